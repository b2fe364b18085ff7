"""xarray's DataArrays: NumPy or Dask arrays whose labels give the axes and the spacing."""

import dataclasses
import re
from typing import Any

import numpy as np

from .._errors import warn
from . import arrays, dicom_identity
from .axes import UNKNOWN, all_as_space, letter_of, renamed
from .history import Step
from .kinds import library_of
from .overrides import Overrides, settled
from .record import MATRIX, Image


def _step(data: Any, dim: Any) -> float:
    if dim not in data.coords or data.sizes[dim] < 2 or data[dim].dtype.kind not in "iuf":
        return 1.0
    steps = np.diff(data[dim].values.astype(float))
    step = abs(steps[0]) if 0 < abs(steps[0]) < np.inf else 1.0
    if not np.allclose(steps, np.copysign(step, steps[0]), rtol=0.01, atol=0):
        warn(
            f"the coordinates along {dim!r} are not evenly spaced, and are taken to be {step:g} "
            "apart: resample the image, or pass spacing"
        )
    return step


def _letter(data: Any, dim: Any) -> str:
    """Go by the name, or by coordinates that are dates, durations, or CF's axis of time."""
    is_time = data[dim].dtype.kind in "mM" or data[dim].attrs.get("axis") == "T"
    return "T" if is_time else "C" if dim == "S" else letter_of(dim)


def _labelled_axes(data: Any, overrides: Overrides, time_is_space: bool) -> str:
    labels = "".join(_letter(data, dim) for dim in data.dims)
    letters = renamed(re.sub("[XYZ]", UNKNOWN, labels), data.shape, None, overrides.channel_axis)
    lengths = [n for n, letter in zip(data.shape, letters, strict=True) if letter != "C"]
    has_every_step = np.shape(overrides.spacing) == (len(lengths),)
    if (time_is_space or has_every_step) and sum(n > 1 for n in lengths) <= 3:
        letters = letters.replace("T", UNKNOWN)
    elif "T" in letters and letters.count(UNKNOWN) < 2:
        warn(
            f"along {data.dims[letters.index('T')]!r} the frames would be lines, so that axis is "
            "filtered as space: to say so, name it in axes= as Y or X"
        )
        letters = letters.replace("T", UNKNOWN)
    by_position = all_as_space(letters, data.shape)
    by_name = "".join(a if b == UNKNOWN else b for a, b in zip(labels, letters, strict=True))
    return by_name if sorted(by_name) == sorted(by_position) else by_position


@dataclasses.dataclass(frozen=True)
class _DataArrayAdapter(arrays.ArrayAdapter):
    data: Any
    overrides: Overrides
    dims: list[Any]  # all but those of channels
    space: list[Any]

    def companion(self, image: Image, value: Any) -> Any:
        """A DataArray has its axes put in the image's order."""
        if library_of(value) == "xarray" and set(self.space) <= set(value.dims):
            return value.transpose(*(dim for dim in self.dims if dim in value.dims), ...)
        return super().companion(image, value)

    def time_as_space(self, image: Image, for_drop_in: bool) -> Image:
        if for_drop_in:
            return image
        return record_of(self.data, self.overrides, True).replace(has_alpha=image.has_alpha)

    def present(self, result: Image, step: Step) -> Any:
        data = self.data
        kept = {
            k: v for k, v in data.attrs.items() if step.method.keeps_metadata or k == "direction"
        }
        # `itk.xarray_from_image` brings the tags along.
        attributes = dicom_identity.renewed(kept, step, result.spacing)
        if step.method.makes_tensors:  # or maps of them
            coords = {k: v for k, v in data.coords.items() if set(v.dims) <= set(self.dims)}
            pixel = ["rgb" if result.pixel_kind == "rgb" else "component"] * (result.size("C") > 1)
            if result.pixel_kind == MATRIX:
                pixel = ["row", "column"]
                coords |= {key: list(map(str, self.space)) for key in pixel}
            dims = *self.dims, *pixel
            return type(data)(result.array, coords, dims, data.name, attributes)
        made = data.copy(deep=False, data=result.array)
        made.attrs, made.encoding = attributes, {}
        return made


def record_of(data: Any, overrides: Overrides, time_is_space: bool = False) -> Image:
    """Return the record of a DataArray. The keywords take precedence over the labels."""
    image, spacing = arrays.unnamed(data.data), overrides.spacing
    if overrides.axes is None:
        image = image.replace(axes=_labelled_axes(data, overrides, time_is_space))
    image = settled(image, dataclasses.replace(overrides, spacing=None))
    dims, space = ([data.dims[k] for k in sorted(image.playing(r))] for r in ("TZYX", "ZYX"))
    if spacing is None and any(dim in data.coords for dim in space):
        spacing = [_step(data, dim) for dim in space]
    if overrides.axes is None:
        if np.shape(spacing) == (len(dims),):  # a series of volumes may have a step for time too
            spacing = [h for h, dim in zip(spacing, dims, strict=True) if dim in space]
        arrays.warn_of_doubtful_volume(data, image, spacing)
    adapter = _DataArrayAdapter(data, overrides, dims, space)
    return settled(image.replace(adapter=adapter), Overrides(spacing=spacing))
