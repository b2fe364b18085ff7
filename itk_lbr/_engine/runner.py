"""The steps that every frame goes through, wherever its pixels are kept."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .._images import levels
from .._images.eigensystems import write_eigensystems
from .._images.fill_values import without_huge_fill
from .._images.levels import Levels
from .._images.rounding import warn_of_rounding
from .._images.tensor_fields import GivenTensors, write_tensors
from .._methods.advice import PixelSample
from .._methods.base import Method, Reports
from .._numerics.domain import Domain, Field, Part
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


def _copy_scaled(given: Field, unit: float, on: Part, planes: NDArray) -> None:
    np.divide(on.views(given), unit, out=on.work.grid.view(planes))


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

    def _load(self, pixels: Any, mask: Any, monitor: Monitor) -> tuple[Domain, Levels]:
        """Return a domain with these pixels, and their range."""
        raise NotImplementedError

    def _hold(self, arrays: Sequence[Any]) -> Field:
        """Return a field from which each part of a domain can take its `views` of these arrays."""
        return arrays

    def _save(self, index: Index, domain: Any, write: Callable, *given: Any) -> None:
        """Make the frame's result with `write(part, out, *given)`, on each part of the domain."""
        raise NotImplementedError

    def _keep_last_tensors(self, method: Method, domain: Any) -> None:
        """Set `last_tensors`, if the caller wants them."""

    def put(self, index: Index, pixels: Any) -> None:
        """Make (channels, *frame_shape) the result for this frame."""
        raise NotImplementedError

    def output(self) -> Any:
        """Return the results of all frames, as the user's kind of image."""
        raise NotImplementedError

    def _load_without_fill(self, pixels: Any, mask: Any, monitor: Monitor) -> tuple[Domain, Levels]:
        domain, span = self._load(pixels, mask, monitor)
        if (narrower := without_huge_fill(pixels, mask, span)) is None:
            return domain, span
        domain.discard(domain.pixels())
        del domain
        return self._load_without_fill(pixels, narrower, monitor)

    def _domain_of(self, frame: Frame, monitor: Monitor) -> tuple[Domain, Levels]:
        """Return a domain with the frame's pixels and second inputs, and the pixels' range."""
        layout, pixels = self.job.layout, frame.pixels[: self.job.series.channels]
        domain, span = self._load_without_fill(pixels, frame.mask, monitor)
        if frame.guide is not None:
            domain.guide, _ = self._load_without_fill(frame.guide, frame.mask, monitor)
        if frame.tensors:
            given = GivenTensors(self._hold([*frame.tensors.values()]), [*frame.tensors], layout)
            to_grid = layout.selection() @ self.job.series.tensor_frame
            domain.tensors = given.converted(domain, to_grid)
            domain.discard(given.field)
        if frame.difference is not None:
            copy = partial(_copy_scaled, held := self._hold(frame.difference), span.unit)
            domain.difference, _ = domain.fill(len(pixels), (0,) * domain.grid.ndim, copy)
            domain.discard(held)
        return domain, span

    def filter_frame(self, index: Index, monitor: Monitor) -> Reports:
        method, result, layout = self.job.method, self.job.result, self.job.layout
        frame = self.job.series.frame(index).on_grid(layout)
        domain, span = self._domain_of(frame, monitor)
        if not method.finds_padding:
            _warn_of_fill_value(domain, span)
        method.advise(domain)

        method = method.settled(domain.guide or domain)
        reports = method.run_passes(domain)
        if domain.guide:
            domain.discard(domain.guide.pixels())

        if domain.tensors and method.makes_eigensystems:
            self._save(index, domain, partial(write_eigensystems, *domain.tensors))
        elif domain.tensors:
            matrix = np.linalg.inv(result.direction).T @ layout.selection().T  # as for gradients
            self._save(index, domain, partial(write_tensors, *domain.tensors, matrix))
        elif method.makes_image:
            levels.warn_of_saturation(span, frame.pixels.dtype.newbyteorder("="), result.dtype)
            warn_of_rounding(domain, span, result.dtype)
            self._save(index, domain, partial(levels.write, span, method.keeps_range), frame.pixels)
            self._keep_last_tensors(method, domain.guide or domain)
        else:
            domain.discard(domain.pixels())
        return reports
