"""Finding pixels that lie far from everything around them, such as hot pixels and scale bars.

Their contrast would be measured as noise or as detail, and would shield the noise near them. As in
Hampel's test, a pixel's distance from the background of its window is compared with the spread in
that window. That needs no model of the noise, so it can come before one is fitted.
"""

import math
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._numerics.domain import Domain, Part
from .._numerics.grid import Range
from .._numerics.workspace import Workspace
from .robust import usual_highest
from .tiles import Tiles

# A majority is a share of a window, and how many times nearer to the background it is than an
# outlier. Around the tip of a Gaussian spot with a scale of one pixel, too few are that near.
# The nearest neighbours find a lone pixel or a line even on a slope. A larger window finds clumps.
_OF_NEIGHBOURS, _OF_WINDOW = (0.6, 8.0), (0.7, 20.0)
_RADIUS = {2: 3, 3: 2}  # of that window, in strides

# A single photon on a black background passes that test too. So an outlier must also be this many
# times as high as the image's usual peaks, which are one or two deviations of its noise.
_PEAKS = 10
# A few neighbours may agree by chance, so there it must be this many times the highest tile's too.
_LOUDEST_PEAKS = 6
_PEAK_QUANTILE = 0.95  # in a tile: its hot pixels are fewer than the rest
# Correlated noise has few peaks, and low ones. This quantile of its steps stands in for them.
_STEP_QUANTILE = 0.7

# Beads, bars and lettering fill a window of neighbours, so a third window takes every fourth
# pixel. Cells and vessels are as small, and should be denoised: an outlier there must be this many
# times the image's usual peaks, and this many times its usual contrast within a tile.
_WIDE_STRIDE, _WIDE_PEAKS, _WIDE_CONTRASTS = 4, 80, 10
_CONTRAST_QUANTILES = 0.05, 0.95
# Within this many pixels of a wide outlier, what is this many usual peaks high is its flank.
_FLANK, _FLANK_PEAKS = 2, 5


@dataclass(frozen=True)
class _Test:
    window: tuple[int, int]  # its radius, and its stride
    majority: tuple[float, float]
    least_height: float  # over the background
    flank: tuple[int, float]  # its width, and its least height


def _peak_heights(pixels: NDArray) -> NDArray:
    """Return how far each pixel of (tiles, *side) lies above or below all its neighbours, or 0."""
    low, high = np.full_like(pixels, np.inf), np.full_like(pixels, -np.inf)
    for axis in range(1, pixels.ndim):
        values, least, most = (np.moveaxis(a, axis, 0) for a in (pixels, low, high))
        for here, there in (slice(1, None), slice(-1)), (slice(-1), slice(1, None)):
            np.minimum(least[here], values[there], out=least[here])
            np.maximum(most[here], values[there], out=most[here])
    return abs(pixels - np.minimum(np.maximum(pixels, low), high)).reshape(len(pixels), -1)


def _sorted_quantile(rows: NDArray, quantile: float) -> NDArray:
    return rows[:, round(quantile * (rows.shape[1] - 1))]


def _tests(tiles: Tiles) -> list[_Test]:
    """Return the tests for one channel. An image without any peak has no noise to protect."""
    if not len(tiles) or max(tiles.side) < 2:
        return []
    pixels = tiles.spread_out().pixels[:, 0]
    heights = np.sort(_peak_heights(pixels))
    if not (peaks := heights[heights > 0]).size:
        return []
    # Where photons are so few that most tiles have none, the median peak is one photon.
    along_axes = (np.diff(pixels, axis=axis) for axis in range(1, pixels.ndim))
    steps = abs(np.hstack([along.reshape(len(pixels), -1) for along in along_axes]))
    by_tile = np.maximum(
        _sorted_quantile(heights, _PEAK_QUANTILE), _sorted_quantile(np.sort(steps), _STEP_QUANTILE)
    )
    peak = float(max(usual_highest(by_tile), np.median(peaks)))
    lone = max(_PEAKS * peak, _LOUDEST_PEAKS * float(by_tile.max()))
    values = np.sort(pixels.reshape(len(pixels), -1))
    low, high = (_sorted_quantile(values, quantile) for quantile in _CONTRAST_QUANTILES)
    wide = max(_WIDE_PEAKS * peak, _WIDE_CONTRASTS * float(usual_highest(high - low)))
    flank, radius = _FLANK_PEAKS * peak, _RADIUS[len(tiles.side)]
    return [
        _Test((1, 1), _OF_NEIGHBOURS, lone, (0, flank)),
        _Test((radius, 1), _OF_WINDOW, _PEAKS * peak, (0, flank)),
        _Test((radius, _WIDE_STRIDE), _OF_WINDOW, wide, (_FLANK, flank)),
    ]


def _outliers_of(work: Workspace, plane: NDArray, tests: list[_Test]) -> NDArray:
    grid, marks = work.grid, work.grid.zeros(1, np.int8)[0]
    shape, inside = (1, *grid.shape)[-3:], marks[:0] if work.inside is None else work.inside

    def look(inside: NDArray, test: _Test, slab: Range) -> None:
        rule = test.window, test.majority, test.least_height, test.flank
        rows = (end * grid.strides[0] // shape[2] for end in slab)
        kernels.outliers.mark_outliers(plane, inside, shape, *rule, marks, *rows)

    for test in tests:
        if marks.any():  # a hot pixel has no flank, so it must not be found again as a bead
            inside = grid.zeros(1, np.int8)[0]
            grid.view(inside)[...] = 1 if work.inside is None else grid.view(work.inside)
            np.copyto(inside, 0, where=marks > 0)
        work.pool.map(partial(look, inside, test), grid.slabs())
    return grid.view(marks).view(bool)


def _is_outlier(tests: list[list[_Test]], part: Part) -> NDArray:
    work = part.image()
    return reduce(np.logical_or, map(partial(_outliers_of, work), work.u, tests))


def exclude_outliers(domain: Domain, tiles: Tiles) -> None:
    """Mask out the pixels that are outliers in any channel. `tiles` tell what is usual."""
    tests = [
        [test for test in _tests(tiles.channel(k)) if test.least_height < domain.extent]
        for k in range(domain.channels)
    ]
    if any(tests):
        halo = max(sum(math.prod(test.window) + test.flank[0] for test in own) for own in tests)
        domain.exclude((halo,) * domain.grid.ndim, partial(_is_outlier, tests))
