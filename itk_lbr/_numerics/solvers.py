"""Krylov solvers for the implicit step (I - dt L) u = b, where b is the workspace's image.

They start from b. Every correction is then a sum of fluxes, so the mean is kept whatever the
tolerance. They stop when the residual's root mean square is `tolerance` times the image's range.
"""

import math
from collections.abc import Callable

from numpy.typing import NDArray

from .. import _kernels as kernels
from .._errors import ConvergenceWarning, warn
from .workspace import Workspace

Operator = Callable[[NDArray, NDArray], object]  # writes (I - dt L) x to its second argument

MAX_ITERATIONS = 5000


class _Solver:
    def __init__(self, work: Workspace, tolerance: float, vectors: int) -> None:
        self._work, self._tolerance = work, tolerance
        self._vectors = [work.spare] + [work.grid.planes(len(work.u)) for _ in range(vectors - 1)]

    def _dot(self, x: NDArray, y: NDArray) -> float:
        return math.fsum(self._work.each_chunk(kernels.vectors.dot, x, y))

    def _combine(self, a: float, x: NDArray, b: float, y: NDArray) -> float:
        """x = a x + b y. Returns the squared norm of the result."""
        return math.fsum(self._work.each_chunk(kernels.vectors.combine, float(a), x, float(b), y))

    def _relative(self, squared_norm: float) -> float:
        work = self._work
        return math.sqrt(squared_norm / max(work.count * len(work.u), 1)) / (work.extent or 1)

    def _done(self, squared_norm: float) -> bool:
        if not math.isfinite(squared_norm):
            raise FloatingPointError("the linear solver diverged: lower TimeStep")
        return self._relative(squared_norm) <= self._tolerance

    def _give_up(self, squared_norm: float) -> None:
        residual = self._relative(squared_norm)
        warn(
            f"the linear solver did not converge: its residual is {residual:.1e} of the range, "
            f"above the Tolerance of {self._tolerance:g}. Lower TimeStep",
            ConvergenceWarning,
        )

    def _first_residual(self, operator: Operator, residual: NDArray) -> float:
        operator(self._work.u, residual)
        return self._combine(-1, residual, 1, self._work.u)


class ConjugateGradients(_Solver):
    """For a symmetric L."""

    VECTORS = 3

    def __init__(self, work: Workspace, tolerance: float) -> None:
        super().__init__(work, tolerance, self.VECTORS)

    def solve(self, operator: Operator) -> None:
        residual, direction, image = self._vectors
        norm = self._first_residual(operator, residual)
        self._work.copy(residual, direction)
        for _ in range(MAX_ITERATIONS):
            if self._done(norm):
                return
            operator(direction, image)
            curvature = self._dot(direction, image)
            if curvature <= 0:  # only round-off is left
                break
            self._combine(1, self._work.u, norm / curvature, direction)
            norm, previous = self._combine(1, residual, -norm / curvature, image), norm
            self._combine(norm / previous, direction, 1, residual)
        self._give_up(norm)


class BiCGStab(_Solver):
    """For any L (van der Vorst, 1992)."""

    VECTORS = 5

    def __init__(self, work: Workspace, tolerance: float) -> None:
        super().__init__(work, tolerance, self.VECTORS)

    def solve(self, operator: Operator) -> None:
        u, (residual, shadow, direction, image, second_image) = self._work.u, self._vectors
        overlap = norm = self._first_residual(operator, residual)
        self._work.copy(residual, shadow)
        self._work.copy(residual, direction)
        try:
            for _ in range(MAX_ITERATIONS):
                if self._done(norm):
                    return
                operator(direction, image)
                alpha = overlap / self._dot(shadow, image)
                self._combine(1, u, alpha, direction)
                norm = self._combine(1, residual, -alpha, image)
                if self._done(norm):
                    return
                operator(residual, second_image)
                omega = self._dot(second_image, residual) / self._dot(second_image, second_image)
                self._combine(1, u, omega, residual)
                norm = self._combine(1, residual, -omega, second_image)
                overlap, previous = self._dot(shadow, residual), overlap
                beta = overlap / previous * alpha / omega
                self._combine(beta, direction, -beta * omega, image)
                self._combine(1, direction, 1, residual)
        except ZeroDivisionError:  # the method broke down
            pass
        self._give_up(norm)
