"""What the user says of an image's axes and spacing, and what is assumed where nobody says."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import Message, Option, warn
from .axes import all_as_space, checked_letters, guessed, renamed
from .geometry import Geometry
from .record import Image

_WIDEST_RATIO = 1e12  # of two spacings


@dataclass(frozen=True)
class Overrides:
    """The keywords and flags of these names, as they were given."""

    axes: str | None = None
    channel_axis: int | None = None
    spacing: Any = None


def check_spacing(spacing: Sequence[float]) -> None:
    if not all(math.isfinite(h) and h > 0 for h in spacing):
        raise ValueError(f"spacing must be finite and above 0, not {spacing}")
    if max(spacing) > _WIDEST_RATIO * min(spacing):
        raise ValueError(f"the spacings {spacing} differ by a factor of more than 1e12")


def _following_axes(geometry: Geometry, old: str, new: str) -> Geometry:
    """Return the geometry in which each axis has kept its own step under its new letter."""
    was = {after: "XYZT".find(before) for before, after in zip(old, new, strict=True)}
    spare = iter(sorted({0, 1, 2} - {was.get(letter) for letter in "XYZ"}))
    columns = [was[x] if was.get(x) in (0, 1, 2) else next(spare) for x in "XYZ"]
    steps = [*geometry.spacing, geometry.interval or 1.0]
    spacing = [steps[3 if was.get(x) == 3 else k] for x, k in zip("XYZ", columns, strict=True)]
    interval = steps[was["T"]] if was.get("T") in (0, 1, 2) else geometry.interval
    direction = geometry.direction[:, columns]
    return geometry.replace(spacing=tuple(spacing), direction=direction, interval=interval)


def geometry_as_stored(image: Image) -> Geometry:
    """Return the geometry for a header whose axes are x, y, z and time, from the fastest on."""
    letters = image.axes.removesuffix("S")[::-1][:4]
    return _following_axes(image.geometry, letters, "XYZT"[: len(letters)])


def with_letters(image: Image, letters: str) -> Image:
    """Return the image with other letters for its axes."""
    result = image.replace(axes=letters)
    if image.from_x:
        result = result.replace(geometry=_following_axes(image.geometry, image.axes, letters))
    if result.size("C") != image.size("C"):
        kind = "rgb" if "S" in letters and result.size("C") == 3 else "vector"
        result = result.replace(has_alpha=False, pixel_kind=kind)
    return result


def _with_spacing(image: Image, spacing: Any) -> Image:
    try:
        steps = np.asarray(spacing, float)
    except (TypeError, ValueError):
        raise TypeError(f"spacing must be numbers, not {spacing!r}") from None
    letters = [image.axes[k] for k in sorted(image.space)]
    if steps.shape == (2,) and image.size("Z") == 1:
        letters = [letter for letter in letters if letter in "YX"]
    if steps.shape not in ((), (count := len(letters),)):
        problem = (
            f" needs {count} numbers, one for each of the {count} axes of space in {image.axes}"
        )
        raise ValueError(
            Message(Option("spacing"), f"{problem} {image.array.shape}, not {spacing}")
        )
    check_spacing(values := np.broadcast_to(steps, count).tolist())
    given, geometry = dict(zip(letters, values, strict=True)), image.geometry
    sizes = tuple(given.get(axis, h) for axis, h in zip("XYZ", geometry.spacing, strict=True))
    if geometry.for_print:
        geometry = geometry.replace(unit=None, for_print=False)
    return image.replace("spacing", geometry=geometry.replace(spacing=sizes))


def _with_depth(image: Image, name: str) -> Image:
    """Give a file that has no z spacing that of its pixels."""
    geometry = image.geometry
    if not any(map(math.isnan, geometry.spacing)):
        return image
    least = float(np.nanmin(geometry.spacing))
    if geometry.is_calibrated and image.size("Z") > 1:
        problem = (
            f"{name} gives no z spacing, so it is taken to be that of its pixels, {least:g} "
            f"{geometry.unit or 'units'}: give the true one with "
        )
        warn(Message(problem, Option("spacing", ("z", "y", "x"))))
    spacing = tuple(least if math.isnan(h) else h for h in geometry.spacing)
    return image.replace(geometry=geometry.replace(spacing=spacing))


def _has_x_first(letters: str) -> bool:
    return letters.find("X") < letters.find("Y")


def settled(image: Image, overrides: Overrides, name: str = "the image") -> Image:
    """Return the image with every axis named and every spacing known."""
    own, shape = image.axes, image.array.shape
    if 0 in shape:
        raise ValueError(f"{name} is empty: its shape is {shape}")
    given = None if overrides.axes is None else checked_letters(overrides.axes)
    if given and image.from_x and _has_x_first(given) != _has_x_first(own):
        given = given[::-1]  # XYZC is CZYX for an array whose fastest axis is x
    letters = renamed(own, shape, given, overrides.channel_axis)
    if letters != own:
        image = image.replace("axes")
    is_plain = image.adapter.is_plain
    letters = all_as_space(letters, shape) if is_plain else guessed(letters, shape, name)
    if letters != own:
        image = with_letters(image, letters)
    if overrides.spacing is not None:
        image = _with_spacing(image, overrides.spacing)
    return _with_depth(image, name)
