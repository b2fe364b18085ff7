"""Selling's decomposition of diffusion tensors, D = Σ w e eᵀ with w >= 0 and integer e.

The offsets e are the edges of a lattice simplex with corners p0 .. pd, the dual of Selling's
superbase. A flip reflects one corner, and changes the weights by multiples of the negative one.
Updating the weights so, rather than from D, makes the flipped one positive exactly: round-off
cannot start a cycle.

A stencil is stored as
- one weight per pair of corners i < j, in lexical order, over the tensor it came from. It is
  halved, since an edge takes half from each end. Its two lowest bits are flags: `NO_AHEAD` if
  the edge to x + e is dropped, `NO_BEHIND` for x - e, where e = pi - pj;
- the corners p0 .. p(d-1) less pd, one plane per coordinate.
"""

from typing import Any

from numba.extending import overload
from numpy.typing import NDArray

from . import LANES
from .jit import OPTIONS, helper, kernel
from .memory import before, load, local, store
from .simd import (
    Pack,
    bits,
    by_precision,
    convert,
    full,
    in_range,
    largest,
    maximum,
    minimum,
    ramp,
    reinterpret,
    where,
)

NO_AHEAD, NO_BEHIND = 1, 2
FLAGS = NO_AHEAD | NO_BEHIND
_MAX_SWEEPS = 20_000
_NEGLIGIBLE = 1e-22  # smaller tensors could lose entries to underflow, and count as zero

Point = tuple[Pack, Pack, Pack]  # in 2D the last coordinate stays zero and compiles away


@helper
def _reflect(flip: Pack, p: Point, a: Point, b: Point) -> Point:
    """Where `flip` holds, the image of p through the midpoint of a and b."""
    return (
        where(flip, a[0] + b[0] - p[0], p[0]),
        where(flip, a[1] + b[1] - p[1], p[1]),
        where(flip, a[2] + b[2] - p[2], p[2]),
    )


@helper
def _flip_2d(
    limit: Pack, ij: Pack, ik: Pack, jk: Pack, i: Point, k: Point
) -> tuple[Pack, Pack, Pack, Point]:
    flip = ij < limit
    step = where(flip, ij + ij, 0)
    return ij - step, ik + step, jk + step, _reflect(flip, i, k, k)


@helper
def _flip(limit: Pack, w: tuple[Pack, ...], i: Point, k: Point, m: Point) -> tuple[Any, ...]:
    """Where the weight ij is negative, reflect corner i. Returns the weights and the corner."""
    ij, ik, im, jk, jm, km = w
    flip = ij < limit
    step = where(flip, ij, 0)
    return (
        where(flip, -ij, ij),
        where(flip, im + ij, ik),
        where(flip, ik + ij, im),
        jk + step,
        jm + step,
        km - step,
        _reflect(flip, i, k, m),
    )


@helper
def _round_off(like: Pack) -> float:
    return by_precision(like, 2.0**-24, 2.0**-53)


@helper
def _keep(corners: Any, i: int, p: Point, last: Point) -> None:
    store(corners, 3 * i * LANES, p[0] - last[0])
    store(corners, (3 * i + 1) * LANES, p[1] - last[1])
    store(corners, (3 * i + 2) * LANES, p[2] - last[2])


def _reduce_2d(d: Any, corners: Any, axes: tuple[int, ...]) -> bool:
    a, b, c = load(d, 0), load(d, LANES), load(d, 2 * LANES)
    w01, w02, w12 = -b, a + b, b + c
    o, i = full(corners, 0), full(corners, 1)
    p0, p1, p2 = (i, o, o), (o, i, o), (o, o, o)
    for _ in range(_MAX_SWEEPS):
        limit = -_round_off(a) * minimum(minimum(a, c), w01 + w02 + w12)
        if not bits(minimum(minimum(w01, w02), w12) < limit):
            for k, w in enumerate((w01, w02, w12)):
                store(d, k * LANES, where(w > -limit, w, 0))
            for k, p in enumerate((p0, p1, p2)):
                _keep(corners, k, p, p2)
            return True
        w01, w02, w12, p0 = _flip_2d(limit, w01, w02, w12, p0, p2)
        w02, w01, w12, p0 = _flip_2d(limit, w02, w01, w12, p0, p1)
        w12, w01, w02, p1 = _flip_2d(limit, w12, w01, w02, p1, p0)
    return False


