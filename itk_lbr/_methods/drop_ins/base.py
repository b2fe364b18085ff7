"""What the drop-ins for ITK's smoothers share: their iterations, and the care of unstable steps."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..._errors import warn
from ..._numerics.domain import Domain, Field, Part
from ..._numerics.grid import Grid
from ..._numerics.workspace import Workspace
from ..._parameters import count, flag
from ..base import InPasses, Report, Reports, count_steps, refuse_endless, representable

_MAX_SPLIT = 10_000
_WIDEST_HALO = 12  # over blocks, where it grows with each step of a pass
# How far ITK's numbers may leave the input's range, as a share of it: in the end, and on the way
_SOUND, _HOPELESS = 0.1, 1.0


def itk_dimension(grid: Grid) -> int:
    """As in ITK, axes of length 1 count, unless there are more axes than its images can have."""
    return grid.dimension if grid.dimension <= 4 else grid.ndim


def squared_gradient_in_working_units(value: float, work: Workspace) -> float:
    return representable(value / work.gradient_unit / work.gradient_unit)


@dataclass(frozen=True, kw_only=True)
class DropIn(InPasses):
    """Explicit steps of one length, with the numbers of ITK's filter for as long as they are sound.

    A step beyond `stable_step` is often harmless, since that limit is for the worst image. So it
    is tried, and the run starts again with shorter steps only if the result is not sound.
    """

    number_of_iterations: int = count(1, "Time steps to take. More smooths more.", least=0)
    use_image_spacing: bool = flag(True, "If off, every spacing counts as 1.")
    in_place: bool = flag(False, "Has no effect: the input is never overwritten.")
    # `accelerate` turns this off, to get an error and leave the call to ITK.
    splits_unstable_steps: bool = dataclasses.field(default=True, repr=False)

    reports = (Report("ElapsedIterations", "int", 0, "The iterations done so far."),)
    is_drop_in = True
    keeps_range = False
    keeps_metadata = False  # as in ITK: scripts rely on that to leave out a patient's name

    def whole_step(self, grid: Grid) -> float:
        """TimeStep, or its default."""
        raise NotImplementedError

    def stable_step(self, grid: Grid) -> float:
        """The longest TimeStep that is stable on every image."""
        raise NotImplementedError

    def step(self, work: Workspace, dt: float, measured: float) -> None:
        """`measured` is the last mean of `measure` over the pixels."""
        raise NotImplementedError

    def reach(self) -> int:
        """How many pixels away a step looks."""
        return 1

    def measures_at(self, iteration: int) -> bool:
        return False

    def measure(self, work: Workspace) -> float:
        """A sum over the pixels that have links."""
        raise NotImplementedError

    def spacing(self, spacing: tuple[float, ...]) -> tuple[float, ...]:
        return spacing if self.use_image_spacing else (1.0,) * len(spacing)

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return (2 if self._is_stable(grid) else 3) * channels * grid.dtype.itemsize + 1

    def run_passes(self, domain: Domain) -> Reports:
        iterations, elapsed = self.number_of_iterations, 0
        _refuse_endless(iterations, domain.grid)
        for done in self._run(domain):
            domain.progress(done / iterations)
            while elapsed + 1 <= done:
                elapsed += 1
                domain.monitor.iteration(elapsed)
        return {"ElapsedIterations": iterations}

    def _is_stable(self, grid: Grid) -> bool:
        return count_steps(self.whole_step(grid), self.stable_step(grid), grid) <= 1

    def _run(self, domain: Domain) -> Iterator[float]:
        """Yields the iterations done. They start from 0 again if ITK's numbers are given up."""
        if self._is_stable(domain.grid) or not self.number_of_iterations:
            yield from self._iterate(domain, 1)
            return
        no_halo = (0,) * domain.grid.ndim
        original, _ = domain.fill(domain.channels, no_halo, _save)
        bounds, due = _bounds(domain), 1.0
        for done in self._iterate(domain, 1):
            last = done == self.number_of_iterations
            if last or done >= due:
                due = 2 * done
                if not _within(_bounds(domain), bounds, _SOUND if last else _HOPELESS):
                    domain.advance(no_halo, partial(_restore, original))
                    yield from self._iterate(domain, self._split(domain.grid))
                    break
            yield done
        domain.discard(original)

    def _split(self, grid: Grid) -> int:
        """How many stable steps make an iteration. Warns of them."""
        time, stable = self.whole_step(grid), self.stable_step(grid)
        parts = count_steps(time, stable / 2, grid)
        problem = (
            f"a TimeStep of {time:g} is unstable at this spacing, where the limit is {stable:.3g}"
        )
        if not self.splits_unstable_steps:
            raise ValueError(problem)
        if parts > _MAX_SPLIT:
            raise ValueError(
                f"{problem}, and would need {parts:.3g} steps per iteration: lower TimeStep, or "
                "turn UseImageSpacing off"
            )
        _refuse_endless(parts * self.number_of_iterations, grid)
        warn(f"{problem}: each iteration is split into {parts} stable steps", RuntimeWarning)
        return int(parts)

    def _iterate(self, domain: Domain, parts: int) -> Iterator[float]:
        """Take `parts` steps an iteration, and yield the iterations done after each pass."""
        total, dt = parts * self.number_of_iterations, self.whole_step(domain.grid) / parts
        most = 1 if domain.in_one_part else _WIDEST_HALO // self.reach()

        def measures_after(steps: int) -> bool:
            return steps < total and steps % parts == 0 and self.measures_at(steps // parts)

        done, measured = 0, 0.0
        count = 0 if measures_after(0) else 1  # a first pass may only measure
        while done < total:
            while 0 < count < min(total - done, most) and not measures_after(done + count):
                count += 1
            done += count
            task = partial(self._steps, count, dt, measured, measures_after(done))
            shares = domain.advance((count * self.reach() + 1,) * domain.grid.ndim, task)
            if measures_after(done):
                measured = math.fsum(shares) / max(domain.count, 1)
            if count:
                yield done / parts
            count = 1

    def _steps(self, count: int, dt: float, measured: float, measure: bool, on: Part) -> float:
        """Returns this part's share of the next measurement, which saves a pass."""
        work = on.image()
        for _ in range(count):
            self.step(work, dt, measured)
        if not measure:
            return 0.0
        on.clear_halo(work.links)
        return self.measure(work)


def _refuse_endless(steps: float, grid: Grid) -> None:
    refuse_endless(steps, dataclasses.replace(grid, length=1), "lower NumberOfIterations")


def _save(on: Part, planes: NDArray) -> None:
    on.image().copy(on.image().u, planes)


def _restore(original: Field, on: Part) -> None:
    on.image().copy(on.planes(original), on.image().u)


def _extremes(on: Part) -> list[tuple[NDArray, NDArray]]:
    work = on.image()

    def in_chunk(start: int, stop: int) -> tuple[NDArray, NDArray]:
        values = work.u[:, start:stop]
        if work.inside is not None:
            values = values[:, work.inside[start:stop] > 0]
        return values.min(1, initial=np.inf), values.max(1, initial=-np.inf)

    return work.each_chunk(in_chunk)


def _bounds(domain: Domain) -> tuple[NDArray, NDArray]:
    """Each channel's lowest and highest value."""
    found = np.concatenate(domain.each((0,) * domain.grid.ndim, _extremes))
    return found[:, 0].min(0), found[:, 1].max(0)


def _within(found: tuple[NDArray, NDArray], bounds: tuple[NDArray, NDArray], share: float) -> bool:
    low, high = bounds
    slack = share * np.maximum(high - low, 0)
    return bool((found[0] >= low - slack).all() and (found[1] <= high + slack).all())
