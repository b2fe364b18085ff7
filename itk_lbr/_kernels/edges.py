"""The diffusion operator: loops over the edges of the stencils that `selling` stores.

Each edge is visited once, from the pixel that owns it, and moves grey value between its two ends.
These loops therefore write up to the stencils' reach outside the pixels they are given.
"""

from typing import Any

from numpy.typing import NDArray

from . import LANES
from .jit import helper, kernel
from .memory import address, before, get, load, local, prefetch, put, store
from .selling import FLAGS, NO_AHEAD, NO_BEHIND
from .simd import (
    ALL_LANES,
    Pack,
    bits,
    convert,
    first_lane,
    full,
    lowest_bit,
    ramp,
    reinterpret,
    where,
)

Box = tuple[int, int, int, int]  # `count` runs of `length` pixels: start, length, count, stride

_LOOK_AHEAD = 8 * LANES
_TYPICAL_REACH = 4
_PAGE = 4096


@helper
def _flatten(offsets: NDArray, x: int, strides: tuple[int, ...], corners: Any) -> None:
    """Write the corners of the simplices at `x` as distances in memory."""
    d = len(strides)
    for i in range(d):
        flat = convert(load(offsets[d * i + d - 1], x), corners)
        for axis in range(d - 1):
            flat += convert(load(offsets[d * i + axis], x), corners) * strides[axis]
        store(corners, i * LANES, flat)
    store(corners, d * LANES, full(corners, 0))


@helper
def _unflag(stored: Pack) -> tuple[Pack, Pack, Pack]:
    """A stored weight's value, and whether its edges ahead and behind exist."""
    word = reinterpret(stored)
    return reinterpret(word & ~FLAGS), word & NO_AHEAD == 0, word & NO_BEHIND == 0


@helper
def _flow(u: Any, out: NDArray, x: int, e: int, weight: Pack, used: Pack) -> Pack:
    """Serve the far ends of parallel edges, in the lanes `used`. Returns the near ends' gain."""
    if u is None:
        flux = where(used, weight, 0)
        store(out, x + e, load(out, x + e) + flux)
        return flux
    flux = where(used, weight * (load(u, x + e) - load(u, x)), 0)
    store(out, x + e, load(out, x + e) - flux)
    return flux


@helper
def _by_offset(
    weights: NDArray, corners: Any, d: int, dt: float, u: Any, out: NDArray, x: int, stop: int
) -> None:
    """Serve a pack one distinct offset at a time: fast where neighbours share their stencils.

    The idle lanes write back what they read, up to fifteen pixels to either side of an edge's end.
    """
    gain, lengths, k = full(out, 0), local(corners), 0
    for i in range(d):
        for j in range(i + 1, d + 1):
            weight, has_ahead, has_behind = _unflag(load(weights[k], x))
            e = load(corners, i * LANES) - load(corners, j * LANES)
            up = where(e > 0, has_ahead, has_behind) & before(x, stop)  # e and -e are one offset
            down = where(e > 0, has_behind, has_ahead) & before(x, stop)
            store(lengths, 0, abs(e))
            waiting = bits(up | down)
            while waiting:
                common = get(lengths, lowest_bit(waiting))
                same = abs(e) == common
                waiting &= ~bits(same)
                if bits(same & up):
                    gain += _flow(u, out, x, common, weight * dt, same & up)
                if bits(same & down):
                    gain += _flow(u, out, x, -common, weight * dt, same & down)
            k += 1
    store(out, x, load(out, x) + gain)


