"""Reading the edges of the stencils that `selling` stores.

The diffusion operator visits each edge once, from the pixel that owns it, and moves grey value
between its two ends. It therefore writes up to the stencils' reach outside the pixels it is given.

An edge's *key* is twice its offset in memory, plus 1 if the edge in the opposite direction is
dropped. A *flow* is the lanes of a pack that share a key, and is served on whole packs. Its idle
lanes write back what they read, up to fifteen pixels to either side of an edge's end.
"""

from typing import Any

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.jit import helper, kernel
from .._simd.memory import before, get, load, local, plane, prefetch, put, store
from .._simd.packs import Pack, convert, full, ramp, reinterpret, where
from .selling import FLAGS, NO_AHEAD, NO_BEHIND

LOOK_AHEAD = 8 * LANES


@helper
def flatten(offsets: NDArray, x: int, strides: tuple[int, ...], corners: Any) -> None:
    """Write the corners of the simplices at `x` as distances in memory."""
    d = len(strides)
    for i in range(d):
        flat = convert(load(plane(offsets, d * i + d - 1), x), corners)
        for axis in range(d - 1):
            flat += convert(load(plane(offsets, d * i + axis), x), corners) * strides[axis]
        store(corners, i * LANES, flat)
    store(corners, d * LANES, full(corners, 0))


@helper
def sides(weight: Pack) -> tuple[Pack, Pack]:
    """Whether the edges ahead and behind exist. As part of the weight, the flags are round-off."""
    word = reinterpret(weight)
    return word & NO_AHEAD == 0, word & NO_BEHIND == 0


@helper
def write_keys(
    weights: NDArray, corners: Any, d: int, x: int, stop: int, keys: Any, pitch: int
) -> None:
    """Each lane's key for each term, `pitch` apart, or 0 where it has no edge."""
    k = 0
    for i in range(d):
        for j in range(i + 1, d + 1):
            has_ahead, has_behind = sides(load(plane(weights, k), x))
            twice = load(corners, i * LANES) - load(corners, j * LANES) << 1
            key = where(has_ahead, where(has_behind, abs(twice), twice + 1), 1 - twice)
            store(keys, k * pitch, where((has_ahead | has_behind) & before(x, stop), key, 0))
            k += 1


@helper
def _ways(key: int) -> tuple[int, int]:
    """To the ends ahead and behind. A dropped edge leads back to its own pixel."""
    ahead = key >> 1
    return ahead, -ahead & (key & 1) - 1


@helper
def serve_flow(key: int, rate: Pack, own: Pack, u: Any, out: Any) -> Pack:
    """Serve the far ends of a flow from the pack `own`, which is at `u`. Returns what it gives."""
    ahead, behind = _ways(key)
    first, second = own - load(u, ahead), own - load(u, behind)
    store(out, ahead, load(out, ahead) + rate * first)
    store(out, behind, load(out, behind) + rate * second)
    return rate * (first + second)


@helper
def weigh_flow(key: int, rate: Pack, out: Any) -> Pack:
    """Add a flow's weights to its far ends, and return those of its near ends."""
    (ahead, behind), second = _ways(key), where(full(ramp(), key) & 1 == 0, rate, 0)
    store(out, ahead, load(out, ahead) + rate)
    store(out, behind, load(out, behind) + second)
    return rate + second


@helper
def fetch_stencils(weights: NDArray, offsets: NDArray, d: int, x: int) -> None:
    for k in range(d * (d + 1) >> 1):
        prefetch(plane(weights, k), x)
    if x & 3 * LANES == 0:
        for k in range(d * d):
            prefetch(plane(offsets, k), x)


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
        flatten(offsets, x, strides, corners)
        for lane in range(min(LANES, stop - x)):
            here, k = x + lane, 0
            for i in range(d):
                for j in range(i + 1, d + 1):
                    e = get(corners, i * LANES + lane) - get(corners, j * LANES + lane)
                    word = get(plane(words, k), here) if get(inside, here) else FLAGS
                    if not word & NO_AHEAD and not get(inside, here + e):
                        word |= NO_AHEAD
                    if not word & NO_BEHIND and not get(inside, here - e):
                        word |= NO_BEHIND
                    put(plane(words, k), here, word)
                    k += 1
