"""An MRC file that meets the standard of 2014, written a slab at a time."""

import shutil
import struct
import textwrap
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np

from ...._errors import warn
from ...._images import Image, history
from ...._images.geometry import Geometry
from ... import limits, pieces
from .. import ITK
from .header import IMOD_OFFSET, IMOD_STAMP, PACKERS, Header, axis_signs, byte_order, world_axes

_FEI_PIXEL_SIZE = 156  # its offset in a section's record
_LABELS, _LABEL_LENGTH = 10, 80
_TYPES = "i1 u2 i2 f2 f4"
_EXTENDED_TYPES = (b"CCP4", b"MRCO", b"SERI", b"AGAR", b"FEI1", b"FEI2", b"HDF5")


def _set_spacing(fields: Any, geometry: Geometry) -> None:
    counts = [int(fields.mx), int(fields.my), int(fields.mz)]
    sizes = np.array(geometry.spacing)[np.argsort(world_axes(fields))]
    fields.cella = tuple(sizes * counts)


def _set_layout(fields: Any, image: Image) -> None:
    frames, depth = image.size("T"), image.size("Z")
    fields.nx, fields.ny, fields.nz = image.size("X"), image.size("Y"), frames * depth
    # In a stack, mz counts the sections of each volume, whichever way they run.
    order = np.argsort(world_axes(fields)) if "Z" in image.axes and frames == 1 else [0, 1, 2]
    fields.mx, fields.my, fields.mz = np.array([fields.nx, fields.ny, depth])[order]
    fields.ispg = 0 if "Z" not in image.axes else 401 if frames > 1 else 1


def _new_fields(image: Image, path: Path) -> Any:
    with mrcfile.new(path) as blank:
        fields = blank.header.copy()
    fields.label = b""  # mrcfile's own would take the room of the history
    geometry = (
        Geometry((1.0, 1.0, 1.0)) if image.geometry.for_print else image.geometry.to("angstrom")
    )
    order = np.argmax(geometry.direction, axis=0)
    if sorted(order) == [0, 1, 2] and np.allclose(
        geometry.direction, np.eye(3)[:, order], atol=1e-6
    ):
        fields.mapc, fields.mapr, fields.maps = order + 1
    else:
        limits.warn_of_lost_geometry(path.name)
    _set_layout(fields, image)
    _set_spacing(fields, geometry)
    fields.origin = tuple(geometry.origin)
    return fields


def _kept_fields(image: Image, header: Header) -> Any:
    """Brought up to the standard of 2014, which older files fall short of."""
    fields = header.fields.copy()
    fields.mapc, fields.mapr, fields.maps = np.add(world_axes(fields), 1) * axis_signs(fields)
    if "axes" in image.overridden and image.axes in ("ZYX", "TYX", "TZYX"):
        _set_layout(fields, image)
    elif fields.ispg == 0 and image.size("Z") > 1:
        fields.ispg = 1
    if image.overridden & {"axes", "spacing"}:
        _set_spacing(fields, image.geometry)
    fields.map = mrcfile.constants.MAP_ID
    fields.machst = mrcfile.utils.machine_stamp_from_byte_order(byte_order(fields))
    if fields.nversion not in (20140, 20141):
        fields.nversion = 20140
    if header.extended and fields.exttyp not in _EXTENDED_TYPES:
        # Symmetry operators are text. SerialEM's and Agard's layouts are told apart by their sizes.
        integers, reals = struct.unpack_from(byte_order(fields) + "2h", fields.tobytes(), 128)
        is_text = header.extended.isascii() and b"\0" not in header.extended
        serial = sum(n for bit, n in enumerate((2, 6, 4, 2, 2, 4)) if reals >> bit & 1) == integers
        fields.exttyp = b"CCP4" if is_text else b"SERI" if serial and integers else b"AGAR"
    return fields


def _set_labels(fields: Any, image: Image, name: str) -> None:
    """Add as much of the history as fits after the labels of other programs."""
    given = "\n".join(label.decode("latin-1") for label in fields.label)
    others = [label for label in history.without_history(given).split("\n") if label.strip()]
    for part in history.shortened(image.history):
        labels = others + [text for line in part for text in textwrap.wrap(line, _LABEL_LENGTH)]
        if len(labels) <= _LABELS:
            break
    if part != image.history:
        warn(f"the {_LABELS} labels of {name} have no room for all of its history")
    fields.nlabl, blanks = len(labels), [""] * (_LABELS - len(labels))
    fields.label = [label.encode("latin-1") for label in labels + blanks]


