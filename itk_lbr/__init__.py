"""Edge- and coherence-enhancing anisotropic diffusion of 2D and 3D images.

The snake-case functions take NumPy, ITK and SimpleITK images. The classes join ITK pipelines, and
`itk_lbr.sitk` has them in SimpleITK's style. Start with `coherence_enhancing_diffusion`.
"""

from . import sitk
from ._catalogue import (
    anisotropic_diffusion,
    coherence_enhancing_diffusion,
    diamond_cell_diffusion,
    edge_enhancing_diffusion,
    gradient_anisotropic_diffusion,
    linear_anisotropic_diffusion,
    perona_malik_diffusion,
    structure_tensor,
    total_variation_denoising,
    total_variation_flow,
    vessel_enhancing_diffusion,
)
from ._errors import AbortedError, ConvergenceWarning
from ._filters.classes import (
    AnisotropicDiffusionLBRImageFilter,
    CoherenceEnhancingDiffusionFilter,
    DiamondCellDiffusionImageFilter,
    EdgeEnhancingDiffusionImageFilter,
    GradientAnisotropicDiffusionImageFilter,
    LinearAnisotropicDiffusionLBRImageFilter,
    PeronaMalikDiffusionImageFilter,
    StructureTensorImageFilter,
    TotalVariationDenoisingImageFilter,
    TotalVariationFlowImageFilter,
    VectorGradientAnisotropicDiffusionImageFilter,
    VesselEnhancingDiffusionImageFilter,
)
from ._methods.coherence import Enhancement
from ._methods.perona_malik import Diffusivity
from ._methods.stepping import Scheme

__version__ = "0.1.0"

# ITK's spellings
CoherenceEnhancingDiffusionImageFilter = CoherenceEnhancingDiffusionFilter
coherence_enhancing_diffusion_image_filter = coherence_enhancing_diffusion
anisotropic_diffusion_lbr_image_filter = anisotropic_diffusion
linear_anisotropic_diffusion_lbr_image_filter = linear_anisotropic_diffusion
structure_tensor_image_filter = structure_tensor
gradient_anisotropic_diffusion_image_filter = gradient_anisotropic_diffusion
perona_malik_diffusion_image_filter = perona_malik_diffusion
total_variation_denoising_image_filter = total_variation_denoising
total_variation_flow_image_filter = total_variation_flow
edge_enhancing_diffusion_image_filter = edge_enhancing_diffusion
diamond_cell_diffusion_image_filter = diamond_cell_diffusion
vessel_enhancing_diffusion_image_filter = vessel_enhancing_diffusion
vector_gradient_anisotropic_diffusion_image_filter = gradient_anisotropic_diffusion

__all__ = [
    "AbortedError",
    "AnisotropicDiffusionLBRImageFilter",
    "CoherenceEnhancingDiffusionFilter",
    "CoherenceEnhancingDiffusionImageFilter",
    "ConvergenceWarning",
    "DiamondCellDiffusionImageFilter",
    "Diffusivity",
    "EdgeEnhancingDiffusionImageFilter",
    "Enhancement",
    "GradientAnisotropicDiffusionImageFilter",
    "LinearAnisotropicDiffusionLBRImageFilter",
    "PeronaMalikDiffusionImageFilter",
    "Scheme",
    "StructureTensorImageFilter",
    "TotalVariationDenoisingImageFilter",
    "TotalVariationFlowImageFilter",
    "VectorGradientAnisotropicDiffusionImageFilter",
    "VesselEnhancingDiffusionImageFilter",
    "anisotropic_diffusion",
    "anisotropic_diffusion_lbr_image_filter",
    "coherence_enhancing_diffusion",
    "coherence_enhancing_diffusion_image_filter",
    "diamond_cell_diffusion",
    "diamond_cell_diffusion_image_filter",
    "edge_enhancing_diffusion",
    "edge_enhancing_diffusion_image_filter",
    "gradient_anisotropic_diffusion",
    "gradient_anisotropic_diffusion_image_filter",
    "linear_anisotropic_diffusion",
    "linear_anisotropic_diffusion_lbr_image_filter",
    "perona_malik_diffusion",
    "perona_malik_diffusion_image_filter",
    "sitk",
    "structure_tensor",
    "structure_tensor_image_filter",
    "total_variation_denoising",
    "total_variation_denoising_image_filter",
    "total_variation_flow",
    "total_variation_flow_image_filter",
    "vector_gradient_anisotropic_diffusion_image_filter",
    "vessel_enhancing_diffusion",
    "vessel_enhancing_diffusion_image_filter",
]
