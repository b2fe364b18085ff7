"""Perona and Malik's diffusion, classic and regularised."""

from dataclasses import dataclass
from enum import IntEnum
from functools import partial

from numpy.typing import NDArray

from .. import _kernels as kernels
from .._numerics import gaussians
from .._numerics.domain import Domain, Field, Part
from .._numerics.grid import Grid, split
from .._numerics.structure import gaussian_halo
from .._parameters import choice, flag, non_negative, positive
from . import advice
from .base import InPasses, Reports, count_steps, in_pixel_units, refuse_endless, representable

_WIDEST_HALO = 24  # over blocks, where it grows with each step of a pass


class Diffusivity(IntEnum):
    """Perona and Malik's g, as a function of r = |∇u| / Lambda."""

    Rational = 0
    Exponential = 1
    Charbonnier = 2
    Constant = 3


@dataclass(frozen=True, kw_only=True)
class PeronaMalik(InPasses):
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

    takes_guide = True

    def spacing(self, spacing: tuple[float, ...]) -> tuple[float, ...]:
        return in_pixel_units(spacing) if self.adimensionize else spacing

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return (2 * channels + 1) * grid.dtype.itemsize + 1

    def advise(self, domain: Domain) -> None:
        lengths = {"noise_scale": self.noise_scale}
        suits = advice.check_time(domain, self.diffusion_time, PeronaMalik.diffusion_time, lengths)
        if self.diffusion_time and self.diffusivity is not Diffusivity.Constant:
            advice.check_lambda(domain, self.lambda_, self.noise_scale * suits)

    def _diffusivities(self, part: Part, g: NDArray) -> None:
        work = part.image()
        grid, seen = work.grid, work.u
        if self.noise_scale:
            seen = work.copy(work.u, work.spare)
            gaussians.smooth_inside(work, seen, self.noise_scale / grid.length, g)
        threshold = representable(self.lambda_ / work.gradient_unit)
        rule = tuple(s / threshold for s in grid.inverse_spacing), int(self.diffusivity)
        kernel = kernels.differences.perona_malik_diffusivity
        work.each_chunk(kernel, seen, work.links, grid.strides, *rule, g[0])

    def _steps(self, count: int, dt: float, guided: Field, part: Part) -> None:
        """Take steps with the diffusivities of a guide, or else with new ones for each."""
        work = part.image()
        grid = work.grid
        g = grid.planes(1) if guided is None else part.planes(guided)
        for step in range(count):
            if guided is None:
                self._diffusivities(part, g)
            stencil = work.links, grid.strides, grid.inverse_spacing
            work.each_chunk(
                kernels.differences.isotropic_step, work.u, *stencil, g[0], dt, work.spare
            )
            work.swap()
            part.report((step + 1) / count)

    def run_passes(self, domain: Domain) -> Reports:
        grid, area = domain.grid, domain.grid.length * domain.grid.length
        stable = area / (2 * sum(s * s for s in grid.inverse_spacing) or 1)
        steps = count_steps(self.diffusion_time, min(self.time_step or stable / 2, stable), grid)
        refuse_endless(steps, grid, "lower DiffusionTime")

        # A step looks at its neighbours' diffusivities, and those at their smoothed neighbours.
        reach = tuple(r + 1 for r in gaussian_halo(domain, self.noise_scale / grid.length))
        guided = None
        if domain.guide:
            guided, reach = domain.guide.fill(1, reach, self._diffusivities)[0], (1,) * grid.ndim
        most = steps if domain.in_one_part else _WIDEST_HALO // max(reach)
        for first, last in split(int(steps), max(int(most), 1)):

            def report(share: float, first: int = first, last: int = last) -> None:
                domain.progress((first + share * (last - first)) / steps)

            task = partial(self._steps, last - first, self.diffusion_time / steps / area, guided)
            domain.advance(tuple((last - first) * r for r in reach), task, report)
        domain.discard(guided)
        return {}
