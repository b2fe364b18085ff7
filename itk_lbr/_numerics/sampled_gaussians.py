"""Gaussians as sampled taps, which are never negative, unlike those of ITK's recursion.

Scales are in the grid's units, and edge pixels are repeated for ever. Wider ones take longer.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._simd import LANES
from .grid import TASK_PIXELS, Range, split
from .workspace import Workspace

_TRUNCATION = 4  # in standard deviations, as in SciPy
_SMALLEST_SCALE = 0.1  # in pixels. The taps are then the identity and the central difference
_STRIP = 8 * LANES  # columns that are filtered together: whole lines of the cache, that stay in it


def radius(scale: float) -> int:
    """Return how many pixels away a Gaussian of `scale` pixels looks."""
    return max(int(_TRUNCATION * scale + 0.5), 1)


def _taps(scale: float, length: int, derivative: bool) -> NDArray:
    """Return the taps from the centre on. They sum to 1, or else give 1 on a unit ramp."""
    scale = min(max(scale, _SMALLEST_SCALE), 100 * length)  # a wider one is as good as flat
    offsets = np.arange(radius(scale) + 1)
    taps = np.exp(-0.5 * (offsets / scale) ** 2) * (offsets if derivative else 1)
    taps /= 2 * (taps @ offsets) if derivative else 2 * taps.sum() - taps[0]
    # All the taps beyond the line's length fall on its edge pixels.
    return np.append(taps[:length], taps[length:].sum()) if len(taps) > length else taps


def _filter(
    work: Workspace, source: NDArray, target: NDArray, scale: float, axis: int, derivative: bool
) -> None:
    """Filter planes along one axis."""
    grid, convolution = work.grid, kernels.convolution
    n, stride, spacing = grid.shape[axis], grid.strides[axis], grid.spacing[axis]
    taps = _taps(scale / spacing, n, derivative) / (spacing if derivative else 1)
    rule, extended = (taps.astype(grid.dtype), -1.0 if derivative else 1.0), n + 2 * len(taps)

    def filter_rows(span: Range) -> None:
        scratch = work.scratch("line", 1, extended + LANES)[0]
        for given, result in zip(source, target, strict=True):
            convolution.along_rows(given, result, n, span, *rule, scratch)

    def filter_columns(part: tuple[Range, Range]) -> None:
        scratch = work.scratch("line", 1, extended * _STRIP)[0]
        for given, result in zip(source, target, strict=True):
            convolution.along_columns(given, result, (n, stride), *part, _STRIP, *rule, scratch)

    layers = split(grid.size, math.ceil(TASK_PIXELS / (n * stride)) * n * stride)
    if axis == grid.ndim - 1:
        work.pool.map(filter_rows, layers)
    else:
        columns = split(stride, math.ceil(TASK_PIXELS / (n * _STRIP)) * _STRIP)
        work.pool.map(filter_columns, [(span, part) for span in layers for part in columns])


def smooth(work: Workspace, planes: NDArray, scale: float) -> None:
    """Smooth in place along every axis."""
    for axis in range(work.grid.ndim):
        _filter(work, planes, planes, scale, axis, False)


def smooth_inside(work: Workspace, planes: NDArray, scale: float) -> None:
    """Smooth in place, averaging over the pixels inside the mask only."""
    if work.inside is None:
        return smooth(work, planes, scale)
    share, pixels = work.grid.planes(1), slice(work.grid.size)
    share[0, pixels] = work.inside[pixels]
    planes[:, pixels] *= share[:, pixels]
    smooth(work, planes, scale)
    smooth(work, share, scale)
    planes[:, pixels] /= np.maximum(share[:, pixels], np.finfo(share.dtype).tiny)
    return None


def gradient(work: Workspace, image: NDArray, scale: float, out: NDArray) -> None:
    """Write the derivative of the planes `image` along each axis in turn to `out`."""
    parts = np.split(out, work.grid.ndim)
    smoothed = image  # along the axes so far. It waits in the last part
    for axis, part in enumerate(parts):
        _filter(work, smoothed, part, scale, axis, True)
        for earlier in parts[:axis]:
            _filter(work, earlier, earlier, scale, axis, False)
        if part is not parts[-1]:
            _filter(work, smoothed, parts[-1], scale, axis, False)
            smoothed = parts[-1]
