"""Filtering the part of an image that is in view."""

from dataclasses import replace
from typing import Any

from .._engine.crops import Crop, Previewer, around
from .._engine.series import Series
from .._errors import collecting_warnings
from .._numerics.workspace import Monitor
from .job import Job, Progress, Result

_LEAST = 256  # pixels across, however far the view is zoomed in: noise is measured on them


def crop_in_view(job: Job, centre: list[int], visible: dict[int, slice]) -> Crop:
    """Return the crop for what is `visible` of a layer. Small frames are shown whole."""
    shape, first = job.images[0].shape, int(job.is_stacked)
    widened = {
        first + k: around(
            (s.start + s.stop) // 2, max(s.stop - s.start, _LEAST), slice(0, shape[k])
        )
        for k, s in visible.items()
    }
    crop = Crop.of(job.wrapped(), job.method, [0] * first + centre, widened)
    return replace(crop, shown=crop.filtered) if crop.is_exact else crop


def preview(job: Job, crop: Crop, measured: dict[str, Any], progress: Progress) -> Result:
    """Return the pixels of `crop.shown`. `measured` keeps what is known of this image and mask."""
    with collecting_warnings() as warnings:
        series, dtype = Series(job.wrapped(), job.mask), job.keywords.get("dtype")
        previewer = Previewer(series, None, Monitor(progress), dtype, measured)
        outcome = previewer.filter(job.method, crop)
    return Result.of(job.method, outcome, warnings)
