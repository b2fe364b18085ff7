"""The one preparation of a run: all that is settled before the first frame is touched."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from .._errors import Message, Option, warn
from .._images import Image
from .._images.axes import role
from .._images.eigensystems import eigensystems_on
from .._images.history import Step
from .._images.layout import Layout
from .._images.levels import working_dtype
from .._images.overrides import check_spacing
from .._images.record import check_dtype
from .._images.tensor_fields import tensors_on
from .._methods.base import Method
from .._numerics.grid import Grid
from .series import Index, Series

# Frames in a window. More would remove little more noise, and mixing them would take longer than
# denoising them. Large frames get the fewest, to bound the memory.
_FEWEST, _MOST, _WINDOW_PIXELS = 8, 32, 2**26


def _result(method: Method, image: Image, dtype: DTypeLike | None) -> Image:
    if dtype is not None:
        check_dtype(np.dtype(dtype), "the output")
    if not method.makes_tensors:
        return image.blank(dtype)
    chosen = working_dtype(image.dtype) if dtype is None else np.dtype(dtype)
    if chosen.kind != "f":
        raise TypeError(f"tensors need a floating-point dtype, not {chosen}")
    return (eigensystems_on if method.makes_eigensystems else tensors_on)(image, chosen)


def window_ranges(image: Image) -> list[range]:
    """Return the numbers of the frames in each window, for a method that joins frames."""
    frames, fitting = image.size("T"), _WINDOW_PIXELS // math.prod(image.frame_shape)
    count = math.ceil(frames / min(max(fitting, _FEWEST), _MOST))
    ends = [frames * k // count for k in range(count + 1)]
    return [range(start, stop) for start, stop in itertools.pairwise(ends)]


def _step(name: str, method: Method, series: Series, result: Image, grid: Grid) -> Step:
    """Describe the run, with those of the options that have made a difference."""
    image, options = series.image, dict[str, object]()
    if "axes" in image.overridden:
        options["axes"] = "".join(map(role, image.axes))
    if "spacing" in image.overridden:
        options["spacing"] = image.spacing
    if image.has_alpha:
        options["has_alpha"] = True
    if result.dtype != image.dtype:
        options["dtype"] = result.dtype.name
    return Step(name, method, grid.ndim, options, series.inputs)


def _windows(method: Method, series: Series) -> list[list[Index]]:
    """Return the frames that are filtered together, in windows of about equal length."""
    if not method.joins_frames:
        return [[index] for index in series.indices]
    if series.repeat is not None:
        raise ValueError("a repeat cannot be used across frames: give one or the other")
    if not series.image.series_shape:
        advice = " does nothing, as the image has no frames: say which axis is time with "
        warn(Message("across_frames", advice, Option("axes", "TYX")))
    return [[series.indices[k] for k in window] for window in window_ranges(series.image)]


@dataclass(frozen=True)
class Job:
    method: Method
    step: Step
    series: Series
    windows: list[list[Index]]
    result: Image  # with a stand-in for its pixels
    layout: Layout
    grid: Grid
    threads: int | None

    @classmethod
    def prepare(
        cls, name: str, method: Method, series: Series, dtype: DTypeLike | None, threads: int | None
    ) -> "Job":
        image = series.image
        check_spacing(image.spacing)
        result, layout = _result(method, image, dtype), Layout.of(image.frame_shape)
        grid = layout.grid(method, image.spacing, working_dtype(image.dtype, result.dtype))
        threads = threads or image.adapter.default_threads()
        step = _step(name, method, series, result, grid)
        result = result.replace(history=(*image.history, step.line))
        return cls(method, step, series, _windows(method, series), result, layout, grid, threads)

    @property
    def bytes_per_pixel(self) -> int:
        """The peak memory of the work on one window, for each pixel of a frame."""
        channels, frames = self.series.channels, len(self.windows[-1])  # none is longer
        if frames == 1:
            return self.method.bytes_per_pixel(self.grid, channels) + 1
        # A window's frames are the channels of a run. Their copy, masks and results lie beside it.
        beside = frames * (channels + 2) * self.grid.dtype.itemsize
        return self.method.bytes_per_pixel(self.grid, frames) + 1 + beside
