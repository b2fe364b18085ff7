"""The warning that an integer output cannot hold a result, as with counts of a few photons."""

import numpy as np
from numpy.typing import NDArray

from .._errors import Message, Option, warn
from .._numerics.domain import Domain
from .._numerics.scattered import scattered_values
from .levels import Levels

# The mean error of rounding that is too much, as a share of the result's range or of its mean size.
# A result reaches it if either is six grey levels or fewer.
_HARMFUL = 0.04
_RANGE_QUANTILES = 0.01, 0.99  # a few bright pixels do not make up for the rest
_LEAST_ERROR = 0.01  # in grey levels: with less, nearly every pixel is a whole number already


def harmed_range(sample: NDArray) -> str | None:
    """If rounding would destroy much of a sample of one channel, say where most of it lies."""
    values = np.sort(sample[np.isfinite(sample)])
    if not len(values):
        return None
    low, high = (values[round(share * (len(values) - 1))] for share in _RANGE_QUANTILES)
    scale = min(high - low, abs(values.clip(low, high)).mean())
    is_harmed = abs(values - np.rint(values)).mean() > max(_HARMFUL * scale, _LEAST_ERROR)
    return f"most of which lies between {low:.3g} and {high:.3g}" if is_harmed else None


def warn_of_rounding(domain: Domain, levels: Levels, dtype: np.dtype) -> None:
    """Warn if rounding the pixels of `domain` to `dtype` would destroy much of their detail."""
    if dtype.kind == "f":
        return
    for sample in scattered_values(domain)[0].astype(float) * levels.unit + levels.offset[:, None]:
        if lying := harmed_range(sample):
            harm = f"rounding to {dtype} destroys much of the result, {lying}"
            warn(Message(f"{harm}: ask for ", Option("dtype", "float32")))
            return
