"""The operator L = div(D ∇·) over a whole image, however many parts that is in."""

import itertools
import math
from collections.abc import Callable
from functools import partial

from .._cached import cached_property
from .cycles import Cycles
from .domain import Domain, Field, Halo, Part, Progress, Result, Rule
from .stencils import Stencils

Build = Callable[[Part], Stencils]
# Takes the steps of a range on one part, and reports the share of them that is done.
Stepper = Callable[[Part, Stencils, range], Result]

_WIDEST_HALO = 50  # beyond this, another pass costs less than a wider halo


def _build(field: Field, rule: Rule | None, part: Part) -> Stencils:
    return part.stencils(field, rule)


def _measure(build: Build, part: Part) -> tuple[float, Halo]:
    stencils = build(part)
    return stencils.largest_diagonal(part.core), stencils.reach


def _step(build: Build, stepper: Stepper[Result], steps: range, part: Part) -> Result:
    return stepper(part, build(part), steps)


def explicit_steps(dt: float, part: Part, stencils: Stencils, steps: range) -> None:
    part.image()
    with stencils.stepping() as step:
        for k in range(len(steps)):
            step(dt)
            part.report((k + 1) / len(steps))


class Diffusion:
    """D is `rule` applied to `field`, or without a rule the field itself."""

    def __init__(self, domain: Domain, field: Field, rule: Rule | None = None) -> None:
        self._domain, self._build = domain, partial(_build, field, rule)

    @cached_property
    def _survey(self) -> tuple[float, Halo]:
        """The largest diagonal and the longest offsets. The first needs a halo of the second."""
        domain = self._domain
        halo = tuple(math.ceil(12 / h) for h in domain.grid.spacing)  # enough at Alpha 0.01
        while True:
            found = domain.each(halo, partial(_measure, self._build))
            reach = tuple(map(max, zip(*(reach for _, reach in found), strict=True)))
            if domain.in_one_part or all(r <= h for r, h in zip(reach, halo, strict=True)):
                return max(diagonal for diagonal, _ in found), reach
            halo = tuple(map(max, reach, halo))

    def largest_diagonal(self) -> float:
        """The inverse of the longest stable explicit step."""
        return self._survey[0]

    def cycles(self, time: float, report: Progress, count: int = 1) -> int:
        """Cover `time`, in the grid's units, in `count` fast explicit cycles. Returns the steps."""
        cycles = Cycles.covering(time, self.largest_diagonal(), count)
        self.take_cycles(cycles, report)
        return cycles.steps

    def take_cycles(self, cycles: Cycles, report: Progress, watched: bool = False) -> list[float]:
        """If `watched`, returns the root mean square changes of the first and the last step, and
        keeps the image before that one for `Domain.looking_ahead`."""
        stepper, domain = partial(cycles.take, watched), self._domain
        parts = self.take(cycles.steps, stepper, report, cycles.length, watched)
        values = max(domain.count * domain.channels, 1)
        return [math.sqrt(math.fsum(part[k] for part in parts) / values) for k in range(2)]

    def take(
        self,
        count: int,
        stepper: Stepper[Result],
        report: Progress,
        period: int = 1,
        keep_spare: bool = False,
    ) -> list[Result]:
        """Take `count` steps, each of which looks no further than the stencils reach.

        Only the first of each `period` steps can do without the previous image.
        """
        domain, reach, passes = self._domain, (0,) * self._domain.grid.ndim, min(count, 1)
        if not domain.in_one_part:
            reach = self._survey[1]
            passes = -(-count // max(_WIDEST_HALO // max(*reach, 1), 1))
        ends = [count * k // max(passes, 1) for k in range(passes + 1)]
        results = []
        for steps in itertools.starmap(range, itertools.pairwise(ends)):
            results += domain.advance(
                tuple(len(steps) * r for r in reach),
                partial(_step, self._build, stepper, steps),
                lambda share, steps=steps: report((steps.start + share * len(steps)) / count),  # type: ignore[misc]
                keep_spare=steps.stop % period > 0 or (keep_spare and steps.stop == count),
            )
        return results
