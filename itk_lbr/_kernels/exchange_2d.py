"""The diffusion operator in 2D, where sixteen neighbours have few distinct offsets.

The stencils are sorted once into flows (see `edges`), and a step serves these without a branch.

The list of flows is in batches of packs. A batch begins with the index of the next. A flow is
- its key;
- a bit for each of its lanes, and above them its slot, which numbers a batch's packs term by term.
"""

from typing import Any

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.jit import helper, kernel
from .._simd.memory import (
    address,
    get,
    load,
    local,
    plane,
    prefetch,
    put,
    stack_room,
    store,
)
from .._simd.packs import bits, full, lanes_in, lowest_bit, ramp, where
from .edges import LOOK_AHEAD, fetch_stencils, flatten, serve_flow, weigh_flow, write_keys

_SHIFT = 4
_PACKS = 1 << _SHIFT  # in a batch
_PIXELS = _PACKS * LANES
_NEAR, _FAR = 2**10, 7 * 2**10  # pixels ahead to fetch the weights and, rows away, the images
_room = stack_room(3 * _PACKS)


def longest_list(pixels: int) -> int:
    """The length of the list if no two edges share a flow."""
    return 6 * pixels + pixels // _PIXELS + 3


@helper
def _enqueue(flows: Any, end: int, slot: int, lanes: int) -> int:
    put(flows, end, slot)
    put(flows, end + 1, lanes)
    return end + 2 * (lanes != 0)


@kernel
def sort(
    weights: NDArray,
    offsets: NDArray,
    strides: tuple[int, ...],
    flows: NDArray,
    start: int,
    stop: int,
) -> int:
    """Write the flows of a range of pixels, and return the length of the list.

    The list is its own queue: a slot gives one flow, and its other lanes go to the back. That
    keeps flows that overlap apart, as does taking every other pack. A load that overlaps a recent
    store in part would have to wait until the store has reached the cache.
    """
    corners, keys, end = local(ramp()), _room(ramp()), 0
    for first in range(start, stop, _PIXELS):
        for x in range(first, first + _PIXELS, LANES):
            fetch_stencils(weights, offsets, 2, x + LOOK_AHEAD)
            readable = x if x < stop else first
            flatten(offsets, readable, strides, corners)
            last = stop if x < stop else first
            write_keys(weights, corners, 2, readable, last, address(keys, x - first), _PIXELS)
        head, i, end = end, end + 1, end + 1
        for parity in range(2):
            for slot in range(parity, 3 * _PACKS, 2):
                end = _enqueue(flows, end, slot, bits(load(keys, slot * LANES) != 0))
        while i < end:
            slot, waiting = get(flows, i), get(flows, i + 1)
            key = get(keys, slot * LANES + lowest_bit(waiting))
            lanes = bits(load(keys, slot * LANES) == key)
            put(flows, i, key)
            put(flows, i + 1, lanes | slot << LANES)
            i, end = i + 2, _enqueue(flows, end, slot, waiting - lanes)
        put(flows, head, end)
    return end


@helper
def _serve(
    key: int, word: int, weights: Any, dt: float, diagonal: bool, u: Any, out: Any, gains: Any
) -> None:
    """Serve a flow's far ends, and add to the gains of its near ends. `weights` is its term's."""
    x = (word >> LANES & _PACKS - 1) * LANES
    prefetch(weights, x + _NEAR)
    rate = where(lanes_in(word), load(weights, x) * dt, 0)
    if diagonal:
        flux = weigh_flow(key, rate, address(out, x))
    else:
        flux = serve_flow(key, rate, load(u, x), address(u, x), address(out, x))
    store(gains, x, load(gains, x) + flux)


@kernel
def exchange(
    weights: NDArray,
    flows: NDArray,
    dt: float,
    diagonal: bool,
    u: NDArray,
    out: NDArray,
    start: int,
    stop: int,
) -> None:
    """Add dt L u to `out`, or dt times L's `diagonal`, for the flows of a range of pixels."""
    gains, head, sign = _room(out), 0, 1 if diagonal else -1
    for x in range(0, _PIXELS, LANES):
        store(gains, x, full(gains, 0))
    for first in range(start, stop, _PIXELS):
        end = get(flows, head)
        for c in range(len(out)):
            source, target = address(plane(u, c), first), address(plane(out, c), first)
            for i in range(head + 1, end, 2):
                key, word = get(flows, i), get(flows, i + 1)
                term = address(plane(weights, word >> LANES + _SHIFT), first)
                _serve(key, word, term, dt, diagonal, source, target, gains)
            for x in range(0, min(stop - first, _PIXELS), LANES):
                store(target, x, load(target, x) + sign * load(gains, x))
                store(gains, x, full(gains, 0))
                prefetch(source, x + _FAR)
                prefetch(target, x + _FAR)
        head = end
