"""The time courses that many pixels of a series share.

A course has one weight for each frame, in units of that frame's noise. A set of them is a matrix
with orthonormal rows. What they leave unexplained is the remainder: noise, and brief events.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..._numerics.domain import Domain, Field, Part

# A patch is two bins wide along each axis, and patches overlap by one. Sums over them show faint
# changes that single pixels hide in their noise.
_BIN = {2: 3, 3: 2}
# A course's variance over the median one, which is that of noise. A weaker course would be mostly
# noise itself, and is better found in the small place where it is strong.
_ABOVE_NOISE = 3
_SHARED = 4  # the same of the strongest: with less, the frames show different scenes
_BEYOND_CHANCE = 8  # standard deviations of the energy in a patch of pure noise
# Each course costs as much time as a frame. There is at most one for every two frames, and this
# many for each frame of small places.
_LOCAL = 1 / 8
_CANDIDATES = 2048  # the patches with the most energy
_ALIKE = 0.7  # the correlation of two patches' courses that show the same event
# An event that lasts fewer frames than this is left to each frame. As a course, it would carry the
# noise of its few patches into all the other frames.
_BRIEF = 4


def _patch_sums(values: NDArray, ndim: int) -> NDArray:
    """Over the last `ndim` axes. One that is too short for a patch is summed whole."""
    for axis in range(-ndim, 0):
        values = np.moveaxis(values, axis, 0)
        count = len(values) // _BIN[ndim]
        if count < 2:
            sums = values.sum(0, keepdims=True)
        else:
            bins = values[: count * _BIN[ndim]].reshape(count, _BIN[ndim], *values.shape[1:]).sum(1)
            sums = bins[1:] + bins[:-1]
        values = np.moveaxis(sums, 0, axis)
    return values


def patches_of_tiles(pixels: NDArray) -> NDArray:
    """(frames, tiles, patches) from (tiles, frames, *side)."""
    sums = _patch_sums(pixels, pixels.ndim - 2).astype(float)
    return np.moveaxis(sums, 1, 0).reshape(pixels.shape[1], len(pixels), -1)


def principal_courses(patches: NDArray) -> tuple[NDArray, NDArray, int]:
    """Return all courses and their powers, strongest first, and how many stand out from noise."""
    rows = patches.reshape(len(patches), -1)
    rows = rows - rows.mean(1, keepdims=True)
    powers, courses = np.linalg.eigh(rows @ rows.T)
    usual = powers[(len(rows) - 1) // 2]
    count = np.count_nonzero(powers > _ABOVE_NOISE * usual) if powers[-1] >= _SHARED * usual else 0
    return courses.T[::-1], powers[::-1], int(count)


def _loudest(values: NDArray) -> NDArray:
    return values[:, np.argsort(-np.square(values).sum(0), kind="stable")[:_CANDIDATES]]


def _loudest_patches(
    mixing: NDArray, means: NDArray, field: Field, shape: tuple[int, ...], part: Part
) -> NDArray:
    """(frames, patches) of the remainder, in units of the local noise."""
    work, ndim = part.image(), len(shape)
    step = _BIN[ndim]
    # Those that begin in the core, on a lattice that is the same for any blocks
    box = []
    for core, at, n in zip(part.core, part.corner, shape, strict=True):
        first, stop = (-(-(at + end) // step) * step for end in (core.start, core.stop))
        if first and first + 2 * step > n:
            return np.zeros((len(mixing), 0))
        box.append(slice(first - at, stop + step - at))
    weights = work.grid.view(part.planes(field)[1])[tuple(box)]
    if work.inside is not None:
        weights = weights * work.grid.view(work.inside)[tuple(box)]
    frames = zip(work.grid.view(work.u), means.tolist(), strict=True)
    sums = [_patch_sums((u[tuple(box)] - mean) * weights, ndim).ravel() for u, mean in frames]
    return _loudest(mixing.astype(work.grid.dtype) @ np.array(sums)).astype(float)


def with_local_courses(
    domain: Domain, courses: NDArray, scales: NDArray, means: NDArray, field: Field, usual: float
) -> NDArray:
    """Add the courses of events in small places, which the whole image hardly shows.

    `scales` bring the frames to units of their noise, the second plane of `field` has 1 over the
    local noise, and `usual` is the energy of the remainder in a patch of noise alone.
    """
    frames, ndim = domain.channels, domain.grid.ndim
    most = min(len(courses) + math.ceil(_LOCAL * frames), frames // 2)
    if len(courses) >= most:
        return courses
    mixing = (np.eye(frames) - courses.T @ courses) * scales
    task = partial(_loudest_patches, mixing, means, field, domain.grid.shape)
    patches = _loudest(np.hstack(domain.each((2 * _BIN[ndim],) * ndim, task)))
    limit = usual * (1 + _BEYOND_CHANCE * math.sqrt(2 / (frames - len(courses))))
    while len(courses) < most:
        patches = _loudest(patches[:, np.square(patches).sum(0) > limit])
        if not patches.size:
            break
        products, sizes = patches[:, 0] @ patches, np.linalg.norm(patches, axis=0)
        alike = abs(products) > _ALIKE * sizes * sizes[0]
        course = patches[:, alike] @ products[alike]
        course /= np.linalg.norm(course)
        if 1 / np.sum(course**4) < _BRIEF:
            patches = patches[:, ~alike]
        else:
            courses = np.vstack([courses, course])
            patches = patches - np.outer(course, course @ patches)
    return courses
