"""The parts of a CZI file that Zeiss's Python library does not show: where tiles lie, and when.

A file is a chain of segments, each with a name of 16 bytes and two sizes before its content.
"""

import re
import struct
from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

_SEGMENT = struct.Struct("<16s16x")
_FILE_HEADER = struct.Struct("<52xq12xq")  # where the lists of tiles and of attachments are
_TILE_LIST, _ATTACHMENT_LIST = struct.Struct("<i124x"), struct.Struct("<i252x")  # their lengths
_TILE_ENTRY = struct.Struct("<2xiq14xi")  # pixel type, position in the file, number of dimensions
_DIMENSION = struct.Struct("<4sii4xi")  # letter, start, size, and the size as stored
_TILE_HEADER = struct.Struct("<i40xi")  # the size of its XML, and its number of dimensions
_TILE_HEADER_BYTES = 256  # at least: it is longer if the dimensions need it
_ATTACHMENT_ENTRY = struct.Struct("<12xq28x80s")  # position in the file, name
_TIME_STAMPS = struct.Struct("<260xi")  # after the attachment's header: how many there are


class Tile(NamedTuple):
    """What the format calls a sub-block: a rectangle of one plane."""

    indices: dict[str, int]  # along each axis that it names
    box: tuple[int, int, int, int]  # x, y, width and height
    pixel_type: int
    is_scaled: bool  # it is stored with another number of pixels than it covers, as in a pyramid
    position: int  # in the file


def _unpack(file: BinaryIO, layout: struct.Struct) -> tuple:
    return layout.unpack(file.read(layout.size))


def _enter(file: BinaryIO, position: int, name: bytes) -> bool:
    """Go to the content of the segment at `position`, and return whether it has this name."""
    file.seek(position)
    return file.read(_SEGMENT.size)[:16].rstrip(b"\0") == name


def _list_positions(file: BinaryIO) -> tuple[int, int]:
    file.seek(_SEGMENT.size)
    return _unpack(file, _FILE_HEADER)


def tiles(file: BinaryIO) -> list[Tile]:
    """Return all the tiles of a file that Zeiss's library has accepted."""
    file.seek(_list_positions(file)[0] + _SEGMENT.size)
    found = []
    for _ in range(*_unpack(file, _TILE_LIST)):
        pixel_type, position, count = _unpack(file, _TILE_ENTRY)
        listed = _DIMENSION.iter_unpack(file.read(count * _DIMENSION.size))
        dimensions = {chr(letter[0]): numbers for letter, *numbers in listed}
        x, width, stored_width = dimensions.pop("X")
        y, height, stored_height = dimensions.pop("Y")
        index = {letter: numbers[0] for letter, numbers in dimensions.items()}
        is_scaled = (stored_width, stored_height) != (width, height)
        found.append(Tile(index, (x, y, width, height), pixel_type, is_scaled, position))
    return found


def earliest_time(file: BinaryIO, among: Iterable[Tile]) -> float:
    """Return when the first of some tiles was taken, in seconds, or NaN if none of them says."""
    times = []
    for tile in among:
        if _enter(file, tile.position, b"ZISRAWSUBBLOCK"):
            xml_bytes, count = _unpack(file, _TILE_HEADER)
            header_bytes = max(_TILE_HEADER.size + count * _DIMENSION.size, _TILE_HEADER_BYTES)
            file.seek(tile.position + _SEGMENT.size + header_bytes)
            xml = file.read(max(xml_bytes, 0))
            if found := re.search(rb"<AcquisitionTime>([-\d]{10}T[:\d]{8}(\.\d+)?)", xml):
                times.append(np.datetime64(found[1].decode(), "us").astype(np.int64))
    return min(times) / 1e6 if times else np.nan


def time_stamps(file: BinaryIO) -> NDArray:
    """Return the seconds at each time point, from the attachment that most files have for them."""
    if _enter(file, _list_positions(file)[1], b"ZISRAWATTDIR"):
        for _ in range(*_unpack(file, _ATTACHMENT_LIST)):
            position, name = _unpack(file, _ATTACHMENT_ENTRY)
            if name.rstrip(b"\0") == b"TimeStamps":
                file.seek(position + _SEGMENT.size)
                (count,) = _unpack(file, _TIME_STAMPS)
                return np.frombuffer(file.read(8 * max(count, 0)), "<f8")
    return np.empty(0)