@helper
def _is_uniform(weights: NDArray, corners: Any, d: int, x: int) -> bool:
    """Whether all lanes have the same edges, so that `_by_offset` has no idle lane."""
    alike = ramp() >= 0
    for i in range(d):
        corner = load(corners, i * LANES)
        alike = alike & (corner == first_lane(corner))
    if bits(alike) != ALL_LANES:
        return False
    for k in range(d * (d + 1) // 2):
        flags = reinterpret(load(weights[k], x)) & FLAGS
        alike = alike & (flags == first_lane(flags))
    return bits(alike) == ALL_LANES


@helper
def _unpack(
    weights: NDArray, corners: Any, dt: float, u: Any, x: int, ends: Any, values: Any
) -> None:
    """For each of six terms, write the lanes' weights, and their ends ahead and behind, counted
    from x. A dropped edge leads back to its own voxel. For the diagonal, a seventh value
    sums the edges that a voxel owns."""
    own, k = full(values, 0), 0
    for i in range(3):
        for j in range(i + 1, 4):
            weight, has_ahead, has_behind = _unflag(load(weights[k], x))
            e = load(corners, i * LANES) - load(corners, j * LANES)
            store(values, k * LANES, weight * dt)
            store(ends, 2 * k * LANES, where(has_ahead, ramp() + e, ramp()))
            store(ends, (2 * k + 1) * LANES, where(has_behind, ramp() - e, ramp()))
            if u is None:
                own += where(has_ahead, weight, 0) + where(has_behind, weight, 0)
            k += 1
    store(values, 6 * LANES, own)


@helper
def _by_voxel(
    ends: Any, values: Any, terms: tuple[int, int], u: Any, out: NDArray, x: int, stop: int
) -> None:
    """Serve a range of the unpacked terms, voxel by voxel and without a branch."""
    target = address(out, x)
    for lane in range(min(LANES, stop - x)):
        kept = get(target, lane)
        if u is not None:
            grey = get(address(u, x), lane)
        elif terms[0] == 0:
            kept += get(values, 6 * LANES + lane)
        for k in range(terms[0], terms[1]):
            ahead, behind = get(ends, 2 * k * LANES + lane), get(ends, (2 * k + 1) * LANES + lane)
            w = get(values, k * LANES + lane)
            if u is None:
                put(target, ahead, get(target, ahead) + w)
                put(target, behind, get(target, behind) + w)
            else:
                forth, back = grey - get(address(u, x), ahead), grey - get(address(u, x), behind)
                put(target, ahead, get(target, ahead) + w * forth)
                put(target, behind, get(target, behind) + w * back)
                kept -= w * (forth + back)
        put(target, lane, kept)  # which also undoes what the dropped edges added


@helper
def _fetch_front(plane: NDArray, x: int, strides: tuple[int, ...]) -> None:
    """Ask for the rows that edges are about to reach: no processor can guess these."""
    front = x + _TYPICAL_REACH * strides[-2]
    if len(strides) == 2:
        prefetch(plane, front)
    else:
        for layer in range(-_TYPICAL_REACH, _TYPICAL_REACH + 1):
            prefetch(plane, front + layer * strides[0])


@kernel
def exchange(
    weights: NDArray,
    offsets: NDArray,
    strides: tuple[int, ...],
    dt: float,
    u: Any,
    out: NDArray,
    box: Box,
) -> None:
    """Add dt L u to the plane `out`, for the edges that `box` owns; L's diagonal if `u` is None.

    In 2D a pack has few distinct offsets. In 3D it has so many that voxel by voxel is faster.
    """
    d = len(strides)
    corners, ends, values = local(ramp()), local(ramp()), local(out)
    # If rows are whole pages, all of a voxel's ends compete for one set of the cache.
    crowded = strides[-2] * out.itemsize % _PAGE == 0
    start, length, count, stride = box
    for run in range(count):
        stop = start + run * stride + length
        for x in range(stop - length, stop, LANES):
            soon = x + _LOOK_AHEAD + (stride - length if x + _LOOK_AHEAD >= stop else 0)
            for k in range(d * (d + 1) // 2):
                prefetch(weights[k], soon)
            if x & 3 * LANES == 0:
                for k in range(d * d):
                    prefetch(offsets[k], soon)
            _fetch_front(out, soon, strides)
            if u is not None:
                _fetch_front(u, soon, strides)

            _flatten(offsets, x, strides, corners)
            if d == 2 or (x + LANES <= stop and _is_uniform(weights, corners, d, x)):
                _by_offset(weights, corners, d, dt, u, out, x, stop)
                continue
            _unpack(weights, corners, dt, u, x, ends, values)
            if crowded:
                for k in range(6):
                    _by_voxel(ends, values, (k, k + 1), u, out, x, stop)
            else:
                _by_voxel(ends, values, (0, 6), u, out, x, stop)


@kernel
def cut(
    words: NDArray,
    offsets: NDArray,
    strides: tuple[int, ...],
    inside: NDArray,
    start: int,
    stop: int,
) -> None:
    """Drop the edges with an end where `inside` is zero. `words` are the weights, as integers."""
    d = len(strides)
    corners = local(ramp())
    for x in range(start, stop, LANES):
        _flatten(offsets, x, strides, corners)
        for lane in range(min(LANES, stop - x)):
            here, k = x + lane, 0
            for i in range(d):
                for j in range(i + 1, d + 1):
                    e = get(corners, i * LANES + lane) - get(corners, j * LANES + lane)
                    word = get(words[k], here) if get(inside, here) else FLAGS
                    if not word & NO_AHEAD and not get(inside, here + e):
                        word |= NO_AHEAD
                    if not word & NO_BEHIND and not get(inside, here - e):
                        word |= NO_BEHIND
                    put(words[k], here, word)
                    k += 1
