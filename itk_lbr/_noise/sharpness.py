"""How an image's own detail compares with its noise: at which frequencies, and along which axes.

These few numbers for the whole image set the scales and the times of `denoise`. Each is a
winsorised mean over the tiles, so that a bright thing in one corner changes nothing elsewhere.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from .._fitted import Array
from .._numerics.products import product
from . import Noise
from .bands import EDGES, shares
from .robust import winsorised

RINGS = 7  # bands whose ranges' numbers have the same sum, in 2D and 3D alike
OVERALL, PER_AXIS = 3 * RINGS + 14, 5
_THICKEST = 20  # times the smallest spacing: slices further apart have nothing more in common


class Sharpness(NamedTuple):
    overall: Array  # (OVERALL,)
    per_axis: Array  # (axes, PER_AXIS), each less its mean over the axes


@cache
def _rings(ndim: int) -> Array:
    """(bands, rings): the weights of the mean over each ring."""
    numbers = np.indices((len(EDGES[ndim]) - 1,) * ndim).sum(0).reshape(-1, 1)
    weights = (numbers == np.arange(RINGS)) * shares(ndim)[:, None]
    return weights / weights.sum(0)


def _squashed(logarithms: Array) -> Array:
    """Sensitive to a little more than the noise, and of order 1 for very much more."""
    return np.arcsinh(3 * logarithms.clip(0)) / 2


def sharpness(noise: Noise, spacing: tuple[float, ...]) -> Sharpness:
    ndim, bands = len(spacing), noise.bands
    per_axis = np.zeros((ndim, PER_AXIS))
    per_axis[:, 0] = np.log(np.minimum(np.divide(spacing, min(spacing)), _THICKEST))
    if bands is None or noise.factors is None:
        return Sharpness(np.zeros(OVERALL), per_axis - per_axis.mean(0))

    variances = noise.sigma**2 * noise.factors.prod(0)
    ratios = bands.power / variances[:, None] / noise.spectrum
    in_rings = winsorised(product(ratios, _rings(ndim)))

    # Along each axis: the detail and the noise, in a middle band and in the fastest.
    cube, ranges = (len(EDGES[ndim]) - 1,) * ndim, (1, len(EDGES[ndim]) - 2)
    for step, axis in zip(np.eye(ndim, dtype=int), bands.order, strict=True):
        along = [np.ravel_multi_index(tuple(k * step), cube) for k in ranges]
        per_axis[axis, 1:3] = np.log(winsorised(ratios[:, along]).mean(0).clip(1)) / 2
        per_axis[axis, 3:5] = np.arcsinh(np.log(noise.spectrum[along])) / 2

    detailed = np.log1p(in_rings[:, 1]) ** 2  # weighs the tiles in which there is something to see
    brightness, coherence = winsorised(bands.tiles.brightness), winsorised(bands.coherence)
    between_tiles = brightness.var() * bands.tiles.flat.shape[1] / noise.sigma**2
    overall = [
        *np.arcsinh(np.log(noise.spectrum @ _rings(ndim))),
        *_squashed(np.log(in_rings.mean(0))),
        *_squashed(np.log(in_rings).mean(0)),
        np.log1p(between_tiles) / 4 - 1,
        8 * (np.average(coherence, weights=detailed) - 0.35),
        8 * (np.mean(coherence) - 0.35),
        10 * (np.average(winsorised(bands.spectral_flatness[1]), weights=detailed) - 1),
        5 * (np.average(winsorised(bands.spatial_flatness), weights=detailed) - 1),
        2 * np.arcsinh(abs(np.mean(winsorised(bands.skewness)))),
        *np.arcsinh(winsorised(np.log(noise.factors).T).std(0)),
        np.arcsinh(3 * noise.doubt),
        min(bands.thinness, 2),
        np.ptp(per_axis[:, 0]),
        *np.ptp(per_axis[:, 2:], axis=0),
    ]
    return Sharpness(np.array(overall), per_axis - per_axis.mean(0))
