"""NIfTI-1, NIfTI-2 and Analyze, through nibabel."""

import math
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from numpy.typing import NDArray

from ... import _memory
from ..._errors import warn
from ..._images import Image, nibabel_images
from ..._images.geometry import RAS, Geometry
from ..._images.nibabel_images import COLOURS, UNITS, as_colours, as_in_itk
from ..._images.overrides import geometry_as_stored
from ..._images.record import TENSOR
from .. import limits, pieces
from ..companions import half_of_pair, is_pair
from ..failures import installed, logged

_AFNI_EXTENSION = 4
_FINEST = 2**16  # parts of a level: more would only record round-off


@dataclass(frozen=True)
class Header:
    fields: Any
    scale: tuple[float, float]  # nibabel takes the slope and intercept out of the fields
    matrix_file: Path | None  # SPM's orientation of an Analyze image


def _files(path: Path) -> dict[str, Path]:
    if not is_pair(path):
        return {"image": path}
    return {"header": half_of_pair(path, ".hdr"), "image": half_of_pair(path, ".img")}


def _holders(files: dict[str, Path]) -> dict[str, Any]:
    return {role: nibabel.FileHolder(str(file)) for role, file in files.items()}


def _class_of(fields: Any, pair: bool) -> Any:
    if isinstance(fields, nibabel.Nifti2Header):
        return nibabel.Nifti2Pair if pair else nibabel.Nifti2Image
    if isinstance(fields, nibabel.Nifti1Header) or not pair:
        return nibabel.Nifti1Pair if pair else nibabel.Nifti1Image
    return nibabel.Spm2AnalyzeImage


def _open(path: Path) -> tuple[Any, Path | None]:
    files: dict[str, Path] = _files(path)
    with nibabel.openers.ImageOpener(str(files.get("header", path))) as file:
        start = file.read(540)
    kinds = nibabel.Nifti2Header, nibabel.Nifti1Header, nibabel.Spm2AnalyzeHeader
    found: Any = next((kind for kind in kinds if kind.may_contain_header(start)), None)
    if found is None:
        raise ValueError("it is damaged, or neither NIfTI nor Analyze")
    kind, matrix = _class_of(found(), is_pair(path)), None
    if kind is nibabel.Spm2AnalyzeImage:
        files["mat"] = matrix = half_of_pair(path, ".mat")
        if matrix.exists() and not installed("scipy"):
            warn(f"the orientation in {matrix} is not read: that needs SciPy")
            files["mat"] = matrix / "none"
    source = kind.from_file_map(_holders(files), mmap=False)
    return source, matrix if matrix and matrix.exists() else None


def _values(source: Any) -> NDArray:
    stored = source.dataobj
    if min(stored.shape, default=0) < 0:
        raise ValueError(f"its header claims the shape {stored.shape}")
    size, path = math.prod(stored.shape) * stored.dtype.itemsize, Path(stored.file_like)
    if path.suffix.lower() not in (".gz", ".bz2"):
        pieces.require_bytes(path, stored.offset + size)
    _memory.require(size, stored.shape)
    values = stored.get_unscaled()
    if (stored.slope, stored.inter) == (1, 0) or stored.dtype.kind not in "iuf":
        return values
    scaled = np.multiply(values, stored.slope, dtype=float) + stored.inter
    return scaled.astype(np.promote_types(stored.dtype, np.float32), copy=False)


def read(path: Path, series: str | None) -> Image:
    with logged("nibabel.global"):  # its remarks on fields that it mends
        source, matrix = _open(path)
    image = nibabel_images.as_in_a_file(source, _values(source))
    array, axes = image.array, image.axes
    # Channels come fifth, after any axes of length 1 that only hold a place.
    if "C" in axes and image.array.shape[axes.index("T")] == 1:
        spare = tuple(axes.index(a) for a in "TZ" if array.shape[axes.index(a)] == 1)
        array, axes = array.squeeze(spare), "".join(a for k, a in enumerate(axes) if k not in spare)
    header = Header(source.header, (source.dataobj.slope, source.dataobj.inter), matrix)
    return image.replace(array=array, axes=axes, header=header)


def _own_header(image: Image, path: Path) -> Header | None:
    """An Analyze header is of no use to a .nii file."""
    header = image.header
    fits = isinstance(header, Header) and (
        is_pair(path) or isinstance(header.fields, nibabel.Nifti1Header)
    )
    return header if fits else None


def _place(fields: Any, geometry: Geometry) -> None:
    fields.set_sform(RAS @ geometry.affine, "scanner")
    # A qform cannot hold shear, so it must not claim to.
    square = np.allclose(geometry.direction.T @ geometry.direction, np.eye(3), atol=1e-4)
    fields.set_qform(RAS @ geometry.affine, "scanner" if square else 0)


