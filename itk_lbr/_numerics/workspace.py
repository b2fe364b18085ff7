"""The state of one run: the evolving image, and what is needed to work on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .. import _kernels as kernels
from .._cached import cached_property
from .grid import Grid, Range, allocate
from .threads import Pool


def _ignore(_: float) -> None:
    pass


def _never() -> bool:
    return False


def rising(report: Callable[[float], object]) -> Callable[[float], None]:
    """Pass on only the fractions that are larger than any before."""
    best = -1.0

    def filtered(fraction: float) -> None:
        nonlocal best
        if fraction > best:
            best = fraction
            report(fraction)

    return filtered


@dataclass(frozen=True)
class Monitor:
    """How a run talks to its caller. Only `aborted` is ever called from another thread."""

    progress: Callable[[float], object] = _ignore
    iteration: Callable[[int], object] = _ignore
    aborted: Callable[[], bool] = _never

    @property
    def counts_iterations(self) -> bool:
        return self.iteration is not _ignore


@dataclass
class Workspace:
    """An image in working form.

    `u` has one plane per channel. It holds grey levels less an offset and divided by `unit`, which
    brings them within [-1, 1]; `extent` is their range. `inside` is a plane of 0 and 1, or None if
    every pixel takes part. Methods may write anything finite to the pixels outside.
    """

    grid: Grid
    u: NDArray
    inside: NDArray | None
    unit: float
    extent: float
    pool: Pool
    monitor: Monitor = Monitor()
    wants_snapshot: bool = False
    snapshot: NDArray | None = None  # `u` as it was at the last tensor update, if wanted

    @property
    def gradient_unit(self) -> float:
        """What a working gradient of 1 is worth, in grey levels per unit length."""
        return self.unit / self.grid.length

    @cached_property
    def spare(self) -> NDArray:
        """Planes like `u`, which any stage may overwrite."""
        # Far from `u` within a page: a store delays later loads at the same offset in any page.
        return self.grid.planes(len(self.u), shift=2304)

    def swap(self) -> None:
        """Make `spare` the current image."""
        self.u, self.spare = self.spare, self.u

    def extrapolate(self, lead: float) -> None:
        """Make u + lead (u - spare) the image, and u the spare."""

        def extend(start: int, stop: int) -> None:
            kernels.vectors.extrapolate(lead, self.u, self.spare, (start, stop - start, 1, 0))

        self.each_chunk(extend)
        self.swap()

    def copy(self, source: NDArray, target: NDArray | None = None) -> NDArray:
        """Copy planes, in parallel, to `target` or to new ones."""
        result = self.grid.planes(len(source)) if target is None else target
        self.each_chunk(lambda start, stop: np.copyto(result[:, start:stop], source[:, start:stop]))
        return result

    def exclude(self, pixels: NDArray) -> None:
        """Mask out more pixels, given as booleans of the grid's shape."""
        if self.inside is None:
            self.inside = self.grid.planes(1, np.int8)[0]
            self.grid.view(self.inside)[...] = 1
        self.grid.view(self.inside)[pixels] = 0
        for stale in "count", "links":
            vars(self).pop(stale, None)

    @cached_property
    def count(self) -> int:
        """The number of pixels that take part."""
        return self.grid.size if self.inside is None else int(np.count_nonzero(self.inside))

    @cached_property
    def links(self) -> NDArray:
        """Per pixel, bits 2k and 2k + 1 say whether it is joined to the next and the previous
        pixel along axis k. One test then serves for the image's border and for the mask's."""
        plane = self.grid.zeros(1, np.int8)[0]
        links, shape = self.grid.view(plane), self.grid.shape
        inside = None if self.inside is None else self.grid.view(self.inside)

        def link(slab: Range) -> None:
            for axis in range(len(shape)):
                for bit, step in (2 * axis, 1), (2 * axis + 1, -1):
                    here = [slice(*slab)] + [slice(0, n) for n in shape[1:]]
                    first = max(here[axis].start, -step)
                    last = min(here[axis].stop, shape[axis] - step)
                    there = here.copy()
                    here[axis], there[axis] = slice(first, last), slice(first + step, last + step)
                    joined = 1 if inside is None else inside[tuple(here)] & inside[tuple(there)]
                    links[tuple(here)] |= joined << bit

        self.pool.map(link, self.grid.slabs(2**18))
        return plane

    def each_chunk(self, kernel: Callable[..., Any], *arguments: Any) -> list[Any]:
        """Call `kernel(*arguments, start, stop)` over the whole image, in parallel."""
        return self.pool.map(lambda chunk: kernel(*arguments, *chunk), self.grid.chunks)

    def scratch(
        self, name: str, count: int, pixels: int, dtype: DTypeLike | None = None
    ) -> NDArray:
        """At least `pixels` values in each of `count` planes, private to the calling thread."""
        kept, key = self.pool.local.scratch, (name, count, dtype or self.grid.dtype)
        room, planes = kept.get(key, (-1, None))
        if room < pixels:
            kept[key] = _, planes = pixels, allocate(count, pixels, key[2])
        return planes

    def report(self, fraction: float) -> None:
        self.monitor.progress(min(fraction, 1.0))
        self.pool.check_abort()
