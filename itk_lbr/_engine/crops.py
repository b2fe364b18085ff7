"""Choosing a part of an image, and filtering it as the whole would be, for both previews."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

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


def _with(box: Box, spans: dict[int, slice]) -> Box:
    return tuple(spans.get(k, span) for k, span in enumerate(box))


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


def _run_on(series: Series, box: Box, method: Method, **options: Any) -> Outcome:
    image, kept = series.image, series.image.playing("T") + series.image.space
    hidden = None if image.hidden is None else image.hidden[box]
    mask = None if series.mask is None else np.asarray(series.mask[tuple(box[k] for k in kept)])
    crop = image.replace(array=np.asarray(image.array[box]), hidden=hidden)
    return run(
        method, crop, mask=mask if mask is None else mask.transpose(np.argsort(kept)), **options
    )


@dataclass(frozen=True)
class Crop:
    shown: Box
    filtered: Box  # with a margin
    is_exact: bool  # whether `filtered` holds whole frames, and all that are filtered with them

    @classmethod
    def of(
        cls, image: Image, method: Method, centre: list[int], visible: dict[int, slice]
    ) -> "Crop":
        """Show what is `visible` along some axes, and the `centre` pixel's slice of the others.

        Small frames are filtered whole. Where too much is visible, its middle is shown.
        """
        whole = [slice(0, n) for n in image.array.shape]
        joint, is_all = {k: whole[k] for k in image.playing("C")}, True
        if method.joins_frames and image.series_shape:
            window, is_all = _window_at(image, centre)
            joint |= window
        point = tuple(slice(i, i + 1) for i in [*centre, 0][: len(whole)])
        frames = _with(point, visible | joint | {k: whole[k] for k in image.space})
        if _size(frames) <= PIXELS:
            return cls(_with(point, visible | joint), frames, is_exact=is_all)
        spacing = method.spacing(image.spacing)
        widths = (max(math.ceil(_MARGIN * min(spacing) / h), _LEAST_MARGIN) for h in spacing)
        margins = dict(zip(image.space, widths, strict=True))
        side = max(image.array.shape)
        while True:
            shown = _with(
                point, {k: around(centre[k], side, s) for k, s in visible.items()} | joint
            )
            wider = {
                k: slice(
                    max(shown[k].start - margin, 0), min(shown[k].stop + margin, whole[k].stop)
                )
                for k, margin in margins.items()
            }
            if _size(_with(shown, wider)) <= PIXELS or side == 1:
                return cls(shown, _with(shown, wider), is_exact=False)
            side = side * 9 // 10

    def _as_in_the_whole(
        self, series: Series, method: Method, measured: dict[str, list[Reports]], **options: Any
    ) -> Method:
        image, side = series.image, round(PIXELS ** (1 / len(series.image.space)))
        first = {
            k: slice(self.filtered[k].start, self.filtered[k].start + 1) for k in image.playing("T")
        }
        crop = _with(self.filtered, first)
        # The pieces overlap, so that an edge on the seam between two is whole in one.
        cuts = (
            [slice(max(i - _MARGIN, 0), i + side) for i in range(0, n, side)]
            for n in image.frame_shape
        )
        pieces = [
            _with(crop, dict(zip(image.space, box, strict=True)))
            for box in itertools.product(*cuts)
        ]

        def measure(probe: Method, whole: bool) -> list[Reports]:
            boxes = pieces if whole else [crop]
            if (key := repr((image.axes, image.spacing, probe, boxes))) not in measured:
                measured[key] = [_run_on(series, box, probe, **options).reports for box in boxes]
            return measured[key]

        with collecting_warnings():  # those that concern the crop come again when it is filtered
            return method.as_in_the_whole(measure)

    def filter(
        self,
        method: Method,
        series: Series,
        measured: dict[str, list[Reports]],
        monitor: Monitor,
        threads: int | None = None,
        dtype: DTypeLike | None = None,
    ) -> Outcome:
        """Return the pixels that are shown. `measured` keeps what is known of this series."""
        if not self.is_exact and math.prod(series.image.frame_shape) <= _SURVEYED:
            waiting = replace(monitor, progress=lambda _: monitor.progress(0))
            method = self._as_in_the_whole(
                series, method, measured, threads=threads, monitor=waiting
            )
        outcome = _run_on(
            series, self.filtered, method, threads=threads, monitor=monitor, dtype=dtype
        )
        pairs = zip(self.shown, self.filtered, strict=True)
        within = tuple(slice(s.start - f.start, s.stop - f.start) for s, f in pairs)
        pixels = outcome.output if series.image.adapter.is_plain else outcome.output.array
        return replace(outcome, output=pixels[within])
