"""MetaImage, VTK and whatever else ITK knows. Importing this module imports `itk`.

Its ImageIO classes are used directly, on bytes. ITK's readers and writers are wrapped for some
pixel types only, and would convert the others.
"""

import contextlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import itk
import numpy as np
from numpy.typing import NDArray

from .... import _memory
from ...._images import Image, history
from ...._images.geometry import Geometry
from ... import keys, limits, pieces, staging
from ...conversions import toolkit_roles
from ...failures import native_messages
from ...names import extension
from . import ascii_names, metaimage

_COMPONENTS: dict[str, Any] = {
    f"{sign}{name}": np.dtype(code.upper() if sign else code)
    for name, code in {"char": "b", "short": "h", "int": "i", "long_long": "q", "long": "l"}.items()
    for sign in ("", "unsigned_")
} | {"float": np.dtype("f"), "double": np.dtype("d")}


@dataclass(frozen=True)
class Header:
    kind: str  # the class of ImageIO
    metadata: Any  # ITK's dictionary. A pickle has a plain one, with the entries that are text
    time_origin: float
    is_compressed: bool

    def __reduce__(self) -> tuple[Any, ...]:
        given = self.metadata
        entries = given if isinstance(given, dict) else {k: given[k] for k in given.GetKeys()}
        text = {key: value for key, value in entries.items() if isinstance(value, str)}
        return Header, (self.kind, text, self.time_origin, self.is_compressed)


def _io_for(name: str, mode: str) -> Any:
    return itk.ImageIOFactory.CreateImageIO(
        name, getattr(itk.CommonEnums, f"IOFileMode_{mode}Mode")
    )


def _pointer(array: NDArray) -> Any:
    """Valid for as long as `array` is."""
    image = itk.image_view_from_array(array.reshape(1, -1).view(np.uint8))
    return image.GetBufferPointer()


def _whole_region(io: Any) -> tuple[int, ...]:
    """Select all of the image, and return its array shape."""
    size = [io.GetDimensions(axis) for axis in range(io.GetNumberOfDimensions())]
    region = itk.ImageIORegion(len(size))
    for axis, n in enumerate(size):
        region.SetSize(axis, n)
    io.SetIORegion(region)
    return tuple(size[::-1])


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    """Turn ITK's exceptions, and the complaints that its libraries only print, into one line."""
    itk.ImageIOFactory  # noqa: B018 (load it before the current folder changes)
    try:
        with native_messages() as messages:
            yield
    except RuntimeError as failure:
        text = re.sub(r"^\S+:\d+:\s*|ITK ERROR: \w+\(\w+\): |Reason: Success", "", str(failure))
        raise OSError(f"{text} {messages[0] if messages else ''}") from None


def _read_pixels(io: Any, shape: tuple[int, ...], dtype: np.dtype) -> NDArray:
    """Several formats stop at the end of a short file without a word. So fill the last value with
    a marker first: if any of it is left, and left again with another marker, it was never read."""
    _memory.require(math.prod(shape) * dtype.itemsize, shape)
    pixels, endings = np.empty(shape, dtype), []
    last = pixels.reshape(-1)[-1:].view(np.uint8)
    for marker in 0xA5, 0x5B:
        last[:] = marker
        io.Read(_pointer(pixels))
        endings.append(last.tobytes())
        if marker not in last:
            break
    if endings[0] != endings[-1]:
        raise EOFError("it is truncated")
    return pixels


def _geometry(io: Any) -> Geometry:
    axes = range(io.GetNumberOfDimensions())
    steps = np.array([io.GetSpacing(axis) or 1.0 for axis in axes])
    direction = np.transpose([io.GetDirection(axis) for axis in axes]) * np.sign(steps)
    return Geometry.from_itk(abs(steps).tolist(), [io.GetOrigin(axis) for axis in axes], direction)


def _read(name: str) -> Image:
    io = _io_for(name, "Read")
    if io is None:
        if _io_for(name, "Write"):
            raise OSError("it is damaged, or not in the format that its extension names")
        raise OSError("its format is not one that is known here: convert it to TIFF, NIfTI or NRRD")
    io.SetFileName(name)
    io.ReadImageInformation()
    shape, channels = _whole_region(io), io.GetNumberOfComponents()
    kind = io.GetPixelTypeAsString(io.GetPixelType())
    if kind == "complex":
        raise ValueError(f"its pixels are complex (shape {shape})")
    if 0 in shape or not shape:
        raise EOFError(f"it is empty (shape {shape})")
    dtype = _COMPONENTS[io.GetComponentTypeAsString(io.GetComponentType()).removeprefix("signed_")]
    array = _read_pixels(io, shape + (channels,) * (channels > 1), dtype)
    axes = "XYZT"[: len(shape)].ljust(len(shape), "U")[::-1] + "S" * (channels > 1)
    is_metaimage = io.GetNameOfClass() == "MetaImageIO"
    header = Header(
        io.GetNameOfClass(),
        itk.MetaDataDictionary(io.GetMetaDataDictionary()),
        io.GetOrigin(3) if len(shape) > 3 else 0.0,
        is_metaimage and metaimage.is_compressed(Path(name)),
    )
    kind = "vector" if kind == "scalar" else kind
    image = Image(array, axes, _geometry(io), header, (), kind, kind == "rgba", from_x=True)
    names = sorted(key for key in header.metadata.GetKeys() if key.startswith(history.KEY))
    return image.replace(history=history.found_in(*(header.metadata[key] for key in names)))


