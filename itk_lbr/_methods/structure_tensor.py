"""The structure tensor, as an output."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import NDArray

from .._numerics.grid import Grid
from .._numerics.structure import Traces, structure_tensors
from .._numerics.workspace import Tensors, Workspace
from .._parameters import flag, non_negative
from .base import Method, Report, Reports

NOISE_SCALE = (
    "Standard deviation of the smoothing before the gradient. Raise it for stronger noise; "
    "0.5 to 3 pixels is usual."
)
FEATURE_SCALE = (
    "Standard deviation of the window over which orientation is averaged. Raise it to follow "
    "longer structures; 2 to 10 pixels is usual."
)


@dataclass(frozen=True, kw_only=True)
class StructureTensor(Method):
    """The structure tensor S = K_ρ * (∇u_σ ∇u_σᵀ), summed over the channels.

    σ is NoiseScale and ρ is FeatureScale, both in physical units. The eigenvector of the largest
    eigenvalue points across the local structure, and that of the smallest along it.
    """

    noise_scale: float = non_negative(1.0, NOISE_SCALE)
    feature_scale: float = non_negative(2.0, FEATURE_SCALE)
    rescale_for_unit_maximum_trace: bool = flag(False, "Divide the tensors by their largest trace.")

    makes_tensors = True
    reports = (
        Report("PostRescaling", "float", 1.0, "The factor that the rescaling applied, or 1."),
    )

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return (grid.tensor_size + max(grid.ndim**2, channels) + 2 * channels) * grid.dtype.itemsize

    def structure(self, work: Workspace, planes: NDArray) -> None:
        length = work.grid.length
        structure_tensors(work, planes, self.noise_scale / length, self.feature_scale / length)

    def scaling(self, gradient_unit: float, traces: Callable[[], Traces]) -> tuple[float, Reports]:
        """What the working tensors are multiplied by, and the report of it."""
        unit = gradient_unit * gradient_unit
        if self.rescale_for_unit_maximum_trace and (trace := traces().largest):
            return 1 / trace, {"PostRescaling": 1 / trace / unit if unit else math.inf}
        return unit, {"PostRescaling": 1.0}

    def run(self, work: Workspace) -> Reports:
        planes = work.grid.planes(work.grid.tensor_size)
        self.structure(work, planes)
        unit, reports = self.scaling(work.gradient_unit, lambda: Traces.of(work, planes))
        work.tensors = Tensors(planes, unit)
        return reports
