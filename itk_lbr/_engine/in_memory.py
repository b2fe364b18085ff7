"""A run in memory: each frame into a workspace, and out of it straight into the result."""

import dataclasses
import threading
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _memory
from .._images import Image, levels, library_of, tensor_fields
from .._images.history import Step
from .._images.layout import Layout
from .._images.levels import Levels
from .._images.record import Finish
from .._methods.base import Method
from .._numerics.domain import InMemory
from .._numerics.threads import Pool, default_threads
from .._numerics.workspace import Monitor, Workspace
from .job import Job
from .runner import Runner
from .series import Index
from .side_by_side import how_many


def _blank(result: Image, step: Step) -> tuple[NDArray, Finish]:
    """Return room for a result as (*series_shape, channels, *frame_shape), and its `Finish`."""
    array, finish = result.adapter.blank(result, step)
    frames = result.as_frames(array)

    def finish_copy() -> Any:
        array[...] = result.from_frames(frames)
        return finish()

    return frames, finish if np.may_share_memory(frames, array) else finish_copy


def _last_tensors(
    method: Method, work: Workspace, result: Image, layout: Layout, threads: int | None
) -> Any:
    with Pool(threads) as pool:
        domain = InMemory(dataclasses.replace(work, pool=pool))
        planes = method.diffusion_tensors(domain.work)
        step = Step("last_tensors", method, work.grid.ndim, inputs={"image": None})
        out, finish = _blank(result, step)
        matrix = result.direction @ layout.selection().T
        tensor_fields.write_tensors(planes, 1.0, matrix, domain, layout.view(out))
        return finish()


class MemoryRunner(Runner):
    def __init__(self, job: Job, in_turn: bool, keep_last_tensors: bool) -> None:
        """Unless they must go `in_turn`, small frames are filtered at once, each on a pool."""
        super().__init__(job)
        series, image = job.series, job.series.image
        if any(library_of(array) == "dask" for part in series.inputs.values() for array in part):
            raise TypeError("a Dask array is taken only along with a Dask image; compute it first")
        self._keeps_last = keep_last_tensors and not image.series_shape
        _memory.require(self._bytes_needed(), image.series_shape + image.frame_shape)
        threads, values = job.threads or default_threads(), job.grid.size * series.channels
        self.at_once = 1 if in_turn else how_many(values, len(series.indices), threads)
        self._pools = [Pool(threads // self.at_once) for _ in range(self.at_once)]
        self._free_pools, self._local = self._pools.copy(), threading.local()
        if self.at_once > 1 and job.method.makes_image:
            _ = self._result  # or each thread would make its own

    def __exit__(self, *failure: Any) -> None:
        for pool in self._pools:
            pool.__exit__(*failure)

    def _bytes_needed(self) -> int:
        job, series = self.job, self.job.series
        # A repeat takes the mean, the difference, and its working copy.
        copies = 3 * (series.repeat is not None) + self._keeps_last
        planes = copies * series.channels + 3 * len(series.guide)  # a frame, a copy and a spare
        per_pixel = job.bytes_per_pixel + planes * job.grid.dtype.itemsize
        # A single frame's result takes the room that the method has given back.
        has_own_room = len(series.indices) > 1 and job.method.makes_image
        return job.grid.size * per_pixel + has_own_room * job.result.array.nbytes

    @cached_property
    def _result(self) -> tuple[NDArray, Finish]:
        return _blank(self.job.result, self.job.step)

    def _load(self, pixels: NDArray, mask: Any, monitor: Monitor) -> tuple[InMemory, Levels]:
        if not hasattr(self._local, "pool"):
            self._local.pool = self._free_pools.pop()
            self._local.pool.aborted = monitor.aborted
        grid, pool = self.job.grid, self._local.pool
        planes, inside, span = levels.read(grid, pool, pixels, mask)
        work = levels.normalise(grid, pool, planes, inside, span)
        work.monitor, work.wants_snapshot = monitor, self._keeps_last
        return InMemory(work), span

    def _save(self, index: Index, domain: InMemory, write: Callable, *given: Any) -> None:
        domain.free_stencils()  # the result takes their room
        write(domain, self.job.layout.view(self._result[0][index]), *given)

    def _keep_last_tensors(self, method: Method, domain: InMemory) -> None:
        if self._keeps_last:
            job, work = self.job, domain.work
            last = work.u if work.snapshot is None else work.snapshot
            kept = Workspace(job.grid, last, work.inside, work.unit, work.extent, Pool(1))
            result = tensor_fields.tensors_on(job.series.image, job.grid.dtype)
            make = partial(_last_tensors, method, kept, result, job.layout, job.threads)
            self.last_tensors = cache(make)

    def put(self, index: Index, pixels: Any) -> None:
        self._result[0][index] = pixels

    def output(self) -> Any:
        return self._result[1]()
