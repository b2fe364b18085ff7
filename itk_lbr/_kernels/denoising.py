"""The pixel-by-pixel rules of `denoise`."""

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.elementary import exp, log
from .._simd.jit import helper, kernel
from .._simd.memory import load, load_pair, plane, store_until
from .._simd.packs import Pack, maximum, sqrt
from .eigen import analyse, compose, trace, width

Variance = tuple[NDArray, int]  # a plane and 1, or two packs for all pixels and 0
Row = tuple[float, float, float, float, float]

_LEAST_RATIO = 0.003  # between two diffusivities of a pixel; it keeps the stencils short


@kernel
def compress(
    tensors: NDArray,
    axes: tuple[int, ...],
    variance: Variance,
    rule: tuple[float, float],
    start: int,
    stop: int,
) -> None:
    """Divide by (1 + trace / (level variance))^power. `rule` is the level and the power."""
    for x in range(start, stop, LANES):
        level = rule[0] * load(variance[0], x * variance[1])
        factor = exp(-rule[1] * log(1 + trace(tensors, x, axes) / level))
        for k in range(len(tensors)):
            store_until(plane(tensors, k), x, factor * load(plane(tensors, k), x), stop)


@kernel
def put_back(
    u: NDArray,
    original: NDArray,
    energy: NDArray,
    rule: tuple[float, float, float],
    start: int,
    stop: int,
) -> None:
    """Return the share base + 1 / (1 + (level / energy)^power) of what has been removed."""
    level, power, base = rule
    for x in range(start, stop, LANES):
        share = base + 1 / (1 + exp(power * log(level / maximum(load(energy, x), 1e-3))))
        for c in range(len(u)):
            now = load(plane(u, c), x)
            store_until(plane(u, c), x, now + share * (load(plane(original, c), x) - now), stop)


@helper
def _power_law(row: Row, low: Pack, middle: Pack, high: Pack, activity: Pack) -> Pack:
    exponent = row[0] + row[1] * low + row[2] * middle + row[3] * high + row[4] * activity
    return exp(-maximum(exponent, 0))


@kernel
def diffusivities(
    tensors: NDArray,
    axes: tuple[int, ...],
    variance: Variance,
    threshold: float,
    activity: NDArray,
    rows: tuple[Row, Row, Row],
    leak: float,
    start: int,
    stop: int,
) -> None:
    """`threshold` is in units of the variance. `Constants.exponents` explains the rows."""
    for x in range(start, stop, width(tensors)):
        (low, middle, high), frame = analyse(tensors, x, axes)
        unit = 1 / threshold / load_pair(variance[0], x * variance[1])
        low, middle, high = low * unit, middle * unit, maximum(high * unit, 0)
        signs = log(1 + maximum(low, 0)), log(1 + maximum(middle, 0)), log(1 + high)
        busy = load_pair(activity, x)
        first = _power_law(rows[0], signs[0], signs[1], signs[2], busy)
        second = first
        if len(axes) == 3:
            second = _power_law(rows[1], signs[0], signs[1], signs[2], busy)
        third = _power_law(rows[2], signs[0], signs[1], signs[2], busy)
        # What the floor lets across an edge grows with its height, so a high one slows all three.
        most = maximum(first, second)
        floor, brake = _LEAST_RATIO * most, 1 / (1 + leak * most * sqrt(high))
        new = maximum(first, floor) * brake, maximum(second, floor) * brake
        compose(tensors, x, (new[0], new[1], maximum(third, floor) * brake), frame)
