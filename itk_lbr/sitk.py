"""The filters in SimpleITK's style: objects with `Execute`, and CamelCase functions.

Nothing here imports `itk`.
"""

from ._filters.simple import procedure_of as _procedure
from ._filters.simple_classes import (
    AnisotropicDiffusionLBRImageFilter,
    CoherenceEnhancingDiffusionImageFilter,
    DiamondCellDiffusionImageFilter,
    EdgeEnhancingDiffusionImageFilter,
    GradientAnisotropicDiffusion,
    GradientAnisotropicDiffusionImageFilter,
    LinearAnisotropicDiffusionLBRImageFilter,
    PeronaMalikDiffusionImageFilter,
    StructureTensorImageFilter,
    TotalVariationDenoisingImageFilter,
    TotalVariationFlowImageFilter,
    VesselEnhancingDiffusionImageFilter,
)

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

__all__ = [
    "AnisotropicDiffusionLBRImageFilter",
    "CoherenceEnhancingDiffusion",
    "CoherenceEnhancingDiffusionFilter",
    "CoherenceEnhancingDiffusionImageFilter",
    "DiamondCellDiffusion",
    "DiamondCellDiffusionImageFilter",
    "EdgeEnhancingDiffusion",
    "EdgeEnhancingDiffusionImageFilter",
    "GradientAnisotropicDiffusion",
    "GradientAnisotropicDiffusionImageFilter",
    "LinearAnisotropicDiffusionLBR",
    "LinearAnisotropicDiffusionLBRImageFilter",
    "PeronaMalikDiffusion",
    "PeronaMalikDiffusionImageFilter",
    "StructureTensor",
    "StructureTensorImageFilter",
    "TotalVariationDenoising",
    "TotalVariationDenoisingImageFilter",
    "TotalVariationFlow",
    "TotalVariationFlowImageFilter",
    "VectorGradientAnisotropicDiffusionImageFilter",
    "VesselEnhancingDiffusion",
    "VesselEnhancingDiffusionImageFilter",
]
