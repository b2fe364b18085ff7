"""The passes of `denoise` over channels that share their edges."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ... import _kernels as kernels
from ..._noise import Noise
from ..._numerics import gaussians
from ..._numerics.diffusion import Diffusion
from ..._numerics.domain import Domain, Field, Part, Progress
from ..._numerics.grid import Range
from ..._numerics.structure import gaussian_halo, structure_tensors
from ..._simd import LANES
from .constants import STAGES, Adapted, Constants, Restoring

_LEAST_VARIANCE = 1e-18  # tensors divided by it stay within float32
_SETTING_UP = 0.3  # the share of a stage that goes before its first step


@dataclass(frozen=True)
class Stages:
    """The field `original` holds the noisy channels, and then their variance if that varies."""

    constants: Constants
    noises: tuple[Noise, ...]  # one for each channel
    shape: tuple[int, ...]

    @property
    def _uneven(self) -> bool:
        return any(noise.variation for noise in self.noises)

    def _adapted(self, value: float, kind: Adapted) -> float:
        grain = np.mean([noise.spectrum.grain for noise in self.noises])
        faintness = np.mean([noise.faintness for noise in self.noises])
        power, gain = self.constants.grain_powers[kind], self.constants.faintness_gains[kind]
        return float(value * grain**power * np.exp(gain * faintness))

    @property
    def _brightness_scale(self) -> float:
        return self._adapted(self.constants.brightness_scale, Adapted.OtherScales)

    def _variance(self, original: NDArray, start: int, stop: int) -> NDArray | float:
        """Summed over the channels."""
        if self._uneven:
            return original[-1, start:stop]
        return max(sum(noise.sigma**2 for noise in self.noises), _LEAST_VARIANCE)

    def _variance_for_kernels(self, original: NDArray) -> tuple[NDArray, int]:
        if self._uneven:
            return original[-1], 1
        return np.full(2 * LANES, self._variance(original, 0, 0), original.dtype), 0

    def _keep(self, part: Part, original: NDArray) -> None:
        work = part.image()
        work.copy(work.u, original[: len(work.u)])
        if not self._uneven:
            return
        smooth = work.copy(work.u, work.spare)
        gaussians.smooth_inside(work, smooth, self._brightness_scale, original[-1:])
        brightness, variance = work.grid.view(smooth), work.grid.view(original[-1])

        def look_up(slab: Range) -> None:
            ends = slab, *((0, n) for n in work.grid.shape[1:])
            box = [(at + a, at + b) for at, (a, b) in zip(part.corner, ends, strict=True)]
            variance[slice(*slab)] = _LEAST_VARIANCE + sum(
                noise.sigma**2 * noise.variation.at_pixels(plane[slice(*slab)], box, self.shape)
                for noise, plane in zip(self.noises, brightness, strict=True)
            )

        work.pool.map(look_up, work.grid.slabs())

    def _scales(self, stage: int) -> tuple[float, float, float]:
        """Of the gradient, the structure tensor and the activity."""
        c = self.constants
        return (
            self._adapted(c.noise_scales[stage], Adapted.NoiseScale),
            self._adapted(c.feature_scales[stage], Adapted.OtherScales),
            self._adapted(c.activity_scale, Adapted.OtherScales),
        )

    def _tensors(self, stage: int, field: Field, part: Part, tensors: NDArray) -> None:
        work, original, c = part.image(), part.planes(field), self.constants
        noise_scale, feature_scale, activity_scale = self._scales(stage)
        seen_at = c.threshold_scales[stage]
        gain = float(np.mean([noise.spectrum.gradient_gain(seen_at) for noise in self.noises]))
        threshold = self._adapted(c.thresholds[stage] * gain, Adapted.Threshold)
        diagonal = [0, 2] if work.grid.ndim == 2 else [0, 3, 5]
        noise = tensors, work.grid.shape, self._variance_for_kernels(original)
        compress = partial(kernels.denoising.compress, *noise, tuple(map(float, c.compression)))

        def measure(start: int, stop: int) -> None:
            trace = np.maximum(sum(tensors[k, start:stop] for k in diagonal), 0)
            trace *= 1 / threshold / self._variance(original, start, stop)
            activity[0, start:stop] = trace / (trace + c.activity_level)
            if work.inside is not None:
                np.copyto(activity[0, start:stop], 0.5, where=work.inside[start:stop] == 0)

        structure_tensors(work, tensors, noise_scale, feature_scale, compress)
        activity = work.spare[:1]
        work.each_chunk(measure)
        gaussians.smooth(work, activity, activity_scale)
        rows = tuple(tuple(map(float, row)) for row in c.exponents)
        rule = threshold, activity[0], rows, float(c.leak)
        work.each_chunk(kernels.denoising.diffusivities, *noise, *rule)

    def _put_back(self, scale: float, rule: Restoring, field: Field, part: Part) -> None:
        """Where more has been removed than the noise explains, return some of it."""
        work, original = part.image(), part.planes(field)
        u, energy = work.u, work.spare[:1]

        def measure(start: int, stop: int) -> None:
            removed = np.square(original[: len(u), start:stop] - u[:, start:stop]).sum(0)
            # Capped, or one wrong pixel would bring back the noise far around it.
            energy[0, start:stop] = np.minimum(removed / self._variance(original, start, stop), 1e3)
            if work.inside is not None:
                np.copyto(energy[0, start:stop], 1, where=work.inside[start:stop] == 0)

        work.each_chunk(measure)
        gaussians.smooth(work, energy, scale)
        work.each_chunk(kernels.denoising.put_back, u, original, energy[0], tuple(map(float, rule)))

    def _restore(self, domain: Domain, original: Field, rule: Restoring) -> None:
        scale = self._adapted(self.constants.restoring_scale, Adapted.OtherScales)
        rule = self._adapted(rule[0], Adapted.RestoringLevel), *rule[1:]
        domain.advance(gaussian_halo(domain, scale), partial(self._put_back, scale, rule, original))

    def _dilute(self, share: float, field: Field, part: Part) -> None:
        work, original = part.image(), part.planes(field)

        def mix(start: int, stop: int) -> None:
            u = work.u[:, start:stop]
            u += (1 - share) * (original[: len(u), start:stop] - u)

        work.each_chunk(mix)

    def run(self, domain: Domain, share: float, report: Progress) -> tuple[float, int]:
        """Remove `share` of the noise. Returns the diffusion time and the steps taken."""
        c, grid = self.constants, domain.grid
        halo = gaussian_halo(domain, self._brightness_scale * self._uneven)
        original, _ = domain.fill(domain.channels + self._uneven, halo, self._keep)
        times, tensors, steps = [self._adapted(time, Adapted.Time) for time in c.times], None, 0
        for stage, time in enumerate(times):

            def report_steps(done: float, stage: int = stage) -> None:
                report((stage + _SETTING_UP + (1 - _SETTING_UP) * done) / STAGES)

            halo = gaussian_halo(domain, *self._scales(stage), extended=True)
            task = partial(self._tensors, stage, original)
            tensors, _ = domain.fill(grid.tensor_size, halo, task, tensors)
            if stage:
                self._restore(domain, original, c.restoring)
            report_steps(0)
            steps += Diffusion(domain, tensors).cycles(time, report_steps)
        domain.discard(tensors)
        self._restore(domain, original, c.last_restoring)
        if share < 1:
            domain.advance((0,) * grid.ndim, partial(self._dilute, share, original))
        domain.discard(original)
        return sum(times), steps
