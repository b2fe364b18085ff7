"""A small image that stands for a frame of any size: crops of it, with masked gaps between them."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine import Outcome, run
from .._engine.crops import around
from .._engine.series import Series
from .._errors import collecting_warnings
from .._images import wrap
from .._images.levels import working_dtype
from .._methods.base import Method

Box = tuple[slice, ...]  # with a slice for each axis of a frame

_GAP = 6  # pixels between two crops, which few stencils and little of a Gaussian cross
_CANDIDATES = 16  # for each crop that is wanted, since some are blank or are drawn twice
_MASK_POINTS = 2**18  # that are looked at, to find where a mask lies
_FRAMES_TRIED = 8  # for one that is not blank
# Roberts's (2018) steps for 2 and 3 axes. Their multiples spread evenly, however many are taken.
_EVEN_STEPS = {2: (0.754877666, 0.569840291), 3: (0.819172513, 0.671043607, 0.549700478)}
_GOLDEN_STEP = 0.618033989


@dataclass(frozen=True)
class Sample:
    """The images are (channels, *shape), without alpha."""

    pixels: NDArray
    inside: NDArray  # True where a pixel takes part
    repeat: NDArray | None
    guide: NDArray | None
    spacing: tuple[float, ...]
    threads: int | None

    @property
    def is_blank(self) -> bool:
        values = self.pixels[:, self.inside]
        return not (values != values[:, :1]).any()

    def _run(self, method: Method, pixels: NDArray, guide: NDArray | None) -> Outcome:
        image, mask = wrap(pixels, self.spacing, 0), None if self.inside.all() else self.inside
        with collecting_warnings():  # a trial's say nothing of the settings that are chosen
            return run(method, image, mask=mask, guide=guide, threads=self.threads)

    def filtered(self, method: Method) -> Outcome:
        return self._run(method, self.pixels, self.guide if method.takes_guide else None)

    def measured(self, probe: Method) -> dict[str, Any]:
        """Return the reports of a method, on the image that a filter takes its edges from."""
        return self._run(probe, self.pixels if self.guide is None else self.guide, None).reports


def _joined(crops: list[Sample]) -> Sample:
    """Return crops of one shape in a row along their longest axis, with gaps that are outside."""
    shape = crops[0].inside.shape
    axis = int(np.argmax(shape)) - len(shape)

    def join(arrays: list[Any]) -> Any:
        if arrays[0] is None:
            return None
        gap = np.zeros_like(arrays[0].take([0] * _GAP, axis))
        return np.concatenate([part for array in arrays for part in (gap, array)][1:], axis)

    names = "pixels", "inside", "repeat", "guide"
    joined = {name: join([getattr(crop, name) for crop in crops]) for name in names}
    return Sample(**joined, spacing=crops[0].spacing, threads=crops[0].threads)


def _sides(shape: tuple[int, ...], pixels: int) -> tuple[int, ...]:
    """Return those of a square or a cube. Where the frame is thinner, the others are longer."""
    sides = list(shape)
    for done, axis in enumerate(np.argsort(shape, kind="stable")):
        sides[axis] = min(shape[axis], round(pixels ** (1 / (len(shape) - done))))
        pixels //= sides[axis]
    return tuple(sides)


@dataclass(frozen=True)
class Frame:
    """One frame of a series. Only the parts that are asked for are read."""

    series: Series
    index: tuple[int, ...]
    threads: int | None

    @classmethod
    def candidates(cls, series: Series, threads: int | None) -> Iterator["Frame"]:
        """Yield the middle frame, and then others from all over the series."""
        shares = (0.5 + _GOLDEN_STEP * np.arange(_FRAMES_TRIED)) % 1
        for k in dict.fromkeys((shares * len(series.indices)).astype(int)):
            yield cls(series, series.indices[k], threads)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.series.image.frame_shape

    @property
    def dimension(self) -> int:
        return max(sum(n > 1 for n in self.shape), 2)

    def crop(self, box: Box) -> Sample:
        series, image = self.series, self.series.image

        def read(frames: Any, channels: int | None = None) -> Any:
            if frames is None:
                return None
            part = np.asarray(frames[(*self.index, slice(channels), *box)])
            return part.astype(working_dtype(part.dtype))

        pixels, repeat = read(series.pixels, series.channels), read(series.repeat, series.channels)
        inside = np.isfinite(pixels).all(0)
        if repeat is not None:
            inside &= np.isfinite(repeat).all(0)
        if series.mask is not None:
            inside &= _is_set(series.mask[(*self.index, *box)])
        if image.hidden is not None:
            inside &= ~read(image.as_frames(image.hidden)).any(0)
        channels = [np.asarray(channel[(*self.index, *box)]) for channel in series.guide]
        guide = np.stack(channels) if channels else None
        return Sample(pixels, inside, repeat, guide, image.spacing, self.threads)

    def pieces(self, pixels: int, overlap: int) -> Iterator[Box]:
        """Yield boxes of about so many pixels that cover the frame."""
        spans = (
            [slice(max(start - overlap, 0), start + side) for start in range(0, n, side)]
            for n, side in zip(self.shape, _sides(self.shape, pixels), strict=True)
        )
        return itertools.product(*spans)

    def _points(self, count: int) -> NDArray:
        """Return pixels that are spread evenly over the frame, or over its mask."""
        turns = np.arange(1, count + 1)[:, None]
        if self.series.mask is None:
            steps = np.zeros(len(self.shape))
            steps[np.argsort(self.shape)[-self.dimension :]] = _EVEN_STEPS[self.dimension]
            return (turns * steps % 1 * self.shape).astype(int)
        mask = self.series.mask[self.index]
        for step in math.ceil((mask.size / _MASK_POINTS) ** (1 / self.dimension)), 1:
            points = step * np.argwhere(_is_set(mask[(slice(None, None, step),) * mask.ndim]))
            if len(points):
                return points[(turns[:, 0] * _GOLDEN_STEP % 1 * len(points)).astype(int)]
        return points

    def _box_about(self, point: Any, sides: tuple[int, ...]) -> Box:
        bounds = (slice(0, n) for n in self.shape)
        return tuple(map(around, map(int, point), sides, bounds))

    def sample(self, pixels: int, count: int, landmark: Any = None) -> Sample:
        """Return `count` crops with so many `pixels` in all. One holds any `landmark` pixel."""
        if math.prod(self.shape) <= 1.5 * pixels:  # that is as quick, since it needs no gaps
            return self.crop(tuple(slice(0, n) for n in self.shape))
        sides, crops = _sides(self.shape, pixels // count), dict[tuple[int, ...], Sample]()
        first = None if landmark is None else self._box_about(landmark, sides)
        if first:
            crops[tuple(span.start for span in first)] = self.crop(first)
        # The others are cells of a lattice, so that a small mask is not taken many times over.
        cells = map(tuple, self._points(_CANDIDATES * count) // sides)
        for cell in dict.fromkeys(cells):
            box = self._box_about(np.multiply(cell, sides) + np.floor_divide(sides, 2), sides)
            if not (crop := self.crop(box)).is_blank:
                crops[tuple(span.start for span in box)] = crop
            if len(crops) == count:
                break
        if not crops:
            return self.crop(self._box_about([0] * len(sides), sides))
        return _joined([crops[corner] for corner in sorted(crops)])


def _is_set(mask: Any) -> NDArray:
    values = np.asarray(mask)
    return (values > 0) | (values < 0)  # a NaN counts as outside
