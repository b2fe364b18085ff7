"""What a task sees: one block of the image, and a halo around it."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._images import levels
from ..._images.levels import Levels
from ..._numerics.domain import Field, Part, Rule
from ..._numerics.grid import Grid
from ..._numerics.stencils import Stencils
from ..._numerics.threads import Pool
from ..._numerics.workspace import Workspace
from .store import Region, Store, shape_of, within


@dataclass(frozen=True)
class State:
    """The whole image between two passes. It is small, and travels with every task."""

    grid: Grid
    u: Store
    inside: Store | None
    levels: Levels
    normalised: bool  # whether `u` is in working units yet
    threads: int
    spare: Store | None = None
    lead: float = 0.0  # of `Domain.looking_ahead`


class Block(Part):
    """A workspace on the block and its halo. Only the block itself, `core`, comes out right."""

    def __init__(self, state: State, core: Region, halo: tuple[int, ...], pool: Pool) -> None:
        self._state, self._place = state, core
        self.region = tuple(
            slice(max(part.start - width, 0), min(part.stop + width, n))
            for part, width, n in zip(core, halo, state.grid.shape, strict=True)
        )
        self.core, self.corner = within(core, self.region), tuple(r.start for r in self.region)
        self._loaded = False
        grid = dataclasses.replace(state.grid, shape=shape_of(self.region))
        u, span = grid.planes(state.u.planes), state.levels
        self.work = Workspace(grid, u, None, span.unit, span.extent, pool)
        if state.inside:
            self.work.inside = self.load(state.inside)[0]

    def load(self, store: Store, planes: NDArray | None = None) -> NDArray:
        grid = self.work.grid
        planes = grid.planes(store.planes, store.dtype) if planes is None else planes
        store.read(self.region, grid.view(planes), self.work.pool)
        return planes

    def image(self) -> Workspace:
        work = self.work
        if not self._loaded:
            self._loaded = True
            self.load(self._state.u, work.u)
            if self._state.spare:
                self.load(self._state.spare, work.spare)
            if self._state.lead:
                work.extrapolate(self._state.lead)
            if not self._state.normalised:
                levels.normalise(work.grid, work.pool, work.u, work.inside, self._state.levels)
        return work

    def planes(self, field: Field) -> NDArray:
        return self.load(field)

    def views(self, field: Field) -> NDArray:
        return self.work.grid.view(self.load(field))

    def stencils(self, field: Field, rule: Rule | None) -> Stencils:
        stencils = Stencils(self.work, self.load(field))
        stencils.build(rule(self.work, stencils.tensors) if rule else None)
        return stencils

    def save(self, store: Store, planes: NDArray) -> None:
        store.write(
            self._place, self.work.grid.view(planes)[(slice(None), *self.core)], self.work.pool
        )

    def clear_halo(self, planes: NDArray) -> None:
        view = self.work.grid.view(planes)
        for axis, part in enumerate(self.core, view.ndim - len(self.core)):
            moved = np.moveaxis(view, axis, 0)
            moved[: part.start] = moved[part.stop :] = 0


def visit(state: State, halo: tuple[int, ...], task: Callable[[Block], Any], core: Region) -> Any:
    with Pool(state.threads) as pool:
        return task(Block(state, core, halo, pool))
