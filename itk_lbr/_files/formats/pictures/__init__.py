"""PNG, JPEG and BMP, through Pillow. A picture is held as it is shown, whatever its EXIF says."""

import io
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray
from PIL import ExifTags, JpegImagePlugin

from .... import _memory
from ...._errors import warn
from ...._images import Image, history
from ...._images.geometry import Geometry
from ... import limits, pieces
from ...names import extension
from . import png

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".bmp": "BMP"}
_CHANNELS = {"PNG": (1, 2, 3, 4), "JPEG": (1, 3), "BMP": (1, 3, 4)}
_MODES = {1: "L", 3: "RGB", 4: "RGBA"}
_JPEG_PIXELS_A_BYTE = 2048  # at most: even a blank block of 64 takes a bit
_JPEG_ROWS = 65500
_NEW_JPEG = {"quality": 95, "subsampling": "4:4:4"}


@dataclass(frozen=True)
class Header:
    format: str
    mode: str
    orientation: int
    chunks: list[png.Chunk]
    options: dict[str, Any]  # for Pillow's writer


def _flipped(pixels: NDArray, orientation: int) -> NDArray:
    rows, columns = (-1 if orientation in some else 1 for some in ((3, 4, 6, 7), (2, 3, 7, 8)))
    return pixels[::rows, ::columns]


def _as_shown(pixels: NDArray, orientation: int) -> NDArray:
    return _flipped(pixels, orientation).swapaxes(0, int(orientation > 4))


def _as_stored(pixels: NDArray, orientation: int) -> NDArray:
    return _flipped(pixels.swapaxes(0, int(orientation > 4)), orientation)


def _turned(geometry: Geometry, orientation: int) -> Geometry:
    x, y, z = geometry.spacing
    return geometry.replace(spacing=(y, x, z)) if orientation > 4 else geometry


def _pixels(picture: Any, data: bytes) -> NDArray:
    if picture.format == "PNG" and png.has_16_bits(data):
        return png.decode(data)
    mode = {"1": "L", "P": "RGB", "YCbCr": "RGB"}.get(picture.mode, picture.mode)
    if picture.mode == "P" and "icc_profile" not in picture.info:  # which would be for colour
        mode = "RGB" if np.ptp(np.reshape(picture.getpalette(), (-1, 3)), axis=1).any() else "L"
    if mode in ("L", "RGB") and picture.has_transparency_data:
        mode += "A"
    return np.asarray(picture.convert(mode))


def _exif(picture: Any) -> bytes:
    """Without the thumbnail."""
    return picture.getexif().tobytes()


def _without_resolution(data: bytes) -> bytes:
    exif = PIL.Image.Exif()
    exif.load(data)
    for tag in ExifTags.Base.XResolution, ExifTags.Base.YResolution, ExifTags.Base.ResolutionUnit:
        exif.pop(tag, None)
    return exif.tobytes()


def _options(picture: Any) -> dict[str, Any]:
    names = "dpi", "comment", "xmp", "progressive"
    options = {name: picture.info[name] for name in names if picture.info.get(name)}
    if isinstance(picture, JpegImagePlugin.JpegImageFile):
        options["qtables"] = picture.quantization
        options["subsampling"] = JpegImagePlugin.get_sampling(picture)
        if picture.getexif():
            options["exif"] = _exif(picture)
    return options


def _geometry_by_dpi(dpi: Any) -> Geometry:
    if not (dpi and all(math.isfinite(n) and n > 0 for n in dpi)):
        return Geometry()
    return Geometry(
        (25.4 / float(dpi[0]), 25.4 / float(dpi[1]), math.nan), unit="mm", for_print=True
    )


