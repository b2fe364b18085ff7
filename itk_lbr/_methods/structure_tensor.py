"""The structure tensor, as an output."""

import math
from dataclasses import dataclass

from .._numerics.domain import Domain
from .._numerics.grid import Grid
from .._numerics.structure import structure_field
from .._parameters import flag, non_negative
from .base import InPasses, Report, Reports

NOISE_SCALE = (
    "Standard deviation of the smoothing before the gradient. Raise it for stronger noise; "
    "0.5 to 3 pixels is usual."
)
FEATURE_SCALE = (
    "Standard deviation of the window over which orientation is averaged. Raise it to follow "
    "longer structures; 2 to 10 pixels is usual."
)


@dataclass(frozen=True, kw_only=True)
class StructureTensor(InPasses):
    """The structure tensor S = K_ρ * (∇u_σ ∇u_σᵀ), summed over the channels.

    σ is NoiseScale and ρ is FeatureScale, both in physical units. The eigenvector of the largest
    eigenvalue points across the local structure, and that of the smallest along it.

    The Gaussians are ITK's recursive ones, which have small negative lobes. Beside a strong edge,
    eigenvalues can therefore be negative, and a ratio of them can be anything. For directions and
    coherence, use `orientation`.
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

    def run_passes(self, domain: Domain) -> Reports:
        rescale = self.rescale_for_unit_maximum_trace
        field, traces = structure_field(domain, self.noise_scale, self.feature_scale, rescale)
        unit = domain.gradient_unit * domain.gradient_unit
        if not traces.largest:
            domain.tensors = field, unit
            return {"PostRescaling": 1.0}
        domain.tensors = field, 1 / traces.largest
        return {"PostRescaling": 1 / traces.largest / unit if unit else math.inf}
