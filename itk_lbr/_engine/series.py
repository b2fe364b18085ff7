"""An image with its mask and other inputs, as frames. A single image is a series of one."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._images import Image, library_of, produced_by, wrap
from .._images.arrays import as_array
from .._images.axes import Shape
from .._images.layout import Layout
from .._images.levels import working_dtype
from .._images.overrides import with_letters
from .._images.tensor_fields import Entries, entry_order

Index = tuple[int, ...]  # of a frame in its series

_COLOURS = 3


@dataclass(frozen=True)
class Frame:
    """The arrays are NumPy's or Dask's."""

    pixels: Any  # (channels, *shape)
    mask: Any = None  # of `shape`
    tensors: Entries | None = None
    difference: Any = None  # half that between two shots, without alpha; `pixels` is their mean
    guide: Any = None  # (its own channels, *shape), without alpha

    def on_grid(self, layout: Layout) -> "Frame":
        arrays = self.pixels, self.mask, self.difference, self.guide
        pixels, mask, *others = (None if a is None else layout.view(a) for a in arrays)
        tensors = self.tensors and {key: layout.view(entry) for key, entry in self.tensors.items()}
        return Frame(pixels, mask, tensors, *others)


def _companion(image: Image, value: Any, what: str) -> Any:
    """Return a second input as a record, or as a plain array if it says nothing of its axes."""
    value = image.adapter.companion(image, produced_by(value))
    if library_of(value) == "xarray":
        value = value.data
    if library_of(value) in ("numpy", "dask"):
        return as_array(value, what)
    other = wrap(value)
    # What the user has said of the image's axes holds for another one like it.
    is_alike = type(other.adapter) is type(image.adapter) and other.array.shape == image.array.shape
    return with_letters(other, image.axes) if is_alike and "axes" in image.overridden else other


def _check_place(other: Image, image: Image, what: str) -> None:
    """Refuse a second input that lies elsewhere, if both it and the image say where they lie."""
    its, own = other.geometry, image.geometry
    is_unknown = image.adapter.is_plain or (
        image.files and not (own.is_calibrated or own.is_placed)
    )
    if is_unknown or "spacing" in image.overridden or not (its.is_calibrated or its.is_placed):
        return
    d = 3 if image.size("Z") > 1 else 2
    # Tools that draw masks often copy the numbers, and leave out their unit.
    if not (own.matches(its, d) or own.replace(unit=None).matches(its, d)):
        raise ValueError(
            f"{what} and the image differ in origin, spacing or direction: resample {what} onto "
            "the image"
        )


def _long(shape: Shape) -> list[int]:
    return [n for n in shape if n > 1]


def _on_frames(other: Image, values: Any, image: Image, what: str) -> Any:
    """Return one number for each pixel of `other`, which is one frame or each, for every frame."""
    series, shape = image.series_shape, image.frame_shape
    frames, its_shape = math.prod(series), _long(other.frame_shape)
    # Few tools that draw masks can say that a stack of planes is a series.
    is_stack = other.size("T") == 1 and its_shape == _long((frames, *shape))
    count = other.size("T") if its_shape == _long(shape) else frames if is_stack else 0
    if count not in (1, frames):
        raise ValueError(
            f"{what} and the image differ in size: their array shapes are "
            f"{other.series_shape + other.frame_shape} and {series + shape}"
        )
    _check_place(other, image, what)
    return np.broadcast_to(values.reshape((series if count > 1 else ()) + shape), series + shape)


def _spread(array: Any, image: Image, what: str, pixel: Shape = ()) -> Any:
    """Return an array as (*series_shape, *frame_shape, *pixel).

    It is laid out like the image without its channels, and is for one frame or for each.
    """
    whole, frames, channels = image.array.shape, image.playing("T"), image.playing("C")
    one, each = sorted(image.space), sorted(frames + image.space)
    for present in [one, each, *([range(len(whole))] if image.size("C") == 1 else [])]:
        lengths = dict(zip(present, array.shape, strict=False))
        shape = tuple(lengths.get(k, 1) for k in range(len(whole)))
        if (
            array.shape == (*lengths.values(), *pixel)
            and len(lengths) == len(present)
            and all(shape[k] == whole[k] for k in one)
            and all(shape[k] in (1, whole[k]) for k in frames)
        ):
            order = [*channels, *frames, *image.space, *range(len(shape), len(shape + pixel))]
            moved = array.reshape(shape + pixel).transpose(order)[(0,) * len(channels)]
            return np.broadcast_to(moved, image.series_shape + image.frame_shape + pixel)
    wanted = dict.fromkeys(str(image.lengths(axes) + pixel) for axes in (one, each))
    raise ValueError(
        f"{what} and the image differ in size: an image of shape {whole} needs the shape "
        f"{' or '.join(wanted)}, not {array.shape}"
    )


def _channels_first(image: Image) -> Any:
    return np.moveaxis(image.as_frames(image.array), len(image.series_shape), 0)


def _mask(given: Any, image: Image) -> Any:
    """A picture may have been painted in any colour, and where it is transparent it is 0."""
    if not isinstance(given, Image):
        return _spread(given, image, "the mask")
    channels = _channels_first(given)
    if len(channels) == 1:
        return _on_frames(given, channels[0], image, "the mask")
    if not given.files and given.pixel_kind not in ("rgb", "rgba"):
        raise TypeError(f"the mask must have scalar pixels, not {len(channels)} channels")
    drawn = (channels > 0) | (channels < 0)
    drawn = drawn[:-1].any(0) & drawn[-1] if given.has_alpha else drawn.any(0)
    return _on_frames(given, drawn, image, "the mask")


def _tensors(given: Any, image: Image) -> tuple[Entries, NDArray]:
    """Return the entries, and the matrix from their frame to the image's axes."""
    d = len(image.space)
    if not isinstance(given, Image):
        matrices = _spread(given, image, "the tensors", (d, d))
        entries = {(i, j): matrices[..., i, j] for i, j in entry_order(d, as_matrix=True)}
        return entries, np.equal.outer(image.space, sorted(image.space)).astype(float)
    keys = entry_order(d, as_matrix=False)
    if given.size("C") != len(keys):
        raise TypeError(f"a {d}D tensor image has {len(keys)} components, not {given.size('C')}")
    parts = (_on_frames(given, part, image, "the tensors") for part in _channels_first(given))
    return dict(zip(keys, parts, strict=True)), np.linalg.inv(image.direction)


