"""The stencils' edges, tile by tile. On its first visit, a tile's are sorted into flows."""

from collections.abc import Callable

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
        self._work, self._weights, self._offsets, self.layout = work, weights, offsets, layout
        self._flows: dict[Box, NDArray] = {}

    def adding(self, dt: float, u: NDArray, out: NDArray) -> Callable[[Box], None]:
        """A function that adds dt L u to `out`, for the edges that the pixels of a box own."""
        raise NotImplementedError

    def add_diagonal(self, out: NDArray, box: Box) -> None:
        """Add the weights of those edges to both their ends. It must be the box's first visit."""
        raise NotImplementedError


class Fluxes2D(Fluxes):
    def _sort(self, box: Box) -> None:
        kernel, pixels = kernels.exchange_2d, (box[0], box[0] + box[1])
        room = self._work.scratch("flows", 1, kernel.longest_list(box[1]), np.int32)
        used = kernel.sort(self._weights, self._offsets, self.layout.strides, room, *pixels)
        self._flows[box] = room[0, :used].copy()

    def adding(self, dt: float, u: NDArray, out: NDArray) -> Callable[[Box], None]:
        exchange, weights, flows = kernels.exchange_2d.exchange, self._weights, self._flows

        def add(box: Box) -> None:
            if box not in flows:
                self._sort(box)
            exchange(weights, flows[box], dt, False, u, out, box[0], box[0] + box[1])

        return add

    def add_diagonal(self, out: NDArray, box: Box) -> None:
        self._sort(box)
        pixels = box[0], box[0] + box[1]
        kernels.exchange_2d.exchange(self._weights, self._flows[box], 1.0, True, out, out, *pixels)


class Fluxes3D(Fluxes):
    def _stencils(self) -> tuple:
        return self._weights, self._offsets, self._work.grid.shape[-1], self.layout.strides

    def _survey(self, box: Box, diagonal: bool, out: NDArray) -> None:
        assert box not in self._flows
        kernel = kernels.exchange_3d
        room = self._work.scratch("flows", 1, kernel.longest_list(box), np.int32)
        used = kernel.survey(*self._stencils(), box, room, diagonal, out)
        self._flows[box] = room[0, :used].copy()

    def adding(self, dt: float, u: NDArray, out: NDArray) -> Callable[[Box], None]:
        assert u.shape == out.shape
        exchange, stencils, flows = kernels.exchange_3d.exchange, self._stencils(), self._flows
        starts = range(0, u.size, u.shape[1])
        groups = [tuple(starts[first : first + _CHANNELS]) for first in range(0, len(u), _CHANNELS)]

        def add(box: Box) -> None:
            if box not in flows:
                self._survey(box, False, out)
            for channels in groups:
                exchange(*stencils, box, flows[box], dt, channels, u, out)

        return add

    def add_diagonal(self, out: NDArray, box: Box) -> None:
        self._survey(box, True, out)
