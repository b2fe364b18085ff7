"""A volume as a TIFF file, in the flavour that it came in, or the plainest that holds it."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from ...._images import Image, history
from ...._images.geometry import Geometry, converted
from ... import limits, pieces
from . import imagej, ome
from .header import IMAGE_HISTORY, Header, without_vendors_scale

_CLASSIC_BYTES = 2**32 - 2**25  # the most that 32-bit offsets reach, with room for the tags
_COLORMAP = 320
_ANY_TYPE = ("zlib", 5, 8, 32773, 32946, 34925, 50000)  # the compressions that are not for pictures


@dataclass(frozen=True)
class _Layout:
    array: Any
    axes: str
    pixels: dict[str, Any]

    @property
    def samples(self) -> int:
        return self.array.shape[self.axes.index("S")] if "S" in self.axes else 1

    @property
    def page_ndim(self) -> int:
        return 2 + ("planarconfig" in self.pixels or self.pixels["photometric"] == "rgb")


def _new_layout(image: Image) -> _Layout:
    roles, channels = image.present("TZ"), image.size("C")
    pixels: dict[str, Any] = {"photometric": "miniswhite" if image.white_is_zero else "minisblack"}
    if image.pixel_kind in ("rgb", "rgba") and channels in (3, 4):
        pixels["photometric"] = "rgb"
    elif not image.has_alpha:
        roles += image.present("CYX")
        return _Layout(image.arranged(roles), roles, pixels)
    pixels |= {"planarconfig": "contig", "extrasamples": ["unassalpha"] * image.has_alpha or None}
    return _Layout(image.arranged(roles + "YXC"), roles + "YXS", pixels)


def _kept_layout(image: Image, header: Header) -> _Layout:
    pixels, array, is_retyped = dict(header.pixels), image.array, "type" in image.overridden
    if header.line and not is_retyped:
        array = header.line.stored(array)
    if is_retyped and pixels.pop("colormap", None) is not None:
        pixels["photometric"] = "minisblack"
    if header.lut is not None and array.dtype == np.uint8:
        pixels |= {"photometric": "palette", "colormap": header.lut}
        # tifffile writes no hyperstack with a palette. ImageJ finds the LUT among the tags too.
        if image.size("C") > 1 or min(image.size("T"), image.size("Z")) > 1:
            pixels = {"photometric": "minisblack"}
    return _Layout(array, image.axes, pixels)


def _kept_tags(image: Image, header: Header, layout: _Layout, is_imagej: bool) -> dict[str, Any]:
    tags = without_vendors_scale(header.tags) if "spacing" in image.overridden else header.tags
    if is_imagej and header.lut is not None and "colormap" not in layout.pixels:
        lut = _COLORMAP, "H", header.lut.size, header.lut.ravel(), True
        return tags | {"extratags": [*tags["extratags"], lut]}
    return tags


def _can_describe(flavour: str | None, layout: _Layout) -> bool:
    dtype = layout.array.dtype.newbyteorder("=")
    if layout.array.shape[-1] == 1:  # tifffile would take it for the samples
        return flavour == "plain"
    if flavour == "imagej":
        is_planar = layout.pixels.get("planarconfig") == tifffile.PLANARCONFIG.SEPARATE
        return not is_planar and imagej.holds(dtype, layout.axes, layout.samples)
    if flavour == "ome":
        ending = "YX" if layout.page_ndim == 2 else "(SYX|YXS)"
        is_once_each = len(set(layout.axes)) == len(layout.axes)
        return (
            ome.holds(dtype) and is_once_each and bool(re.fullmatch("[TZC]*" + ending, layout.axes))
        )
    return flavour == "plain"


def _new_flavour(image: Image, layout: _Layout, wants_ome: bool) -> str:
    has_depth = image.size("Z") > 1 and image.geometry.is_calibrated
    is_plain = not (has_depth or image.geometry.origin.any() or {"T", "C"} & set(layout.axes))
    choices = ["ome"] if wants_ome else [] if is_plain else ["imagej", "ome"]
    return next((flavour for flavour in choices if _can_describe(flavour, layout)), "plain")


def _resolution(geometry: Geometry, flavour: str) -> dict[str, Any]:
    """The tags hold ratios of 32-bit integers."""
    unit, name = ("inch", "inch") if geometry.for_print else ("cm", "centimeter")
    counts = [1 / converted(size, geometry.unit, unit) for size in geometry.spacing[:2]]
    if flavour == "imagej" or not geometry.unit or max(counts) >= 2**32:
        counts, name = [1 / size for size in geometry.spacing[:2]], "none"
    ratios = [Fraction(n).limit_denominator(max((2**32 - 1) // math.ceil(n), 1)) for n in counts]
    return {"resolution": tuple(r.as_integer_ratio() for r in ratios), "resolutionunit": name}


def _new_description(image: Image, layout: _Layout, flavour: str, name: str) -> dict[str, Any]:
    geometry = (
        image.geometry.to("nm") if image.geometry.unit in ("angstrom", "pm") else image.geometry
    )
    if geometry.is_turned or (geometry.is_placed and flavour == "ome"):
        limits.warn_of_lost_geometry(name)
    options, fields = _resolution(geometry, flavour), {}
    if flavour == "ome":
        fields = {} if geometry.for_print else ome.calibration(geometry, image)
        fields |= ome.channels(image, layout.samples)
    elif flavour == "imagej":
        fields = imagej.calibration(geometry, image)
    elif (image.size("Z") > 1 and geometry.is_calibrated) or geometry.origin.any():
        fields, options = imagej.calibration(geometry, image), _resolution(geometry, "imagej")
    elif options["resolutionunit"] == "none" and geometry.unit:
        fields = {"unit": geometry.unit}
    return options | {"metadata": fields | {"axes": layout.axes}}


def _kept_description(image: Image, header: Header, layout: _Layout) -> dict[str, Any]:
    description, respaced = header.description, "spacing" in image.overridden
    options = _resolution(image.geometry, header.flavour or "") if respaced else {}
    if header.flavour == "ome":
        page_size = math.prod(layout.array.shape[-layout.page_ndim :])
        return options | {"description": ome.kept(description, image, page_size), "metadata": None}
    if header.flavour == "imagej":
        fields = imagej.kept(description, image, header.line) | {"axes": layout.axes}
        return options | {
            "metadata": fields | (imagej.calibration(image.geometry, image) if respaced else {})
        }
    if isinstance(description, dict) or "axes" in image.overridden:
        fields = description if isinstance(description, dict) else {}
        fields = {
            name: value for name, value in fields.items() if name not in ("shape", "truncated")
        }
        return {"metadata": fields | ({"axes": layout.axes} if "axes" in image.overridden else {})}
    return {"description": description.encode(), "metadata": None}


def _keeps_description(image: Image, header: Header, layout: _Layout, wants_ome: bool) -> bool:
    if header.flavour == "ome":
        return "axes" not in image.overridden and ome.holds(image.dtype)
    lacks_spacing = header.flavour == "plain" and "spacing" in image.overridden
    return not (wants_ome or lacks_spacing) and _can_describe(header.flavour, layout)


def _with_history(options: dict[str, Any], image: Image, flavour: str | None) -> dict[str, Any]:
    """Put it in the description, unless that is another program's text, which must not change."""
    text, tags = history.joined(image.history), options.get("extratags", [])
    if options["metadata"] is not None:
        key = "Description" if flavour == "ome" else history.KEY
        return options | {"metadata": options["metadata"] | {key: text}}
    if flavour == "ome":  # the document that is kept has it already
        return options
    if not history.without_history(options["description"].decode()):
        return options | {"description": text}
    others = [tag for tag in tags if tag[0] != IMAGE_HISTORY]
    earlier = b"".join(tag[3].strip(b"\0") for tag in tags if tag[0] == IMAGE_HISTORY)
    text = history.appended(earlier.decode("latin-1"), image.history)
    return options | {"extratags": [*others, (IMAGE_HISTORY, "s", 0, text.encode("latin-1"), True)]}


