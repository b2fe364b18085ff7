"""`denoise` across frames: each channel of a series, a window of consecutive frames at a time.

A window is run as one image whose channels are the frames, in memory or in blocks like any other.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from . import _memory
from ._errors import warn
from ._images import levels, library_of
from ._images.series import Series
from ._methods.base import Method, Reports
from ._methods.denoising import Denoising
from ._methods.denoising.together import SeriesDenoising, SoundPixels, UnsuitableFramesError
from ._numerics.domain import Progress

# Runs a method on pixels of (channels, *shape) with a mask, for a result of some type.
Run = Callable[[Method, Any, Any, np.dtype, Progress], tuple[Any, Reports]]

# Frames in a window. More would remove little more noise, and mixing them would take longer than
# denoising them. Large frames get the fewest, to bound the memory.
_FEWEST, _MOST, _WINDOW_PIXELS = 8, 32, 2**26
_TOGETHER = 0.8  # the share of the progress that comes before any frame is denoised by itself
_PER_FRAME = "MeasuredNoiseSigma", "EffectiveNoiseSigma"


def _windows(series: Series) -> list[list[tuple[int, ...]]]:
    """The indices of the frames of each. They are about equally long."""
    frames, fitting = len(series.indices), _WINDOW_PIXELS // math.prod(series.image.shape)
    count = math.ceil(frames / min(max(fitting, _FEWEST), _MOST))
    ends = [frames * k // count for k in range(count + 1)]
    return [series.indices[start:stop] for start, stop in itertools.pairwise(ends)]


def _sound_pixels(run: Run, pixels: Any, valid: Any) -> Any:
    """Return, for each frame, the pixels that `denoise` would filter in that frame by itself."""
    dtype = levels.working_dtype(pixels.dtype)
    marked = (
        run(SoundPixels(), pixels[k : k + 1], valid[k], dtype, lambda _: None)[0]
        for k in range(len(pixels))
    )
    return np.stack([np.isnan(frame[0]) for frame in marked]) & valid


def _denoise_window(
    run: Run, method: Denoising, pixels: Any, masks: list[Any], dtype: np.dtype, progress: Progress
) -> tuple[list[Any], list[Reports]]:
    """Return each frame's result and reports.

    The frames share the pixels that are sound in all. Any others are denoised frame by frame, as
    all are if the frames cannot help each other.
    """
    valid, count = np.isfinite(pixels), len(pixels)
    if masks[0] is not None:
        given = np.stack(masks)
        valid = valid & ((given > 0) | (given < 0))

    def alone(k: int) -> tuple[Any, Reports]:
        def report(share: float) -> None:
            progress(_TOGETHER + (1 - _TOGETHER) * (k + share) / count)

        result, reports = run(method, pixels[k : k + 1], valid[k], dtype, report)
        return result[0], reports

    sound = _sound_pixels(run, pixels, valid)
    common, together = sound.all(0), SeriesDenoising(**dataclasses.asdict(method))
    try:
        result, found = run(together, pixels, common, dtype, lambda x: progress(_TOGETHER * x))
    except UnsuitableFramesError:
        warn(
            "the frames were denoised one by one, since they have too little in common, or their "
            "noise is not independent: use across_frames before any interpolation or filtering in "
            "time"
        )
        results = [alone(k) for k in range(count)]
        return [frame for frame, _ in results], [reports for _, reports in results]
    frames, has_more = list(result), (sound & ~common).any(tuple(range(1, valid.ndim)))
    for k in np.flatnonzero(np.asarray(has_more)).tolist():
        frames[k] = np.where(common, frames[k], alone(k)[0])
    progress(1.0)
    return frames, [found | {name: found[name][k] for name in _PER_FRAME} for k in range(count)]


def _frame_reports(by_channel: list[Reports]) -> Reports:
    """Join the reports of one frame's channels."""
    reports = max(by_channel, key=lambda own: bool(own["Caution"])).copy()
    for name in _PER_FRAME:
        sigmas = tuple(own[name] for own in by_channel)
        reports[name] = sigmas if len(sigmas) > 1 else sigmas[0]
    return reports


def denoise_across_frames(
    run: Run, method: Denoising, series: Series, dtype: np.dtype, progress: Progress
) -> tuple[Any, list[Reports]]:
    """The user's kind of image, and each frame's reports."""
    image, given = series.image, method.given_sigmas(series.channels)
    is_lazy, windows = library_of(image.array) == "dask", _windows(series)
    lazy_frames, reports = [], []
    if not is_lazy:
        _memory.require(image.array.size * dtype.itemsize, image.axes.series_shape + image.shape)
    out, finish = (None, None) if is_lazy else image.blank(dtype)

    def report(done: int, share: float) -> None:
        progress((done + share) / len(windows) / series.channels)

    for w, indices in enumerate(windows):
        frames = [series.frame(index) for index in indices]
        masks, channels, by_channel = [frame.mask for frame in frames], [], []
        for c in range(image.axes.channel_count):
            pixels: Any = np.stack([frame.pixels[c] for frame in frames])
            if c == series.channels:  # alpha
                convert = partial(levels.converted, dtype=dtype)
                channels.append(
                    (pixels.map_blocks(convert) if is_lazy else convert(pixels)).astype(dtype)
                )
                continue
            own = dataclasses.replace(method, noise_sigma=given and given[c], across_frames=False)
            step = partial(report, w * series.channels + c)
            results, found = _denoise_window(run, own, pixels, masks, dtype, step)
            channels.append(results)
            by_channel.append(found)
        for k, index in enumerate(indices):
            reports.append(_frame_reports([found[k] for found in by_channel]))
            frame = np.stack([channel[k] for channel in channels])
            if out is None:
                lazy_frames.append(frame)
            else:
                out[index] = frame
    if finish:
        return finish(), reports
    whole = np.stack(lazy_frames).reshape(image.pixels.shape)
    return image.like(image.axes.restored(whole.rechunk(image.pixels.chunks))), reports  # type: ignore[attr-defined]
