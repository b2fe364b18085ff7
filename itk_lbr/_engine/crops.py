"""Choosing a part of an image, and filtering it as the whole would be, for both previews."""

import itertools
import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import DTypeLike

from .._errors import collecting_warnings
from .._images import Image
from .._methods.base import Method, Reports
from .._numerics.workspace import Monitor
from . import Outcome, run
from .job import window_ranges
from .series import Series

Box = tuple[slice, ...]  # with a slice for each axis of the image's array

PIXELS = 2**22  # that are filtered at once, at most
_SURVEYED = 2**27  # pixels in a frame, up to which a method may measure all of it
_MARGIN, _LEAST_MARGIN = 12, 4  # around what is shown, in pixels of the smallest spacing


def _size(box: Box) -> int:
    return math.prod(span.stop - span.start for span in box)


def around(centre: int, width: int, bounds: slice) -> slice:
    """Return a span of `width` about `centre`, moved and if need be cut to lie within `bounds`."""
    width = min(width, bounds.stop - bounds.start)
    start = min(max(centre - width // 2, bounds.start), bounds.stop - width)
    return slice(start, start + width)


def _window_at(image: Image, centre: list[int]) -> tuple[dict[int, slice], bool]:
    """Return the spans of the window that holds the frame at `centre`, and whether that is all.

    With several axes of frames a window need not be a box. Then only the centre's row is taken.
    """
    axes, shape = image.playing("T"), image.series_shape
    index = [centre[k] for k in axes]
    number = int(np.ravel_multi_index(index, shape))
    window = next(window for window in window_ranges(image) if number in window)
    indices = np.transpose(np.unravel_index(window, shape))
    is_box = math.prod(np.ptp(indices, 0) + 1) == len(window)
    if not is_box:
        indices = indices[(indices[:, :-1] == index[:-1]).all(1)]
    spans = map(slice, indices.min(0).tolist(), (indices.max(0) + 1).tolist())
    return dict(zip(axes, spans, strict=True)), is_box


def _widened(box: Box, shape: tuple[int, ...], margins: dict[int, int]) -> Box:
    return tuple(
        slice(max(span.start - margins.get(k, 0), 0), min(span.stop + margins.get(k, 0), shape[k]))
        for k, span in enumerate(box)
    )


@dataclass(frozen=True)
class Crop:
    shown: Box
    filtered: Box  # with a margin
    is_exact: bool  # whether `filtered` holds whole frames, and all that are filtered with them

    @classmethod
    def of(cls, image: Image, method: Method, at: list[int], visible: dict[int, slice]) -> "Crop":
        """Show what is `visible` along some axes, and the slice through the pixel `at` of the rest.

        Small frames are filtered whole. Where too much is visible, what is near `at` is shown.
        """
        shape, spacing = image.array.shape, method.spacing(image.spacing)
        joint, is_all = {k: slice(0, shape[k]) for k in image.playing("C")}, True
        if method.joins_frames and image.series_shape:
            window, is_all = _window_at(image, at)
            joint |= window

        def shown(side: int) -> Box:
            spans = {k: around(at[k], side, span) for k, span in visible.items()} | joint
            return tuple(spans.get(k) or slice(at[k], at[k] + 1) for k in range(len(shape)))

        side = max(shape)
        frames = _widened(shown(side), shape, dict.fromkeys(image.space, side))
        if _size(frames) <= PIXELS:
            return cls(shown(side), frames, is_exact=is_all)
        widths = (max(math.ceil(_MARGIN * min(spacing) / h), _LEAST_MARGIN) for h in spacing)
        margins = dict(zip(image.space, widths, strict=True))
        while side > 1 and _size(_widened(shown(side), shape, margins)) > PIXELS:
            side = side * 9 // 10
        return cls(shown(side), _widened(shown(side), shape, margins), is_exact=False)


@dataclass(frozen=True)
class Previewer:
    series: Series
    threads: int | None = None
    monitor: Monitor = field(default_factory=Monitor)
    dtype: DTypeLike | None = None
    measured: dict[str, list[Reports]] = field(default_factory=dict)  # on this image and mask

    def _run(self, method: Method, box: Box, monitor: Monitor) -> Outcome:
        image, mask = self.series.image, self.series.mask
        if mask is not None:
            order = image.playing("T") + image.space
            mask = np.asarray(mask[tuple(box[k] for k in order)]).transpose(np.argsort(order))
        hidden = None if image.hidden is None else image.hidden[box]
        crop = image.replace(array=np.asarray(image.array[box]), hidden=hidden)
        return run(method, crop, mask=mask, dtype=self.dtype, threads=self.threads, monitor=monitor)

    def _measure(self, crop: Box, probe: Method, whole: bool) -> list[Reports]:
        """Run a method on the crop's first frame, or on pieces of all of that frame."""
        image, spans = self.series.image, [[span] for span in crop]
        side = round(PIXELS ** (1 / len(image.space)))
        for k in image.playing("T"):
            spans[k] = [slice(crop[k].start, crop[k].start + 1)]
        for k in image.space if whole else ():  # they overlap, so that each edge is whole in one
            starts = range(0, image.array.shape[k], side)
            spans[k] = [slice(max(start - _MARGIN, 0), start + side) for start in starts]
        if (key := repr((image.axes, image.spacing, probe, spans))) not in self.measured:
            waiting = replace(self.monitor, progress=lambda _: self.monitor.progress(0))
            with collecting_warnings():  # those about the crop come again when it is filtered
                boxes = itertools.product(*spans)
                self.measured[key] = [self._run(probe, box, waiting).reports for box in boxes]
        return self.measured[key]

    def filter(self, method: Method, crop: Crop) -> Outcome:
        """Return an outcome whose output is an array of the pixels that are shown."""
        image = self.series.image
        if not crop.is_exact and math.prod(image.frame_shape) <= _SURVEYED:
            method = method.as_in_the_whole(partial(self._measure, crop.filtered))
        outcome = self._run(method, crop.filtered, self.monitor)
        pairs = zip(crop.shown, crop.filtered, strict=True)
        within = tuple(slice(s.start - f.start, s.stop - f.start) for s, f in pairs)
        pixels = outcome.output if image.adapter.is_plain else outcome.output.array
        return replace(outcome, output=pixels[within])
