"""The one record of an image, and the adapters that make it of each library's images."""

from typing import Any

import numpy as np

from . import arrays, data_arrays, nibabel_images
from .axes import IDLE
from .geometry import Geometry
from .kinds import library_of, produced_by
from .overrides import Overrides, settled
from .record import Image

__all__ = ["Geometry", "Image", "Overrides", "library_of", "produced_by", "wrap"]


def _record_of(value: Any, library: str, overrides: Overrides, itk_output_type: Any) -> Image:
    if library in ("numpy", "dask"):
        return arrays.record_of(value, overrides)
    if library == "xarray":
        return data_arrays.record_of(value, overrides)
    if overrides.spacing is not None or overrides.channel_axis is not None:
        raise TypeError(
            f"spacing and channel_axis are for arrays: {library} images have their own spacing, "
            "and take axes="
        )
    if library == "nibabel":
        return settled(nibabel_images.record_of(value), overrides)
    if library == "itk":
        from . import itk_images

        return itk_images.record_of(value, overrides, itk_output_type)
    from . import sitk_images

    return sitk_images.record_of(value, overrides)


def _as_a_file_would_be(image: Image) -> Image:
    """Take three interleaved bytes for a colour, and a single frame for no series."""
    shape, is_interleaved = image.array.shape, image.playing("C") == [image.array.ndim - 1]
    if is_interleaved and image.dtype == np.uint8 and shape[-1] - image.has_alpha == 3:
        image = image.replace(pixel_kind="rgba" if image.has_alpha else "rgb")
    return image.replace(axes=image.axes.replace("T", IDLE)) if image.size("T") == 1 else image


def wrap(
    value: Any,
    spacing: Any = None,
    channel_axis: int | None = None,
    has_alpha: bool | None = None,
    axes: str | None = None,
    itk_output_type: Any = None,
) -> Image:
    """Return the record of an image of any library, or of the up-to-date output of a filter."""
    value, overrides = produced_by(value), Overrides(axes, channel_axis, spacing)
    library = library_of(value)
    if library == "itk_lbr":
        image = settled(value if isinstance(value, Image) else value._image, overrides)
    else:
        image = _record_of(value, library, overrides, itk_output_type)
    if has_alpha is not None:
        image = image.replace(has_alpha=bool(has_alpha))
    return image if library == "itk_lbr" else _as_a_file_would_be(image)
