"""`read` and `write`: the command's formats, for Python."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import _files
from .._files import Output, conversions
from .._files.failures import require
from .._images import Image, Overrides, wrap
from .._images.axes import checked_letters, role
from .._images.history import Step
from .._images.record import Adapter, check_dtype


def _path(path: Any) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"the path must be a str or a Path, not {type(path).__name__}")
    return os.path.expanduser(os.fsdecode(path))


class _FileAdapter(Adapter):
    def present(self, result: Image, step: Step) -> "FileImage":
        return FileImage(super().present(result, step))


class FileImage:
    """An image with the header of its file. `read` makes one, and the functions return one."""

    __module__ = "itk_lbr"

    def __init__(self, _image: Image) -> None:
        self._image = _image.replace(adapter=_FileAdapter())

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_volume" in state:  # as version 0.2.0 pickled it
            fields = vars(state["_volume"]).copy()
            fields["geometry"], fields["hidden"] = fields.pop("space"), fields.pop("padding")
            state = {"_image": Image(**fields, adapter=_FileAdapter())}
        self._image = state["_image"]

    @property
    def array(self) -> NDArray[Any]:
        """The pixels, in the file's order from the slowest axis on. With `lazy`, a Dask array."""
        return self._image.array

    @property
    def axes(self) -> str:
        """A letter for each axis of `array`: T, Z, C, Y, X, or S for a pixel's colours."""
        return "".join(letter if letter == "S" else role(letter) for letter in self._image.axes)

    @property
    def spacing(self) -> tuple[float, ...]:
        """The pixel size along each axis of space, in the order of `axes`."""
        steps = sorted(zip(self._image.space, self._image.spacing, strict=True))
        return tuple(step for _, step in steps)

    @property
    def unit(self) -> str | None:
        """Of `spacing`, such as "mm", "um" or "nm". None if the file does not say."""
        geometry = self._image.geometry
        return None if geometry.for_print else geometry.unit

    @property
    def history(self) -> tuple[str, ...]:
        """A line for each filter that it has been through, with the version and every setting."""
        return self._image.history

    def to_itk(self) -> Any:
        """A copy as an ITK image in millimetres, with time as a fourth axis and no metadata."""
        return conversions.to_itk(self._image)

    def to_sitk(self) -> Any:
        """The same as a SimpleITK image."""
        return conversions.to_sitk(self._image)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return (np.array if copy else np.asarray)(self.array, dtype)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{a}: {n}" for a, n in zip(self.axes, self.array.shape, strict=True))
        steps = " x ".join(f"{h:.4g}" for h in self.spacing)
        spacing = f"{steps} {self.unit}" if self.unit else steps
        return f"<itk_lbr.FileImage ({sizes}) of {self.array.dtype}, spacing {spacing}>"


def read(
    path: str | os.PathLike[str],
    *,
    series: str | int | None = None,
    axes: str | None = None,
    channel_axis: int | None = None,
    spacing: ArrayLike | None = None,
    lazy: bool = False,
) -> FileImage:
    """Read an image in any of the command's formats, with its axes, spacing and header.

    Parameters
    ----------
    path
        A file, a folder of DICOM or of numbered slices, or a Zarr store.
    series
        Which to read, if it has several DICOM or TIFF series, or HDF5 data sets.
    axes
        What the axes are, from the slowest on, such as "ZCYX", if not what the file says.
    channel_axis
        Which axis holds channels, if not what the file says.
    spacing
        The pixel size along each axis of space, in that order and in the file's unit.
    lazy
        Give the pixels as a Dask array, so that they are filtered in blocks. Formats that allow it
        are then read a part at a time.

    Returns
    -------
    FileImage
        It goes into any function, and comes back with its header.

    Examples
    --------
    >>> import numpy as np, itk_lbr
    >>> itk_lbr.write(np.zeros((5, 32, 32), "uint16"), "cells.tif", axes="TYX")
    >>> itk_lbr.read("cells.tif").axes
    'TYX'
    """
    if lazy:
        require("dask", "dask")
    # Some formats open the file again to write, when the current folder may be another.
    source = Path(_path(path)).absolute()
    overrides = Overrides(None if axes is None else checked_letters(axes), channel_axis, spacing)
    image = _files.read(source, None if series is None else str(series), overrides, lazy)
    return FileImage(image.replace(array=image.array.astype(image.dtype, copy=False)))


def write(
    image: Any,
    path: str | os.PathLike[str],
    *,
    dtype: DTypeLike | None = None,
    format: str | None = None,
    axes: str | None = None,
    channel_axis: int | None = None,
    spacing: ArrayLike | None = None,
) -> None:
    """Write an image as the command does: whole or not at all, and never over its own input.

    An image from `read` keeps its header in the same format, and its place and unit in another.
    Of any other image, the pixels, the axes and the geometry are written.

    Parameters
    ----------
    image
        Any image that the functions take.
    path
        Its extension chooses the format. A name without one, or ending in a slash, is a folder of
        slices.
    dtype
        The pixel type to store. Values are rounded and clipped, not rescaled.
    format
        The extension of the slices in a folder. If unset, the input's, or else TIFF.
    axes
        A letter for each axis, as in the functions.
    channel_axis
        The axis that holds channels, as in the functions.
    spacing
        The pixel size along each axis of space, as in the functions.

    Examples
    --------
    >>> import numpy as np, itk_lbr
    >>> itk_lbr.write(np.zeros((8, 32, 32), "float32"), "in.nii", spacing=(2, 1, 1))
    >>> itk_lbr.write(itk_lbr.denoise(itk_lbr.read("in.nii")), "out.nrrd")
    """
    name, record = _path(path), wrap(image, spacing, channel_axis, axes=axes)
    if dtype is not None:
        check_dtype(np.dtype(dtype), "the output")
        record = conversions.converted(record, np.dtype(dtype))
    output = Output.named(name, _files.guarding(record.files, Path(name)), format)
    output.check(record)
    output.write(record)
