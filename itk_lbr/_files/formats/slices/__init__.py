"""A folder of numbered pictures, as one volume."""

import contextlib
import dataclasses
import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._errors import collecting_warnings
from ...._images import Image
from ...._images.axes import UNKNOWN
from ... import limits, pieces, registry
from ...failures import plain_errors
from ...names import with_extension
from . import numbering


@dataclass(frozen=True)
class Header:
    names: list[str]  # in the order of the array
    lead: int  # how many axes the names count
    sources: list[Path]  # whose own headers are kept


def _slice(path: Path) -> Image:
    with plain_errors(f"read {path}"):
        return registry.reader_of(path).module.read(path, None)


def _read_slices(files: list[Path], like: Any, numbers: list[int]) -> NDArray:
    stack = np.empty((len(numbers), *like.shape), like.dtype)
    for k, file in enumerate(files[number] for number in numbers):
        array = _slice(file).array
        if (array.shape, array.dtype.name) != (like.shape, like.dtype.name):
            raise ValueError(
                f"{file.name} is {array.dtype.name} {array.shape}, but {files[0].name} is "
                f"{like.dtype.name} {like.shape}"
            )
        with plain_errors(f"read {file}"):
            stack[k] = pieces.in_memory(array)
    return stack


def read(folder: Path, series: str | None) -> Image:
    pictures = [
        path
        for path in folder.iterdir()
        if registry.is_picture(path) and path.name[0] != "." and path.is_file()
    ]
    files = numbering.stack_among(pictures, series)
    first = _slice(files[0])
    if len(first.files) > 1:  # OME-TIFF, each of whose files describes them all
        return first
    shape, axes = numbering.layout(files)
    axes = "".join(UNKNOWN if letter in first.axes else letter for letter in axes)
    like = pieces.OnDisk(files[0], first.array.shape, first.array.dtype)
    array = pieces.Planes(
        folder, shape + like.shape, like.dtype, like.ndim, partial(_read_slices, files, like)
    )
    header = Header([file.name for file in files], len(shape), files)
    return first.replace(array=array, axes=axes + first.axes, header=header, files=tuple(pictures))


def _new_names(image: Image, roles: str, ending: str) -> list[str]:
    fields = "_".join(
        f"{role.lower()}{{:0{max(len(str(image.size(role) - 1)), 4 if role == 'Z' else 1)}}}"
        for role in roles
    )
    return [fields.format(*index) + ending for index in np.ndindex(*map(image.size, roles))]


def named(image: Image, ending: str | None) -> Image:
    """Laid out as slices, with their names in the header: those that they had, if any."""
    if ending and not registry.is_picture(Path("a" + ending)):
        raise ValueError(f"these slices can be TIFF, PNG, JPEG or BMP files, but not {ending}")
    if isinstance(header := image.header, Header):
        renamed = [with_extension(Path(n), ending).name if ending else n for n in header.names]
        return image.replace(header=dataclasses.replace(header, names=renamed))
    is_colour = image.pixel_kind in ("rgb", "rgba") or image.has_alpha
    lead = image.present("T") + "Z" + image.present("" if is_colour else "C")
    array = image.arranged(lead + "YX" + "C" * is_colour)
    header = Header(_new_names(image, lead, ending or ".tif"), len(lead), [])
    return image.replace(array=array, axes=lead + "YX" + "S" * is_colour, header=header)


def _one(image: Image, pixels: NDArray, k: int) -> Image:
    header = image.header
    own = _slice(header.sources[k]).header if header.sources else None
    geometry = image.geometry.replace(direction=np.eye(3), origin=np.zeros(3))
    return image.replace(
        array=pixels,
        axes=image.axes[header.lead :],
        header=own,
        geometry=geometry,
        channel_names=(),
        overridden=image.overridden - {"axes"},
    )


def outputs(image: Image, folder: Path) -> list[Path]:
    files = [folder / name for name in image.header.names]
    blank = np.broadcast_to(np.zeros((), image.dtype), image.array.shape[image.header.lead :])
    registry.writer_of(files[0]).module.outputs(_one(image, blank, 0), files[0])
    return files


def write(image: Image, folder: Path) -> None:
    header, geometry = image.header, image.geometry
    x, y, z = geometry.spacing
    keeps_depth = image.size("Z") == 1 or math.isclose(z, min(x, y), rel_tol=1e-3)
    is_new = not header.sources or "spacing" in image.overridden
    if is_new and (geometry.is_placed or not keeps_depth):
        limits.warn_of_lost_geometry(folder.name)
    writer = registry.writer_of(Path(header.names[0])).module
    for k, pixels in enumerate(pieces.planes(image.array, image.array.ndim - header.lead)):
        # What the first one drew holds for all.
        with collecting_warnings() if k else contextlib.nullcontext():
            writer.write(_one(image, pixels, k), folder / header.names[k])
