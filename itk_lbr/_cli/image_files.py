"""Image files, through ITK's ImageIO classes. Importing this module imports `itk`.

They are used directly, on bytes. ITK's readers and writers are wrapped for some pixel types only,
and would convert the others.
"""

import contextlib
import dataclasses
import math
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import itk
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .. import _memory
from .._errors import warn
from . import nifti, staging
from .terminal import native_messages
from .volume import Volume

_COMPONENTS: dict[str, Any] = {
    f"{sign}{name}": np.dtype(code.upper() if sign else code)
    for name, code in {"char": "b", "short": "h", "int": "i", "long_long": "q", "long": "l"}.items()
    for sign in ("", "unsigned_")
} | {"float": np.dtype("f"), "double": np.dtype("d")}

_HEADER_AND_DATA = (".mhd", ".nhdr", ".hdr", ".img")
_TIFF_DAMAGE = re.compile("Can not read|Failed to read|Read error")


def _lower_case_extension(path: Path) -> Path:
    count = 2 if path.suffix.lower() == ".gz" else 1
    extension = "".join(path.suffixes[-count:])
    return path.with_name(path.name.removesuffix(extension) + extension.lower())


def _io_for(path: Path, mode: str) -> Any:
    mode = getattr(itk.CommonEnums, f"IOFileMode_{mode}Mode")
    return itk.ImageIOFactory.CreateImageIO(str(path), mode)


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
def _plain_errors(action: str) -> Iterator[None]:
    """Turn ITK's exceptions, and the complaints that its libraries only print, into one line."""
    try:
        with native_messages() as messages:
            yield
    except (RuntimeError, EOFError) as failure:
        text = re.sub(r"^\S+:\d+:\s*|ITK ERROR: \w+\(\w+\): |Reason: Success", "", str(failure))
        raise OSError(f"cannot {action}: {text} {messages[0] if messages else ''}") from None
    for message in filter(_TIFF_DAMAGE.search, messages):
        raise OSError(f"cannot {action}: it is truncated or damaged ({message})")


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


def _check_picture(path: Path) -> None:
    """ITK makes up the missing part of a JPEG or BMP file. Pillow does not."""
    Image.MAX_IMAGE_PIXELS = None
    try:
        with Image.open(path) as picture:
            picture.load()
    except OSError as failure:
        if "truncated" in str(failure).lower():
            raise EOFError("it is truncated") from None


