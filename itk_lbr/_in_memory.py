"""A run in memory: each frame into a workspace, through the method, and out to the result."""

import dataclasses
import threading
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _memory
from ._errors import warn
from ._images import Image, levels, library_of, tensor_fields
from ._images.base import Entries, Finish
from ._images.fill_values import without_huge_fill
from ._images.layout import Layout
from ._images.rounding import warn_of_rounding
from ._images.series import Series
from ._methods.advice import PixelSample
from ._methods.base import Method, Reports
from ._methods.schemes.non_linear import NonLinear
from ._numerics.domain import InMemory
from ._numerics.grid import Grid
from ._numerics.threads import Pool, default_threads
from ._numerics.workspace import Monitor, Tensors, Workspace
from ._side_by_side import how_many


def _write_tensors(
    work: Workspace, tensors: Tensors, layout: Layout, frame: NDArray, entries: Entries
) -> None:
    out = tensor_fields.seen_on_grid(entries, layout)
    tensor_fields.write_tensors(work, tensors, frame @ layout.selection().T, out)


def _last_tensors(
    method: NonLinear, work: Workspace, image: Image, layout: Layout, threads: int | None
) -> Any:
    with Pool(threads) as pool:
        work = dataclasses.replace(work, pool=pool)
        planes, rule = method.update(InMemory(work))
        if finish_chunk := rule(work, planes):
            work.each_chunk(finish_chunk)
        entries, finish = image.blank_tensors(work.grid.dtype)
        _write_tensors(work, Tensors(planes), layout, image.geometry.direction, entries)
        return finish()


def _read(
    grid: Grid, pool: Pool, pixels: NDArray, mask: NDArray | None
) -> tuple[Workspace, levels.Levels]:
    planes, inside, span = levels.read(grid, pool, pixels, mask)
    if (narrower := without_huge_fill(pixels, mask, span)) is not None:
        del planes, inside
        return _read(grid, pool, pixels, narrower)
    return levels.normalise(grid, pool, planes, inside, span), span


def _warn_of_fill_value(work: Workspace, span: levels.Levels) -> None:
    if found := PixelSample(work).far_value():
        value = found[1] * span.unit + span.offset[found[0]]
        warn(
            f"many pixels are {value:g}, far from all the others, and will spoil their neighbours "
            "and any threshold that is a share of the range: if that is a fill value, mask it"
        )


class MemoryRun:
    last_tensors: Callable[[], Any] | None = None

    def __init__(
        self,
        method: Method,
        series: Series,
        dtype: np.dtype,
        threads: int | None,
        in_turn: bool,
        keep_last_tensors: bool,
    ) -> None:
        """Unless they must go `in_turn`, small frames may be filtered `at_once`, each on a pool."""
        image = series.image
        if "dask" in map(
            library_of, [series.mask, series.repeat, *(series.tensors or {}).values()]
        ):
            raise TypeError("a Dask array is taken only along with a Dask image; compute it first")
        self._method, self._series, self._dtype, self._threads = method, series, dtype, threads
        self._keeps_last = keep_last_tensors and not image.axes.frames
        self._layout = Layout.of(image.shape)
        working = levels.working_dtype(image.array.dtype, dtype)
        self._grid = self._layout.grid(method, image.geometry.spacing, working)
        _memory.require(self._bytes_needed(), image.axes.series_shape + image.shape)
        threads, values = threads or default_threads(), self._grid.size * series.channels
        self.at_once = 1 if in_turn else how_many(values, len(series.indices), threads)
        self._pools = [Pool(threads // self.at_once) for _ in range(self.at_once)]
        self._free_pools, self._local = self._pools.copy(), threading.local()
        if self.at_once > 1 and method.makes_image:
            _ = self._result  # or each thread would make its own

    def __enter__(self) -> "MemoryRun":
        return self

    def __exit__(self, *failure: Any) -> None:
        for pool in self._pools:
            pool.__exit__(*failure)

    def _own_pool(self, monitor: Monitor) -> Pool:
        if not hasattr(self._local, "pool"):
            self._local.pool = self._free_pools.pop()
            self._local.pool.aborted = monitor.aborted
        return self._local.pool

    def _bytes_needed(self) -> int:
        method, series, grid = self._method, self._series, self._grid
        per_pixel = method.bytes_per_pixel(grid, series.channels) + 1
        if series.repeat is not None:  # the mean, the difference, and its working copy
            per_pixel += 3 * series.channels * grid.dtype.itemsize
        if self._keeps_last:
            per_pixel += series.channels * grid.dtype.itemsize
        # A single frame's result takes the room that the method has given back.
        if len(series.indices) > 1 and method.makes_image:
            values = grid.ndim**2 if method.makes_tensors else series.image.axes.channel_count
            per_pixel += len(series.indices) * values * self._dtype.itemsize
        return grid.size * per_pixel

    @cached_property
    def _result(self) -> tuple[Any, Finish]:
        image = self._series.image
        return (image.blank_tensors if self._method.makes_tensors else image.blank)(self._dtype)

    def _given_tensors(self, work: Workspace, given: Entries) -> Tensors:
        layout = self._layout
        entries = tensor_fields.seen_on_grid(given, layout)
        largest = tensor_fields.largest_entry(work, entries, layout.pixel_name)
        matrix = layout.selection() @ self._series.tensor_frame
        return tensor_fields.read_tensors(work, entries, matrix, largest, layout.pixel_name)

    def filter_frame(self, index: tuple[int, ...], monitor: Monitor) -> Reports:
        method, layout, image = self._method, self._layout, self._series.image
        frame = self._series.frame(index)
        pixels = layout.view(frame.pixels)
        mask = None if frame.mask is None else layout.view(frame.mask)
        pool = self._own_pool(monitor)
        work, span = _read(self._grid, pool, pixels[: self._series.channels], mask)
        work.monitor, work.wants_snapshot = monitor, self._keeps_last
        if not method.finds_padding:
            _warn_of_fill_value(work, span)
        method.advise(work)
        if frame.tensors:
            work.tensors = self._given_tensors(work, frame.tensors)
        if frame.difference is not None:
            work.difference = self._grid.planes(len(work.u))
            self._grid.view(work.difference)[...] = layout.view(frame.difference) / span.unit

        method = method.settled(work)
        reports = method.run(work)

        if method.makes_tensors:
            assert work.tensors
            entries = {key: entry[index] for key, entry in self._result[0].items()}
            _write_tensors(work, work.tensors, layout, image.geometry.for_gradients, entries)
        elif method.makes_image:
            work.tensors = None
            levels.warn_of_saturation(span, pixels.dtype, self._dtype)
            warn_of_rounding(InMemory(work), span, self._dtype)
            out = layout.view(self._result[0][index])
            levels.write(work, span, method.keeps_range, pixels, out)
        if self._keeps_last and isinstance(method, NonLinear):
            last = work.u if work.snapshot is None else work.snapshot
            kept = Workspace(self._grid, last, work.inside, work.unit, work.extent, Pool(1))
            self.last_tensors = cache(
                partial(_last_tensors, method, kept, image, layout, self._threads)
            )
        return reports

    def output(self) -> Any:
        return self._result[1]()
