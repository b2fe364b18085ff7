"""ITK's recursive Gaussians, with edge pixels repeated for ever.

Scales are in the grid's units. The first axis is filtered in strips. The others are filtered slab
by slab, together with whatever comes between them, while the slab is in cache. A convolution would
be no quicker even at a scale of half a pixel, since it loads each value thirteen times.
"""

import cmath
import itertools
import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._simd import LANES
from .grid import TASK_PIXELS, Grid, Range, split
from .workspace import Workspace

# Deriche's fit with Farnebäck and Westin's constants. With x = |k| / scale, the response is the
# sum over both terms of (a cos(frequency x) + b sin(frequency x)) exp(-decay x).
_EXPONENTS = (complex(-1.3932, 0.6681), complex(-1.3732, 2.0787))  # -decay + i frequency
_SMOOTHING = (complex(1.3530, -1.8151), complex(-0.3531, -0.0902))  # a - i b
_DERIVATIVE = (complex(-0.6724, 3.4327), complex(0.6724, -0.6100))

# Below this many pixels the kernels are the identity and the central difference, to round-off.
# Above the other limit they change nothing in an image of any size that fits in memory.
_SMALLEST_SCALE, _LARGEST_SCALE = 0.02, 1e9

_STRIP_VALUES, _TASK_VALUES = 2**15, 2**17

# From planes and a first pixel, to planes and a first pixel, for a slab of some thickness
_SlabFilter = Callable[[NDArray, int, NDArray, int, int], None]


@lru_cache(256)
def recursion(scale: float, derivative: bool, gain: float, dtype: np.dtype) -> NDArray:
    """The coefficients of `kernels.gaussian` for a scale in pixels.

    The rows hold: the damping and stiffness of both recursions; the weights of their values and
    rates on the way forward; the same on the way back; and the centre tap.
    """
    scale = min(max(scale, _SMALLEST_SCALE), _LARGEST_SCALE)
    poles = [cmath.exp(exponent / scale) for exponent in _EXPONENTS]
    terms = list(zip(_DERIVATIVE if derivative else _SMOOTHING, poles, strict=True))
    centre = sum(c.real for c, _ in terms)
    if derivative:  # a unit ramp gives 1
        gain /= -2 * sum((c * z / (1 - z) ** 2).real for c, z in terms)
    else:  # the taps sum to 1
        gain /= centre + 2 * sum((c * z / (1 - z)).real for c, z in terms)
    steps = [(abs(z) ** 2, abs(1 - z) ** 2) for z in poles]
    weights = gain * np.ravel([((c * z / (1 - z)).real, c.real * abs(z) ** 2) for c, z in terms])
    backward = -weights if derivative else weights
    return np.array([np.ravel(steps), weights, backward, [gain * centre] * 4], dtype)


def reach(scale: float, tolerance: float) -> int:
    """The distance in pixels beyond which the taps of either kernel sum to under `tolerance`."""
    return math.ceil(scale * math.log(1 / tolerance) / -_EXPONENTS[1].real) + 1


def _terms(work: Workspace, scale: float, axis: int, derivative: bool) -> NDArray:
    spacing = work.grid.spacing[axis]
    return recursion(scale / spacing, derivative, 1 / spacing if derivative else 1, work.grid.dtype)


def centre_tap(work: Workspace, scale: float, axis: int) -> float:
    """The weight that smoothing along that axis gives a pixel itself."""
    return float(_terms(work, scale, axis, False)[3, 0])


