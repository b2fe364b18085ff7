"""The whole image as a method's loop sees it: a sequence of passes, with reductions between them.

A pass calls a task on each part of the image. In memory there is one part, and nothing is copied.
On a Dask array the parts are blocks, each with the halo that the pass asks for, and tasks travel
to other processes: they are given what they need, and return what they find.
"""

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar

from numpy.typing import NDArray

from .grid import Grid
from .stencils import Stencils
from .workspace import Monitor, Workspace

Result = TypeVar("Result")
Halo = tuple[int, ...]  # how many pixels away, along each axis, a task looks
Field = Any  # planes over the whole image that last from one pass to another
Finish = Callable[[int, int], object]  # pixel-by-pixel work on a range of pixels
Rule = Callable[[Workspace, NDArray], Finish | None]  # makes diffusion tensors of a field's planes
Progress = Callable[[float], object]


class Part:
    """What a task works on. Only `core` has to come out right; the rest is halo."""

    work: Workspace  # whose pixels are there only once `image` has been called
    core: tuple[slice, ...]
    corner: tuple[int, ...]  # where the part begins in the image, halo included

    def image(self) -> Workspace:
        raise NotImplementedError

    def planes(self, field: Field) -> NDArray:
        raise NotImplementedError

    def views(self, field: Field) -> Any:
        """Return this part of an input that the engine holds, as arrays of the part's shape."""
        return field

    def stencils(self, field: Field, rule: Rule | None) -> Stencils:
        """Built from `field`, which nothing else may read afterwards."""
        raise NotImplementedError

    def clear_halo(self, planes: NDArray) -> None:
        """Zero the halo, so that sums and maxima count each pixel of the image once."""

    def report(self, share: float) -> None:
        """Say how much of the task is done."""


class Domain:
    grid: Grid
    channels: int
    count: int  # the pixels that take part
    unit: float  # these two as in `Workspace`
    extent: float
    monitor: Monitor
    in_one_part: bool
    difference: Field = None  # half that between two shots, if the image is their mean
    guide: "Domain | None" = None  # another image on this grid, to take the edges from
    tensors: tuple[Field, float] | None = None  # an input or the result, and a factor for them

    @property
    def gradient_unit(self) -> float:
        return self.unit / self.grid.length

    def each(self, halo: Halo, task: Callable[[Part], Result]) -> list[Result]:
        """A pass that changes nothing."""
        raise NotImplementedError

    def advance(
        self,
        halo: Halo,
        task: Callable[[Part], Result],
        report: Progress | None = None,
        keep_spare: bool = False,
    ) -> list[Result]:
        """A pass in which `task` changes the image. The next may find the spare planes kept too."""
        raise NotImplementedError

    def fill(
        self, planes: int, halo: Halo, task: Callable[[Part, NDArray], Result], old: Field = None
    ) -> tuple[Field, list[Result]]:
        """A pass in which `task` writes the planes of a new field. That takes the room of `old`."""
        raise NotImplementedError

    def advance_and_fill(
        self, planes: int, halo: Halo, task: Callable[[Part, NDArray], object]
    ) -> Field:
        """A pass in which `task` changes the image, and writes the planes of a new field."""
        raise NotImplementedError

    def discard(self, field: Field) -> None:
        """Free a field's room early."""

    def exclude(self, halo: Halo, task: Callable[[Part], NDArray]) -> None:
        """A pass that masks out the pixels at which `task` gives True."""
        raise NotImplementedError

    def of(self, field: Field) -> "Domain":
        """Another image with the same grid and mask."""
        raise NotImplementedError

    def pixels(self) -> Field:
        """The image, once a pass has changed it."""
        raise NotImplementedError

    def regrid(self, grid: Grid) -> None:
        """Go on with other lengths."""
        raise NotImplementedError

    def looking_ahead(self, lead: float) -> AbstractContextManager[None]:
        """Passes meanwhile see the image plus `lead` times its change since the kept spare planes.

        They may only make tensors, and that image is the `snapshot`.
        """
        raise NotImplementedError

    def snapshot(self) -> None:
        """Keep the image as it is now, if the caller wants the last tensors."""

    def progress(self, fraction: float) -> None:
        self.monitor.progress(min(fraction, 1.0))


class InMemory(Domain, Part):
    in_one_part = True

    def __init__(self, work: Workspace) -> None:
        self.work, self.grid, self.channels = work, work.grid, len(work.u)
        self.count, self.unit, self.monitor = work.count, work.unit, work.monitor
        self.core, self.corner = tuple(slice(0, n) for n in self.grid.shape), (0,) * self.grid.ndim
        self.extent = work.extent
        self._stencils: Stencils | None = None
        self._built = False
        self._report: Progress | None = None

    def image(self) -> Workspace:
        return self.work

    def planes(self, field: Field) -> NDArray:
        return field

    def stencils(self, field: Field, rule: Rule | None) -> Stencils:
        if self._stencils is None or self._stencils.tensors is not field:
            self._stencils, self._built = Stencils(self.work, field), False
        if not self._built:
            self._stencils.build(rule(self.work, field) if rule else None)
            self._built = True
        return self._stencils

    def report(self, share: float) -> None:
        if self._report:
            self._report(share)

    def each(self, halo: Halo, task: Callable[[Part], Result]) -> list[Result]:
        return [task(self)]

    def advance(
        self,
        halo: Halo,
        task: Callable[[Part], Result],
        report: Progress | None = None,
        keep_spare: bool = False,
    ) -> list[Result]:
        self._report = report
        result = task(self)
        self.report(1.0)
        self._report = None
        return [result]

    def fill(
        self, planes: int, halo: Halo, task: Callable[[Part, NDArray], Result], old: Field = None
    ) -> tuple[Field, list[Result]]:
        field, self._built = self.grid.planes(planes) if old is None else old, False
        return field, [task(self, field)]

    def advance_and_fill(
        self, planes: int, halo: Halo, task: Callable[[Part, NDArray], object]
    ) -> Field:
        return self.fill(planes, halo, task)[0]

    def discard(self, field: Field) -> None:
        if self._stencils and self._stencils.tensors is field:
            self.free_stencils()

    def free_stencils(self) -> None:
        self._stencils = None

    def exclude(self, halo: Halo, task: Callable[[Part], NDArray]) -> None:
        if (pixels := task(self)).any():
            self.work.exclude(pixels)
            self.count = self.work.count

    def of(self, field: Field) -> Domain:
        return InMemory(dataclasses.replace(self.work, u=field))

    def pixels(self) -> Field:
        return self.work.u

    def regrid(self, grid: Grid) -> None:
        self.grid = self.work.grid = grid

    @contextmanager
    def looking_ahead(self, lead: float) -> Iterator[None]:
        if not lead:
            yield
            return
        work = self.work
        self._stencils = work.snapshot = None  # their room holds the image meanwhile
        work.extrapolate(lead)
        image, work.spare = work.spare, work.grid.planes(self.channels, shift=1152)
        yield
        if work.wants_snapshot:
            work.snapshot = work.copy(work.u, work.spare)
        work.u, work.spare = image, work.u

    def snapshot(self) -> None:
        if self.work.wants_snapshot:
            self.work.snapshot = self.work.copy(self.work.u, self.work.snapshot)

    def progress(self, fraction: float) -> None:
        self.work.report(fraction)
