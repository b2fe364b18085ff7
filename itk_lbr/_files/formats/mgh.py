"""FreeSurfer's MGH and MGZ, through nibabel."""

import gzip
import math
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from ... import _memory
from ..._images import Image, history
from ..._images.geometry import RAS
from ..._images.nibabel_images import as_in_a_file
from ..._images.overrides import geometry_as_stored
from .. import limits, pieces
from ..names import extension

_TYPES = "u1 i2 u2 i4 f4"
_FOOTER_BYTES = 20
_COMMAND_LINE = 3  # the tag in which FreeSurfer lists what has been run


@dataclass(frozen=True)
class Header:
    fields: Any
    tags: bytes  # what follows the footer, and nibabel passes over: transforms and history


def _open(path: Path, mode: str) -> Any:
    return path.open(mode) if extension(path) == ".mgh" else gzip.open(path, mode, compresslevel=6)


def read(path: Path, series: str | None) -> Image:
    with _open(path, "rb") as file:
        _, *sizes = struct.unpack(">5i", file.read(20).ljust(20, b"\0"))
        _memory.require(math.prod(sizes), tuple(sizes))
        file.seek(0)
        source: Any = nibabel.MGHImage.from_file_map(
            {"image": nibabel.FileHolder(fileobj=file)}, mmap=False
        )
        fields, shape = source.header, tuple(map(int, source.shape))
        _memory.require(math.prod(shape) * fields.get_data_dtype().itemsize, shape)
        image = as_in_a_file(source, np.asarray(source.dataobj))
        file.seek(fields.get_footer_offset() + _FOOTER_BYTES)
        tags = file.read()
    return image.replace(header=Header(fields, tags), history=history.found_in(tags))


def outputs(image: Image, path: Path) -> list[Path]:
    if not isinstance(image.header, Header):
        limits.require_axes(image, "TZ")
    limits.stored_type(image, _TYPES)
    return [path]


def write(image: Image, path: Path) -> None:
    header, geometry = image.header, image.geometry.to("mm")
    if isinstance(header, Header):
        array, fields, tags = image.array, header.fields.copy(), header.tags
        geometry = geometry_as_stored(image)
        if "spacing" in image.overridden and fields["fov"]:
            fields["fov"] = max(fields["dims"][:3] * geometry.spacing)
        affine = RAS @ geometry.affine if "spacing" in image.overridden else fields.get_affine()
    else:
        array = image.arranged("TZYX" if image.size("T") > 1 else "ZYX")
        fields, tags, affine = nibabel.MGHImage.header_class(), b"", RAS @ geometry.affine
        fields["tr"] = 1000 * (geometry.interval or 0)
    fields.set_data_dtype(limits.stored_type(image, _TYPES))
    with _open(path, "wb") as file:
        source = nibabel.MGHImage(pieces.in_memory(array).T, affine, fields)
        source.to_file_map({"image": nibabel.FileHolder(fileobj=file)})
        file.write(tags)
        for line in image.history[len(history.found_in(tags)) :]:
            file.write(struct.pack(">iq", _COMMAND_LINE, len(line) + 1) + line.encode() + b"\0")
