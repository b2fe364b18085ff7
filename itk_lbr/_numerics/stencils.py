"""The operator L = div(D ∇·) on Lattice Basis Reduction stencils."""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._simd import LANES
from . import tiles
from .fluxes import Fluxes, Fluxes2D, Fluxes3D
from .grid import QUICK_TASK_PIXELS, Grid, Range
from .workspace import Workspace


def stencil_bytes(grid: Grid) -> int:
    """Memory per pixel."""
    flows = 4 if grid.ndim == 2 else 2  # in 2D, as in a photograph full of detail
    return grid.tensor_size * grid.dtype.itemsize + grid.ndim**2 + flows


class Stencils:
    """Fill `tensors` with diffusion tensors, call `build`, then `apply` as often as needed.

    `build` overwrites the tensors with the weights, so the two never take memory together.
    """

    def __init__(self, work: Workspace, tensors: NDArray) -> None:
        self._work = work
        self.tensors = tensors
        self._offsets = work.grid.planes(work.grid.ndim**2, np.int8)
        self.reach = (0,) * work.grid.ndim  # the longest edge along each axis
        self._fluxes: Fluxes | None = None

    def build(self, prepare: Callable[[int, int], object] | None = None) -> None:
        """`prepare(start, stop)` may finish the tensors of those pixels just before their turn."""
        work, grid = self._work, self._work.grid
        reaches: list[NDArray] = []
        self._fluxes = None

        def decompose(chunk: Range) -> Range:
            reach = np.zeros(grid.ndim, np.int32 if self._offsets.itemsize == 1 else np.int64)
            reaches.append(reach)
            done = kernels.selling.decompose(
                self.tensors, self._offsets, grid.shape, grid.spacing, reach, *chunk
            )
            return done, chunk[1]

        def prepare_and_decompose(start: int, stop: int) -> Range:
            if prepare:
                prepare(start, stop)
            return decompose((start, stop))

        left = [chunk for chunk in work.each_chunk(prepare_and_decompose) if chunk[0] < chunk[1]]
        if left and self._offsets.itemsize == 1:  # offsets beyond 127 pixels
            narrow, self._offsets = self._offsets, grid.planes(grid.ndim**2, np.int32)
            grid.view(self._offsets)[...] = grid.view(narrow)
            left = [chunk for chunk in work.pool.map(decompose, left) if chunk[0] < chunk[1]]
        if left:
            raise ValueError(
                "the diffusion tensors are too anisotropic for a grid whose spacings are in "
                f"the ratio {max(grid.spacing):g}: raise their smallest eigenvalue, or resample"
            )
        self.reach = tuple(np.max(reaches, axis=0).tolist())
        if sum(map(operator.mul, self.reach, grid.padded.strides)) >= 2**30:
            raise ValueError(f"stencils that reach {self.reach} pixels are too long for this image")
        if work.inside is not None:
            words = self.tensors.view(f"i{grid.dtype.itemsize}")
            work.each_chunk(kernels.edges.cut, words, self._offsets, grid.strides, work.inside)

    def _exchange(
        self, dt: float, u: NDArray | None, out: NDArray, layout: Grid, inertia: float = 0.0
    ) -> None:
        """out = u + inertia (u - out) + dt L u, or L's diagonal if `u` is None.

        Both are laid out as on `layout`: the grid, or its padded form, but the same since `build`.
        """
        work, kind = self._work, Fluxes2D if layout.ndim == 2 else Fluxes3D
        fluxes = self._fluxes = self._fluxes or kind(work, self.tensors, self._offsets, layout)
        assert fluxes.layout == layout
        if u is None:
            prepare = partial(kernels.vectors.clear, out)
            add: Callable[[tiles.Box], None] = partial(fluxes.add_diagonal, out)
        else:
            prepare = partial(kernels.vectors.extrapolate, inertia, u, out)
            add = fluxes.adding(dt, u, out)

        def exchange(tile: tiles.Tile) -> None:
            if tile.prepares:
                prepare(tile.prepares)
            add(tile.box)

        order = tiles.schedule(work.grid.shape, self.reach, work.pool.threads, layout.shape[-1])
        work.pool.map(exchange, *order)

    def apply(self, dt: float, u: NDArray, out: NDArray) -> None:
        """out = u + dt L u"""
        self._exchange(float(dt), u, out, self._work.grid)

    def _lay_out(self, old: Grid, new: Grid, keep_spare: bool) -> None:
        """Move the workspace's image, in place, to rows of another length."""
        work, row = self._work, self._work.grid.shape[-1]
        slabs = work.grid.slabs()[:: -1 if new.size > old.size else 1]

        def move(plane: NDArray) -> None:
            for slab in slabs:
                target = new.view(plane)[slice(*slab)]
                target[..., :row] = old.view(plane)[slice(*slab), :, :row]
                target[..., row:] = 0

        work.pool.map(move, [*work.u, *(work.spare if keep_spare else ())])
        for planes in work.u, work.spare:
            planes[:, new.size : new.size + LANES] = 0

    def _step(self, dt: float, inertia: float = 0.0) -> None:
        work = self._work
        self._exchange(float(dt), work.u, work.spare, work.grid.padded, inertia)
        work.swap()

    @contextmanager
    def stepping(self, keep_spare: bool = False) -> Iterator[Callable[..., None]]:
        """Gives `step(dt, inertia=0)`, which adds dt L u + inertia (u - previous u) to the image.

        Nothing else may use the workspace meanwhile. The previous image is in its spare planes,
        on entering and leaving too if they are kept.
        """
        grid = self._work.grid
        if grid.padded != grid:
            self._lay_out(grid, grid.padded, keep_spare)
        yield self._step
        if grid.padded != grid:
            self._lay_out(grid.padded, grid, keep_spare)

    def squared_change(self, core: tuple[slice, ...]) -> float:
        """While `stepping`, the sum over `core` of the squares of what the last step added."""
        work = self._work
        place = slice(None), *core
        now, past = (work.grid.padded.view(planes)[place] for planes in (work.u, work.spare))

        def measure(slab: Range) -> float:
            change = now[:, slice(*slab)] - past[:, slice(*slab)]
            return float(np.square(change, out=change).sum())

        return math.fsum(work.pool.map(measure, work.grid.slabs()))

    def diagonal(self) -> NDArray:
        """The sum of each pixel's edge weights, with the grid's shape, in a spare plane."""
        grid, spare = self._work.grid, self._work.spare
        self._exchange(1.0, None, spare[:1], grid.padded)
        return grid.padded.view(spare[0])[..., : grid.shape[-1]]

    def largest_diagonal(self, core: tuple[slice, ...] = ()) -> float:
        """The inverse of the longest stable explicit step, for the pixels of `core`."""
        diagonal = self.diagonal()[core]
        slabs = self._work.grid.slabs(QUICK_TASK_PIXELS)
        slabs = [slab for slab in slabs if slab[0] < len(diagonal)]
        return float(max(self._work.pool.map(lambda slab: diagonal[slice(*slab)].max(), slabs)))
