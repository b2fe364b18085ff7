# Written by docs/generate.py. Edit the parameters' declarations instead.
from typing import Any, ClassVar, Literal

from numpy.typing import ArrayLike, NDArray

from . import Diffusivity, Enhancement, Scheme
from ._api.filters.simple import SimpleFilter
from ._api.protocols import Given

def CoherenceEnhancingDiffusion(image1: Given, enhancement: Enhancement | Literal['CED', 'cCED', 'EED', 'cEED', 'Isotropic'] | int = 'CED', diffusionTime: float = 1.0, lambda_: float = 0.05, exponent: float = 2.0, alpha: float = 0.01, noiseScale: float = 0.5, featureScale: float = 2.0, adimensionize: bool = True, maxTimeStepsBetweenTensorUpdates: int = 5, ratioToMaxStableTimeStep: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', numberOfCycles: int | None = None, timeStep: float = 10.0, tolerance: float = 1e-06, *, maskImage: Any = None, guideImage: Any = None) -> Given:
    """Coherence- or edge-enhancing diffusion ∂u/∂t = div(D ∇u), after Weickert."""
def CurvatureAnisotropicDiffusion(image1: Given, timeStep: float | None = 0.0625, conductanceParameter: float = 3.0, conductanceScalingUpdateInterval: int = 1, numberOfIterations: int = 5, **others: Any) -> Given:
    """The filter of that name in ITK, with the same numbers: Whitaker and Xue's diffusion."""
def CurvatureFlow(image1: Given, timeStep: float = 0.05, numberOfIterations: int = 5, **others: Any) -> Given:
    """The filter of that name in ITK, with the same numbers: ∂u/∂t = |∇u| div(∇u / |∇u|)."""
def DiamondCellDiffusion(image1: Given, diffusionTime: float = 0.3, timeStep: float = 0.1, threshold: float = 0.0001, alpha: float = 0.001, noiseScale: float = 0.316, featureScale: float = 4.47, tolerance: float = 1e-06, *, maskImage: Any = None) -> Given:
    """Drblíková and Mikula's coherence-enhancing diffusion, made for cell membranes."""
def DiffusionDenoising(image1: Given, strength: float = 1.0, noiseSigma: float | tuple[float, ...] | list[float] | NDArray | None = None, acrossFrames: bool = False, *, maskImage: Any = None) -> Given:
    """Remove noise and keep dots, edges, lines and membranes, with nothing to tune."""
def EdgeEnhancingDiffusion(image1: Given, lambda_: float = 0.05, noiseScale: float = 1.0, alpha: float = 0.001, diffusionTime: float = 1.0, maxTimeStepsBetweenTensorUpdates: int = 5, adimensionize: bool = False, ratioToMaxStableTimeStep: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', numberOfCycles: int | None = None, timeStep: float = 10.0, tolerance: float = 1e-06, *, maskImage: Any = None, guideImage: Any = None) -> Given:
    """Weickert's original edge-enhancing diffusion, on Lattice Basis Reduction stencils."""
def GradientAnisotropicDiffusion(image1: Given, timeStep: float | None = 0.125, conductanceParameter: float = 3.0, conductanceScalingUpdateInterval: int = 1, numberOfIterations: int = 5, **others: Any) -> Given:
    """The filter of that name in ITK, with the same numbers: Perona-Malik diffusion."""
def LinearAnisotropicDiffusionLBR(image1: Given, tensors: Any, maxDiffusionTime: float = 1.0, maxNumberOfTimeSteps: int = 10, ratioToMaxStableTimeStep: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', numberOfCycles: int | None = None, timeStep: float = 10.0, tolerance: float = 1e-06, *, maskImage: Any = None) -> Given:
    """Linear diffusion ∂u/∂t = div(D ∇u), along a given field D of tensors."""
def MinMaxCurvatureFlow(image1: Given, timeStep: float = 0.05, numberOfIterations: int = 5, stencilRadius: int = 2, **others: Any) -> Given:
    """The filter of that name in ITK: Malladi and Sethian's min/max curvature flow."""
def PeronaMalikDiffusion(image1: Given, diffusivity: Diffusivity | Literal['Rational', 'Exponential', 'Charbonnier', 'Constant'] | int = 'Rational', lambda_: float = 0.05, diffusionTime: float = 1.0, noiseScale: float = 0.0, timeStep: float | None = None, adimensionize: bool = False, *, maskImage: Any = None, guideImage: Any = None) -> Given:
    """Perona-Malik diffusion ∂u/∂t = div(g(|∇u_σ|) ∇u), with σ the NoiseScale."""
def StructureTensor(image1: Given, noiseScale: float = 1.0, featureScale: float = 2.0, rescaleForUnitMaximumTrace: bool = False, *, maskImage: Any = None) -> Given:
    """The structure tensor S = K_ρ * (∇u_σ ∇u_σᵀ), summed over the channels."""
def TotalVariationDenoising(image1: Given, weight: float = 0.1, noiseSigma: float | None = None, tolerance: float = 0.0005, maxNumberOfIterations: int = 20000, adimensionize: bool = False, *, maskImage: Any = None) -> Given:
    """Total variation denoising: the u that minimises ∫ ½ (u - f)² + Weight |∇u|."""
def TotalVariationFlow(image1: Given, diffusionTime: float = 0.1, numberOfTimeSteps: int = 10, tolerance: float = 0.0005, maxNumberOfIterations: int = 20000, adimensionize: bool = False, *, maskImage: Any = None) -> Given:
    """Total variation flow ∂u/∂t = div(∇u / |∇u|)."""
def VesselEnhancingDiffusion(image1: Given, diffusionTime: float = 0.5, sigmaMinimum: float = 1.0, sigmaMaximum: float = 3.0, numberOfSigmaSteps: int = 4, brightObject: bool = True, omega: float = 25.0, epsilon: float = 0.01, sensitivity: float = 5.0, contrast: float | None = None, maxTimeStepsBetweenTensorUpdates: int = 20, adimensionize: bool = False, ratioToMaxStableTimeStep: float = 0.7, scheme: Scheme | Literal['Explicit', 'SemiImplicit', 'FastExplicit'] | int = 'Explicit', numberOfCycles: int | None = None, timeStep: float = 10.0, tolerance: float = 1e-06, *, maskImage: Any = None, guideImage: Any = None) -> Given:
    """Manniesing, Viergever and Niessen's vessel-enhancing diffusion, on LBR stencils."""
class CurvatureFlowImageFilter(SimpleFilter):
    """The filter of that name in ITK, with the same numbers: ∂u/∂t = |∇u| div(∇u / |∇u|)."""
    def GetElapsedIterations(self) -> int:
        """The iterations done so far."""
    def GetInPlace(self) -> bool:
        """Has no effect: the input is never overwritten."""
    def GetNumberOfIterations(self) -> int:
        """Time steps to take. More smooths more. ITK's spellings take none unless told."""
    def GetTimeStep(self) -> float:
        """The length of an iteration."""
    def GetUseImageSpacing(self) -> bool:
        """If off, every spacing counts as 1."""
    def InPlaceOff(self) -> None:
        """Has no effect: the input is never overwritten."""
    def InPlaceOn(self) -> None:
        """Has no effect: the input is never overwritten."""
    def SetInPlace(self, value: bool) -> None:
        """Has no effect: the input is never overwritten. Must be True or False. Default: False."""
    def SetNumberOfIterations(self, value: int) -> None:
        """Time steps to take. More smooths more. ITK's spellings take none unless told. Must be a whole number, 0 or more. Default: 5."""
    def SetTimeStep(self, value: float) -> None:
        """The length of an iteration. Must be a finite number, 0 or more. Default: 0.05."""
    def SetUseImageSpacing(self, value: bool) -> None:
        """If off, every spacing counts as 1. Must be True or False. Default: True."""
    def UseImageSpacingOff(self) -> None:
        """If off, every spacing counts as 1."""
    def UseImageSpacingOn(self) -> None:
        """If off, every spacing counts as 1."""
class DiamondCellDiffusionImageFilter(SimpleFilter):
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
class DiffusionDenoisingImageFilter(SimpleFilter):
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
class LinearAnisotropicDiffusionLBRImageFilter(SimpleFilter):
    """Linear diffusion ∂u/∂t = div(D ∇u), along a given field D of tensors."""
    Explicit: ClassVar[Scheme]
    FastExplicit: ClassVar[Scheme]
    def GetEffectiveDiffusionTime(self) -> float:
        """The time that the last run covered."""
    def GetEffectiveNumberOfTimeSteps(self) -> int:
        """The steps that the last run took."""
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
    def SetInputTensor(self, tensors: Any) -> None:
        """A vector image of xx xy yy, or xx xy xz yy yz zz, in the physical frame."""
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
class MinMaxCurvatureFlowImageFilter(SimpleFilter):
    """The filter of that name in ITK: Malladi and Sethian's min/max curvature flow."""
    def GetElapsedIterations(self) -> int:
        """The iterations done so far."""
    def GetInPlace(self) -> bool:
        """Has no effect: the input is never overwritten."""
    def GetNumberOfIterations(self) -> int:
        """Time steps to take. More smooths more. ITK's spellings take none unless told."""
    def GetStencilRadius(self) -> int:
        """The ball's radius, in pixels. The flow slows with its square."""
    def GetTimeStep(self) -> float:
        """The length of an iteration."""
    def GetUseImageSpacing(self) -> bool:
        """If off, every spacing counts as 1."""
    def InPlaceOff(self) -> None:
        """Has no effect: the input is never overwritten."""
    def InPlaceOn(self) -> None:
        """Has no effect: the input is never overwritten."""
    def SetInPlace(self, value: bool) -> None:
        """Has no effect: the input is never overwritten. Must be True or False. Default: False."""
    def SetNumberOfIterations(self, value: int) -> None:
        """Time steps to take. More smooths more. ITK's spellings take none unless told. Must be a whole number, 0 or more. Default: 5."""
    def SetStencilRadius(self, value: int) -> None:
        """The ball's radius, in pixels. The flow slows with its square. Must be a whole number, 0 to 50. Default: 2."""
    def SetTimeStep(self, value: float) -> None:
        """The length of an iteration. Must be a finite number, 0 or more. Default: 0.05."""
    def SetUseImageSpacing(self, value: bool) -> None:
        """If off, every spacing counts as 1. Must be True or False. Default: True."""
    def UseImageSpacingOff(self) -> None:
        """If off, every spacing counts as 1."""
    def UseImageSpacingOn(self) -> None:
        """If off, every spacing counts as 1."""
class StructureTensorImageFilter(SimpleFilter):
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
class TotalVariationDenoisingImageFilter(SimpleFilter):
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
class TotalVariationFlowImageFilter(SimpleFilter):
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
class CurvatureAnisotropicDiffusionImageFilter(SimpleFilter):
    """The filter of that name in ITK, with the same numbers: Whitaker and Xue's diffusion."""
    def EstimateOptimalTimeStep(self, image1: Any) -> float:
        """Set TimeStep to the value that SimpleITK recommends for this image, and return it."""
    def GetConductanceParameter(self) -> float:
        """Higher values smooth across stronger edges; 0.5 to 3 is usual."""
    def GetConductanceScalingParameter(self) -> float:
        """Has no effect, as in ITK."""
    def GetConductanceScalingUpdateInterval(self) -> int:
        """Iterations between two measurements of the mean squared gradient."""
    def GetElapsedIterations(self) -> int:
        """The iterations done so far."""
    def GetFixedAverageGradientMagnitude(self) -> float | None:
        """If set, its square stands in for the mean squared gradient."""
    def GetInPlace(self) -> bool:
        """Has no effect: the input is never overwritten."""
    def GetNumberOfIterations(self) -> int:
        """Time steps to take. More smooths more."""
    def GetTimeStep(self) -> float:
        """The length of an iteration. If unset, 0.125 in 2D and 0.0625 in 3D."""
    def GetUseImageSpacing(self) -> bool:
        """If off, every spacing counts as 1."""
    def InPlaceOff(self) -> None:
        """Has no effect: the input is never overwritten."""
    def InPlaceOn(self) -> None:
        """Has no effect: the input is never overwritten."""
    def SetConductanceParameter(self, value: float) -> None:
        """Higher values smooth across stronger edges; 0.5 to 3 is usual. Must be a finite number, 0 or more. Default: 3.0."""
    def SetConductanceScalingParameter(self, value: float) -> None:
        """Has no effect, as in ITK. Must be a finite number, 0 or more. Default: 1.0."""
    def SetConductanceScalingUpdateInterval(self, value: int) -> None:
        """Iterations between two measurements of the mean squared gradient. Must be a whole number, 1 or more. Default: 1."""
    def SetFixedAverageGradientMagnitude(self, value: float | None) -> None:
        """If set, its square stands in for the mean squared gradient. Must be a finite number, 0 or more. Default: None."""
    def SetInPlace(self, value: bool) -> None:
        """Has no effect: the input is never overwritten. Must be True or False. Default: False."""
    def SetNumberOfIterations(self, value: int) -> None:
        """Time steps to take. More smooths more. Must be a whole number, 0 or more. Default: 5."""
    def SetTimeStep(self, value: float) -> None:
        """The length of an iteration. If unset, 0.125 in 2D and 0.0625 in 3D. Must be a finite number, 0 or more. Default: 0.0625."""
    def SetUseImageSpacing(self, value: bool) -> None:
        """If off, every spacing counts as 1. Must be True or False. Default: True."""
    def UseImageSpacingOff(self) -> None:
        """If off, every spacing counts as 1."""
    def UseImageSpacingOn(self) -> None:
        """If off, every spacing counts as 1."""
class EdgeEnhancingDiffusionImageFilter(SimpleFilter):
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
class GradientAnisotropicDiffusionImageFilter(SimpleFilter):
    """The filter of that name in ITK, with the same numbers: Perona-Malik diffusion."""
    CED: ClassVar[Enhancement]
    EED: ClassVar[Enhancement]
    EnhancementType_CED: ClassVar[Enhancement]
    EnhancementType_EED: ClassVar[Enhancement]
    EnhancementType_Isotropic: ClassVar[Enhancement]
    EnhancementType_cCED: ClassVar[Enhancement]
    EnhancementType_cEED: ClassVar[Enhancement]
    def EstimateOptimalTimeStep(self, image1: Any) -> float:
        """Set TimeStep to the value that SimpleITK recommends for this image, and return it."""
    def GetConductanceParameter(self) -> float:
        """Higher values smooth across stronger edges; 0.5 to 3 is usual."""
    def GetConductanceScalingParameter(self) -> float:
        """Has no effect, as in ITK."""
    def GetConductanceScalingUpdateInterval(self) -> int:
        """Iterations between two measurements of the mean squared gradient."""
    def GetElapsedIterations(self) -> int:
        """The iterations done so far."""
    def GetEnhancement(self) -> Enhancement | None:
        """If set, LBR diffusion of this kind runs instead. Try cEED."""
    def GetFixedAverageGradientMagnitude(self) -> float | None:
        """If set, its square stands in for the mean squared gradient."""
    def GetInPlace(self) -> bool:
        """Has no effect: the input is never overwritten."""
    def GetNumberOfIterations(self) -> int:
        """Time steps to take. More smooths more."""
    def GetTimeStep(self) -> float:
        """The length of an iteration. If unset, 0.125 in 2D and 0.0625 in 3D."""
    def GetUseImageSpacing(self) -> bool:
        """If off, every spacing counts as 1."""
    def InPlaceOff(self) -> None:
        """Has no effect: the input is never overwritten."""
    def InPlaceOn(self) -> None:
        """Has no effect: the input is never overwritten."""
    Isotropic: ClassVar[Enhancement]
    def SetConductanceParameter(self, value: float) -> None:
        """Higher values smooth across stronger edges; 0.5 to 3 is usual. Must be a finite number, 0 or more. Default: 3.0."""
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
    def SetNumberOfIterations(self, value: int) -> None:
        """Time steps to take. More smooths more. Must be a whole number, 0 or more. Default: 5."""
    def SetTimeStep(self, value: float) -> None:
        """The length of an iteration. If unset, 0.125 in 2D and 0.0625 in 3D. Must be a finite number, 0 or more. Default: 0.125."""
    def SetUseImageSpacing(self, value: bool) -> None:
        """If off, every spacing counts as 1. Must be True or False. Default: True."""
    def UseImageSpacingOff(self) -> None:
        """If off, every spacing counts as 1."""
    def UseImageSpacingOn(self) -> None:
        """If off, every spacing counts as 1."""
    cCED: ClassVar[Enhancement]
    cEED: ClassVar[Enhancement]
class PeronaMalikDiffusionImageFilter(SimpleFilter):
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
class VesselEnhancingDiffusionImageFilter(SimpleFilter):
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
class AnisotropicDiffusionLBRImageFilter(SimpleFilter):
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
class CoherenceEnhancingDiffusionImageFilter(AnisotropicDiffusionLBRImageFilter):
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
VectorCurvatureAnisotropicDiffusionImageFilter = CurvatureAnisotropicDiffusionImageFilter
VectorGradientAnisotropicDiffusionImageFilter = GradientAnisotropicDiffusionImageFilter
CoherenceEnhancingDiffusionFilter = CoherenceEnhancingDiffusionImageFilter
