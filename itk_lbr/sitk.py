"""The filters in SimpleITK's style: objects with `Execute`, and CamelCase functions.

Nothing here imports `itk`.
"""

from typing import Any as _Any

from ._filters import simple as _simple
from ._filters.transform import WithEigenValuesTransform as _WithTransform
from ._methods import anisotropic as _anisotropic
from ._methods import coherence as _coherence
from ._methods import diamond_cell as _diamond_cell
from ._methods import edge_enhancing as _edge_enhancing
from ._methods import gradient_anisotropic as _gradient
from ._methods import linear as _linear
from ._methods import perona_malik as _perona_malik
from ._methods import structure_tensor as _structure_tensor
from ._methods import total_variation as _total_variation
from ._methods import vessel_enhancing as _vessel_enhancing

_Filter, _procedure = _simple.SimpleFilter, _simple.procedure_of


class GradientAnisotropicDiffusionImageFilter(
    _Filter,
    method=_gradient.GradientAnisotropic(
        time_step=0.125, conductance_parameter=3.0, number_of_iterations=5
    ),
):
    """The defaults are SimpleITK's."""

    def EstimateOptimalTimeStep(self, image1: _Any) -> float:
        """Set TimeStep to the value that SimpleITK recommends for this image, and return it."""
        step = min(image1.GetSpacing()) / 2 ** image1.GetDimension()
        self.SetTimeStep(step)  # type: ignore[attr-defined]
        return step


def GradientAnisotropicDiffusion(
    image1: _Any,
    timeStep: float = 0.125,
    conductanceParameter: float = 3,
    conductanceScalingUpdateInterval: int = 1,
    numberOfIterations: int = 5,
    **others: _Any,
) -> _Any:
    """SimpleITK's function of this name. Add `enhancement="cEED"` for LBR diffusion."""
    others.update(
        timeStep=timeStep,
        conductanceParameter=conductanceParameter,
        conductanceScalingUpdateInterval=conductanceScalingUpdateInterval,
        numberOfIterations=numberOfIterations,
    )
    return _simple.execute_once(GradientAnisotropicDiffusionImageFilter, (image1,), others)


class StructureTensorImageFilter(_Filter, method=_structure_tensor.StructureTensor()):
    """The output is a vector image of xx xy yy, or xx xy xz yy yz zz, in the physical frame."""


class LinearAnisotropicDiffusionLBRImageFilter(_Filter, method=_linear.Linear()):
    _tensors: _Any = None

    def SetInputTensor(self, tensors: _Any) -> None:
        """A vector image of xx xy yy, or xx xy xz yy yz zz, in the physical frame."""
        self._tensors = tensors

    def Execute(self, image1: _Any, tensors: _Any = None) -> _Any:
        """Filter an image along `tensors`, or along those given to `SetInputTensor`."""
        tensors = self._tensors if tensors is None else tensors
        if tensors is None:
            raise ValueError("there are no tensors: pass them to Execute or to SetInputTensor")
        return self._execute(image1, tensors)


class AnisotropicDiffusionLBRImageFilter(
    _WithTransform, _Filter, method=_anisotropic.Anisotropic()
):
    """Give the rule by overriding `EigenValuesTransform` in a subclass."""


class CoherenceEnhancingDiffusionImageFilter(
    AnisotropicDiffusionLBRImageFilter, method=_coherence.CoherenceEnhancing()
):
    pass


class PeronaMalikDiffusionImageFilter(_Filter, method=_perona_malik.PeronaMalik()):
    pass


class TotalVariationDenoisingImageFilter(
    _Filter, method=_total_variation.TotalVariationDenoising()
):
    pass


class TotalVariationFlowImageFilter(_Filter, method=_total_variation.TotalVariationFlow()):
    pass


class EdgeEnhancingDiffusionImageFilter(_Filter, method=_edge_enhancing.EdgeEnhancing()):
    pass


class DiamondCellDiffusionImageFilter(_Filter, method=_diamond_cell.DiamondCell()):
    pass


class VesselEnhancingDiffusionImageFilter(_Filter, method=_vessel_enhancing.VesselEnhancing()):
    pass


CoherenceEnhancingDiffusionFilter = CoherenceEnhancingDiffusionImageFilter
VectorGradientAnisotropicDiffusionImageFilter = GradientAnisotropicDiffusionImageFilter

StructureTensor = _procedure(StructureTensorImageFilter, "StructureTensor")
LinearAnisotropicDiffusionLBR = _procedure(
    LinearAnisotropicDiffusionLBRImageFilter, "LinearAnisotropicDiffusionLBR", "tensors"
)
CoherenceEnhancingDiffusion = _procedure(
    CoherenceEnhancingDiffusionImageFilter, "CoherenceEnhancingDiffusion"
)
PeronaMalikDiffusion = _procedure(PeronaMalikDiffusionImageFilter, "PeronaMalikDiffusion")
TotalVariationDenoising = _procedure(TotalVariationDenoisingImageFilter, "TotalVariationDenoising")
TotalVariationFlow = _procedure(TotalVariationFlowImageFilter, "TotalVariationFlow")
EdgeEnhancingDiffusion = _procedure(EdgeEnhancingDiffusionImageFilter, "EdgeEnhancingDiffusion")
DiamondCellDiffusion = _procedure(DiamondCellDiffusionImageFilter, "DiamondCellDiffusion")
VesselEnhancingDiffusion = _procedure(
    VesselEnhancingDiffusionImageFilter, "VesselEnhancingDiffusion"
)
