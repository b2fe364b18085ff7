"""The scheme of ITK's GradientAnisotropicDiffusionImageFilter."""

from numpy.typing import NDArray

from . import LANES
from .differences import central, linked, squared_gradient
from .elementary import exp
from .jit import helper, kernel
from .memory import before, load, local, store
from .simd import Pack, full, total, where


@kernel
def sum_squared_gradient(
    u: NDArray,
    links: NDArray,
    strides: tuple[int, ...],
    scales: tuple[float, ...],
    start: int,
    stop: int,
) -> float:
    result = full(u, 0)
    for x in range(start, stop, LANES):
        result += where(before(x, stop), squared_gradient(u, links, x, strides, scales), 0)
    return total(result)


@helper
def _face_gradient(
    u: NDArray,
    links: NDArray,
    x: int,
    axis: int,
    strides: tuple[int, ...],
    scales: tuple[float, ...],
) -> Pack:
    """|∇u|² on the face between x and the next pixel along `axis`."""
    y = x + strides[axis]
    slope = (load(u, y) - load(u, x)) * scales[axis]
    result = slope * slope
    for other in range(len(strides)):
        if other != axis:
            stride = strides[other]
            slope = central(u, links, x, other, stride) + central(u, links, y, other, stride)
            slope *= 0.25 * scales[other]
            result += slope * slope
    return result


@kernel
def step(
    u: NDArray,
    links: NDArray,
    strides: tuple[int, ...],
    scales: tuple[float, ...],
    sharpness: float,
    dt: float,
    out: NDArray,
    start: int,
    stop: int,
) -> None:
    """One explicit step with the conductance exp(-sharpness |∇u|²) on each face.

    As in ITK, a difference of fluxes is not divided by the spacing a second time.
    """
    d = len(strides)
    rates = local(u)
    for x in range(start, stop, LANES):
        for face in range(2 * d):
            store(rates, face * LANES, full(u, 0))
        for c in range(len(u)):
            for axis in range(d):
                for back in range(2):
                    at = (2 * axis + back) * LANES
                    size = _face_gradient(
                        u[c], links, x - back * strides[axis], axis, strides, scales
                    )
                    store(rates, at, load(rates, at) + size)
        for axis in range(d):
            for back in range(2):
                at = (2 * axis + back) * LANES
                rate = exp(load(rates, at) * -sharpness) * (dt * scales[axis])
                store(rates, at, where(linked(links, x, axis, 1 - 2 * back), rate, 0))
        for c in range(len(u)):
            here, change = load(u[c], x), full(u, 0)
            for axis in range(d):
                change += load(rates, 2 * axis * LANES) * (load(u[c], x + strides[axis]) - here)
                change += load(rates, (2 * axis + 1) * LANES) * (
                    load(u[c], x - strides[axis]) - here
                )
            store(out[c], x, here + change)
