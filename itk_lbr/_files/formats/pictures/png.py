"""What Pillow cannot do with PNG: 16-bit colour, and chunks passed on as they are."""

import struct
import zlib
from collections.abc import Iterator

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from ...._images.geometry import Geometry
from ...._images.history import KEY

Chunk = tuple[bytes, bytes]  # a name and its content

_SIGNATURE, _UP_TO_FIRST_CHUNK = 8, 33
_STILL_TRUE = b"gAMA cHRM sRGB iCCP cICP pHYs sCAL oFFs eXIf tEXt zTXt iTXt".split()


def _chunks(data: bytes) -> Iterator[Chunk]:
    start = _SIGNATURE
    while start + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, start)
        yield name, data[start + 8 : start + 8 + length]
        if name == b"IEND":
            return
        start += length + 12
    raise EOFError("it is truncated")


def kept_chunks(data: bytes) -> list[Chunk]:
    return [chunk for chunk in _chunks(data) if chunk[0] in _STILL_TRUE]


def has_16_bits(data: bytes) -> bool:
    return data[24] == 16


def decode(data: bytes) -> NDArray:
    return imagecodecs.png_decode(data)


def geometry_of(chunks: list[Chunk]) -> Geometry | None:
    """By the sCAL chunk, in which ITK keeps millimetres."""
    sizes = [float(size) for size in dict(chunks).get(b"sCAL", b"\x011\x001")[1:].split(b"\0")]
    return None if sizes == [1, 1] else Geometry.from_sizes([(size, "mm") for size in sizes])


def scale_chunks(geometry: Geometry) -> list[Chunk]:
    if not (geometry.is_calibrated or (geometry.for_print and geometry.unit)):
        return []
    sizes = geometry.to("mm").spacing[:2]
    chunks = [] if geometry.for_print else [(b"sCAL", b"\1%r\0%r" % tuple(map(float, sizes)))]
    per_metre = [round(1000 / size) for size in sizes]
    if geometry.unit and all(0 < count < 2**31 for count in per_metre):
        chunks.append((b"pHYs", struct.pack(">IIB", *per_metre, 1)))
    return chunks


def profile_chunks(profile: bytes | None) -> list[Chunk]:
    return [(b"iCCP", b"ICC profile\0\0" + zlib.compress(profile))] if profile else []


def with_history(chunks: list[Chunk], text: str) -> list[Chunk]:
    own = KEY.encode() + b"\0"
    kept = [(name, body) for name, body in chunks if not body.startswith(own)]
    return [*kept, (b"tEXt", own + text.encode())] if text else kept


def encode(pixels: NDArray, chunks: list[Chunk]) -> bytes:
    data = bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels)))
    added = b"".join(
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        for name, body in chunks
    )
    return data[:_UP_TO_FIRST_CHUNK] + added + data[_UP_TO_FIRST_CHUNK:]
