"""The diffusion operator in 3D, where a pack's 96 edges can have any number of distinct offsets.

A pack with few is served in flows (see `edges`), each across all six terms. Any other is served
apart (see `scatter`).

`survey` chooses, and writes a list that has for each pack either `_APART`, or the number of its
flows and then their keys. A pack in flows has no more use for its offsets. Their first six planes
then hold each edge's *label*, which says what flow it is in, so that a step decodes nothing.
"""

from typing import Any

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.jit import helper, kernel
from .._simd.memory import (
    address,
    before,
    get,
    load,
    load_register,
    local,
    plane,
    prefetch,
    put,
    store,
)
from .._simd.packs import (
    Pack,
    bits,
    convert,
    count_bits,
    full,
    lanes_of,
    lowest_bit,
    ramp,
    shifted,
    where,
)
from .edges import LOOK_AHEAD, fetch_stencils, flatten, serve_flow, weigh_flow, write_keys
from .scatter import EDGES, Channels, serve_apart, weigh_apart, write_ends

Box = tuple[int, int, int, int]

_APART = -1
_NO_FLOW = 1  # a key that no edge has
_APART_COST = 57  # as measured, where a flow costs 1 for each register of a pack, and 1 more
_TYPICAL_REACH = 3
_HALF = EDGES // 2  # edges that have a bit each in one integer


