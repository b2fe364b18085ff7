"""Dask arrays: the same kernels on overlapping blocks, with the global quantities reduced over all.

Each pass over the image is one small graph, computed at once, that reads and writes scratch files.
Neither the graph nor the memory grows with the number of passes, and any task can be run again.
"""

from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np

from .._images import levels
from .._images.layout import Layout
from .._images.rounding import warn_of_rounding
from .._images.series import Series
from .._methods.base import InPasses, Method, Reports
from .._numerics.workspace import Monitor
from . import intake, results
from .domain import InBlocks
from .scheduling import block_cuts, cluster_client
from .store import Scratch

_kept_until_exit: list[Scratch] = []


class BlockRun:
    at_once = 1
    last_tensors = None

    def __init__(
        self, method: Method, series: Series, dtype: np.dtype, threads: int | None, name: str
    ) -> None:
        if not (isinstance(method, InPasses) and method.works_in_blocks()):
            raise TypeError(
                f"{name} does not work in blocks, on Dask arrays or Zarr. Load the image first if "
                "it fits in memory, or use denoise, coherence-enhancing or gradient anisotropic "
                "diffusion"
            )
        image = series.image
        self._method, self._series, self._dtype, self._threads = method, series, dtype, threads or 1
        self._layout = Layout.of(image.shape)
        working = levels.working_dtype(image.array.dtype, dtype)
        self._grid = self._layout.grid(method, image.geometry.spacing, working)
        self._pixel_bytes = method.bytes_per_pixel(self._grid, series.channels) + 1
        self._results: list[Any] = []
        self._scratch = Scratch(dask.config.get("temporary-directory", None))

    def __enter__(self) -> "BlockRun":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure:
            self._scratch.remove()
        elif cluster_client():  # the cluster may still be reading when the result here is dropped
            _kept_until_exit.append(self._scratch)

    def _check_disk(self) -> None:
        """For one frame's work, and the results of those that are still to come."""
        grid, channels = self._grid, self._series.channels
        work = min((2 * channels + grid.tensor_size) * grid.dtype.itemsize, self._pixel_bytes)
        later = len(self._series.indices) - len(self._results) - 1
        intake.check_disk(
            self._scratch, grid.size * (work + later * channels * grid.dtype.itemsize)
        )

    def filter_frame(self, index: tuple[int, ...], monitor: Monitor) -> Reports:
        method, series, layout, scratch = self._method, self._series, self._layout, self._scratch
        self._check_disk()
        frame = series.frame(index)
        pixels = intake.whole_pixels(layout.view(frame.pixels))
        mask = None if frame.mask is None else layout.view(intake.lazy(frame.mask))
        filtered = pixels[: series.channels]
        state, count = intake.take_in_image(scratch, self._grid, filtered, mask, self._threads)
        sizes = {"pixel_bytes": self._pixel_bytes, "chunks": pixels.npartitions}
        domain = InBlocks(state, count, partial(block_cuts, self._grid.shape, **sizes), monitor)
        if frame.tensors:
            given = frame.tensors, series.tensor_frame
            domain.tensors = intake.take_in_tensors(scratch, domain, layout, *given)
        if frame.difference is not None:
            scaled = layout.view(frame.difference) / state.levels.unit
            domain.difference = intake.take_in_planes(scratch, scaled.astype(self._grid.dtype))

        reports = method.run_passes(domain)

        if method.makes_tensors:
            matrix = series.image.geometry.for_gradients @ layout.selection().T
            made = results.tensors(
                domain.state, domain.tensors, matrix, pixels.chunks[1:], self._dtype
            )
            self._results.append(da.moveaxis(layout.restore(made), (0, 1), (-2, -1)))
        elif method.makes_image:
            warn_of_rounding(domain, state.levels, self._dtype)
            made = results.pixels(domain.state, pixels, method.keeps_range, self._dtype)
            self._results.append(layout.restore(made))
        else:
            domain.discard(domain.state.u)
            self._results.append(None)
        return reports

    def output(self) -> Any:
        image, frames = self._series.image, self._results
        for n in reversed(image.axes.series_shape):
            frames = [da.stack(frames[k : k + n]) for k in range(0, len(frames), n)]
        chunks = image.pixels.chunks[: len(image.axes.frames)]
        whole = frames[0].rechunk(dict(enumerate(chunks)))
        if self._method.makes_tensors:
            return image.like_tensors(whole)
        return image.like(image.axes.restored(whole))
