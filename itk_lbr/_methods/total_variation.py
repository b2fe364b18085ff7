"""Total variation denoising (Rudin, Osher and Fatemi, 1992), and total variation flow."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._errors import ConvergenceWarning, warn
from .._numerics.domain import Domain
from .._numerics.grid import Grid
from .._numerics.workspace import Workspace
from .._parameters import count, flag, non_negative, positive
from . import advice
from .base import Method, Report, Reports, in_pixel_units, refuse_endless

_ACCELERATION = 0.35  # the energy's convexity allows up to 1; this converges soonest
_CHECK_EVERY = 10
_MAX_WEIGHT_TRIALS = 30


@dataclass(frozen=True, kw_only=True)
class _TotalVariation(Method):
    tolerance: float = positive(
        5e-4,
        "A bound on the root mean square distance from the exact minimiser, over the image's "
        "range. The true error is usually ten times smaller.",
    )
    max_number_of_iterations: int = count(20_000, "The solver stops here, with a warning.")
    adimensionize: bool = flag(False, "Measure lengths in units of the smallest spacing.")

    def spacing(self, spacing: tuple[float, ...]) -> tuple[float, ...]:
        return in_pixel_units(spacing) if self.adimensionize else spacing

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return (3 + grid.ndim) * channels * grid.dtype.itemsize + 1

    def minimise(
        self,
        work: Workspace,
        weight: float,
        u: NDArray,
        p: NDArray,
        report: Callable[[float], None],
    ) -> int:
        """Write the minimiser for `work.u` to `u`, starting from the dual field `p`.

        This is algorithm 2 of Chambolle and Pock (2011). Returns the number of iterations.
        """
        grid, f, ahead, tv = work.grid, work.u, work.spare, kernels.total_variation
        stencil = work.links, grid.strides, grid.inverse_spacing
        sides = math.hypot(*np.multiply(grid.shape, grid.spacing))
        if weight > work.extent * sides * math.sqrt(len(f)):  # enough to flatten any image
            if work.inside is not None and work.extent:
                raise ValueError(
                    "this would flatten the whole image: lower Weight or DiffusionTime, or turn "
                    "Adimensionize on if the spacing is small"
                )
            u[...] = _means(work)
            return 0
        weight = max(weight, 1e-15)
        work.each_chunk(tv.descend, work.copy(f, u), ahead, f, p, stencil, (weight, 1.0, 0.0))
        tau, norm = 1.0, 4 * sum(s * s for s in grid.inverse_spacing) or 1
        for iteration in range(1, self.max_number_of_iterations + 1):
            work.each_chunk(tv.ascend, p, ahead, stencil, 1 / (norm * tau * weight))
            momentum = 1 / math.sqrt(1 + 2 * _ACCELERATION * tau)
            work.each_chunk(
                tv.descend, u, ahead, f, p, stencil, (weight, tau / (1 + tau), momentum)
            )
            tau *= momentum
            if iteration % _CHECK_EVERY == 0 or iteration == self.max_number_of_iterations:
                gap = max(math.fsum(work.each_chunk(tv.duality_gap, u, f, p, stencil, weight)), 0)
                error = math.sqrt(2 * gap / max(work.count * len(u), 1)) / (work.extent or 1)
                if error <= self.tolerance:
                    return iteration
                report((self.tolerance / error) ** (2 / 3))  # the bound falls like k^-1.5
        warn(
            f"total variation did not converge in {iteration} iterations: the error may be "
            f"{error:.1e} of the range, above the Tolerance of {self.tolerance:g}. Raise "
            "MaxNumberOfIterations or Tolerance, or use float64",
            ConvergenceWarning,
        )
        return iteration


@dataclass(frozen=True, kw_only=True)
class TotalVariationDenoising(_TotalVariation):
    """Total variation denoising: the u that minimises ∫ ½ (u - f)² + Weight |∇u|.

    It gives flat regions with sharp edges. With NoiseSigma set, it finds the Weight at which u
    differs from the input f by that root mean square. The channels share one gradient norm.
    """

    weight: float = non_negative(
        0.1, "In grey levels times length. Higher removes more; start at the noise's deviation."
    )
    noise_sigma: float | None = non_negative(
        None, "The noise's standard deviation, in grey levels. If set, it replaces Weight."
    )

    reports = (
        Report("EffectiveWeight", "float", 0.0, "The Weight used, or found from NoiseSigma."),
        Report("ElapsedIterations", "int", 0, "The solver's iterations in the last run."),
    )

    def advise(self, domain: Domain) -> None:
        if self.noise_sigma is None:
            advice.check_weight(domain, "weight", self.weight, TotalVariationDenoising.weight)

    def run(self, work: Workspace) -> Reports:
        grid, iterations = work.grid, 0
        unit = work.unit * grid.length
        weight = self.weight / unit if self.noise_sigma is None else self.noise_sigma / work.unit
        if weight and work.extent:
            u, p = grid.planes(len(work.u)), grid.zeros(grid.ndim * len(work.u))
            if self.noise_sigma is None:
                iterations = self.minimise(work, weight, u, p, work.report)
            else:
                weight, iterations = self._match_noise(work, weight, u, p)
            work.u = u
        return {"EffectiveWeight": weight * unit, "ElapsedIterations": iterations}

    def _match_noise(
        self, work: Workspace, sigma: float, u: NDArray, p: NDArray
    ) -> tuple[float, int]:
        """Find the weight by the secant method, on the logarithms of weight and removed noise."""
        u[...] = _means(work)
        if _distance(work, u) <= sigma:  # even a constant is near enough
            return math.inf, 0
        weight, slope, iterations, last = sigma, 0.5, 0, None
        for trial in range(_MAX_WEIGHT_TRIALS):

            def report(share: float, trial: int = trial) -> None:
                work.report(1 - 0.7 ** (trial + share))

            iterations += self.minimise(work, weight, u, p, report)
            miss = math.log(max(_distance(work, u) / sigma, 1e-9))
            if abs(miss) < 1e-3:
                return weight, iterations
            if last:
                slope = min(max((miss - last[1]) / math.log(weight / last[0]), 0.02), 1)
            last = weight, miss
            weight *= math.exp(min(max(-miss / slope, -1.5), 1.5))
        assert last
        warn(
            f"no Weight was found that removes NoiseSigma: the last removes {math.exp(miss):.3g} "
            "times that",
            ConvergenceWarning,
        )
        return last[0], iterations


def _means(work: Workspace) -> NDArray:
    """Of each channel of the input. It is zero outside the mask."""
    return work.u[:, : work.grid.size].sum(1, np.float64, keepdims=True) / max(work.count, 1)


def _distance(work: Workspace, u: NDArray) -> float:
    """The root mean square difference between `u` and the input."""

    def squares(start: int, stop: int) -> float:
        where = True if work.inside is None else work.inside[start:stop] > 0
        return np.square(u[:, start:stop] - work.u[:, start:stop]).sum(dtype=float, where=where)

    return math.sqrt(math.fsum(work.each_chunk(squares)) / (work.count * len(u)))


@dataclass(frozen=True, kw_only=True)
class TotalVariationFlow(_TotalVariation):
    """Total variation flow ∂u/∂t = div(∇u / |∇u|).

    A region loses contrast at its perimeter over its area, 2 / r for a disc, so small things go
    first and edges stay in place. Each time step is implicit, a total variation denoising, so the
    gradient's norm needs no regularising constant.
    """

    diffusion_time: float = non_negative(
        0.1, "In grey levels times length. Longer removes more; start at the noise's deviation."
    )
    number_of_time_steps: int = count(10, "More steps follow the flow more closely.")

    def advise(self, domain: Domain) -> None:
        advice.check_weight(
            domain, "diffusion_time", self.diffusion_time, TotalVariationFlow.diffusion_time
        )

    def run(self, work: Workspace) -> Reports:
        grid, steps = work.grid, self.number_of_time_steps
        refuse_endless(steps, grid, "lower NumberOfTimeSteps")
        weight = self.diffusion_time / steps / work.unit / grid.length
        u, p = grid.planes(len(work.u)), grid.zeros(grid.ndim * len(work.u))
        for step in range(steps if weight else 0):

            def report(share: float, step: int = step) -> None:
                work.report((step + share) / steps)

            self.minimise(work, weight, u, p, report)
            work.u, u = u, work.u
            report(1)
        return {}
