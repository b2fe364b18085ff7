"""Time stepping on Lattice Basis Reduction stencils, and the loop that updates their tensors."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

from numpy.typing import NDArray

from .._numerics.grid import Grid
from .._numerics.solvers import ConjugateGradients
from .._numerics.stencils import Stencils, stencil_bytes
from .._numerics.workspace import Workspace
from .._parameters import choice, count, flag, fraction, non_negative, positive
from .base import Method, Report, Reports, count_steps, in_pixel_units, refuse_endless

Finish = Callable[[int, int], object]


class Scheme(IntEnum):
    """How the LBR filters step in time."""

    Explicit = 0
    SemiImplicit = 1


@dataclass(frozen=True)
class Steps:
    """Equal time steps. `dt` is in the grid's units, and `time` in the user's."""

    count: int
    dt: float
    time: float
    needed: float  # to cover all the time asked for


@dataclass(frozen=True, kw_only=True)
class Stepping(Method):
    ratio_to_max_stable_time_step: float = fraction(
        0.7, "The explicit time step, as a share of the longest stable one."
    )
    scheme: Scheme = choice(
        Scheme,
        Scheme.Explicit,
        "Explicit takes many cheap steps. SemiImplicit takes steps of TimeStep and solves a "
        "linear system for each, which pays when a step replaces some hundreds of explicit ones.",
    )
    time_step: float = positive(10.0, "The longest step of the SemiImplicit scheme.")
    tolerance: float = positive(
        1e-6, "The SemiImplicit solver's root mean square residual, over the image's range."
    )

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        images = 2 if self.scheme is Scheme.Explicit else 1 + ConjugateGradients.VECTORS
        return stencil_bytes(grid) + images * channels * grid.dtype.itemsize

    def plan(
        self, grid: Grid, time: float, most: int, diagonal: Callable[[], float], unit: float = 1.0
    ) -> Steps:
        """At most `most` steps towards `time`, for tensors that are stored divided by `unit`."""
        rate = unit / grid.length / grid.length
        if self.scheme is Scheme.SemiImplicit:
            longest = self.time_step
        else:
            speed = diagonal() * rate
            longest = self.ratio_to_max_stable_time_step / speed if speed else math.inf
        needed = count_steps(time, longest, grid)
        if needed > most:
            return Steps(most, longest * rate, most * longest, needed)
        return Steps(int(needed), time / max(needed, 1) * rate, time, needed)

    def refuse_endless(self, steps: float, grid: Grid) -> None:
        other = "use the SemiImplicit Scheme with a" if self.scheme is Scheme.Explicit else "take a"
        refuse_endless(steps, grid, f"lower the diffusion time, or {other} long TimeStep")

    def take(self, steps: Steps, work: Workspace, stencils: Stencils) -> Iterator[float]:
        """Take the steps, yielding the share done after each."""
        stepping: AbstractContextManager[Callable[[], object]]
        if self.scheme is Scheme.Explicit:
            stepping = stencils.stepping(steps.dt)
        else:
            solver = ConjugateGradients(work, self.tolerance)
            stepping = nullcontext(partial(solver.solve, partial(stencils.apply, -steps.dt)))
        with stepping as step:
            for k in range(steps.count):
                step()
                yield (k + 1) / steps.count


@dataclass(frozen=True, kw_only=True)
class NonLinear(Stepping):
    """∂u/∂t = div(D ∇u), where a subclass makes D from u."""

    diffusion_time: float = non_negative(1.0, "How long to diffuse. Longer smooths more.")
    max_time_steps_between_tensor_updates: int = count(
        5, "Steps taken before the tensors are made again. More is faster and less exact."
    )
    adimensionize: bool = flag(False, "Measure lengths in units of the smallest spacing.")

    reports = (
        Report(
            "LinearFilterEffectiveTimesAndIterations",
            "tuple[tuple[float, int], ...]",
            (),
            "The time covered and the steps taken after each tensor update of the last run.",
        ),
    )

    def tensors(self, work: Workspace, planes: NDArray) -> Finish | None:
        """Write the diffusion tensors of `work.u` to `planes`.

        Pixel-by-pixel work may be returned instead, as a function of a range of pixels. It then
        runs together with Selling's algorithm, while those pixels are in cache.
        """
        raise NotImplementedError

    def spacing(self, spacing: tuple[float, ...]) -> tuple[float, ...]:
        return in_pixel_units(spacing) if self.adimensionize else spacing

    def plan_update(self, grid: Grid, remaining: float, diagonal: Callable[[], float]) -> Steps:
        steps = self.plan(grid, remaining, self.max_time_steps_between_tensor_updates, diagonal)
        self.refuse_endless(steps.needed, grid)
        return steps

    def run(self, work: Workspace) -> Reports:
        stencils = Stencils(work, work.grid.planes(work.grid.tensor_size))
        remaining, updates = self.diffusion_time, []
        while remaining > 0:
            stencils.build(self.tensors(work, stencils.tensors))
            steps = self.plan_update(work.grid, remaining, stencils.largest_diagonal)
            if work.wants_snapshot and steps.time >= remaining:
                work.snapshot = work.copy(work.u)
            for share in self.take(steps, work, stencils):
                work.report(1 - (remaining - share * steps.time) / self.diffusion_time)
            remaining -= steps.time
            updates.append((steps.time, steps.count))
        return {"LinearFilterEffectiveTimesAndIterations": tuple(updates)}
