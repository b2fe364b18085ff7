"""Checking what was removed, the residual, against the noise model.

A faint lesion that the stages took for noise shows as a bump in the smoothed residual. The more the
residual stands out there, the more of it is put back. But the faintest lesions are no higher than
the highest bumps of the noise, which would be left in a clean background as particles. So after a
long diffusion, which can erase such lesions, a share is put back everywhere.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..._noise import Noise
from ..._noise.bands import Bands, shares
from ..._noise.robust import winsorised
from ..._noise.tiles import sample
from ..._numerics.domain import Domain, Field, Part
from ..._numerics.structure import gaussian_halo
from .original import Original, smooth_residual, write_residual

_SCALES = {2: (2.5, 6.0), 3: (1.8, 4.0)}  # in pixels; what is finer is left to the stages
# A diffusion time of this many times a scale's square leaves lesions of that scale most of their
# contrast. The share of the time that goes beyond it is the share that is put back everywhere.
_HARMLESS_TIME = {2: 4.0, 3: 3.0}
_SUSPECT, _CERTAIN = 2.0, 6.0  # deviations between which the share rises from that to 1
_SMALLEST_DEVIATION = 1e-6  # of a smoothed residual, in units of the noise: something to divide by

# The power of what was removed over that of the noise, in some band of frequencies. It is 1.5 at
# most on real images that are denoised well.
_NOT_NOISE = 1.6
_EMPTY_BAND = 0.1  # of the noise's mean power: the model is not trusted to tell less from none
_CHANCE = 4  # deviations of a band's mean power that a small image may show by chance


def _smooth(field: Field, scale: float, part: Part, smoothed: NDArray) -> float:
    """Write the smoothed residual. Return the sum of its sizes, in units of the local noise."""
    work, original = part.image(), part.planes(field)
    write_residual(work, original, smoothed[0])
    smooth_residual(work, smoothed, scale)
    part.clear_halo(smoothed)

    def add_up(start: int, stop: int) -> float:
        if work.inside is not None:
            smoothed[0, start:stop] *= work.inside[start:stop]
        return abs(smoothed[0, start:stop] * original[1, start:stop]).sum(dtype=float)

    return math.fsum(work.each_chunk(add_up))


def _put_back(field: Field, smoothed: Field, least: float, deviation: float, part: Part) -> None:
    work, precision, bumps = part.image(), part.planes(field)[1], part.planes(smoothed)[0]

    def add(start: int, stop: int) -> None:
        heights = abs(bumps[start:stop] * precision[start:stop]) / deviation
        certainty = ((heights - _SUSPECT) / (_CERTAIN - _SUSPECT)).clip(0, 1)
        work.u[0, start:stop] += (least + (1 - least) * certainty) * bumps[start:stop]

    work.each_chunk(add)


def put_back_structure(domain: Domain, original: Original, time: float) -> None:
    """Put back some of one channel's residual, at each scale in turn. `time` is its diffusion's."""
    ndim = domain.grid.ndim
    for scale in _SCALES[ndim]:
        task = partial(_smooth, original.field, scale)
        smoothed, sums = domain.fill(1, gaussian_halo(domain, scale), task)
        # What stands out moves a mean of absolute values less than it would a root mean square.
        deviation = math.sqrt(math.pi / 2) * math.fsum(sums) / max(domain.count, 1)
        harmless = _HARMLESS_TIME[ndim] * scale**2
        rule = 1 - harmless / max(time, harmless), max(deviation, _SMALLEST_DEVIATION)
        domain.advance((0,) * ndim, partial(_put_back, original.field, smoothed, *rule))
        domain.discard(smoothed)


def _in_units_of_noise(field: Field, part: Part, planes: NDArray) -> None:
    work, original = part.image(), part.planes(field)
    write_residual(work, original, planes[0])
    work.each_chunk(lambda a, b: np.multiply(planes[0, a:b], original[1, a:b], out=planes[0, a:b]))


def exceeds_noise(domain: Domain, original: Original, noise: Noise) -> bool:
    """Say whether the residual has far more power than the noise, in any band of frequencies."""
    if noise.bands is None:
        return False
    ndim = domain.grid.ndim
    residual, _ = domain.fill(1, (0,) * ndim, partial(_in_units_of_noise, original.field))
    tiles = sample(domain.of(residual), is_rough=True)
    domain.discard(residual)
    if not len(tiles := tiles.select(np.ptp(tiles.flat, axis=1) > 0)):
        return False
    powers = winsorised(Bands(tiles).power_along(noise.bands.order)).mean(0)
    cosines = min(tiles.pixels.size, domain.count) * shares(ndim)
    by_chance = 1 + _CHANCE * np.sqrt(2 / cosines)
    return bool(np.any(powers > _NOT_NOISE * by_chance * (noise.spectrum + _EMPTY_BAND)))
