"""Vessel-enhancing diffusion (Manniesing, Viergever and Niessen, 2006)."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._numerics import gaussians
from .._numerics.domain import Domain
from .._numerics.grid import TASK_PIXELS, Grid
from .._numerics.workspace import Workspace
from .._parameters import count, flag, non_negative, positive
from . import advice
from .base import representable
from .schemes.non_linear import NonLinear


@dataclass(frozen=True, kw_only=True)
class VesselEnhancing(NonLinear):
    """Manniesing, Viergever and Niessen's vessel-enhancing diffusion, on LBR stencils.

    V is Frangi's vesselness, between 0 and 1, at the scale and channel where it is largest. With s
    the Sensitivity, the diffusivity is 1 + (Omega - 1) V^(1/s) along the vessel and
    1 + (Epsilon - 1) V^(1/s) across it. The background is thus smoothed evenly, and tubes mostly
    along their length.
    """

    diffusion_time: float = non_negative(
        0.5, "How long to diffuse. Longer smooths more, and widens the thinnest vessels."
    )
    sigma_minimum: float = positive(1.0, "The smallest scale: about the thinnest vessel's radius.")
    sigma_maximum: float = positive(3.0, "The largest scale: about the thickest vessel's radius.")
    number_of_sigma_steps: int = count(4, "How many scales, evenly spaced in logarithm.")
    bright_object: bool = flag(True, "On for bright vessels, off for dark ones.")
    omega: float = positive(25.0, "The diffusivity along a vessel.")
    epsilon: float = non_negative(0.01, "The diffusivity across a vessel.")
    sensitivity: float = positive(5.0, "Higher values treat fainter tubes as vessels.")
    contrast: float | None = positive(
        None,
        "Frangi's c, in grey levels: weaker structures count as background. If unset, half the "
        "input's largest scale-normalised Hessian norm.",
    )
    max_time_steps_between_tensor_updates: int = count(
        20, "Steps taken before the tensors are made again. More is faster and less exact."
    )

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        return super().bytes_per_pixel(grid, channels) + 2 * grid.dtype.itemsize + 1

    def _each_hessian(
        self, work: Workspace, gain: float, use: Callable[[NDArray, int, int], object] | None = None
    ) -> float:
        """Call `use(hessians, start, stop)` for every scale and channel, with `gain` times the
        scale-normalised Hessians of those pixels. Returns their largest norm."""
        grid, links, share = work.grid, work.links, work.grid.planes(1)

        def measure(image: NDArray, factor: float, start: int, stop: int) -> float:
            hessians = work.scratch("hessians", grid.tensor_size, TASK_PIXELS)
            norm = kernels.vessels.hessians(
                image, links, grid.strides, grid.inverse_spacing, factor, hessians, start, stop
            )
            if use:
                use(hessians, start, stop)
            return norm

        norms = []
        for sigma in np.geomspace(
            self.sigma_minimum, self.sigma_maximum, self.number_of_sigma_steps
        ):
            scale = float(sigma) / grid.length
            gaussians.smooth_inside(work, work.copy(work.u, work.spare), scale, share)
            for image in work.spare:
                norms += work.each_chunk(measure, image, gain * scale * scale)
        return math.sqrt(max(norms))

    def advise(self, domain: Domain) -> None:
        lengths = {"sigma_minimum": self.sigma_minimum, "sigma_maximum": self.sigma_maximum}
        advice.check_time(domain, self.diffusion_time, VesselEnhancing.diffusion_time, lengths)

    def settled(self, domain: Domain) -> "VesselEnhancing":
        if self.sigma_minimum > self.sigma_maximum:
            scales = f"{self.sigma_minimum:g} and {self.sigma_maximum:g}"
            raise ValueError(f"SigmaMinimum must not be above SigmaMaximum, but they are {scales}")
        if self.contrast:
            return self
        largest = max(domain.each((), lambda part: self._each_hessian(part.image(), 1)))
        return dataclasses.replace(self, contrast=(largest / 2 or 1) * domain.unit)

    def tensors(self, work: Workspace, planes: NDArray) -> None:
        contrast = self.contrast
        assert contrast is not None
        gain = min(representable(work.unit / contrast), 1e9) * (1 if self.bright_object else -1)
        rule, best = (self.omega, self.epsilon, self.sensitivity), work.grid.zeros(1)[0]
        keep = partial(kernels.vessels.keep_best, work.grid.shape, rule, best, planes)
        self._each_hessian(work, gain, keep)