def _storage(image: Image, header: Header) -> dict[str, Any]:
    options = dict(header.storage)
    if "type" in image.overridden and options.get("compression", "zlib") not in _ANY_TYPE:
        options = {"compression": "zlib", "tile": options.get("tile")}
    return options


def _shrunk(page: NDArray, shape: tuple[int, ...]) -> NDArray:
    """Means over blocks."""
    means = page
    for axis, (n, m) in enumerate(zip(page.shape, shape, strict=True)):
        starts = np.minimum(np.arange(m) * round(n / m), n - 1)
        counts = np.maximum(np.diff(starts, append=n), 1)
        sums = np.add.reduceat(means, starts, axis, float)
        means = sums / counts.reshape(-1, *[1] * (page.ndim - 1 - axis))
    return (means if page.dtype.kind == "f" else np.rint(means)).astype(page.dtype)


def _segments(layout: _Layout, shape: tuple[int, ...], tile: Any) -> Iterator[NDArray]:
    """The pages of one level, or their tiles."""
    for page in pieces.planes(layout.array, layout.page_ndim):
        if page.shape != shape[-page.ndim :]:
            page = _shrunk(page, shape[-page.ndim :])
        if not tile:
            yield page
            continue
        for plane in page if layout.pixels.get("planarconfig") == 2 else [page]:
            corners = (range(0, n, step) for n, step in zip(plane.shape, tile, strict=False))
            for y, x in itertools.product(*corners):
                yield plane[y : y + tile[0], x : x + tile[1]]


