"""A small sample of an image's pixels, which is the same for any blocks and threads."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_PIXELS = 1024  # enough for rough facts of an image


@lru_cache(8)
def scattered(size: int) -> NDArray:
    """Return flat indices before the last, in steps of the golden ratio, which follow no row."""
    return (np.arange(_PIXELS) * 0.6180339887498949 % 1 * (size - 1)).astype(np.intp)
