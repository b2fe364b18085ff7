"""The pixel grid that methods work on, and the layout of its buffers."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._cached import cached_property
from .._simd import LANES

Range = tuple[int, int]

TASK_PIXELS = 2**16  # enough to hide the cost of a call, few enough to stay in cache
QUICK_TASK_PIXELS = 2**17  # for a pass that does little more than copy
_CACHE_LINE, _PAGE = 64, 4096


def split(total: int, step: int) -> list[Range]:
    return [(start, min(start + step, total)) for start in range(0, total, step)]


def allocate(
    count: int, pixels: int, dtype: DTypeLike, margin: int = LANES, shift: int = 0
) -> NDArray:
    """`count` planes that are zero for at least two packs after their last pixel, and else unset.

    There are `margin` more zeros before the first plane and after the last, for kernels that read
    past the ends. The first begins `shift` bytes into a page.
    """
    item = np.dtype(dtype).itemsize
    # Each plane begins five lines further into a page, so that they use different cache sets.
    lines = -(-(pixels + 2 * LANES) * item // _CACHE_LINE)
    pitch = (lines + (5 - lines) % 64) * _CACHE_LINE // item
    memory = np.empty(count * pitch + 2 * margin + _PAGE // item, dtype)
    start = margin + (shift - memory.ctypes.data - margin * item) % _PAGE // item
    planes = memory[start : start + count * pitch].reshape(count, pitch)
    memory[:start] = planes[:, pixels:] = memory[start + count * pitch :] = 0
    return planes


@dataclass(frozen=True)
class Grid:
    """A 2D or 3D grid in C order.

    Lengths are counted in units of the smallest spacing, `length`, so that kernels see numbers
    near 1 whether the image is in metres or nanometres.
    """

    shape: tuple[int, ...]
    spacing: tuple[float, ...]
    length: float
    dtype: np.dtype
    dimension: int  # of the user's image, axes of length 1 included
    axes: tuple[int | None, ...] = ()  # which of that image's axes each of the grid's is

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def tensor_size(self) -> int:
        return self.ndim * (self.ndim + 1) // 2

    @cached_property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def strides(self) -> tuple[int, ...]:
        return tuple(math.prod(self.shape[axis + 1 :]) for axis in range(self.ndim))

    @cached_property
    def inverse_spacing(self) -> tuple[float, ...]:
        """1 / spacing, and 0 along an axis with no neighbours."""
        return tuple((n > 1) / h for n, h in zip(self.shape, self.spacing, strict=True))

    @cached_property
    def padded(self) -> "Grid":
        """A volume with a pack more in each row if its rows are whole pages, and else this grid.

        Pixels that lie whole pages apart compete for one set of the cache, and delay each other's
        loads. A step on such a volume would take half as long again.
        """
        if self.ndim == 2 or self.shape[-1] * self.dtype.itemsize % _PAGE:
            return self
        return replace(self, shape=(*self.shape[:-1], self.shape[-1] + LANES))

    @cached_property
    def chunks(self) -> list[Range]:
        """Ranges of pixels that start on a pair of packs."""
        return split(self.size, TASK_PIXELS)

    def slabs(self, pixels: int = TASK_PIXELS) -> list[Range]:
        """Ranges of the first axis: about `pixels` each, in whole packs if possible."""
        rows = self.strides[0] // self.shape[-1]
        group = -(-LANES // rows)
        return split(self.shape[0], max(pixels // self.strides[0] // group, 1) * group)

    def planes(self, count: int, dtype: DTypeLike | None = None, shift: int = 0) -> NDArray:
        """`count` unset images, laid flat, with room to be `padded`.

        Kernels may read any pixel's 26 neighbours blindly.
        """
        margin, dtype = sum(self.strides) + LANES, self.dtype if dtype is None else dtype
        planes = allocate(count, self.padded.size, dtype, margin, shift)
        planes[:, self.size :] = 0
        return planes

    def zeros(self, count: int, dtype: DTypeLike | None = None) -> NDArray:
        planes = self.planes(count, dtype)
        planes[...] = 0
        return planes

    def view(self, planes: NDArray) -> NDArray:
        """The same memory with the shape (count, *grid.shape), or of the grid for one plane."""
        return planes[..., : self.size].reshape(*planes.shape[:-1], *self.shape)
