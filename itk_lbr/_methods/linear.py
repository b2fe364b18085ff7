"""Linear anisotropic diffusion, along tensors that the user supplies."""

from collections.abc import Callable
from dataclasses import dataclass

from .._numerics.grid import Grid
from .._numerics.stencils import Stencils
from .._numerics.workspace import Workspace
from .._parameters import count, non_negative
from .base import Report, Reports
from .stepping import Stepping, Steps


@dataclass(frozen=True, kw_only=True)
class Linear(Stepping):
    """Linear diffusion ∂u/∂t = div(D ∇u), along a given field D of tensors.

    The tensors must be symmetric and positive semi-definite. Their eigenvectors are the
    directions of smoothing, and their eigenvalues its speeds, in length² per unit time: a
    constant D spreads a point into a Gaussian of covariance 2 T D.
    """

    max_diffusion_time: float = non_negative(1.0, "How long to diffuse, if the steps allow.")
    max_number_of_time_steps: int = count(
        10, "The filter stops after this many steps, even short of MaxDiffusionTime."
    )

    reports = (
        Report("EffectiveDiffusionTime", "float", 0.0, "The time that the last run covered."),
        Report("EffectiveNumberOfTimeSteps", "int", 0, "The steps that the last run took."),
    )

    def plan_run(self, grid: Grid, diagonal: Callable[[], float], unit: float) -> Steps:
        steps = self.plan(
            grid, self.max_diffusion_time, self.max_number_of_time_steps, diagonal, unit
        )
        self.refuse_endless(steps.count, grid)
        return steps

    def report(self, steps: Steps) -> Reports:
        return {"EffectiveDiffusionTime": steps.time, "EffectiveNumberOfTimeSteps": steps.count}

    def run(self, work: Workspace) -> Reports:
        assert work.tensors is not None
        stencils = Stencils(work, work.tensors.planes)
        stencils.build()
        steps = self.plan_run(work.grid, stencils.largest_diagonal, work.tensors.unit)
        for share in self.take(steps, work, stencils):
            work.report(share)
        return self.report(steps)
