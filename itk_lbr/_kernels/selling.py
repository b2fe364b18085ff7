"""Selling's decomposition of diffusion tensors, D = Σ w e eᵀ with w >= 0 and integer e.

The offsets e are the edges of a lattice simplex with corners p0 .. pd, the dual of Selling's
superbase. A flip reflects one corner, and changes the weights by multiples of the negative one.
Updating the weights so, rather than from D, makes the flipped one positive exactly: round-off
cannot start a cycle.

While flipping, a corner is one integer with a field of bits for each coordinate. Reflections are
linear, so they act on all fields at once. The last corner stays at the origin.

A stencil is stored as
- one weight per pair of corners i < j, in lexical order, over the tensor it came from. It is
  halved, since an edge takes half from each end. Its two lowest bits are flags: `NO_AHEAD` if
  the edge to x + e is dropped, `NO_BEHIND` for x - e, where e = pi - pj;
- the corners p0 .. p(d-1), one plane per coordinate.
"""

from typing import Any

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.jit import helper, helper_chosen_by, kernel
from .._simd.memory import address, before, load, load_pair, local, plane, stack_room, store
from .._simd.packs import (
    Pack,
    bits,
    by_precision,
    convert,
    full,
    in_range,
    lanes_of,
    largest,
    maximum,
    minimum,
    ramp,
    reinterpret,
    where,
)