def _strip_width(n: int, columns: int) -> int:
    """Narrow enough to stay in cache, but at least eight packs, or memory is read too slowly."""
    return min(max(_STRIP_VALUES // n // LANES, 8), -(-columns // LANES)) * LANES


def _strip_scratch(work: Workspace, n: int, width: int) -> NDArray:
    """Room for a strip of `n` rows, and for the four values that each column's recursion keeps."""
    return work.scratch("strip", 1, (n + 4) * width)


def _slab_filter(work: Workspace, scale: float, axis: int, derivative: bool = False) -> _SlabFilter:
    """Along an axis after the first."""
    shape, terms = work.grid.shape, _terms(work, scale, axis, derivative)
    n, row = shape[axis], shape[-1]
    rows, room = math.prod(shape[1:-1]), 2 * max(n, LANES) * LANES
    width = LANES if n * row <= _STRIP_VALUES else _strip_width(n, row)

    def along_rows(source: NDArray, at: int, target: NDArray, to: int, thickness: int) -> None:
        scratch = work.scratch("rows", 1, room)
        kernels.gaussian.filter_rows(source, at, target, to, (thickness * rows, n), terms, scratch)

    def along_columns(source: NDArray, at: int, target: NDArray, to: int, thickness: int) -> None:
        block, scratch = (thickness, n, row), _strip_scratch(work, n, width)
        kernels.gaussian.filter_columns(
            source, at, target, to, block, (0, row, width), terms, scratch
        )

    return along_rows if axis == len(shape) - 1 else along_columns


def smooth_first_axis(work: Workspace, planes: NDArray, scale: float) -> None:
    _filter_first_axis(work, planes, [(planes, _terms(work, scale, 0, False))])


def _filter_first_axis(
    work: Workspace, source: NDArray, targets: list[tuple[NDArray, NDArray]]
) -> None:
    n, columns = work.grid.shape[0], work.grid.strides[0]
    width = _strip_width(n, columns)

    # A task takes several strips of one plane, or all of several small planes.
    groups = split(columns, max(_TASK_VALUES // (n * width), 1) * width)
    together = max(2 * _TASK_VALUES // work.grid.size, 1)
    by_planes = [
        [(source[a:b], target[a:b], terms) for target, terms in targets]
        for a, b in split(len(source), together)
    ]

    def filter_strips(task: tuple[list[tuple[NDArray, NDArray, NDArray]], Range]) -> None:
        (filters, (start, stop)), scratch = task, _strip_scratch(work, n, width)
        for given, target, terms in filters:
            kernels.gaussian.filter_columns(
                given, 0, target, 0, (1, n, columns), (start, stop, width), terms, scratch
            )

    work.pool.map(filter_strips, list(itertools.product(by_planes, groups)))


def slab_smoother(work: Workspace, planes: NDArray, scale: float) -> Callable[[Range], None]:
    """A function that smooths one slab in place, along every axis but the first."""
    filters = [_slab_filter(work, scale, axis) for axis in range(1, work.grid.ndim)]
    stride = work.grid.strides[0]

    def smooth_slab(slab: Range) -> None:
        for along in filters:
            along(planes, slab[0] * stride, planes, slab[0] * stride, slab[1] - slab[0])

    return smooth_slab


def smooth(work: Workspace, planes: NDArray, scale: float) -> None:
    """Smooth in place along every axis."""
    work.pool.map(slab_smoother(work, planes, scale), work.grid.slabs())
    smooth_first_axis(work, planes, scale)


def smooth_inside(work: Workspace, planes: NDArray, scale: float, share: NDArray) -> None:
    """Smooth in place, averaging over the pixels inside the mask only. `share` is a spare plane."""
    if work.inside is None:
        return smooth(work, planes, scale)
    inside = work.inside

    def restrict(start: int, stop: int) -> None:
        share[0, start:stop] = inside[start:stop]
        planes[:, start:stop] *= share[:, start:stop]

    def normalise(start: int, stop: int) -> None:
        planes[:, start:stop] /= np.maximum(share[:, start:stop], 1e-4)

    work.each_chunk(restrict)
    smooth(work, planes, scale)
    smooth(work, share, scale)
    work.each_chunk(normalise)
    return None


def extension_scale(grid: Grid, scale: float) -> float:
    return max(scale, *grid.spacing)


def extend_outside(work: Workspace, scale: float, share: NDArray) -> None:
    """Give pixels outside the mask the local mean of those inside, so its border is no edge."""
    if work.inside is None:
        return
    inside, u, mean = work.inside, work.u, work.copy(work.u, work.spare)
    smooth_inside(work, mean, extension_scale(work.grid, scale), share)

    def extend(start: int, stop: int) -> None:
        np.copyto(u[:, start:stop], mean[:, start:stop].clip(-1, 1), where=inside[start:stop] == 0)

    work.each_chunk(extend)


def each_gradient_slab(
    work: Workspace, scale: float, room: NDArray, use: Callable[[NDArray, Range], object]
) -> None:
    """Call `use(gradient, slab)` in parallel, with the smoothed gradient of `work.u` on each slab.

    `gradient` starts at the slab's first pixel, with the derivative of channel c along axis i in
    plane i * channels + c. `room` is planes to work in; `use` may overwrite its own slab of them.
    """
    grid, channels = work.grid, len(work.u)
    extend_outside(work, scale, room[:1])
    derived = room[:channels] if channels <= len(room) else grid.planes(channels)
    _filter_first_axis(
        work,
        work.u,
        [(derived, _terms(work, scale, 0, True)), (work.spare, _terms(work, scale, 0, False))],
    )

    axes, stride = range(grid.ndim), grid.strides[0]
    sources = [derived, *[work.spare] * (grid.ndim - 1)]
    filters = [[_slab_filter(work, scale, axis, axis == i) for axis in axes[1:]] for i in axes]

    def finish(slab: Range) -> None:
        thickness = slab[1] - slab[0]
        gradient = work.scratch("gradient", len(axes) * channels, thickness * stride)
        for i in axes:
            source, at = sources[i], slab[0] * stride
            target = gradient[i * channels : (i + 1) * channels]
            for along in filters[i]:
                along(source, at, target, 0, thickness)
                source, at = target, 0
        use(gradient, slab)

    work.pool.map(finish, grid.slabs(max(TASK_PIXELS // channels, 1)))
