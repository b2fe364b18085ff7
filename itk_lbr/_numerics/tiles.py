"""An order in which threads can scatter to neighbouring pixels without ever meeting.

The first two axes of a volume, or the first of a 2D image, are cut into tiles at least twice as
wide as the scatter reaches. Tiles are coloured like a chessboard by the parity of their position,
and each waits for its neighbours of earlier colours. Sums thus build up in one fixed order.

Kernels also rewrite up to a pack of pixels beside those that they change. In a volume, that can
lead from one layer's last row to the next one's first, so those tiles are neighbours too.
"""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

from .._simd import LANES
from .grid import TASK_PIXELS

Box = tuple[int, int, int, int]  # `count` runs of `length` pixels: start, length, count, stride

_ENOUGH_TILES = 256
# Only the tiles of one colour run together, so they are smaller than other tasks.
_FEWEST_PIXELS = {2: TASK_PIXELS // 2, 3: TASK_PIXELS // 4}
_LEAD = 4  # tiles for each further thread: one of each colour


@dataclass(frozen=True)
class Tile:
    box: Box
    # What to initialise first, padding included. The tiles of the first colour share out the image.
    prepares: Box | None


def _box(down: slice, across: slice, rows: int, row: int) -> Box:
    """Some layers of `rows` rows, and some rows in each. A 2D image's layers have one row."""
    start, length = (down.start * rows + across.start) * row, (across.stop - across.start) * row
    count = down.stop - down.start
    return (
        (start, length * count, 1, rows * row)
        if length == rows * row
        else (start, length, count, rows * row)
    )


def _cuts(n: int, width: int) -> list[int]:
    count = n // max(width, 1)
    count = count if count > 2 else 1  # two tiles are neighbours, and could not run together
    return [n * k // count for k in range(count + 1)]


def _widened(cuts: list[int], k: int) -> slice:
    """Tile k and the near half of each neighbour, or all of a neighbour that is the last."""
    start = (cuts[k - 1] + cuts[k]) // 2 if k else 0
    return slice(start, (cuts[k + 1] + cuts[k + 2]) // 2 if k + 3 < len(cuts) else cuts[-1])


def _sweep(rows: int, columns: int, lead: int) -> list[tuple[int, int]]:
    """Places on the chessboard, with each colour `lead` places further behind than it has to be.

    A tile then finds its border still in the cache, and seldom has to wait for a neighbour.
    """

    def turn(place: tuple[int, int]) -> int:
        i, j = place
        return i * columns + j + j % 2 * (2 + lead) + i % 2 * (2 * columns + 3 + 2 * lead)

    return sorted(itertools.product(range(rows), range(columns)), key=turn)


@lru_cache(32)
def schedule(
    shape: tuple[int, ...], reach: tuple[int, ...], threads: int, pitch: int
) -> tuple[list[Tile], list[list[int]]]:
    """The tiles in order, and for each the earlier ones that it must wait for.

    Neighbours come in the same order for any number of threads. `pitch` is the length of a row of
    the images, with its padding.
    """
    layers, rows, row = shape[0], math.prod(shape[1:-1]), shape[-1]
    spill = -(-LANES // row)  # in rows
    reach_down, reach_across = reach[0] + -(-spill // rows), reach[1] + spill
    pixels = max(math.prod(shape) // _ENOUGH_TILES, _FEWEST_PIXELS[len(shape)])
    wanted = -(-min(pixels, 4 * TASK_PIXELS) // row)  # rows in a tile
    across = _cuts(rows, max(2 * reach_across, math.isqrt(wanted)))
    down = _cuts(layers, max(2 * reach_down, wanted // across[1]))

    places = _sweep(len(down) - 1, len(across) - 1, _LEAD * (threads - 1))
    rank = {place: k for k, place in enumerate(places)}
    tiles, after = [], []
    for k, (i, j) in enumerate(places):
        box = _box(slice(down[i], down[i + 1]), slice(across[j], across[j + 1]), rows, row)
        prepares = _box(_widened(down, i), _widened(across, j), rows, pitch)
        tiles.append(Tile(box, None if i % 2 or j % 2 else prepares))
        last = len(across) - 2  # the tile before that one may have to prepare it
        beside = {j - 1, j, j + 1, *([last - 1, last] * (j == 0)), *([0] * (j >= last - 1))}
        around = itertools.product(range(i - 1, i + 2), beside)
        after.append([rank[place] for place in around if rank.get(place, k) < k])
    return tiles, after