NO_AHEAD, NO_BEHIND = 1, 2
FLAGS = NO_AHEAD | NO_BEHIND
_BATCH = 8 * LANES  # pixels
_room = stack_room(6 * _BATCH // LANES)
_MAX_SWEEPS = 20_000
_NEGLIGIBLE = 1e-22  # smaller tensors could lose entries to underflow, and count as zero


@helper
def _field(corners: Any) -> int:
    """The bits per coordinate. Two are spare: a sweep makes coordinates at most 5 times larger."""
    return by_precision(corners, 10, 21)


@helper
def _bias(corners: Any) -> int:
    """Added to a corner, this makes each field positive. Coordinates must stay within ±bias."""
    return 1 << _field(corners) - 3


@helper
def _in_each_field(corners: Any, value: int) -> int:
    return value + (value << _field(corners)) + (value << 2 * _field(corners))


@helper
def _too_far(corners: Any, p0: Pack, p1: Pack, p2: Pack) -> Pack:
    bias = _in_each_field(corners, _bias(corners))
    allowed = _in_each_field(corners, 2 * _bias(corners) - 1)
    return ((p0 + bias) | (p1 + bias) | (p2 + bias)) & ~allowed != 0


@helper
def _flip_2d(limit: Pack, ij: Pack, ik: Pack, jk: Pack, i: Pack, k: Pack) -> tuple[Pack, ...]:
    flip = ij < limit
    step = where(flip, ij + ij, 0)
    return ij - step, ik + step, jk + step, where(flip, k + k - i, i)


@helper
def _flip(limit: Pack, w: tuple[Pack, ...], i: Pack, k: Pack, m: Pack) -> tuple[Pack, ...]:
    """Where the weight ij is negative, reflect corner i through the midpoint of k and m.

    Returns the weights and the corner.
    """
    ij, ik, im, jk, jm, km = w
    flip = ij < limit
    step = where(flip, ij, 0)
    return (
        ij - step - step,
        where(flip, im, ik) + step,
        where(flip, ik, im) + step,
        jk + step,
        jm + step,
        km - step,
        where(flip, k + m - i, i),
    )


@helper
def _round_off(like: Pack) -> float:
    return by_precision(like, 2.0**-24, 2.0**-53)


@helper
def _flagged(weight: Pack, least: Pack) -> Pack:
    """A weight as it is stored: without edges if it is round-off, and else with both."""
    return reinterpret(where(weight > least, reinterpret(weight) & ~FLAGS, FLAGS))


@helper
def _entries(d: Any, i: int, j: int, k: int) -> tuple[Pack, Pack, Pack]:
    return load_pair(d, i * _BATCH), load_pair(d, j * _BATCH), load_pair(d, k * _BATCH)


@helper
def _first_simplex(corners: Any, like: Pack) -> tuple[Pack, ...]:
    one = full(convert(reinterpret(like), corners), 1)
    return one, one << _field(corners), one << 2 * _field(corners), full(one, 0)


def _reduce_2d(d: Any, corners: Any, axes: tuple[int, ...]) -> bool:
    a, b, c = _entries(d, 0, 1, 2)
    p0, p1, _, p2 = _first_simplex(corners, a)
    p1, w01 = where(b > 0, -p1, p1), abs(b)  # mirroring an axis saves a flip
    w02, w12 = a - w01, c - w01
    for _ in range(_MAX_SWEEPS):
        limit = -_round_off(a) * minimum(minimum(a, c), w01 + w02 + w12)
        if not bits(minimum(minimum(w01, w02), w12) < limit):
            for k, w in enumerate((w01, w02, w12)):
                store(d, k * _BATCH, _flagged(w, -limit))
            for k, p in enumerate((p0, p1)):
                store(corners, k * _BATCH, p)
            return True
        w01, w02, w12, p0 = _flip_2d(limit, w01, w02, w12, p0, p2)
        w02, w01, w12, p0 = _flip_2d(limit, w02, w01, w12, p0, p1)
        w12, w01, w02, p1 = _flip_2d(limit, w12, w01, w02, p1, p0)
        if bits(_too_far(corners, p0, p1, p2)):
            break
    return False


def _reduce_3d(d: Any, corners: Any, axes: tuple[int, ...]) -> bool:
    (d00, d11, d22), (d01, d02, d12) = _entries(d, 0, 3, 5), _entries(d, 1, 2, 4)
    least = minimum(minimum(d00, d11), d22)
    p0, p1, p2, p3 = _first_simplex(corners, least)
    # Mirroring two axes makes two weights positive, which saves flips.
    p1, w01, w12 = where(d01 > 0, -p1, p1), abs(d01), where(d01 > 0, d12, -d12)
    p2, w02, w12 = where(d02 > 0, -p2, p2), abs(d02), where(d02 > 0, -w12, w12)
    w03, w13, w23 = d00 - w01 - w02, d11 - w01 - w12, d22 - w02 - w12
    for _ in range(_MAX_SWEEPS):
        limit = -_round_off(least) * minimum(least, w01 + w02 + w03 + (w12 + w13 + w23))
        lowest = minimum(minimum(minimum(w01, w02), w03), minimum(minimum(w12, w13), w23))
        if not bits(lowest < limit):
            for k, w in enumerate((w01, w02, w03, w12, w13, w23)):
                store(d, k * _BATCH, _flagged(w, -limit))
            for k, p in enumerate((p0, p1, p2)):
                store(corners, k * _BATCH, p)
            return True
        w02, w01, w03, w12, w23, w13, p0 = _flip(limit, (w02, w01, w03, w12, w23, w13), p0, p1, p3)
        w03, w01, w02, w13, w23, w12, p0 = _flip(limit, (w03, w01, w02, w13, w23, w12), p0, p1, p2)
        w12, w01, w13, w02, w23, w03, p1 = _flip(limit, (w12, w01, w13, w02, w23, w03), p1, p0, p3)
        w13, w01, w12, w03, w23, w02, p1 = _flip(limit, (w13, w01, w12, w03, w23, w02), p1, p0, p2)
        w01, w02, w03, w12, w13, w23, p0 = _flip(limit, (w01, w02, w03, w12, w13, w23), p0, p2, p3)
        w23, w02, w12, w03, w13, w01, p2 = _flip(limit, (w23, w02, w12, w03, w13, w01), p2, p0, p1)
        if bits(_too_far(corners, p0, p1, p2)):
            break
    return False


@helper_chosen_by(lambda d, corners, axes: _reduce_2d if len(axes) == 2 else _reduce_3d)
def _reduce(d: Any, corners: Any, axes: tuple[int, ...]) -> bool:
    """Replace the tensors in `d` by their weights and fill `corners`; False if they do not fit."""
    raise NotImplementedError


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


@helper
def _store_coordinates(corners: Any, offsets: NDArray, x: int, axis: int, d: int) -> Pack:
    """Write one coordinate of each corner. Returns the longest edge along that axis."""
    low = high = full(offsets, 0)
    for i in range(d):
        word = load(corners, i * _BATCH) + _in_each_field(corners, _bias(corners))
        field = word >> axis * _field(corners) & 2 * _bias(corners) - 1
        coordinate = convert(field, offsets) - _bias(corners)
        store(plane(offsets, d * i + axis), x, coordinate)
        low, high = minimum(low, coordinate), maximum(high, coordinate)
    return convert(high, ramp()) - convert(low, ramp())


@helper
def _drop_leaving(
    weights: Any, offsets: NDArray, x: int, axis: int, d: int, at: Pack, n: int
) -> None:
    """Flag the edges that leave the `n` pixels of an axis, from the coordinates `at`."""
    k = 0
    for i in range(d):
        for j in range(i + 1, d + 1):
            e = convert(load(plane(offsets, d * i + axis), x), at)
            if j < d:
                e -= convert(load(plane(offsets, d * j + axis), x), at)
            word = reinterpret(load(weights, k * _BATCH))
            word |= where(in_range(at + e, n), 0, full(word, NO_AHEAD))
            word |= where(in_range(at - e, n), 0, full(word, NO_BEHIND))
            store(weights, k * _BATCH, reinterpret(word))
            k += 1


@helper
def _read(planes: NDArray, spacing: tuple[float, ...], x: int, stop: int, tensors: Any) -> None:
    """Half the tensors of a pack, in pixel units, and zero from `stop` on."""
    d, k = len(spacing), 0
    size = load(plane(planes, 0), x) + load(plane(planes, d), x)
    used = before(x, stop) & (size + load(plane(planes, len(planes) - 1), x) > _NEGLIGIBLE)
    for i in range(d):
        for j in range(i, d):
            scaled = load(plane(planes, k), x) * (0.5 / (spacing[i] * spacing[j]))
            store(tensors, k * _BATCH, where(used, scaled, 0))
            k += 1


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

    `offsets` and `reach` are int8 and int32, or int32 and int64. Returns `stop` when done, or else
    the first batch with stencils too long for these types, whose tensors are untouched.
    """
    d = len(shape)
    weights, corners, position, longest = _room(planes), _room(reach), local(ramp()), local(ramp())
    rest = start
    for axis in range(d - 1, -1, -1):
        store(longest, axis * LANES, full(longest, 0))
        store(position, axis * LANES, full(position, rest % shape[axis]))
        rest //= shape[axis]
    _move_on(position, shape, ramp())
    for first in range(start, stop, _BATCH):
        for lane in range(0, _BATCH, LANES):
            _read(planes, spacing, min(first + lane, stop), stop, address(weights, lane))
        fits = True
        for lane in range(0, _BATCH, lanes_of(load_pair(weights, 0))):
            fits &= _reduce(address(weights, lane), address(corners, lane), shape)
        if not fits:
            stop = first
            break

        for x in range(first, min(first + _BATCH, stop), LANES):
            found, simplex = address(weights, x - first), address(corners, x - first)
            for axis in range(d):
                at, n = load(position, axis * LANES), shape[axis]
                length = _store_coordinates(simplex, offsets, x, axis, d)
                store(longest, axis * LANES, maximum(load(longest, axis * LANES), length))
                if bits(minimum(at, n - 1 - at) < length):
                    # Rare enough to take a d that is no constant, and so to stay a short loop.
                    _drop_leaving(found, offsets, x, axis, len(reach), at, n)
            for k in range(d * (d + 1) // 2):
                store(plane(planes, k), x, load(found, k * _BATCH))
            _move_on(position, shape, full(position, LANES))
    for axis in range(d):
        reach[axis] = min(largest(load(longest, axis * LANES)), shape[axis] - 1)
    return stop
