"""The stencils' edges, tile by tile. On its first visit, a tile's are sorted into flows."""

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._simd import LANES
from .grid import Grid
from .tiles import Box
from .workspace import Workspace

_CHANNELS = 3  # served together in 3D; each number up to this compiles a kernel of its own


class Fluxes:
    """For images that are laid out as on `layout`."""

    def __init__(self, work: Workspace, weights: NDArray, offsets: NDArray, layout: Grid) -> None:
        self._work, self._weights, self._offsets, self._layout = work, weights, offsets, layout
        self._sorted: dict[Box, NDArray] = {}

    def add(self, box: Box, dt: float, u: NDArray, out: NDArray) -> None:
        """Add dt L u to `out`, for the edges that the pixels of `box` own."""
        raise NotImplementedError

    def add_diagonal(self, box: Box, out: NDArray) -> None:
        """Add the weights of those edges to both their ends."""
        raise NotImplementedError


class Fluxes2D(Fluxes):
    def _exchange(self, box: Box, dt: float, diagonal: bool, u: NDArray, out: NDArray) -> None:
        kernel, weights, pixels = kernels.exchange_2d, self._weights, (box[0], box[0] + box[1])
        if box not in self._sorted:
            room = self._work.scratch("flows", 1, kernel.longest_list(box[1]), np.int32)[0]
            used = kernel.sort(weights, self._offsets, self._layout.strides, room, *pixels)
            self._sorted[box] = room[:used].copy()
        kernel.exchange(weights, self._sorted[box], dt, diagonal, u, out, *pixels)

    def add(self, box: Box, dt: float, u: NDArray, out: NDArray) -> None:
        self._exchange(box, dt, False, u, out)

    def add_diagonal(self, box: Box, out: NDArray) -> None:
        self._exchange(box, 1.0, True, out, out)


class Fluxes3D(Fluxes):
    def _stencils(self, box: Box) -> tuple:
        row, strides = self._work.grid.shape[-1], self._layout.strides
        return self._weights, self._offsets, row, strides, self._sorted[box], box

    def _survey(self, box: Box, diagonal: bool, out: NDArray) -> None:
        packs = box[2] * -(-box[1] // LANES)
        self._sorted[box] = np.empty(packs * kernels.exchange_3d.PLAN, np.int8)
        kernels.exchange_3d.survey(*self._stencils(box), diagonal, out)

    def add(self, box: Box, dt: float, u: NDArray, out: NDArray) -> None:
        if box not in self._sorted:
            self._survey(box, False, out)
        assert u.shape == out.shape
        starts = range(0, u.size, u.shape[1])
        for first in range(0, len(u), _CHANNELS):
            channels = tuple(starts[first : first + _CHANNELS])
            kernels.exchange_3d.exchange(*self._stencils(box), dt, channels, u, out)

    def add_diagonal(self, box: Box, out: NDArray) -> None:
        self._survey(box, True, out)
