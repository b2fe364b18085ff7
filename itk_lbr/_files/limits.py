"""What a format cannot hold: a refusal if pixels would be lost, and a warning for the rest."""

import numpy as np

from .._errors import Message, Option, warn
from .._images import Image

ALL_TYPES = "u1 i1 u2 i2 u4 i4 u8 i8 f4 f8"


def smallest_type(low: float, high: float) -> np.dtype:
    """For the whole numbers from `low` to `high`."""
    types = map(np.dtype, ["u1", "i1", "u2", "i2", "u4", "i4"])
    fitting = (t for t in types if np.iinfo(t).min <= low and high <= np.iinfo(t).max)
    return next(fitting, np.dtype(float))


def wrong_type(given: np.dtype, choices: str = "") -> ValueError:
    problem = f"the format cannot hold {given} pixels: choose another, or "
    return ValueError(Message(problem, Option("dtype"), choices))


def stored_type(image: Image, choices: str = ALL_TYPES) -> np.dtype:
    """The volume's type, or else the first of `choices` that holds all its values."""
    given, types = image.dtype, [np.dtype(code) for code in choices.split()]
    wider = [t for t in types if np.can_cast(given, t) and (t.kind == "f") == (given.kind == "f")]
    if given in types:
        return given
    if wider and "type" not in image.overridden:
        return wider[0]
    raise wrong_type(given, " " + " or ".join(t.name for t in types if t.name != "float16"))


def require_axes(image: Image, roles: str, channels: tuple[int, ...] | None = None) -> None:
    count = image.size("C")
    if any(image.size(role) > 1 for role in "TCZ" if role not in roles) or (
        channels and count not in channels
    ):
        series = " series" * (image.size("T") > 1)
        raise ValueError(
            f"the format cannot hold a {2 + (image.size('Z') > 1)}D image{series} with {count} "
            "channel(s): choose another, such as .nrrd or .tif"
        )


def require_size(image: Image, most: int = 2**16 - 1) -> None:
    if max(shape := tuple(map(image.size, image.present("TZYX")))) > most:
        raise ValueError(f"the format cannot hold over {most} along an axis, as in {shape}")


def warn_of_lost_geometry(name: str) -> None:
    warn(f"the format of {name} does not keep the spacing, origin and direction")


def warn_of_lost_polarity(name: str) -> None:
    warn(f"0 is white in the input, which {name} cannot say: it will look negative")
