"""Time stepping on Lattice Basis Reduction stencils."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial

from ..._numerics.cycles import Cycles
from ..._numerics.diffusion import Diffusion, explicit_steps
from ..._numerics.domain import Part, Progress
from ..._numerics.grid import Grid
from ..._numerics.solvers import ConjugateGradients
from ..._numerics.stencils import Stencils, stencil_bytes
from ..._parameters import choice, count, fraction, positive
from ..base import InPasses, count_steps, refuse_endless

# Each is a box filter, and six come close to a Gaussian. One cycle with weights fitted to exp(t L)
# is as close in the mean square in two thirds of the steps, but draws a halo around a point.
_LINEAR_CYCLES = 6


class Scheme(IntEnum):
    """How the LBR filters step in time."""

    Explicit = 0
    SemiImplicit = 1
    FastExplicit = 2


@dataclass(frozen=True)
class Steps:
    """Equal time steps, or cycles. `dt` is in the grid's units, and `time` in the user's."""

    count: int
    dt: float
    time: float
    needed: float  # to cover all the time asked for
    cycles: Cycles | None = None


@dataclass(frozen=True, kw_only=True)
class Stepping(InPasses):
    ratio_to_max_stable_time_step: float = fraction(
        0.7, "The explicit time step, as a share of the longest stable one."
    )
    scheme: Scheme = choice(
        Scheme,
        Scheme.Explicit,
        "Explicit takes many cheap steps, and gives ITK's numbers. FastExplicit comes within about "
        "0.3% of them in cycles of far fewer steps, which pays from a time of about 10. "
        "SemiImplicit takes steps of TimeStep and solves a linear system for each.",
    )
    number_of_cycles: int | None = count(
        None,
        "FastExplicit's cycles, each on new tensors if those change. Fewer are faster and less "
        "exact. If unset, it chooses.",
    )
    time_step: float = positive(10.0, "The longest step of the SemiImplicit scheme.")
    tolerance: float = positive(
        1e-6, "The SemiImplicit solver's root mean square residual, over the image's range."
    )

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        images = 1 + ConjugateGradients.VECTORS if self.scheme is Scheme.SemiImplicit else 2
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

    def plan_cycles(
        self,
        grid: Grid,
        time: float,
        most: int,
        diagonal: Callable[[], float],
        count: int,
        unit: float = 1.0,
    ) -> Steps:
        """Like `plan`, in `count` cycles if those get further, or as far in fewer steps."""
        plain = self.plan(grid, time, most, diagonal, unit)
        if not 1 < plain.needed < math.inf:
            return plain
        rate = unit / grid.length / grid.length
        cycles = Cycles.covering(time * rate, diagonal(), count)
        needed = min(cycles.steps, plain.needed)
        if cycles.steps > most:
            cycles = Cycles.within(most, diagonal(), count)
            time = min(cycles.time / rate, time)
        if (time, -cycles.steps) <= (plain.time, -plain.count):
            return replace(plain, needed=needed)
        return Steps(cycles.steps, cycles.dt, time, needed, cycles)

    def plan_linear(
        self, grid: Grid, time: float, most: int, diffusion: Diffusion, unit: float = 1.0
    ) -> Steps:
        """Plan in this method's scheme, for tensors that never change."""
        asked = grid, time, most, diffusion.largest_diagonal
        if self.scheme is Scheme.FastExplicit:
            return self.plan_cycles(*asked, self.number_of_cycles or _LINEAR_CYCLES, unit)
        return self.plan(*asked, unit)

    def refuse_endless(self, steps: float, grid: Grid) -> None:
        other = {
            Scheme.Explicit: ", or use the FastExplicit Scheme",
            Scheme.SemiImplicit: ", or take a long TimeStep",
        }
        refuse_endless(steps, grid, "lower the diffusion time" + other.get(self.scheme, ""))

    def works_in_blocks(self) -> bool:
        if self.scheme is Scheme.SemiImplicit:
            raise TypeError(
                "the SemiImplicit scheme does not work in blocks, on Dask arrays or Zarr"
            )
        return True

    def _implicit_steps(self, dt: float, part: Part, stencils: Stencils, steps: range) -> None:
        solver = ConjugateGradients(part.image(), self.tolerance)
        for k in range(len(steps)):
            solver.solve(partial(stencils.apply, -dt))
            part.report((k + 1) / len(steps))

    def take(self, steps: Steps, diffusion: Diffusion, report: Progress) -> None:
        if steps.cycles:
            diffusion.take_cycles(steps.cycles, report)
        else:
            stepper = self._implicit_steps if self.scheme is Scheme.SemiImplicit else explicit_steps
            diffusion.take(steps.count, partial(stepper, steps.dt), report)