def read(path: Path, series: str | None) -> Image:
    with _plain_errors(), ascii_names.to_read(path) as name:
        return _read(name)


def _set_geometry(io: Any, image: Image, shape: tuple[int, ...]) -> None:
    spacing, origin, direction = image.geometry.to_itk(ndim := len(shape))
    if ndim > 3 and isinstance(image.header, Header):
        origin[3] = image.header.time_origin
    io.SetNumberOfDimensions(ndim)
    for axis, n in enumerate(shape[::-1]):
        io.SetDimensions(axis, n)
        io.SetSpacing(axis, spacing[axis])
        io.SetOrigin(axis, origin[axis])
        io.SetDirection(axis, direction[:, axis].tolist())


def _write(image: Image, pixels: NDArray, name: str) -> None:
    io, header, channels = _io_for(name, "Write"), image.header, pixels.shape[-1]
    if io is None:
        raise ValueError("there is no format with this extension")
    _set_geometry(io, image, pixels.shape[:-1])
    io.SetPixelType(io.GetPixelTypeFromString("scalar" if channels == 1 else image.pixel_kind))
    io.SetNumberOfComponents(channels)
    component = next(name for name, dtype in _COMPONENTS.items() if dtype == pixels.dtype)
    io.SetComponentType(io.GetComponentTypeFromString(component))
    if isinstance(header, Header) and header.kind == io.GetNameOfClass():
        if isinstance(header.metadata, dict):
            for key, text in header.metadata.items():
                io.GetMetaDataDictionary()[key] = text
        else:
            io.SetMetaDataDictionary(header.metadata)
        for key in io.GetMetaDataDictionary().GetKeys():
            if keys.is_untrue(key, image):
                io.GetMetaDataDictionary().Erase(key)
        io.SetUseCompression(header.is_compressed)
    for key, line in history.as_keys(image.history).items():
        io.GetMetaDataDictionary()[key] = line
    if io.GetNameOfClass() in ("HDF5ImageIO", "MINCImageIO"):
        staging.require_room(Path(name), pixels.nbytes)
    io.SetFileName(name)
    _whole_region(io)
    contiguous = np.array(pixels, order="C")  # some writers swap its bytes in place
    io.Write(_pointer(contiguous))


def _write_and_verify(image: Image, path: Path) -> Image:
    """Writers convert, drop slices and hit a full disk in silence, so read the file back."""
    if not extension(path).isascii():
        raise ValueError("there is no format with this extension")
    dtype = limits.stored_type(image)
    pixels = pieces.in_memory(image.arranged(toolkit_roles(image) + "C")).astype(dtype, copy=False)
    with _plain_errors(), ascii_names.to_write(path) as name:
        _write(image, pixels, name)
        stored = _read(name)
    found = stored.array.squeeze()
    if found.dtype != dtype:
        raise limits.wrong_type(dtype)
    if found.shape != pixels.squeeze().shape:
        limits.require_axes(image, "")
    if not np.array_equal(found, pixels.squeeze(), equal_nan=True):
        raise OSError(f"its {dtype} pixels do not read back as they were written")
    return stored


def outputs(image: Image, path: Path) -> list[Path]:
    """The format is tried on a few pixels."""
    if extension(path).startswith(".gipl"):
        limits.require_size(image)
    channels = [letter in "CS" for letter in image.axes]
    shape = np.where(channels, image.array.shape, np.minimum(image.array.shape, 4))
    with staging.folder_beside(path) as folder:
        sample = image.replace(array=np.ones(shape, image.dtype))
        _write_and_verify(sample, folder / path.name)
        return [path.with_name(file.name) for file in folder.iterdir()]


def write(image: Image, path: Path) -> None:
    stored = _write_and_verify(image, path)
    ndim = min(len(image.frame_shape), len(stored.frame_shape))
    if not stored.geometry.matches(image.geometry, ndim):
        limits.warn_of_lost_geometry(path.name)
