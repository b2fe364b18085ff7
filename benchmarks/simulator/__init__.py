"""Seeded images as instruments give them, each with the mean of endless repeats.

`scenes` draws the specimens, from formulas and from the photographs and scans of `sources`.
`instruments` blurs them and adds each instrument's noise, and `additions` lesions and defects.
`denoise` is fitted on these images, so no figure of its quality may be taken on them.
"""

from . import additions
from .exposure import Exposure
from .instruments import INSTRUMENTS
from .randomness import Random
from .scenes import Scenes

__all__ = ["Exposure", "Scenes", "simulate"]

_WITH_LESIONS, _WITH_DEFECTS = 0.25, 0.15  # shares of the images


def _shape(rng, ndim):
    if ndim == 2:
        if rng.chance(0.015):
            return rng.choice([1, 2, 5, 12]), 256
        sides = (32, 128) if rng.chance(0.12) else (160, 256)
        return tuple(rng.integers(*sides, 2).tolist())
    if rng.chance(0.3):  # a few slices
        return int(rng.log_uniform(2, 24)), *rng.integers(56, 88, 2).tolist()
    return tuple(rng.integers(*((20, 40) if rng.chance(0.1) else (40, 60)), 3).tolist())


def simulate(scenes, seed):
    """One `Exposure`, of an instrument and a scene that the seed picks."""
    rng = Random((scenes.ndim, seed))
    shares = {instrument: share[scenes.ndim - 2] for instrument, share in INSTRUMENTS.items()}
    exposure = rng.pick(shares)(rng, scenes, _shape(rng, scenes.ndim))
    if rng.chance(0.08):  # as in radiographs, and in light or electrons that pass a specimen
        exposure.noisy, exposure.clean = -exposure.noisy, -exposure.clean
    noise, added = exposure.noisy - exposure.clean, 0.0
    if exposure.scene != "nothing" and rng.chance(_WITH_LESIONS):
        added = exposure.lesions = additions.lesions(rng, noise)
    if rng.chance(_WITH_DEFECTS):
        added = added + additions.defects(rng, noise)
    exposure.add(added)
    return exposure
