"""A NRRD file, with the header that the image came with or a new one."""

import copy
import io
import math
from pathlib import Path
from typing import Any

import nrrd
import numpy as np

from ...._images import Image, history
from ...._images.geometry import Geometry, converted
from ... import keys, limits, pieces
from ...names import extension
from ...text import data_file
from .header import KINDS, Header, are_cells, directions, per_axis, steps

_DATA_FILES = {"raw": ".raw", "ascii": ".txt", "gzip": ".raw.gz", "bzip2": ".raw.bz2"}
_UNTRUE = ("min", "max", "line skip", "lineskip", "byte skip", "byteskip")
_OF_THE_TYPE = ("old min", "oldmin", "old max", "oldmax")  # the range that integers stand for
_LPS = "left-posterior-superior"


def _geometry(geometry: Geometry, letters: str) -> dict[str, Any]:
    """Time is one more dimension of the space, which is how ITK writes it and can read it."""
    geometry, depth = geometry.to("mm"), 3 if "Z" in letters or not geometry.is_flat else 2
    timed = "T" in letters
    rows = np.full((len(letters), depth + timed), np.nan)
    for k, letter in enumerate(letters):
        if letter in "XYZ":
            rows[k] = [*geometry.affine[:depth, "XYZ".index(letter)], 0][: depth + timed]
        elif timed and k == letters.index("T"):
            rows[k] = [0] * depth + [geometry.interval or 1]
    fields = {"space directions": rows, "space origin": np.pad(geometry.origin[:depth], (0, timed))}
    if geometry.unit:
        fields["space units"] = [geometry.unit] * depth + ["s"] * timed  # type: ignore[assignment]
    named = {"space": _LPS + "-time" * timed} if depth == 3 else {"space dimension": depth + timed}
    return fields | named


def _new_header(image: Image) -> tuple[Any, Header]:
    deep = "Z" in image.axes or not image.geometry.is_flat
    roles = image.present("T") + "Z" * deep + "YX" + image.present("C")
    colour = next((name for name, kind in KINDS.items() if kind == image.pixel_kind), "vector")
    if colour == "3D-symmetric-matrix" and image.size("C") != 6:
        colour = "vector"
    kinds = [{"T": "time", "C": colour}.get(role, "domain") for role in roles[::-1]]
    fields = {"encoding": "raw", "kinds": kinds} | _geometry(image.geometry, roles[::-1])
    return image.arranged(roles), Header(fields, [])


def _set_spacing(fields: dict[str, Any], image: Image) -> None:
    """The first pixel stays where it is."""
    letters, vectors, units = image.axes[::-1], directions(fields), per_axis(fields, "units")
    for letter, size in zip("XYZ", image.geometry.spacing, strict=True):
        if (k := letters.find(letter)) < 0:
            continue
        if (vector := vectors[k]) is not None:
            fields["space directions"][k] = vector * size / np.linalg.norm(vector)
            continue
        old = np.nan_to_num(steps(fields)[k])
        new = math.copysign(converted(size, image.geometry.unit, units[k]), old)
        fields.setdefault("spacings", np.full(len(letters), np.nan))[k] = new
        if "axis mins" in fields and are_cells(fields)[k]:
            fields["axis mins"][k] += (old - new) / 2
        if "axis maxs" in fields:
            fields["axis maxs"][k] = np.nan


def _kept_header(image: Image, header: Header) -> Header:
    untrue = _UNTRUE + _OF_THE_TYPE if "type" in image.overridden else _UNTRUE
    fields = {name: copy.deepcopy(v) for name, v in header.fields.items() if name not in untrue}
    fields.pop("labels", None)  # their line is among the free text
    if fields["encoding"] == "hex":
        fields["encoding"] = "raw"
    if "spacing" in image.overridden:
        _set_spacing(fields, image)
    kept = [line for line in header.free_text if not keys.is_untrue(line.split(":=")[0], image)]
    return Header(fields, kept)


def _data_file(image: Image, path: Path) -> Path:
    encoding = image.header.fields["encoding"] if isinstance(image.header, Header) else "raw"
    return data_file(path, _DATA_FILES.get(encoding, ".raw"))


def outputs(image: Image, path: Path) -> list[Path]:
    limits.stored_type(image)
    return [path, _data_file(image, path)] if extension(path) == ".nhdr" else [path]


def write(image: Image, path: Path) -> None:
    if isinstance(image.header, Header):
        array, header = image.array, _kept_header(image, image.header)
    else:
        array, header = _new_header(image)
    order = header.fields.get("endian", "native")
    array = pieces.in_memory(array).astype(limits.stored_type(image).newbyteorder(order))
    stream = io.BytesIO()
    fields = {
        name: [word.encode("ascii", "replace").decode().replace('"', r"\"") for word in value]
        if name in ("units", "space units")
        else value
        for name, value in header.fields.items()
    }
    nrrd.write(stream, array, fields, compression_level=6, index_order="C")
    end = stream.getvalue().index(b"\n\n")
    written, data = stream.getvalue()[:end].decode(), stream.getbuffer()[end + 2 :]
    lines = [line for line in written.splitlines() if not line.startswith("#")] + header.free_text
    lines += [f"{key}:={line}" for key, line in history.as_keys(image.history).items()]
    if extension(path) == ".nhdr":
        _data_file(image, path).write_bytes(data)
        lines, data = [*lines, f"data file: {_data_file(image, path).name}"], data[:0]
    with path.open("wb") as file:
        file.write("\n".join([*lines, "", ""]).encode())
        file.write(data)
