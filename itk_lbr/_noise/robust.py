"""Statistics over an image's tiles that a few odd tiles cannot move."""

import numpy as np
from numpy.typing import NDArray

# This share of the tiles may be as odd as they like. A bead in a 128² image touches 6% of them.
ODD_TILES = 0.08


def usual_lowest(values: NDArray) -> NDArray:
    """Return the lowest of the values along the first axis, but for the odd ones."""
    return np.quantile(values, ODD_TILES, axis=0)


def usual_highest(values: NDArray) -> NDArray:
    """Return the highest of the values along the first axis, but for the odd ones."""
    return np.quantile(values, 1 - ODD_TILES, axis=0)


def winsorised(values: NDArray) -> NDArray:
    """Return the values with the odd ones at either end of the first axis clipped to the rest."""
    return values.clip(*np.quantile(values, [ODD_TILES, 1 - ODD_TILES], axis=0))
