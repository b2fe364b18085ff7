"""Checking what was removed against the noise model, and putting back what may be structure.

The residual is smoothed at several scales, in units of the local noise. A faint lesion that the
stages took for noise shows there as a bump. The more the residual stands out at any scale, the
more of it is put back. There is no threshold, since that would pick out the highest bumps of the
noise itself, and leave them in a clean background as false particles.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..._noise import Noise
from ..._numerics import gaussians
from ..._numerics.domain import Domain, Field, Part
from ..._numerics.structure import gaussian_halo
from .original import Original, smooth_residual, write_residual

# In pixels. The first is about that of the smallest lesions; what is finer is left to the stages.
_SCALES = {2: (1.8, 3.6, 7.2), 3: (1.4, 2.8)}
# The share that is put back where nothing stands out, and the deviations at which it reaches 1
_LEAST_SHARE, _CERTAIN = {2: 0.0, 3: 0.0}, {2: 1e9, 3: 1e9}
_LEVEL_SCALE = 3.0  # in pixels
_SMALLEST_DEVIATION = 1e-6  # of a smoothed residual: something to divide by


def _smooth(field: Field, part: Part, planes: NDArray) -> NDArray:
    """Write the residual at each scale, and after those the noise's level that is their unit.

    Return the sum of the residual's absolute values at each scale.
    """
    work, original = part.image(), part.planes(field)
    planes, level = planes[:-1], planes[-1:]
    # A pixel's own level rises with its photons, and as a weight it would bias the mean.
    work.each_chunk(lambda a, b: np.divide(1, original[1, a:b], out=level[0, a:b]))
    gaussians.smooth_inside(work, level, _LEVEL_SCALE, work.spare)
    write_residual(work, original, planes[0])

    def weigh(start: int, stop: int) -> None:
        own = level[0, start:stop]
        np.maximum(own, 0.5 / original[1, start:stop], out=own)  # the Gaussian has negative lobes
        planes[:, start:stop] = planes[0, start:stop] / own

    work.each_chunk(weigh)
    for k, scale in enumerate(_SCALES[work.grid.ndim]):
        smooth_residual(work, planes[k : k + 1], scale)
    part.clear_halo(planes)

    def add_up(start: int, stop: int) -> NDArray:
        sizes = abs(planes[:, start:stop])
        return (sizes if work.inside is None else sizes * work.inside[start:stop]).sum(1, float)

    return np.sum(work.each_chunk(add_up), 0)


def _put_back(smoothed: Field, deviations: NDArray, part: Part) -> None:
    work, planes = part.image(), part.planes(smoothed)
    least, certain = _LEAST_SHARE[work.grid.ndim], _CERTAIN[work.grid.ndim]
    gains = ((1 - least) / certain / deviations[:, None]).astype(planes.dtype)

    def add(start: int, stop: int) -> None:
        share = np.minimum(least + (abs(planes[:-1, start:stop]) * gains).max(0), 1)
        work.u[0, start:stop] += share * planes[0, start:stop] * planes[-1, start:stop]

    work.each_chunk(add)


def put_back_structure(domain: Domain, original: Original, noise: Noise) -> float:
    """Put back what stands out in the residual of one channel.

    Return the residual's size over that of the noise, at the scale where that is largest. It is at
    most about 1 if the model holds.
    """
    scales, ndim = _SCALES[domain.grid.ndim], domain.grid.ndim
    halo = gaussian_halo(domain, _LEVEL_SCALE, scales[-1])
    smoothed, sums = domain.fill(len(scales) + 1, halo, partial(_smooth, original.field))
    # A mean of absolute values is moved less than a root mean square by what stands out.
    deviations = math.sqrt(math.pi / 2) * np.sum(sums, 0) / max(domain.count, 1)
    deviations = np.maximum(deviations, _SMALLEST_DEVIATION)
    domain.advance((0,) * ndim, partial(_put_back, smoothed, deviations))
    domain.discard(smoothed)
    widths = (np.divide(scale, domain.grid.spacing) for scale in scales)
    expected = [noise.share_after_smoothing(width, domain.grid.shape) for width in widths]
    return float(np.max(deviations / expected))
