"""Constant padding, as outside a field of view or around a stripped brain.

It holds no noise, must stay as it is, and its contrast would shield the noise along its rim. It
has to be told from a dark background in which few photons are counted, or whose noise is clipped:
there too most pixels have one value, but by chance.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._numerics.domain import Domain, Part
from .drawings import noisy_tiles
from .tiles import Tiles

# A CT may have three: outside the field of view, where it was resampled, and in a scale bar.
_MOST_VALUES = 3
_RUN = 4  # a value that fills this many pixels in a row may be padding,
_FILLED = 0.05  # if it fills this share of some tile too: a border one pixel wide does
# Spline resampling leaves specks in padding. Pixels count as equal if they differ by less than this
# share of the usual step between neighbours in the roughest tiles.
_SPECK, _ROUGHEST = 1e-3, 0.99
# Specks grow towards the rim, as ringing that holds no noise. Where there are any, the padding
# takes in all that is within this share of the usual step in a fairly rough tile.
_RINGING, _FAIRLY_ROUGH = 0.15, 0.75
_SURE_RUN = 16  # each pixel up to this many makes a run twice as unlikely to be chance
_RIM_TILES = 256  # are enough to judge its rim by
_LASTING = 0.5  # how often at least a run of padding goes on; that of a common grey level does not
# A row that has left the padding stays out of it, this often at least. One that has met a stray
# photon, or a crest of clipped noise, mostly falls back within two pixels.
_SOLID_RIM = 0.78
# A ragged rim gives itself away by its height instead, in usual steps between neighbours. Counts
# and clipped noise begin within one step of their floor.
_HIGH_RIM = 2.0
_NEAR = 0.25  # of the mean step between neighbours
_RARELY = 0.002  # the share of the pixels that come near a value, or that tie with a neighbour
# Where noise has the padding's value too, it would stay as specks. Only runs of this length are
# padding then, with their notches up to this depth. The length is a power of two.
_LONG_RUN, _NOTCH = 8, 2


@dataclass(frozen=True)
class _Padding:
    value: NDArray  # in each channel
    tolerance: NDArray
    by_chance: bool = False  # whether the image itself may have that value too

    def matches(self, channels: NDArray) -> NDArray:
        """Return where all the `channels`, which come first, have the value."""
        found = np.ones(channels.shape[1:], bool)
        for plane, value, tolerance in zip(channels, self.value, self.tolerance, strict=True):
            found &= abs(plane - value) <= tolerance if tolerance else plane == value
        return found


def _tolerances(tiles: Tiles) -> tuple[NDArray, NDArray]:
    """Return the height of specks and that of ringing, each for every channel."""
    pixels = tiles.spread_out().pixels
    along_axes = (np.diff(pixels, axis=axis) for axis in range(2, pixels.ndim))
    steps = np.sort(abs(np.dstack([s.reshape(*pixels.shape[:2], -1) for s in along_axes])))
    usual = steps[..., steps.shape[2] // 2]
    speck = _SPECK * np.quantile(usual, _ROUGHEST, axis=0)
    unpadded = usual[(usual >= speck).any(1)]
    ringing = _RINGING * np.quantile(unpadded, _FAIRLY_ROUGH, axis=0)
    return speck.astype(pixels.dtype), ringing.astype(pixels.dtype)


def _runs(tiles: Tiles, speck: NDArray) -> tuple[NDArray, ...]:
    """Find the runs of one value with which lines through the tiles begin.

    Return their values as (runs, channels), their lengths, and whether they end within the tile.
    """
    found = []
    for axis in (axis for axis, n in enumerate(tiles.side, 2) if n >= _RUN):
        lines = np.moveaxis(tiles.pixels, (axis, 1), (0, -1))
        lines = lines[:, (abs(lines[_RUN - 1] - lines[0]) <= speck).all(-1)]
        length = np.logical_and.accumulate((abs(lines - lines[0]) <= speck).all(-1)).sum(0)
        is_run = length >= _RUN
        found.append((lines[0, is_run], length[is_run], length[is_run] < len(lines)))
    return tuple(map(np.concatenate, zip(*found, strict=True)))


def _candidates(tiles: Tiles, speck: NDArray) -> Iterator[_Padding]:
    """Yield the values whose runs are least likely to be chance: the most and the longest."""
    values, lengths, ends = _runs(tiles, speck)
    for _ in range(_MOST_VALUES):
        if not len(values):
            return
        bins = np.rint(values[:, 0] / speck[0].astype(float)) if speck[0] else values[:, 0]
        _, which = np.unique(bins, return_inverse=True)
        members = values[which == np.argmax(np.bincount(which, 2.0 ** lengths.clip(0, _SURE_RUN)))]
        value = members[np.argsort(members[:, 0])[len(members) // 2]]
        taken = _Padding(value, speck).matches(values.T)
        going_on, ending = (lengths[taken] - _RUN).sum(), np.count_nonzero(ends[taken])
        if going_on >= _LASTING * (going_on + ending):  # a first look, which saves time
            yield _Padding(value, speck * (values[taken] != value).any(0))
        values, lengths, ends = values[~taken], lengths[~taken], ends[~taken]


def _has_rim(pixels: NDArray, equal: NDArray) -> bool:
    """Whether the `equal` pixels of (tiles, *side) end as padding does."""
    share = equal.reshape(len(equal), -1).mean(1)
    crossed = np.flatnonzero((share >= _FILLED) & (share < 1))
    if not len(crossed):
        return True  # the rim lies between the tiles
    crossed = crossed[:: -(-len(crossed) // _RIM_TILES)]
    lasts, stays, heights, steps = [], [], [], []
    for axis in (axis for axis in range(1, pixels.ndim) if pixels.shape[axis] > _RUN):
        values, same = (np.moveaxis(a[crossed], axis, 0).copy() for a in (pixels, equal))
        for line, padded in (values, same), (values[::-1], same[::-1]):
            # Five pixels in a row: two of the padding, the rim, and two that follow
            first, second, rim, fourth, fifth = (slice(k, len(line) - 4 + k) for k in range(5))
            within = padded[first] & padded[second]
            lasts.append(padded[rim][within])
            leaving = within & ~padded[rim]
            stays.append((~padded[fourth] & ~padded[fifth])[leaving])
            leaving &= ~padded[fourth]
            heights.append(abs(line[rim][leaving] - line[second][leaving]))
            steps.append(abs(line[fourth][leaving] - line[rim][leaving]))
    if not sum(map(len, lasts)) or np.concatenate(lasts).mean() < _LASTING:
        return False
    if not sum(map(len, stays)):
        return True  # it is a line or a plane, one pixel thick
    stay, height, step = map(np.concatenate, (stays, heights, steps))
    if stay.mean() > _SOLID_RIM:
        return True
    return bool(step.any() and np.median(height) > _HIGH_RIM * step[step > 0].mean())


def _in_long_runs(equal: NDArray) -> NDArray:
    """Return the `equal` pixels that lie in a long run along some axis, or close to one."""
    found = np.zeros_like(equal)
    for axis in (axis for axis, n in enumerate(equal.shape) if n >= _LONG_RUN):
        runs, steps = np.moveaxis(equal, axis, 0), 2 ** np.arange(int(np.log2(_LONG_RUN)))
        for step in steps:  # where a run of twice that length begins
            runs = runs[:-step] & runs[step:]
        for step in steps:
            starts, runs = runs, np.zeros_like(runs, shape=(len(runs) + step, *runs.shape[1:]))
            runs[:-step] = starts
            runs[step:] |= starts
        found |= np.moveaxis(runs, 0, axis)
    for axis in list(range(equal.ndim)) * _NOTCH:
        near = np.moveaxis(found, axis, 0)
        near[1:] |= near[:-1]
        near[:-1] |= near[1:]
        found &= equal
    return found


def _is_padding(paddings: list[_Padding], part: Part) -> NDArray:
    work = part.image()
    grid, result = work.grid, np.zeros(work.grid.shape, bool)
    for padding in paddings:
        equal = padding.matches(grid.view(work.u))
        if work.inside is not None:
            equal &= grid.view(work.inside) > 0
        result |= _in_long_runs(equal) if padding.by_chance else equal
    return result


def _occurs_by_chance(others: NDArray, value: float) -> bool:
    """Say whether noise reaches the value too. `others` are tiles, with NaN where they have it."""
    steps = abs(np.diff(others))
    if not (steps := steps[~np.isnan(steps)]).size:
        return False
    is_clipped = not ((others < value).any() and (others > value).any())
    reach = max(_NEAR * steps.mean(), steps[steps > 0].min(initial=np.inf))  # at least a grey level
    is_near = np.mean(abs(others[~np.isnan(others)] - value) <= reach) > _RARELY
    return bool(is_near and (is_clipped or np.mean(steps == 0) > _RARELY))


def _paddings(tiles: Tiles) -> list[_Padding]:
    if not len(tiles) or max(tiles.side) < _RUN:
        return []
    found, (speck, ringing) = [], _tolerances(tiles)
    for padding in _candidates(tiles, speck):
        equal, first = padding.matches(tiles.pixels.swapaxes(0, 1)), tiles.pixels[:, 0]
        fills_a_tile = equal.reshape(len(tiles), -1).mean(1).max() >= _FILLED
        if fills_a_tile and _has_rim(first, equal):
            if padding.tolerance.any():
                tolerance = np.where(padding.tolerance > 0, np.maximum(speck, ringing), 0)
                found.append(_Padding(padding.value, tolerance, by_chance=True))
            else:
                by_chance = _occurs_by_chance(np.where(equal, np.nan, first), padding.value[0])
                found.append(_Padding(padding.value, padding.tolerance, by_chance))
    return found


def exclude_padding(domain: Domain, tiles: Tiles) -> None:
    """Mask out the padding that `tiles` show."""
    paddings = _paddings(tiles)
    # Without noise, constant regions are those of a drawing.
    if paddings and any(len(noisy_tiles(tiles.channel(k))) for k in range(domain.channels)):
        domain.exclude((_LONG_RUN + _NOTCH,) * domain.grid.ndim, partial(_is_padding, paddings))
