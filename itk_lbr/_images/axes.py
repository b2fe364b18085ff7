"""The letters that say what each axis of an array is: space, channels or frames.

X, Y and Z are space. C (channels) and S (a pixel's samples, such as RGB) are filtered together.
T, and any other letter in a file, counts frames, which are filtered one by one.
"""

import operator
from functools import lru_cache
from typing import Any

from .._errors import Message, Option, warn

Shape = tuple[int, ...]

UNKNOWN = "?"  # for an axis of which nothing has been said yet
IDLE = "E"  # for an axis of length 1 that means nothing
FOURTH = "+"  # for an axis of space beyond Z, Y and X. At most three of them are longer than 1

_ROLES = {"X": "X", "Y": "Y", "Z": "Z", FOURTH: "Z", "C": "C", "S": "C"}
_NAMES = {
    "T": ("t", "time", "times", "timepoint", "timepoints", "frame", "frames"),
    "C": ("c", "ch", "channel", "channels", "band", "bands", "rgb"),
    "Z": ("z",),
    "Y": ("y",),
    "X": ("x",),
}


def role(letter: str) -> str:
    """Return the part that a letter plays: T, C, Z, Y or X."""
    return _ROLES.get(letter, "T")


@lru_cache(256)  # a run asks some twenty times, which would show on a small image
def playing(letters: str, roles: str) -> tuple[int, ...]:
    return tuple(k for wanted in roles for k, x in enumerate(letters) if role(x) == wanted)


def letter_of(name: object) -> str:
    """Return the letter for the name of an axis, as in xarray, napari, HDF5 or Zarr."""
    return next((letter for letter, names in _NAMES.items() if str(name).lower() in names), UNKNOWN)


def checked_letters(text: Any) -> str:
    """Return the user's `axes` in upper case."""
    problem = f"axes must be Y, X and any Z or S, each once, and any T and C, as ZCYX, not {text!r}"
    if not isinstance(text, str):
        raise TypeError(problem)
    letters = text.upper()
    if not {"X", "Y"} <= set(letters) <= set("TCZYXS") or max(map(letters.count, "ZYXS")) > 1:
        raise ValueError(problem)
    return letters


def _fitted(letters: str, shape: Shape) -> str:
    """Return a letter for every axis, where the user may have left out all those of length 1."""
    if len(letters) == len(shape):
        return letters
    if len(letters) != sum(n > 1 for n in shape):
        raise ValueError(f"the axes {letters} need a letter for each axis of the shape {shape}")
    given = iter(letters)
    return "".join(next(given) if n > 1 else IDLE for n in shape)


def _with_channels(letters: str, shape: Shape, axis: int) -> str:
    if role(letters[axis]) == "C":
        return letters
    if letters[axis] == "X" and shape[axis] > shape[0]:
        problem = f" {axis} is the X axis of {letters} {shape}: count from the slowest axis"
        raise ValueError(Message(Option("channel_axis"), problem, ", or give ", Option("axes")))
    displaced = "CXYZ" if letters[axis] in "XY" else "C"
    kept = [UNKNOWN if letter in displaced else letter for letter in letters]
    kept[axis] = "C"
    return "".join(kept)


def renamed(own: str, shape: Shape, axes: str | None, channel_axis: int | None) -> str:
    """Return an image's `own` letters as the user's keywords change them."""
    if channel_axis is not None:
        if not -len(shape) <= operator.index(channel_axis) < len(shape):
            problem = f" {channel_axis} is not an axis of the shape {shape}"
            raise ValueError(Message(Option("channel_axis"), problem))
        channel_axis %= len(shape)
    if axes is None:
        return own if channel_axis is None else _with_channels(own, shape, channel_axis)
    if len(axes) < len(shape) and "C" not in map(role, axes):  # they may go without saying
        if channel_axis is not None and len(axes) == len(shape) - 1:
            axes = f"{axes[:channel_axis]}C{axes[channel_axis:]}"
        elif own.endswith("S"):
            axes += "S"
    letters = _fitted(axes, shape)
    if channel_axis is not None and role(letters[channel_axis]) != "C":
        raise ValueError(f"the axes {axes} do not have the channels at axis {channel_axis}")
    says_the_same = UNKNOWN not in own and list(map(role, letters)) == list(map(role, own))
    return own if says_the_same else letters


def all_as_space(letters: str, shape: Shape) -> str:
    """Take the unknown axes of an array for space. The longest three are Z, Y and X."""
    unknown, result = [k for k, letter in enumerate(letters) if letter == UNKNOWN], list(letters)
    longest = sorted(unknown, key=shape.__getitem__)[-3:]
    for k, letter in zip(sorted(longest, reverse=True), "XYZ", strict=False):
        result[k] = letter
    problem = f"the image must be 2D or 3D, but its shape is {shape}"
    if "Y" not in result:
        raise ValueError(f"{problem}, with its channels" if "C" in letters else problem)
    if sum(shape[k] > 1 for k in unknown) > 3:
        if "C" not in letters and shape[-1] in (3, 4):
            letters = letters[:-1] + "C"
        spare = iter("XYZ")
        guess = "".join(next(spare, "T") if x == UNKNOWN else x for x in letters[::-1])[::-1]
        raise ValueError(
            f"{problem}. Say what its axes are: axes={guess!r} for a series in time, with a C for "
            "an axis of channels; or give channel_axis"
        )
    return "".join(result).replace(UNKNOWN, FOURTH)


def guessed(letters: str, shape: Shape, name: str) -> str:
    """Take the unknown axes of the file `name` for x, y, z and time, from the fastest on."""
    spare, result = [letter for letter in "XYZT" if letter not in letters], list(letters)
    unknown = [k for k, letter in enumerate(letters) if letter == UNKNOWN]
    problem = f"{name} does not say what its axes {shape} are"
    advice = Message(": name them with ", Option("axes"))
    for k in reversed(unknown):
        if shape[k:] == (1,) and (len(shape) > 3 or "X" in letters):
            result[k] = "C"
        elif shape[k] == 1 and sum(shape[i] > 1 for i in unknown if i < k) >= len(spare):
            result[k] = IDLE
        elif spare:
            result[k] = spare.pop(0)
        else:
            raise ValueError(Message(problem, advice))
    guess = "".join(result)
    if not {"X", "Y"} <= set(guess):
        raise ValueError(f"{name} must be 2D, 3D or a series of those, but its shape is {shape}")
    long = sum(shape[k] > 1 for k in unknown)
    if any(
        (guess[k] == "T" and shape[k] > 1) or (guess[k] == "X" and long > 2 and shape[k] <= 4)
        for k in unknown
    ):
        warn(Message(f"{problem}, and they are taken as {guess}", advice))
    return guess
