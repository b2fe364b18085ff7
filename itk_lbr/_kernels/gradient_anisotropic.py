"""The scheme of ITK's GradientAnisotropicDiffusionImageFilter."""

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.elementary import exp
from .._simd.jit import helper, kernel
from .._simd.memory import address, before, load, store, store_until
from .._simd.packs import Pack, full, total, where
from .differences import central, has_all, linked, squared_gradient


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
def face_gradient(
    u: NDArray,
    links: NDArray | None,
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
    faces: NDArray,
    out: NDArray,
    start: int,
    stop: int,
) -> None:
    """One explicit step with the conductance exp(-sharpness |∇u|²) on each face.

    `faces` has a plane for each axis, with room for twice the pixels. It takes the conductances
    behind the first pixels, and then those ahead of all: most faces are both.
    As in ITK, a difference of fluxes is not divided by the spacing a second time.
    """
    d, count = len(strides), stop - start
    for axis in range(d):
        lag = min(strides[axis], count)
        for first, at, length in (start - strides[axis], 0, lag), (start, lag, count):
            for i in range(0, length, LANES):
                x, size = first + i, full(u, 0)
                both = load(links, x) & load(links, x + strides[axis])
                for c in range(len(u)):
                    if has_all(both, d):
                        size += face_gradient(u[c], None, x, axis, strides, scales)
                    else:
                        size += face_gradient(u[c], links, x, axis, strides, scales)
                rate = exp(size * -sharpness) * (dt * scales[axis])
                store(faces[axis], at + i, where(linked(links, x, axis, 1), rate, 0))
    for c in range(len(u)):
        for x in range(start, stop, LANES):
            here, change = load(u[c], x), full(u, 0)
            for axis in range(d):
                behind, stride = address(faces[axis], x - start), strides[axis]
                change += load(behind, min(stride, count)) * (load(u[c], x + stride) - here)
                change += load(behind, 0) * (load(u[c], x - stride) - here)
            store_until(out[c], x, here + change, stop)
