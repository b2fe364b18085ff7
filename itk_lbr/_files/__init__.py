"""Image files, each format through its own community's library. ITK serves the rest."""

import dataclasses
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from .._errors import Message, Option, warn
from .._images import Image
from .._images.overrides import Overrides, settled
from . import limits, pieces, registry, staging
from .companions import files_of
from .failures import plain_errors
from .formats import DICOM, SLICES, Format
from .guard import Guard
from .names import dotted
from .registry import is_zarr

__all__ = ["Guard", "Output", "guarding", "is_zarr", "opened", "read"]

_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


def opened(path: Path, series: str | None = None, overrides: Overrides | None = None) -> Image:
    """Return a file's image. If its format can read parts, the pixels are still `OnDisk`."""
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist")
    with plain_errors(f"read {path}"):
        image = registry.reader_of(path).module.read(path, series)
        array = image.array
        if array.dtype.kind not in "biuf":
            kind = "complex" if array.dtype.kind == "c" else f"of the type {array.dtype}"
            raise ValueError(f"its pixels are {kind} (shape {array.shape})")
        if 0 in array.shape:
            raise ValueError(f"it is empty (shape {array.shape})")
    return settled(image.replace(files=(path, *image.files)), overrides or Overrides(), str(path))


def read(
    path: Path,
    series: str | None = None,
    overrides: Overrides | None = None,
    in_pieces: bool = False,
) -> Image:
    """With `in_pieces`, the pixels are a Dask array, which reads parts if the format can."""
    image = opened(path, series, overrides)
    with plain_errors(f"read {path}"):
        return image.replace(array=(pieces.lazy if in_pieces else pieces.in_memory)(image.array))


def guarding(inputs: Iterable[Path], output: Path) -> Guard:
    """A guard on all the files of the inputs that are known without reading them."""
    guard = Guard()
    for path in inputs:
        guard.protect(files_of(path), f"the input {path}")
    guard.check_place(output)
    return guard


@dataclass(frozen=True)
class Output:
    """A file, a Zarr store, or a folder of slices with the extension `slices_as`."""

    path: Path
    guard: Guard
    is_folder: bool = False
    slices_as: str | None = None

    @classmethod
    def named(cls, name: str, guard: Guard, slices_as: str | None) -> "Output":
        """A folder if it is one, ends in a slash or has no extension."""
        path = Path(name)
        like_folder = name.endswith(("/", os.sep)) or path.is_dir() or not path.suffix
        is_folder = like_folder and not is_zarr(path)
        if slices_as and not is_folder:
            problem = f" is for a folder: the extension of {path} chooses its format"
            raise ValueError(Message(Option("format"), problem))
        return cls(path, guard, is_folder, slices_as and dotted(slices_as))

    def _writer(self, image: Image) -> tuple[Format, Image]:
        is_dicom = DICOM.made(image.header)
        if not self.is_folder:
            stays_dicom = is_dicom and registry.is_numbered(self.path) and not is_zarr(self.path)
            return DICOM if stays_dicom else registry.writer_of(self.path), image
        if is_dicom and self.slices_as in (None, ".dcm"):
            return DICOM, image.replace(header=dataclasses.replace(image.header, as_folder=True))
        from .formats import slices

        return SLICES, slices.named(image, self.slices_as)

    def _check_room(self, files: list[Path]) -> None:
        self.guard.check([self.path, *files])
        if not self.path.is_dir():
            if self.path.exists() and (self.is_folder or is_zarr(self.path)):
                raise NotADirectoryError(f"{self.path} is a file, where a folder is to be written")
            return
        if self.path.samefile("."):
            raise IsADirectoryError("the current folder cannot be replaced: name one inside it")
        # A folder is replaced whole, so it may hold only files that would be overwritten anyway.
        names = {file.name for file in files}.union(_LITTER)
        others = sorted(path.name for path in self.path.iterdir() if path.name not in names)
        if others and not registry.holds_zarr(self.path):
            kind = "a Zarr store" if is_zarr(self.path) else "an earlier output"
            raise IsADirectoryError(
                f"{self.path} is a folder, and not {kind} to replace: it holds {others[0]}"
            )

    def check(self, image: Image) -> list[Path]:
        """Refuse now what `write` would refuse, so that no run is wasted. Return its files."""
        self.guard.check_place(self.path)
        self.guard.check([self.path])
        with plain_errors(f"write {self.path}"):
            writer, image = self._writer(image)
            files = writer.module.outputs(image, self.path)
        self._check_room(files)
        return [self.path, *files]

    def write(self, image: Image) -> list[Path]:
        """Return the files or the folder that were written."""
        with staging.folder_beside(self.path) as folder:
            staged = folder / (self.path.name or "output")
            with plain_errors(f"write {self.path}"):
                writer, laid_out = self._writer(image)
                if self.is_folder:
                    staged.mkdir()
                writer.module.write(laid_out, staged)
            if image.white_is_zero and not writer.keeps_polarity:
                limits.warn_of_lost_polarity(str(self.path))
            if image.shown_by and (self.slices_as or not writer.made(image.header)):
                warn(f"{self.path} will look different: it lacks the input's {image.shown_by}")
            beside = sorted(set(folder.iterdir()) - {staged})
            moves = [(file, self.path.with_name(file.name)) for file in beside]
            inside = [self.path / file.name for file in staged.iterdir()] if staged.is_dir() else []
            self._check_room([*inside, *(final for _, final in moves)])
            staging.put_all_in_place([*moves, (staged, self.path)])
        return [self.path, *(final for _, final in moves)]
