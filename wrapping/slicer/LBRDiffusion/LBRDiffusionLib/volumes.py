"""Filtering a volume node."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import slicer.util
import vtk
from numpy.typing import NDArray
from vtk.util import numpy_support

from .child import call_each

_KINDS = {"vtkMRMLScalarVolumeNode": "scalar", "vtkMRMLVectorVolumeNode": "vector"}


@dataclass(frozen=True)
class Preset:
    function: str
    fixed: dict[str, Any]
    adjustable: dict[str, Any]  # with their starting values; lengths are in voxels

    @property
    def can_suggest(self) -> bool:
        return self.function == "coherence_enhancing_diffusion"


# Scenes are saved with these names.
PRESETS = {
    "Denoise automatically": Preset("denoise", {}, {"strength": 1.0}),
    "Denoise, keeping edges": Preset(
        "coherence_enhancing_diffusion",
        {"enhancement": "cEED"},
        {"diffusion_time": 2.0, "lambda_": 0.02, "noise_scale": 0.5, "feature_scale": 2.0},
    ),
    "Enhance lines and sheets": Preset(
        "coherence_enhancing_diffusion",
        {"enhancement": "cCED"},
        {"diffusion_time": 5.0, "lambda_": 0.02, "noise_scale": 0.5, "feature_scale": 3.0},
    ),
    "Enhance vessels": Preset(
        "vessel_enhancing_diffusion",
        {"adimensionize": True},
        {"diffusion_time": 0.5, "sigma_minimum": 1.0, "sigma_maximum": 3.0, "bright_object": True},
    ),
}


class Cancelled(Exception):
    """Raise this from `progress` to stop a run."""


def _ijk_to_ras(volume: Any) -> Any:
    matrix = vtk.vtkMatrix4x4()
    volume.GetIJKToRASMatrix(matrix)
    return matrix


def _check(volume: Any, role: str) -> None:
    if volume is None or volume.GetImageData() is None:
        raise ValueError(f"the {role} volume is missing or empty")


def _voxels_of(image: Any) -> NDArray:
    """Return a view of a `vtkImageData`, with the axes K, J, I and component."""
    voxels = numpy_support.vtk_to_numpy(image.GetPointData().GetScalars())
    return voxels.reshape(*image.GetDimensions()[::-1], -1)


def _mask_on(volume: Any, mask: Any) -> NDArray:
    """Resampled to the volume's voxels: a label map made from a segmentation is often cropped."""
    _check(mask, "mask")
    if mask.GetImageData().GetNumberOfScalarComponents() > 1:
        raise ValueError("the mask must be a label map or a scalar volume")
    if mask.GetTransformNodeID() != volume.GetTransformNodeID():
        raise ValueError("the mask and the input are under different transforms: harden them first")
    to_mask = _ijk_to_ras(mask)
    to_mask.Invert()
    vtk.vtkMatrix4x4.Multiply4x4(to_mask, _ijk_to_ras(volume), to_mask)
    resample = vtk.vtkImageReslice()
    resample.SetInputData(mask.GetImageData())
    resample.SetResliceAxes(to_mask)
    resample.SetOutputOrigin(0, 0, 0)
    resample.SetOutputSpacing(1, 1, 1)
    resample.SetOutputExtent(volume.GetImageData().GetExtent())
    resample.Update()
    voxels = _voxels_of(resample.GetOutput())[..., 0]
    if not voxels.any():
        raise ValueError("the mask covers no voxel of the input")
    return voxels.copy()


def _layout(source: Any, mask: Any) -> dict[str, Any]:
    """Return the keywords that tell itk_lbr what the array of a volume's voxels is."""
    return {
        "spacing": source.GetSpacing()[::-1],
        "channel_axis": -1,
        "has_alpha": source.GetVoxelVectorType() == source.VoxelVectorTypeColorRGBA,
        "mask": None if mask is None else _mask_on(source, mask),
    }


def suggest_values(
    source: Any, preset: str, mask: Any = None, progress: Callable[[float], object] | None = None
) -> tuple[dict[str, float], str]:
    """Return values that suit a volume for a preset's adjustable parameters, and any warnings."""
    _check(source, "input")
    chosen = PRESETS[preset]
    keywords = _layout(source, mask) | chosen.fixed | {"adimensionize": True}
    arguments = chosen.function, _voxels_of(source.GetImageData()).copy()
    results, notes = call_each({"suggest_settings": keywords}, arguments, progress)
    found = results["suggest_settings"].items()
    return {name: value for name, value in found if name in chosen.adjustable}, "\n".join(notes)


def filter_volume(
    source: Any,
    target: Any,
    preset: str,
    mask: Any = None,
    progress: Callable[[float], object] | None = None,
    float_output: bool = False,
    **parameters: Any,
) -> str:
    """Filter the node `source` into `target`, which is touched only once all has gone well.

    With `float_output`, integer voxels come out as float32, and so are not rounded. `parameters`
    are keywords of the preset's function in itk_lbr. Returns what a user should be told: the
    noise that `denoise` measured, and any warnings.
    """
    _check(source, "input")
    if preset not in PRESETS:
        raise ValueError(f"the preset must be one of {list(PRESETS)}, not {preset!r}")
    kind = _KINDS.get(source.GetClassName())
    if kind is None:
        raise ValueError(
            f"the input must be a scalar or vector volume, not {source.GetClassName()}"
        )
    if target is None or target.GetClassName() != source.GetClassName():
        raise ValueError(f"the input is a {kind} volume, so the output must be one too")

    # `progress` lets the application run, and the user may change the input meanwhile.
    frame, vector_type = _ijk_to_ras(source), source.GetVoxelVectorType()
    transform = source.GetTransformNodeID()
    image = vtk.vtkImageData()
    image.DeepCopy(source.GetImageData())
    voxels = _voxels_of(image)
    chosen = PRESETS[preset]
    layout = _layout(source, mask)
    functions = {"estimate_noise": layout} if chosen.function == "denoise" else {}
    output = {"dtype": "float32"} if float_output and voxels.dtype.kind != "f" else {}
    functions[chosen.function] = layout | output | chosen.fixed | chosen.adjustable | parameters
    results, notes = call_each(functions, (voxels,), progress)
    if "estimate_noise" in results:
        sigmas = ", ".join(f"{sigma:.3g}" for sigma in np.atleast_1d(results["estimate_noise"]))
        notes.insert(0, f"Measured noise (standard deviation): {sigmas}")
    if output:
        image.AllocateScalars(vtk.VTK_FLOAT, voxels.shape[-1])
    _voxels_of(image)[...] = results[chosen.function]
    image.GetPointData().GetScalars().Modified()

    with slicer.util.NodeModify(target):
        target.SetIJKToRASMatrix(frame)
        target.SetAndObserveTransformNodeID(transform)
        target.SetVoxelVectorType(vector_type)
        target.SetVoxelValueQuantity(source.GetVoxelValueQuantity())
        target.SetVoxelValueUnits(source.GetVoxelValueUnits())
        if kind == "vector":
            source.GetMeasurementFrameMatrix(frame)
            target.SetMeasurementFrameMatrix(frame)
        target.SetAndObserveImageData(image)
    return "\n".join(notes)
