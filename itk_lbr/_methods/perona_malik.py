"""Perona and Malik's diffusion, classic and regularised."""

from dataclasses import dataclass
from enum import IntEnum

from .. import _kernels as kernels
from .._numerics import gaussians
from .._numerics.domain import Domain
from .._numerics.grid import Grid
from .._numerics.workspace import Workspace
from .._parameters import choice, flag, non_negative, positive
from . import advice
from .base import Method, Reports, count_steps, in_pixel_units, refuse_endless, representable


class Diffusivity(IntEnum):
    """Perona and Malik's g, as a function of r = |∇u| / Lambda."""

    Rational = 0
    Exponential = 1
    Charbonnier = 2
    Constant = 3


@dataclass(frozen=True, kw_only=True)
class PeronaMalik(Method):
    """Perona-Malik diffusion ∂u/∂t = div(g(|∇u_σ|) ∇u), with σ the NoiseScale.

    It smooths where the gradient is below Lambda, and stops in every direction where it is above.
    The channels share one gradient norm. The scheme is explicit, with central differences for the
    gradient and the mean of g between neighbours.
    """

    diffusivity: Diffusivity = choice(
        Diffusivity,
        Diffusivity.Rational,
        "With r = gradient / Lambda: Rational 1 / (1 + r²), Exponential exp(-r²), Charbonnier "
        "1 / sqrt(1 + r²), or Constant 1, which is the heat equation.",
    )
    lambda_: float = positive(
        0.05, "The gradient from which an edge is kept, in grey levels per unit length."
    )
    diffusion_time: float = non_negative(1.0, "How long to diffuse. Longer smooths more.")
    noise_scale: float = non_negative(
        0.0, "0 for the classic model. About a pixel regularises it, which prevents staircases."
    )
    time_step: float | None = positive(
        None, "The longest step; half the stable limit if unset. It never exceeds that limit."
    )
    adimensionize: bool = flag(False, "Measure lengths in units of the smallest spacing.")

    def spacing(self, spacing: tuple[float, ...]) -> tuple[float, ...]:
        return in_pixel_units(spacing) if self.adimensionize else spacing

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return (2 * channels + 1) * grid.dtype.itemsize + 1

    def advise(self, domain: Domain) -> None:
        lengths = {"noise_scale": self.noise_scale}
        suits = advice.check_time(domain, self.diffusion_time, PeronaMalik.diffusion_time, lengths)
        if self.diffusion_time and self.diffusivity is not Diffusivity.Constant:
            advice.check_lambda(domain, self.lambda_, self.noise_scale * suits)

    def run(self, work: Workspace) -> Reports:
        grid, scales = work.grid, work.grid.inverse_spacing
        area = grid.length * grid.length
        stable = area / (2 * sum(s * s for s in scales) or 1)
        steps = count_steps(self.diffusion_time, min(self.time_step or stable / 2, stable), grid)
        refuse_endless(steps, grid, "lower DiffusionTime")

        g, neighbours = grid.planes(1), (work.links, grid.strides)
        threshold = representable(self.lambda_ / work.gradient_unit)
        rule = tuple(s / threshold for s in scales), int(self.diffusivity)
        for step in range(int(steps)):
            seen = work.u
            if self.noise_scale:
                seen = work.copy(work.u, work.spare)
                gaussians.smooth_inside(work, seen, self.noise_scale / grid.length, g)
            work.each_chunk(
                kernels.differences.perona_malik_diffusivity, seen, *neighbours, *rule, g[0]
            )
            dt = self.diffusion_time / steps / area
            work.each_chunk(
                kernels.differences.isotropic_step,
                work.u,
                *neighbours,
                scales,
                g[0],
                dt,
                work.spare,
            )
            work.swap()
            work.report((step + 1) / steps)
        return {}
