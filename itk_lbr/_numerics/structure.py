"""Smoothed tensor fields built from the image's gradient."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import NDArray

from .. import _kernels as kernels
from . import gaussians
from .grid import Range
from .workspace import Workspace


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
    grid = work.grid
    fused = feature_scale > 0 and work.inside is None

    def multiply(gradient: NDArray, slab: Range) -> None:
        start, stop = slab[0] * grid.strides[0], slab[1] * grid.strides[0]
        kernels.tensors.outer_products(gradient, tensors, grid.shape, start, stop)
        if reshape:
            reshape(start, stop)
        if fused:
            gaussians.smooth_slab(work, tensors, slab, feature_scale)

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
