"""Methods that filter nothing, and measure what the filters' thresholds are relative to."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._methods.base import Method, Reports, in_pixel_units
from .._methods.drop_ins.conductance import WithConductance
from .._numerics.grid import Grid, allocate
from .._numerics.structure import structure_tensors
from .._numerics.workspace import Workspace
from .sample import Frame, Sample

_PIECE_PIXELS = 2**22  # that are surveyed at once
_OVERLAP = 8  # pixels, so that an edge on the seam between two pieces is whole in one


@dataclass(frozen=True, kw_only=True)
class _Probe(Method):
    """Lengths are in units of the smallest spacing, and results in squared grey levels."""

    noise_scale: float
    feature_scale: float

    makes_image = False
    finds_padding = True

    def spacing(self, spacing: tuple[float, ...]) -> tuple[float, ...]:
        return in_pixel_units(spacing)

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return (grid.tensor_size + grid.ndim + 2 * channels) * grid.dtype.itemsize

    def tensors(self, work: Workspace) -> NDArray:
        planes = work.grid.planes(work.grid.tensor_size)
        structure_tensors(work, planes, self.noise_scale, self.feature_scale)
        return planes


class Eigenvalues(_Probe):
    """Reports those of the structure tensor, as (axes, pixels inside)."""

    def run(self, work: Workspace) -> Reports:
        grid = work.grid
        values = allocate(grid.ndim, grid.size, grid.dtype)
        kernels.tensors.eigenvalues(self.tensors(work), grid.shape, values, 0, grid.size)
        inside = slice(grid.size) if work.inside is None else np.flatnonzero(work.inside)
        return {"values": values[:, inside].astype(float) * work.unit * work.unit}


class _Edges(_Probe):
    def run(self, work: Workspace) -> Reports:
        grid, area = work.grid, work.unit * work.unit
        squares = WithConductance().measure(work) * area
        traces = sum(self.tensors(work)[[0, grid.ndim, -1][: grid.ndim], : grid.size])
        at, position = (
            np.unravel_index(np.argmax(traces), grid.shape),
            np.zeros(grid.dimension, int),
        )
        for axis, index in zip(grid.axes, at, strict=True):
            position[axis or 0] += index  # an axis that is None has only the index 0
        return {"edges": Edges(float(np.max(traces)) * area, position, squares, work.count)}


@dataclass(frozen=True)
class Edges:
    """The strongest edge, which sets Lambda's scale, and the mean, which sets the conductance's."""

    largest_trace: float
    position: NDArray
    sum_of_squares: float  # of the gradient
    count: int

    @property
    def mean_square(self) -> float:
        return self.sum_of_squares / max(self.count, 1)

    @classmethod
    def of(cls, sample: Sample, scales: dict[str, float]) -> "Edges":
        return sample.measured(_Edges(**scales))["edges"]

    @classmethod
    def of_all(cls, frame: Frame, scales: dict[str, float]) -> "Edges":
        """Survey a whole frame, a piece at a time."""
        boxes = list(frame.pieces(_PIECE_PIXELS, _OVERLAP))
        found = [cls.of(frame.crop(box), scales) for box in boxes]
        k = int(np.argmax([edges.largest_trace for edges in found]))
        position = found[k].position + [span.start for span in boxes[k]]
        squares, count = sum(e.sum_of_squares for e in found), sum(e.count for e in found)
        return cls(found[k].largest_trace, position, squares, count)
