"""Serving the edges of sixteen voxels *apart*: each far end is read and updated by itself."""

from typing import Any

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.jit import helper
from .._simd.memory import QUAD, address, before, get, load, load_quad, plane, put, store
from .._simd.packs import Pack, full, in_lane, pack_of, ramp, where
from .edges import sides

Ends = tuple[int, int, int, int]
Channels = tuple[int, ...]  # where each begins

EDGES = 6 * LANES
_BEHIND = EDGES  # where a pack's ends behind follow its ends ahead


@helper
def write_ends(weights: NDArray, corners: Any, x: int, stop: int, ends: Any) -> None:
    """The ways from `x` to each edge's ends ahead and behind.

    A dropped edge leads back to its own voxel, and one from beyond `stop` to the voxel x.
    """
    used, k = before(x, stop), 0
    own = where(used, ramp(), 0)
    for i in range(3):
        for j in range(i + 1, 4):
            has_ahead, has_behind = sides(load(plane(weights, k), x))
            e = load(corners, i * LANES) - load(corners, j * LANES)
            store(ends, k * LANES, where(used & has_ahead, own + e, own))
            store(ends, _BEHIND + k * LANES, where(used & has_behind, own - e, own))
            k += 1


@helper
def _four(ends: Any, at: int) -> Ends:
    return get(ends, at), get(ends, at + 1), get(ends, at + 2), get(ends, at + 3)


@helper
def _scatter(out: Any, far: Ends, flux: Pack) -> None:
    for lane in range(QUAD):
        put(out, far[lane], get(out, far[lane]) + in_lane(flux, lane))


@helper
def weigh_apart(rates: Any, ends: Any, size: int, out: Any) -> Pack:
    """Add the weights of `size` edges to their far ends, and return those of the near ends."""
    for at in range(0, size, QUAD):
        ahead, behind, rate = _four(ends, at), _four(ends, _BEHIND + at), load_quad(rates, at)
        _scatter(out, ahead, rate)
        _scatter(out, behind, rate)
    total = full(out, 0)
    for at in range(0, EDGES, LANES):
        weight = load(rates, at)  # a dropped edge has added to its own voxel: take that off
        total += where(load(ends, at) == ramp(), -weight, weight)
        total += where(load(ends, _BEHIND + at) == ramp(), -weight, weight)
    return total


@helper
def _gather(u: Any, far: Ends) -> Pack:
    return pack_of((get(u, far[0]), get(u, far[1]), get(u, far[2]), get(u, far[3])))


@helper
def serve_apart(
    rates: Any, ends: Any, size: int, channels: Channels, u: Any, out: Any, totals: Any
) -> None:
    """Serve the far ends, and add the fluxes to them to each channel's pack of `totals`.

    Terms go one after another, since the ends of one term share few lines of the cache.
    """
    for term in range(0, size, LANES):
        for lane in range(0, LANES, QUAD):
            ahead, behind = _four(ends, term + lane), _four(ends, _BEHIND + term + lane)
            rate = load_quad(rates, term + lane)
            for c in range(len(channels)):
                source, target = address(u, channels[c]), address(out, channels[c])
                own, total = load_quad(source, lane), address(totals, c * LANES)
                first = rate * (own - _gather(source, ahead))
                second = rate * (own - _gather(source, behind))
                _scatter(target, ahead, first)
                _scatter(target, behind, second)
                store(total, lane, load_quad(total, lane) + (first + second))