def outputs(image: Image, path: Path) -> list[Path]:
    return [path]


def write(image: Image, path: Path) -> None:
    header = image.header if isinstance(image.header, Header) else None
    wants_ome = bool(image.channel_names) or ".ome" in map(str.lower, path.suffixes)
    layout = _kept_layout(image, header) if header else _new_layout(image)
    if header and _keeps_description(image, header, layout, wants_ome):
        flavour, options = header.flavour, _kept_description(image, header, layout)
    else:
        fits = any(_can_describe(flavour, layout) for flavour in ("imagej", "ome"))
        if not fits or (header and header.line):  # a new description has no calibration
            layout = _new_layout(image)
        flavour = _new_flavour(image, layout, wants_ome)
        options = _new_description(image, layout, flavour, path.name)

    array, is_imagej = layout.array, flavour == "imagej"
    shared = layout.pixels | (_storage(image, header) if header else {})
    levels = header.levels if header and array is image.array and not is_imagej else []
    is_large = array.nbytes * (1.4 if levels else 1) > _CLASSIC_BYTES
    # ImageJ reads no BigTIFF. Its own way with a large stack is one directory for all planes.
    is_bare = not (shared.get("compression") or shared.get("tile"))
    options["truncate"] = (
        is_imagej and is_bare and (is_large or bool(header and header.has_one_directory))
    )
    file = dict(header.file) if header else {}
    file["bigtiff"] = not options["truncate"] and (is_large or file.get("bigtiff", False))
    tags = _kept_tags(image, header, layout, is_imagej) if header else {}
    options = tags | options | {"iccprofile": image.colour_profile}
    options = _with_history(options, image, flavour) if image.history else options
    is_shaped = flavour == "plain" and options["metadata"] is not None
    writes_xml = flavour == "ome" and "description" not in options
    with tifffile.TiffWriter(path, imagej=is_imagej, ome=writes_xml, **file) as writer:
        for level, shape in enumerate([array.shape, *levels]):
            data: dict[str, Any] = {"data": array}
            if level or not isinstance(array, np.ndarray):
                segments = _segments(layout, shape, shared.get("tile"))
                data = {"data": segments, "shape": shape, "dtype": array.dtype.newbyteorder("=")}
            lower: dict[str, Any] = {"subfiletype": 1, "metadata": {} if is_shaped else None}
            own = lower if level else options | {"subifds": len(levels) or None}
            writer.write(**data, **shared, **own)
