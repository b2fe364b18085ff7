"""The noisy image and its noise's level, which last through all passes over one channel."""

import dataclasses
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..._noise import LEAST_SIGMA, Noise
from ..._noise.variance_map import VarianceMap
from ..._numerics import gaussians
from ..._numerics.domain import Domain, Field, Part
from ..._numerics.workspace import Workspace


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
        grid, sigma = domain.grid, max(noise.sigma, LEAST_SIGMA)
        if like:
            task = partial(_keep_like, like.field, like.sigma / sigma)
            return cls(domain.fill(2, (0,) * grid.ndim, task)[0], sigma)
        domain.regrid(dataclasses.replace(grid, spacing=(1.0,) * grid.ndim))
        variances = VarianceMap(noise.variation, noise.fine_power, grid.shape)
        field, _ = domain.fill(2, variances.halo(domain), partial(_keep, variances, sigma))
        domain.regrid(grid)
        return cls(field, sigma)


def write_residual(work: Workspace, original: NDArray, residual: NDArray) -> None:
    """Write what has been removed so far to a plane, with 0 outside the mask."""

    def subtract(start: int, stop: int) -> None:
        np.subtract(original[0, start:stop], work.u[0, start:stop], out=residual[start:stop])
        if work.inside is not None:
            residual[start:stop] *= work.inside[start:stop]

    work.each_chunk(subtract)


def smooth_residual(work: Workspace, plane: NDArray, scale: float) -> None:
    """Smooth one plane of a residual in place."""
    # The Gaussian repeats border pixels, whose noise would then look like lost detail. These
    # factors give each the weight that a pixel has elsewhere.
    for axis, n in enumerate(work.grid.shape):
        if n > 1:
            centre = gaussians.centre_tap(work, scale, axis)
            np.moveaxis(work.grid.view(plane[0]), axis, 0)[:: n - 1] *= 2 * centre / (1 + centre)
    gaussians.smooth(work, plane, scale)
