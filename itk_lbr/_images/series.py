"""An image with its mask, tensors and repeat, as frames. A single image is a series of one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import wrap
from .arrays import as_array
from .base import Entries, Image, matrix_entries, packed_entries
from .kinds import library_of, produced_by
from .levels import working_dtype


@dataclass(frozen=True)
class Frame:
    """The arrays are NumPy's or Dask's."""

    pixels: Any  # (channels, *shape)
    mask: Any  # of `shape`, or None
    tensors: Entries | None
    difference: Any = None  # half that between two shots, without alpha; `pixels` is their mean


def _long(shape: tuple[int, ...]) -> list[int]:
    return [n for n in shape if n > 1]


def _mean_frame(first: Any, second: Any, mask: Any, channels: int) -> Frame:
    """Return the mean of two shots. Where one has no number, the first stays as it is."""
    dtype = working_dtype(first.dtype, second.dtype)
    one, other = first.astype(dtype) / 2, second.astype(dtype) / 2
    both = (np.isfinite(one) & np.isfinite(other)).all(0)
    other = np.where(both, other, one)
    mean, difference = one + other, np.where(both, one, 0) - np.where(both, other, 0)
    if library_of(first) == "dask":
        mean = mean.rechunk(first.chunks)
    return Frame(
        mean, both if mask is None else np.where(both, mask, 0), None, difference[:channels]
    )


class Series:
    """All arrays begin with the axes that count frames, and end with those of a frame."""

    mask: Any = None
    repeat: Any = None  # a second shot, laid out like the image's `pixels`
    tensors: Entries | None = None
    tensor_frame: NDArray  # takes vectors from the frame of `tensors` to the image's axes

    def __init__(
        self, image: Image, mask: Any = None, tensors: Any = None, repeat: Any = None
    ) -> None:
        self.image = image
        self.indices = list(np.ndindex(image.axes.series_shape))
        self.channels = image.axes.channel_count - image.has_alpha  # that are filtered
        if not self.channels:
            raise ValueError(
                "has_alpha needs at least two channels; for an array, give channel_axis"
            )
        if mask is not None:
            given = self._companion(mask, "the mask")
            if isinstance(given, Image):
                self.mask = self._on_frames(given, given.as_mask(), "the mask")
            else:
                self.mask = image.axes.spread(given, "the mask")
        if tensors is not None:
            self._take_tensors(self._companion(tensors, "the tensors"))
        if repeat is not None:
            self._take_repeat(repeat)

    def _companion(self, value: Any, what: str) -> Any:
        """An `Image`, or a plain array."""
        value = self.image.companion(produced_by(value))
        if library_of(value) == "xarray":
            value = value.data
        is_plain = library_of(value) in ("numpy", "dask") and not isinstance(value, Image)
        return as_array(value, what) if is_plain else wrap(value)

    def _accept(self, other: Image, what: str) -> None:
        """Refuse a companion that lies elsewhere, and note the files of one that does not."""
        if not other.lies_on(self.image):
            raise ValueError(
                f"{what} and the image differ in origin, spacing or direction: resample {what} "
                "onto the image"
            )
        self.image.files += other.files

    def _take_repeat(self, value: Any) -> None:
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(working_dtype(value.dtype)), np.nan)
        image, given = self.image, self._companion(value, "the repeat")
        array = given.array if isinstance(given, Image) else given
        if isinstance(given, Image) and given.pixels.shape == image.pixels.shape:
            self.repeat = given.pixels
        elif array.shape == image.array.shape:  # what is said of the image's axes holds for it too
            self.repeat = image.axes.arranged(array)
        else:
            raise ValueError(
                f"the repeat and the image differ in size: their array shapes are {array.shape} "
                f"and {image.array.shape}"
            )
        if isinstance(given, Image):
            self._accept(given, "the repeat")

    def _on_frames(self, other: Image, values: Any, what: str) -> Any:
        """`values` has one number for each pixel of `other`: of one frame, or of each."""
        image, series = self.image, self.image.axes.series_shape
        its_series, its_shape = _long(other.axes.series_shape), _long(other.shape)
        same_frames = its_shape == _long(image.shape)
        # Few tools that draw masks can say that a stack of planes is a series.
        is_stack = not its_series and its_shape == _long((len(self.indices), *image.shape))
        count = math.prod(its_series) if same_frames else len(self.indices) if is_stack else 0
        if count not in (1, len(self.indices)):
            raise ValueError(
                f"{what} and the image differ in size: their array shapes are "
                f"{other.axes.series_shape + other.shape} and {series + image.shape}"
            )
        self._accept(other, what)
        frames = values.reshape((series if count > 1 else ()) + image.shape)
        return np.broadcast_to(frames, series + image.shape)

    def _take_tensors(self, given: Any) -> None:
        axes, d = self.image.axes, len(self.image.shape)
        if not isinstance(given, Image):
            self.tensors = matrix_entries(axes.spread(given, "the tensors", (d, d)))
            self.tensor_frame = np.equal.outer(axes.space, sorted(axes.space)).astype(float)
            return
        needed, count = d * (d + 1) // 2, given.axes.channel_count
        if count != needed:
            raise TypeError(f"a {d}D tensor image has {needed} components, not {count}")
        components = np.moveaxis(given.pixels, len(given.axes.frames), 0)
        ordered = (components[k] for k in given.tensor_order or range(needed))
        self.tensors = packed_entries(
            [self._on_frames(given, c, "the tensors") for c in ordered], d
        )
        self.tensor_frame = np.linalg.inv(self.image.geometry.direction)

    def frame(self, index: tuple[int, ...]) -> Frame:
        image = self.image
        mask = None if self.mask is None else self.mask[index]
        if image.hidden is not None:
            hidden = image.axes.arranged(image.hidden)[index].any(axis=0)
            mask = ~hidden if mask is None else np.where(hidden, 0, mask)
        tensors = self.tensors and {key: entry[index] for key, entry in self.tensors.items()}
        if self.repeat is None:
            return Frame(image.pixels[index], mask, tensors)
        return _mean_frame(image.pixels[index], self.repeat[index], mask, self.channels)