def _kept_extended(image: Image, header: Header) -> bytes:
    """FEI's gives the pixel size again for each section, in metres."""
    extended = bytearray(header.extended)
    if "spacing" in image.overridden and extended and header.fields.exttyp in (b"FEI1", b"FEI2"):
        (length,), sizes = struct.unpack_from("<i", extended), image.geometry.to("m").spacing[:2]
        for start in range(_FEI_PIXEL_SIZE, len(extended), length)[: int(header.fields.nz)]:
            struct.pack_into("<2d", extended, start, *sizes)
    return bytes(extended)


def _write_pixels(file: Any, array: Any, dtype: np.dtype) -> tuple[float, ...]:
    """Return their minimum, maximum, mean and standard deviation."""
    parts = []
    for slab in pieces.slabs(array):
        file.write(np.ascontiguousarray(slab, dtype).data)
        with np.errstate(invalid="ignore", over="ignore"):
            moments = slab.mean(dtype=float), slab.var(dtype=float)
        parts.append((slab.size, slab.min(), slab.max(), *moments))
    sizes, lows, highs, means, variances = np.array(parts, float).T
    with np.errstate(invalid="ignore"):
        mean = np.average(means, weights=sizes)
        variance = np.average(variances + (means - mean) ** 2, weights=sizes)
    return lows.min(), highs.max(), mean, np.sqrt(variance)


def _with_sign_of_bytes(fields: Any, dtype: np.dtype) -> bytearray:
    data, layout = bytearray(fields.tobytes()), byte_order(fields) + "2i"
    stamp, flags = struct.unpack_from(layout, data, IMOD_OFFSET)
    if dtype == np.uint8 or (dtype == np.int8 and stamp == IMOD_STAMP):
        flags = (flags & ~1) * (stamp == IMOD_STAMP) | (dtype == np.int8)
        struct.pack_into(layout, data, IMOD_OFFSET, IMOD_STAMP, flags)
    return data


def _stored_type(image: Image) -> np.dtype:
    kept = isinstance(image.header, Header) and "type" not in image.overridden
    if image.dtype == np.uint8:  # the standard has no unsigned bytes
        return np.dtype(np.uint8 if kept else np.uint16)
    return limits.stored_type(image, _TYPES)


def _is_rgb(image: Image) -> bool:
    return image.pixel_kind == "rgb" and image.dtype == np.uint8


def outputs(image: Image, path: Path) -> list[Path]:
    if _is_rgb(image):
        return ITK.module.outputs(image, path)
    if not isinstance(image.header, Header):
        limits.require_axes(image, "TZ")
    _stored_type(image)
    return [path]


def write(image: Image, path: Path) -> None:
    if _is_rgb(image):
        return ITK.module.write(image, path)
    plain, header, dtype = path.with_name(path.name + ".plain"), image.header, _stored_type(image)
    if isinstance(header, Header):
        fields, extended, array = (
            _kept_fields(image, header),
            _kept_extended(image, header),
            image.array,
        )
    else:
        fields, extended, array = _new_fields(image, path), b"", image.arranged("TZYX")
    _set_labels(fields, image, path.name)
    fields.mode = 0 if dtype.itemsize == 1 else mrcfile.utils.mode_from_dtype(dtype)
    with plain.open("wb") as file:
        file.write(fields.tobytes() + extended)
        statistics = _write_pixels(file, array, dtype.newbyteorder(byte_order(fields)))
        # The standard's way to say "unknown". Readers would take unsigned bytes as signed.
        if not np.isfinite(statistics).all() or dtype == np.uint8:
            statistics = 0, -1, -2, -1
        fields.dmin, fields.dmax, fields.dmean, fields.rms = statistics
        if dtype == np.float16:  # readers that check it overflow in this type
            fields.rms = -1
        file.seek(0)
        file.write(_with_sign_of_bytes(fields, dtype))
    if packer := PACKERS.get(path.suffix.lower()):
        with plain.open("rb") as source, packer(path, "wb", compresslevel=6) as packed:
            shutil.copyfileobj(source, packed)
        plain.unlink()
    else:
        plain.replace(path)
    return None
