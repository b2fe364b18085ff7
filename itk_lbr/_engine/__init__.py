"""Running a method on an image: the one path of functions, filters, the command and napari."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .._errors import each_warning_once
from .._images import Image, levels, library_of, wrap
from .._methods.base import Method, Reports
from .._numerics.domain import Progress
from .._numerics.workspace import Monitor
from .in_memory import MemoryRunner
from .job import Job
from .runner import Runner
from .series import Index, Series
from .side_by_side import side_by_side


@dataclass(frozen=True)
class Outcome:
    output: Any
    frame_reports: list[Reports]
    last_tensors: Callable[[], Any] | None = None

    @property
    def reports(self) -> Reports:
        """The reports of the last frame."""
        return self.frame_reports[-1]

    def summary(self, method: Method) -> str:
        """Return what a user should know of the run, in one line, if anything."""
        first, last = (method.summary(self.frame_reports[k]) for k in (0, -1))
        return first if first == last else f"first frame: {first}; last frame: {last}"


def _filter_window(runner: Runner, window: list[Index], monitor: Monitor) -> list[Reports]:
    """Filter one frame, or let the method run what it needs on the pixels of several."""
    if len(window) == 1:
        return [runner.filter_frame(window[0], monitor)]
    job, channels = runner.job, runner.job.series.channels

    def run_on_pixels(
        method: Method, pixels: Any, mask: Any, progress: Progress, dtype: Any
    ) -> tuple[Any, Reports]:
        image, own = wrap(pixels, job.result.spacing, 0), replace(monitor, progress=progress)
        dtype = job.result.dtype if dtype is None else dtype
        outcome = run(method, image, mask=mask, dtype=dtype, threads=job.threads, monitor=own)
        return outcome.output, outcome.reports

    frames = [job.series.frame(index) for index in window]
    given = [frame.pixels[:channels] for frame in frames], [frame.mask for frame in frames]
    done = job.method.filter_window(run_on_pixels, *given, monitor.progress)
    for index, frame, (pixels, _) in zip(window, frames, done, strict=True):
        if job.result.has_alpha:
            alpha = levels.retyped(frame.pixels[channels:], job.result.dtype)
            pixels = np.concatenate([pixels, alpha])
        runner.put(index, pixels)
    return [reports for _, reports in done]


def run(
    method: Method,
    image: Image,
    *,
    mask: Any = None,
    tensors: Any = None,
    repeat: Any = None,
    guide: Any = None,
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
    keep_last_tensors: bool = False,
    name: str = "filter",
) -> Outcome:
    """Filter in memory, or in blocks if the pixels are a Dask array. `name` is the function's."""
    monitor = monitor or Monitor()
    if method.is_drop_in:
        image = image.adapter.time_as_space(image, for_drop_in=True)
    job = Job.prepare(name, method, Series(image, mask, tensors, repeat, guide), dtype, threads)
    runner: Runner
    if library_of(image.array) == "dask":
        from .blocks import BlockRunner

        runner = BlockRunner(job)
    else:
        in_turn = method.calls_the_user or method.joins_frames or monitor.counts_iterations
        runner = MemoryRunner(job, in_turn, keep_last_tensors)
    with runner, each_warning_once():
        done = side_by_side(partial(_filter_window, runner), job.windows, runner.at_once, monitor)
        output = runner.output() if method.makes_image else None
        monitor.progress(1.0)
    return Outcome(output, [reports for window in done for reports in window], runner.last_tensors)
