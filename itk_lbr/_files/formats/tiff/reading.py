"""One series of a TIFF file, as a volume."""

import contextlib
import dataclasses
import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray
from tifffile import EXTRASAMPLE, PHOTOMETRIC, RESUNIT

from ...._errors import warn
from ...._images import Image, history
from ...._images.axes import UNKNOWN
from ...._images.geometry import Geometry, length_unit
from ... import pieces
from ...failures import logged
from .. import ITK
from . import imagej, ome, palettes, vendors
from .header import IMAGE_HISTORY, Header, pixels_of, storage_of, tags_of
from .series import is_loose_stack, number_of, pictures_in, plane_ndim, whole_block

_DAMAGE = re.compile(
    r"invalid page offset|invalid offset to first|corrupted tag list|contains no pages|"
    r"failed to read \d+\b(?! files)|failed to reshape|missing data offset|incompletely written"
)
_FLAVOURS = {"imagej": "imagej", "ome": "ome"} | dict.fromkeys(
    ["shaped", "generic", "uniform"], "plain"
)
_MILLIMETRES = {
    RESUNIT.INCH: 25.4,
    RESUNIT.CENTIMETER: 10,
    RESUNIT.MILLIMETER: 1,
    RESUNIT.MICROMETER: 1e-3,
}
_COLOUR_MODELS = {
    PHOTOMETRIC.SEPARATED: "CMYK",
    PHOTOMETRIC.YCBCR: "YCbCr",
    PHOTOMETRIC.CIELAB: "Lab",
}
_SLACK_BYTES = 64
_PRINT_RESOLUTIONS = (72, 96, 100, 120, 144, 150, 180, 200, 240, 300, 350, 400, 600, 1200)


def _refuse_damage(remarks: list[str]) -> None:
    for remark in filter(_DAMAGE.search, remarks):
        raise EOFError(f"it is truncated or damaged ({remark.rpartition('> ')[2]})")


def _xml_fits_index(path: Path) -> bool:
    """Micro-Manager's XML has the channels' names and more, which its index of planes lacks. But
    it is written last, and is of no use once the files are renamed."""
    with logged("tifffile"), tifffile.TiffFile(path, is_mmstack=False) as file:
        pages = (page for series in file.series if series.kind == "ome" for page in series)
        own = sum(page is not None and page.parent.filename == file.filename for page in pages)
        return own == len((file.micromanager_metadata or {})["IndexMap"])


@contextlib.contextmanager
def _with_companion(path: Path) -> Iterator[Any]:
    with tifffile.TiffFile(path) as file:
        xml = ome.companion_xml(file.ome_metadata, Path(file.filehandle.dirname))
        ome.refuse_absurd_size(xml or file.ome_metadata)
        if not (xml or (file.is_mmstack and _xml_fits_index(path))):
            yield file
            return
    with tifffile.TiffFile(path, omexml=xml, is_mmstack=False) as described:
        yield described


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """tifffile logs damage, and goes on with what it has."""
    with logged("tifffile") as remarks, _with_companion(path) as file:
        try:
            _ = file.series  # this walks through the directories
            _refuse_damage(remarks)
            yield file
        finally:
            _refuse_damage(remarks)


def _read_pages(path: Path, series: int | None, numbers: list[int]) -> NDArray:
    with _opened(path) as file:
        if series is None:
            return np.stack([file.pages[k].aspage().asarray() for k in numbers])
        whole = len(numbers) == len(file.series[series])
        return file.asarray(None if whole else numbers, series=series)


def _read_some(path: Path, series: int, present: NDArray, numbers: list[int]) -> NDArray:
    return _read_pages(path, series, present.ravel()[numbers].tolist())


def _check_pages(path: Path, series: Any) -> tuple[Path, ...]:
    """Return the files that they are in."""
    if series.dataoffset is not None:
        return ()
    ends: dict[Path, int] = {}
    for page in (page for page in series if page is not None):
        file = Path(page.parent.filehandle.path)
        last = max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)), default=0)
        ends[file] = max(ends.get(file, 0), last)
    for file, end in ends.items():
        pieces.require_bytes(file, end)
    return tuple(ends)


