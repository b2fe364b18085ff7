"""Dask arrays: the same kernels on overlapping blocks, with the global quantities reduced over all.

Each pass over the image is one small graph, computed at once, that reads and writes scratch files.
Neither the graph nor the memory grows with the number of passes, and any task can be run again.
"""

import dataclasses
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np

from ..._images.levels import Levels, has_more_digits
from ..._numerics.workspace import Monitor
from ..job import Job
from ..runner import Runner
from ..series import Index
from . import intake
from .block import State, visit
from .domain import InBlocks
from .scheduling import block_cuts, cluster_client
from .store import Scratch, Store

_kept_until_exit: list[Scratch] = []


def _chunk(state: State, write: Callable, *given: Any, block_info: Any) -> Any:
    """Return one chunk of a frame's result, from the scratch files."""
    info, ndim = block_info[None], state.grid.ndim
    out = np.empty(info["chunk-shape"], info["dtype"])
    place = tuple(slice(*ends) for ends in info["array-location"][-ndim:])
    visit(state, (0,) * ndim, lambda block: write(block, out, *given), place)
    return out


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
        frames = (len(job.series.indices) - len(self._results) - 1) * job.method.makes_image
        later = frames * job.series.channels * size
        intake.check_disk(self._scratch, job.grid.size * (work + later))

    def _load(self, pixels: Any, mask: Any, monitor: Monitor) -> tuple[InBlocks, Levels]:
        self._check_disk()
        job, pixels = self.job, intake.whole_pixels(da.asarray(pixels, name=False))
        state, count = intake.take_in_image(self._scratch, job.grid, pixels, mask, job.threads or 1)
        sizes = {"pixel_bytes": job.bytes_per_pixel, "chunks": pixels.npartitions}
        cuts = partial(block_cuts, job.grid.shape, **sizes)
        return InBlocks(state, count, cuts, monitor), state.levels

    def _hold(self, arrays: Sequence[Any]) -> Store:
        return intake.take_in_planes(self._scratch, arrays)

    def _save(self, index: Index, domain: InBlocks, write: Callable, *given: Any) -> None:
        """The result is a Dask array that reads the scratch files, in the input's chunks."""
        job, state = self.job, dataclasses.replace(domain.state, threads=1)
        chunks = intake.whole_pixels(job.layout.view(job.series.pixels[index])).chunks[1:]
        if domain.tensors:
            state.u.delete()
        if not (state.inside or job.result.has_alpha or has_more_digits(job.series.pixels.dtype)):
            given = ()  # no pixel passes through, so the input is not read again
        made = da.map_blocks(
            partial(_chunk, state, write),
            *map(intake.whole_pixels, given),
            chunks=((job.result.size("C"),), *chunks),
            dtype=job.result.array.dtype,
            meta=np.empty((0,) * (1 + len(chunks)), job.result.array.dtype),
            name=f"itk-lbr-{state.u.name}",
        )
        self.put(index, job.layout.restore(made))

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
