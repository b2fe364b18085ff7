"""Angles, colours and histograms of unit vectors, in NumPy or Dask arrays.

The first axis has their components, from z to x. A vector and its negative mean the same.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._images import library_of

_SUMMED_AT_ONCE = 2**20  # pixels, which bounds the memory for a histogram


def turned(matrix: NDArray, vectors: Any) -> Any:
    """Return the unit vectors along `matrix` times each vector."""
    if np.array_equal(matrix, np.eye(len(vectors))):
        return vectors
    rows = matrix.tolist()  # plain numbers keep the vectors' precision
    result = np.stack([sum(a * part for a, part in zip(row, vectors, strict=True)) for row in rows])
    return result / np.sqrt((result * result).sum(0)).clip(np.finfo(result.dtype).tiny, None)


def _degrees_below(period: int, y: Any, x: Any) -> Any:
    degrees = np.degrees(np.arctan2(y + 0.0, x + 0.0)) % period  # adding 0 makes -0 into 0
    return degrees * (degrees < period)  # a tiny negative angle rounds to the period


def angle(vectors: Any) -> Any:
    """Return the degrees from x towards y, from 0 to below 180."""
    return _degrees_below(180, vectors[0], vectors[1])


def hues(vectors: Any) -> Any:
    """Return red, green and blue, from 0 to 1."""
    if len(vectors) == 3:
        return abs(vectors[::-1])
    sixths = angle(vectors) / 30
    return np.stack([(abs((sixths - peak) % 6 - 3) - 1).clip(0, 1) for peak in (0, 2, 4)])


def bin_edges(bins: int, dimension: int) -> list[NDArray]:
    """Return those of the angle, or those of the azimuth and the elevation.

    The first bin is centred on the x axis, so that no edge splits what lies along an image's axes.
    """
    turn = (np.arange(bins + 1) - 0.5) / bins
    if dimension == 2:
        return [180 * turn]
    return [360 * turn, np.degrees(np.arcsin(np.linspace(0, 1, max(bins // 4, 1) + 1)))]


def _summed(vectors: NDArray, weights: NDArray, shape: tuple[int, ...]) -> NDArray:
    if len(vectors) == 2:
        bins = np.rint(angle(vectors) * (shape[0] / 180)).astype(int) % shape[0]
    else:
        z, y, x = np.where(vectors[0] < 0, -vectors, vectors)
        azimuth = np.rint(_degrees_below(360, y, x) * (shape[0] / 360)).astype(int) % shape[0]
        bins = azimuth * shape[1] + np.minimum((z * shape[1]).astype(int), shape[1] - 1)
    return np.bincount(bins.ravel(), weights.ravel(), int(np.prod(shape))).reshape(shape)


def summed(vectors: Any, weights: Any, edges: list[NDArray]) -> NDArray:
    """Return the sum of the weights in each bin."""
    shape = tuple(len(along) - 1 for along in edges)
    if library_of(weights) != "dask":
        count = -(-weights.size // _SUMMED_AT_ONCE)
        parts = np.array_split(vectors, count, 1), np.array_split(weights, count)
        return np.sum([_summed(*part, shape) for part in zip(*parts, strict=True)], axis=0)
    import dask

    blocks = vectors.rechunk((-1, *weights.chunks)).to_delayed().flat, weights.to_delayed().flat
    sums = (dask.delayed(_summed)(*block, shape) for block in zip(*blocks, strict=True))
    return np.sum(dask.compute(*sums), axis=0)
