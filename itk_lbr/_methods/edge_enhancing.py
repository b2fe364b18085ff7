"""Weickert's original edge-enhancing diffusion."""

from dataclasses import dataclass
from functools import partial

from numpy.typing import NDArray

from .. import _kernels as kernels
from .._numerics.domain import Domain, Field, Finish, Rule
from .._numerics.structure import structure_field
from .._numerics.workspace import Workspace
from .._parameters import fraction, non_negative, positive
from . import advice
from .base import representable
from .schemes.non_linear import NonLinear
from .structure_tensor import NOISE_SCALE


@dataclass(frozen=True, kw_only=True)
class EdgeEnhancing(NonLinear):
    """Weickert's original edge-enhancing diffusion, on Lattice Basis Reduction stencils.

    The diffusivity is 1 along an edge and 1 - exp(-3.31488 / (|∇u_σ| / Lambda)⁸) across it, with σ
    the NoiseScale. Edges steeper than Lambda sharpen, and corners round off. With several
    channels the rule is applied to each eigenvalue of Σ ∇u_σ ∇u_σᵀ.
    """

    lambda_: float = positive(
        0.05, "The gradient from which an edge is kept, in grey levels per unit length."
    )
    noise_scale: float = non_negative(1.0, NOISE_SCALE)
    alpha: float = fraction(
        0.001, "A floor on the diffusivity across edges. It keeps the stencils short.", zero=True
    )

    def advise(self, domain: Domain) -> None:
        lengths = {"noise_scale": self.noise_scale}
        suits = advice.check_time(
            domain, self.diffusion_time, EdgeEnhancing.diffusion_time, lengths
        )
        if self.diffusion_time:
            effect = "will take all this image's noise for edges, and draw it into streaks"
            advice.check_lambda(domain, self.lambda_, self.noise_scale * suits, effect)

    def update(self, domain: Domain, old: Field = None) -> tuple[Field, Rule]:
        return structure_field(domain, self.noise_scale, 0, False, old)[0], self.finish

    def finish(self, work: Workspace, planes: NDArray) -> Finish:
        threshold = self.lambda_ / work.gradient_unit
        rule = representable(threshold * threshold), self.alpha
        return partial(kernels.tensors.weickert_edges, planes, work.grid.shape, rule)
