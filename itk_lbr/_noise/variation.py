"""The noise's variance as a function of brightness times a function of place.

The logarithm of each is linear between a few nodes.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._numerics.grid import Range
from .._numerics.products import product

GREY_NODES = 9
PLACE_NODES = {2: 6, 3: 4}  # along each axis
# Small bright spots are far brighter than any tile. A variance that has risen by this factor over
# the tiles, as that of photons does, goes on rising beyond them. Less may be chance.
_STEADY_RISE = 1.5
_FAR = 100  # ranges of the tiles' brightness, up to which it does so


def tents(positions: NDArray, nodes: int) -> NDArray:
    """(positions, nodes): the weights of linear interpolation, for positions from 0 to 1."""
    return np.maximum(1 - abs(positions[:, None] * (nodes - 1) - np.arange(nodes)), 0)


def grey_nodes(brightness: NDArray) -> NDArray:
    """Spread half by grey level and half by the number of tiles, so that both a dark background
    and a few bright objects get some."""
    ordered = np.sort(brightness)
    by_level = (ordered - ordered[0]) / (np.ptp(ordered) or 1)
    positions = (by_level + np.linspace(0, 1, len(ordered))) / 2
    return np.interp(np.linspace(0, 1, GREY_NODES), positions, ordered)


def node_weights(grey_positions: NDArray, centres: NDArray) -> NDArray:
    """(tiles, nodes): first those of brightness, then those of place."""
    weights = np.ones((len(centres), 1))
    for along in centres.T:
        along_axis = tents(along, PLACE_NODES[centres.shape[1]])
        weights = (weights[:, :, None] * along_axis[:, None]).reshape(len(centres), -1)
    return np.hstack([tents(grey_positions, GREY_NODES), weights])


@cache
def roughness(ndim: int) -> NDArray:
    """(5, nodes, nodes): quadratic forms that sum the squared slopes and bends of the function of
    brightness, and the squared values, slopes and bends of the function of place."""
    places = (PLACE_NODES[ndim],) * ndim
    nodes = np.eye(GREY_NODES + math.prod(places))
    greys, grid = nodes[:, :GREY_NODES], nodes[:, GREY_NODES:].reshape(-1, *places)
    terms = [np.diff(greys, order) for order in (1, 2)]
    for order in 0, 1, 2:
        steps = [np.diff(grid, order, axis).reshape(len(nodes), -1) for axis in range(1, ndim + 1)]
        terms.append(np.hstack(steps))
    return np.array([product(term, term.T) for term in terms])


@dataclass(frozen=True)
class Variation:
    """The variance at a pixel, over its mean in the image."""

    greys: NDArray  # the nodes of brightness
    by_brightness: NDArray  # the factors there
    by_place: NDArray  # the logarithms of the factors at nodes from corner to corner

    @classmethod
    def even(cls, ndim: int) -> "Variation":
        return cls(np.zeros(1), np.ones(1), np.zeros((2,) * ndim))

    @classmethod
    def of(cls, greys: NDArray, logarithms: NDArray, ndim: int) -> "Variation":
        """From the values at all nodes, in the order of `node_weights`."""
        factors, span = np.exp(logarithms[:GREY_NODES]), np.ptp(greys)
        # 1 if it rises with brightness, and -1 in a negative of such an image
        sign = 1 if factors[-1] > factors[0] else -1
        greys, factors = sign * greys[::sign], factors[::sign]
        if factors[-1] > _STEADY_RISE * factors[0] and span:
            halfway = np.interp(greys[0] + span / 2, greys, factors)
            rise = max(min(factors[-1] - factors[0], 2 * (factors[-1] - halfway)), 0)
            greys = np.append(greys, greys[-1] + _FAR * span)
            factors = np.append(factors, factors[-1] + _FAR * rise)
        by_place = logarithms[GREY_NODES:].reshape((PLACE_NODES[ndim],) * ndim)
        return cls(sign * greys[::sign], factors[::sign], by_place)

    def at_pixels(self, brightness: NDArray, box: list[Range], shape: tuple[int, ...]) -> NDArray:
        """For the pixels of `box`, in an image of `shape`."""
        logarithms = self.by_place.astype(brightness.dtype)
        for ends, n in zip(box, shape, strict=True):
            weights = tents((np.arange(*ends) + 0.5) / n, len(self.by_place))
            nodes = logarithms.reshape(len(self.by_place), -1).T  # this axis goes last
            logarithms = product(nodes, weights.T.astype(brightness.dtype))
        factors = np.exp(logarithms, out=logarithms).reshape(brightness.shape)
        factors *= np.interp(brightness, self.greys, self.by_brightness)
        return factors
