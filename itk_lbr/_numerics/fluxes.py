"""The stencils' edges, tile by tile. On its first visit, a tile's are sorted into flows."""

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .grid import Grid
from .tiles import Box
from .workspace import Workspace

_CHANNELS = 3  # served together in 3D; each number up to this compiles a kernel of its own


class Fluxes:
    """For images that are laid out as on `layout`."""

    def __init__(self, work: Workspace, weights: NDArray, offsets: NDArray, layout: Grid) -> None:
        self._work, self._weights, self._offsets = work, weights, offsets
        self.layout, self._row = layout, work.grid.shape[-1]
        self._sorted: dict[Box, NDArray] = {}

    def add(self, box: Box, dt: float, u: NDArray, out: NDArray) -> None:
        """Add dt L u to `out`, for the edges that the pixels of `box` own."""
        raise NotImplementedError

    def add_diagonal(self, box: Box, out: NDArray) -> None:
        """Add the weights of those edges to both their ends. This must be a tile's first visit."""
        raise NotImplementedError


class Fluxes2D(Fluxes):
    def _exchange(self, box: Box, dt: float, diagonal: bool, u: NDArray, out: NDArray) -> None:
        kernel, weights, pixels = kernels.exchange_2d, self._weights, (box[0], box[0] + box[1])
        if box not in self._sorted:
            room = self._work.scratch("flows", 1, kernel.longest_list(box[1]), np.int32)[0]
            used = kernel.sort(weights, self._offsets, self.layout.strides, room, *pixels)
            self._sorted[box] = room[:used].copy()
        kernel.exchange(weights, self._sorted[box], dt, diagonal, u, out, *pixels)

    def add(self, box: Box, dt: float, u: NDArray, out: NDArray) -> None:
        self._exchange(box, dt, False, u, out)

    def add_diagonal(self, box: Box, out: NDArray) -> None:
        self._exchange(box, 1.0, True, out, out)


class Fluxes3D(Fluxes):
    def _stencils(self, box: Box) -> tuple:
        return self._weights, self._offsets, self._row, self.layout.strides, box

    def _survey(self, box: Box, diagonal: bool, out: NDArray) -> None:
        assert box not in self._sorted
        kernel = kernels.exchange_3d
        room = self._work.scratch("flows", 1, kernel.longest_list(box), np.int32)[0]
        self._sorted[box] = room[: kernel.survey(*self._stencils(box), room, diagonal, out)].copy()

    def add(self, box: Box, dt: float, u: NDArray, out: NDArray) -> None:
        if box not in self._sorted:
            self._survey(box, False, out)
        stencils, starts = self._stencils(box), range(0, u.size, u.shape[1])
        for first in range(0, len(u), _CHANNELS):
            channels = tuple(starts[first : first + _CHANNELS])
            kernels.exchange_3d.exchange(*stencils, self._sorted[box], dt, channels, u, out)

    def add_diagonal(self, box: Box, out: NDArray) -> None:
        self._survey(box, True, out)