def _reduce_3d(d: Any, corners: Any, axes: tuple[int, ...]) -> bool:
    d00, d11, d22 = load(d, 0), load(d, 3 * LANES), load(d, 5 * LANES)
    w01, w02, w12 = -load(d, LANES), -load(d, 2 * LANES), -load(d, 4 * LANES)
    w03, w13, w23 = d00 - w01 - w02, d11 - w01 - w12, d22 - w02 - w12
    least = minimum(minimum(d00, d11), d22)
    o, i = full(corners, 0), full(corners, 1)
    p0, p1, p2, p3 = (i, o, o), (o, i, o), (o, o, i), (o, o, o)
    for _ in range(_MAX_SWEEPS):
        limit = -_round_off(least) * minimum(least, w01 + w02 + w03 + (w12 + w13 + w23))
        lowest = minimum(minimum(minimum(w01, w02), w03), minimum(minimum(w12, w13), w23))
        if not bits(lowest < limit):
            for k, w in enumerate((w01, w02, w03, w12, w13, w23)):
                store(d, k * LANES, where(w > -limit, w, 0))
            for k, p in enumerate((p0, p1, p2, p3)):
                _keep(corners, k, p, p3)
            return True
        w01, w02, w03, w12, w13, w23, p0 = _flip(limit, (w01, w02, w03, w12, w13, w23), p0, p2, p3)
        w23, w02, w12, w03, w13, w01, p2 = _flip(limit, (w23, w02, w12, w03, w13, w01), p2, p0, p1)
        w02, w01, w03, w12, w23, w13, p0 = _flip(limit, (w02, w01, w03, w12, w23, w13), p0, p1, p3)
        w13, w01, w12, w03, w23, w02, p1 = _flip(limit, (w13, w01, w12, w03, w23, w02), p1, p0, p2)
        w12, w01, w13, w02, w23, w03, p1 = _flip(limit, (w12, w01, w13, w02, w23, w03), p1, p0, p3)
        w03, w01, w02, w13, w23, w12, p0 = _flip(limit, (w03, w01, w02, w13, w23, w12), p0, p1, p2)
    return False


def _reduce(d: Any, corners: Any, axes: tuple[int, ...]) -> bool:
    """Replace the tensors in `d` by their weights and fill `corners`; False if that never ends."""
    raise NotImplementedError


@overload(_reduce, jit_options=OPTIONS | {"forceinline": True}, strict=False)
def _reduce_for(d: Any, corners: Any, axes: Any) -> Any:
    return _reduce_2d if len(axes) == 2 else _reduce_3d


@helper
def _move_on(position: Any, shape: tuple[int, ...], pixels: Pack) -> None:
    """Advance the coordinates in `position`, one pack per axis, by a few pixels."""
    carry = pixels
    for axis in range(len(shape) - 1, -1, -1):
        coordinate, carry = load(position, axis * LANES) + carry, full(carry, 0)
        while axis and bits(coordinate >= shape[axis]):
            carry = where(coordinate >= shape[axis], carry + 1, carry)
            coordinate = where(coordinate >= shape[axis], coordinate - shape[axis], coordinate)
        store(position, axis * LANES, coordinate)


@kernel
def decompose(
    planes: NDArray,
    offsets: NDArray,
    shape: tuple[int, ...],
    spacing: tuple[float, ...],
    reach: NDArray,
    start: int,
    stop: int,
) -> int:
    """Turn positive definite tensors into stencils, and set `reach` to the longest edges.

    Returns `stop` when done. It returns sooner, at the first pack it has not touched, if that
    needs a wider type for `offsets`, and returns -1 - x if the pack at x cannot be reduced.
    """
    d = len(shape)
    weights, corners, position, longest = local(planes), local(reach), local(reach), local(reach)
    rest = start
    for axis in range(d - 1, -1, -1):
        store(longest, axis * LANES, full(reach, 0))
        store(position, axis * LANES, full(reach, rest % shape[axis]))
        rest //= shape[axis]
    _move_on(position, shape, ramp())
    for x in range(start, stop, LANES):
        size = load(planes[0], x) + load(planes[d], x) + load(planes[len(planes) - 1], x)
        used, k = before(x, stop) & (size > _NEGLIGIBLE), 0
        for i in range(d):
            for j in range(i, d):
                scaled = load(planes[k], x) * (0.5 / (spacing[i] * spacing[j]))
                store(weights, k * LANES, where(used, scaled, 0))
                k += 1
        if not _reduce(weights, corners, shape):
            stop = -1 - x
            break

        furthest = full(reach, 0)
        for i in range(d):
            for axis in range(d):
                coordinate = load(corners, (3 * i + axis) * LANES)
                store(offsets[d * i + axis], x, convert(coordinate, offsets))
                furthest = maximum(furthest, abs(coordinate))
        if offsets.itemsize == 1 and bits(furthest > 127):
            stop = x
            break

        k = 0
        for i in range(d):
            for j in range(i + 1, d + 1):
                weight = load(weights, k * LANES)
                ahead = behind = weight > 0
                for axis in range(d):
                    e = load(corners, (3 * i + axis) * LANES) - load(
                        corners, (3 * j + axis) * LANES
                    )
                    at = load(position, axis * LANES)
                    ahead = ahead & in_range(at + e, shape[axis])
                    behind = behind & in_range(at - e, shape[axis])
                    length = where(weight > 0, abs(e), 0)
                    store(longest, axis * LANES, maximum(load(longest, axis * LANES), length))
                word = reinterpret(weight) & ~FLAGS
                word = where(ahead, word, word | NO_AHEAD)
                store(planes[k], x, reinterpret(where(behind, word, word | NO_BEHIND)))
                k += 1
        _move_on(position, shape, full(reach, LANES))
    for axis in range(d):
        reach[axis] = min(largest(load(longest, axis * LANES)), shape[axis] - 1)
    return stop
