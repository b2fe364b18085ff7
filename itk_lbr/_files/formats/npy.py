"""NumPy's own files. They say nothing of their axes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from ..._images import Image
from ..._images.axes import UNKNOWN
from .. import limits, pieces


@dataclass(frozen=True)
class Header:
    dtype: np.dtype
    is_fortran: bool


def read(path: Path, series: str | None) -> Image:
    with path.open("rb") as file:
        is_short = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_short else npy.read_array_header_2_0
        (shape, is_fortran, dtype), offset = read_header(file), file.tell()
    if dtype.hasobject or not shape:
        raise ValueError(f"it is not an image: it holds {dtype} {shape}")
    stored = pieces.Raw(path, shape[::-1] if is_fortran else shape, dtype, offset)
    array = stored.whole().T if is_fortran else stored
    return Image(array, UNKNOWN * len(shape), header=Header(dtype, is_fortran))


def outputs(image: Image, path: Path) -> list[Path]:
    return [path]


def write(image: Image, path: Path) -> None:
    header, array = image.header, image.array
    if not isinstance(header, Header):
        header, array = Header(image.dtype, False), image.arranged(image.present("TZYXC"))
        if image.geometry.is_calibrated or image.geometry.is_placed:
            limits.warn_of_lost_geometry(path.name)
    dtype = image.dtype if "type" in image.overridden else header.dtype
    fields = {"descr": dtype.str, "fortran_order": header.is_fortran, "shape": array.shape}
    with path.open("wb") as file:
        npy.write_array_header_1_0(file, fields)
        for slab in pieces.slabs(array.T if header.is_fortran else array):
            file.write(np.ascontiguousarray(slab, dtype).data)
