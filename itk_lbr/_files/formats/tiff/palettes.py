"""A TIFF file's colour table: either how intensities are shown, or what its values stand for."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import PHOTOMETRIC

_MOST_LABELS = 16  # a palette with no more entries may be a ramp by chance


def _is_short_ramp(colours: NDArray) -> bool:
    """Say whether a table rises evenly up to the largest value in use, and is black after that."""
    used = np.flatnonzero(colours.any(0)).max(initial=0) + 1
    if not _MOST_LABELS < used < colours.shape[1]:
        return False
    even = np.linspace(0, colours[:, used - 1], used).T
    return bool(abs(colours[:, :used] - even).max() <= colours.max() / used)


def table_of(file: Any, page: Any) -> NDArray | None:
    """The colour or grey level of each value, unless the values are intensities: under ImageJ's
    LUTs, and under a ramp that a new file can have again."""
    if page.photometric != PHOTOMETRIC.PALETTE or page.colormap is None or file.is_imagej:
        return None
    colours = page.colormap[:, : 2**page.bitspersample]
    if page.bitspersample in (8, 16) and _is_short_ramp(colours):
        return None
    table = (colours.T >> 8 if colours.max() > 255 else colours.T).astype(np.uint8)
    is_grey, steps = (colours == colours[0]).all(), np.diff(colours.astype(int))
    if is_grey and page.bitspersample <= 8:
        return None if np.array_equal(table[:, 0], np.arange(256)) else table[:, 0]
    is_ramp = ((steps >= 0).all(axis=1) | (steps <= 0).all(axis=1)).all()
    if is_ramp and page.bitspersample in (8, 16):
        return None
    return colours[0] if is_grey else table
