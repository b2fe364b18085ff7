"""What is kept of a TIFF file, in the form of arguments to tifffile's writer."""

from dataclasses import dataclass
from typing import Any

import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC

from .imagej import Line

IMAGE_HISTORY = 37395

# Tags that the writer makes from its arguments, that point into the file, or that become untrue
_REWRITTEN = {254, 255, 270, 282, 283, 296, 305, 320, 347, 513, 514, 529, 530, 531, 532, 34675}
_UNTRUE = {280, 281, 288, 289, 292, 293, 297, 340, 341, 50674, 50838, 50839}
# GeoTIFF's, Zeiss's, FEI's and Gatan's
_VENDORS_SCALES = {33550, 33922, 34264, 34118, 34680, 34682, *range(65003, 65012)}
_POINTER_TYPES = (tifffile.DATATYPE.IFD, tifffile.DATATYPE.IFD8)
_JPEG_QUALITY = 95


@dataclass(frozen=True)
class Header:
    flavour: str | None  # imagej, ome or plain. A vendor's own cannot be written
    description: Any  # ImageJ's or tifffile's fields, or OME's XML
    file: dict[str, Any]
    storage: dict[str, Any]  # compression and tiles
    pixels: dict[str, Any]  # how samples are laid out and shown
    tags: dict[str, Any]
    levels: list[tuple[int, ...]]  # the shapes of a pyramid's lower levels
    has_one_directory: bool
    lut: Any  # the 256 colours that ImageJ shows any type in
    line: Line | None  # ImageJ's calibration, which the values have been through


def storage_of(page: Any) -> dict[str, Any]:
    """A compression that cannot be written gives way to Deflate."""
    options: dict[str, Any] = {}
    if page.is_tiled and not (page.tilelength % 16 or page.tilewidth % 16):
        options["tile"] = page.tilelength, page.tilewidth
    if page.compression == COMPRESSION.JPEG:
        colours = {"outcolorspace": "rgb"} if page.photometric == PHOTOMETRIC.RGB else {}
        options |= {"compression": "jpeg", "compressionargs": {"level": _JPEG_QUALITY} | colours}
        options["subsampling"] = page.subsampling if page.photometric == PHOTOMETRIC.YCBCR else None
    elif page.compression != COMPRESSION.NONE:
        fax = COMPRESSION.CCITTRLE, COMPRESSION.CCITT_T4, COMPRESSION.CCITT_T6, COMPRESSION.OJPEG
        known = page.compression in tifffile.TIFF.COMPRESSORS and page.compression not in fax
        options["compression"] = page.compression if known else "zlib"
        options["predictor"] = page.predictor > 1
    return options


def pixels_of(page: Any) -> dict[str, Any]:
    decoded = page.photometric == PHOTOMETRIC.YCBCR and page.compression in (6, 7)
    options = {"photometric": PHOTOMETRIC.RGB if decoded else page.photometric}
    if page.samplesperpixel > 1:
        options |= {"planarconfig": page.planarconfig, "extrasamples": page.extrasamples or None}
    if page.colormap is not None and page.colormap.shape == (3, 256**page.dtype.itemsize):
        options["colormap"] = page.colormap
    elif page.photometric == PHOTOMETRIC.PALETTE:
        options["photometric"] = PHOTOMETRIC.MINISBLACK
    return options


def without_vendors_scale(tags: dict[str, Any]) -> dict[str, Any]:
    extra = [tag for tag in tags.get("extratags", []) if tag[0] not in _VENDORS_SCALES]
    return tags | {"extratags": extra}


def tags_of(page: Any) -> dict[str, Any]:
    skipped = tifffile.TIFF.TAG_FILTERED | _REWRITTEN | _UNTRUE
    extra = [t for t in page.tags if t.code not in skipped and t.dtype not in _POINTER_TYPES]
    options = {"extratags": [tag.astuple() for tag in extra], "software": page.software.encode()}
    resolution = [page.tags.valueof(name) for name in ("XResolution", "YResolution")]
    if all(isinstance(ratio, tuple) and all(ratio) for ratio in resolution):
        options |= {"resolution": tuple(resolution), "resolutionunit": page.resolutionunit}
    return options
