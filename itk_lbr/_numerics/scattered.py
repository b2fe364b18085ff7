"""A small sample of an image's pixels, which is the same for any blocks and threads."""

from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from .domain import Domain, Part

_PIXELS = 1024  # enough for rough facts of an image


@lru_cache(8)
def scattered(size: int) -> NDArray:
    """Return flat indices before the last, in steps of the golden ratio, which follow no row."""
    return (np.arange(_PIXELS) * 0.6180339887498949 % 1 * (size - 1)).astype(np.intp)


def _values_in(shape: tuple[int, ...], places: NDArray, part: Part) -> NDArray:
    work = part.image()
    indices = np.array(np.unravel_index(places, shape)) - np.array(part.corner)[:, None]
    for axis, core in enumerate(part.core):
        indices = indices[:, (indices[axis] >= core.start) & (indices[axis] < core.stop)]
    at = np.ravel_multi_index(tuple(indices), work.grid.shape)
    pairs = np.array([at, np.minimum(at + 1, work.grid.size - 1)])
    if work.inside is not None:  # a neighbour that takes no part gives way to the pixel itself
        pairs = np.where(work.inside[pairs], pairs, at)[:, work.inside[at] > 0]
    return work.u[:, pairs].swapaxes(0, 1)


def scattered_values(domain: Domain) -> NDArray:
    """Return (2, channels, pixels): scattered pixels that take part, and the next of each."""
    task = partial(_values_in, domain.grid.shape, scattered(domain.grid.size))
    return np.concatenate(domain.each((0,) * domain.grid.ndim, task), axis=-1)
