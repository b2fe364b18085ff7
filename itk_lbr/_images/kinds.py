"""Telling what kind of image a value is, without importing its library."""

import sys
from typing import Any

import numpy as np

from .record import Image

_CLASSES = {
    "itk_lbr": ("itk_lbr", "FileImage"),
    "nibabel": ("nibabel.spatialimages", "SpatialImage"),
    "xarray": ("xarray", "DataArray"),
}


def library_of(value: object) -> str:
    """One of itk, SimpleITK, nibabel, xarray, dask and itk_lbr, or else numpy."""
    if isinstance(value, np.ndarray):  # ITK has a subclass of its own
        return "numpy"
    if isinstance(value, Image):
        return "itk_lbr"
    for library, (module, name) in _CLASSES.items():
        if isinstance(value, getattr(sys.modules.get(module), name, ())):
            return library
    modules = {base.__module__.partition(".")[0] for base in type(value).__mro__}
    return next(iter(modules & {"itk", "SimpleITK", "dask"}), "numpy")


def produced_by(value: Any) -> Any:
    """A filter's output, or else `value` itself."""
    return value.GetOutput() if hasattr(value, "GetOutput") else value
