"""Each file format: a module that reads and writes it, and an entry that says what it is.

The entries stand apart from the modules, whose libraries take long to import.
"""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from ..._images import Image
from ..failures import require


class FormatModule(Protocol):
    def read(self, path: Path, series: str | None) -> Image:
        """Return the image. `series` chooses among those of a file that has several."""

    def outputs(self, image: Image, path: Path) -> list[Path]:
        """Return the files that `write` would make, or raise if they cannot hold the image."""

    def write(self, image: Image, path: Path) -> None:
        """Write to `path`, in an empty folder. A header from the same format is kept."""


@dataclass(frozen=True)
class Format:
    name: str  # of its module
    extensions: str = ""  # with spaces between
    signatures: tuple[bytes, ...] = ()  # by which its content is known, at one of the `offsets`
    offsets: tuple[int, ...] = (0,)
    written_as: Mapping[str, str] = field(default_factory=dict)  # for kinds that are only read
    is_picture: bool = False  # so it may be a slice in a folder, and is often misnamed
    keeps_polarity: bool = False  # it can say that 0 is white
    needs: tuple[str, ...] = ()  # an extra, and then the libraries of it that the module imports

    @property
    def module(self) -> FormatModule:
        if self.needs:
            require(*self.needs)
        found: Any = importlib.import_module(f".{self.name}", __package__)
        return found

    def knows(self, start: bytes) -> bool:
        """Say whether a file that begins with these bytes is of this format."""
        return any(start.startswith(self.signatures, offset) for offset in self.offsets)

    def made(self, header: object) -> bool:
        return type(header).__module__.startswith(f"{__package__}.{self.name}")


def _as(written: str, extensions: str) -> dict[str, str]:
    return dict.fromkeys(extensions.split(), written)


_MICROSCOPES = ".czi .nd2 .lif .dv .r3d"
_MRC = ".mrc .mrcs .map .ccp4 .rec .st .ali .preali"

DICOM = Format("dicom", ".dcm .dicom .ima", (b"DICM",), (128,), keeps_polarity=True)
ITK = Format("itk_io", ".mha .mhd")  # and whatever else ITK knows
SLICES = Format("slices", keeps_polarity=True)
ZARR = Format("zarr_stores", ".zarr", needs=("dask", "dask", "zarr"))
FORMATS = (
    DICOM,
    ITK,
    SLICES,
    ZARR,
    Format("mgh", ".mgh .mgz .mgh.gz"),
    Format("microscopy", _MICROSCOPES, written_as=_as(".ome.tif", _MICROSCOPES)),
    Format("minc", ".mnc .mnc2 .mnc.gz"),
    Format("mrc", " ".join(f"{name} {name}.gz {name}.bz2" for name in _MRC.split())),
    Format("nifti", ".nii .nii.gz .nii.bz2 .hdr .hdr.gz .img .img.gz"),
    Format("npy", ".npy"),
    Format("nrrd", ".nrrd .nhdr"),
    Format("pictures", ".png .jpg .jpeg .bmp", (b"\x89PNG\r\n", b"\xff\xd8\xff"), is_picture=True),
    Format(
        "tiff",
        ".tif .tiff .btf .tf8",
        (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
        written_as=_as(".ome.tif", ".stk .svs .scn .ndpi .qptiff") | {".lsm": ".lsm"},
        is_picture=True,
        keeps_polarity=True,
    ),
    Format(
        "hdf5",
        ".h5 .hdf5 .hdf .he5 .hd5 .nxs .nx .nx5 .emd .cxi",
        (b"\x89HDF\r\n\x1a\n",),
        (0, 512, 1024, 2048),  # a program's own header may precede
        written_as=_as(".h5", ".mat .nc") | {".ims": ".ome.tif"},
    ),
)
