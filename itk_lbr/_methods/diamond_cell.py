"""The semi-implicit diamond-cell finite-volume scheme of Drblíková and Mikula."""

from dataclasses import dataclass
from functools import partial

from numpy.typing import NDArray

from .. import _kernels as kernels
from .._numerics.grid import Grid
from .._numerics.solvers import BiCGStab, Operator
from .._numerics.structure import structure_tensors
from .._numerics.workspace import Workspace
from .._parameters import fraction, non_negative, positive
from .base import Method, Reports, count_steps, in_pixel_units, refuse_endless, representable


def implicit_operator(work: Workspace, tensors: NDArray, dt: float) -> Operator:
    """I - dt div(D ∇·), by equations (12) and (13). A face takes the mean of its cells' tensors."""
    grid = work.grid
    arguments = work.links, tensors, grid.strides, grid.inverse_spacing, -dt
    return partial(work.each_chunk, kernels.diamond_cell.apply, *arguments)


@dataclass(frozen=True, kw_only=True)
class DiamondCell(Method):
    """Drblíková and Mikula's coherence-enhancing diffusion, made for cell membranes.

    The diffusivity is Alpha along the smoothed gradient, and Alpha + (1 - Alpha) exp(-Threshold /
    |∇u_σ|²) in the plane normal to it. That tensor is then smoothed at FeatureScale. The
    semi-implicit 27-point scheme is stable at any TimeStep and keeps the mean, but may overshoot
    the input's range a little.

    Lengths are in units of the smallest spacing, and grey levels are scaled to a range of 1. The
    defaults are the paper's settings, with its two smoothing parameters read as variances.
    """

    diffusion_time: float = non_negative(0.3, "How long to diffuse. Longer smooths more.")
    time_step: float = positive(0.1, "The longest step. The tensors are made again before each.")
    threshold: float = positive(
        1e-4, "The paper's C: the squared gradient from which a surface is smoothed along."
    )
    alpha: float = fraction(0.001, "The diffusivity across surfaces.")
    noise_scale: float = non_negative(
        0.316, "Standard deviation of the smoothing before the gradient."
    )
    feature_scale: float = non_negative(4.47, "Standard deviation of the smoothing of the tensors.")
    tolerance: float = positive(
        1e-6, "The solver's root mean square residual, over the image's range."
    )

    keeps_range = False

    def spacing(self, spacing: tuple[float, ...]) -> tuple[float, ...]:
        return in_pixel_units(spacing)

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return (grid.tensor_size + (1 + BiCGStab.VECTORS) * channels) * grid.dtype.itemsize + 1

    def run(self, work: Workspace) -> Reports:
        grid = work.grid
        steps = count_steps(self.diffusion_time, self.time_step, grid)
        refuse_endless(steps, grid, "lower DiffusionTime, or raise TimeStep")
        tensors, solver = grid.planes(grid.tensor_size), BiCGStab(work, self.tolerance)
        rule = representable(self.threshold * work.extent**2), self.alpha
        construct = partial(kernels.diamond_cell.coherence_tensors, tensors, grid.shape, *rule)
        for step in range(int(steps)):
            structure_tensors(work, tensors, self.noise_scale, self.feature_scale, construct)
            solver.solve(implicit_operator(work, tensors, self.diffusion_time / steps))
            work.report((step + 1) / steps)
        return {}