def longest_list(box: Box) -> int:
    """Room for the most flows of any processor, their number, and a key that is then dropped."""
    return box[2] * -(-box[1] // LANES) * (_APART_COST // 2 + 2)


@helper
def _most_flows(image: Any) -> int:
    """The flows that cost as much as serving a pack apart."""
    return _APART_COST // (1 + LANES // lanes_of(load_register(image, 0)))


@helper
def _label(flow: int) -> int:
    """Of a pack's flows 1, 2 and so on. No key is both negative and even."""
    return -2 * flow


@helper
def _write_rates(weights: NDArray, dt: float, x: int, stop: int, rates: Any) -> None:
    for k in range(6):
        store(rates, k * LANES, where(before(x, stop), load(plane(weights, k), x) * dt, 0))


@helper
def _rate(mark: int, marks: Any, rates: Any) -> Pack:
    """The rates of the edges with that key or label. No voxel has two of them."""
    rate = full(rates, 0)
    for at in range(0, EDGES, LANES):
        rate = where(load(marks, at) == mark, load(rates, at), rate)
    return rate


@helper
def _fresh(keys: Any, first: int) -> int:
    """For three terms, a bit for each edge whose key the voxel before it lacks."""
    found = 0
    for at in range(0, _HALF, LANES):
        key = load(keys, first + at)
        for other in range(0, EDGES, LANES):
            key = where(key == shifted(load(keys, other)), 0, key)
        found |= bits(key != 0) << at
    return found


@helper
def _changes(corners: Any) -> int:
    """At how many voxels of a pack the stencil changes, going by the sum of its edges' lengths.

    Each change brings about two flows. This is far quicker to count than they are.
    """
    a, b, c = load(corners, 0), load(corners, LANES), load(corners, 2 * LANES)
    lengths = abs(a) + abs(b) + abs(c) + abs(a - b) + abs(a - c) + abs(b - c)
    return count_bits(bits(lengths != shifted(lengths)))


@helper
def _sort(keys: Any, rates: Any, low: int, high: int, flows: Any, diagonal: bool, out: Any) -> Pack:
    """List a flow for each key that is `_fresh` in the `low` or the `high` terms, and replace the
    keys by labels.

    For the `diagonal`, weigh the far ends, and return the weights of the near ends.
    """
    total, count = full(out, 0), 0
    while low | high:
        place = lowest_bit(low) if low else _HALF + lowest_bit(high)
        high &= high - 1 if low == 0 else high  # n & (n - 1) is n without its lowest bit
        low &= low - 1
        key = get(keys, place)
        is_labelled = (key < 0) & (key & 1 == 0)  # as it is when a key comes back after a gap
        key = _NO_FLOW if is_labelled else key
        if diagonal:
            total += weigh_flow(key, _rate(key, keys, rates), out)
        for at in range(0, EDGES, LANES):
            store(keys, at, where(load(keys, at) == key, _label(count + 1), load(keys, at)))
        put(flows, count + 1, key)
        count += not is_labelled
    put(flows, 0, count)
    return total


@helper
def _serve_flows(
    labels: Any, rates: Any, flows: Any, channels: Channels, u: Any, out: Any, totals: Any
) -> None:
    """Serve the far ends, and add the fluxes to them to each channel's pack of `totals`."""
    for flow in range(1, get(flows, 0) + 1):
        key, rate = get(flows, flow), _rate(_label(flow), labels, rates)
        for c in range(len(channels)):
            source, target = address(u, channels[c]), address(out, channels[c])
            flux = serve_flow(key, rate, load(source, 0), source, target)
            store(totals, c * LANES, load(totals, c * LANES) + flux)


@helper
def _next_pack(flows: Any) -> Any:
    prefetch(flows, LOOK_AHEAD)
    return address(flows, 1 + max(get(flows, 0), 0))


@helper
def _fetch_front(image: Any, x: int, strides: tuple[int, ...]) -> None:
    """Ask for the rows that edges are about to reach: no processor can guess these."""
    down = _TYPICAL_REACH * strides[1]
    for layer in range(-2, 3):
        prefetch(image, x + layer * strides[0] + down)
    untouched = x + (_TYPICAL_REACH + 1) * strides[0]
    prefetch(image, untouched - down)
    prefetch(image, untouched + down)


@helper
def _look_ahead(
    weights: NDArray, offsets: NDArray, row: int, pitch: int, box: Box, x: int, stop: int
) -> tuple[int, int]:
    """Fetch stencils. Returns where x lies in rows of `pitch`, and how far on to fetch images."""
    lead = LOOK_AHEAD + (box[3] - box[1] if x + LOOK_AHEAD >= stop else 0)
    fetch_stencils(weights, offsets, 3, x + lead)
    return x + x // row * (pitch - row) if pitch > row else x, lead


@kernel
def survey(
    weights: NDArray,
    offsets: NDArray,
    row: int,
    strides: tuple[int, ...],
    box: Box,
    flows: NDArray,
    diagonal: bool,
    out: NDArray,
) -> int:
    """Write the list of a tile's `box`, and return its length. It can be done only once.

    For L's `diagonal`, add the weights of the tile's edges to `out`.
    """
    corners, keys, ends, rates = local(ramp()), local(ramp()), local(ramp()), local(out)
    (start, length, count, stride), end = box, 0
    for run in range(count):
        stop = start + run * stride + length
        for x in range(stop - length, stop, LANES):
            at, lead = _look_ahead(weights, offsets, row, strides[1], box, x, stop)
            target, total = address(out, at), full(out, 0)
            _fetch_front(target, lead, strides)
            flatten(offsets, x, strides, corners)
            _write_rates(weights, 1.0, x, stop, rates)
            low = high = -1  # as if all keys were fresh
            if _changes(corners) <= _most_flows(out) // 2:
                write_keys(weights, corners, 3, x, stop, keys, LANES)
                low, high = _fresh(keys, 0), _fresh(keys, _HALF)
            if count_bits(low) + count_bits(high) <= _most_flows(out):
                total = _sort(keys, rates, low, high, address(flows, end), diagonal, target)
                for k in range(len(weights)):
                    labels = convert(load(keys, k * LANES), offsets)
                    others = load(plane(offsets, k), x)  # beyond `stop`, they are another tile's
                    store(plane(offsets, k), x, where(before(x, stop), labels, others))
                end += 1 + get(flows, end)
            else:
                put(flows, end, _APART)
                end += 1
                if diagonal:
                    write_ends(weights, corners, x, stop, ends)
                    total = weigh_apart(rates, ends, len(weights) * LANES, target)
            if diagonal:
                store(target, 0, load(target, 0) + total)
    return end


@kernel
def exchange(
    weights: NDArray,
    offsets: NDArray,
    row: int,
    strides: tuple[int, ...],
    box: Box,
    flows: NDArray,
    dt: float,
    channels: Channels,
    u: NDArray,
    out: NDArray,
) -> None:
    """Add dt L u to `out`, for the edges that a tile's `box` owns.

    `strides` are those of `u` and `out`, whose rows may be whole packs longer than `row` voxels.
    """
    corners, labels, ends, rates = local(ramp()), local(ramp()), local(ramp()), local(out)
    (start, length, count, stride), own_flows = box, address(flows, 0)
    size = len(weights) * LANES  # a constant would have LLVM unroll more than its registers hold
    for run in range(count):
        stop = start + run * stride + length
        for x in range(stop - length, stop, LANES):
            at, lead = _look_ahead(weights, offsets, row, strides[1], box, x, stop)
            _write_rates(weights, dt, x, stop, rates)
            source, target, totals = address(u, at), address(out, at), local(out)
            for c in range(len(channels)):
                _fetch_front(source, channels[c] + lead, strides)
                _fetch_front(target, channels[c] + lead, strides)
                store(totals, c * LANES, full(out, 0))
            if get(own_flows, 0) == _APART:
                flatten(offsets, x, strides, corners)
                write_ends(weights, corners, x, stop, ends)
                serve_apart(rates, ends, size, channels, source, target, totals)
            else:
                for k in range(6):
                    store(labels, k * LANES, convert(load(plane(offsets, k), x), labels))
                _serve_flows(labels, rates, own_flows, channels, source, target, totals)
            for c in range(len(channels)):
                own = address(target, channels[c])
                store(own, 0, load(own, 0) - load(totals, c * LANES))
            own_flows = _next_pack(own_flows)
