"""The structure tensors that orientation maps are made of."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._numerics import sampled_gaussians
from .._numerics.domain import Domain, Part
from .._numerics.gaussians import extension_scale
from .._numerics.grid import TASK_PIXELS, Grid
from .._numerics.structure import Traces
from .._numerics.workspace import Workspace
from .._parameters import non_negative
from .base import InPasses, Reports

_NOISE_PIXELS, _FEATURE_PIXELS = 1.0, 2.0  # the defaults of `structure_tensor`, but in pixels


def _extend_outside(work: Workspace, scale: float) -> None:
    """Give pixels outside the mask the local mean of those inside, so its border is no edge."""
    if work.inside is not None:
        mean = work.copy(work.u)
        sampled_gaussians.smooth_inside(work, mean, extension_scale(work.grid, scale))
        np.copyto(work.grid.view(work.u), work.grid.view(mean), where=~_inside(work))


def _inside(work: Workspace) -> NDArray:
    assert work.inside is not None
    return work.grid.view(work.inside) > 0


def _fill(noise_scale: float, feature_scale: float, part: Part, tensors: NDArray) -> Traces:
    work = part.image()
    grid = work.grid
    _extend_outside(work, noise_scale)
    gradient = grid.planes(grid.ndim * len(work.u))
    sampled_gaussians.gradient(work, work.u, noise_scale, gradient)

    def multiply(start: int, stop: int) -> None:
        own = work.scratch("gradient", len(gradient), TASK_PIXELS)
        own[:, : stop - start] = gradient[:, start:stop]
        kernels.tensors.outer_products(own, tensors, grid.ndim, start, stop)

    work.each_chunk(multiply)
    sampled_gaussians.smooth_inside(work, tensors, feature_scale)
    if work.inside is not None:
        grid.view(tensors)[...] *= _inside(work)
    part.clear_halo(tensors)
    return Traces.of(work, tensors)


@dataclass(frozen=True, kw_only=True)
class OrientationTensors(InPasses):
    """Structure tensors from Gaussians without negative lobes, over their mean trace."""

    noise_scale: float | None = non_negative(
        None,
        "Standard deviation of the smoothing before the gradient, in the unit of the spacing. "
        "About a sixth of the distance between fibres suits. If unset, 1 pixel.",
    )
    feature_scale: float | None = non_negative(
        None,
        "Standard deviation of the window over which orientation is averaged, in the unit of the "
        "spacing. Raise it for a smoother map. If unset, 2 pixels.",
    )

    makes_tensors = makes_eigensystems = True
    keeps_metadata = False  # a window or a rescale slope would be wrong for a map

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        """The result takes the room of the gradient."""
        planes = grid.tensor_size + channels + max(grid.ndim * channels, 3 * grid.ndim)
        return planes * grid.dtype.itemsize

    def run_passes(self, domain: Domain) -> Reports:
        grid = domain.grid
        noise = _NOISE_PIXELS if self.noise_scale is None else self.noise_scale / grid.length
        window = _FEATURE_PIXELS if self.feature_scale is None else self.feature_scale / grid.length
        scales = noise, window, *[extension_scale(grid, noise)] * (domain.count < grid.size)
        halo = tuple(sum(sampled_gaussians.radius(s / h) for s in scales) for h in grid.spacing)
        field, shares = domain.fill(grid.tensor_size, halo, partial(_fill, noise, window))
        mean = math.fsum(share.total for share in shares) / max(domain.count, 1) or 1.0
        domain.tensors = field, 1 / mean
        return {"MeanEnergy": mean * domain.gradient_unit * domain.gradient_unit}
