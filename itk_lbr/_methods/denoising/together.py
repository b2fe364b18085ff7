"""`across_frames`: each channel of a window is run as one image, whose channels are the frames."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..._errors import collecting_warnings, warn
from ..._noise import Noise
from ..._noise.soundness import sample_sound_pixels
from ..._noise.tiles import sample
from ..._numerics.domain import Domain, Part, Progress
from ..._numerics.grid import Grid
from ..base import InPasses, Reports, RunOnPixels
from . import Denoising
from .series import SeriesNoise, denoise_series
from .turns import Turns

_TOGETHER = 0.8  # the share of the progress that comes before any frame is denoised by itself
# Where up to this share of the pixels are unsound in only some frames, as hot ones are, the other
# frames stand in for them. With more, the frames would share too much noise.
_FEW_GAPS = 0.005
_PER_FRAME = "MeasuredNoiseSigma", "EffectiveNoiseSigma"


class UnsuitableFramesError(Exception):
    """The frames have too little in common, or no noise of their own. Users never see this."""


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


def _sound_pixels(run: RunOnPixels, pixels: Any, valid: Any) -> Any:
    """Return, for each frame, the pixels that `denoise` would filter in that frame by itself."""
    dtype = np.promote_types(pixels.dtype, np.float32)
    marked = (
        run(SoundPixels(), pixels[k : k + 1], valid[k], lambda _: None, dtype)[0]
        for k in range(len(pixels))
    )
    return np.stack([np.isnan(frame[0]) for frame in marked]) & valid


def _with_gaps_filled(pixels: Any, sound: Any) -> Any:
    """Return the frames with each unsound pixel replaced by its mean in those where it is sound."""
    counts = sound.sum(0, np.float32)
    means = np.where(sound, pixels, 0).sum(0, float) / np.maximum(counts, 1)
    return np.where(sound | (counts == 0), pixels, means.astype(pixels.dtype))


def _denoise_channel(
    method: Denoising, run: RunOnPixels, pixels: Any, masks: list[Any], progress: Progress
) -> list[tuple[Any, Reports]]:
    """Return each frame's result and reports.

    The frames share the pixels that are sound in all, once a few gaps are filled. Any others are
    denoised frame by frame, as all are if the frames cannot help each other.
    """
    valid, count = np.isfinite(pixels), len(pixels)
    if masks[0] is not None:
        given = np.stack(masks)
        valid = valid & ((given > 0) | (given < 0))

    def alone(k: int) -> tuple[Any, Reports]:
        def report(share: float) -> None:
            progress(_TOGETHER + (1 - _TOGETHER) * (k + share) / count)

        result, reports = run(method, pixels[k : k + 1], valid[k], report, None)
        return result[0], reports

    sound = _sound_pixels(run, pixels, valid)
    gaps, shared, common = sound.any(0) & ~sound, pixels, sound.all(0)
    if fills_gaps := 0 < float(gaps.mean()) <= _FEW_GAPS:
        shared, common = _with_gaps_filled(pixels, sound), sound.any(0)
    try:
        together = SeriesDenoising(**asdict(method))
        result, found = run(together, shared, common, lambda x: progress(_TOGETHER * x), None)
    except UnsuitableFramesError:
        warn(
            "the frames were denoised one by one, since the scene moves or changes too much, or "
            "their noise is not independent: register them, and denoise before any interpolation "
            "or filtering in time"
        )
        return [alone(k) for k in range(count)]
    if fills_gaps:  # under an empty mask, a run only gives the pixels the output's type
        unchanged, _ = run(SoundPixels(), pixels, np.zeros_like(common), lambda _: None, None)
        result = np.where(gaps, unchanged, result)
    frames, has_more = list(result), (sound & ~common).any(tuple(range(1, valid.ndim)))
    with collecting_warnings():  # and drop them: they speak of results that are mostly not used
        for k in np.flatnonzero(np.asarray(has_more)).tolist():
            frames[k] = np.where(common, frames[k], alone(k)[0])
    return [
        (frames[k], found | {name: found[name][k] for name in _PER_FRAME}) for k in range(count)
    ]


def _joined(channels: tuple[tuple[Any, Reports], ...]) -> tuple[Any, Reports]:
    """Join the results and the reports of one frame's channels."""
    results, by_channel = zip(*channels, strict=True)
    reports = max(by_channel, key=lambda own: bool(own["Caution"])).copy()
    for name in _PER_FRAME:
        sigmas = tuple(own[name] for own in by_channel)
        reports[name] = sigmas if len(sigmas) > 1 else sigmas[0]
    return np.stack(results), reports


def denoise_window(
    method: Denoising, run: RunOnPixels, frames: list[Any], masks: list[Any], progress: Progress
) -> list[tuple[Any, Reports]]:
    count = len(frames[0])
    given = method.given_sigmas(count)

    def channel(c: int) -> list[tuple[Any, Reports]]:
        own = replace(method, noise_sigma=given and given[c], across_frames=False)
        pixels = np.stack([frame[c] for frame in frames])
        return _denoise_channel(own, run, pixels, masks, lambda x: progress((c + x) / count))

    return [_joined(frame) for frame in zip(*map(channel, range(count)), strict=True)]
