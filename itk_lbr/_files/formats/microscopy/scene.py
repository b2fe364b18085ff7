"""What the readers of all microscopes' formats give: one scene, to be read a plane at a time."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...unsupported import BIO_FORMATS

# Given the names of each scene of a file, this returns the number of the one that is wanted.
# A scene's first name is the one to show.
Choose = Callable[[Sequence[Sequence[str]]], int]

COLOURS = ("red", "green", "blue")


@dataclass(frozen=True, kw_only=True)
class Scene:
    """One image of a file: a stage position, a well, or a series.

    `read_planes` takes the numbers of planes, counted through all axes but `plane_axes`, and yields
    their pixels. It opens the file anew at each call, so threads and processes share no handle.
    """

    sizes: dict[str, int]  # the length of each axis by its letter, slowest first
    dtype: np.dtype
    read_planes: Callable[[list[int]], Iterator[NDArray]]
    plane_axes: str = "YXS"  # S is a pixel's red, green and blue
    voxel_size: tuple[float | None, float | None, float | None]  # x, y and z, in micrometres
    time_step: float | None = None  # in seconds
    channel_names: Sequence[str] = ()  # empty names get numbers
    missing_planes: int = 0  # how many were never recorded. `read_planes` yields zeros for them

    @property
    def planes(self) -> int:
        return math.prod(n for axis, n in self.sizes.items() if axis not in self.plane_axes)


def mean_step(times: Sequence[float] | NDArray) -> float | None:
    """Return the mean step from each time to the next, or None if the times do not increase."""
    step = (float(times[-1]) - float(times[0])) / (len(times) - 1) if len(times) > 1 else 0
    return step if 0 < step < math.inf else None


@contextlib.contextmanager
def opening_as(format_name: str) -> Iterator[None]:
    """Turn whatever a library raises when it refuses a file into an error that says what to do."""
    try:
        yield
    except (PermissionError, MemoryError):
        raise
    except Exception as failure:
        cause = " ".join(str(failure).split()).rstrip(".") or type(failure).__name__
        raise ValueError(
            f"it does not open as {format_name} ({cause}): try to convert it to {BIO_FORMATS}"
        ) from failure
