"""The steps that every frame goes through, wherever its pixels are kept."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .._images.fill_values import without_huge_fill
from .._images.levels import Levels, warn_of_saturation
from .._images.rounding import warn_of_rounding
from .._methods.advice import PixelSample
from .._methods.base import Method, Reports
from .._numerics.domain import Domain
from .._numerics.workspace import Monitor
from .job import Job
from .series import Frame, Index


def _warn_of_fill_value(domain: Domain, span: Levels) -> None:
    if found := PixelSample(domain).far_value():
        value = found[1] * span.unit + span.offset[found[0]]
        warn(
            f"many pixels are {value:g}, far from all the others, and will spoil their neighbours "
            "and any threshold that is a share of the range: if that is a fill value, mask it"
        )


class Runner:
    """A subclass moves pixels into a `Domain` and out of it. Frames are seen on the job's grid."""

    at_once = 1  # how many frames may be filtered side by side
    last_tensors: Callable[[], Any] | None = None

    def __init__(self, job: Job) -> None:
        self.job = job

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *failure: Any) -> None:
        """Give back what the run has held."""

    def _load(self, pixels: Any, mask: Any, monitor: Monitor) -> tuple[Any, Levels]:
        """Return a domain with these pixels, and their range."""
        raise NotImplementedError

    def _load_others(self, domain: Any, frame: Frame, to_grid: NDArray | None) -> None:
        """Add the frame's difference, and its tensors, which the matrix turns to the grid."""
        raise NotImplementedError

    def _save(self, index: Index, method: Method, frame: Frame, domain: Any, span: Levels) -> None:
        """Make what the method has left in the domain the result for this frame."""
        raise NotImplementedError

    def put(self, index: Index, pixels: Any) -> None:
        """Make (channels, *frame_shape) the result for this frame."""
        raise NotImplementedError

    def output(self) -> Any:
        """Return the results of all frames, as the user's kind of image."""
        raise NotImplementedError

    def filter_frame(self, index: Index, monitor: Monitor) -> Reports:
        job, method, series = self.job, self.job.method, self.job.series
        frame = series.frame(index).on_grid(job.layout)
        pixels = frame.pixels[: series.channels]
        domain, span = self._load(pixels, frame.mask, monitor)
        while (narrower := without_huge_fill(pixels, frame.mask, span)) is not None:
            domain.discard(domain.pixels())
            domain, frame = None, dataclasses.replace(frame, mask=narrower)
            domain, span = self._load(pixels, narrower, monitor)
        if not method.finds_padding:
            _warn_of_fill_value(domain, span)
        method.advise(domain)
        to_grid = job.layout.selection() @ series.tensor_frame if frame.tensors else None
        self._load_others(domain, frame, to_grid)

        method = method.settled(domain)
        reports = method.run_passes(domain)

        if method.makes_image and not method.makes_tensors:
            warn_of_saturation(span, pixels.dtype.newbyteorder("="), job.result.dtype)
            warn_of_rounding(domain, span, job.result.dtype)
        self._save(index, method, frame, domain, span)
        return reports

    @property
    def _from_gradients(self) -> NDArray:
        """The matrix that takes a gradient from the grid's axes to the physical frame."""
        return np.linalg.inv(self.job.result.direction).T @ self.job.layout.selection().T
