"""The eigenvalues and directions of a tensor field, as the result of a run."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._numerics.domain import Field, Part
from .._numerics.grid import Range
from .axes import FOURTH
from .layout import Layout
from .record import Image

_SLAB_PIXELS = 2**14  # so that nine planes of them stay in cache


def eigensystems_on(image: Image, dtype: np.dtype) -> Image:
    """Return a stand-in of (*series_shape, 3 d, *frame_shape), for a grid of d axes."""
    series, shape = image.series_shape, image.frame_shape
    planes = 3 * len(Layout.of(shape).axes)
    array = np.broadcast_to(np.zeros((), dtype), (*series, planes, *shape))
    return Image(array, "T" * len(series) + "C" + "ZYX"[-len(shape) :].rjust(len(shape), FOURTH))


def write_eigensystems(field: Field, unit: float, on: Part, out: NDArray) -> None:
    """Write those of `unit` times a field to the channels of `out`, seen along the grid's axes."""
    work, grid, tensors = on.work, on.work.grid, on.planes(field)

    def analyse(slab: Range) -> None:
        start, stop = (row * grid.strides[0] for row in slab)
        found, target = work.scratch("eigensystems", len(out), stop - start), out[:, slice(*slab)]
        kernels.orientation.eigensystems(tensors, grid.shape, unit, found, start, stop)
        target[...] = found[:, : stop - start].reshape(target.shape)

    work.pool.map(analyse, grid.slabs(_SLAB_PIXELS))


@dataclass(frozen=True)
class Eigensystems:
    """Each array is (d, *series_shape, *frame_shape)."""

    axes: list[int]  # those of a frame that the vectors' components lie along
    values: Any  # increasing
    along: Any  # the unit vector of the first value
    across: Any  # that of the last

    @classmethod
    def of(cls, result: Image) -> "Eigensystems":
        """Take apart the result of a run."""
        shape, planes = result.frame_shape, np.moveaxis(result.array, len(result.series_shape), 0)
        single = [k for k, n in enumerate(shape) if n == 1]  # a line borrows one, to be a plane
        axes = [single.pop() if k is None else k for k in Layout.of(shape).axes]
        d = len(axes)
        return cls(axes, planes[:d], planes[d : 2 * d], planes[2 * d :])
