"""Non-linear diffusion whose tensors share the structure tensor's eigenvectors."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels as kernels
from .._numerics.domain import Domain, Field, Finish, Rule
from .._numerics.grid import Range, allocate
from .._numerics.structure import Traces, structure_field
from .._numerics.workspace import Workspace
from .._parameters import flag, non_negative
from .schemes.non_linear import NonLinear
from .structure_tensor import FEATURE_SCALE, NOISE_SCALE

Transform = Callable[[NDArray], ArrayLike]

_PROBES = 2**14  # sets of eigenvalues by which one rule is told from another


@dataclass(frozen=True, kw_only=True)
class Anisotropic(NonLinear):
    """Non-linear diffusion ∂u/∂t = div(D ∇u), with your own rule for the eigenvalues of D.

    D has the eigenvectors of the structure tensor. The rule is given their eigenvalues as a
    float64 array (n, d), increasing along the last axis, a block of pixels at a time. It returns
    the diffusivities along the same eigenvectors: an array of that shape, finite and not negative.
    """

    noise_scale: float = non_negative(0.5, NOISE_SCALE)
    feature_scale: float = non_negative(2.0, FEATURE_SCALE)
    adimensionize: bool = flag(
        True,
        "Measure lengths in units of the smallest spacing, and scale the structure tensors to a "
        "largest trace of 1, so that one setting suits any units.",
    )
    transform: Transform | None = field(default=None, repr=False)

    takes_rule = True

    @property
    def calls_the_user(self) -> bool:
        return self.transform is not None

    def fingerprint(self, dimension: int) -> bytes:
        """A rule is known by its values, since its code may be a closure or a subclass's method."""
        if self.transform is None:
            return b""
        largest = 0 if self.adimensionize else 12
        powers = np.random.default_rng(0).uniform(-12, largest, (_PROBES, dimension))
        with np.errstate(all="ignore"):
            return np.asarray(self.transform(np.sort(10**powers)), float).tobytes()

    def diffusivities(self, eigenvalues: ArrayLike) -> NDArray:
        """Apply the built-in rule of a subclass that has one."""
        raise NotImplementedError

    def update(self, domain: Domain, old: Field = None) -> tuple[Field, Rule]:
        scales = self.noise_scale, self.feature_scale
        structure, traces = structure_field(domain, *scales, self.adimensionize, old)
        return structure, partial(self.from_structure, self.eigenvalue_unit(domain, traces))

    def eigenvalue_unit(self, domain: Domain, traces: Traces) -> float:
        """What a working eigenvalue is worth, in the units of Lambda."""
        if self.adimensionize:
            return 1 / (traces.largest or 1)
        return domain.gradient_unit * domain.gradient_unit

    def from_structure(self, unit: float, work: Workspace, planes: NDArray) -> Finish | None:
        """Turn structure tensors into diffusion tensors, or return the means to."""
        # On the caller's thread and in order: the user's rule need not be thread-safe.
        for chunk in work.grid.chunks:
            work.pool.check_abort()
            self._transform_chunk(work, planes, unit, chunk)
        return None

    def _transform_chunk(self, work: Workspace, planes: NDArray, unit: float, chunk: Range) -> None:
        assert self.transform is not None
        grid, size = work.grid, chunk[1] - chunk[0]
        values = allocate(grid.ndim, size, grid.dtype)
        kernels.tensors.eigenvalues(planes, grid.shape, values, *chunk)
        pixels = slice(size) if work.inside is None else np.flatnonzero(work.inside[slice(*chunk)])
        given = np.sort(values[:, pixels].T.astype(np.float64, order="C") * unit)
        values[...] = 0
        if len(given):
            values[:, pixels] = _checked(self.transform(given), given).T
        kernels.tensors.replace_eigenvalues(planes, grid.shape, values, *chunk)


def _checked(returned: ArrayLike, given: NDArray) -> NDArray:
    result = np.asarray(returned)
    if result.shape != given.shape or result.dtype.kind not in "biuf":
        found = "None" if returned is None else f"{result.dtype} of shape {result.shape}"
        raise ValueError(
            f"EigenValuesTransform must return real numbers of shape {given.shape}, not {found}"
        )
    valid = (result >= 0) & (result <= 1e30)
    if not valid.all():
        bad = np.argmin(valid.all(axis=1))
        raise ValueError(
            "EigenValuesTransform must return finite values that are not negative, but gave "
            f"{result[bad]} for the eigenvalues {given[bad]}"
        )
    return result
