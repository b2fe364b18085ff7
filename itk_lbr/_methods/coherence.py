"""Coherence- and edge-enhancing diffusion: equations (8) to (12) of Mirebeau et al. (2014)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels as kernels
from .._numerics.domain import Domain, Finish
from .._numerics.structure import structure_field
from .._numerics.workspace import Workspace
from .._parameters import choice, fraction, non_negative, positive
from .advice import PixelSample
from .anisotropic import Anisotropic
from .base import Method, Reports, representable


class Enhancement(IntEnum):
    """The rules that turn structure tensors into diffusion tensors, numbered as in ITK."""

    CED = 0
    cCED = 1
    EED = 2
    cEED = 3
    Isotropic = 4


class _LargestTrace(Anisotropic):
    """Measures what Lambda is a share of, and filters nothing."""

    makes_image = False

    def run_passes(self, domain: Domain) -> Reports:
        _, traces = structure_field(domain, self.noise_scale, self.feature_scale, True)
        return {"trace": traces.largest * domain.unit * domain.unit}


@dataclass(frozen=True, kw_only=True)
class CoherenceEnhancing(Anisotropic):
    """Coherence- or edge-enhancing diffusion ∂u/∂t = div(D ∇u), after Weickert.

    D has the eigenvectors of the structure tensor, and eigenvalues between Alpha and 1.
    cEED and EED smooth everywhere except across edges: they denoise. cCED and CED smooth only
    along lines and sheets: they close gaps. The conservative forms, with a "c", keep corners and
    junctions. Isotropic stops at edges in every direction, like Perona and Malik's filter.
    """

    enhancement: Enhancement = choice(
        Enhancement,
        Enhancement.CED,
        "cEED or EED to denoise, cCED or CED to enhance lines and sheets, or Isotropic.",
    )
    diffusion_time: float = non_negative(
        1.0, "How long to diffuse. Longer smooths more; 0.5 to 5 is usual."
    )
    lambda_: float = positive(
        0.05,
        "The contrast from which a structure counts, as a share of the strongest. About 0.3 suits "
        "faint, noisy images, 0.01 clear ones, and 0.001 or less those with bone or metal.",
    )
    exponent: float = positive(2.0, "How sharply diffusion switches at Lambda; 2 to 4 is usual.")
    alpha: float = fraction(0.01, "The smallest diffusivity; 0.01 is usual.", zero=True)

    takes_rule = False

    def run_passes(self, domain: Domain) -> Reports:
        check_change = PixelSample(domain).watch()
        reports = super().run_passes(domain)
        if self.diffusion_time:
            check_change()
        return reports

    def as_in_the_whole(self, measure: Callable[[Method, bool], list[Reports]]) -> Method:
        """Lambda is a share of the frame's largest trace, which a crop need not contain."""
        if not self.adimensionize:
            return self
        trace = _LargestTrace(noise_scale=self.noise_scale, feature_scale=self.feature_scale)
        local, whole = (max(r["trace"] for r in measure(trace, where)) for where in (False, True))
        is_measured = local and math.isfinite(whole)
        return replace(self, lambda_=self.lambda_ * whole / local) if is_measured else self

    def from_structure(self, unit: float, work: Workspace, planes: NDArray) -> Finish | None:
        if self.transform is not None:
            return super().from_structure(unit, work, planes)
        threshold = representable(self.lambda_ / max(unit, 1e-300))
        rule = int(self.enhancement), threshold, self.exponent, self.alpha
        return partial(kernels.tensors.enhance, planes, work.grid.shape, rule)

    def diffusivities(self, eigenvalues: ArrayLike) -> NDArray:
        """The compiled rule again in NumPy, for subclasses that build on it."""
        values = np.asarray(eigenvalues, np.float64)
        low, high = values[..., :1], values[..., -1:]
        contrast = {
            Enhancement.EED: values - low,
            Enhancement.cEED: values,
            Enhancement.Isotropic: np.broadcast_to(high, values.shape),
        }.get(self.enhancement, high - values)
        threshold = self.lambda_ + (values if self.enhancement is Enhancement.cCED else 0)
        with np.errstate(all="ignore"):
            switch = np.where(
                contrast > 0, np.exp(-(abs(threshold / contrast) ** self.exponent)), 0
            )
        switch *= 1 - self.alpha
        return self.alpha + switch if self.enhancement <= Enhancement.cCED else 1 - switch
