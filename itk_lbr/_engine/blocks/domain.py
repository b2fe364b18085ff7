"""One frame as a `Domain` whose parts are blocks in scratch files."""

import copy
import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._numerics.domain import Domain, Field, Halo, Part, Progress, Result
from ..._numerics.grid import Grid
from ..._numerics.workspace import Monitor
from .block import Block, State, visit
from .scheduling import compute
from .store import Cuts, Store, regions


def _fill(task: Callable[[Part, NDArray], Any], store: Store, block: Block) -> Any:
    planes = block.work.grid.planes(store.planes)
    result = task(block, planes)
    block.save(store, planes)
    return result


def _advance(task: Callable[[Block], Any], u: Store, spare: Store | None, block: Block) -> Any:
    result = task(block)
    block.save(u, block.image().u)
    if spare:
        block.save(spare, block.image().spare)
    return result


def _exclude(task: Callable[[Part], NDArray], store: Store, block: Block) -> int:
    work = block.image()
    work.exclude(task(block))
    assert work.inside is not None
    block.save(store, work.inside[None])
    return int(np.count_nonzero(work.grid.view(work.inside)[block.core]))


class InBlocks(Domain):
    in_one_part = False

    def __init__(
        self, state: State, count: int, cuts: Callable[[Halo], Cuts], monitor: Monitor
    ) -> None:
        self.state, self.count, self.monitor = state, count, monitor
        self.grid, self.channels = state.grid, state.u.planes
        self.unit, self.extent = state.levels.unit, state.levels.extent
        self._cuts, self._scratch = cuts, state.u.scratch

    def _visit(self, cuts: Cuts, halo: Halo, task: Callable[[Block], Result]) -> list[Result]:
        calls = ((partial(visit, self.state, halo, task, place),) for place in regions(cuts))
        return list(compute(calls))

    def each(self, halo: Halo, task: Callable[[Part], Result]) -> list[Result]:
        return self._visit(self._cuts(halo), halo, task)

    def _store(self, planes: int, halo: Halo) -> Store:
        return Store.create(self._scratch, planes, self.grid.dtype, self._cuts(halo))

    def fill(
        self, planes: int, halo: Halo, task: Callable[[Part, NDArray], Result], old: Field = None
    ) -> tuple[Field, list[Result]]:
        self.discard(old)
        store = self._store(planes, halo)
        return store, self._visit(store.cuts, halo, partial(_fill, task, store))

    def advance(
        self,
        halo: Halo,
        task: Callable[[Part], Result],
        report: Progress | None = None,
        keep_spare: bool = False,
    ) -> list[Result]:
        u = self._store(self.channels, halo)
        spare = self._store(self.channels, halo) if keep_spare else None
        results = self._visit(u.cuts, halo, partial(_advance, task, u, spare))
        self._move_on(u, spare)
        if report:
            report(1.0)
        return results

    def _move_on(self, u: Store, spare: Store | None) -> None:
        self.discard(self.state.u)
        self.discard(self.state.spare)
        self.state = dataclasses.replace(self.state, u=u, spare=spare, normalised=True)

    def advance_and_fill(
        self, planes: int, halo: Halo, task: Callable[[Part, NDArray], object]
    ) -> Field:
        u, store = self._store(self.channels, halo), self._store(planes, halo)
        self._visit(u.cuts, halo, partial(_advance, partial(_fill, task, store), u, None))
        self._move_on(u, None)
        return store

    def discard(self, field: Field) -> None:
        if field is not None:
            field.delete()

    def exclude(self, halo: Halo, task: Callable[[Part], NDArray]) -> None:
        store = Store.create(self._scratch, 1, np.dtype(np.int8), self._cuts(halo))
        self.count = sum(self._visit(store.cuts, halo, partial(_exclude, task, store)))
        self.discard(self.state.inside)
        inside = store if self.count < self.grid.size else None
        self.state = dataclasses.replace(self.state, inside=inside)
        if inside is None:
            store.delete()

    def of(self, field: Field) -> Domain:
        other = copy.copy(self)
        other.state = dataclasses.replace(self.state, u=field, normalised=True)
        other.channels = field.planes
        return other

    def pixels(self) -> Field:
        return self.state.u

    @contextmanager
    def looking_ahead(self, lead: float) -> Iterator[None]:
        self.state = dataclasses.replace(self.state, lead=lead)
        yield
        self.discard(self.state.spare)
        self.state = dataclasses.replace(self.state, spare=None, lead=0.0)

    def regrid(self, grid: Grid) -> None:
        self.grid, self.state = grid, dataclasses.replace(self.state, grid=grid)
