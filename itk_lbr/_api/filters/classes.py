"""The ITK-style filters that need more than their methods' accessors and documentation.

The catalogue makes the others.
"""

from typing import Any

import numpy as np

from ..._images import produced_by
from ..._methods.anisotropic import Anisotropic
from ..._methods.coherence import CoherenceEnhancing
from ..._methods.drop_ins.conductance import WithConductance, default_time_step
from ..._methods.drop_ins.curvature_anisotropic import CurvatureAnisotropic
from ..._methods.drop_ins.curvature_flow import CurvatureFlow, MinMaxCurvatureFlow
from ..._methods.drop_ins.gradient_anisotropic import GradientAnisotropic
from ..._methods.linear import Linear
from ..._methods.structure_tensor import StructureTensor
from .finite_difference import FiniteDifferenceFilter
from .pipeline import ImageFilter
from .transform import WithEigenValuesTransform


class StructureTensorImageFilter(ImageFilter, method=StructureTensor()):
    """The output has `itk.SymmetricSecondRankTensor[itk.D, d]` pixels, in the physical frame."""


class LinearAnisotropicDiffusionLBRImageFilter(ImageFilter, method=Linear()):
    _method: Linear
    _required_inputs = "Input", "InputTensor"

    def SetInputImage(self, image: Any) -> None:
        """The same as `SetInput`."""
        self.SetInput(image)

    def GetInputImage(self) -> Any:
        return self.GetInput()

    def SetInputTensor(self, tensors: Any) -> None:
        """An image of symmetric tensors in the physical frame, or a filter that makes one."""
        self.SetInput(1, tensors)

    def GetInputTensor(self) -> Any:
        return produced_by(self._inputs.get("InputTensor"))

    def GetDiffusionTime(self) -> float:
        """The same as `GetMaxDiffusionTime`."""
        return self._method.max_diffusion_time


class GuidedFilter(ImageFilter):
    def SetGuideImage(self, guide: Any) -> None:
        """Take the edges, and no values, from another image on the same grid. None removes it."""
        self._set_input("GuideImage", guide)

    def GetGuideImage(self) -> Any:
        """Return the guide, or None."""
        return self._input("GuideImage")


class NonLinearFilter(GuidedFilter):
    _keeps_last_tensors = True

    def GetLastTensorImage(self) -> Any:
        """The diffusion tensors of the last run's last update, in the physical frame, or None.

        They are made on this call, from a copy of the image at that moment.
        """
        return self._last_tensors() if self._last_tensors else None


class AnisotropicDiffusionLBRImageFilter(
    WithEigenValuesTransform, NonLinearFilter, method=Anisotropic()
):
    """Give the rule by overriding `EigenValuesTransform` in a subclass."""


class CoherenceEnhancingDiffusionFilter(
    AnisotropicDiffusionLBRImageFilter, method=CoherenceEnhancing()
):
    pass


CoherenceEnhancingDiffusionImageFilter = CoherenceEnhancingDiffusionFilter


class _ConductanceFilter(FiniteDifferenceFilter):
    _method: WithConductance

    def GetTimeStep(self) -> float:
        """The length of an iteration. Its default depends on the image's dimension."""
        if self._method.time_step is not None:
            return self._method.time_step
        known = self._input_type()
        return default_time_step(2 if known is None else known.GetImageDimension())

    def GetFixedAverageGradientMagnitude(self) -> float:
        """As in ITK, this reads 1 until it is set, and has no effect until then."""
        fixed = self._method.fixed_average_gradient_magnitude
        return 1.0 if fixed is None else fixed


class GradientAnisotropicDiffusionImageFilter(_ConductanceFilter, method=GradientAnisotropic()):
    pass


class VectorGradientAnisotropicDiffusionImageFilter(GradientAnisotropicDiffusionImageFilter):
    """ITK's name for the same filter on vector pixels, whose channels share one conductance."""


class CurvatureAnisotropicDiffusionImageFilter(_ConductanceFilter, method=CurvatureAnisotropic()):
    pass


class VectorCurvatureAnisotropicDiffusionImageFilter(CurvatureAnisotropicDiffusionImageFilter):
    """ITK's name for the same filter on vector pixels, whose channels share one conductance."""


_ITK_FLOW: dict[str, Any] = {"number_of_iterations": 0, "time_step": float(np.float32(0.05))}


class CurvatureFlowImageFilter(FiniteDifferenceFilter, method=CurvatureFlow(**_ITK_FLOW)):
    """As in ITK, it does nothing until NumberOfIterations is set."""

    _heeds_rms_error = False


class MinMaxCurvatureFlowImageFilter(
    CurvatureFlowImageFilter, method=MinMaxCurvatureFlow(**_ITK_FLOW)
):
    """As in ITK, it does nothing until NumberOfIterations is set."""
