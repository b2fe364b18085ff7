"""Each tile's power in bands of frequency, from its cosine transform, and other statistics of it.

A band is a range of frequencies along each axis. These are measurements, and decide nothing.
"""

import math
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from numpy.typing import NDArray

from .._cached import cached_property
from .._numerics.products import product
from .tiles import Tiles

# Where the ranges meet, as shares of the highest frequency. A cube has room for one range less.
EDGES = {2: np.array([0, 2, 5, 10, 16]) / 16, 3: np.array([0, 2, 5, 8]) / 8}
_ROUND_OFF = 1e-9  # of a tile's mean power: a band with less is empty
FINE_SCALE = 0.5  # in pixels: fine detail is what a Gaussian of this scale removes
_GRADIENT_SCALE = {2: 1.3, 3: 1.0}  # in pixels: about the largest that a tile has room for


def shares(ndim: int) -> NDArray:
    """Each band's share of all frequencies."""
    return reduce(np.multiply.outer, [np.diff(EDGES[ndim])] * ndim).ravel()


def _along_each_axis(tiles: NDArray, matrices: list[NDArray]) -> NDArray:
    """Apply a matrix along each axis but the first."""
    for matrix in matrices[::-1]:
        flat = product(tiles.reshape(-1, matrix.shape[1]), matrix.T.astype(tiles.dtype))
        tiles = np.moveaxis(flat.reshape(*tiles.shape[:-1], -1), -1, 1)
    return tiles


def _cosines(n: int) -> NDArray:
    k = np.arange(n)[:, None]
    return np.cos(np.pi * k * (k.T + 0.5) / n) * np.sqrt((1 + (k > 0)) / n)


def _averaging(n: int, edges: NDArray) -> NDArray:
    """(ranges, cosines): the share of each range that each of n cosines covers."""
    starts = np.arange(n) / n
    overlap = np.minimum(starts + 1 / n, edges[1:, None]) - np.maximum(starts, edges[:-1, None])
    return overlap.clip(0) / np.diff(edges)[:, None]