def _check_dicom(path: Path, values: int) -> None:
    """ITK 6 pads short pixel data. The tag counts as found if its length suits the image."""
    data = path.read_bytes()
    lengths = {(values * size + 1) // 2 * 2 for size in (1, 2, 4)}
    for tag in re.finditer(rb"\xe0\x7f\x10\x00(?:O[BW]\x00\x00)?(....)", data, re.DOTALL):
        if (length := int.from_bytes(tag[1], "little")) in lengths:
            if tag.end() + length > len(data):
                raise EOFError("it is truncated")
            return


def _read(path: Path) -> Volume:
    io = _io_for(path, "Read")
    if io is None and path.suffix.lower() in _HEADER_AND_DATA:
        io = _io_for(_lower_case_extension(path), "Write")
    if io is None:
        raise EOFError("it is damaged, or not in a format that ITK knows")
    if io.GetNameOfClass() in ("JPEGImageIO", "BMPImageIO"):
        _check_picture(path)
    io.SetFileName(str(path))
    io.ReadImageInformation()
    shape, channels = _whole_region(io), io.GetNumberOfComponents()
    kind, reader = io.GetPixelTypeAsString(io.GetPixelType()), io.GetNameOfClass()
    if kind == "complex":
        raise RuntimeError(f"its pixels are complex (shape {shape})")
    if 0 in shape:
        raise EOFError(f"it is empty (shape {shape})")
    name = io.GetComponentTypeAsString(io.GetComponentType()).removeprefix("signed_")
    pixels = _read_pixels(io, (*shape, channels), _COMPONENTS[name])
    if reader == "GDCMImageIO":
        _check_dicom(path, pixels.size)
    header = nifti.read_header(path) if reader == "NiftiImageIO" else b""
    if header:
        nifti.check_and_restore(path, header, pixels)

    axes = range(len(shape))[::-1]
    spacing = np.array([io.GetSpacing(axis) or 1.0 for axis in axes])
    direction = np.array([io.GetDirection(axis)[: len(shape)][::-1] for axis in axes]).T
    return Volume(
        pixels,
        tuple(abs(spacing).tolist()),
        direction * np.sign(spacing),
        np.array([io.GetOrigin(axis) for axis in axes]),
        kind,
        has_alpha=kind == "rgba" or (channels == 2 and reader == "PNGImageIO"),
        source=io,
        nifti_header=header,
    )


def read(path: Path) -> Volume:
    with _plain_errors(f"read {path}"), tempfile.TemporaryDirectory() as folder:
        lower = _lower_case_extension(path)
        if lower.exists() and lower.samefile(path):
            return _read(lower)
        if lower.suffix in _HEADER_AND_DATA:
            return _read(path)
        link = Path(folder, lower.name)  # some readers know their extensions in lower case only
        link.symlink_to(path.absolute())
        return _read(link)


def _write(volume: Volume, path: Path) -> None:
    io, pixels = _io_for(path, "Write"), volume.pixels
    if io is None:
        raise RuntimeError("ITK knows no format with this extension")
    name, channels = io.GetNameOfClass(), pixels.shape[-1]
    if name == "JPEGImageIO" and channels not in (1, 3):
        raise RuntimeError(f"JPEG cannot hold {channels} channels")
    ndim = pixels.ndim - 1
    same_format = (
        hasattr(volume.source, "GetNameOfClass") and volume.source.GetNameOfClass() == name
    )
    header = volume.nifti_header if same_format else b""
    extra = max(nifti.dimension(header) - ndim, 0) if header and channels == 1 else 0
    io.SetNumberOfDimensions(ndim + extra)
    for axis, frame in enumerate(np.eye(ndim + extra)):
        k = ndim - 1 - axis
        if k >= 0:
            frame[:ndim] = volume.direction[::-1, k]
        io.SetDimensions(axis, volume.shape[k] if k >= 0 else 1)
        io.SetSpacing(axis, volume.spacing[k] if k >= 0 else 1.0)
        io.SetOrigin(axis, float(volume.origin[k]) if k >= 0 else 0.0)
        io.SetDirection(axis, frame.tolist())
    kind = volume.pixel_kind
    if (kind == "scalar") != (channels == 1):
        kind = "scalar" if channels == 1 else "vector"
    if name == "NiftiImageIO" and kind in ("rgb", "rgba") and pixels.dtype != np.uint8:
        kind = "vector"
    io.SetPixelType(io.GetPixelTypeFromString(kind))
    io.SetNumberOfComponents(channels)
    component = next(name for name, dtype in _COMPONENTS.items() if dtype == pixels.dtype)
    io.SetComponentType(io.GetComponentTypeFromString(component))
    if same_format:
        io.SetMetaDataDictionary(volume.source.GetMetaDataDictionary())
    plain = path.with_suffix("") if header and path.name.endswith(".nii.gz") else path
    io.SetFileName(str(plain))
    _whole_region(io)
    contiguous = np.array(pixels, order="C")  # some writers swap its bytes in place
    io.Write(_pointer(contiguous))
    if header and plain.suffix != ".gz":
        nifti.copy_geometry(header, plain)
    if plain != path:
        nifti.compress(plain, path)


def _write_and_verify(volume: Volume, path: Path, output: Path) -> Volume:
    """Writers convert, drop slices and hit a full disk in silence, so read the file back."""
    pixels = volume.pixels
    action = f"write {pixels.dtype} pixels to {output}"
    if pixels.dtype not in _COMPONENTS.values():
        raise ValueError(f"cannot {action}: choose another --output-type")
    with _plain_errors(action):
        _write(volume, path)
        stored = _read(path)
    found, reader = stored.pixels, stored.source.GetNameOfClass()
    if reader == "BMPImageIO":  # grey comes back as RGB
        found = found[..., : pixels.shape[-1]]
    if found.dtype != pixels.dtype and reader != "GDCMImageIO":  # its type follows the rescaling
        raise ValueError(f"cannot {action}: choose another format, or --output-type")
    if found.squeeze().shape != pixels.squeeze().shape:
        raise ValueError(
            f"the format of {output} cannot hold a {len(volume.shape)}D image with "
            f"{pixels.shape[-1]} channel(s): choose another, such as .nrrd"
        )
    exact = reader != "JPEGImageIO"
    if exact and not np.array_equal(found.squeeze(), pixels.squeeze(), equal_nan=True):
        raise OSError(f"cannot {action}: they do not read back as they were written")
    return stored


def check_writable(volume: Volume, dtype: np.dtype, output: Path) -> None:
    """Try the format on a few pixels, so that a long run is not wasted."""
    shape = [min(n, 4) for n in volume.shape]
    sample = dataclasses.replace(volume, pixels=np.ones((*shape, volume.pixels.shape[-1]), dtype))
    with staging.folder_beside(output) as folder:
        _write_and_verify(sample, folder / _lower_case_extension(output).name, output)


def write(volume: Volume, output: Path) -> None:
    _memory.require(3 * volume.pixels.nbytes, volume.shape)
    volume = dataclasses.replace(volume, pixels=np.asarray(volume.pixels))
    with staging.folder_beside(output) as folder:
        path = folder / _lower_case_extension(output).name
        stored = _write_and_verify(volume, path, output)
        ndim = min(len(volume.shape), len(stored.shape), 3)
        if not stored.geometry(ndim).matches(volume.geometry(ndim)):
            warn(f"the format of {output} does not keep the spacing, origin and direction")
        for data in set(folder.iterdir()) - {path}:
            # Analyze finds one half of a pair by the case of the other's extension.
            upper = output.suffix in (".HDR", ".IMG")
            name = data.with_suffix(data.suffix.upper()).name if upper else data.name
            staging.put_in_place(data, output.with_name(name))
        staging.put_in_place(path, output)
