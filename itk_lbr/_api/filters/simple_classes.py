"""The SimpleITK-style filters that need more than their methods' accessors and documentation.

The catalogue makes the others.
"""

from typing import Any

from ..._methods.anisotropic import Anisotropic
from ..._methods.coherence import CoherenceEnhancing
from ..._methods.drop_ins.curvature_anisotropic import CurvatureAnisotropic
from ..._methods.drop_ins.curvature_flow import CurvatureFlow, MinMaxCurvatureFlow
from ..._methods.drop_ins.gradient_anisotropic import GradientAnisotropic
from ..._methods.linear import Linear
from ..._methods.structure_tensor import StructureTensor
from .simple import GuidedSimpleFilter, SimpleFilter
from .transform import WithEigenValuesTransform


class _ConductanceFilter(SimpleFilter):
    _share_of_step = 1.0  # of spacing / 2^dimension, in the step that SimpleITK recommends
    _by_position = (
        "timeStep",
        "conductanceParameter",
        "conductanceScalingUpdateInterval",
        "numberOfIterations",
    )

    def EstimateOptimalTimeStep(self, image1: Any) -> float:
        """Set TimeStep to the value that SimpleITK recommends for this image, and return it."""
        step = self._share_of_step * min(image1.GetSpacing()) / 2 ** image1.GetDimension()
        self.SetTimeStep(step)  # type: ignore[attr-defined]
        return step


class GradientAnisotropicDiffusionImageFilter(
    _ConductanceFilter,
    method=GradientAnisotropic(time_step=0.125, conductance_parameter=3.0, number_of_iterations=5),
):
    """The defaults are SimpleITK's."""


class CurvatureAnisotropicDiffusionImageFilter(
    _ConductanceFilter,
    method=CurvatureAnisotropic(
        time_step=0.0625, conductance_parameter=3.0, number_of_iterations=5
    ),
):
    """The defaults are SimpleITK's."""

    _share_of_step = 0.5


class CurvatureFlowImageFilter(SimpleFilter, method=CurvatureFlow()):
    """As in SimpleITK, the output is float64 for any input."""

    _by_position = "timeStep", "numberOfIterations"
    _output_dtype = "float64"


class MinMaxCurvatureFlowImageFilter(SimpleFilter, method=MinMaxCurvatureFlow()):
    _by_position = "timeStep", "numberOfIterations", "stencilRadius"


class StructureTensorImageFilter(SimpleFilter, method=StructureTensor()):
    """The output is a vector image of xx xy yy, or xx xy xz yy yz zz, in the physical frame."""


class LinearAnisotropicDiffusionLBRImageFilter(SimpleFilter, method=Linear()):
    _tensors: Any = None

    def SetInputTensor(self, tensors: Any) -> None:
        """A vector image of xx xy yy, or xx xy xz yy yz zz, in the physical frame."""
        self._tensors = tensors

    def Execute(self, image1: Any, tensors: Any = None) -> Any:
        """Filter an image along `tensors`, or along those given to `SetInputTensor`."""
        tensors = self._tensors if tensors is None else tensors
        if tensors is None:
            raise ValueError("there are no tensors: pass them to Execute or to SetInputTensor")
        return self._execute(image1, tensors)


class AnisotropicDiffusionLBRImageFilter(
    WithEigenValuesTransform, GuidedSimpleFilter, method=Anisotropic()
):
    """Give the rule by overriding `EigenValuesTransform` in a subclass."""


class CoherenceEnhancingDiffusionImageFilter(
    AnisotropicDiffusionLBRImageFilter, method=CoherenceEnhancing()
):
    pass
