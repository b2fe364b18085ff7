"""Running a method on an image: the one path of functions, filters, the command and napari."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ._across_frames import denoise_across_frames
from ._errors import each_warning_once, warn
from ._images import Image, levels, library_of
from ._images.arrays import ArrayImage
from ._images.base import check_dtype
from ._images.series import Series
from ._in_memory import MemoryRun
from ._methods.base import Method, Reports
from ._methods.denoising import Denoising
from ._methods.drop_ins.base import DropIn
from ._numerics.domain import Progress
from ._numerics.workspace import Monitor
from ._side_by_side import side_by_side


@dataclass(frozen=True)
class Outcome:
    output: Any
    frame_reports: list[Reports]
    last_tensors: Callable[[], Any] | None = None

    @property
    def reports(self) -> Reports:
        """Of the last frame."""
        return self.frame_reports[-1]

    def summary(self, method: Method) -> str:
        """What a user should know of the run, in one line, if anything."""
        first, last = (method.summary(self.frame_reports[k]) for k in (0, -1))
        return first if first == last else f"first frame: {first}; last frame: {last}"


def output_dtype(method: Method, given: np.dtype, wanted: DTypeLike | None) -> np.dtype:
    if wanted is None:
        return levels.working_dtype(given) if method.makes_tensors else given
    dtype = np.dtype(wanted)
    check_dtype(dtype, "the output")
    if method.makes_tensors and dtype.kind != "f":
        raise TypeError(f"tensors need a floating-point dtype, not {dtype}")
    return dtype


def _run_window(
    spacing: tuple[float, ...],
    monitor: Monitor,
    options: dict[str, Any],
    method: Method,
    pixels: Any,
    mask: Any,
    dtype: np.dtype,
    progress: Progress,
) -> tuple[Any, Reports]:
    own = dataclasses.replace(monitor, progress=progress)
    window = ArrayImage(pixels, spacing, channel_axis=0)
    outcome = run(method, window, mask=mask, dtype=dtype, monitor=own, **options)
    return outcome.output, outcome.reports


def run(
    method: Method,
    image: Image,
    *,
    mask: Any = None,
    tensors: Any = None,
    repeat: Any = None,
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
    keep_last_tensors: bool = False,
    name: str = "this filter",
) -> Outcome:
    """In memory, or in blocks if the pixels are a Dask array. `name` is for errors."""
    monitor, threads = monitor or Monitor(), threads or image.default_threads()
    image.method, image.keeps_type = method, dtype is None
    if isinstance(method, DropIn):
        image.see_as_itk_does()
    dtype = output_dtype(method, image.array.dtype, dtype)
    series = Series(image, mask, tensors, repeat)
    if isinstance(method, Denoising) and method.across_frames:
        if repeat is not None:
            raise ValueError("a repeat cannot be used across frames: give one or the other")
        if len(series.indices) > 1:
            options = {"threads": threads, "name": name}
            run_window = partial(_run_window, image.geometry.spacing, monitor, options)
            with each_warning_once():
                return Outcome(
                    *denoise_across_frames(run_window, method, series, dtype, monitor.progress)
                )
        if not image.axes.frames:
            warn("across_frames does nothing, as the image has no frames: name its axes, as TYX")
    running: Any
    if library_of(image.array) == "dask":
        from ._blocks import BlockRun

        running = BlockRun(method, series, dtype, threads, name)
    else:
        in_turn = method.calls_the_user or monitor.counts_iterations
        running = MemoryRun(method, series, dtype, threads, in_turn, keep_last_tensors)
    with running, each_warning_once():
        reports = side_by_side(running.filter_frame, series.indices, running.at_once, monitor)
        output = running.output() if method.makes_image else None
        monitor.progress(1.0)
    return Outcome(output, reports, running.last_tensors)
