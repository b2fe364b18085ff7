"""The diffusion operator: loops over the edges of the stencils that `selling` stores.

Each edge is visited once, from the pixel that owns it, and moves grey value between its two ends.
These loops therefore write up to the stencils' reach outside the pixels they are given.
"""

from typing import Any

from numpy.typing import NDArray

from . import LANES
from .jit import helper, kernel
from .memory import get, load, local, prefetch, put, store
from .selling import FLAGS, NO_AHEAD, NO_BEHIND
from .simd import ALL_LANES, Pack, bits, convert, first_lane, full, ramp, reinterpret, where

Box = tuple[int, int, int, int]  # `count` runs of `length` pixels: start, length, count, stride

_LOOK_AHEAD = 8 * LANES
_TYPICAL_REACH = 4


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
def _decode(
    weights: NDArray, x: int, dt: float, d: int, corners: Any, ends: Any, values: Any
) -> bool:
    """Unpack the stencils at `x`. For each term, `values` gets dt times the weight, and `ends` the
    distances ahead and behind, 0 for a dropped edge. Returns whether all lanes have the same ends.
    """
    k, alike = 0, ramp() >= 0
    for i in range(d):
        for j in range(i + 1, d + 1):
            weight, has_ahead, has_behind = _unflag(load(weights[k], x))
            e = load(corners, i * LANES) - load(corners, j * LANES)
            ahead, behind = where(has_ahead, e, 0), where(has_behind, 0 - e, 0)
            store(values, k * LANES, weight * dt)
            store(ends, 2 * k * LANES, ahead)
            store(ends, (2 * k + 1) * LANES, behind)
            alike = alike & (ahead == first_lane(ahead)) & (behind == first_lane(behind))
            k += 1
    return bits(alike) == ALL_LANES


@helper
def _flow_together(u: Any, out: NDArray, x: int, terms: int, ends: Any, values: Any) -> None:
    """Sixteen pixels whose edges are parallel, as in any flat or evenly oriented region."""
    gain = full(out, 0)
    for k in range(2 * terms):
        y, weight = x + get(ends, k * LANES), load(values, k // 2 * LANES)
        if y == x:
            continue
        if u is None:
            store(out, y, load(out, y) + weight)
            gain += weight
        else:
            flux = weight * (load(u, x) - load(u, y))
            store(out, y, load(out, y) + flux)
            gain -= flux
    store(out, x, load(out, x) + gain)


@helper
def _flow_singly(
    u: Any, out: NDArray, x: int, lanes: int, terms: int, ends: Any, values: Any
) -> None:
    """Pixel by pixel, without a branch: a dropped edge leads back to its pixel and moves nothing."""
    for lane in range(lanes):
        here = x + lane
        kept = get(out, here)
        if u is not None:
            grey = get(u, here)
        for k in range(terms):
            ahead = here + get(ends, 2 * k * LANES + lane)
            behind = here + get(ends, (2 * k + 1) * LANES + lane)
            weight = get(values, k * LANES + lane)
            if u is None:
                put(out, ahead, get(out, ahead) + weight)
                put(out, behind, get(out, behind) + weight)
            else:
                forth, back = grey - get(u, ahead), grey - get(u, behind)
                put(out, ahead, get(out, ahead) + weight * forth)
                put(out, behind, get(out, behind) + weight * back)
                kept -= weight * (forth + back)
        if u is None:
            kept += get(values, terms * LANES + lane)
        put(out, here, kept)


@helper
def _add_own_weights(terms: int, ends: Any, values: Any) -> None:
    """Append to `values` each pixel's sum over the edges that it owns."""
    own = full(values, 0)
    for k in range(2 * terms):
        own += where(load(ends, k * LANES) == 0, 0, load(values, k // 2 * LANES))
    store(values, terms * LANES, own)


@helper
def _fetch_front(planes: NDArray, x: int, strides: tuple[int, ...]) -> None:
    """Ask for the rows that edges are about to reach: no processor can guess these."""
    front = x + _TYPICAL_REACH * strides[-2]
    if len(strides) == 2:
        prefetch(planes, front)
    else:
        for layer in range(-_TYPICAL_REACH, _TYPICAL_REACH + 1):
            prefetch(planes, front + layer * strides[0])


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
    """Add dt L u to `out`, for the edges owned by `box`. With `u` None, add L's diagonal."""
    d = len(strides)
    terms = d * (d + 1) // 2
    corners, ends, values = local(ramp()), local(ramp()), local(weights)
    start, length, count, stride = box
    for first in range(start, start + count * stride, stride):
        stop = first + length
        for x in range(first, stop, LANES):
            soon = x + _LOOK_AHEAD + (stride - length if x + _LOOK_AHEAD >= stop else 0)
            for k in range(terms):
                prefetch(weights[k], soon)
            if x // LANES % 4 == 0:
                for k in range(d * d):
                    prefetch(offsets[k], soon)

            _flatten(offsets, x, strides, corners)
            parallel = _decode(weights, x, dt, d, corners, ends, values) and x + LANES <= stop
            if u is None:
                _add_own_weights(terms, ends, values)
            for plane in range(0, out.size, out.shape[1]):
                _fetch_front(out, plane + soon, strides)
                if u is not None:
                    _fetch_front(u, plane + soon, strides)
                if parallel:
                    _flow_together(u, out, plane + x, terms, ends, values)
                else:
                    _flow_singly(u, out, plane + x, min(LANES, stop - x), terms, ends, values)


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
