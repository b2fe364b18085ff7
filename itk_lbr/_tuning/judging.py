"""How far a trial is from what `denoise` makes of the sample, or from a second shot.

The noise of a second shot adds the same to every distance, so the nearest trial is still the best.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from .._methods.denoising import Denoising
from .sample import Sample

# What lies further from the median than twice nearly all pixels, and than so many times the noise,
# is metal, a bead or a scale bar.
_NEARLY_ALL, _NOISES = 0.99, 50
_HALO_STEPS = 1, 2, 4, 4  # they add up to the pixels that such a thing leaks into


def _target(sample: Sample) -> NDArray:
    if sample.repeat is not None:
        return sample.repeat
    outcome = sample.filtered(Denoising())
    if outcome.reports["Caution"]:
        warn(
            "the settings are in doubt, since denoise, which judges them, is unsure of this "
            "image's noise: look at the result, or give a second shot as the repeat"
        )
    return outcome.output


def _largest_nearby(values: NDArray) -> NDArray:
    for axis in range(values.ndim):
        lines = np.moveaxis(values, axis, 0)
        for step in _HALO_STEPS:
            lines[step:] = np.maximum(lines[step:], lines[:-step])
            lines[:-step] = np.maximum(lines[step:], lines[:-step])
    return values


def _weights(sample: Sample, noise: float) -> NDArray:
    """Return factors for the errors, so that those around metal count as if it were only bright.

    Every filter lets a little of it leak, which would else outweigh the noise of the whole image.
    """
    pixels, heights = sample.pixels[:, sample.inside], np.zeros(sample.inside.shape)
    heights[sample.inside] = abs(pixels - np.median(pixels, 1, keepdims=True)).max(0)
    usual = max(2 * np.quantile(heights[sample.inside], _NEARLY_ALL), _NOISES * noise) or 1
    return usual / np.maximum(_largest_nearby(heights)[sample.inside], usual)


def judge_of(sample: Sample) -> Callable[[NDArray], float]:
    """Return the function that gives the loss of a filtered sample."""
    inside = np.flatnonzero(sample.inside)

    def values(image: NDArray) -> NDArray:
        return image.reshape(len(image), -1).take(inside, 1)

    target = values(_target(sample))
    noise = np.sqrt(np.square(values(sample.pixels) - target, dtype=float).mean())
    weights = _weights(sample, float(noise))
    return lambda result: float(np.square(weights * (values(result) - target)).sum())