def _gaussian(n: int, scale: float, derivative: bool) -> NDArray:
    """(places, n): a Gaussian's weights about a few places in the middle of n pixels."""
    count = max(3 * n // 8, 1)
    offsets = np.arange(n) - (n - 1) / 2 - 2 * (np.arange(count)[:, None] - (count - 1) / 2)
    weights = np.exp(-0.5 * (offsets / scale) ** 2)
    weights /= weights.sum(1, keepdims=True)
    if derivative:
        return weights * (offsets - (weights * offsets).sum(1, keepdims=True)) / scale**2
    return weights


def _fine_response(side: tuple[int, ...]) -> NDArray:
    """The share of each cosine's power that is fine detail."""
    tap = 1 / (2 + math.exp(0.5 / FINE_SCALE**2))  # the weight of each neighbour
    kept = [1 - 2 * tap * (1 - np.cos(np.pi * np.arange(n) / n)) for n in side]
    return np.square(1 - reduce(np.multiply.outer, kept))


@cache
def fine_shares(ndim: int) -> NDArray:
    """For each band, the power of the fine detail in noise that has the power 1 there alone."""
    n = 32  # enough cosines for the mean over a band
    averaging = [_averaging(n, EDGES[ndim])] * ndim
    return _along_each_axis(_fine_response((n,) * ndim)[None], averaging).ravel() * shares(ndim)


def _flatness(sizes: NDArray) -> NDArray:
    """Of each row of absolute values: 1 if they are Gaussian, and near 0 if a few hold all."""
    squares = np.einsum("ij,ij->i", sizes, sizes) * sizes.shape[1]
    return np.pi / 2 * sizes.sum(1) ** 2 / np.where(squares > 0, squares, 1)


@dataclass(frozen=True)
class Bands:
    """Of one channel's tiles, none of which is constant."""

    tiles: Tiles

    @property
    def ndim(self) -> int:
        return len(self.tiles.side)

    @cached_property
    def _deviations(self) -> NDArray:
        """From each tile's mean, with a largest of 1, so that float32 can hold their cubes."""
        flat = self.tiles.flat
        deviations = flat - self.tiles.brightness[:, None].astype(flat.dtype)
        deviations /= self._ranges[:, None]
        return deviations.reshape(-1, *self.tiles.side)

    @cached_property
    def _ranges(self) -> NDArray:
        return np.ptp(self.tiles.flat, axis=1)

    @cached_property
    def _sizes(self) -> NDArray:
        """(tiles, *side): of the cosines. The constant takes the size of the slowest waves."""
        side = self.tiles.side
        sizes = np.abs(_along_each_axis(self._deviations, list(map(_cosines, side))), order="C")
        slowest = [sizes[(..., *step)] for step in np.eye(self.ndim, dtype=int)[np.array(side) > 1]]
        sizes.reshape(len(sizes), -1)[:, 0] = np.sqrt(np.mean(np.square(slowest), axis=0))
        return sizes

    @cached_property
    def _unsorted(self) -> NDArray:
        averaging = [_averaging(n, EDGES[self.ndim]) for n in self.tiles.side]
        power = _along_each_axis(np.square(self._sizes), averaging).astype(float)
        power += _ROUND_OFF * power.mean(tuple(range(1, power.ndim)), keepdims=True)
        return (power.T * self._ranges.astype(float) ** 2 / self.tiles.inside).T

    @cached_property
    def order(self) -> NDArray:
        """The axes from the smoothest to the roughest, as `power` has them: turning an image then
        changes nothing."""
        fastest = [self._unsorted[(..., *-step)] for step in np.eye(self.ndim, dtype=int)]
        return np.argsort(np.log(fastest).mean(1), kind="stable")

    def power_along(self, order: NDArray) -> NDArray:
        return self._unsorted.transpose(0, *(1 + order)).reshape(len(self.tiles), -1)

    @cached_property
    def power(self) -> NDArray:
        """(tiles, bands). In white noise each is about its variance."""
        return self.power_along(self.order)

    @property
    def fine_power(self) -> NDArray:
        squares = np.square(self._sizes).reshape(len(self.tiles), -1)
        response = _fine_response(self.tiles.side).ravel().astype(squares.dtype)
        return product(squares, response) / len(response) * self._ranges.astype(float) ** 2

    @cached_property
    def _pitch(self) -> NDArray:
        """For each cosine, from 0 for a constant to 1 for a chessboard."""
        waves = [np.sin(np.pi / 2 * np.arange(n) / n) ** 2 for n in self.tiles.side if n > 1]
        return reduce(np.add.outer, waves).ravel().round(9) / len(waves)

    @cached_property
    def spectral_flatness(self) -> list[NDArray]:
        """At high frequencies and at middle ones. Edges and lines gather in a few cosines."""
        sizes, pitch = self._sizes.reshape(len(self.tiles), -1), self._pitch
        return [_flatness(sizes[:, band]) for band in (pitch > 0.45, abs(pitch - 0.28) < 0.17)]

    @cached_property
    def spatial_flatness(self) -> NDArray:
        """Of the Laplacian. Dots, edges and single photons gather in a few pixels."""
        laplacian = np.zeros_like(self._deviations)
        for axis in range(1, self.ndim + 1):
            values, sums = np.moveaxis(self._deviations, axis, 0), np.moveaxis(laplacian, axis, 0)
            steps = values[1:] - values[:-1]
            sums[:-1] += steps
            sums[1:] -= steps
        return _flatness(abs(laplacian).reshape(len(laplacian), -1))

    @cached_property
    def skewness(self) -> NDArray:
        values = self._deviations.reshape(len(self.tiles), -1)
        squares = np.square(values)
        return np.einsum("ij,ij->i", squares, values) / values.shape[1] / squares.mean(1) ** 1.5

    @cached_property
    def coherence(self) -> NDArray:
        """Of each tile's structure tensor: 0 without a direction, and 1 for stripes."""
        scale, axes = _GRADIENT_SCALE[self.ndim], range(self.ndim)
        slopes = np.stack(
            [
                _along_each_axis(
                    self._deviations,
                    [_gaussian(n, scale, k == axis) for k, n in enumerate(self.tiles.side)],
                ).reshape(len(self.tiles), -1)
                for axis in axes
            ],
            axis=1,
        ).astype(float)
        tensors = slopes @ slopes.transpose(0, 2, 1)
        traces = np.trace(tensors, axis1=1, axis2=2) + _ROUND_OFF
        purity = np.square(tensors).sum((1, 2)) / traces**2
        return np.sqrt((self.ndim * purity - 1).clip(0) / (self.ndim - 1))

    @property
    def thinness(self) -> float:
        """0 for a square or a cube."""
        return math.log(max(self.tiles.side) / min(self.tiles.side))
