"""Linear anisotropic diffusion, along tensors that the user supplies."""

from dataclasses import dataclass

from .._errors import warn
from .._numerics.diffusion import Diffusion
from .._numerics.domain import Domain
from .._parameters import count, non_negative
from .base import Report, Reports
from .schemes.stepping import Stepping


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

    takes_tensors = True
    reports = (
        Report("EffectiveDiffusionTime", "float", 0.0, "The time that the last run covered."),
        Report("EffectiveNumberOfTimeSteps", "int", 0, "The steps that the last run took."),
    )

    def warn_of_shortfall(self, frame_reports: list[Reports]) -> None:
        covered = min(reports["EffectiveDiffusionTime"] for reports in frame_reports)
        if covered < self.max_diffusion_time:
            warn(
                f"diffusion stopped at time {covered:.4g} of {self.max_diffusion_time:g}: raise "
                "max_number_of_time_steps to go on"
            )

    def run_passes(self, domain: Domain) -> Reports:
        assert domain.tensors
        (field, unit), domain.tensors = domain.tensors, None
        diffusion = Diffusion(domain, field)
        time, most = self.max_diffusion_time, self.max_number_of_time_steps
        steps = self.plan_linear(domain.grid, time, most, diffusion, unit)
        self.refuse_endless(steps.count, domain.grid)
        self.take(steps, diffusion, domain.progress)
        domain.discard(field)
        return {"EffectiveDiffusionTime": steps.time, "EffectiveNumberOfTimeSteps": steps.count}
