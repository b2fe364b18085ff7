"""The scheme of ITK's CurvatureFlowImageFilter."""

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.jit import helper, kernel
from .._simd.memory import load, store_until
from .._simd.packs import Pack, where
from .differences import central, is_interior, linked, neighbour


@helper
def _derivatives(
    u: NDArray, links: NDArray | None, x: int, axis: int, stride: int, scale: float
) -> tuple[Pack, Pack]:
    """The first and the second along an axis."""
    here = load(u, x)
    ahead = neighbour(u, links, x, axis, stride, 1)
    behind = neighbour(u, links, x, axis, stride, -1)
    return (ahead - behind) * (0.5 * scale), ((ahead - here) + (behind - here)) * (scale * scale)


@helper
def _mixed(
    u: NDArray,
    links: NDArray | None,
    x: int,
    i: int,
    j: int,
    strides: tuple[int, ...],
    scales: tuple[float, ...],
) -> Pack:
    """Twice the mixed derivative along axes i and j."""
    own = central(u, links, x, j, strides[j])
    ahead = where(linked(links, x, i, 1), central(u, links, x + strides[i], j, strides[j]), own)
    behind = where(linked(links, x, i, -1), central(u, links, x - strides[i], j, strides[j]), own)
    return (ahead - behind) * (0.5 * scales[i] * scales[j])


@helper
def rate(
    u: NDArray,
    links: NDArray | None,
    x: int,
    strides: tuple[int, ...],
    scales: tuple[float, ...],
    floor: float,
) -> Pack:
    """|∇u| div(∇u / |∇u|) by central differences, and 0 where |∇u|² is under `floor`.

    It is the Laplacian less the second derivative along the gradient.
    """
    a, aa = _derivatives(u, links, x, 0, strides[0], scales[0])
    b, bb = _derivatives(u, links, x, 1, strides[1], scales[1])
    size, laplacian = a * a + b * b, aa + bb
    along = a * a * aa + b * b * bb + a * b * _mixed(u, links, x, 0, 1, strides, scales)
    if len(strides) == 3:
        c, cc = _derivatives(u, links, x, 2, strides[-1], scales[-1])
        size, laplacian = size + c * c, laplacian + cc
        along += c * c * cc + a * c * _mixed(u, links, x, 0, 2, strides, scales)
        along += b * c * _mixed(u, links, x, 1, 2, strides, scales)
    return where(size < floor, 0, laplacian - along / size)


@kernel
def step(
    u: NDArray,
    links: NDArray,
    strides: tuple[int, ...],
    scales: tuple[float, ...],
    floor: float,
    dt: float,
    out: NDArray,
    start: int,
    stop: int,
) -> None:
    """For one channel."""
    for x in range(start, stop, LANES):
        if is_interior(links, x, strides):
            speed = rate(u, None, x, strides, scales, floor)
        else:
            speed = rate(u, links, x, strides, scales, floor)
        store_until(out, x, load(u, x) + dt * speed, stop)
