"""The passes of `denoise` over one channel.

Each stage looks at the image as it is so far, and at the residual: what has been removed from it.
A small fitted function of what it sees around each pixel gives that pixel's diffusivities, and the
share of the residual to put back. One cycle of diffusion follows. The function draws no pixels.
"""

import dataclasses
import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ... import _fitted
from ... import _kernels as kernels
from ..._noise import Noise
from ..._noise.sharpness import sharpness
from ..._noise.variance_map import VarianceMap
from ..._numerics import gaussians
from ..._numerics.diffusion import Diffusion
from ..._numerics.domain import Domain, Field, Halo, Part, Progress
from ..._numerics.structure import gaussian_halo, structure_tensors
from ..._numerics.workspace import Workspace
from .steering import Settings, steering

HINT_PLANES = 3
_LEAST_SIGMA = 1e-12  # squared precisions stay within float32
_SETTING_UP = 0.5  # the share of a stage that goes before its first step
_USUAL_SIZE = 0.5  # of a residual that is all noise; pixels outside the mask count as such


def _keep(variances: VarianceMap, sigma: float, part: Part, original: NDArray) -> None:
    variances.fill(part, original)
    work = part.image()

    def finish(start: int, stop: int) -> None:
        original[0, start:stop] = work.u[0, start:stop]
        precision = np.sqrt(original[1, start:stop], out=original[1, start:stop])
        np.divide(1 / sigma, precision, out=precision)

    work.each_chunk(finish)


def _keep_like(other: Field, factor: float, part: Part, original: NDArray) -> None:
    work, precision = part.image(), part.planes(other)[1]
    work.copy(work.u, original[:1])
    work.each_chunk(lambda a, b: np.multiply(precision[a:b], factor, out=original[1, a:b]))


@dataclass(frozen=True)
class Original:
    """A field of two planes: the noisy channel, and 1 over its noise's standard deviation."""

    field: Field
    sigma: float

    @classmethod
    def of(cls, domain: Domain, noise: Noise, like: "Original | None" = None) -> "Original":
        """With `like`, the noise varies from pixel to pixel as it does there."""
        grid, sigma = domain.grid, max(noise.sigma, _LEAST_SIGMA)
        if like:
            task = partial(_keep_like, like.field, like.sigma / sigma)
            return cls(domain.fill(2, (0,) * grid.ndim, task)[0], sigma)
        domain.regrid(dataclasses.replace(grid, spacing=(1.0,) * grid.ndim))
        variances = VarianceMap(noise.variation, noise.fine_power, grid.shape)
        field, _ = domain.fill(2, variances.halo(domain), partial(_keep, variances, sigma))
        domain.regrid(grid)
        return cls(field, sigma)


def _smooth_residual(work: Workspace, original: NDArray, smooth: NDArray, scale: float) -> None:
    def subtract(start: int, stop: int) -> None:
        np.subtract(original[0, start:stop], work.u[0, start:stop], out=smooth[0, start:stop])
        if work.inside is not None:
            smooth[0, start:stop] *= work.inside[start:stop]

    work.each_chunk(subtract)
    # The Gaussian repeats border pixels, whose noise would then look like lost detail. These
    # factors give each the weight that a pixel has elsewhere.
    for axis, n in enumerate(work.grid.shape):
        if n > 1:
            centre = gaussians.centre_tap(work, scale, axis)
            np.moveaxis(work.grid.view(smooth[0]), axis, 0)[:: n - 1] *= 2 * centre / (1 + centre)
    gaussians.smooth(work, smooth, scale)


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
        _smooth_residual(work, original, hints[1:2], s.residual_scale)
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


def _finish(share: float, field: Field, part: Part) -> float:
    """Keep only `share` of the change. Returns the sum of its squares, before that."""
    work, original = part.image(), part.planes(field)
    residual = work.spare

    def subtract(start: int, stop: int) -> None:
        u, removed = work.u[0, start:stop], residual[0, start:stop]
        np.subtract(original[0, start:stop], u, out=removed)
        if share < 1:
            u += (1 - share) * removed
        if work.inside is not None:
            removed *= work.inside[start:stop]

    work.each_chunk(subtract)
    part.clear_halo(residual)
    return math.fsum(work.each_chunk(lambda a, b: np.square(residual[0, a:b]).sum(dtype=float)))


@dataclass
class Turns:
    """Takes one channel after another through the stages, and keeps the largest of each figure."""

    share: float  # of the noise, to remove
    progress: Progress
    count: int  # of the turns to expect
    done: int = 0
    time: float = 0.0
    steps: int = 0
    removed: float = 0.0  # a root mean square, over the usual contrast within a tile

    def _report(self, stages: int, stage: int, share: float) -> None:
        own = (stage + _SETTING_UP + (1 - _SETTING_UP) * share) / stages
        self.progress((self.done + own) / self.count)

    def denoise(self, domain: Domain, original: Original, noise: Noise) -> Field:
        """Returns the pixels of `domain`, which has one channel."""
        if not noise.sigma:
            return domain.pixels()
        grid, layers = domain.grid, _fitted.layers("filter", domain.grid.ndim)
        spacing, settings, offsets = steering(sharpness(noise, grid.spacing), layers, grid.ndim)
        domain.regrid(dataclasses.replace(grid, spacing=tuple(spacing.tolist())))
        time, steps = 0.0, 0
        for k, chosen in enumerate(settings):
            weights = _weights(layers, k, offsets[k]).astype(grid.dtype)
            stage = _Stage(Settings(*map(float, chosen)), weights, original.sigma, first=k == 0)
            task = partial(stage.steer, original.field)
            tensors = domain.advance_and_fill(grid.tensor_size, stage.halo(domain), task)
            report = partial(self._report, len(settings), k)
            report(0)
            if k < len(settings) - 1:
                time += stage.settings.time
                steps += Diffusion(domain, tensors).cycles(stage.settings.time, report)
            domain.discard(tensors)
            del tensors  # or the next stage's would be made beside them
        squares = domain.advance((0,) * grid.ndim, partial(_finish, self.share, original.field))
        domain.regrid(grid)

        contrast = np.median(noise.bands.tiles.flat.var(1)) if noise.bands else 0
        removed = math.fsum(squares) / max(domain.count, 1) / max(contrast, original.sigma**2)
        self.time, self.steps = max(self.time, time), max(self.steps, steps)
        self.done, self.removed = self.done + 1, max(self.removed, math.sqrt(removed))
        return domain.pixels()
