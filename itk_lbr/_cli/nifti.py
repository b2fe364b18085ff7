"""What ITK loses of a NIfTI-1 file: missing data, NaN, axes of length 1, and its two frames."""

import gzip
import math
import shutil
import struct
from io import BufferedIOBase
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_HEADER_SIZE = 348
_FLOATS = {16: "f4", 64: "f8"}
# By their offsets: pixdim; xyzt_units; toffset; and the qform and sform, with their codes
_GEOMETRY = {76: "8f", 123: "B", 136: "f", 252: "2h18f"}


def _open(path: Path) -> BufferedIOBase:
    return gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb")


def _half_of_pair(path: Path, extension: str) -> Path:
    stem, dot, rest = path.name.lower().removesuffix(".gz").rpartition(".")
    if rest not in ("hdr", "img"):
        return path
    endings = [extension, extension + ".gz"]
    names = [path.name[: len(stem)] + dot + e for e in endings + [e.upper() for e in endings]]
    return next(filter(Path.exists, map(path.with_name, names)), path)


def read_header(path: Path) -> bytes:
    with _open(_half_of_pair(path, "hdr")) as file:
        return file.read(_HEADER_SIZE)


def _byte_order(header: bytes) -> str:
    return "<" if struct.unpack_from("<i", header)[0] == _HEADER_SIZE else ">"


def dimension(header: bytes) -> int:
    """Trailing axes of length 1 included, which ITK drops."""
    return struct.unpack_from(_byte_order(header) + "h", header, 40)[0]


def check_and_restore(path: Path, header: bytes, pixels: NDArray) -> None:
    """ITK reads missing data, NaN and infinity all as 0. Refuse the first, and restore the rest."""
    order = _byte_order(header)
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


def copy_geometry(header: bytes, path: Path) -> None:
    """Give the uncompressed file `path` the frames of `header`.

    ITK writes one matrix as both qform and sform, and labels it scanner space even if it was MNI.
    """
    if header[344:347] not in (b"n+1", b"ni1"):
        return
    order = _byte_order(read_header(path))
    with _half_of_pair(path, "hdr").open("r+b") as file:
        for offset, layout in _GEOMETRY.items():
            values = struct.unpack_from(_byte_order(header) + layout, header, offset)
            file.seek(offset)
            file.write(struct.pack(order + layout, *values))


def compress(path: Path, target: Path) -> None:
    with path.open("rb") as plain, gzip.open(target, "wb", compresslevel=6) as packed:
        shutil.copyfileobj(plain, packed)
    path.unlink()
