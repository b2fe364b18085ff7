"""ImageJ's description of a hyperstack and its calibration."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...._images import Image
from ...._images.geometry import Geometry, length_unit, seconds
from ... import limits

_COUNTS = ("ImageJ", "images", "channels", "slices", "frames", "order")
_PER_PLANE = ("Labels", "LUTs", "Ranges", "mode", "hyperstack")
_VALUE_CALIBRATION = re.compile(r"cf|c\d|vunit|zeroclip")
_STRAIGHT_LINE = 0
_TIFFFILES_VERSION = "1.11a"


@dataclass(frozen=True)
class Line:
    """From stored values to real ones. This is how ImageJ stores signed integers."""

    intercept: float
    slope: float
    stored_type: np.dtype

    def real(self, stored: Any) -> Any:
        ends = self.intercept, self.intercept + self.slope * np.iinfo(self.stored_type).max
        dtype = np.dtype("f4")
        if not (self.intercept % 1 or self.slope % 1):
            dtype = limits.smallest_type(min(ends), max(ends))
        return (stored * np.float64(self.slope) + self.intercept).astype(dtype)

    def stored(self, real: Any) -> Any:
        levels = np.rint((real - np.float64(self.intercept)) / self.slope)
        return levels.clip(0, np.iinfo(self.stored_type).max).astype(self.stored_type)


def line_of(fields: dict[str, Any], dtype: np.dtype) -> Line | None:
    is_line = fields.get("cf") == _STRAIGHT_LINE and fields.get("c1") and dtype.kind == "u"
    return Line(float(fields.get("c0", 0)), float(fields["c1"]), dtype) if is_line else None


def _omits_step(fields: dict[str, Any]) -> bool:
    """ImageJ leaves out a z step of 1. From tifffile, none means that it is not known."""
    is_imagejs_own = fields.get("ImageJ", _TIFFFILES_VERSION) != _TIFFFILES_VERSION
    return is_imagejs_own and "spacing" not in fields and bool(length_unit(fields.get("unit")))


def geometry_of(fields: dict[str, Any], pixel: tuple[float, float]) -> Geometry:
    """`pixel` is its size by the resolution tags, whose unit only the description gives."""
    unit = fields.get("unit")
    sizes = [(pixel[0], unit), (pixel[1], fields.get("yunit", unit))]
    step = 1 if _omits_step(fields) else fields.get("spacing")
    sizes.append((step, fields.get("zunit", unit)))  # type: ignore[arg-type]
    geometry = Geometry.from_sizes(sizes, seconds(fields.get("finterval"), fields.get("tunit")))
    corner = [-float(fields.get(f"{axis}origin", 0)) for axis in "xyz"]  # in pixels
    return geometry.replace(origin=np.nan_to_num(geometry.spacing) * corner + 0.0)


def holds(dtype: np.dtype, axes: str, samples: int) -> bool:
    in_order = re.fullmatch("T?Z?C?YXS?", axes)
    return bool(in_order) and (
        dtype.char in "BHhf" if samples == 1 else (dtype, samples) == ("B", 3)
    )


def calibration(geometry: Geometry, image: Image) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "unit": "micron" if geometry.unit == "um" else geometry.unit or "pixel"
    }
    if "Z" in image.axes:
        fields["spacing"] = geometry.spacing[2]
    if geometry.interval and image.present("T"):
        fields["finterval"] = geometry.interval
    corner = zip("xyz", -geometry.origin / geometry.spacing, strict=True)
    return fields | {f"{axis}origin": float(value) for axis, value in corner if value}


def kept(fields: dict[str, Any], image: Image, line: Line | None) -> dict[str, Any]:
    """The counts are the writer's to give, and it takes only ASCII outside the binary fields."""
    if _omits_step(fields) and image.size("Z") > 1:
        fields = fields | {"spacing": 1}
    dropped = [*_COUNTS, *(_PER_PLANE if "axes" in image.overridden else ())]
    if "spacing" in image.overridden:
        dropped += ("yunit", "zunit", "xorigin", "yorigin", "zorigin")
    fields = {name: value for name, value in fields.items() if name not in dropped}
    if line and "type" in image.overridden:  # real values are stored, and so are displayed
        fields = {k: value for k, value in fields.items() if not _VALUE_CALIBRATION.fullmatch(k)}
        for name in {"min", "max", "Ranges"} & set(fields):
            fields[name] = (np.multiply(fields[name], line.slope) + line.intercept).tolist()
    for name, value in fields.items():
        if isinstance(value, str) and name.islower() and not value.isascii():
            escaped = "".join(c if c.isascii() else f"\\u{ord(c):04X}" for c in value)
            fields[name] = "micron" if length_unit(value) == "um" else escaped
    return fields