def _new_image(image: Image, path: Path) -> Any:
    dtype, channels = limits.stored_type(image), image.size("C")
    is_colour = image.pixel_kind == COLOURS.get(channels) and dtype == np.uint8
    roles = "CTZYX" if channels > 1 and not is_colour else "TZYX"
    if len(roles) == 4 and not image.present("T"):
        roles = image.present("ZYX")
    array = pieces.in_memory(image.arranged(roles + "C" * is_colour)).astype(dtype, copy=False)
    fields: Any = (nibabel.Nifti2Header if max(array.shape) >= 2**15 else nibabel.Nifti1Header)()
    if is_colour:
        array = as_colours(array)
    elif channels == 6 and image.pixel_kind == TENSOR:
        array = array[nibabel_images.OTHER_TRIANGLE]
        fields.set_intent("symmetric matrix", (3,))
    elif channels > 1:
        fields.set_intent("vector")
    fields.set_data_dtype(array.dtype)
    source = _class_of(fields, is_pair(path))(array.T, None, fields)
    is_small = image.geometry.unit in ("um", "nm", "angstrom", "pm")
    _place(source.header, geometry := image.geometry.to("um" if is_small else "mm"))
    source.header.set_xyzt_units(UNITS.get(geometry.unit), "sec" if geometry.interval else None)
    source.header["pixdim"][4] = geometry.interval or 1
    return source


def _levels(array: NDArray, header: Header) -> tuple[NDArray, tuple[float, float]] | None:
    """As integers, with their slope and intercept. The slope is halved as often as the type allows
    if that helps, so that 0 and every value that was not filtered stay exact. None if there is no
    such value, or if the values have left the type's range."""
    stored, (slope, intercept) = header.fields.get_data_dtype(), header.scale
    exact, bounds = (array.astype(float) - intercept) / slope, np.iinfo(stored)
    low, high = exact.min(), exact.max()
    is_unfiltered = (np.rint(exact) * slope + intercept).astype(array.dtype) == array
    if not (is_unfiltered.any() and bounds.min <= round(low) and round(high) <= bounds.max):
        return None
    finer = 1
    if not is_unfiltered.all():
        while (
            finer < _FINEST
            and bounds.min <= round(2 * finer * low)
            and 2 * finer * high <= bounds.max
        ):
            finer *= 2
    return np.rint(exact * finer).astype(stored), (slope / finer, intercept)


def _kept_image(image: Image, header: Header, path: Path) -> Any:
    fields, scale = header.fields.copy(), None
    stored, array = fields.get_data_dtype(), as_in_itk(pieces.in_memory(image.array).T, fields).T
    if "type" in image.overridden:
        fields.set_data_dtype(array.dtype)
    elif stored.names:
        array = as_colours(array)
    elif stored.kind != "f" and header.scale != (1, 0):
        array, scale = _levels(array, header) or (array, None)  # or else nibabel finds the finest
    if fields.get("glmax"):  # Analyze's range of stored values
        is_whole = np.can_cast(array.dtype, np.int32)
        fields["glmin"], fields["glmax"] = (array.min(), array.max()) if is_whole else (0, 0)
    if "spacing" in image.overridden:
        geometry = geometry_as_stored(image)
        fields["pixdim"][1:4] = geometry.spacing  # which the qform is scaled by
        if fields.get("sform_code"):
            fields.set_sform(RAS @ geometry.affine, int(fields["sform_code"]))
    if image.overridden and isinstance(fields, nibabel.Nifti1Header):  # it repeats type and grid
        fields.extensions[:] = [e for e in fields.extensions if e.get_code() != _AFNI_EXTENSION]
    values = array.T.reshape(fields.get_data_shape())
    source = _class_of(fields, is_pair(path))(values, None, fields)
    if scale:
        source.header.set_slope_inter(*scale)
    return source


def outputs(image: Image, path: Path) -> list[Path]:
    limits.stored_type(image)
    header = _own_header(image, path)
    matrix = [half_of_pair(path, ".mat")] if header and header.matrix_file else []
    return [*_files(path).values(), *matrix]


def write(image: Image, path: Path) -> None:
    header = _own_header(image, path)
    with logged("nibabel.global"):
        if header and header.fields.get_data_dtype().names and "type" in image.overridden:
            header = None  # its colours are bytes
        source = _kept_image(image, header, path) if header else _new_image(image, path)
        nibabel_images.set_history(source.header, image.history)
        source.to_file_map(_holders(_files(path)))
    if header and header.matrix_file:
        if "spacing" in image.overridden:
            limits.warn_of_lost_geometry(path.name)
        else:
            shutil.copyfile(header.matrix_file, half_of_pair(path, ".mat"))
