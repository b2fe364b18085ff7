"""Every method's public function."""

from ._functions import function_of
from ._methods.anisotropic import Anisotropic
from ._methods.coherence import CoherenceEnhancing
from ._methods.diamond_cell import DiamondCell
from ._methods.edge_enhancing import EdgeEnhancing
from ._methods.gradient_anisotropic import GradientAnisotropic
from ._methods.linear import Linear
from ._methods.perona_malik import PeronaMalik
from ._methods.structure_tensor import StructureTensor
from ._methods.total_variation import TotalVariationDenoising, TotalVariationFlow
from ._methods.vessel_enhancing import VesselEnhancing

coherence_enhancing_diffusion = function_of(
    CoherenceEnhancing, "coherence_enhancing_diffusion", 'image, enhancement="cEED", lambda_=0.02'
)
anisotropic_diffusion = function_of(
    Anisotropic, "anisotropic_diffusion", "image, lambda values: 1 / (1 + values / 0.05)"
)
linear_anisotropic_diffusion = function_of(
    Linear, "linear_anisotropic_diffusion", "image, np.tile([[1, 0], [0, 0.1]], (32, 32, 1, 1))"
)
structure_tensor = function_of(StructureTensor, "structure_tensor", "image, feature_scale=3")
gradient_anisotropic_diffusion = function_of(
    GradientAnisotropic, "gradient_anisotropic_diffusion", "image, number_of_iterations=10"
)
perona_malik_diffusion = function_of(
    PeronaMalik, "perona_malik_diffusion", "image, lambda_=0.1, noise_scale=1"
)
total_variation_denoising = function_of(
    TotalVariationDenoising, "total_variation_denoising", "image, noise_sigma=0.1"
)
total_variation_flow = function_of(
    TotalVariationFlow, "total_variation_flow", "image, diffusion_time=0.05"
)
edge_enhancing_diffusion = function_of(
    EdgeEnhancing, "edge_enhancing_diffusion", "image, lambda_=0.1, diffusion_time=3"
)
diamond_cell_diffusion = function_of(
    DiamondCell, "diamond_cell_diffusion", "image, diffusion_time=1.5, time_step=0.5"
)
vessel_enhancing_diffusion = function_of(
    VesselEnhancing, "vessel_enhancing_diffusion", "image, sigma_minimum=1, sigma_maximum=2"
)
