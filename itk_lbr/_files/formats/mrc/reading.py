"""An MRC file's pixels, what its sections are, and where they lie."""

import dataclasses
import math
import struct
from pathlib import Path
from typing import Any

import mrcfile
import numpy as np
from numpy.typing import NDArray

from .... import _memory
from ...._errors import Message, Option, warn
from ...._images import Image, history
from ...._images.geometry import Geometry
from ... import pieces
from ...failures import ignoring_warnings_of
from ...names import extension
from .. import ITK
from .header import IMOD_OFFSET, IMOD_STAMP, PACKERS, Header, axis_signs, byte_order, world_axes

_STACKS = (".mrcs", ".st", ".ali", ".preali")
_RGB_MODE = 16


def _dtype(fields: Any) -> np.dtype:
    """Bytes are signed by the standard of 2014, but IMOD and ITK have written them unsigned."""
    stamp, flags = struct.unpack_from(byte_order(fields) + "2i", fields.tobytes(), IMOD_OFFSET)
    unsigned = not flags & 1 if stamp == IMOD_STAMP else fields.dmin >= 0 and fields.dmax > 127
    if fields.mode == 0 and unsigned:
        return np.dtype(np.uint8)
    return mrcfile.utils.data_dtype_from_header(fields)


def _is_stack(fields: Any, path: Path) -> bool:
    """Space group 0 means images, but before 2014 tomograms had it too."""
    ending = "." + extension(path).split(".")[1]
    if fields.ispg == 0 and (fields.mz == 1 or ending in _STACKS):
        return True
    if fields.ispg != 0 and ending not in _STACKS:
        return False
    if fields.ispg == 0:
        stack = ending == ".mrc" and (fields.nversion in (20140, 20141) or fields.nsymbt > 0)
    else:
        stack = ending == ".mrcs"
    taken, other = ("images", "ZYX") if stack else ("a volume", "TYX")
    doubt = f"{path} may hold a volume or a stack of images (space group {fields.ispg})"
    warn(Message(f"{doubt}, and is taken as {taken}: if not, give ", Option("axes", other)))
    return bool(stack)


def _cell_axes(angles: list[float]) -> NDArray:
    """Unit vectors as columns: a along x, and b in the xy plane."""
    if not all(0 < angle < 180 for angle in angles) or angles == [90] * 3:
        return np.eye(3)
    cos_a, cos_b, cos_c = np.cos(np.radians(angles))
    sin_c = math.sqrt(1 - cos_c**2)
    y = (cos_a - cos_b * cos_c) / sin_c
    z = math.sqrt(max(1 - cos_b**2 - y**2, 0))
    return np.array([[1, cos_c, cos_b], [0, sin_c, y], [0, 0, z]])


def _geometry(fields: Any) -> Geometry:
    order, counts = world_axes(fields), (int(fields.mx), int(fields.my), int(fields.mz))
    sizes = [size / n if n else None for size, n in zip(fields.cella.item(), counts, strict=True)]
    geometry = Geometry.from_sizes([(sizes[axis], "angstrom") for axis in order])
    direction = _cell_axes(list(fields.cellb.item()))[:, order]
    origin = np.nan_to_num(fields.origin.item())
    if not origin.any():  # crystallographers give it as the first pixel's index
        start = [int(fields[f"n{axis}start"]) for axis in "xyz"]
        origin = direction @ (np.nan_to_num(geometry.spacing, nan=1) * start)
    is_reversed, last = (
        np.less(axis_signs(fields), 0),
        [fields.nx - 1, fields.ny - 1, fields.nz - 1],
    )
    origin = origin + direction @ (np.nan_to_num(geometry.spacing, nan=1) * last * is_reversed)
    return geometry.replace(direction=direction * axis_signs(fields), origin=origin)


def read(path: Path, series: str | None) -> Image:
    opener = PACKERS.get(path.suffix.lower(), open)
    # It warns of stamps that old programs leave out.
    with (
        ignoring_warnings_of("mrcfile"),
        mrcfile.open(path, permissive=True, header_only=True) as mrc,
    ):
        fields = mrc.header.copy()
    if fields.mode == _RGB_MODE:
        return ITK.module.read(path, series)
    shape = tuple(int(fields[name]) for name in ("nz", "ny", "nx"))
    if min(*shape, fields.nsymbt) < 0:
        raise ValueError(f"it is damaged: its header claims the shape {shape}")
    if mrcfile.utils.spacegroup_is_volume_stack(fields.ispg) and fields.mz > 0:
        shape, axes = (shape[0] // int(fields.mz), int(fields.mz), *shape[1:]), "TZYX"
    else:
        axes = "ZYX"
    dtype, offset = _dtype(fields), fields.nbytes + int(fields.nsymbt)
    size = math.prod(shape) * dtype.itemsize
    with opener(path, "rb") as file:
        if opener is open:
            array: Any = pieces.Raw(path, shape, dtype, offset)
        extended = file.read(offset)[fields.nbytes :]
        if opener is not open:
            _memory.require(size, shape)
            if len(data := file.read(size)) < size:
                raise EOFError("it is truncated")
            array = np.frombuffer(data, dtype).reshape(shape)
    if axes == "ZYX" and shape[0] == 1 and fields.ispg == 0:
        array = dataclasses.replace(array, shape=shape[1:]) if opener is open else array[0]
        axes = "YX"
    elif axes == "ZYX" and shape[0] > 1 and _is_stack(fields, path):
        axes = "TYX"
    made_by = history.found_in(b"\n".join(label.strip() for label in fields.label))
    return Image(array, axes, _geometry(fields), Header(fields, extended), history=made_by)
