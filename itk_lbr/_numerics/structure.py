"""Smoothed tensor fields built from the image's gradient."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from numpy.typing import NDArray

from .. import _kernels as kernels
from . import gaussians
from .domain import Domain, Field, Halo, Part
from .grid import Range
from .workspace import Workspace

_GAUSSIAN_TAIL = 1e-6  # what a halo leaves out of a Gaussian


def structure_tensors(
    work: Workspace,
    tensors: NDArray,
    noise_scale: float,
    feature_scale: float,
    reshape: Callable[[int, int], object] | None = None,
) -> None:
    """Fill `tensors` with K_feature * Σ ∇u ∇uᵀ, where u is smoothed at `noise_scale`.

    `reshape(start, stop)` may change the tensors of those pixels before they are smoothed.
    """
    ndim, stride = work.grid.ndim, work.grid.strides[0]
    fused = feature_scale > 0 and work.inside is None
    smooth_slab = gaussians.slab_smoother(work, tensors, feature_scale)

    def multiply(gradient: NDArray, slab: Range) -> None:
        start, stop = slab[0] * stride, slab[1] * stride
        kernels.tensors.outer_products(gradient, tensors, ndim, start, stop)
        if reshape:
            reshape(start, stop)
        if fused:
            smooth_slab(slab)

    gaussians.each_gradient_slab(work, noise_scale, tensors, multiply)
    if fused:
        gaussians.smooth_first_axis(work, tensors, feature_scale)
    elif feature_scale > 0:
        gaussians.smooth_inside(work, tensors, feature_scale, work.spare[:1])
    if work.inside is not None:
        inside = work.inside

        def restrict(start: int, stop: int) -> None:
            tensors[:, start:stop] *= inside[start:stop]

        work.each_chunk(restrict)


def gaussian_halo(domain: Domain, *scales: float, extended: bool = False) -> Halo:
    """How far Gaussians look, one after another. If `extended`, the first is a gradient's."""
    grid = domain.grid
    if extended and domain.count < grid.size:
        scales += (gaussians.extension_scale(grid, scales[0]),)
    return tuple(sum(gaussians.reach(s / h, _GAUSSIAN_TAIL) for s in scales) for h in grid.spacing)


@dataclass(frozen=True)
class Traces:
    """A summary of a tensor field's traces, over the pixels that take part."""

    largest: float
    total: float
    count: int

    @classmethod
    def of(cls, work: Workspace, tensors: NDArray) -> "Traces":
        parts = work.each_chunk(kernels.tensors.traces, tensors, work.grid.shape)
        return cls(max(p[0] for p in parts), math.fsum(p[1] for p in parts), work.count)


def _fill(scales: tuple[float, float], traced: bool, part: Part, planes: NDArray) -> Traces:
    structure_tensors(part.image(), planes, *scales)
    part.clear_halo(planes)
    return Traces.of(part.image(), planes) if traced else Traces(0, 0, 0)


def structure_field(
    domain: Domain, noise_scale: float, feature_scale: float, traced: bool, old: Field = None
) -> tuple[Field, Traces]:
    """The structure tensors of the whole image, for scales in the user's units.

    The traces are left at zero unless `traced`.
    """
    scales = noise_scale / domain.grid.length, feature_scale / domain.grid.length
    task, halo = partial(_fill, scales, traced), gaussian_halo(domain, *scales, extended=True)
    field, shares = domain.fill(domain.grid.tensor_size, halo, task, old)
    largest, total = max(s.largest for s in shares), math.fsum(s.total for s in shares)
    return field, Traces(largest, total, domain.count)
