"""An image as the command holds it, whatever it was read from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._images.base import Geometry

ZARR_METADATA = ("zarr.json", ".zarray", ".zgroup", ".zattrs", ".zmetadata")


@dataclass(frozen=True)
class Volume:
    """`pixels` is a NumPy or Dask array, channels last. With four other axes, the first is time."""

    pixels: Any
    spacing: tuple[float, ...]  # these three are in array order, as in `Geometry`
    direction: NDArray
    origin: NDArray
    pixel_kind: str = "vector"  # ITK's word for it: scalar, rgb, rgba, vector ...
    has_alpha: bool = False
    source: Any = None  # what only the format that it came from understands
    nifti_header: bytes = b""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.pixels.shape[:-1]

    @property
    def frame_shape(self) -> tuple[int, ...]:
        return self.shape[-3:]

    @property
    def frames(self) -> list[Any]:
        return [self.pixels[index] for index in np.ndindex(self.shape[:-3])]

    def geometry(self, ndim: int = 3) -> Geometry:
        """Of the last `ndim` axes."""
        return Geometry(self.spacing[-ndim:], self.direction[-ndim:, -ndim:], self.origin[-ndim:])
