"""Finite differences that respect the border and the mask, and schemes made of little else.

`links` is `Workspace.links`. A neighbour that is not linked counts as equal to the pixel itself.
`scales` holds 1 / spacing for each axis. Kernels built on these read neighbours blindly and then
discard them, which the margins of `Grid.planes` allow. Where no link is missing, `links` may be
None, which saves all its tests.
"""

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.elementary import exp
from .._simd.jit import helper, kernel
from .._simd.memory import load, store
from .._simd.packs import Pack, bits, full, lanes_in, sqrt, where

_RATIONAL, _EXPONENTIAL, _CHARBONNIER = range(3)  # as in `Diffusivity`


@helper
def linked(links: NDArray | None, x: int, axis: int, side: int) -> Pack:
    """Where pixels are joined to the next along `axis` (`side` 1) or the previous (`side` -1)."""
    if links is None:
        return lanes_in(-1)
    return load(links, x) & (1 << (2 * axis + (side < 0))) > 0


@helper
def has_all(links: Pack, d: int) -> bool:
    """Whether each of these pixels is joined to its neighbours along all `d` axes."""
    return not bits(links != (1 << 2 * d) - 1)


@helper
def is_interior(links: NDArray, x: int, strides: tuple[int, ...]) -> bool:
    """Whether a pack has all its links, and so have the packs beside it along the leading axes."""
    common = load(links, x)
    for axis in range(len(strides) - 1):
        common = common & load(links, x + strides[axis]) & load(links, x - strides[axis])
    return has_all(common, len(strides))


@helper
def neighbour(u: NDArray, links: NDArray | None, x: int, axis: int, stride: int, side: int) -> Pack:
    return where(linked(links, x, axis, side), load(u, x + side * stride), load(u, x))


@helper
def central(u: NDArray, links: NDArray | None, x: int, axis: int, stride: int) -> Pack:
    """u(x + 1) - u(x - 1): twice the derivative, in pixels."""
    return neighbour(u, links, x, axis, stride, 1) - neighbour(u, links, x, axis, stride, -1)


@helper
def squared_gradient(
    u: NDArray, links: NDArray, x: int, strides: tuple[int, ...], scales: tuple[float, ...]
) -> Pack:
    """By central differences, summed over the channels."""
    result = full(u, 0)
    for c in range(len(u)):
        for axis in range(len(strides)):
            slope = central(u[c], links, x, axis, strides[axis]) * (0.5 * scales[axis])
            result += slope * slope
    return result


@kernel
def perona_malik_diffusivity(
    u: NDArray,
    links: NDArray,
    strides: tuple[int, ...],
    scales: tuple[float, ...],
    kind: int,
    out: NDArray,
    start: int,
    stop: int,
) -> None:
    """g(|∇u|), where `scales` has been divided by lambda."""
    for x in range(start, stop, LANES):
        ratio = squared_gradient(u, links, x, strides, scales)
        if kind == _RATIONAL:
            store(out, x, 1 / (1 + ratio))
        elif kind == _EXPONENTIAL:
            store(out, x, exp(-ratio))
        elif kind == _CHARBONNIER:
            store(out, x, 1 / sqrt(1 + ratio))
        else:
            store(out, x, full(out, 1))


@kernel
def isotropic_step(
    u: NDArray,
    links: NDArray,
    strides: tuple[int, ...],
    scales: tuple[float, ...],
    g: NDArray,
    dt: float,
    out: NDArray,
    start: int,
    stop: int,
) -> None:
    """out = u + dt div(g ∇u), with the mean of g between two pixels."""
    for c in range(len(u)):
        for x in range(start, stop, LANES):
            here, change = load(u[c], x), full(u, 0)
            for axis in range(len(strides)):
                for side in (1, -1):
                    y = x + side * strides[axis]
                    flux = (load(g, x) + load(g, y)) * (load(u[c], y) - here)
                    rate = 0.5 * dt * scales[axis] * scales[axis]
                    change += where(linked(links, x, axis, side), flux, 0) * rate
            store(out[c], x, here + change)
