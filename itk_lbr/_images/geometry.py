"""Where an image's pixels lie, and the units in which files say so."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Size = tuple[float | None, str | None]  # a number and its unit, as a header spells it

RAS = np.diag([-1.0, -1.0, 1.0, 1.0])  # takes an affine from LPS to RAS, and back

_PREFIXES = {  # each one's power of ten, and its name
    **{"y": (-24, "yocto"), "z": (-21, "zepto"), "a": (-18, "atto"), "f": (-15, "femto")},
    **{"p": (-12, "pico"), "n": (-9, "nano"), "u": (-6, "micro"), "m": (-3, "milli")},
    **{"c": (-2, "centi"), "d": (-1, "deci"), "": (0, ""), "da": (1, "deca"), "h": (2, "hecto")},
    **{"k": (3, "kilo"), "M": (6, "mega"), "G": (9, "giga"), "T": (12, "tera")},
    **{"P": (15, "peta"), "E": (18, "exa"), "Z": (21, "zetta"), "Y": (24, "yotta")},
}
# Each unit's size, then its spellings in lower case.
# The first of those is OME-Zarr's, whose units are all here.
_MILLIMETRES = {
    f"{prefix}m": (float(f"1e{power + 3}"), f"{name}meter {name}metre")
    for prefix, (power, name) in _PREFIXES.items()
} | {
    "um": (1e-3, r"micrometer micrometre micron µm μm \u00b5m"),
    "angstrom": (1e-7, r"angstrom å a \u00c5 \u212b"),
    "inch": (25.4, "inch inches in"),
    "ft": (304.8, "foot feet"),
    "yd": (914.4, "yard"),
    "mi": (1609344.0, "mile"),
    "pc": (3.0856775814913673e19, "parsec"),
}
_SECONDS = {
    f"{prefix}s": (float(f"1e{power}"), f"{name}second {prefix}sec")
    for prefix, (power, name) in _PREFIXES.items()
} | {
    "us": (1e-6, "microsecond usec µs μs µsec μsec"),
    "min": (60.0, "minute min"),
    "h": (3600.0, "hour hr"),
    "d": (86400.0, "day"),
    "week": (604800.0, "week"),
}


def _look_up(spelling: str | None, table: dict[str, tuple[float, str]]) -> str | None:
    """Return our name for a unit. Letter case counts only where it tells Mm from mm."""
    if (word := str(spelling).strip()) in table:
        return word
    word = word.lower()
    for unit, (_, others) in table.items():
        if word == unit or {word, word.removesuffix("s")} & set(others.split()):
            return unit
    return None


def length_unit(spelling: str | None) -> str | None:
    """Our name for a unit of length, or None if it is not one."""
    return _look_up(spelling, _MILLIMETRES)


def long_name(unit: str) -> str:
    return _MILLIMETRES[unit][1].split()[0]


def converted(length: float, unit: str | None, wanted: str | None) -> float:
    """A length without a unit is the same number in all."""
    unit, wanted = length_unit(unit), length_unit(wanted)
    return length * (_MILLIMETRES[unit][0] / _MILLIMETRES[wanted][0]) if unit and wanted else length


def seconds(time: float | None, unit: str | None) -> float | None:
    """Return a time in seconds, as one without a unit is. In an unknown unit it is None."""
    known = _look_up(unit or "s", _SECONDS)
    return float(time) * _SECONDS[known][0] if known and time and math.isfinite(time) else None


@dataclass(frozen=True)
class Geometry:
    """Vectors are in the order x, y, z, and positions in the frame of DICOM and ITK (LPS)."""

    spacing: tuple[float, ...] = (1.0, 1.0, math.nan)  # NaN where the file gives none
    direction: NDArray = field(default_factory=lambda: np.eye(3))  # a column for each axis
    origin: NDArray = field(default_factory=lambda: np.zeros(3))
    unit: str | None = None
    interval: float | None = None  # the seconds between frames
    for_print: bool = False  # the spacing is a picture's dots per inch, not the specimen's size

    def replace(self, **changes: Any) -> "Geometry":
        return dataclasses.replace(self, **changes)

    @classmethod
    def from_sizes(cls, sizes: Sequence[Size], interval: float | None = None) -> "Geometry":
        """From a pixel's size along x, y and maybe z, each in its own unit. x's is kept."""
        unit = length_unit(sizes[0][1])
        x, y, z = (
            converted(abs(float(size)), own, unit) if size and math.isfinite(size) else math.nan
            for size, own in [*sizes, (None, None)][:3]
        )
        if math.isnan(x):
            x, unit = 1.0, None
        return cls((x, x if math.isnan(y) else y, z), unit=unit, interval=interval)

    @classmethod
    def from_affine(
        cls, affine: NDArray, unit: str | None, steps: ArrayLike = np.nan
    ) -> "Geometry":
        """`steps` are the spacings if the header has them too: they are free of its round-off."""
        if not np.isfinite(affine).all():
            raise ValueError("its position or orientation is not a number")
        lengths = np.linalg.norm(affine[:3, :3], axis=0)
        direction = np.where(lengths > 0, affine[:3, :3] / np.where(lengths, lengths, 1), np.eye(3))
        lengths = np.where(np.isclose(lengths, steps, rtol=1e-5, atol=0), steps, lengths)
        sizes = cls.from_sizes([(length, unit) for length in lengths])
        return sizes.replace(direction=direction, origin=affine[:3, 3].copy())

    @classmethod
    def from_itk(
        cls, spacing: Sequence[float], origin: Sequence[float], direction: Any
    ) -> "Geometry":
        """Take ITK's description, in any dimension. Its unit is mm, and its fourth axis is time."""
        d, matrix = len(spacing), np.eye(max(len(spacing), 3))
        matrix[:d, :d] = np.reshape(direction, (d, d))
        steps, corner = tuple(map(float, [*spacing, 1][:3])), np.array([*origin, 0.0][:3])
        return cls(steps, matrix[:3, :3], corner, "mm", spacing[3] if d > 3 else None)

    def to_itk(self, d: int) -> tuple[list[float], list[float], NDArray]:
        """Return ITK's spacing, origin and direction in `d` dimensions."""
        own = self.to("mm")
        spacing = [*map(float, own.spacing), own.interval or 1.0]
        return spacing[:d], [*own.origin.tolist(), 0.0][:d], own.direction_in(d)

    def direction_in(self, d: int) -> NDArray:
        """Return the direction as a `d` by `d` matrix. Axes beyond the third are not turned."""
        matrix = np.eye(max(d, 3))
        matrix[:3, :3] = self.direction
        return matrix[:d, :d].copy()

    @property
    def affine(self) -> NDArray:
        """From (x, y, z, 1) as an index to the same as a position."""
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.direction * self.spacing, self.origin
        return matrix

    @property
    def is_calibrated(self) -> bool:
        return not self.for_print and any(h != 1 and not math.isnan(h) for h in self.spacing)

    @property
    def is_turned(self) -> bool:
        return not np.allclose(self.direction, np.eye(3), atol=1e-6)

    @property
    def is_placed(self) -> bool:
        return self.is_turned or bool(self.origin.any())

    @property
    def is_flat(self) -> bool:
        """Whether two coordinates are enough for a 2D image."""
        return not (self.origin[2] or np.abs(self.direction[2, :2]).max() > 1e-6)

    def to(self, unit: str | None) -> "Geometry":
        if not (self.unit and unit):
            return self
        factor = converted(1.0, self.unit, unit)
        spacing = tuple(h * factor for h in self.spacing)
        return self.replace(spacing=spacing, origin=self.origin * factor, unit=unit)

    def matches(self, other: "Geometry", d: int) -> bool:
        """Say whether the first `d` axes lie alike, to the precision of float32 headers."""
        other, near = other.to(self.unit), 0.05 * min(self.spacing[:d])
        return bool(
            np.allclose(self.spacing[:d], other.spacing[:d], rtol=1e-3, atol=0)
            and np.allclose(self.direction_in(d), other.direction_in(d), rtol=0, atol=1e-3)
            and np.allclose(self.origin[:d], other.origin[:d], rtol=1e-6, atol=near)
        )
