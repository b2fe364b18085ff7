"""Denoising with nothing to tune: LBR diffusion that follows the measured noise and sharpness."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import warn
from ..._noise import Noise, noise_of_channels
from ..._noise.soundness import sample_sound_pixels
from ..._numerics.domain import Domain, Progress
from ..._numerics.grid import Grid
from ..._numerics.stencils import stencil_bytes
from ..._parameters import flag, non_negative, per_channel
from ..base import InPasses, Report, Reports, RunOnPixels
from .cautions import caution_about, check_repeat
from .channels import denoise_channels
from .stages import HINT_PLANES
from .turns import Turns

_MEASURING = 0.05  # the share of a run that it takes
# In a volume, a doubtful level mostly means that anatomy as fine as the voxels was taken for noise.
# Between these doubts, the share of the change that is made falls from 1 to this. A lower level
# instead would leave clumps of noise as particles.
_DOUBTS, _SAFE_SHARE = (0.2, 0.28), 0.6

PerChannel = float | tuple[float, ...]


def _in_grey_levels(domain: Domain, sigmas: Iterable[float]) -> PerChannel:
    levels = tuple(sigma * domain.unit for sigma in sigmas)
    return levels if len(levels) > 1 else levels[0]


def _shown(sigmas: PerChannel) -> str:
    return ", ".join(f"{s:.3g}" for s in (sigmas if isinstance(sigmas, tuple) else [sigmas]))


@dataclass(frozen=True, kw_only=True)
class NoiseMeasurement(InPasses):
    """Finds what `Denoising` would, and filters nothing."""

    makes_image = False
    finds_padding = True

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return channels * grid.dtype.itemsize + 4

    def run_passes(self, domain: Domain) -> Reports:
        sigmas = (noise.sigma for noise in noise_of_channels(sample_sound_pixels(domain)))
        return {"MeasuredNoiseSigma": _in_grey_levels(domain, sigmas)}


@dataclass(frozen=True, kw_only=True)
class Denoising(InPasses):
    """Remove noise and keep dots, edges, lines and membranes, with nothing to tune.

    It measures the noise: its level, its grain, and how it changes with brightness and place. It
    also measures how sharp the image is. A few stages of diffusion then smooth along the directions
    that stand out from that noise, and evenly where none does. What was removed is then checked,
    and put back where it stands out. The result does not depend on the units of grey levels or of
    length. Padding, hot pixels and scale bars stay as they are, and affect nothing else. It warns
    if it cannot tell the noise from detail, removes what does not look like noise, or removes next
    to nothing.

    Small neural networks, trained on simulated instruments, measure the noise and steer the
    diffusion. They choose how pixels are averaged, and draw none. What is near the limit of
    detection loses contrast, and the result is not for diagnosis. The exact values may improve
    from one release to the next.
    """

    strength: float = non_negative(
        1.0,
        "Below 1, only that share of the noise is removed, which keeps more texture; 0 changes "
        "nothing. Above 1, the noise is taken to be that much stronger.",
    )
    noise_sigma: PerChannel | None = per_channel(
        "The noise's standard deviation in grey levels, over the whole image. If unset, it is "
        "measured."
    )
    across_frames: bool = flag(
        False,
        "In a series, use what the frames have in common. It removes far more noise, but makes the "
        "frames depend on each other, which matters to statistics.",
    )

    finds_padding = takes_repeat = True
    reports = (
        Report(
            "MeasuredNoiseSigma",
            "float | tuple[float, ...]",
            0.0,
            "The noise's standard deviation as the last run measured it, for each channel.",
        ),
        Report(
            "EffectiveNoiseSigma",
            "float | tuple[float, ...]",
            0.0,
            "The one that it worked with, after NoiseSigma and Strength.",
        ),
        Report("NoiseDescription", "str", "", "The noise's grain and what it varies with."),
        Report("Caution", "str", "", "Why the last result is in doubt, if it is, and what helps."),
        Report("EffectiveDiffusionTime", "float", 0.0, "The time chosen, in square pixels."),
        Report("EffectiveNumberOfTimeSteps", "int", 0, "The steps that the last run took."),
    )

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        size = grid.dtype.itemsize
        steering = (grid.tensor_size + HINT_PLANES) * size
        # With several channels: those, the results before the last, and the first one's original
        others = 2 * channels + 1 if channels > 1 else 0
        return max(stencil_bytes(grid), steering) + (4 + others) * size

    @property
    def joins_frames(self) -> bool:
        return self.across_frames

    def filter_window(
        self, run: RunOnPixels, frames: list[Any], masks: list[Any], progress: Progress
    ) -> list[tuple[Any, Reports]]:
        from .together import denoise_window  # which builds on this class

        return denoise_window(self, run, frames, masks, progress)

    def summary(self, reports: Reports) -> str:
        measured, used = (
            _shown(reports[f"{kind}NoiseSigma"]) for kind in ("Measured", "Effective")
        )
        line = f"noise {measured} ({reports['NoiseDescription']})"
        if steps := reports["EffectiveNumberOfTimeSteps"]:
            if used != measured:
                line += f", taken as {used}"
            line += f"; strength {self.strength:g}, {steps} diffusion steps"
        else:
            line += "; nothing was changed"
        return f"{line}; {reports['Caution']}" if reports["Caution"] else line

    def given_sigmas(self, channels: int) -> tuple[float, ...] | None:
        given = self.noise_sigma
        if not isinstance(given, tuple):
            return None if given is None else (given,) * channels
        if len(given) != channels:
            raise ValueError(
                f"noise_sigma has {len(given)} values, and the image {channels} channel(s) "
                "to filter"
            )
        return given

    def _sigmas(self, domain: Domain, measured: list[Noise]) -> list[float]:
        """The levels to work with."""
        sigmas = [noise.sigma for noise in measured]
        if given := self.given_sigmas(len(measured)):
            sigmas = [level / domain.unit for level in given]
        factor = max(self.strength, 1)
        return [n.with_sigma(factor * s).sigma for n, s in zip(measured, sigmas, strict=True)]

    def _remove_noise(self, domain: Domain, turns: Turns) -> tuple[list[Noise], list[float]]:
        """Return the noise as measured, and the levels that were worked with."""
        tiles = sample_sound_pixels(domain)
        noises = noise_of_channels(tiles)
        check_repeat(tiles, noises)
        sigmas = self._sigmas(domain, noises)
        if self.noise_sigma is None and domain.grid.ndim == 3:
            doubt = max(noise.doubt for noise in noises)
            turns.share *= float(np.interp(doubt, _DOUBTS, (1, _SAFE_SHARE)))
        if self.strength and any(sigmas):
            denoise_channels(domain, tiles, noises, sigmas, turns)
        return noises, sigmas

    def run_passes(self, domain: Domain) -> Reports:
        def progress(done: float) -> None:
            domain.progress(_MEASURING + (1 - _MEASURING) * done)

        turns, caution = Turns(min(self.strength, 1), progress, domain.channels), ""
        noises, sigmas = self._remove_noise(domain, turns)
        if self.strength and self.noise_sigma is None:
            caution = caution_about(noises, turns)
        if caution:
            warn(caution)
        return {
            "MeasuredNoiseSigma": _in_grey_levels(domain, (noise.sigma for noise in noises)),
            "EffectiveNoiseSigma": _in_grey_levels(domain, sigmas),
            "NoiseDescription": "; ".join(dict.fromkeys(map(str, noises))),
            "Caution": caution,
            "EffectiveDiffusionTime": turns.time,
            "EffectiveNumberOfTimeSteps": turns.steps,
        }
