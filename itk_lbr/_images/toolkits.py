"""What ITK's and SimpleITK's images have in common."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from .axes import FOURTH, Shape
from .geometry import Geometry
from .history import Step
from .record import Adapter, Image


@dataclass(frozen=True)
class ToolkitAdapter(Adapter):
    source: Any  # the library's image, for its geometry and metadata
    shape: Shape  # its size in reverse
    assumes_time: bool  # the user has not named the axes

    def time_as_space(self, image: Image, for_drop_in: bool) -> Image:
        if not self.assumes_time or for_drop_in or sum(n > 1 for n in self.shape) > 3:
            return image
        return image.replace(axes=image.axes.replace("T", FOURTH))

    def present(self, result: Image, step: Step) -> Any:
        room, finish = self.blank(result, step)
        room[...] = result.array
        return finish()

    def components(self, result: Image) -> int:
        """Return how many values each pixel of the library's image must have to hold `result`."""
        if result.array.shape[: len(self.shape)] != self.shape:
            raise TypeError("the tensors of an image whose channels are an axis need an array")
        return result.array.shape[-1] if result.array.ndim > len(self.shape) else 1


def described(view: NDArray, geometry: Geometry, adapter: ToolkitAdapter, **more: Any) -> Image:
    """Return the record of a toolkit's pixels, whose axes are in reverse. The fourth is time."""
    shape = adapter.shape
    array, beyond = view.reshape(*shape, -1), "T" if max(shape[:-3], default=1) > 1 else FOURTH
    axes = "ZYX"[-len(shape) :].rjust(len(shape), beyond)
    array, axes = (array, axes + "S") if array.shape[-1] > 1 else (array[..., 0], axes)
    return Image(array, axes, geometry, from_x=True, adapter=adapter, **more)
