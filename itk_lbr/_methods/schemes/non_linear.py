"""The loop of non-linear diffusion: make tensors from the image, take some steps, and repeat."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from numpy.typing import NDArray

from ..._numerics.diffusion import Diffusion
from ..._numerics.domain import Domain, Field, Finish, InMemory, Progress, Rule
from ..._numerics.grid import Grid
from ..._numerics.stencils import stencil_bytes
from ..._numerics.workspace import Workspace
from ..._parameters import count, flag, non_negative
from ..base import MAX_STEPS, Method, Report, Reports, in_pixel_units
from .pacing import CyclePace, Pace
from .stepping import Scheme, Stepping, Steps


def _in_unit(unit: float, rule: Rule, work: Workspace, planes: NDArray) -> Finish | None:
    """Apply a rule to tensors that were made from an image with another unit of grey levels."""
    return rule(replace(work, unit=unit), planes)


@dataclass(frozen=True, kw_only=True)
class NonLinear(Stepping):
    """∂u/∂t = div(D ∇u), where a subclass makes D from u."""

    diffusion_time: float = non_negative(1.0, "How long to diffuse. Longer smooths more.")
    max_time_steps_between_tensor_updates: int = count(
        5, "Steps taken before the tensors are made again. More is faster and less exact."
    )
    adimensionize: bool = flag(False, "Measure lengths in units of the smallest spacing.")

    has_tensors = takes_guide = True
    reports = (
        Report(
            "LinearFilterEffectiveTimesAndIterations",
            "tuple[tuple[float, int], ...]",
            (),
            "The time covered and the steps taken after each tensor update of the last run.",
        ),
    )

    def tensors(self, work: Workspace, planes: NDArray) -> None:
        """Write the diffusion tensors of `work.u` to `planes`, or what `finish` makes them from."""
        raise NotImplementedError

    def finish(self, work: Workspace, planes: NDArray) -> Finish | None:
        """Pixel-by-pixel work that is left to do after `tensors`.

        It runs together with Selling's algorithm, while those pixels are in cache.
        """
        return None

    def update(self, domain: Domain, old: Field = None) -> tuple[Field, Rule]:
        """The tensors of the image as it is. Override this to work in blocks."""
        field, _ = domain.fill(
            domain.grid.tensor_size, (), lambda part, to: self.tensors(part.image(), to), old
        )
        return field, self.finish

    def diffusion_tensors(self, work: Workspace) -> NDArray:
        planes, rule = self.update(InMemory(work))
        if finish := rule(work, planes):
            work.each_chunk(finish)
        return planes

    def variants(self) -> Iterator[Method]:
        yield from super().variants()
        yield replace(self, scheme=Scheme.FastExplicit, diffusion_time=30)  # long enough for cycles

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        # Looking ahead, cycles keep the image in the room of the stencils' offsets.
        room = stencil_bytes(grid) - grid.tensor_size * grid.dtype.itemsize
        image = channels * grid.dtype.itemsize * (self.scheme is Scheme.FastExplicit)
        return super().bytes_per_pixel(grid, channels) + max(image - room, 0)

    def works_in_blocks(self) -> bool:
        return super().works_in_blocks() and type(self).update is not NonLinear.update

    def spacing(self, spacing: tuple[float, ...]) -> tuple[float, ...]:
        return in_pixel_units(spacing) if self.adimensionize else spacing

    def run_passes(self, domain: Domain) -> Reports:
        if domain.guide:
            return self._follow(domain.guide, domain)
        return self.evolve(domain, domain.progress)

    def _follow(self, guide: Domain, domain: Domain) -> Reports:
        """Diffuse along the guide's tensors. They never change, so the equation is linear."""
        if not self.diffusion_time:
            return {"LinearFilterEffectiveTimesAndIterations": ()}
        field, rule = self.update(guide)
        diffusion = Diffusion(domain, field, partial(_in_unit, guide.unit, rule))
        steps = self.plan_linear(domain.grid, self.diffusion_time, MAX_STEPS, diffusion)
        self.refuse_endless(steps.needed, domain.grid)
        self.take(steps, diffusion, domain.progress)
        domain.discard(field)
        return {"LinearFilterEffectiveTimesAndIterations": ((steps.time, steps.count),)}

    def evolve(self, domain: Domain, report: Progress) -> Reports:
        kind = CyclePace if self.scheme is Scheme.FastExplicit else Pace
        pace = kind(self, domain, self.diffusion_time, self.max_time_steps_between_tensor_updates)
        field, remaining, updates = None, self.diffusion_time, []
        while remaining > 0:
            lead = pace.lead(remaining)
            with domain.looking_ahead(lead):
                field, rule = self.update(domain, field)
            diffusion = Diffusion(domain, field, rule)
            steps = pace.plan(diffusion, remaining)
            last = steps.time >= remaining
            if last and not lead:
                domain.snapshot()

            def report_steps(share: float, left: float = remaining, steps: Steps = steps) -> None:
                report(1 - (left - share * steps.time) / self.diffusion_time)

            pace.take(steps, diffusion, last, report_steps)
            remaining -= steps.time
            updates.append((steps.time, steps.count))
        domain.discard(field)
        return {"LinearFilterEffectiveTimesAndIterations": tuple(updates)}
