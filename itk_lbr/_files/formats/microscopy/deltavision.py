"""DeltaVision files: a header of 1024 bytes, notes on each plane, and then the planes.

Rows are given in the order in which they are stored. Bio-Formats reverses them.
"""

import functools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...pieces import require_bytes
from .scene import Choose, Scene, mean_step, opening_as

_HEADER_BYTES = 1024
_MARK_OFFSET, _BYTE_ORDERS = 96, {b"\xa0\xc0": "<", b"\xc0\xa0": ">"}
_FIELDS = {  # each one's type and offset
    "width": ("i4", 0),
    "height": ("i4", 4),
    "planes": ("i4", 8),
    "pixel_type": ("i4", 12),
    "voxel_size": ("3f4", 40),
    "notes_bytes": ("u4", 92),
    "integers_in_note": ("u2", 128),
    "floats_in_note": ("u2", 130),
    "file_type": ("i2", 160),
    "times": ("u2", 180),
    "axis_order": ("u2", 182),
    "channels": ("u2", 196),
    "wavelengths": ("5u2", 198),
    "many_times": ("i4", 852),
    "panels": ("i4", 880),
}
_NEWER_FILE_TYPE = 100  # only this has `many_times` and `panels`. Other files have titles there
_PIXEL_TYPES = {0: "u1", 1: "i2", 2: "f4", 4: "c8", 5: "i2", 6: "u2", 7: "i4", 8: "f8"}
# By the header's code, slowest axis first. M counts panels, which are tiles or stage positions.
_AXIS_ORDERS = (
    *("MCTZ", "MTZC", "MTCZ", "TCMZ", "TMCZ", "TMZC", "ZTMC", "ZTCM"),
    *("ZCTM", "TCZM", "TZCM", "TZMC", "ZMTC", "ZMCT", "ZCMT"),
)
_TIME, _EXCITATION, _EMISSION = 1, 10, 11  # where they are among the floats of a plane's note


def _read_header(path: Path) -> tuple[dict[str, Any], str]:
    """Return the header's fields and the byte order."""
    with path.open("rb") as file:
        start = file.read(_HEADER_BYTES)
    order = _BYTE_ORDERS.get(start[_MARK_OFFSET : _MARK_OFFSET + 2])
    if not order or len(start) < _HEADER_BYTES:
        raise ValueError("it lacks that format's header")
    fields = {
        name: np.frombuffer(start, order + code, 1, offset)[0].tolist()
        for name, (code, offset) in _FIELDS.items()
    }
    if fields["pixel_type"] not in _PIXEL_TYPES or fields["axis_order"] >= len(_AXIS_ORDERS):
        raise ValueError("its pixel type or its order of axes is unknown")
    if min(fields["width"], fields["height"], fields["planes"]) < 1:
        raise ValueError("its size is not above 0")
    return fields, order


def _leading_sizes(header: dict[str, Any]) -> dict[str, int]:
    """Return the lengths of all axes but y and x, slowest first."""
    sizes = {"T": header["times"] or 1, "C": header["channels"] or 1, "M": 1}
    # Programs that rewrite a file may keep its type, and put text where the newer fields were.
    if header["file_type"] == _NEWER_FILE_TYPE and 0 <= header["panels"] <= header["planes"]:
        sizes["M"] = header["panels"] or 1
        if header["times"] in (0, 2**16 - 1) and header["many_times"] > 0:
            sizes["T"] = header["many_times"]
    sizes["Z"], left_over = divmod(header["planes"], math.prod(sizes.values()))
    if left_over:
        raise ValueError(
            f"its {header['planes']} planes do not divide into {sizes['T']} time points of "
            f"{sizes['C']} channels"
        )
    return {axis: sizes[axis] for axis in _AXIS_ORDERS[header["axis_order"]]}


def _read_notes(path: Path, header: dict[str, Any], order: str) -> NDArray:
    """Return the floats that are noted for each plane. They are 0 if the file has none."""
    planes, integers, floats = (header[k] for k in ("planes", "integers_in_note", "floats_in_note"))
    count = planes * (integers + floats)
    if floats <= _EMISSION or 4 * count > header["notes_bytes"]:
        return np.zeros((planes, _EMISSION + 1))
    notes = np.fromfile(path, f"{order}f4", count, offset=_HEADER_BYTES)
    return notes.reshape(planes, -1)[:, integers:]


def _channel_names(notes: NDArray, wavelengths: list[int]) -> list[str]:
    """Return names such as 490/525 from each channel's note, or else the header's 525 nm."""
    if notes[:, [_EXCITATION, _EMISSION]].any():
        return [f"{note[_EXCITATION]:.0f}/{note[_EMISSION]:.0f}" for note in notes]
    return [f"{length} nm" if length else "" for length in wavelengths]


def _read_planes(path: Path, start: int, plane: np.dtype, numbers: list[int]) -> Iterator[NDArray]:
    with path.open("rb") as file:
        for number in numbers:
            file.seek(start + number * plane.itemsize)
            yield np.frombuffer(file.read(plane.itemsize), plane)[0]


def open_scene(path: Path, choose: Choose) -> Scene:
    """Return the file's one scene."""
    with opening_as("DeltaVision"):
        header, order = _read_header(path)
        sizes = _leading_sizes(header)
    choose([["Image:0"]])
    dtype = np.dtype(order + _PIXEL_TYPES[header["pixel_type"]])
    shape, start = (header["height"], header["width"]), _HEADER_BYTES + header["notes_bytes"]
    require_bytes(path, start + header["planes"] * math.prod(shape) * dtype.itemsize)
    notes = _read_notes(path, header, order).reshape(*sizes.values(), -1)

    def notes_along(axis: str) -> NDArray:
        return notes[tuple(slice(None) if letter == axis else 0 for letter in sizes)]

    return Scene(
        sizes=sizes | dict(zip("YX", shape, strict=True)),
        dtype=dtype,
        read_planes=functools.partial(_read_planes, path, start, np.dtype((dtype, shape))),
        voxel_size=tuple(header["voxel_size"]),
        time_step=mean_step(notes_along("T")[:, _TIME]),
        channel_names=_channel_names(notes_along("C"), header["wavelengths"]),
    )
