"""From an image's sharpness to the settings of each stage, by a small neural network."""

from typing import Any, NamedTuple

import numpy as np

from ..._fitted import Array, Layers, linear, rectified
from ..._noise.sharpness import Sharpness

STAGES = {2: 5, 3: 4}  # the last one does not diffuse
_WIDEST_SPACING = 6  # along one axis, over that along another; more would make the stencils long


class Settings(NamedTuple):
    """Of one stage. Scales are in pixels along the finest axis, and contrasts in noise levels."""

    gradient_scale: Array
    feature_scale: Array  # of the structure tensor
    activity_scale: Array  # over which the share of steep pixels is taken
    residual_scale: Array  # at which the residual, what has been removed so far, is smoothed
    excess_scale: Array  # over which the residual's size is averaged
    gradient_gain: Array  # multiplies squared gradients
    compression: Array  # beyond this they grow more slowly, or a strong edge would rule far around
    steepness: Array  # and at this a pixel counts as half steep
    residual_gain: Array  # multiplies the smoothed residual
    time: Array  # of diffusion, where nothing slows it


# Each setting lies between these, and the fit starts from their geometric mean.
LOWEST = Settings(0.35, 0.5, 1.5, 0.4, 0.8, 0.1, 1, 0.05, 0.5, 0.1)
HIGHEST = {
    2: Settings(3.5, 5, 8, 3.5, 6, 1e5, 1e4, 100, 100, 50),
    3: Settings(2.5, 3, 4, 2.5, 3.5, 1e5, 1e4, 100, 100, 15),
}


class Steering(NamedTuple):
    spacing: Array  # to compute with: longer along an axis on which the image changes faster
    settings: list[Settings]
    offsets: list[tuple[Array, Array]]  # added to those of each stage's first and last layers


def steering(sharpness: Sharpness, layers: Layers, ndim: int, xp: Any = np) -> Steering:
    """`xp` is the library of the arrays, which may have a leading axis of images."""
    traits = xp.tanh(linear(rectified(sharpness.overall, layers["sharpness"]), layers["traits"]))
    roughness = (sharpness.per_axis * linear(traits, layers["spacing"])[..., None, :]).sum(-1)
    stretch = xp.tanh(roughness - xp.amin(roughness, -1)[..., None])
    low, high = (xp.asarray(ends, dtype=traits.dtype) for ends in (LOWEST, HIGHEST[ndim]))
    settings, offsets = [], []
    for stage in range(STAGES[ndim]):
        share = (1 + xp.tanh(linear(traits, layers[f"settings {stage}"]))) / 2
        settings.append(Settings(*xp.moveaxis(low * (high / low) ** share, -1, 0)))
        first, last = (
            linear(traits, layers[f"{end} offsets {stage}"]) for end in ("first", "last")
        )
        offsets.append((first, last))
    return Steering(_WIDEST_SPACING**stretch, settings, offsets)
