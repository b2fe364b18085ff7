"""Telling noise from label maps and drawings, whose jagged edges have power at all frequencies."""

import numpy as np

from .tiles import Tiles

_FAR = 3  # pixels
# In noise, however coarsely it is rounded, neighbours differ as often as pixels far apart. In a
# drawn tile they differ less than this share as often, and less than this share of the time.
_DRAWN = 0.6
_MOSTLY = 0.6  # if this share of the tiles are drawn, so are the rest
# Stray photons and clipped noise are small far more often than large: the lower half of their range
# has at least this many times the pixels of the upper half. Labels have any value, or only one.
_MOSTLY_SMALL = 3


def noisy_tiles(tiles: Tiles) -> Tiles:
    """Those of one channel's tiles that are neither constant nor drawn."""
    near, far = tiles.differing(1), tiles.differing(_FAR)
    varying = near > 0
    drawn = varying & (near < _DRAWN) & (near < _DRAWN * far)
    if drawn.sum() > _MOSTLY * varying.sum():
        return tiles.select(np.zeros(len(tiles), bool))
    return tiles.select(varying & ~drawn)


def may_be_sparse_labels(tiles: Tiles) -> bool:
    """Say whether one channel's noisy tiles may be seeds or thin lines on a constant background."""
    tiles = tiles.spread_out()
    values = tiles.flat.ravel()
    heights = abs(values - np.median(values))
    heights = heights[heights > 0]
    if not 0 < len(heights) < len(values) * tiles.inside.mean() / 2:  # masked pixels are equal too
        return False
    small = np.count_nonzero(heights < (heights.min() + heights.max()) / 2)
    return bool(small < _MOSTLY_SMALL * (len(heights) - small))
