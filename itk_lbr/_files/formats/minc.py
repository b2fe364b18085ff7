"""MINC, read through nibabel, which cannot write it.

An image that came from MINC goes back into a copy of its file. Any other is written by ITK.
"""

import contextlib
import gzip
import math
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from nibabel.externals.netcdf import netcdf_file
from numpy.typing import NDArray

from ... import _memory
from ..._images import Image
from ..._images.geometry import RAS, Geometry, length_unit, seconds
from .. import limits, pieces, staging
from ..failures import installed
from . import ITK

_LETTERS = {"time": "T", "vector_dimension": "S"}


@dataclass(frozen=True)
class Header:
    path: Path
    is_netcdf: bool  # MINC 1. MINC 2 is HDF5
    dtype: np.dtype
    valid_range: NDArray | None  # of stored integers


def _mirrored(image: Image) -> Image:
    """ITK takes MINC's coordinates, which are RAS, as they stand."""
    geometry, flip = image.geometry, RAS[:3, :3]
    geometry = geometry.replace(direction=flip @ geometry.direction, origin=flip @ geometry.origin)
    return image.replace(geometry=geometry, header=None)


def _read_with_itk(path: Path) -> Image:
    """It gives time as a pixel's components."""
    image = ITK.module.read(path, None)
    if image.header.metadata.HasKey("tstep"):
        image = image.replace(axes=image.axes.replace("S", "T"))
    return _mirrored(image)


def _opened(path: Path) -> Any:
    return gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb")


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _image(minc: Any, path: Path, is_netcdf: bool) -> Image:
    shape, dtype = minc.get_data_shape(), minc.get_data_dtype()
    _memory.require(8 * math.prod(shape), shape)
    dimensions = dict(zip(minc._dim_names, minc._dims, strict=True))  # it has no public names
    spatial = [name for name in dimensions if name.endswith("space")]
    if len(spatial) != 3:  # nibabel cannot place a single slice
        return _read_with_itk(path)
    letters = _LETTERS | dict(zip(spatial, "ZYX", strict=True))
    unit = length_unit(_text(getattr(dimensions[spatial[-1]], "units", ""))) or "mm"
    geometry = Geometry.from_affine((RAS @ minc.get_affine())[:, [2, 1, 0, 3]], unit)
    if time := dimensions.get("time"):
        interval = seconds(getattr(time, "step", None), _text(getattr(time, "units", "s")))
        geometry = geometry.replace(interval=interval)
    array = np.array(minc.get_scaled_data())
    header = Header(path, is_netcdf, dtype, None if dtype.kind == "f" else minc._get_valid_range())
    return Image(array, "".join(letters.get(name, "U") for name in dimensions), geometry, header)


def read(path: Path, series: str | None) -> Image:
    with _opened(path) as file:
        is_netcdf = file.read(3) == b"CDF"
        file.seek(0)
        if is_netcdf:
            return _image(nibabel.minc1.Minc1File(netcdf_file(file, mmap=False)), path, True)
        if not installed("h5py"):
            return _read_with_itk(path)
        import h5py

        with h5py.File(file) as tree:
            return _image(nibabel.minc2.Minc2File(tree), path, False)


@contextlib.contextmanager
def _variables(path: Path, is_netcdf: bool) -> Iterator[dict[str, Any]]:
    """The image and its scale, as arrays that can be assigned to."""
    if is_netcdf:
        with netcdf_file(str(path), "a", mmap=False) as file:
            yield {name: variable.data for name, variable in file.variables.items()}
        return
    import h5py

    with h5py.File(path, "r+") as tree:
        for level in set(tree["minc-2.0/image"]) - {"0"}:  # thumbnails of the input
            del tree["minc-2.0/image"][level]
        yield dict(tree["minc-2.0/image/0"])


def _store(values: NDArray, variables: dict[str, Any], header: Header) -> None:
    """Integers are scaled to the range of each slice, or of the whole, as the file had it."""
    if "image-max" in variables:
        scale = variables["image-max"]
        within = tuple(range(scale.ndim if scale.size > 1 else 0, values.ndim))
        low, high = (end(values, within, keepdims=True) for end in (np.nanmin, np.nanmax))
        variables["image-min"][...] = low.reshape(scale.shape)
        scale[...] = high.reshape(scale.shape)
        if header.valid_range is not None:
            bottom, top = header.valid_range
            share = (values - low) / np.where(high > low, high - low, 1)
            values = np.rint(bottom + share * (top - bottom))
    # NetCDF has no unsigned types, so the bits are stored as they are.
    image = variables["image"]
    native = values.astype(header.dtype.newbyteorder("="))
    image[...] = native.view(image.dtype.newbyteorder("="))


def _own_header(image: Image) -> Header | None:
    kept = isinstance(image.header, Header) and not image.overridden & {"spacing", "type"}
    return image.header if kept else None


def outputs(image: Image, path: Path) -> list[Path]:
    if not _own_header(image):
        # ITK's writer aborts on a time axis, and labels more than three channels as one.
        limits.require_axes(image, "CZ", (1, 2, 3))
        ITK.module.outputs(_mirrored(image), path)
    return [path]


def write(image: Image, path: Path) -> None:
    header = _own_header(image)
    if not header:
        return ITK.module.write(_mirrored(image), path)
    with _opened(header.path) as source, path.open("wb") as copy:
        shutil.copyfileobj(source, copy)
    if not header.is_netcdf:  # compressed chunks that grow are written anew
        size = image.array.size * header.dtype.itemsize
        staging.require_room(path.with_name(path.name + ".room"), size)
    with _variables(path, header.is_netcdf) as variables:
        _store(pieces.in_memory(image.array), variables, header)
    if path.suffix.lower() == ".gz":
        path.write_bytes(gzip.compress(path.read_bytes()))
    return None
