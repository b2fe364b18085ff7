"""From structure tensors to their eigenvalues and directions."""

from numpy.typing import NDArray

from .._simd.jit import helper, kernel
from .._simd.memory import plane, store
from .._simd.packs import Pack, full, maximum, where
from .eigen import Vector, analyse, extreme_vectors, width


@helper
def _store_vector(out: NDArray, first: int, x: int, vector: Vector, length: Pack) -> None:
    """Store whichever of a vector and its negative has no negative first component."""
    factor = where(vector[0] < 0, -length, length)
    for k in range(len(vector)):
        store(plane(out, first + k), x, factor * vector[k])


@kernel
def eigensystems(
    tensors: NDArray, axes: tuple[int, ...], unit: float, out: NDArray, start: int, stop: int
) -> None:
    """Write `unit` times the increasing eigenvalues, and the vectors of the first and the last.

    `out` starts at pixel `start`. Round-off is not allowed to make a value negative. A tensor that
    is zero has zero vectors.
    """
    d = len(axes)
    for x in range(0, stop - start, width(tensors)):
        (low, middle, high), frame = analyse(tensors, start + x, axes)
        store(plane(out, 0), x, maximum(low, 0) * unit)
        store(plane(out, d - 2), x, maximum(middle, 0) * unit)
        store(plane(out, d - 1), x, maximum(high, 0) * unit)
        along, across = extreme_vectors(frame)
        length = where(high > 0, full(high, 1), 0)
        _store_vector(out, d, x, along, length)
        _store_vector(out, 2 * d, x, across, length)
