"""NumPy and Dask arrays, and whatever NumPy can make an array of."""

import os
from typing import Any

import numpy as np

from .._errors import warn
from .axes import UNKNOWN
from .geometry import Geometry
from .history import Step
from .kinds import library_of
from .overrides import Overrides, settled
from .record import Adapter, Image, check_dtype


def _refusal(value: Any, what: str) -> TypeError:
    first = value[0] if isinstance(value, list | tuple) and value else value
    if isinstance(first, str | bytes | os.PathLike):
        advice = "open a file or a folder with itk_lbr.read(path)"
    else:
        advice = "pass its pixels as a NumPy array, with spacing=, or its file to itk_lbr.read"
    return TypeError(
        f"{what} must be an array, or an image of ITK, SimpleITK, nibabel or xarray, not "
        f"{type(value).__name__}: {advice}"
    )


def as_array(value: Any, what: str) -> Any:
    """Return a NumPy or Dask array of real numbers."""
    try:
        array = value if library_of(value) == "dask" else np.asarray(value)
    except (ValueError, KeyError) as failure:  # a ragged list, or something that is no sequence
        raise _refusal(value, what) from failure
    if array.dtype.kind in "OUS" and not isinstance(value, np.ndarray):
        raise _refusal(value, what)
    check_dtype(array.dtype, f"{what}, of shape {array.shape},")
    if np.isnan(array.shape).any():
        raise ValueError(f"the chunk sizes of {what} are unknown: call compute_chunk_sizes() first")
    return array


def warn_of_doubtful_volume(value: Any, image: Image, spacing: Any) -> None:
    """Warn if an array whose axes are not named may well be no volume."""
    shape = image.array.shape
    if len(image.space) != 3:
        return
    if isinstance(value, list | tuple) and image.axes[0] == "Z" and len(value) > 1:
        if not isinstance(value[0], list | tuple):  # nested lists spell out one array
            warn(
                f"a list of {len(value)} pictures is stacked and filtered as one volume. Pass "
                f"axes={image.axes.replace('Z', 'T')!r} to filter each by itself, or "
                f"axes={image.axes!r} if they are slices"
            )
    elif len(shape) == 3 and shape[-1] in (3, 4) and spacing is None:
        warn(
            f"an array of shape {shape} is taken for a volume. Pass channel_axis=-1 if it is a "
            "colour image, or spacing if it is a volume"
        )


class ArrayAdapter(Adapter):
    is_plain = True

    def present(self, result: Image, step: Step) -> Any:
        hidden = result.hidden
        return result.array if hidden is None else np.ma.array(result.array, mask=hidden.copy())

    def companion(self, image: Image, value: Any) -> Any:
        """An array says nothing of its axes' names or its place, so only the layout can match."""
        kind = library_of(value)
        return value.array if kind == "itk_lbr" else value.dataobj if kind == "nibabel" else value


def unnamed(value: Any) -> Image:
    """Return the record of an array, with all its axes still unknown."""
    array, geometry = as_array(value, "the image"), Geometry((1.0, 1.0, 1.0))
    hidden = np.ma.getmaskarray(value) if np.ma.isMaskedArray(value) else None
    return Image(array, UNKNOWN * array.ndim, geometry, hidden=hidden, adapter=ArrayAdapter())


def record_of(value: Any, overrides: Overrides) -> Image:
    image = settled(unnamed(value), overrides)
    if overrides.axes is None:
        warn_of_doubtful_volume(value, image, overrides.spacing)
    return image
