"""Which of a TIFF file's series is meant, and which of its planes are there."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._errors import Message, Option, warn
from ...choice import chosen

_MOST_LISTED = 5


def pictures_in(file: Any) -> dict[int, Any]:
    """The series by their numbers, less thumbnails and a slide's label."""
    found = {
        k: series
        for k, series in enumerate(file.series)
        if not series.keyframe.is_reduced and series.name not in ("Thumbnail", "Label", "Macro")
    }
    return found or dict(enumerate(file.series))


def is_loose_stack(file: Any, pictures: dict[int, Any]) -> bool:
    """Pages make several series if they were appended in turns, or are not all stored alike."""
    if file.is_ome or len(pictures) < 2:
        return False
    first = next(iter(pictures.values())).keyframe
    is_stack = sum(s.size for s in pictures.values()) == first.size * len(file.pages) and all(
        (s.keyframe.shape, s.dtype) == (first.shape, first.dtype)
        and (s.size == first.size or s.axes[: -first.ndim] in ("I", "Q", "Z"))
        for s in pictures.values()
    )
    if is_stack and file.is_shaped and len(pictures) < len(file.pages):
        taken = f"the {len(pictures)} series in {file.filename} are taken as one stack"
        warn(Message(f"{taken}: to have one alone, give its number with ", Option("series")))
    return is_stack


def _has_pages_in(file: Any, series: Any) -> bool:
    return any(page is not None and page.parent.filename == file.filename for page in series)


def number_of(file: Any, pictures: dict[int, Any], wanted: str | None) -> int:
    """That of the one `wanted`, or else of the largest that has planes in this very file."""
    listing = {str(k): f"{s.name} {s.axes} {s.shape}".strip() for k, s in pictures.items()}
    if wanted is not None or len(pictures) < 2:
        named = next((str(k) for k, s in pictures.items() if wanted and s.name == wanted), wanted)
        return int(chosen(listing, named))
    own = [k for k, series in pictures.items() if _has_pages_in(file, series)]
    number = max(own or pictures, key=lambda k: pictures[k].size)
    others = [f"{key} ({text})" for key, text in listing.items() if key != str(number)]
    more = f" and {len(others) - _MOST_LISTED} more" * (len(others) > _MOST_LISTED)
    read = f"of {file.filename}, only series {number} ({listing[str(number)]}) is read"
    left_out = f": {', '.join(others[:_MOST_LISTED])}{more}"
    option = Option("series", choices=listing)
    warn(Message(f"{read}. Left out, unless chosen with ", option, left_out))
    return number


def plane_ndim(series: Any) -> int:
    """How many of its last axes one page holds."""
    shape, size = series.shape, series.keyframe.size
    return next(n for n in range(1, len(shape) + 1) if math.prod(shape[-n:]) >= size)


def _along(marks: NDArray, axis: int) -> NDArray:
    return np.moveaxis(marks, axis, 0).reshape(marks.shape[axis], -1)


def whole_block(file: Any, series: Any) -> NDArray | None:
    """If planes are missing, the numbers of those that still fill a block, in its shape. An OME
    image lacks some if its other files are gone, or if the acquisition was stopped early."""
    if series.dataoffset is not None or all(page is not None for page in series):
        return None
    if series.kind not in ("ome", "mmstack"):
        raise EOFError("some of its planes are missing: does it belong with other files?")
    lead = series.shape[: -plane_ndim(series)]
    numbers = np.reshape([-1 if page is None else k for k, page in enumerate(series)], lead)
    for axis in range(numbers.ndim):
        for other in range(numbers.ndim):
            numbers = numbers.compress(_along(numbers >= 0, other).any(axis=1), other)
        shares = _along(numbers >= 0, axis).mean(axis=1)
        numbers = numbers.compress(shares == shares.max(), axis)
    counts = zip(series.axes, numbers.shape, lead, strict=False)
    read = " and ".join(f"{n} of {total} along {axis}" for axis, n, total in counts if n < total)
    warn(
        f"planes of {file.filename} are missing, so only {read} are read: does it belong with "
        "other files?"
    )
    return numbers
