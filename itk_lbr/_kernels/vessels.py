"""Frangi's vesselness, and the diffusion tensor that Manniesing et al. build on it."""

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.elementary import exp, power
from .._simd.jit import helper, kernel
from .._simd.memory import load, load_wide, store
from .._simd.packs import Pack, full, largest, maximum, where
from .differences import central, linked, neighbour
from .eigen import analyse, compose, width

_SHAPE = -1 / (2 * 0.5**2)  # Frangi's alpha and beta are both 0.5


@kernel
def hessians(
    u: NDArray,
    links: NDArray,
    strides: tuple[int, ...],
    scales: tuple[float, ...],
    gain: float,
    out: NDArray,
    start: int,
    stop: int,
) -> float:
    """`gain` times the Hessian; `out` starts at pixel `start`. Returns the largest squared norm."""
    d, result = len(strides), full(u, 0)
    for x in range(start, stop, LANES):
        here, norm, k = load(u, x), full(u, 0), 0
        for i in range(d):
            for j in range(i, d):
                if i == j:
                    entry = neighbour(u, links, x, i, strides[i], 1) - here
                    entry += neighbour(u, links, x, i, strides[i], -1) - here
                else:
                    middle, entry = central(u, links, x, j, strides[j]), full(u, 0)
                    for side in (1, -1):
                        beside = central(u, links, x + side * strides[i], j, strides[j])
                        entry += where(linked(links, x, i, side), beside, middle) * (side / 4)
                entry *= gain * scales[i] * scales[j]
                store(out[k], x - start, entry)
                norm += entry * entry * (1 if i == j else 2)
                k += 1
        result = maximum(result, norm)
    return largest(result)


@helper
def _vesselness(low: Pack, middle: Pack, high: Pack, d: int) -> Pack:
    """Of a bright tube, from the Hessian's eigenvalues in units of Frangi's c."""
    squares = low * low + high * high
    measure = exp(_SHAPE * high * high / (low * middle))  # not a blob
    if d == 3:
        squares += middle * middle
        measure *= 1 - exp(_SHAPE * (middle / low) * (middle / low))  # not a plate
    return where(abs(high) < -middle, measure * (1 - exp(-0.5 * squares)), 0)


@kernel
def keep_best(
    axes: tuple[int, ...],
    rule: tuple[float, float, float],
    best: NDArray,
    tensors: NDArray,
    hessian: NDArray,
    start: int,
    stop: int,
) -> None:
    """Where this scale's vesselness is at least `best`, record it and its diffusion tensor.

    `hessian` starts at pixel `start` and is overwritten. `rule` is (omega, epsilon, s).
    """
    omega, epsilon, sensitivity = rule
    for x in range(start, stop, width(tensors)):
        (low, middle, high), frame = analyse(hessian, x - start, axes)
        vesselness = _vesselness(low, middle, high, len(axes))
        weight = power(vesselness, 1 / sensitivity)
        across, along = 1 + (epsilon - 1) * weight, 1 + (omega - 1) * weight
        compose(hessian, x - start, (across, across, along), frame)
        better = vesselness >= load_wide(best, x)
        store(best, x, maximum(vesselness, load_wide(best, x)))
        for k in range(len(tensors)):
            new, old = load_wide(hessian[k], x - start), load_wide(tensors[k], x)
            store(tensors[k], x, where(better, new, old))
