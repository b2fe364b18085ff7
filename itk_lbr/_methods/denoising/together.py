"""The two methods that `across_frames` runs: one on each frame, and one on a window of them."""

import math
from dataclasses import dataclass

from ..._noise import Noise
from ..._noise.soundness import sample_sound_pixels
from ..._noise.tiles import sample
from ..._numerics.domain import Domain, Part
from ..._numerics.grid import Grid
from ..base import InPasses, Reports
from . import Denoising
from .series import SeriesNoise, denoise_series
from .turns import Turns


class UnsuitableFramesError(Exception):
    """The frames have nothing in common, or no noise of their own. Users never see this."""


def _blank(part: Part) -> None:
    work = part.image()
    work.grid.view(work.u)[...] = math.nan


@dataclass(frozen=True, kw_only=True)
class SoundPixels(InPasses):
    """Makes the sound pixels NaN. The others pass through, as all that are masked out do."""

    finds_padding = True

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return channels * grid.dtype.itemsize + 4

    def run_passes(self, domain: Domain) -> Reports:
        sample_sound_pixels(domain)
        domain.advance((0,) * domain.grid.ndim, _blank)
        return {}


@dataclass(frozen=True, kw_only=True)
class SeriesDenoising(Denoising):
    """`Denoising` of an image whose channels are frames, under a mask of their sound pixels."""

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return super().bytes_per_pixel(grid, channels) + channels // 2 * grid.dtype.itemsize

    def _remove_noise(self, domain: Domain, turns: Turns) -> tuple[list[Noise], list[float]]:
        tiles = sample(domain)
        if not (measured := SeriesNoise.of(tiles)):
            raise UnsuitableFramesError
        noises = measured.of_frames
        wanted = math.hypot(*self._sigmas(domain, noises))
        factor = wanted / math.hypot(*(noise.sigma for noise in noises))
        sigmas = [noise.with_sigma(factor * noise.sigma).sigma for noise in noises]
        if self.strength and factor:
            denoise_series(domain, tiles, measured, sigmas[0] / noises[0].sigma, turns)
        if turns.removed_more_than_noise and self.noise_sigma is None:
            raise UnsuitableFramesError
        return noises, sigmas
