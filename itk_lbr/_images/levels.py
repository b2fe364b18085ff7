"""Grey levels to working units and back: the only place where pixels change type."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._cached import cached_property
from .._errors import warn
from .._numerics.domain import Part
from .._numerics.grid import QUICK_TASK_PIXELS, Grid, Range, split
from .._numerics.threads import Pool
from .._numerics.workspace import Workspace


def working_dtype(*dtypes: np.dtype) -> np.dtype:
    """float64 if any of the types has more digits than float32."""
    wide = any(dtype.itemsize > (4 if dtype.kind == "f" else 2) for dtype in dtypes)
    return np.dtype(np.float64 if wide else np.float32)


def has_more_digits(dtype: np.dtype) -> bool:
    """Say whether a type has values that float64 rounds. Unchanged ones must be copied."""
    return dtype.kind in "iu" and dtype.itemsize == np.dtype(float).itemsize


def power_of_two_above(value: float, dtype: Any = np.float64) -> float:
    limit = np.finfo(dtype).maxexp - 4
    return math.ldexp(1, min(max(math.frexp(value)[1], -limit), limit))


@dataclass(frozen=True)
class Levels:
    """Each channel's range over the pixels that take part, and the scaling that follows from it.

    Offset and unit are chosen so that the conversion is exact both ways. Without it, squared
    gradients would leave the range of float32 for values near 1e-20 or 1e20.
    """

    low: NDArray
    high: NDArray

    @classmethod
    def spanning(cls, parts: list["Levels"]) -> "Levels":
        return cls(np.min([p.low for p in parts], 0), np.max([p.high for p in parts], 0))

    @cached_property
    def _bounds(self) -> tuple[NDArray, NDArray]:
        empty = self.low > self.high
        return np.where(empty, 0, self.low), np.where(empty, 0, self.high)

    @cached_property
    def offset(self) -> NDArray:
        # The difference of two floats within a factor of 2 is exact.
        low, high = self._bounds
        return np.where(high / 2 <= low, low, np.where(low / 2 >= high, high, 0))

    @cached_property
    def unit(self) -> float:
        return power_of_two_above(float(np.abs(self._bounds - self.offset).max()), self.low.dtype)

    @cached_property
    def extent(self) -> float:
        low, high = self._bounds
        return float((high / self.unit - low / self.unit).max())


def read(
    grid: Grid, pool: Pool, pixels: NDArray, mask: NDArray | None
) -> tuple[NDArray, NDArray | None, Levels]:
    """Planes with a copy of `pixels`, the plane of pixels that take part, and their levels."""
    planes = grid.planes(len(pixels))
    u, axes = grid.view(planes), tuple(range(1, pixels.ndim))

    def copy(slab: Range) -> Levels | None:
        values = u[:, slice(*slab)]
        with np.errstate(over="ignore", invalid="ignore"):
            for c, channel in enumerate(pixels):  # NumPy is slow along a short interleaved axis
                values[c] = channel[slice(*slab)]
        levels = Levels(values.min(axes), values.max(axes))
        return levels if np.isfinite([levels.low, levels.high]).all() else None

    def restrict(slab: Range) -> Levels:
        values = u[:, slice(*slab)]
        kept = np.isfinite(values).all(axis=0)
        if mask is not None:
            given = mask[slice(*slab)]
            kept &= (given > 0) | (given < 0)  # a NaN in a mask counts as outside
        inside[slice(*slab)] = kept
        levels = Levels(
            np.where(kept, values, np.inf).min(axes), np.where(kept, values, -np.inf).max(axes)
        )
        np.copyto(values, 0, where=~kept)
        return levels

    parts = pool.map(copy, grid.slabs(QUICK_TASK_PIXELS), flush_denormals=False)
    if mask is None and all(parts):
        return planes, None, Levels.spanning([part for part in parts if part])
    inside_plane = grid.planes(1, np.int8)[0]
    inside = grid.view(inside_plane)
    levels = Levels.spanning(pool.map(restrict, grid.slabs(), flush_denormals=False))
    return planes, None if inside.all() else inside_plane, levels


def normalise(
    grid: Grid, pool: Pool, planes: NDArray, inside: NDArray | None, levels: Levels
) -> Workspace:
    """Bring the planes from `read` to working units."""
    offset, scale = levels.offset[:, None], 1 / levels.unit
    has_offset = offset.any()

    def convert(chunk: Range) -> None:
        values = planes[:, slice(*chunk)]
        if has_offset:
            values -= offset if inside is None else offset * inside[slice(*chunk)]
        values *= scale

    pool.map(convert, split(grid.size, QUICK_TASK_PIXELS), flush_denormals=False)
    return Workspace(grid, planes, inside, levels.unit, levels.extent, pool)


def _limits(dtype: np.dtype, working: np.dtype) -> tuple[float, float]:
    """The extreme values of `dtype` that `working` holds exactly."""
    if dtype.kind == "f":
        largest = float(min(np.finfo(dtype).max, np.finfo(working).max))
        return -largest, largest
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return low, float(high) if float(high) <= high else math.nextafter(high, 0)


def warn_of_saturation(levels: Levels, given: np.dtype, wanted: np.dtype) -> None:
    low, high = _limits(wanted, levels.low.dtype)
    slack = 0 if wanted.kind == "f" else 0.5
    if given != wanted and (levels.low.min() < low - slack or levels.high.max() > high + slack):
        warn(
            f"the image ranges from {levels.low.min():g} to {levels.high.max():g}, which does not "
            f"fit {wanted}: the output is clipped"
        )


def converted(values: NDArray, dtype: np.dtype) -> NDArray:
    """Pixels that pass through, as near to unchanged as `dtype` allows."""
    if np.can_cast(values.dtype, dtype):
        return values
    wide = values.astype(np.float64)
    finite = np.isfinite(wide)
    if dtype.kind != "f" and not finite.all():
        raise ValueError(f"the image has NaN or infinite pixels, which {dtype} cannot hold")
    wide = np.where(finite, wide.clip(*_limits(dtype, wide.dtype)), wide)
    return wide if dtype.kind == "f" else np.rint(wide)


def retyped(array: Any, dtype: np.dtype) -> Any:
    """Return a NumPy or Dask array that has been `converted` to `dtype`."""
    if isinstance(array, np.ndarray):
        return converted(array, dtype).astype(dtype)
    return array.map_blocks(partial(retyped, dtype=dtype), dtype=dtype)


def write(levels: Levels, clip: bool, on: Part, out: NDArray, given: NDArray | None = None) -> None:
    """Write the result to `out`, rounded once. Pixels outside, and channels that were not filtered,
    come from the `given` ones, which are needed only if there are such."""
    work, pixels = on.image(), out if given is None else given
    grid, channels = work.grid, len(work.u)
    u, inside = grid.view(work.u), None if work.inside is None else grid.view(work.inside)
    offset, unit, limits = levels.offset, levels.unit, _limits(out.dtype, grid.dtype)
    low, high = (
        bound.clip(*limits) if clip else [limit] * channels
        for bound, limit in zip((levels.low, levels.high), limits, strict=True)
    )

    def convert(slab: Range) -> None:
        part = slice(*slab)
        for c in range(channels):
            with np.errstate(over="ignore"):
                values = u[c, part] * unit
                if offset[c]:
                    values += offset[c]
            values.clip(low[c], high[c], out=values)
            out[c, part] = values if out.dtype.kind == "f" else np.rint(values, out=values)
            if has_more_digits(pixels.dtype) and pixels.dtype == out.dtype:
                np.copyto(
                    out[c, part], pixels[c, part], where=values == pixels[c, part].astype(float)
                )
        for c in range(channels, len(pixels)):
            out[c, part] = converted(pixels[c, part], out.dtype)
        if inside is not None:
            kept = converted(pixels[:channels, part], out.dtype)
            np.copyto(out[:channels, part], kept, "unsafe", where=inside[part] == 0)

    work.pool.map(convert, grid.slabs(QUICK_TASK_PIXELS), flush_denormals=False)
