"""A NRRD file's pixels, what its axes are, and where they lie."""

import io
import math
from pathlib import Path
from typing import Any

import nrrd
import numpy as np
from numpy.typing import NDArray

from .... import _memory
from ...._images import Image, history
from ...._images.axes import UNKNOWN
from ...._images.geometry import Geometry, converted, length_unit, seconds
from ...text import split_header
from .header import KINDS, Header, are_cells, directions, parsed, per_axis, steps


def _read_file(fields: dict[str, Any], path: Path, offset: int, count: int) -> NDArray:
    fields = fields | {"dimension": 1, "sizes": np.array([count])}
    with path.open("rb") as file:
        file.seek(offset)
        if fields["encoding"] not in ("raw", "hex"):
            return nrrd.read_data(fields, file)
        for _ in range(fields.pop("line skip", fields.pop("lineskip", 0))):
            file.readline()
        data = file.read()
    # From memory, pynrrd bears with bytes beyond the end.
    stream = io.BytesIO(bytes.fromhex(data.decode()) if fields["encoding"] == "hex" else data)
    if len(stream.getvalue()) < count:
        raise EOFError(f"it is truncated: {path.name} has fewer bytes than the image has pixels")
    return nrrd.read_data(fields | {"encoding": "raw"}, stream)


def _letters(header: Header) -> str:
    """From the fastest axis on. A list holds channels, as for ITK, unless it is said to be time."""
    fields, spare, letters = header.fields, list("XYZT"), ""
    kinds, labels = per_axis(fields, "kinds", "???"), per_axis(fields, "labels", "")
    has_step = np.isfinite(per_axis(fields, "spacings", math.nan))
    if "space directions" not in fields and {"x", "y"} <= {label.lower() for label in labels}:
        spare = [letter for letter in spare if letter.lower() not in map(str.lower, labels)]
    for k, (kind, label, vector) in enumerate(zip(kinds, labels, directions(fields), strict=True)):
        is_sequence = any(line.startswith(f"axis {k} index type:=") for line in header.free_text)
        is_plain = kind.lower() in ("domain", "space", "???", "none")
        if kind.lower() == "time" or label.lower() in ("t", "time") or is_sequence:
            letters += "T"
        elif is_plain and label.upper() in set("XYZ") - {*spare, *letters}:
            letters += label.upper()
        elif vector is None and label.lower() in ("c", "channel", "channels"):
            letters += "C"
        elif k == 0 and kind in ("???", "none") and not has_step[0] and has_step[1:].sum() > 1:
            letters += "C"  # only the axes of space have a spacing
        elif spare and (vector is not None or (is_plain and "space directions" not in fields)):
            letters += spare.pop(0)
        else:
            letters += "U" if kind.lower() in ("domain", "space") else "C"
    return letters


def _geometry(fields: dict[str, Any], letters: str) -> Geometry:
    sizes, units = steps(fields), per_axis(fields, "units")
    vectors, space_units = directions(fields), fields.get("space units", [])
    axes = [letters.index(letter) for letter in "XYZ" if letter in letters]
    unit = length_unit(space_units[0] if space_units else units[axes[0]] if axes else None) or "mm"
    affine = np.eye(4)
    for column, axis in enumerate(axes):
        if (vector := vectors[axis]) is not None:
            affine[:3, column] = [*vector, 0][:3]
        elif math.isfinite(sizes[axis]):
            affine[column, column] = converted(sizes[axis], units[axis], unit)
    starts = per_axis(fields, "axis mins", math.nan) + are_cells(fields) * np.nan_to_num(sizes) / 2
    origin = fields.get("space origin", [converted(starts[k], units[k], unit) for k in axes])
    affine[:3, 3] = np.nan_to_num([*origin, 0, 0, 0][:3])
    for row, own in enumerate(space_units[:3]):
        affine[row] *= converted(1, own, unit)
    name = fields.get("space", "").lower()
    if name.startswith(("right-anterior", "ras")):
        affine[0] *= -1
    if name.startswith(("right-anterior", "ras", "left-anterior", "las")):
        affine[1] *= -1
    interval = None
    if (time := letters.find("T")) >= 0:
        vector = vectors[time]
        step = sizes[time] if vector is None else float(np.linalg.norm(vector))
        last = [None, *space_units][-1]  # a space may have time as its last dimension
        interval = seconds(step, units[time] or (None if length_unit(last) else last))
    if len(axes) < 3:  # what stands in the place of z may be time
        affine[:3, 2] = np.cross(
            *affine[:3, :2].T / np.linalg.norm(affine[:3, :2], axis=0)[:, None]
        )
    return Geometry.from_affine(affine, unit).replace(interval=interval)


def read(path: Path, series: str | None) -> Image:
    lines, files, offset = split_header(path)
    header = parsed(lines)
    fields = header.fields
    shape = tuple(map(int, per_axis(fields, "sizes")))[::-1]
    if min(shape) < 0:
        raise ValueError(f"it is damaged: its header claims the shape {shape}")
    _memory.require(math.prod(shape), shape)
    if not files and offset >= path.stat().st_size:
        raise EOFError("no pixels follow its header: it is truncated, or was saved as other text")
    sources = [(file, 0) for file in files] or [(path, offset)]
    parts = [_read_file(fields, *source, math.prod(shape) // len(sources)) for source in sources]
    array = (parts[0] if len(parts) == 1 else np.concatenate(parts)).reshape(shape)
    letters, kinds = _letters(header), fields.get("kinds", [])
    if "complex" in kinds:
        raise ValueError(f"its pixels are complex (shape {shape})")
    kind = next((KINDS[name] for name in kinds if name in KINDS), "vector")
    geometry = _geometry(fields, letters)
    if len(shape) <= 4 and min(shape) > 1 and letters == "XYZT"[: len(shape)] and not kinds:
        letters = letters if {"space directions", "labels"} & set(fields) else UNKNOWN * len(shape)
    image = Image(array, letters[::-1], geometry, header, (), kind, kind == "rgba", from_x=True)
    return image.replace(history=history.found_in(*header.free_text))
