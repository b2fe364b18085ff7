"""The diffusion operator in 3D, where a pack's 96 edges can have any number of distinct offsets.

A pack with few is served in flows (see `edges`), each across all six terms. Any other is served
apart (see `scatter`).

`survey` chooses, and writes each pack's *plan*: `_APART`, or for each flow the place of its key
among the pack's keys, and then `_END`.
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
    store_until,
)
from .._simd.packs import (
    Pack,
    bits,
    count_bits,
    full,
    lanes_in,
    lanes_of,
    lowest_bit,
    ramp,
    shifted,
    where,
)
from .edges import LOOK_AHEAD, fetch_stencils, flatten, serve_flow, weigh_flow, write_keys
from .scatter import EDGES, Channels, serve_apart, weigh_apart, write_ends

Box = tuple[int, int, int, int]

PLAN = 28  # bytes for each pack
_END, _APART = -1, -2
_TYPICAL_REACH = 3
_HALF = EDGES // 2  # edges that have a bit each in one integer


@helper
def _write_rates(weights: NDArray, dt: float, x: int, stop: int, rates: Any) -> None:
    for k in range(6):
        store(rates, k * LANES, where(before(x, stop), load(plane(weights, k), x) * dt, 0))


@helper
def _rate(key: int, keys: Any, rates: Any) -> Pack:
    """The rates of a flow. No voxel has the same key twice."""
    rate = full(rates, 0)
    for at in range(0, EDGES, LANES):
        rate = where(load(keys, at) == key, load(rates, at), rate)
    return rate


@helper
def _fresh(keys: Any, first: int) -> int:
    """For three terms, a bit for each edge whose key the voxel before it lacks."""
    found = 0
    for at in range(0, _HALF, LANES):
        key = load(keys, first + at)
        fresh = key != 0
        for other in range(0, EDGES, LANES):
            fresh = fresh & (key != shifted(load(keys, other)))
        found |= bits(fresh) << at
    return found


@helper
def _most_flows(image: Any) -> int:
    """The flows that cost as much as serving a pack apart. It depends on a pack's registers."""
    return 2 * (PLAN - 1) // (1 + LANES // lanes_of(load_register(image, 0)))


@helper
def _survey_flows(
    keys: Any, rates: Any, low: int, high: int, plan: Any, diagonal: bool, out: Any
) -> Pack:
    """Plan a flow for each `_fresh` key, unless it has come back after a gap.

    For the `diagonal`, weigh the far ends, and return the weights of the near ends.
    """
    total = full(out, 0)
    while low | high:
        place = lowest_bit(low) if low else _HALF + lowest_bit(high)
        low, high = low & low - 1, high & high - (low == 0)
        key = get(keys, place)
        rate = _rate(key, keys, rates)
        is_first = lowest_bit(bits(rate > 0)) == place & LANES - 1  # no edge weighs 0
        put(plan, 0, place)
        plan = address(plan, is_first)
        if diagonal:
            total += weigh_flow(key, where(lanes_in(-is_first), rate, 0), out)
    put(plan, 0, _END)
    return total


@helper
def _serve_flows(
    keys: Any, rates: Any, plan: Any, channels: Channels, u: Any, out: Any, totals: Any
) -> None:
    """Serve the far ends, and add the fluxes to them to each channel's pack of `totals`."""
    while get(plan, 0) != _END:
        key, plan = get(keys, get(plan, 0)), address(plan, 1)
        rate = _rate(key, keys, rates)
        for c in range(len(channels)):
            source, target = address(u, channels[c]), address(out, channels[c])
            flux = serve_flow(key, rate, load(source, 0), source, target)
            store(totals, c * LANES, load(totals, c * LANES) + flux)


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
    plans: NDArray,
    box: Box,
    diagonal: bool,
    out: NDArray,
) -> None:
    """Write the plans of a tile's `box`. For L's `diagonal`, add their edges' weights to `out`."""
    corners, keys, ends, rates = local(ramp()), local(ramp()), local(ramp()), local(out)
    (start, length, count, stride), plan = box, address(plans, 0)
    for run in range(count):
        stop = start + run * stride + length
        for x in range(stop - length, stop, LANES):
            at, lead = _look_ahead(weights, offsets, row, strides[1], box, x, stop)
            target, total = address(out, at), full(out, 0)
            _fetch_front(target, lead, strides)
            flatten(offsets, x, strides, corners)
            _write_rates(weights, 1.0, x, stop, rates)
            write_keys(weights, corners, 3, x, stop, keys, LANES)
            put(plan, 0, _APART)
            low, high = _fresh(keys, 0), _fresh(keys, _HALF)
            if count_bits(low) + count_bits(high) <= _most_flows(out):
                total = _survey_flows(keys, rates, low, high, plan, diagonal, target)
            elif diagonal:
                write_ends(weights, corners, x, stop, ends)
                total = weigh_apart(rates, ends, len(weights) * LANES, target)
            if diagonal:
                store_until(target, 0, load(target, 0) + total, stop - x)
            plan = address(plan, PLAN)


@kernel
def exchange(
    weights: NDArray,
    offsets: NDArray,
    row: int,
    strides: tuple[int, ...],
    plans: NDArray,
    box: Box,
    dt: float,
    channels: Channels,
    u: NDArray,
    out: NDArray,
) -> None:
    """Add dt L u to `out`, for the edges that a tile's `box` owns.

    `strides` are those of `u` and `out`, whose rows may be whole packs longer than `row` voxels.
    """
    corners, keys, ends, rates = local(ramp()), local(ramp()), local(ramp()), local(out)
    (start, length, count, stride), plan = box, address(plans, 0)
    size = len(weights) * LANES  # a constant would have LLVM unroll more than its registers hold
    for run in range(count):
        stop = start + run * stride + length
        for x in range(stop - length, stop, LANES):
            at, lead = _look_ahead(weights, offsets, row, strides[1], box, x, stop)
            flatten(offsets, x, strides, corners)
            _write_rates(weights, dt, x, stop, rates)
            source, target, totals = address(u, at), address(out, at), local(out)
            for c in range(len(channels)):
                _fetch_front(source, channels[c] + lead, strides)
                _fetch_front(target, channels[c] + lead, strides)
                store(totals, c * LANES, full(out, 0))
            if get(plan, 0) == _APART:
                write_ends(weights, corners, x, stop, ends)
                serve_apart(rates, ends, size, channels, source, target, totals)
            else:
                write_keys(weights, corners, 3, x, stop, keys, LANES)
                _serve_flows(keys, rates, plan, channels, source, target, totals)
            for c in range(len(channels)):
                own = address(target, channels[c])
                store_until(own, 0, load(own, 0) - load(totals, c * LANES), stop - x)
            plan = address(plan, PLAN)