def _array(path: Path, series: Any, number: int, present: NDArray | None) -> pieces.OnDisk:
    shape, page = tuple(series.shape), series.keyframe
    if series.dataoffset is not None and series.transform is None:
        dtype = series.dtype.newbyteorder(series.parent.byteorder)
        return pieces.Raw(Path(page.parent.filehandle.path), shape, dtype, series.dataoffset)
    if page.compression == 1:
        is_short = sum(page.databytecounts) * 8 < page.size and all(page.dataoffsets)
    else:  # tifffile would fill in for the strips or tiles that are not listed
        is_short = 2 * len(page.dataoffsets) < math.prod(page.chunked) and not page.is_ndpi
    if is_short:
        raise EOFError(f"it is truncated: its header claims the shape {shape}")
    ndim, read = plane_ndim(series), partial(_read_pages, path, number)
    if present is not None:
        shape, read = present.shape + shape[-ndim:], partial(_read_some, path, number, present)
    return pieces.Planes(path, shape, series.dtype, ndim, read)


def _levels(series: Any) -> list[tuple[int, ...]]:
    """The shapes of those that have a page for each of the full image's."""
    return [tuple(level.shape) for level in series.levels[1:] if len(level) == len(series)]


def _pixel_size(page: Any) -> tuple[float, float]:
    """In the unit of the resolution tags, which are ratios of integers and so have round-off."""
    ratios = [page.tags.valueof(name) for name in ("XResolution", "YResolution")]
    x, y = (r[1] / r[0] if isinstance(r, tuple) and all(r) else 1.0 for r in ratios)
    return x, y


def _geometry_by_tags(page: Any) -> Geometry:
    pixel, millimetres = _pixel_size(page), _MILLIMETRES.get(page.resolutionunit)
    if not millimetres or pixel == (1, 1):
        return Geometry((1.0, pixel[1] / pixel[0], math.nan), for_print=pixel[0] != pixel[1])
    unit = "um" if pixel[0] * millimetres < 0.01 else "mm"
    scale = millimetres * (1000 if unit == "um" else 1)
    geometry = Geometry.from_sizes([(float(f"{size * scale:.7g}"), unit) for size in pixel])
    for_print = page.resolutionunit == RESUNIT.INCH and round(1 / pixel[0], 1) in _PRINT_RESOLUTIONS
    return geometry.replace(for_print=for_print)


def _geometry(file: Any, page: Any, flavour: str | None, description: Any) -> Geometry:
    if flavour == "ome":
        geometry = ome.geometry_of(description)
        if geometry.unit or (geometry.is_calibrated and not _geometry_by_tags(page).unit):
            return geometry
    if measured := vendors.geometry_of(file):
        return measured
    fields = description if isinstance(description, dict) else file.imagej_metadata or {}
    if not (isinstance(fields.get("spacing", 1), int | float) and (fields or file.is_imagej)):
        return _geometry_by_tags(page)
    if not length_unit(fields.get("unit")) and (tagged := _geometry_by_tags(page)).unit:
        if "spacing" not in fields:
            return tagged.replace(interval=imagej.geometry_of(fields, (1, 1)).interval)
        fields = {"unit": tifffile.RESUNIT(page.resolutionunit).name} | fields
    return imagej.geometry_of(fields, _pixel_size(page))


def _end_of(page: Any) -> int:
    """Of its pixels, its directory and its tags' values."""
    parts = [*zip(page.dataoffsets, page.databytecounts, strict=False)]
    parts += [(tag.valueoffset, tag.valuebytecount) for tag in page.tags]
    return max(map(sum, parts))


def _description(file: Any, series: Any, number: int) -> tuple[str | None, Any]:
    flavour = _FLAVOURS.get(series.kind)
    if flavour is None or file.is_sis or file.is_tvips:  # their tags point into the file
        return None, ""
    if flavour == "ome":
        return flavour, ome.one_image(file.ome_metadata, number, Path(file.filehandle.dirname))
    if flavour == "imagej":
        return flavour, file.imagej_metadata
    if series.kind == "shaped":
        return flavour, file.shaped_metadata[number]
    page = series.keyframe
    if not (page.is_imagej or page.is_ome or page.is_shaped):
        return flavour, page.description
    # The description does not fit the pages. It is stale, unless pixels follow that they lack.
    end = max(_end_of(file.pages[k].aspage()) for k in (0, -1))
    if file.filehandle.size - end > _SLACK_BYTES:
        raise EOFError("it is truncated: it has fewer planes than its description says")
    warn(f"the description in {file.filename} does not fit its pages, and is ignored")
    return flavour, ""