def _repeat(given: Any, image: Image) -> Any:
    array, wanted = given, (*image.series_shape, image.size("C"), *image.frame_shape)
    if isinstance(given, Image):
        _check_place(given, image, "the repeat")
        array = given.array
        if (frames := given.as_frames(array)).shape == wanted:
            return frames
    if array.shape != image.array.shape:
        raise ValueError(
            f"the repeat and the image differ in size: their array shapes are {array.shape} and "
            f"{image.array.shape}"
        )
    return image.as_frames(array)


def _guide(given: Any, image: Image) -> list[Any]:
    """Return each of its channels but alpha, as (*series_shape, *frame_shape).

    An array has none, or has them where the image does, or else has a colour's last.
    """
    if isinstance(given, Image):
        channels = _channels_first(given)[: given.size("C") - given.has_alpha]
        return [_on_frames(given, channel, image, "the guide") for channel in channels]
    if given.shape == image.array.shape:
        return list(
            _channels_first(image.replace(array=given))[: image.size("C") - image.has_alpha]
        )
    axis = (image.playing("C") or [image.array.ndim - 1])[0] - image.array.ndim
    if given.ndim >= -axis and (image.playing("C") or given.shape[-1] == _COLOURS):
        with contextlib.suppress(ValueError):
            return [_spread(channel, image, "the guide") for channel in np.moveaxis(given, axis, 0)]
    return [_spread(given, image, "the guide")]


