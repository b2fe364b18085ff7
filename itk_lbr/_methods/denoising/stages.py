"""The stages of diffusion that `denoise` takes one channel through.

Each stage looks at the image as it is so far, and at the residual: what has been removed from it.
From what it sees around each pixel, a small neural network gives that pixel's diffusivities, and
the share of the residual to put back. One cycle of diffusion follows. The network draws no pixels.
"""

import dataclasses
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ... import _fitted
from ... import _kernels as kernels
from ..._noise import Noise
from ..._noise.sharpness import sharpness
from ..._numerics import gaussians
from ..._numerics.diffusion import Diffusion
from ..._numerics.domain import Domain, Field, Halo, Part, Progress
from ..._numerics.structure import gaussian_halo, structure_tensors
from ..._numerics.workspace import Workspace
from .original import Original, smooth_residual, write_residual
from .steering import Settings, steering

HINT_PLANES = 3
_SETTING_UP = 0.5  # the share of a stage that goes before its first step
_USUAL_SIZE = 0.5  # of a residual that is all noise; pixels outside the mask count as such


@dataclass(frozen=True)
class _Stage:
    settings: Settings
    weights: NDArray
    sigma: float
    first: bool  # if so, nothing has been removed yet

    def halo(self, domain: Domain) -> Halo:
        s = self.settings
        widest = max(s.feature_scale, s.activity_scale)
        of_gradient = gaussian_halo(domain, s.gradient_scale, widest, extended=True)
        return tuple(map(max, of_gradient, gaussian_halo(domain, s.residual_scale, s.excess_scale)))

    def _measure_residual(self, work: Workspace, original: NDArray, hints: NDArray) -> None:
        """Fill the last two hints, and the spare plane with the residual's mean size."""
        s, size = self.settings, work.spare
        if self.first:
            hints[1:] = size[:] = 0
            return
        write_residual(work, original, hints[1])
        smooth_residual(work, hints[1:2], s.residual_scale)
        sizes = partial(kernels.denoising.residual_sizes, work.u, original, hints, size)
        work.each_chunk(sizes, s.residual_gain)
        if work.inside is not None:
            for plane in size[0], hints[2]:
                np.copyto(
                    work.grid.view(plane), _USUAL_SIZE, where=work.grid.view(work.inside) == 0
                )
        for planes in size, hints[2:]:
            gaussians.smooth(work, planes, s.excess_scale)

    def steer(self, field: Field, part: Part, tensors: NDArray) -> None:
        """Put back some of the residual, and write the diffusion tensors."""
        work, original, s = part.image(), part.planes(field), self.settings
        axes, hints = work.grid.shape, work.grid.planes(HINT_PLANES)
        rule = s.gradient_gain, s.compression, s.steepness
        compress = partial(kernels.denoising.compress, tensors, axes, original, hints, rule)
        structure_tensors(work, tensors, s.gradient_scale, s.feature_scale, compress)
        gaussians.smooth_inside(work, hints[:1], s.activity_scale, work.spare)
        self._measure_residual(work, original, hints)
        seen = tensors, axes, work.u, original, hints, work.spare
        work.each_chunk(kernels.denoising.steer, *seen, self.weights, (self.sigma, s.residual_gain))


def _weights(layers: _fitted.Layers, stage: int, offsets: tuple[NDArray, NDArray]) -> NDArray:
    """A stage's layers, as `kernels.denoising.steer` takes them."""
    first, second, last = (layers[f"{name} {stage}"].copy() for name in ("first", "second", "last"))
    first[-1] += offsets[0]
    last[-1] += offsets[1]
    return np.concatenate([first, second, last], axis=None)


def diffuse_in_stages(
    domain: Domain, original: Original, noise: Noise, progress: Progress
) -> tuple[float, int]:
    """Return the diffusion time and its steps. `domain` keeps the spacing that was chosen."""
    grid, layers = domain.grid, _fitted.layers("filter", domain.grid.ndim)
    spacing, settings, offsets = steering(sharpness(noise, grid.spacing), layers, grid.ndim)
    domain.regrid(dataclasses.replace(grid, spacing=tuple(spacing.tolist())))
    time, steps = 0.0, 0

    def report(stage: int, share: float) -> None:
        progress((stage + _SETTING_UP + (1 - _SETTING_UP) * share) / len(settings))

    for k, chosen in enumerate(settings):
        weights = _weights(layers, k, offsets[k]).astype(grid.dtype)
        stage = _Stage(Settings(*map(float, chosen)), weights, original.sigma, first=k == 0)
        task = partial(stage.steer, original.field)
        tensors = domain.advance_and_fill(grid.tensor_size, stage.halo(domain), task)
        report(k, 0)
        if k < len(settings) - 1:
            time += stage.settings.time
            steps += Diffusion(domain, tensors).cycles(stage.settings.time, partial(report, k))
        domain.discard(tensors)
        del tensors  # or the next stage's would be made beside them
    return time, steps
