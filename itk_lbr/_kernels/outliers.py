"""The test for outliers: a pixel far from a background on which most of its window agrees.

Shapes and places have three axes. A plane is one slice. `inside` is empty if there is no mask.
"""

from typing import Any

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.jit import helper, kernel
from .._simd.memory import before, get, load, local, put, store
from .._simd.packs import Pack, bits, full, lowest_bit, maximum, ramp, where

Triple = tuple[int, int, int]

# The quick first look asks that a window's two ends be this many times nearer to each other than
# to the judged pixel.
_ENDS_NEARER = 2


@helper
def _ends(place: int, n: int, radius: int, stride: int) -> tuple[int, int]:
    """Return the range of a window along an axis of `n` pixels, cut to the image."""
    back, on = min(radius, place // stride), min(radius, (n - 1 - place) // stride)
    return place - back * stride, place + on * stride + 1


@helper
def _agreement(
    u: NDArray, inside: NDArray, shape: Triple, at: Triple, window: Any, level: float, margin: float
) -> float:
    """Return the share of the window about a pixel that lies within `margin` of `level`."""
    (z0, z1), (y0, y1) = _ends(at[0], shape[0], *window), _ends(at[1], shape[1], *window)
    (x0, x1), stride, agreeing, count = _ends(at[2], shape[2], *window), window[1], 0, 0
    for z in range(z0, z1, stride):
        for y in range(y0, y1, stride):
            row = (z * shape[1] + y) * shape[2]
            for x in range(row + x0, row + x1, stride):
                counts = len(inside) == 0 or get(inside, x) > 0
                agreeing += counts & (abs(get(u, x) - level) <= margin)
                count += counts
    return agreeing / count


@helper
def _mark(u: NDArray, shape: Triple, at: Triple, level: float, flank: Any, marks: NDArray) -> None:
    """Mark an outlier, and its flank: the pixels near it that stand out from `level` too."""
    width, height = flank
    for z in range(*_ends(at[0], shape[0], width, 1)):
        for y in range(*_ends(at[1], shape[1], width, 1)):
            start, stop = _ends(at[2], shape[2], width, 1)
            row = (z * shape[1] + y) * shape[2]
            for x in range(row + start, row + stop):
                if abs(get(u, x) - level) > height:
                    put(marks, x, 1)


@helper
def _suspects(
    u: NDArray, inside: NDArray, x: int, steps: Any, exist: Any, height: float
) -> tuple[Pack, Pack]:
    """Compare a pack with the ends of its windows along one axis, which lie `steps` away.

    Return the background that the two ends suggest, and which pixels stand out from it. One end
    may be missing, if it does not `exist` or lies outside the mask.
    """
    has_first, has_last = exist
    if len(inside):
        counts = load(inside, x) > 0
        has_first = has_first & counts & (load(inside, x + steps[0]) > 0)
        has_last = has_last & counts & (load(inside, x + steps[1]) > 0)
    first, last = load(u, x + steps[0]), load(u, x + steps[1])
    first, last = where(has_first, first, last), where(has_last, last, first)
    level, least = (first + last) * 0.5, maximum(_ENDS_NEARER * abs(first - last), height)
    return level, (has_first | has_last) & (abs(load(u, x) - level) > least)


@kernel
def mark_outliers(
    u: NDArray,
    inside: NDArray,
    shape: Triple,
    window: tuple[int, int],
    majority: tuple[float, float],
    height: float,
    flank: tuple[int, float],
    marks: NDArray,
    first_row: int,
    last_row: int,
) -> None:
    """Mark the outliers that are at least `height` high, with their flanks.

    `window` is a radius and a stride, whose product is at most a pack. `majority` is the share of
    it that must agree with the background, and how many times nearer to that than the outlier they
    must be. `flank` is a width and a least height.
    """
    reach, levels = window[0] * window[1], local(u)
    for row in range(first_row, last_row):
        z, y, start = row // shape[1], row % shape[1], row * shape[2]
        axes = (z, shape[0], shape[1] * shape[2]), (y, shape[1], shape[2]), (0, shape[2], 1)
        for axis, (place, n, stride) in enumerate(axes):
            along_row = axis == 2
            back = -reach * stride * (along_row or place >= reach)
            on = reach * stride * (along_row or place < n - reach)
            for column in range(0, shape[2] if n > reach else 0, LANES):
                places = ramp() + column if along_row else full(ramp(), place)
                exist, x = (places >= reach, places < n - reach), start + column
                level, stand_out = _suspects(u, inside, x, (back, on), exist, height)
                lanes = bits(stand_out & before(column, shape[2]))
                store(levels, 0, level)
                while lanes:
                    lane, lanes = lowest_bit(lanes), lanes & (lanes - 1)
                    at, background = (z, y, column + lane), get(levels, lane)
                    margin = abs(get(u, x + lane) - background) / majority[1]
                    if _agreement(u, inside, shape, at, window, background, margin) >= majority[0]:
                        _mark(u, shape, at, background, flank, marks)
