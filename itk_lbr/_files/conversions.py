"""An image with another pixel type, or as an image of ITK or SimpleITK."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .._images import Image, levels
from .._images.record import TENSOR
from .._images.rounding import harmed_range
from .._numerics.scattered import scattered
from . import pieces

# In order of size. These are the types that ITK's Python filters are wrapped for.
_ITK_TYPES = {"uint8": "UC", "int16": "SS", "uint16": "US", "float32": "F", "float64": "D"}


def converted(image: Image, dtype: np.dtype) -> Image:
    """Return the image with another pixel type. A Dask array is read once now, to warn of loss."""
    array = image.array
    places = np.unravel_index(scattered(array.size), array.shape)
    if isinstance(array, np.ndarray):
        low, high, sample = np.nanmin(array), np.nanmax(array), array[places]
    else:
        import dask

        low, high, sample = dask.compute(np.nanmin(array), np.nanmax(array), array.vindex[places])
    levels.warn_of_saturation(levels.Levels(*np.array([[low], [high]], float)), array.dtype, dtype)
    if dtype.kind != "f" and (lying := harmed_range(sample.astype(float))):
        warn(f"rounding to {dtype} destroys much of the image, {lying}: scale it up first")
    return image.replace("type", array=levels.retyped(array, dtype))


def toolkit_roles(image: Image) -> str:
    """ITK knows time only as the fourth axis."""
    deep = "Z" in image.axes or not image.geometry.is_flat
    return "TZYX" if image.size("T") > 1 else "ZYX" if deep else "YX"


def _for_toolkit(image: Image) -> tuple[NDArray, list[float], list[float], NDArray]:
    """The pixels with any components last, and the spacing, origin and direction."""
    roles = toolkit_roles(image)
    pixels = pieces.in_memory(image.arranged(roles + image.present("C")))
    return pixels, *image.geometry.to_itk(len(roles))


def to_sitk(image: Image) -> Any:
    import SimpleITK as sitk

    pixels, spacing, origin, direction = _for_toolkit(image)
    dtype = {"bool": "uint8", "float16": "float32"}.get(image.dtype.name, image.dtype)
    made = sitk.GetImageFromArray(pixels.astype(dtype, copy=False), image.size("C") > 1)
    made.SetSpacing(spacing)
    made.SetOrigin(origin)
    made.SetDirection(direction.ravel().tolist())
    return made


def to_itk(image: Image) -> Any:
    import itk

    pixels, spacing, origin, direction = _for_toolkit(image)
    d, channels = len(spacing), image.size("C")
    name = next((name for name in _ITK_TYPES if np.can_cast(image.dtype, name)), "float64")
    component = getattr(itk, _ITK_TYPES[name])
    if channels == 1:
        kind = itk.Image[component, d]
    elif image.pixel_kind == TENSOR and d < 4:
        kind = itk.Image[itk.SymmetricSecondRankTensor[itk.D, d], d]
    elif name == "uint8" and (image.pixel_kind, channels) in (("rgb", 3), ("rgba", 4)):
        kind = itk.Image[(itk.RGBPixel if channels == 3 else itk.RGBAPixel)[itk.UC], d]
    else:
        kind = itk.VectorImage[component, d]
    made = kind.New()
    made.SetRegions(pixels.shape[:d][::-1])
    made.SetNumberOfComponentsPerPixel(channels)
    made.Allocate()
    itk.array_view_from_image(made)[...] = pixels
    made.SetSpacing(spacing)
    made.SetOrigin(origin)
    made.SetDirection(itk.matrix_from_array(direction))
    return made
