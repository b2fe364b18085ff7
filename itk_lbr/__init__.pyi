# Written by docs/generate.py. Edit the parameters' declarations instead.
from collections.abc import Callable
from typing import Any, ClassVar, Literal, overload

from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import sitk as sitk
from ._api.files import FileImage as FileImage
from ._api.files import read as read
from ._api.files import write as write
from ._api.filters.pipeline import ImageFilter
from ._api.orientation import Orientation as Orientation
from ._api.orientation import orientation as orientation
from ._api.protocols import HasOutput, SameKind
from ._api.suggest_settings import suggest_settings as suggest_settings
from ._errors import AbortedError as AbortedError
from ._errors import ConvergenceWarning as ConvergenceWarning
from ._methods.coherence import Enhancement as Enhancement
from ._methods.perona_malik import Diffusivity as Diffusivity
from ._methods.schemes.stepping import Scheme as Scheme

__version__: str
@overload
def anisotropic_diffusion(image: SameKind, eigenvalues_transform: Callable[[NDArray], ArrayLike], *, noise_scale: float = 0.5, feature_scale: float = 2.0, adimensionize: bool = True, diffusion_time: float = 1.0, max_time_steps_between_tensor_updates: int = 5, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """Non-linear diffusion ∂u/∂t = div(D ∇u), with your own rule for the eigenvalues of D."""
@overload
def anisotropic_diffusion(image: ArrayLike, eigenvalues_transform: Callable[[NDArray], ArrayLike], *, noise_scale: float = 0.5, feature_scale: float = 2.0, adimensionize: bool = True, diffusion_time: float = 1.0, max_time_steps_between_tensor_updates: int = 5, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """Non-linear diffusion ∂u/∂t = div(D ∇u), with your own rule for the eigenvalues of D."""
@overload
def anisotropic_diffusion(image: HasOutput, eigenvalues_transform: Callable[[NDArray], ArrayLike], *, noise_scale: float = 0.5, feature_scale: float = 2.0, adimensionize: bool = True, diffusion_time: float = 1.0, max_time_steps_between_tensor_updates: int = 5, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """Non-linear diffusion ∂u/∂t = div(D ∇u), with your own rule for the eigenvalues of D."""
@overload
def coherence_enhancing_diffusion(image: SameKind, *, enhancement: Enhancement | Literal['CED', 'cCED', 'EED', 'cEED', 'Isotropic'] | int = 'CED', diffusion_time: float = 1.0, lambda_: float = 0.05, exponent: float = 2.0, alpha: float = 0.01, noise_scale: float = 0.5, feature_scale: float = 2.0, adimensionize: bool = True, max_time_steps_between_tensor_updates: int = 5, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """Coherence- or edge-enhancing diffusion ∂u/∂t = div(D ∇u), after Weickert."""
@overload
def coherence_enhancing_diffusion(image: ArrayLike, *, enhancement: Enhancement | Literal['CED', 'cCED', 'EED', 'cEED', 'Isotropic'] | int = 'CED', diffusion_time: float = 1.0, lambda_: float = 0.05, exponent: float = 2.0, alpha: float = 0.01, noise_scale: float = 0.5, feature_scale: float = 2.0, adimensionize: bool = True, max_time_steps_between_tensor_updates: int = 5, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """Coherence- or edge-enhancing diffusion ∂u/∂t = div(D ∇u), after Weickert."""
@overload
def coherence_enhancing_diffusion(image: HasOutput, *, enhancement: Enhancement | Literal['CED', 'cCED', 'EED', 'cEED', 'Isotropic'] | int = 'CED', diffusion_time: float = 1.0, lambda_: float = 0.05, exponent: float = 2.0, alpha: float = 0.01, noise_scale: float = 0.5, feature_scale: float = 2.0, adimensionize: bool = True, max_time_steps_between_tensor_updates: int = 5, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """Coherence- or edge-enhancing diffusion ∂u/∂t = div(D ∇u), after Weickert."""
@overload
def curvature_anisotropic_diffusion(image: SameKind, *, number_of_iterations: int = 1, time_step: float | None = None, conductance_parameter: float = 1.0, conductance_scaling_update_interval: int = 1, conductance_scaling_parameter: float = 1.0, fixed_average_gradient_magnitude: float | None = None, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """The filter of that name in ITK, with the same numbers: Whitaker and Xue's diffusion."""
@overload
def curvature_anisotropic_diffusion(image: ArrayLike, *, number_of_iterations: int = 1, time_step: float | None = None, conductance_parameter: float = 1.0, conductance_scaling_update_interval: int = 1, conductance_scaling_parameter: float = 1.0, fixed_average_gradient_magnitude: float | None = None, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """The filter of that name in ITK, with the same numbers: Whitaker and Xue's diffusion."""
@overload
def curvature_anisotropic_diffusion(image: HasOutput, *, number_of_iterations: int = 1, time_step: float | None = None, conductance_parameter: float = 1.0, conductance_scaling_update_interval: int = 1, conductance_scaling_parameter: float = 1.0, fixed_average_gradient_magnitude: float | None = None, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """The filter of that name in ITK, with the same numbers: Whitaker and Xue's diffusion."""
@overload
def curvature_flow(image: SameKind, *, number_of_iterations: int = 5, time_step: float = 0.05, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """The filter of that name in ITK, with the same numbers: ∂u/∂t = |∇u| div(∇u / |∇u|)."""
@overload
def curvature_flow(image: ArrayLike, *, number_of_iterations: int = 5, time_step: float = 0.05, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """The filter of that name in ITK, with the same numbers: ∂u/∂t = |∇u| div(∇u / |∇u|)."""
@overload
def curvature_flow(image: HasOutput, *, number_of_iterations: int = 5, time_step: float = 0.05, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """The filter of that name in ITK, with the same numbers: ∂u/∂t = |∇u| div(∇u / |∇u|)."""
@overload
def curvature_flow_image_filter(image: SameKind, *, number_of_iterations: int = 0, time_step: float = 0.05000000074505806, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """The filter of that name in ITK, with the same numbers: ∂u/∂t = |∇u| div(∇u / |∇u|)."""
@overload
def curvature_flow_image_filter(image: ArrayLike, *, number_of_iterations: int = 0, time_step: float = 0.05000000074505806, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """The filter of that name in ITK, with the same numbers: ∂u/∂t = |∇u| div(∇u / |∇u|)."""
@overload
def curvature_flow_image_filter(image: HasOutput, *, number_of_iterations: int = 0, time_step: float = 0.05000000074505806, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """The filter of that name in ITK, with the same numbers: ∂u/∂t = |∇u| div(∇u / |∇u|)."""
@overload
def denoise(image: SameKind, *, strength: float = 1.0, noise_sigma: float | tuple[float, ...] | list[float] | NDArray | None = None, across_frames: bool = False, repeat: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """Remove noise and keep dots, edges, lines and membranes, with nothing to tune."""
@overload
def denoise(image: ArrayLike, *, strength: float = 1.0, noise_sigma: float | tuple[float, ...] | list[float] | NDArray | None = None, across_frames: bool = False, repeat: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """Remove noise and keep dots, edges, lines and membranes, with nothing to tune."""
@overload
def denoise(image: HasOutput, *, strength: float = 1.0, noise_sigma: float | tuple[float, ...] | list[float] | NDArray | None = None, across_frames: bool = False, repeat: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """Remove noise and keep dots, edges, lines and membranes, with nothing to tune."""
@overload
def diamond_cell_diffusion(image: SameKind, *, diffusion_time: float = 0.3, time_step: float = 0.1, threshold: float = 0.0001, alpha: float = 0.001, noise_scale: float = 0.316, feature_scale: float = 4.47, tolerance: float = 1e-06, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """Drblíková and Mikula's coherence-enhancing diffusion, made for cell membranes."""
@overload
def diamond_cell_diffusion(image: ArrayLike, *, diffusion_time: float = 0.3, time_step: float = 0.1, threshold: float = 0.0001, alpha: float = 0.001, noise_scale: float = 0.316, feature_scale: float = 4.47, tolerance: float = 1e-06, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """Drblíková and Mikula's coherence-enhancing diffusion, made for cell membranes."""
@overload
def diamond_cell_diffusion(image: HasOutput, *, diffusion_time: float = 0.3, time_step: float = 0.1, threshold: float = 0.0001, alpha: float = 0.001, noise_scale: float = 0.316, feature_scale: float = 4.47, tolerance: float = 1e-06, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """Drblíková and Mikula's coherence-enhancing diffusion, made for cell membranes."""
@overload
def edge_enhancing_diffusion(image: SameKind, *, lambda_: float = 0.05, noise_scale: float = 1.0, alpha: float = 0.001, diffusion_time: float = 1.0, max_time_steps_between_tensor_updates: int = 5, adimensionize: bool = False, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """Weickert's original edge-enhancing diffusion, on Lattice Basis Reduction stencils."""
@overload
def edge_enhancing_diffusion(image: ArrayLike, *, lambda_: float = 0.05, noise_scale: float = 1.0, alpha: float = 0.001, diffusion_time: float = 1.0, max_time_steps_between_tensor_updates: int = 5, adimensionize: bool = False, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """Weickert's original edge-enhancing diffusion, on Lattice Basis Reduction stencils."""
@overload
def edge_enhancing_diffusion(image: HasOutput, *, lambda_: float = 0.05, noise_scale: float = 1.0, alpha: float = 0.001, diffusion_time: float = 1.0, max_time_steps_between_tensor_updates: int = 5, adimensionize: bool = False, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """Weickert's original edge-enhancing diffusion, on Lattice Basis Reduction stencils."""
@overload
def estimate_noise(image: NDArray[Any], *, axes: None = None, spacing: ArrayLike | None = None, channel_axis: None = None, has_alpha: bool | None = None, mask: Any = None, threads: int | None = None) -> float:
    """The standard deviation of an image's noise in grey levels, as `denoise` measures it."""
@overload
def estimate_noise(image: Any, *, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, threads: int | None = None) -> Any:
    """The standard deviation of an image's noise in grey levels, as `denoise` measures it."""
@overload
def gradient_anisotropic_diffusion(image: SameKind, *, enhancement: Enhancement | Literal['CED', 'cCED', 'EED', 'cEED', 'Isotropic'] | int | None = None, number_of_iterations: int = 1, time_step: float | None = None, conductance_parameter: float = 1.0, conductance_scaling_update_interval: int = 1, conductance_scaling_parameter: float = 1.0, fixed_average_gradient_magnitude: float | None = None, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """The filter of that name in ITK, with the same numbers: Perona-Malik diffusion."""
@overload
def gradient_anisotropic_diffusion(image: ArrayLike, *, enhancement: Enhancement | Literal['CED', 'cCED', 'EED', 'cEED', 'Isotropic'] | int | None = None, number_of_iterations: int = 1, time_step: float | None = None, conductance_parameter: float = 1.0, conductance_scaling_update_interval: int = 1, conductance_scaling_parameter: float = 1.0, fixed_average_gradient_magnitude: float | None = None, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """The filter of that name in ITK, with the same numbers: Perona-Malik diffusion."""
@overload
def gradient_anisotropic_diffusion(image: HasOutput, *, enhancement: Enhancement | Literal['CED', 'cCED', 'EED', 'cEED', 'Isotropic'] | int | None = None, number_of_iterations: int = 1, time_step: float | None = None, conductance_parameter: float = 1.0, conductance_scaling_update_interval: int = 1, conductance_scaling_parameter: float = 1.0, fixed_average_gradient_magnitude: float | None = None, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """The filter of that name in ITK, with the same numbers: Perona-Malik diffusion."""
@overload
def linear_anisotropic_diffusion(image: SameKind, tensors: Any, *, max_diffusion_time: float = 1.0, max_number_of_time_steps: int = 10, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """Linear diffusion ∂u/∂t = div(D ∇u), along a given field D of tensors."""
@overload
def linear_anisotropic_diffusion(image: ArrayLike, tensors: Any, *, max_diffusion_time: float = 1.0, max_number_of_time_steps: int = 10, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """Linear diffusion ∂u/∂t = div(D ∇u), along a given field D of tensors."""
@overload
def linear_anisotropic_diffusion(image: HasOutput, tensors: Any, *, max_diffusion_time: float = 1.0, max_number_of_time_steps: int = 10, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """Linear diffusion ∂u/∂t = div(D ∇u), along a given field D of tensors."""
@overload
def min_max_curvature_flow(image: SameKind, *, stencil_radius: int = 2, number_of_iterations: int = 5, time_step: float = 0.05, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """The filter of that name in ITK: Malladi and Sethian's min/max curvature flow."""
@overload
def min_max_curvature_flow(image: ArrayLike, *, stencil_radius: int = 2, number_of_iterations: int = 5, time_step: float = 0.05, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """The filter of that name in ITK: Malladi and Sethian's min/max curvature flow."""
@overload
def min_max_curvature_flow(image: HasOutput, *, stencil_radius: int = 2, number_of_iterations: int = 5, time_step: float = 0.05, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """The filter of that name in ITK: Malladi and Sethian's min/max curvature flow."""
@overload
def min_max_curvature_flow_image_filter(image: SameKind, *, stencil_radius: int = 2, number_of_iterations: int = 0, time_step: float = 0.05000000074505806, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """The filter of that name in ITK: Malladi and Sethian's min/max curvature flow."""
@overload
def min_max_curvature_flow_image_filter(image: ArrayLike, *, stencil_radius: int = 2, number_of_iterations: int = 0, time_step: float = 0.05000000074505806, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """The filter of that name in ITK: Malladi and Sethian's min/max curvature flow."""
@overload
def min_max_curvature_flow_image_filter(image: HasOutput, *, stencil_radius: int = 2, number_of_iterations: int = 0, time_step: float = 0.05000000074505806, use_image_spacing: bool = True, in_place: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """The filter of that name in ITK: Malladi and Sethian's min/max curvature flow."""
@overload
def perona_malik_diffusion(image: SameKind, *, diffusivity: Diffusivity | Literal['Rational', 'Exponential', 'Charbonnier', 'Constant'] | int = 'Rational', lambda_: float = 0.05, diffusion_time: float = 1.0, noise_scale: float = 0.0, time_step: float | None = None, adimensionize: bool = False, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """Perona-Malik diffusion ∂u/∂t = div(g(|∇u_σ|) ∇u), with σ the NoiseScale."""
@overload
def perona_malik_diffusion(image: ArrayLike, *, diffusivity: Diffusivity | Literal['Rational', 'Exponential', 'Charbonnier', 'Constant'] | int = 'Rational', lambda_: float = 0.05, diffusion_time: float = 1.0, noise_scale: float = 0.0, time_step: float | None = None, adimensionize: bool = False, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """Perona-Malik diffusion ∂u/∂t = div(g(|∇u_σ|) ∇u), with σ the NoiseScale."""
@overload
def perona_malik_diffusion(image: HasOutput, *, diffusivity: Diffusivity | Literal['Rational', 'Exponential', 'Charbonnier', 'Constant'] | int = 'Rational', lambda_: float = 0.05, diffusion_time: float = 1.0, noise_scale: float = 0.0, time_step: float | None = None, adimensionize: bool = False, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """Perona-Malik diffusion ∂u/∂t = div(g(|∇u_σ|) ∇u), with σ the NoiseScale."""
@overload
def structure_tensor(image: SameKind, *, noise_scale: float = 1.0, feature_scale: float = 2.0, rescale_for_unit_maximum_trace: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """The structure tensor S = K_ρ * (∇u_σ ∇u_σᵀ), summed over the channels."""
@overload
def structure_tensor(image: ArrayLike, *, noise_scale: float = 1.0, feature_scale: float = 2.0, rescale_for_unit_maximum_trace: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """The structure tensor S = K_ρ * (∇u_σ ∇u_σᵀ), summed over the channels."""
@overload
def structure_tensor(image: HasOutput, *, noise_scale: float = 1.0, feature_scale: float = 2.0, rescale_for_unit_maximum_trace: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """The structure tensor S = K_ρ * (∇u_σ ∇u_σᵀ), summed over the channels."""
@overload
def total_variation_denoising(image: SameKind, *, weight: float = 0.1, noise_sigma: float | None = None, tolerance: float = 0.0005, max_number_of_iterations: int = 20000, adimensionize: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """Total variation denoising: the u that minimises ∫ ½ (u - f)² + Weight |∇u|."""
@overload
def total_variation_denoising(image: ArrayLike, *, weight: float = 0.1, noise_sigma: float | None = None, tolerance: float = 0.0005, max_number_of_iterations: int = 20000, adimensionize: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """Total variation denoising: the u that minimises ∫ ½ (u - f)² + Weight |∇u|."""
@overload
def total_variation_denoising(image: HasOutput, *, weight: float = 0.1, noise_sigma: float | None = None, tolerance: float = 0.0005, max_number_of_iterations: int = 20000, adimensionize: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """Total variation denoising: the u that minimises ∫ ½ (u - f)² + Weight |∇u|."""
@overload
def total_variation_flow(image: SameKind, *, diffusion_time: float = 0.1, number_of_time_steps: int = 10, tolerance: float = 0.0005, max_number_of_iterations: int = 20000, adimensionize: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """Total variation flow ∂u/∂t = div(∇u / |∇u|)."""
@overload
def total_variation_flow(image: ArrayLike, *, diffusion_time: float = 0.1, number_of_time_steps: int = 10, tolerance: float = 0.0005, max_number_of_iterations: int = 20000, adimensionize: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """Total variation flow ∂u/∂t = div(∇u / |∇u|)."""
@overload
def total_variation_flow(image: HasOutput, *, diffusion_time: float = 0.1, number_of_time_steps: int = 10, tolerance: float = 0.0005, max_number_of_iterations: int = 20000, adimensionize: bool = False, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """Total variation flow ∂u/∂t = div(∇u / |∇u|)."""
@overload
def vessel_enhancing_diffusion(image: SameKind, *, diffusion_time: float = 0.5, sigma_minimum: float = 1.0, sigma_maximum: float = 3.0, number_of_sigma_steps: int = 4, bright_object: bool = True, omega: float = 25.0, epsilon: float = 0.01, sensitivity: float = 5.0, contrast: float | None = None, max_time_steps_between_tensor_updates: int = 20, adimensionize: bool = False, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> SameKind:
    """Manniesing, Viergever and Niessen's vessel-enhancing diffusion, on LBR stencils."""
@overload
def vessel_enhancing_diffusion(image: ArrayLike, *, diffusion_time: float = 0.5, sigma_minimum: float = 1.0, sigma_maximum: float = 3.0, number_of_sigma_steps: int = 4, bright_object: bool = True, omega: float = 25.0, epsilon: float = 0.01, sensitivity: float = 5.0, contrast: float | None = None, max_time_steps_between_tensor_updates: int = 20, adimensionize: bool = False, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> NDArray[Any]:
    """Manniesing, Viergever and Niessen's vessel-enhancing diffusion, on LBR stencils."""
@overload
def vessel_enhancing_diffusion(image: HasOutput, *, diffusion_time: float = 0.5, sigma_minimum: float = 1.0, sigma_maximum: float = 3.0, number_of_sigma_steps: int = 4, bright_object: bool = True, omega: float = 25.0, epsilon: float = 0.01, sensitivity: float = 5.0, contrast: float | None = None, max_time_steps_between_tensor_updates: int = 20, adimensionize: bool = False, ratio_to_max_stable_time_step: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', number_of_cycles: int | None = None, time_step: float = 10.0, tolerance: float = 1e-06, guide: Any = None, axes: str | None = None, spacing: ArrayLike | None = None, channel_axis: int | None = None, has_alpha: bool | None = None, mask: Any = None, dtype: DTypeLike | None = None, threads: int | None = None, progress: bool | Callable[[float], object] | None = None) -> Any:
    """Manniesing, Viergever and Niessen's vessel-enhancing diffusion, on LBR stencils."""
class DiamondCellDiffusionImageFilter(ImageFilter):
    """Drblíková and Mikula's coherence-enhancing diffusion, made for cell membranes."""
    def GetAlpha(self) -> float:
        """The diffusivity across surfaces."""
    def GetDiffusionTime(self) -> float:
        """How long to diffuse. Longer smooths more."""
    def GetFeatureScale(self) -> float:
        """Standard deviation of the smoothing of the tensors."""
    def GetNoiseScale(self) -> float:
        """Standard deviation of the smoothing before the gradient."""
    def GetThreshold(self) -> float:
        """The paper's C: the squared gradient from which a surface is smoothed along."""
    def GetTimeStep(self) -> float:
        """The longest step. The tensors are made again before each."""
    def GetTolerance(self) -> float:
        """The solver's root mean square residual, over the image's range."""
    def SetAlpha(self, value: float) -> None:
        """The diffusivity across surfaces. Must be above 0 and at most 1. Default: 0.001."""
    def SetDiffusionTime(self, value: float) -> None:
        """How long to diffuse. Longer smooths more. Must be a finite number, 0 or more. Default: 0.3."""
    def SetFeatureScale(self, value: float) -> None:
        """Standard deviation of the smoothing of the tensors. Must be a finite number, 0 or more. Default: 4.47."""
    def SetNoiseScale(self, value: float) -> None:
        """Standard deviation of the smoothing before the gradient. Must be a finite number, 0 or more. Default: 0.316."""
    def SetThreshold(self, value: float) -> None:
        """The paper's C: the squared gradient from which a surface is smoothed along. Must be a finite number above 0. Default: 0.0001."""
    def SetTimeStep(self, value: float) -> None:
        """The longest step. The tensors are made again before each. Must be a finite number above 0. Default: 0.1."""
    def SetTolerance(self, value: float) -> None:
        """The solver's root mean square residual, over the image's range. Must be a finite number above 0. Default: 1e-06."""
class DiffusionDenoisingImageFilter(ImageFilter):
    """Remove noise and keep dots, edges, lines and membranes, with nothing to tune."""
    def AcrossFramesOff(self) -> None:
        """In a series, use what the frames have in common. It removes far more noise, but makes the frames depend on each other, which matters to statistics."""
    def AcrossFramesOn(self) -> None:
        """In a series, use what the frames have in common. It removes far more noise, but makes the frames depend on each other, which matters to statistics."""
    def GetAcrossFrames(self) -> bool:
        """In a series, use what the frames have in common. It removes far more noise, but makes the frames depend on each other, which matters to statistics."""
    def GetCaution(self) -> str:
        """Why the last result is in doubt, if it is, and what helps."""
    def GetEffectiveDiffusionTime(self) -> float:
        """The time chosen, in square pixels."""
    def GetEffectiveNoiseSigma(self) -> float | tuple[float, ...]:
        """The one that it worked with, after NoiseSigma and Strength."""
    def GetEffectiveNumberOfTimeSteps(self) -> int:
        """The steps that the last run took."""
    def GetMeasuredNoiseSigma(self) -> float | tuple[float, ...]:
        """The noise's standard deviation as the last run measured it, for each channel."""
    def GetNoiseDescription(self) -> str:
        """The noise's grain and what it varies with."""
    def GetNoiseSigma(self) -> float | tuple[float, ...] | None:
        """The noise's standard deviation in grey levels, over the whole image. If unset, it is measured."""
    def GetStrength(self) -> float:
        """Below 1, only that share of the noise is removed, which keeps more texture; 0 changes nothing. Above 1, the noise is taken to be that much stronger."""
    def SetAcrossFrames(self, value: bool) -> None:
        """In a series, use what the frames have in common. It removes far more noise, but makes the frames depend on each other, which matters to statistics. Must be True or False. Default: False."""
    def SetNoiseSigma(self, value: float | tuple[float, ...] | list[float] | NDArray | None) -> None:
        """The noise's standard deviation in grey levels, over the whole image. If unset, it is measured. Must be a finite number, 0 or more, or one for each channel. Default: None."""
    def SetStrength(self, value: float) -> None:
        """Below 1, only that share of the noise is removed, which keeps more texture; 0 changes nothing. Above 1, the noise is taken to be that much stronger. Must be a finite number, 0 or more. Default: 1.0."""
class LinearAnisotropicDiffusionLBRImageFilter(ImageFilter):
    """Linear diffusion ∂u/∂t = div(D ∇u), along a given field D of tensors."""
    Explicit: ClassVar[Scheme]
    FastExplicit: ClassVar[Scheme]
    def GetDiffusionTime(self) -> float:
        """The same as `GetMaxDiffusionTime`."""
    def GetEffectiveDiffusionTime(self) -> float:
        """The time that the last run covered."""
    def GetEffectiveNumberOfTimeSteps(self) -> int:
        """The steps that the last run took."""
    def GetInputImage(self) -> Any:
        """GetInputImage"""
    def GetInputTensor(self) -> Any:
        """GetInputTensor"""
    def GetMaxDiffusionTime(self) -> float:
        """How long to diffuse, if the steps allow."""
    def GetMaxNumberOfTimeSteps(self) -> int:
        """The filter stops after this many steps, even short of MaxDiffusionTime."""
    def GetNumberOfCycles(self) -> int | None:
        """FastExplicit's cycles, each on new tensors if those change. Fewer are faster and less exact. If unset, it chooses."""
    def GetRatioToMaxStableTimeStep(self) -> float:
        """The explicit time step, as a share of the longest stable one."""
    def GetScheme(self) -> Scheme:
        """Explicit takes many cheap steps, and gives ITK's numbers. FastExplicit comes within about 0.3% of them in cycles of far fewer steps, which pays from a time of about 10. SemiImplicit takes steps of TimeStep and solves a linear system for each."""
    def GetTimeStep(self) -> float:
        """The longest step of the SemiImplicit scheme."""
    def GetTolerance(self) -> float:
        """The SemiImplicit solver's root mean square residual, over the image's range."""
    SchemeType_Explicit: ClassVar[Scheme]
    SchemeType_FastExplicit: ClassVar[Scheme]
    SchemeType_SemiImplicit: ClassVar[Scheme]
    SemiImplicit: ClassVar[Scheme]
    def SetInputImage(self, image: Any) -> None:
        """The same as `SetInput`."""
    def SetInputTensor(self, tensors: Any) -> None:
        """An image of symmetric tensors in the physical frame, or a filter that makes one."""
    def SetMaxDiffusionTime(self, value: float) -> None:
        """How long to diffuse, if the steps allow. Must be a finite number, 0 or more. Default: 1.0."""
    def SetMaxNumberOfTimeSteps(self, value: int) -> None:
        """The filter stops after this many steps, even short of MaxDiffusionTime. Must be a whole number, 1 or more. Default: 10."""
    def SetNumberOfCycles(self, value: int | None) -> None:
        """FastExplicit's cycles, each on new tensors if those change. Fewer are faster and less exact. If unset, it chooses. Must be a whole number, 1 or more. Default: None."""
    def SetRatioToMaxStableTimeStep(self, value: float) -> None:
        """The explicit time step, as a share of the longest stable one. Must be above 0 and at most 1. Default: 0.7."""
    def SetScheme(self, value: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int) -> None:
        """Explicit takes many cheap steps, and gives ITK's numbers. FastExplicit comes within about 0.3% of them in cycles of far fewer steps, which pays from a time of about 10. SemiImplicit takes steps of TimeStep and solves a linear system for each. Must be one of Explicit, SemiImplicit, FastExplicit. Default: Explicit."""
    def SetTimeStep(self, value: float) -> None:
        """The longest step of the SemiImplicit scheme. Must be a finite number above 0. Default: 10.0."""
    def SetTolerance(self, value: float) -> None:
        """The SemiImplicit solver's root mean square residual, over the image's range. Must be a finite number above 0. Default: 1e-06."""
class StructureTensorImageFilter(ImageFilter):
    """The structure tensor S = K_ρ * (∇u_σ ∇u_σᵀ), summed over the channels."""
    def GetFeatureScale(self) -> float:
        """Standard deviation of the window over which orientation is averaged. Raise it to follow longer structures; 2 to 10 pixels is usual."""
    def GetNoiseScale(self) -> float:
        """Standard deviation of the smoothing before the gradient. Raise it for stronger noise; 0.5 to 3 pixels is usual."""
    def GetPostRescaling(self) -> float:
        """The factor that the rescaling applied, or 1."""
    def GetRescaleForUnitMaximumTrace(self) -> bool:
        """Divide the tensors by their largest trace."""
    def RescaleForUnitMaximumTraceOff(self) -> None:
        """Divide the tensors by their largest trace."""
    def RescaleForUnitMaximumTraceOn(self) -> None:
        """Divide the tensors by their largest trace."""
    def SetFeatureScale(self, value: float) -> None:
        """Standard deviation of the window over which orientation is averaged. Raise it to follow longer structures; 2 to 10 pixels is usual. Must be a finite number, 0 or more. Default: 2.0."""
    def SetNoiseScale(self, value: float) -> None:
        """Standard deviation of the smoothing before the gradient. Raise it for stronger noise; 0.5 to 3 pixels is usual. Must be a finite number, 0 or more. Default: 1.0."""
    def SetRescaleForUnitMaximumTrace(self, value: bool) -> None:
        """Divide the tensors by their largest trace. Must be True or False. Default: False."""
class TotalVariationDenoisingImageFilter(ImageFilter):
    """Total variation denoising: the u that minimises ∫ ½ (u - f)² + Weight |∇u|."""
    def AdimensionizeOff(self) -> None:
        """Measure lengths in units of the smallest spacing."""
    def AdimensionizeOn(self) -> None:
        """Measure lengths in units of the smallest spacing."""
    def GetAdimensionize(self) -> bool:
        """Measure lengths in units of the smallest spacing."""
    def GetEffectiveWeight(self) -> float:
        """The Weight used, or found from NoiseSigma."""
    def GetElapsedIterations(self) -> int:
        """The solver's iterations in the last run."""
    def GetMaxNumberOfIterations(self) -> int:
        """The solver stops here, with a warning."""
    def GetNoiseSigma(self) -> float | None:
        """The noise's standard deviation, in grey levels. If set, it replaces Weight."""
    def GetTolerance(self) -> float:
        """A bound on the root mean square distance from the exact minimiser, over the image's range. The true error is usually ten times smaller."""
    def GetWeight(self) -> float:
        """In grey levels times length. Higher removes more; start at the noise's deviation."""
    def SetAdimensionize(self, value: bool) -> None:
        """Measure lengths in units of the smallest spacing. Must be True or False. Default: False."""
    def SetMaxNumberOfIterations(self, value: int) -> None:
        """The solver stops here, with a warning. Must be a whole number, 1 or more. Default: 20000."""
    def SetNoiseSigma(self, value: float | None) -> None:
        """The noise's standard deviation, in grey levels. If set, it replaces Weight. Must be a finite number, 0 or more. Default: None."""
    def SetTolerance(self, value: float) -> None:
        """A bound on the root mean square distance from the exact minimiser, over the image's range. The true error is usually ten times smaller. Must be a finite number above 0. Default: 0.0005."""
    def SetWeight(self, value: float) -> None:
        """In grey levels times length. Higher removes more; start at the noise's deviation. Must be a finite number, 0 or more. Default: 0.1."""
class TotalVariationFlowImageFilter(ImageFilter):
    """Total variation flow ∂u/∂t = div(∇u / |∇u|)."""
    def AdimensionizeOff(self) -> None:
        """Measure lengths in units of the smallest spacing."""
    def AdimensionizeOn(self) -> None:
        """Measure lengths in units of the smallest spacing."""
    def GetAdimensionize(self) -> bool:
        """Measure lengths in units of the smallest spacing."""
    def GetDiffusionTime(self) -> float:
        """In grey levels times length. Longer removes more; start at the noise's deviation."""
    def GetMaxNumberOfIterations(self) -> int:
        """The solver stops here, with a warning."""
    def GetNumberOfTimeSteps(self) -> int:
        """More steps follow the flow more closely."""
    def GetTolerance(self) -> float:
        """A bound on the root mean square distance from the exact minimiser, over the image's range. The true error is usually ten times smaller."""
    def SetAdimensionize(self, value: bool) -> None:
        """Measure lengths in units of the smallest spacing. Must be True or False. Default: False."""
    def SetDiffusionTime(self, value: float) -> None:
        """In grey levels times length. Longer removes more; start at the noise's deviation. Must be a finite number, 0 or more. Default: 0.1."""
    def SetMaxNumberOfIterations(self, value: int) -> None:
        """The solver stops here, with a warning. Must be a whole number, 1 or more. Default: 20000."""
    def SetNumberOfTimeSteps(self, value: int) -> None:
        """More steps follow the flow more closely. Must be a whole number, 1 or more. Default: 10."""
    def SetTolerance(self, value: float) -> None:
        """A bound on the root mean square distance from the exact minimiser, over the image's range. The true error is usually ten times smaller. Must be a finite number above 0. Default: 0.0005."""
class CurvatureFlowImageFilter(ImageFilter):
    """The filter of that name in ITK, with the same numbers: ∂u/∂t = |∇u| div(∇u / |∇u|)."""
    def CanRunInPlace(self) -> bool:
        """Return False, since the input is never overwritten."""
    def GetElapsedIterations(self) -> int:
        """Return the number of iterations done so far."""
    def GetInPlace(self) -> bool:
        """Has no effect: the input is never overwritten."""
    def GetIsInitialized(self) -> bool:
        """GetIsInitialized"""
    def GetManualReinitialization(self) -> bool:
        """GetManualReinitialization"""
    def GetMaximumRMSError(self) -> float:
        """GetMaximumRMSError"""
    def GetNumberOfIterations(self) -> int:
        """Time steps to take. More smooths more. ITK's spellings take none unless told."""
    def GetRMSChange(self) -> float:
        """Return 0, or what was set. ITK's smoothers do not measure the change either."""
    def GetTimeStep(self) -> float:
        """The length of an iteration."""
    def GetUseImageSpacing(self) -> bool:
        """If off, every spacing counts as 1."""
    def InPlaceOff(self) -> None:
        """Has no effect: the input is never overwritten."""
    def InPlaceOn(self) -> None:
        """Has no effect: the input is never overwritten."""
    def ManualReinitializationOff(self) -> None:
        """ManualReinitializationOff"""
    def ManualReinitializationOn(self) -> None:
        """ManualReinitializationOn"""
    def SetInPlace(self, value: bool) -> None:
        """Has no effect: the input is never overwritten. Must be True or False. Default: False."""
    def SetIsInitialized(self, initialized: bool) -> None:
        """Choose whether the next update goes on from the last result, or starts from the input."""
    def SetManualReinitialization(self, manual: bool) -> None:
        """Make each update go on from the last result, until NumberOfIterations are done in all."""
    def SetMaximumRMSError(self, error: float) -> None:
        """Stop after one iteration if this exceeds RMSChange. As in ITK, the flows ignore it."""
    def SetNumberOfIterations(self, value: int) -> None:
        """Time steps to take. More smooths more. ITK's spellings take none unless told. Must be a whole number, 0 or more. Default: 0."""
    def SetRMSChange(self, change: float) -> None:
        """SetRMSChange"""
    def SetStateToInitialized(self) -> None:
        """SetStateToInitialized"""
    def SetStateToUninitialized(self) -> None:
        """SetStateToUninitialized"""
    def SetTimeStep(self, value: float) -> None:
        """The length of an iteration. Must be a finite number, 0 or more. Default: 0.05000000074505806."""
    def SetUseImageSpacing(self, value: bool) -> None:
        """If off, every spacing counts as 1. Must be True or False. Default: True."""
    def UseImageSpacingOff(self) -> None:
        """If off, every spacing counts as 1."""
    def UseImageSpacingOn(self) -> None:
        """If off, every spacing counts as 1."""
class PeronaMalikDiffusionImageFilter(ImageFilter):
    """Perona-Malik diffusion ∂u/∂t = div(g(|∇u_σ|) ∇u), with σ the NoiseScale."""
    def AdimensionizeOff(self) -> None:
        """Measure lengths in units of the smallest spacing."""
    def AdimensionizeOn(self) -> None:
        """Measure lengths in units of the smallest spacing."""
    Charbonnier: ClassVar[Diffusivity]
    Constant: ClassVar[Diffusivity]
    DiffusivityType_Charbonnier: ClassVar[Diffusivity]
    DiffusivityType_Constant: ClassVar[Diffusivity]
    DiffusivityType_Exponential: ClassVar[Diffusivity]
    DiffusivityType_Rational: ClassVar[Diffusivity]
    Exponential: ClassVar[Diffusivity]
    def GetAdimensionize(self) -> bool:
        """Measure lengths in units of the smallest spacing."""
    def GetDiffusionTime(self) -> float:
        """How long to diffuse. Longer smooths more."""
    def GetDiffusivity(self) -> Diffusivity:
        """With r = gradient / Lambda: Rational 1 / (1 + r²), Exponential exp(-r²), Charbonnier 1 / sqrt(1 + r²), or Constant 1, which is the heat equation."""
    def GetGuideImage(self) -> Any:
        """Return the guide, or None."""
    def GetLambda(self) -> float:
        """The gradient from which an edge is kept, in grey levels per unit length."""
    def GetNoiseScale(self) -> float:
        """0 for the classic model. About a pixel regularises it, which prevents staircases."""
    def GetTimeStep(self) -> float | None:
        """The longest step; half the stable limit if unset. It never exceeds that limit."""
    Rational: ClassVar[Diffusivity]
    def SetAdimensionize(self, value: bool) -> None:
        """Measure lengths in units of the smallest spacing. Must be True or False. Default: False."""
    def SetDiffusionTime(self, value: float) -> None:
        """How long to diffuse. Longer smooths more. Must be a finite number, 0 or more. Default: 1.0."""
    def SetDiffusivity(self, value: Diffusivity | Literal['Rational', 'Exponential', 'Charbonnier', 'Constant'] | int) -> None:
        """With r = gradient / Lambda: Rational 1 / (1 + r²), Exponential exp(-r²), Charbonnier 1 / sqrt(1 + r²), or Constant 1, which is the heat equation. Must be one of Rational, Exponential, Charbonnier, Constant. Default: Rational."""
    def SetGuideImage(self, guide: Any) -> None:
        """Take the edges, and no values, from another image on the same grid. None removes it."""
    def SetLambda(self, value: float) -> None:
        """The gradient from which an edge is kept, in grey levels per unit length. Must be a finite number above 0. Default: 0.05."""
    def SetNoiseScale(self, value: float) -> None:
        """0 for the classic model. About a pixel regularises it, which prevents staircases. Must be a finite number, 0 or more. Default: 0.0."""
    def SetTimeStep(self, value: float | None) -> None:
        """The longest step; half the stable limit if unset. It never exceeds that limit. Must be a finite number above 0. Default: None."""
class CurvatureAnisotropicDiffusionImageFilter(ImageFilter):
    """The filter of that name in ITK, with the same numbers: Whitaker and Xue's diffusion."""
    def CanRunInPlace(self) -> bool:
        """Return False, since the input is never overwritten."""
    def GetConductanceParameter(self) -> float:
        """Higher values smooth across stronger edges; 0.5 to 3 is usual."""
    def GetConductanceScalingParameter(self) -> float:
        """Has no effect, as in ITK."""
    def GetConductanceScalingUpdateInterval(self) -> int:
        """Iterations between two measurements of the mean squared gradient."""
    def GetElapsedIterations(self) -> int:
        """Return the number of iterations done so far."""
    def GetFixedAverageGradientMagnitude(self) -> float:
        """As in ITK, this reads 1 until it is set, and has no effect until then."""
    def GetInPlace(self) -> bool:
        """Has no effect: the input is never overwritten."""
    def GetIsInitialized(self) -> bool:
        """GetIsInitialized"""
    def GetManualReinitialization(self) -> bool:
        """GetManualReinitialization"""
    def GetMaximumRMSError(self) -> float:
        """GetMaximumRMSError"""
    def GetNumberOfIterations(self) -> int:
        """Time steps to take. More smooths more."""
    def GetRMSChange(self) -> float:
        """Return 0, or what was set. ITK's smoothers do not measure the change either."""
    def GetTimeStep(self) -> float:
        """The length of an iteration. Its default depends on the image's dimension."""
    def GetUseImageSpacing(self) -> bool:
        """If off, every spacing counts as 1."""
    def InPlaceOff(self) -> None:
        """Has no effect: the input is never overwritten."""
    def InPlaceOn(self) -> None:
        """Has no effect: the input is never overwritten."""
    def ManualReinitializationOff(self) -> None:
        """ManualReinitializationOff"""
    def ManualReinitializationOn(self) -> None:
        """ManualReinitializationOn"""
    def SetConductanceParameter(self, value: float) -> None:
        """Higher values smooth across stronger edges; 0.5 to 3 is usual. Must be a finite number, 0 or more. Default: 1.0."""
    def SetConductanceScalingParameter(self, value: float) -> None:
        """Has no effect, as in ITK. Must be a finite number, 0 or more. Default: 1.0."""
    def SetConductanceScalingUpdateInterval(self, value: int) -> None:
        """Iterations between two measurements of the mean squared gradient. Must be a whole number, 1 or more. Default: 1."""
    def SetFixedAverageGradientMagnitude(self, value: float | None) -> None:
        """If set, its square stands in for the mean squared gradient. Must be a finite number, 0 or more. Default: None."""
    def SetInPlace(self, value: bool) -> None:
        """Has no effect: the input is never overwritten. Must be True or False. Default: False."""
    def SetIsInitialized(self, initialized: bool) -> None:
        """Choose whether the next update goes on from the last result, or starts from the input."""
    def SetManualReinitialization(self, manual: bool) -> None:
        """Make each update go on from the last result, until NumberOfIterations are done in all."""
    def SetMaximumRMSError(self, error: float) -> None:
        """Stop after one iteration if this exceeds RMSChange. As in ITK, the flows ignore it."""
    def SetNumberOfIterations(self, value: int) -> None:
        """Time steps to take. More smooths more. Must be a whole number, 0 or more. Default: 1."""
    def SetRMSChange(self, change: float) -> None:
        """SetRMSChange"""
    def SetStateToInitialized(self) -> None:
        """SetStateToInitialized"""
    def SetStateToUninitialized(self) -> None:
        """SetStateToUninitialized"""
    def SetTimeStep(self, value: float | None) -> None:
        """The length of an iteration. If unset, 0.125 in 2D and 0.0625 in 3D. Must be a finite number, 0 or more. Default: None."""
    def SetUseImageSpacing(self, value: bool) -> None:
        """If off, every spacing counts as 1. Must be True or False. Default: True."""
    def UseImageSpacingOff(self) -> None:
        """If off, every spacing counts as 1."""
    def UseImageSpacingOn(self) -> None:
        """If off, every spacing counts as 1."""
class EdgeEnhancingDiffusionImageFilter(ImageFilter):
    """Weickert's original edge-enhancing diffusion, on Lattice Basis Reduction stencils."""
    def AdimensionizeOff(self) -> None:
        """Measure lengths in units of the smallest spacing."""
    def AdimensionizeOn(self) -> None:
        """Measure lengths in units of the smallest spacing."""
    Explicit: ClassVar[Scheme]
    FastExplicit: ClassVar[Scheme]
    def GetAdimensionize(self) -> bool:
        """Measure lengths in units of the smallest spacing."""
    def GetAlpha(self) -> float:
        """A floor on the diffusivity across edges. It keeps the stencils short."""
    def GetDiffusionTime(self) -> float:
        """How long to diffuse. Longer smooths more."""
    def GetGuideImage(self) -> Any:
        """Return the guide, or None."""
    def GetLambda(self) -> float:
        """The gradient from which an edge is kept, in grey levels per unit length."""
    def GetLastTensorImage(self) -> Any:
        """The diffusion tensors of the last run's last update, in the physical frame, or None."""
    def GetLinearFilterEffectiveTimesAndIterations(self) -> tuple[tuple[float, int], ...]:
        """The time covered and the steps taken after each tensor update of the last run."""
    def GetMaxTimeStepsBetweenTensorUpdates(self) -> int:
        """Steps taken before the tensors are made again. More is faster and less exact."""
    def GetNoiseScale(self) -> float:
        """Standard deviation of the smoothing before the gradient. Raise it for stronger noise; 0.5 to 3 pixels is usual."""
    def GetNumberOfCycles(self) -> int | None:
        """FastExplicit's cycles, each on new tensors if those change. Fewer are faster and less exact. If unset, it chooses."""
    def GetRatioToMaxStableTimeStep(self) -> float:
        """The explicit time step, as a share of the longest stable one."""
    def GetScheme(self) -> Scheme:
        """Explicit takes many cheap steps, and gives ITK's numbers. FastExplicit comes within about 0.3% of them in cycles of far fewer steps, which pays from a time of about 10. SemiImplicit takes steps of TimeStep and solves a linear system for each."""
    def GetTimeStep(self) -> float:
        """The longest step of the SemiImplicit scheme."""
    def GetTolerance(self) -> float:
        """The SemiImplicit solver's root mean square residual, over the image's range."""
    SchemeType_Explicit: ClassVar[Scheme]
    SchemeType_FastExplicit: ClassVar[Scheme]
    SchemeType_SemiImplicit: ClassVar[Scheme]
    SemiImplicit: ClassVar[Scheme]
    def SetAdimensionize(self, value: bool) -> None:
        """Measure lengths in units of the smallest spacing. Must be True or False. Default: False."""
    def SetAlpha(self, value: float) -> None:
        """A floor on the diffusivity across edges. It keeps the stencils short. Must be between 0 and 1. Default: 0.001."""
    def SetDiffusionTime(self, value: float) -> None:
        """How long to diffuse. Longer smooths more. Must be a finite number, 0 or more. Default: 1.0."""
    def SetGuideImage(self, guide: Any) -> None:
        """Take the edges, and no values, from another image on the same grid. None removes it."""
    def SetLambda(self, value: float) -> None:
        """The gradient from which an edge is kept, in grey levels per unit length. Must be a finite number above 0. Default: 0.05."""
    def SetMaxTimeStepsBetweenTensorUpdates(self, value: int) -> None:
        """Steps taken before the tensors are made again. More is faster and less exact. Must be a whole number, 1 or more. Default: 5."""
    def SetNoiseScale(self, value: float) -> None:
        """Standard deviation of the smoothing before the gradient. Raise it for stronger noise; 0.5 to 3 pixels is usual. Must be a finite number, 0 or more. Default: 1.0."""
    def SetNumberOfCycles(self, value: int | None) -> None:
        """FastExplicit's cycles, each on new tensors if those change. Fewer are faster and less exact. If unset, it chooses. Must be a whole number, 1 or more. Default: None."""
    def SetRatioToMaxStableTimeStep(self, value: float) -> None:
        """The explicit time step, as a share of the longest stable one. Must be above 0 and at most 1. Default: 0.7."""
    def SetScheme(self, value: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int) -> None:
        """Explicit takes many cheap steps, and gives ITK's numbers. FastExplicit comes within about 0.3% of them in cycles of far fewer steps, which pays from a time of about 10. SemiImplicit takes steps of TimeStep and solves a linear system for each. Must be one of Explicit, SemiImplicit, FastExplicit. Default: Explicit."""
    def SetTimeStep(self, value: float) -> None:
        """The longest step of the SemiImplicit scheme. Must be a finite number above 0. Default: 10.0."""
    def SetTolerance(self, value: float) -> None:
        """The SemiImplicit solver's root mean square residual, over the image's range. Must be a finite number above 0. Default: 1e-06."""
class GradientAnisotropicDiffusionImageFilter(ImageFilter):
    """The filter of that name in ITK, with the same numbers: Perona-Malik diffusion."""
    CED: ClassVar[Enhancement]
    def CanRunInPlace(self) -> bool:
        """Return False, since the input is never overwritten."""
    EED: ClassVar[Enhancement]
    EnhancementType_CED: ClassVar[Enhancement]
    EnhancementType_EED: ClassVar[Enhancement]
    EnhancementType_Isotropic: ClassVar[Enhancement]
    EnhancementType_cCED: ClassVar[Enhancement]
    EnhancementType_cEED: ClassVar[Enhancement]
    def GetConductanceParameter(self) -> float:
        """Higher values smooth across stronger edges; 0.5 to 3 is usual."""
    def GetConductanceScalingParameter(self) -> float:
        """Has no effect, as in ITK."""
    def GetConductanceScalingUpdateInterval(self) -> int:
        """Iterations between two measurements of the mean squared gradient."""
    def GetElapsedIterations(self) -> int:
        """Return the number of iterations done so far."""
    def GetEnhancement(self) -> Enhancement | None:
        """If set, LBR diffusion of this kind runs instead. Try cEED."""
    def GetFixedAverageGradientMagnitude(self) -> float:
        """As in ITK, this reads 1 until it is set, and has no effect until then."""
    def GetInPlace(self) -> bool:
        """Has no effect: the input is never overwritten."""
    def GetIsInitialized(self) -> bool:
        """GetIsInitialized"""
    def GetManualReinitialization(self) -> bool:
        """GetManualReinitialization"""
    def GetMaximumRMSError(self) -> float:
        """GetMaximumRMSError"""
    def GetNumberOfIterations(self) -> int:
        """Time steps to take. More smooths more."""
    def GetRMSChange(self) -> float:
        """Return 0, or what was set. ITK's smoothers do not measure the change either."""
    def GetTimeStep(self) -> float:
        """The length of an iteration. Its default depends on the image's dimension."""
    def GetUseImageSpacing(self) -> bool:
        """If off, every spacing counts as 1."""
    def InPlaceOff(self) -> None:
        """Has no effect: the input is never overwritten."""
    def InPlaceOn(self) -> None:
        """Has no effect: the input is never overwritten."""
    Isotropic: ClassVar[Enhancement]
    def ManualReinitializationOff(self) -> None:
        """ManualReinitializationOff"""
    def ManualReinitializationOn(self) -> None:
        """ManualReinitializationOn"""
    def SetConductanceParameter(self, value: float) -> None:
        """Higher values smooth across stronger edges; 0.5 to 3 is usual. Must be a finite number, 0 or more. Default: 1.0."""
    def SetConductanceScalingParameter(self, value: float) -> None:
        """Has no effect, as in ITK. Must be a finite number, 0 or more. Default: 1.0."""
    def SetConductanceScalingUpdateInterval(self, value: int) -> None:
        """Iterations between two measurements of the mean squared gradient. Must be a whole number, 1 or more. Default: 1."""
    def SetEnhancement(self, value: Enhancement | Literal['CED', 'cCED', 'EED', 'cEED', 'Isotropic'] | int | None) -> None:
        """If set, LBR diffusion of this kind runs instead. Try cEED. Must be one of CED, cCED, EED, cEED, Isotropic. Default: None."""
    def SetFixedAverageGradientMagnitude(self, value: float | None) -> None:
        """If set, its square stands in for the mean squared gradient. Must be a finite number, 0 or more. Default: None."""
    def SetInPlace(self, value: bool) -> None:
        """Has no effect: the input is never overwritten. Must be True or False. Default: False."""
    def SetIsInitialized(self, initialized: bool) -> None:
        """Choose whether the next update goes on from the last result, or starts from the input."""
    def SetManualReinitialization(self, manual: bool) -> None:
        """Make each update go on from the last result, until NumberOfIterations are done in all."""
    def SetMaximumRMSError(self, error: float) -> None:
        """Stop after one iteration if this exceeds RMSChange. As in ITK, the flows ignore it."""
    def SetNumberOfIterations(self, value: int) -> None:
        """Time steps to take. More smooths more. Must be a whole number, 0 or more. Default: 1."""
    def SetRMSChange(self, change: float) -> None:
        """SetRMSChange"""
    def SetStateToInitialized(self) -> None:
        """SetStateToInitialized"""
    def SetStateToUninitialized(self) -> None:
        """SetStateToUninitialized"""
    def SetTimeStep(self, value: float | None) -> None:
        """The length of an iteration. If unset, 0.125 in 2D and 0.0625 in 3D. Must be a finite number, 0 or more. Default: None."""
    def SetUseImageSpacing(self, value: bool) -> None:
        """If off, every spacing counts as 1. Must be True or False. Default: True."""
    def UseImageSpacingOff(self) -> None:
        """If off, every spacing counts as 1."""
    def UseImageSpacingOn(self) -> None:
        """If off, every spacing counts as 1."""
    cCED: ClassVar[Enhancement]
    cEED: ClassVar[Enhancement]
class MinMaxCurvatureFlowImageFilter(CurvatureFlowImageFilter):
    """The filter of that name in ITK: Malladi and Sethian's min/max curvature flow."""
    def GetStencilRadius(self) -> int:
        """The ball's radius, in pixels. The flow slows with its square."""
    def SetStencilRadius(self, value: int) -> None:
        """The ball's radius, in pixels. The flow slows with its square. Must be a whole number, 0 to 50. Default: 2."""
class VesselEnhancingDiffusionImageFilter(ImageFilter):
    """Manniesing, Viergever and Niessen's vessel-enhancing diffusion, on LBR stencils."""
    def AdimensionizeOff(self) -> None:
        """Measure lengths in units of the smallest spacing."""
    def AdimensionizeOn(self) -> None:
        """Measure lengths in units of the smallest spacing."""
    def BrightObjectOff(self) -> None:
        """On for bright vessels, off for dark ones."""
    def BrightObjectOn(self) -> None:
        """On for bright vessels, off for dark ones."""
    Explicit: ClassVar[Scheme]
    FastExplicit: ClassVar[Scheme]
    def GetAdimensionize(self) -> bool:
        """Measure lengths in units of the smallest spacing."""
    def GetBrightObject(self) -> bool:
        """On for bright vessels, off for dark ones."""
    def GetContrast(self) -> float | None:
        """Frangi's c, in grey levels: weaker structures count as background. If unset, half the input's largest scale-normalised Hessian norm."""
    def GetDiffusionTime(self) -> float:
        """How long to diffuse. Longer smooths more, and widens the thinnest vessels."""
    def GetEpsilon(self) -> float:
        """The diffusivity across a vessel."""
    def GetGuideImage(self) -> Any:
        """Return the guide, or None."""
    def GetLastTensorImage(self) -> Any:
        """The diffusion tensors of the last run's last update, in the physical frame, or None."""
    def GetLinearFilterEffectiveTimesAndIterations(self) -> tuple[tuple[float, int], ...]:
        """The time covered and the steps taken after each tensor update of the last run."""
    def GetMaxTimeStepsBetweenTensorUpdates(self) -> int:
        """Steps taken before the tensors are made again. More is faster and less exact."""
    def GetNumberOfCycles(self) -> int | None:
        """FastExplicit's cycles, each on new tensors if those change. Fewer are faster and less exact. If unset, it chooses."""
    def GetNumberOfSigmaSteps(self) -> int:
        """How many scales, evenly spaced in logarithm."""
    def GetOmega(self) -> float:
        """The diffusivity along a vessel."""
    def GetRatioToMaxStableTimeStep(self) -> float:
        """The explicit time step, as a share of the longest stable one."""
    def GetScheme(self) -> Scheme:
        """Explicit takes many cheap steps, and gives ITK's numbers. FastExplicit comes within about 0.3% of them in cycles of far fewer steps, which pays from a time of about 10. SemiImplicit takes steps of TimeStep and solves a linear system for each."""
    def GetSensitivity(self) -> float:
        """Higher values treat fainter tubes as vessels."""
    def GetSigmaMaximum(self) -> float:
        """The largest scale: about the thickest vessel's radius."""
    def GetSigmaMinimum(self) -> float:
        """The smallest scale: about the thinnest vessel's radius."""
    def GetTimeStep(self) -> float:
        """The longest step of the SemiImplicit scheme."""
    def GetTolerance(self) -> float:
        """The SemiImplicit solver's root mean square residual, over the image's range."""
    SchemeType_Explicit: ClassVar[Scheme]
    SchemeType_FastExplicit: ClassVar[Scheme]
    SchemeType_SemiImplicit: ClassVar[Scheme]
    SemiImplicit: ClassVar[Scheme]
    def SetAdimensionize(self, value: bool) -> None:
        """Measure lengths in units of the smallest spacing. Must be True or False. Default: False."""
    def SetBrightObject(self, value: bool) -> None:
        """On for bright vessels, off for dark ones. Must be True or False. Default: True."""
    def SetContrast(self, value: float | None) -> None:
        """Frangi's c, in grey levels: weaker structures count as background. If unset, half the input's largest scale-normalised Hessian norm. Must be a finite number above 0. Default: None."""
    def SetDiffusionTime(self, value: float) -> None:
        """How long to diffuse. Longer smooths more, and widens the thinnest vessels. Must be a finite number, 0 or more. Default: 0.5."""
    def SetEpsilon(self, value: float) -> None:
        """The diffusivity across a vessel. Must be a finite number, 0 or more. Default: 0.01."""
    def SetGuideImage(self, guide: Any) -> None:
        """Take the edges, and no values, from another image on the same grid. None removes it."""
    def SetMaxTimeStepsBetweenTensorUpdates(self, value: int) -> None:
        """Steps taken before the tensors are made again. More is faster and less exact. Must be a whole number, 1 or more. Default: 20."""
    def SetNumberOfCycles(self, value: int | None) -> None:
        """FastExplicit's cycles, each on new tensors if those change. Fewer are faster and less exact. If unset, it chooses. Must be a whole number, 1 or more. Default: None."""
    def SetNumberOfSigmaSteps(self, value: int) -> None:
        """How many scales, evenly spaced in logarithm. Must be a whole number, 1 or more. Default: 4."""
    def SetOmega(self, value: float) -> None:
        """The diffusivity along a vessel. Must be a finite number above 0. Default: 25.0."""
    def SetRatioToMaxStableTimeStep(self, value: float) -> None:
        """The explicit time step, as a share of the longest stable one. Must be above 0 and at most 1. Default: 0.7."""
    def SetScheme(self, value: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int) -> None:
        """Explicit takes many cheap steps, and gives ITK's numbers. FastExplicit comes within about 0.3% of them in cycles of far fewer steps, which pays from a time of about 10. SemiImplicit takes steps of TimeStep and solves a linear system for each. Must be one of Explicit, SemiImplicit, FastExplicit. Default: Explicit."""
    def SetSensitivity(self, value: float) -> None:
        """Higher values treat fainter tubes as vessels. Must be a finite number above 0. Default: 5.0."""
    def SetSigmaMaximum(self, value: float) -> None:
        """The largest scale: about the thickest vessel's radius. Must be a finite number above 0. Default: 3.0."""
    def SetSigmaMinimum(self, value: float) -> None:
        """The smallest scale: about the thinnest vessel's radius. Must be a finite number above 0. Default: 1.0."""
    def SetTimeStep(self, value: float) -> None:
        """The longest step of the SemiImplicit scheme. Must be a finite number above 0. Default: 10.0."""
    def SetTolerance(self, value: float) -> None:
        """The SemiImplicit solver's root mean square residual, over the image's range. Must be a finite number above 0. Default: 1e-06."""
class AnisotropicDiffusionLBRImageFilter(ImageFilter):
    """Non-linear diffusion ∂u/∂t = div(D ∇u), with your own rule for the eigenvalues of D."""
    def AdimensionizeOff(self) -> None:
        """Measure lengths in units of the smallest spacing, and scale the structure tensors to a largest trace of 1, so that one setting suits any units."""
    def AdimensionizeOn(self) -> None:
        """Measure lengths in units of the smallest spacing, and scale the structure tensors to a largest trace of 1, so that one setting suits any units."""
    def EigenValuesTransform(self, eigenvalues: NDArray) -> ArrayLike:
        """Diffusivities from the structure tensor's eigenvalues: override this in a subclass."""
    Explicit: ClassVar[Scheme]
    FastExplicit: ClassVar[Scheme]
    def GetAdimensionize(self) -> bool:
        """Measure lengths in units of the smallest spacing, and scale the structure tensors to a largest trace of 1, so that one setting suits any units."""
    def GetDiffusionTime(self) -> float:
        """How long to diffuse. Longer smooths more."""
    def GetFeatureScale(self) -> float:
        """Standard deviation of the window over which orientation is averaged. Raise it to follow longer structures; 2 to 10 pixels is usual."""
    def GetGuideImage(self) -> Any:
        """Return the guide, or None."""
    def GetLastTensorImage(self) -> Any:
        """The diffusion tensors of the last run's last update, in the physical frame, or None."""
    def GetLinearFilterEffectiveTimesAndIterations(self) -> tuple[tuple[float, int], ...]:
        """The time covered and the steps taken after each tensor update of the last run."""
    def GetMaxTimeStepsBetweenTensorUpdates(self) -> int:
        """Steps taken before the tensors are made again. More is faster and less exact."""
    def GetNoiseScale(self) -> float:
        """Standard deviation of the smoothing before the gradient. Raise it for stronger noise; 0.5 to 3 pixels is usual."""
    def GetNumberOfCycles(self) -> int | None:
        """FastExplicit's cycles, each on new tensors if those change. Fewer are faster and less exact. If unset, it chooses."""
    def GetRatioToMaxStableTimeStep(self) -> float:
        """The explicit time step, as a share of the longest stable one."""
    def GetScheme(self) -> Scheme:
        """Explicit takes many cheap steps, and gives ITK's numbers. FastExplicit comes within about 0.3% of them in cycles of far fewer steps, which pays from a time of about 10. SemiImplicit takes steps of TimeStep and solves a linear system for each."""
    def GetTimeStep(self) -> float:
        """The longest step of the SemiImplicit scheme."""
    def GetTolerance(self) -> float:
        """The SemiImplicit solver's root mean square residual, over the image's range."""
    SchemeType_Explicit: ClassVar[Scheme]
    SchemeType_FastExplicit: ClassVar[Scheme]
    SchemeType_SemiImplicit: ClassVar[Scheme]
    SemiImplicit: ClassVar[Scheme]
    def SetAdimensionize(self, value: bool) -> None:
        """Measure lengths in units of the smallest spacing, and scale the structure tensors to a largest trace of 1, so that one setting suits any units. Must be True or False. Default: True."""
    def SetDiffusionTime(self, value: float) -> None:
        """How long to diffuse. Longer smooths more. Must be a finite number, 0 or more. Default: 1.0."""
    def SetFeatureScale(self, value: float) -> None:
        """Standard deviation of the window over which orientation is averaged. Raise it to follow longer structures; 2 to 10 pixels is usual. Must be a finite number, 0 or more. Default: 2.0."""
    def SetGuideImage(self, guide: Any) -> None:
        """Take the edges, and no values, from another image on the same grid. None removes it."""
    def SetMaxTimeStepsBetweenTensorUpdates(self, value: int) -> None:
        """Steps taken before the tensors are made again. More is faster and less exact. Must be a whole number, 1 or more. Default: 5."""
    def SetNoiseScale(self, value: float) -> None:
        """Standard deviation of the smoothing before the gradient. Raise it for stronger noise; 0.5 to 3 pixels is usual. Must be a finite number, 0 or more. Default: 0.5."""
    def SetNumberOfCycles(self, value: int | None) -> None:
        """FastExplicit's cycles, each on new tensors if those change. Fewer are faster and less exact. If unset, it chooses. Must be a whole number, 1 or more. Default: None."""
    def SetRatioToMaxStableTimeStep(self, value: float) -> None:
        """The explicit time step, as a share of the longest stable one. Must be above 0 and at most 1. Default: 0.7."""
    def SetScheme(self, value: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int) -> None:
        """Explicit takes many cheap steps, and gives ITK's numbers. FastExplicit comes within about 0.3% of them in cycles of far fewer steps, which pays from a time of about 10. SemiImplicit takes steps of TimeStep and solves a linear system for each. Must be one of Explicit, SemiImplicit, FastExplicit. Default: Explicit."""
    def SetTimeStep(self, value: float) -> None:
        """The longest step of the SemiImplicit scheme. Must be a finite number above 0. Default: 10.0."""
    def SetTolerance(self, value: float) -> None:
        """The SemiImplicit solver's root mean square residual, over the image's range. Must be a finite number above 0. Default: 1e-06."""
class VectorCurvatureAnisotropicDiffusionImageFilter(CurvatureAnisotropicDiffusionImageFilter):
    """ITK's name for the same filter on vector pixels, whose channels share one conductance."""
class VectorGradientAnisotropicDiffusionImageFilter(GradientAnisotropicDiffusionImageFilter):
    """ITK's name for the same filter on vector pixels, whose channels share one conductance."""
class CoherenceEnhancingDiffusionFilter(AnisotropicDiffusionLBRImageFilter):
    """Coherence- or edge-enhancing diffusion ∂u/∂t = div(D ∇u), after Weickert."""
    CED: ClassVar[Enhancement]
    EED: ClassVar[Enhancement]
    EnhancementType_CED: ClassVar[Enhancement]
    EnhancementType_EED: ClassVar[Enhancement]
    EnhancementType_Isotropic: ClassVar[Enhancement]
    EnhancementType_cCED: ClassVar[Enhancement]
    EnhancementType_cEED: ClassVar[Enhancement]
    def GetAlpha(self) -> float:
        """The smallest diffusivity; 0.01 is usual."""
    def GetEnhancement(self) -> Enhancement:
        """cEED or EED to denoise, cCED or CED to enhance lines and sheets, or Isotropic."""
    def GetExponent(self) -> float:
        """How sharply diffusion switches at Lambda; 2 to 4 is usual."""
    def GetLambda(self) -> float:
        """The contrast from which a structure counts, as a share of the strongest. About 0.3 suits faint, noisy images, 0.01 clear ones, and 0.001 or less those with bone or metal."""
    Isotropic: ClassVar[Enhancement]
    def SetAlpha(self, value: float) -> None:
        """The smallest diffusivity; 0.01 is usual. Must be between 0 and 1. Default: 0.01."""
    def SetEnhancement(self, value: Enhancement | Literal['CED', 'cCED', 'EED', 'cEED', 'Isotropic'] | int) -> None:
        """cEED or EED to denoise, cCED or CED to enhance lines and sheets, or Isotropic. Must be one of CED, cCED, EED, cEED, Isotropic. Default: CED."""
    def SetExponent(self, value: float) -> None:
        """How sharply diffusion switches at Lambda; 2 to 4 is usual. Must be a finite number above 0. Default: 2.0."""
    def SetLambda(self, value: float) -> None:
        """The contrast from which a structure counts, as a share of the strongest. About 0.3 suits faint, noisy images, 0.01 clear ones, and 0.001 or less those with bone or metal. Must be a finite number above 0. Default: 0.05."""
    cCED: ClassVar[Enhancement]
    cEED: ClassVar[Enhancement]
anisotropic_diffusion_lbr_image_filter = anisotropic_diffusion
coherence_enhancing_diffusion_image_filter = coherence_enhancing_diffusion
curvature_anisotropic_diffusion_image_filter = curvature_anisotropic_diffusion
diamond_cell_diffusion_image_filter = diamond_cell_diffusion
diffusion_denoising_image_filter = denoise
edge_enhancing_diffusion_image_filter = edge_enhancing_diffusion
gradient_anisotropic_diffusion_image_filter = gradient_anisotropic_diffusion
linear_anisotropic_diffusion_lbr_image_filter = linear_anisotropic_diffusion
perona_malik_diffusion_image_filter = perona_malik_diffusion
structure_tensor_image_filter = structure_tensor
total_variation_denoising_image_filter = total_variation_denoising
total_variation_flow_image_filter = total_variation_flow
vector_curvature_anisotropic_diffusion_image_filter = curvature_anisotropic_diffusion
vector_gradient_anisotropic_diffusion_image_filter = gradient_anisotropic_diffusion
vessel_enhancing_diffusion_image_filter = vessel_enhancing_diffusion
CoherenceEnhancingDiffusionImageFilter = CoherenceEnhancingDiffusionFilter
