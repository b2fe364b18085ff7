"""A `Volume` with another pixel type, or as an image of ITK or SimpleITK."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .._images import levels
from .._images.rounding import harmed_range
from .._numerics.scattered import scattered
from . import pieces
from .images import TENSOR, retyped
from .volume import Volume

# In order of size. These are the types that ITK's Python filters are wrapped for.
_ITK_TYPES = {"uint8": "UC", "int16": "SS", "uint16": "US", "float32": "F", "float64": "D"}


def converted(volume: Volume, dtype: np.dtype) -> Volume:
    """Return the volume with another pixel type. A Dask array is read once now, to warn of loss."""
    array = volume.array
    places = np.unravel_index(scattered(array.size), array.shape)
    if isinstance(array, np.ndarray):
        low, high, sample = np.nanmin(array), np.nanmax(array), array[places]
        result = levels.converted(array, dtype).astype(dtype)
    else:
        import dask

        low, high, sample = dask.compute(np.nanmin(array), np.nanmax(array), array.vindex[places])
        result = array.map_blocks(
            lambda part: levels.converted(part, dtype).astype(dtype), dtype=dtype
        )
    levels.warn_of_saturation(levels.Levels(*np.array([[low], [high]], float)), array.dtype, dtype)
    if dtype.kind != "f" and (lying := harmed_range(sample.astype(float))):
        warn(f"rounding to {dtype} destroys much of the image, {lying}: scale it up first")
    return dataclasses.replace(retyped(volume), array=result)


def toolkit_roles(volume: Volume) -> str:
    """ITK knows time only as the fourth axis."""
    deep = "Z" in volume.axes or not volume.space.is_flat
    return "TZYX" if volume.size("T") > 1 else "ZYX" if deep else "YX"


def _for_toolkit(volume: Volume) -> tuple[NDArray, list[float], list[float], NDArray]:
    """The pixels with any components last, and the spacing, origin and direction."""
    roles, space = toolkit_roles(volume), volume.space.to("mm")
    d, direction = len(roles), np.eye(4)
    direction[:3, :3] = space.direction
    spacing = [*map(float, space.spacing), space.interval or 1.0]
    pixels = pieces.in_memory(volume.arranged(roles + volume.present("C")))
    return pixels, spacing[:d], [*space.origin.tolist(), 0.0][:d], direction[:d, :d].copy()


def to_sitk(volume: Volume) -> Any:
    import SimpleITK as sitk

    pixels, spacing, origin, direction = _for_toolkit(volume)
    dtype = {"bool": "uint8", "float16": "float32"}.get(volume.dtype.name, volume.dtype)
    image = sitk.GetImageFromArray(pixels.astype(dtype, copy=False), volume.size("C") > 1)
    image.SetSpacing(spacing)
    image.SetOrigin(origin)
    image.SetDirection(direction.ravel().tolist())
    return image


def to_itk(volume: Volume) -> Any:
    import itk

    pixels, spacing, origin, direction = _for_toolkit(volume)
    d, channels = len(spacing), volume.size("C")
    name = next((name for name in _ITK_TYPES if np.can_cast(volume.dtype, name)), "float64")
    component = getattr(itk, _ITK_TYPES[name])
    if channels == 1:
        kind = itk.Image[component, d]
    elif volume.pixel_kind == TENSOR and d < 4:
        kind = itk.Image[itk.SymmetricSecondRankTensor[itk.D, d], d]
    elif name == "uint8" and (volume.pixel_kind, channels) in (("rgb", 3), ("rgba", 4)):
        kind = itk.Image[(itk.RGBPixel if channels == 3 else itk.RGBAPixel)[itk.UC], d]
    else:
        kind = itk.VectorImage[component, d]
    image = kind.New()
    image.SetRegions(pixels.shape[:d][::-1])
    image.SetNumberOfComponentsPerPixel(channels)
    image.Allocate()
    itk.array_view_from_image(image)[...] = pixels
    image.SetSpacing(spacing)
    image.SetOrigin(origin)
    image.SetDirection(itk.matrix_from_array(direction))
    return image
