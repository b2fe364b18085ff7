"""Statistics over an image's tiles that a few odd tiles cannot move."""

import numpy as np
from numpy.typing import NDArray

# This share of the tiles may be as odd as they like. A bead in a 128² image touches 6% of them.
ODD_TILES = 0.08


def _usual_range(values: NDArray) -> tuple[NDArray, NDArray]:
    """Return two quantiles along the first axis. `np.quantile` takes far longer."""
    ordered, place = np.sort(values, axis=0), ODD_TILES * (len(values) - 1)
    k, share = int(place), place % 1
    after = min(k + 1, len(values) - 1)
    low, high = (ends[k] + share * (ends[after] - ends[k]) for ends in (ordered, ordered[::-1]))
    return low, high


def usual_lowest(values: NDArray) -> NDArray:
    """Return the lowest of the values along the first axis, but for the odd ones."""
    return _usual_range(values)[0]


def usual_highest(values: NDArray) -> NDArray:
    """Return the highest of the values along the first axis, but for the odd ones."""
    return _usual_range(values)[1]


def winsorised(values: NDArray) -> NDArray:
    """Return the values with the odd ones at either end of the first axis clipped to the rest."""
    return values.clip(*_usual_range(values))