def _shown_by(page: Any, header: Header) -> str | None:
    pixels = header.pixels
    if header.flavour == "imagej" and "cf" in header.description and not header.line:
        return "value calibration"
    if pixels["photometric"] in _COLOUR_MODELS:
        return f"{_COLOUR_MODELS[pixels['photometric']]} colours"
    return "orientation tag" if page.tags.valueof("Orientation", 1) in range(2, 9) else None


def _looked_up(image: Image, table: NDArray) -> Image:
    model, samples, kind = ("rgb", "S", "rgb") if table.ndim > 1 else ("minisblack", "", "vector")
    header = dataclasses.replace(image.header, pixels={"photometric": model}, levels=[])
    if header.flavour != "plain" or isinstance(header.description, dict):
        header = dataclasses.replace(header, flavour=None)
    array = pieces.Mapped.of(image.array, partial(table.take, axis=0))
    return image.replace(array=array, axes=image.axes + samples, header=header, pixel_kind=kind)


def _lacks_thumbnails(path: Path) -> bool:
    """ITK writes LSM without the thumbnails that tifffile counts on."""
    with logged("tifffile"), tifffile.TiffFile(path, is_lsm=False) as file:
        has_tag = bool(file.pages) and "CZ_LSMINFO" in file.pages.first.tags
        return has_tag and not any(page.aspage().is_reduced for page in file.pages[1:2])


def read(path: Path, series: str | None) -> Image:
    if path.suffix.lower() == ".lsm" and _lacks_thumbnails(path):
        return ITK.module.read(path, series)
    with _opened(path) as file:
        pictures = pictures_in(file)
        loose = series is None and is_loose_stack(file, pictures)
        number = min(pictures) if loose else number_of(file, pictures, series)
        found, page = pictures[number], pictures[number].keyframe
        present, axes = whole_block(file, found), re.sub("[IQ]", UNKNOWN, found.axes.upper())
        homes = {Path(other.keyframe.parent.filehandle.path) for other in pictures.values()}
        files = tuple(homes.union(_check_pages(path, found)))
        flavour, description = _description(file, found, number)
        array = _array(path, found, number, present)
        if loose:
            if isinstance(description, dict):
                description = {name: value for name, value in description.items() if name != "axes"}
            shape, axes = (len(file.pages), *page.shape), UNKNOWN + page.axes
            array = pieces.Planes(
                path, shape, page.dtype, page.ndim, partial(_read_pages, path, None)
            )
        line = imagej.line_of(description, found.dtype) if flavour == "imagej" else None
        header = Header(
            flavour if present is None else None,
            description,
            {"byteorder": file.byteorder, "bigtiff": file.is_bigtiff},
            storage_of(page),
            pixels_of(page),
            tags_of(page) if flavour else {},
            [] if loose or present is not None else _levels(found),
            bool(found.is_truncated),
            page.colormap if flavour == "imagej" and np.shape(page.colormap) == (3, 256) else None,
            line,
        )
        has_alpha = axes.count("C") == 0 and page.extrasamples[-1:] in (
            (EXTRASAMPLE.ASSOCALPHA,),
            (EXTRASAMPLE.UNASSALPHA,),
        )
        is_colour = header.pixels["photometric"] == PHOTOMETRIC.RGB and "C" not in axes
        image = Image(
            pieces.Mapped.of(array, line.real) if line else array,
            axes,
            _geometry(file, page, flavour, description),
            header,
            files,
            {3: "rgb", 4: "rgba" if has_alpha else "vector"}.get(
                page.samplesperpixel * is_colour, "vector"
            ),
            has_alpha,
            white_is_zero=page.photometric == PHOTOMETRIC.MINISWHITE,
            shown_by=_shown_by(page, header),
            colour_profile=page.tags.valueof("InterColorProfile"),
            history=history.found_in(page.description)
            or history.found_in(page.tags.valueof(IMAGE_HISTORY)),
        )
        table = palettes.table_of(file, page)
    return image if table is None else _looked_up(image, table)