def read(path: Path, series: str | None) -> Image:
    data, PIL.Image.MAX_IMAGE_PIXELS = path.read_bytes(), None
    try:
        picture: Any = PIL.Image.open(io.BytesIO(data), formats=list(_CHANNELS))
    except PIL.Image.UnidentifiedImageError:
        raise ValueError("it is damaged, or not a picture") from None
    _memory.require(4 * math.prod(picture.size), picture.size[::-1])
    is_jpeg = isinstance(picture, JpegImagePlugin.JpegImageFile)
    if is_jpeg and math.prod(picture.size) > _JPEG_PIXELS_A_BYTE * len(data):  # Pillow would pad it
        raise EOFError(f"it is truncated: its header claims the shape {picture.size[::-1]}")
    is_png = picture.format == "PNG"
    if is_png and picture.n_frames > 1:
        warn(f"{path} is an animation: only the first of its {picture.n_frames} frames is read")
    chunks = png.kept_chunks(data) if is_png else []
    chunks = [
        (name, _exif(picture).removeprefix(b"Exif\0\0") if name == b"eXIf" else body)
        for name, body in chunks
    ]
    orientation = picture.getexif().get(ExifTags.Base.Orientation)
    orientation = orientation if orientation in range(1, 9) else 1
    array = _as_shown(_pixels(picture, data), orientation)
    channels = 1 if array.ndim == 2 else array.shape[-1]
    has_alpha = channels in (2, 4) and picture.mode != "CMYK"
    name = "JPEG" if picture.format == "MPO" else picture.format
    return Image(
        array,
        "YXS"[: array.ndim],
        _turned(png.geometry_of(chunks) or _geometry_by_dpi(picture.info.get("dpi")), orientation),
        Header(name, picture.mode, orientation, chunks, _options(picture)),
        pixel_kind={3: "rgb", 4: "rgba" if has_alpha else "vector"}.get(channels, "vector"),
        has_alpha=has_alpha,
        shown_by="CMYK colours" if picture.mode == "CMYK" else None,
        colour_profile=picture.info.get("icc_profile"),
        history=history.found_in(picture.info.get(history.KEY), picture.info.get("comment")),
    )


def _own_header(image: Image, name: str) -> Header | None:
    header = image.header
    return header if isinstance(header, Header) and header.format == name else None


def _stored_type(image: Image, name: str) -> np.dtype:
    return limits.stored_type(image, "u1 u2" if name == "PNG" else "u1")


def outputs(image: Image, path: Path) -> list[Path]:
    name = _FORMATS[extension(path)]
    _stored_type(image, name)
    is_cmyk = isinstance(image.header, Header) and image.header.mode == "CMYK"
    if is_cmyk and name != "JPEG":
        raise ValueError(f"{name} cannot hold CMYK: choose JPEG or TIFF")
    if name == "JPEG":
        limits.require_size(image, _JPEG_ROWS)
    limits.require_axes(image, "C", None if is_cmyk else _CHANNELS[name])
    return [path]


def write(image: Image, path: Path) -> None:
    name = _FORMATS[extension(path)]
    header = _own_header(image, name)
    orientation = header.orientation if header else 1
    pixels = pieces.in_memory(image.arranged("YX" + image.present("C")))
    if pixels.dtype == bool:
        pixels = pixels * np.uint8(255)
    pixels = _as_stored(pixels.astype(_stored_type(image, name)), orientation)
    geometry = _turned(image.geometry, orientation)
    keeps_scale = bool(header) and "spacing" not in image.overridden
    dpi = [25.4 / size for size in geometry.to("mm").spacing[:2]]
    dpi_holds = bool(geometry.unit) and all(n < 2**16 and abs(round(n) / n - 1) < 1e-3 for n in dpi)
    if geometry.is_placed or (geometry.is_calibrated and name != "PNG" and not dpi_holds):
        limits.warn_of_lost_geometry(path.name)
    if name == "PNG":
        chunks = header.chunks if header else png.profile_chunks(image.colour_profile)
        if not keeps_scale:
            chunks = [c for c in chunks if c[0] not in (b"pHYs", b"sCAL")] + png.scale_chunks(
                geometry
            )
        path.write_bytes(
            png.encode(pixels, png.with_history(chunks, history.joined(image.history)))
        )
        return
    options: dict[str, Any] = dict(header.options) if header else dict(_NEW_JPEG)
    if not keeps_scale:
        options.pop("dpi", None)
        options |= {"dpi": tuple(dpi)} if dpi_holds else {}
        if "exif" in options:
            options["exif"] = _without_resolution(options["exif"])
    if image.history:
        comment = options.get("comment", b"").decode("latin-1")
        options["comment"] = history.appended(comment, image.history).encode("latin-1")
    mode = "CMYK" if header and header.mode == "CMYK" else _MODES[image.size("C")]
    picture = PIL.Image.frombytes(mode, pixels.shape[1::-1], pixels.tobytes())
    picture.save(path, name, icc_profile=image.colour_profile, **options)
