"""Every method, once. Functions, classes, flags, stubs, widgets and the reference follow."""

from .._methods.anisotropic import Anisotropic
from .._methods.base import Method
from .._methods.coherence import CoherenceEnhancing
from .._methods.denoising import Denoising
from .._methods.diamond_cell import DiamondCell
from .._methods.drop_ins.curvature_anisotropic import CurvatureAnisotropic
from .._methods.drop_ins.curvature_flow import CurvatureFlow, MinMaxCurvatureFlow
from .._methods.drop_ins.gradient_anisotropic import GradientAnisotropic
from .._methods.edge_enhancing import EdgeEnhancing
from .._methods.linear import Linear
from .._methods.perona_malik import PeronaMalik
from .._methods.structure_tensor import StructureTensor
from .._methods.total_variation import TotalVariationDenoising, TotalVariationFlow
from .._methods.vessel_enhancing import VesselEnhancing
from . import papers
from .entry import Entry

ENTRIES = (
    Entry(
        Denoising,
        title="Denoise",
        name="denoise",
        itk_name="DiffusionDenoising",
        example="image",
        papers=papers.LBR + papers.COHERENCE,
        command="denoise",
    ),
    Entry(
        CoherenceEnhancing,
        title="Coherence- and edge-enhancing diffusion",
        name="coherence_enhancing_diffusion",
        itk_name="CoherenceEnhancingDiffusion",
        example='image, enhancement="cEED", lambda_=0.3',
        papers=papers.LBR + papers.COHERENCE,
        command="coherence-enhancing",
        itk_aliases=("CoherenceEnhancingDiffusionFilter",),
    ),
    Entry(
        Anisotropic,
        title="Diffusion with a rule of your own",
        name="anisotropic_diffusion",
        itk_name="AnisotropicDiffusionLBR",
        example="image, lambda values: 1 / (1 + values / 0.05)",
        papers=papers.LBR + papers.COHERENCE,
    ),
    Entry(
        Linear,
        title="Linear diffusion",
        name="linear_anisotropic_diffusion",
        itk_name="LinearAnisotropicDiffusionLBR",
        example="image, np.tile([[1, 0], [0, 0.1]], (32, 32, 1, 1))",
        papers=papers.LBR,
    ),
    Entry(
        StructureTensor,
        title="Structure tensor",
        name="structure_tensor",
        itk_name="StructureTensor",
        example="image, feature_scale=3",
        papers=papers.COHERENCE,
    ),
    Entry(
        GradientAnisotropic,
        title="Gradient anisotropic diffusion",
        name="gradient_anisotropic_diffusion",
        itk_name="GradientAnisotropicDiffusion",
        example="image, number_of_iterations=10",
        papers=papers.PERONA_MALIK,
        command="gradient-anisotropic",
        itk_aliases=("VectorGradientAnisotropicDiffusionImageFilter",),
    ),
    Entry(
        CurvatureAnisotropic,
        title="Curvature anisotropic diffusion",
        name="curvature_anisotropic_diffusion",
        itk_name="CurvatureAnisotropicDiffusion",
        example="image, number_of_iterations=5, conductance_parameter=3",
        papers=papers.WHITAKER_XUE,
        command="curvature-anisotropic",
        itk_aliases=("VectorCurvatureAnisotropicDiffusionImageFilter",),
    ),
    Entry(
        CurvatureFlow,
        title="Curvature flow",
        name="curvature_flow",
        itk_name="CurvatureFlow",
        example="image, number_of_iterations=10, time_step=0.125",
        papers=papers.CURVATURE_FLOW,
        command="curvature-flow",
    ),
    Entry(
        MinMaxCurvatureFlow,
        title="Min/max curvature flow",
        name="min_max_curvature_flow",
        itk_name="MinMaxCurvatureFlow",
        example="image, number_of_iterations=10, time_step=0.125, stencil_radius=1",
        papers=papers.CURVATURE_FLOW,
        command="min-max-curvature-flow",
    ),
    Entry(
        PeronaMalik,
        title="Perona-Malik diffusion",
        name="perona_malik_diffusion",
        itk_name="PeronaMalikDiffusion",
        example="image, lambda_=0.1, noise_scale=1",
        papers=papers.PERONA_MALIK,
        command="perona-malik",
    ),
    Entry(
        TotalVariationDenoising,
        title="Total variation denoising",
        name="total_variation_denoising",
        itk_name="TotalVariationDenoising",
        example="image, noise_sigma=0.1",
        papers=papers.TOTAL_VARIATION,
        command="total-variation",
    ),
    Entry(
        TotalVariationFlow,
        title="Total variation flow",
        name="total_variation_flow",
        itk_name="TotalVariationFlow",
        example="image, diffusion_time=0.05",
        papers=papers.TOTAL_VARIATION,
        command="total-variation-flow",
    ),
    Entry(
        EdgeEnhancing,
        title="Weickert's edge-enhancing diffusion",
        name="edge_enhancing_diffusion",
        itk_name="EdgeEnhancingDiffusion",
        example="image, lambda_=0.1, diffusion_time=3",
        papers=papers.EDGES + papers.LBR,
        command="edge-enhancing",
    ),
    Entry(
        DiamondCell,
        title="Diamond-cell diffusion",
        name="diamond_cell_diffusion",
        itk_name="DiamondCellDiffusion",
        example="image, diffusion_time=1.5, time_step=0.5",
        papers=papers.DIAMOND_CELL + papers.COHERENCE,
        command="diamond-cell",
    ),
    Entry(
        VesselEnhancing,
        title="Vessel-enhancing diffusion",
        name="vessel_enhancing_diffusion",
        itk_name="VesselEnhancingDiffusion",
        example="image, sigma_minimum=1, sigma_maximum=2",
        papers=papers.VESSELS + papers.LBR,
        command="vessel-enhancing",
    ),
)

COMMANDS: dict[str, type[Method]] = {e.command: e.method for e in ENTRIES if e.command}
