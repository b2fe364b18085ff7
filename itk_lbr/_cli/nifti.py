"""What ITK's NIfTI reader passes over: short files, NaN pixels and trailing axes of length 1."""

import gzip
import math
import struct
from io import BufferedIOBase
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_HEADER_SIZE = 348
_FLOATS = {16: "f4", 64: "f8"}


def _open(path: Path) -> BufferedIOBase:
    return gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb")


def _half_of_pair(path: Path, extension: str) -> Path:
    stem, dot, rest = path.name.lower().removesuffix(".gz").rpartition(".")
    if rest not in ("hdr", "img"):
        return path
    endings = [extension, extension + ".gz"]
    names = [path.name[: len(stem)] + dot + e for e in endings + [e.upper() for e in endings]]
    return next(filter(Path.exists, map(path.with_name, names)), path)


def check_and_restore(path: Path, pixels: NDArray) -> None:
    """ITK reads missing data, NaN and infinity all as 0. Refuse the first, and restore the rest."""
    with _open(_half_of_pair(path, "hdr")) as file:
        header = file.read(_HEADER_SIZE)
    order = "<" if struct.unpack_from("<i", header)[0] == _HEADER_SIZE else ">"
    if struct.unpack_from(order + "i", header)[0] != _HEADER_SIZE:
        return  # not the NIfTI-1 layout
    ndim, *size = struct.unpack_from(order + "8h", header, 40)
    code, bits = struct.unpack_from(order + "2h", header, 70)
    offset = int(struct.unpack_from(order + "f", header, 108)[0])
    length = math.prod(max(n, 1) for n in size[:ndim]) * bits // 8
    with _open(_half_of_pair(path, "img")) as file:
        file.seek(max(offset, _HEADER_SIZE if header[344:347] == b"n+1" else 0))
        data = file.read(length)
    if len(data) < length:
        raise EOFError(f"it is truncated: {len(data)} of {length} bytes of pixels")
    if code in _FLOATS:
        stored = np.frombuffer(data, order + _FLOATS[code]).reshape(-1, *pixels.shape[:-1])
        stored = np.moveaxis(stored, 0, -1)
        np.copyto(pixels, stored, where=~np.isfinite(stored))


def dropped_axes(io: Any, ndim: int) -> int:
    """How many more axes the file had than the `ndim` that ITK reported."""
    metadata = io.GetMetaDataDictionary()
    if io.GetNameOfClass() != "NiftiImageIO" or io.GetNumberOfComponents() > 1:
        return 0
    return max(int(metadata["dim[0]"]) - ndim, 0) if metadata.HasKey("dim[0]") else 0
