"""Dask arrays: the same kernels on overlapping blocks, with the global quantities reduced over all.

Each pass over the image is one small graph, computed at once, that reads and writes scratch files.
Neither the graph nor the memory grows with the number of passes, and any task can be run again.
"""

from functools import partial
from typing import Any

import dask
import dask.array as da

from ..._images.levels import Levels
from ..._methods.base import Method
from ..._numerics.workspace import Monitor
from ..job import Job
from ..runner import Runner
from ..series import Frame, Index
from . import intake, results
from .domain import InBlocks
from .scheduling import block_cuts, cluster_client
from .store import Scratch

_kept_until_exit: list[Scratch] = []


class BlockRunner(Runner):
    def __init__(self, job: Job) -> None:
        if not job.method.works_in_blocks():
            raise TypeError(
                f"{job.step.name} does not work in blocks, on Dask arrays or Zarr. Load the image "
                "first if it fits in memory, or use denoise, coherence-enhancing or gradient "
                "anisotropic diffusion"
            )
        super().__init__(job)
        self._results: dict[Index, Any] = {}
        self._scratch = Scratch(dask.config.get("temporary-directory", None))

    def __exit__(self, *failure: Any) -> None:
        if failure[0]:
            self._scratch.remove()
        elif cluster_client():  # the cluster may still be reading when the result here is dropped
            _kept_until_exit.append(self._scratch)

    def _check_disk(self) -> None:
        """Require room for one frame's work, and for the results of those still to come."""
        job, size = self.job, self.job.grid.dtype.itemsize
        work = min((2 * job.series.channels + job.grid.tensor_size) * size, job.bytes_per_pixel)
        later = (len(job.series.indices) - len(self._results) - 1) * job.series.channels * size
        intake.check_disk(self._scratch, job.grid.size * (work + later))

    def _load(self, pixels: Any, mask: Any, monitor: Monitor) -> tuple[InBlocks, Levels]:
        self._check_disk()
        job, pixels = self.job, intake.whole_pixels(pixels)
        state, count = intake.take_in_image(self._scratch, job.grid, pixels, mask, job.threads or 1)
        sizes = {"pixel_bytes": job.bytes_per_pixel, "chunks": pixels.npartitions}
        cuts = partial(block_cuts, job.grid.shape, **sizes)
        return InBlocks(state, count, cuts, monitor), state.levels

    def _load_others(self, domain: InBlocks, frame: Frame, to_grid: Any) -> None:
        if frame.tensors:
            given = self.job.layout, frame.tensors, to_grid
            domain.tensors = intake.take_in_tensors(self._scratch, domain, *given)
        if frame.difference is not None:
            scaled = (frame.difference / domain.unit).astype(domain.grid.dtype)
            domain.difference = intake.take_in_planes(self._scratch, scaled)

    def _save(
        self, index: Index, method: Method, frame: Frame, domain: InBlocks, span: Levels
    ) -> None:
        result, pixels, made = self.job.result, intake.whole_pixels(frame.pixels), None
        if method.makes_tensors:
            chunks = (result.size("C"),), *pixels.chunks[1:]
            given = domain.tensors, self._from_gradients, chunks
            made = results.tensors(domain.state, *given, result.dtype)
        elif method.makes_image:
            made = results.pixels(domain.state, pixels, method.keeps_range, result.array.dtype)
        else:
            domain.discard(domain.pixels())
        self.put(index, None if made is None else self.job.layout.restore(made))

    def put(self, index: Index, pixels: Any) -> None:
        self._results[index] = pixels

    def output(self) -> Any:
        result, series = self.job.result, self.job.series
        frames = [self._results[index] for index in series.indices]
        for n in reversed(result.series_shape):
            frames = [da.stack(frames[k : k + n]) for k in range(0, len(frames), n)]
        chunks = dict(enumerate(series.pixels.chunks[: len(result.series_shape)]))
        array = result.from_frames(frames[0].rechunk(chunks))
        return result.adapter.present(result.replace(array=array), self.job.step)
