"""The one record of an image, which every adapter and reader makes, and every writer takes."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .axes import FOURTH, Shape, playing
from .geometry import Geometry
from .history import History, Step

TENSOR = "symmetric_second_rank_tensor"  # the pixel kind with the channels xx xy xz yy yz zz
MATRIX = "matrix"  # the pixel kind with two axes of channels, for an array's own tensors

Finish = Callable[[], Any]  # gives the user's kind of image, once its pixels are written

_SINGULAR = 1e-6  # the determinant below which the frames stand upright on the axes kept


def check_dtype(dtype: np.dtype, what: str) -> None:
    if dtype.kind not in "biuf":
        raise TypeError(f"{what} must be of an integer or floating-point type, not {dtype}")


class Adapter:
    """The way back from a record to the library that it came from. This one gives the record."""

    is_plain = False  # an array has no physical frame, so frames and tensors follow its own axes
    memory_order: Any = "C"

    def present(self, result: "Image", step: Step) -> Any:
        """Return the user's kind of image, for the result of `step`."""
        return result.replace(array=result.array.astype(result.dtype, copy=False))

    def blank(self, result: "Image", step: Step) -> tuple[NDArray, Finish]:
        """Return room for the pixels that `result` describes, and the means to present them."""
        dtype = result.array.dtype if self.is_plain else result.dtype
        array = np.empty(result.array.shape, dtype, self.memory_order)
        return array, lambda: self.present(result.replace(array=array), step)

    def companion(self, image: "Image", value: Any) -> Any:
        """Return a mask, tensors or a repeat for `image`, as a plain array if they count as one."""
        return value

    def time_as_space(self, image: "Image", for_drop_in: bool) -> "Image":
        """Return the image with its frames as one volume, if time was only assumed."""
        return image

    def default_threads(self) -> int | None:
        return None


@dataclass(frozen=True, eq=False)
class Image:
    """Pixels, with what is known of them. `axes` has a letter for each axis of `array`."""

    array: Any  # NumPy or Dask, in any strides and byte order. A reader may give an `OnDisk`
    axes: str
    geometry: Geometry = field(default_factory=Geometry)
    header: Any = None  # what only the format or library that it came from understands
    files: tuple[Path, ...] = ()  # that it, or a mask for it, was read from
    pixel_kind: str = "vector"  # ITK's word for several channels: rgb, rgba, covariant_vector ...
    has_alpha: bool = False  # the last channel passes through
    white_is_zero: bool = False
    shown_by: str | None = None  # what its header says of its look, that no other format is told
    hidden: Any = None  # like `array`: True at values that the image declares to be no data
    channel_names: tuple[str, ...] = ()  # a microscope's. With them, a TIFF file is OME-TIFF
    colour_profile: bytes | None = None
    overridden: frozenset[str] = frozenset()  # "axes", "spacing", "type": where `header` is untrue
    from_x: bool = False  # its users list the axes from x on, and each has its own step, as in ITK
    history: History = ()
    adapter: Adapter = field(default_factory=Adapter)

    def replace(self, *untrue: str, **changes: Any) -> "Image":
        """Return a copy with some fields changed, and with more of its header made `untrue`."""
        changes.setdefault("overridden", self.overridden.union(untrue))
        return dataclasses.replace(self, **changes)

    def blank(self, dtype: DTypeLike | None) -> "Image":
        """Return a stand-in that takes no memory, with another pixel type if one is given."""
        zero = np.zeros((), self.array.dtype if dtype is None else dtype)
        image = self if dtype is None else self.replace("type")
        return image.replace(array=np.broadcast_to(zero, self.array.shape))

    @property
    def dtype(self) -> np.dtype:
        return self.array.dtype.newbyteorder("=")

    def playing(self, roles: str) -> list[int]:
        """Return the axes that play each of `roles` in turn, which are among T, C, Z, Y and X."""
        return list(playing(self.axes, roles))

    def lengths(self, axes: list[int]) -> Shape:
        return tuple(self.array.shape[k] for k in axes)

    def size(self, role: str) -> int:
        """Return the length along one of T, C, Z, Y and X, which is 1 without such an axis."""
        return math.prod(self.lengths(self.playing(role)))

    def present(self, roles: str) -> str:
        """Return those of `roles` that the image has. A single channel does not count."""
        return "".join(r for r in roles if self.size(r) > 1 or (r in self.axes and r != "C"))

    def arranged(self, roles: str) -> Any:
        """Return the array with one axis for each of `roles`. Any others must have length 1."""
        order = self.playing(roles + "".join(role for role in "TCZYX" if role not in roles))
        return self.array.transpose(order).reshape([self.size(role) for role in roles])

    @property
    def space(self) -> list[int]:
        """The axes of a frame, in the order in which a method sees them."""
        return sorted(self.playing("ZYX")) if self.adapter.is_plain else self.playing("ZYX")

    @property
    def frame_shape(self) -> Shape:
        return self.lengths(self.space)

    @property
    def series_shape(self) -> Shape:
        """The lengths of the axes that count frames. It is () for a single image."""
        return self.lengths(self.playing("T"))

    @property
    def spacing(self) -> tuple[float, ...]:
        """The steps to filter a frame with. Of a picture's dots per inch, only the ratio counts."""
        geometry = self.geometry
        steps = dict(zip("XYZ" + FOURTH, [*geometry.spacing, geometry.interval or 1], strict=True))
        spacing = [float(steps[self.axes[k]]) for k in self.space]
        return tuple(h / min(spacing) if geometry.for_print else h for h in spacing)

    @property
    def direction(self) -> NDArray:
        """The matrix from a frame's axes to the physical ones, which are also listed x last."""
        matrix = self.geometry.direction_in(len(self.space))[::-1, ::-1]
        has_none = self.adapter.is_plain or abs(np.linalg.det(matrix)) < _SINGULAR
        return np.eye(len(matrix)) if has_none else matrix

    def as_frames(self, array: Any) -> Any:
        """Return an array like the image's as (*series_shape, channels, *frame_shape).

        That is a view, unless it has to join several axes of channels.
        """
        moved = array.transpose(self.playing("TC") + self.space)
        return moved.reshape(*self.series_shape, self.size("C"), *self.frame_shape)

    def from_frames(self, frames: Any) -> Any:
        """Undo `as_frames`."""
        order = self.playing("TC") + self.space
        return frames.reshape(self.lengths(order)).transpose(np.argsort(order).tolist())