def _hidden_as_nan(value: Any) -> Any:
    if np.ma.isMaskedArray(value):
        return np.ma.filled(value.astype(working_dtype(value.dtype)), np.nan)
    return value


def _mean_frame(first: Any, second: Any, mask: Any, channels: int) -> Frame:
    """Return the mean of two shots. Where one has no number, the first stays as it is."""
    dtype = working_dtype(first.dtype, second.dtype)
    one, other = first.astype(dtype) / 2, second.astype(dtype) / 2
    both = (np.isfinite(one) & np.isfinite(other)).all(0)
    other = np.where(both, other, one)
    mean, difference = one + other, np.where(both, one, 0) - np.where(both, other, 0)
    if library_of(first) == "dask":
        mean = mean.rechunk(first.chunks)
    mask = both if mask is None else np.where(both, mask, 0)
    return Frame(mean, mask, difference=difference[:channels])


def _has_every_axis(tensors: Any, image: Image) -> bool:
    """Say whether tensors have entries for the axes of frames too, which are then space."""
    d = len(image.playing("TZYX"))
    if isinstance(tensors, Image):
        return tensors.size("C") == d * (d + 1) // 2
    return tensors.shape[-2:] == (d, d)


class Series:
    """All arrays begin with the axes that count frames, and end with those of a frame."""

    tensors: Entries | None = None
    tensor_frame: NDArray  # takes vectors from the frame of `tensors` to the image's axes

    def __init__(
        self,
        image: Image,
        mask: Any = None,
        tensors: Any = None,
        repeat: Any = None,
        guide: Any = None,
    ) -> None:
        repeat, guide = _hidden_as_nan(repeat), _hidden_as_nan(guide)
        named = {"mask": mask, "tensors": tensors, "repeat": repeat, "guide": guide}
        given = {k: _companion(image, v, f"the {k}") for k, v in named.items() if v is not None}
        if (tensors := given.get("tensors")) is not None:
            if image.series_shape and _has_every_axis(tensors, image):
                image = image.adapter.time_as_space(image, for_drop_in=False)
                if isinstance(tensors, Image):
                    tensors = tensors.adapter.time_as_space(tensors, for_drop_in=False)
            self.tensors, self.tensor_frame = _tensors(tensors, image)
        self.mask = _mask(given["mask"], image) if "mask" in given else None
        self.repeat = _repeat(given["repeat"], image) if "repeat" in given else None
        self.guide = _guide(given["guide"], image) if "guide" in given else []
        entries = list((self.tensors or {}).values())
        arrays = {
            "mask": [self.mask],
            "tensors": entries,
            "repeat": [self.repeat],
            "guide": self.guide,
        }
        self.inputs = {name: arrays[name] for name in given}  # the arrays of each second input
        files = (file for other in given.values() for file in getattr(other, "files", ()))
        self.image = image.replace(files=(*image.files, *files))
        self.pixels = image.as_frames(image.array)
        self._hidden = None if image.hidden is None else image.as_frames(image.hidden)
        self.indices = list(np.ndindex(image.series_shape))
        self.channels = image.size("C") - image.has_alpha  # that are filtered
        if not self.channels:
            raise ValueError(
                "has_alpha needs at least two channels; for an array, give channel_axis"
            )

    def frame(self, index: Index) -> Frame:
        mask = None if self.mask is None else self.mask[index]
        if self._hidden is not None:
            hidden = self._hidden[index].any(axis=0)
            mask = ~hidden if mask is None else np.where(hidden, 0, mask)
        if self.repeat is not None:
            return _mean_frame(self.pixels[index], self.repeat[index], mask, self.channels)
        tensors = self.tensors and {key: entry[index] for key, entry in self.tensors.items()}
        guide = np.stack([channel[index] for channel in self.guide]) if self.guide else None
        return Frame(self.pixels[index], mask, tensors, guide=guide)
