"""Deciding which pixels are sound, before anything is measured.

A sound pixel shows the scene with the instrument's noise. The others are masked out, so they stay
as they are and affect nothing.
"""

from .._numerics.domain import Domain
from .outliers import exclude_outliers
from .padding import exclude_padding
from .tiles import Tiles, sample, with_pure_noise


def sample_sound_pixels(domain: Domain) -> Tiles:
    """Mask padding and outliers out of `domain`, and return tiles of what is left."""
    tiles = sample(domain)
    for exclude in exclude_padding, exclude_outliers:
        count = domain.count
        exclude(domain, tiles)
        if domain.count < count:
            tiles = sample(domain)
    return with_pure_noise(tiles, domain)
