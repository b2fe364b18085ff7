"""The hook through which a subclass gives its own rule for the diffusion tensors."""

import dataclasses
import weakref

from numpy.typing import ArrayLike, NDArray

from ..._methods.anisotropic import Anisotropic
from .base import Filter


class WithEigenValuesTransform(Filter):
    _method: Anisotropic

    def EigenValuesTransform(self, eigenvalues: NDArray) -> ArrayLike:
        """Diffusivities from the structure tensor's eigenvalues: override this in a subclass.

        An array (..., d), increasing along its last axis, goes in, and one of the same shape
        comes out. It is called on a block of pixels at a time, on the caller's thread.
        """
        if not self._method.takes_rule:
            return self._method.diffusivities(eigenvalues)
        raise NotImplementedError(
            f"{type(self).__name__} has no EigenValuesTransform: override it in a subclass, or "
            "use CoherenceEnhancingDiffusionFilter"
        )

    def _method_to_run(self) -> Anisotropic:
        rule = getattr(self.EigenValuesTransform, "__func__", None)
        inherited = rule is WithEigenValuesTransform.EigenValuesTransform
        if inherited and not self._method.takes_rule:
            return self._method
        proxy = weakref.proxy(self)  # the filter keeps the method for LastTensorImage
        return dataclasses.replace(self._method, transform=lambda v: proxy.EigenValuesTransform(v))
