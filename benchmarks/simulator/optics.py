"""What the instruments share: choosing and blurring a scene, grain, and digitising."""

import numpy as np
from scipy import ndimage, special

from .randomness import frequencies

MICROGRAPHS = {
    "dots": 5,
    "bodies": 2,
    "fibres": 3.5,
    "membranes": 2,
    "cells": 1,
    "texture": 1.5,
    "lattice": 1,
}
ANYTHING = {
    2: MICROGRAPHS | {"photograph": 16, "brain": 2, "head": 1, "body": 1, "layers": 0.5},
    3: MICROGRAPHS | {"brain": 9, "head": 4, "body": 2, "fibres": 5},
}


def observe(rng, scenes, shares, shape, blur, thick=0.25):
    """A scene's name, its pixels through a point-spread function `blur` wide, and the spacing.

    The share `thick` of volumes have thick slices, and thin volumes have them thrice as often.
    """
    spacing, slab = [1.0] * len(shape), 1
    if len(shape) == 3 and rng.chance(thick * (3 if shape[0] < 24 else 0.5)):
        slab = min(round(rng.log_uniform(1.6, 16)), 160 // shape[0])
    name, image = scenes.specimen(rng, shares, (shape[0] * slab, *shape[1:]))
    widths = np.full(len(shape), blur)
    if rng.chance(0.4 if len(shape) == 3 else 0.12):
        widths[0] = min(blur * rng.log_uniform(1, 3), 3 * slab)
    if slab > 1 or any(widths):
        image = ndimage.gaussian_filter(image, widths)
        excited = rng.integers(slab // 2, slab) + 1  # slices may have gaps between them
        image = image.reshape(shape[0], slab, *shape[1:])[:, :excited].mean(1)
    if rng.chance(0.8):  # or else the file does not say
        spacing[0] = float(slab)
    return name, image.clip(0), tuple(spacing)


def clipped_mean(mean, deviation, low, high):
    """Of normal noise about `mean` that is clipped to that range."""

    def excess(over):
        z = over / deviation
        return over * special.ndtr(z) + deviation * np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)

    return mean + excess(low - mean) - excess(mean - high)


def digitise(noisy, clean, deviation, step, low=-1e9, high=1e9):
    deviation = np.maximum(deviation, 1e-3 * step).astype(float)
    return np.round(noisy.clip(low, high) / step) * step, clipped_mean(clean, deviation, low, high)


def unit_power(response):
    return response / np.sqrt(np.mean(np.square(response)))


def grain(rng, shape):
    """The response of some smoothing, interpolation, cut-off or sharpening."""
    kind = rng.pick({"smoothed": 4, "interpolated": 2, "cut off": 2, "sharpened": 0.7, "slow": 1})
    size, response = rng.random(), np.ones((1,) * len(shape), "f4")
    uneven, across_slices = rng.chance(0.25), len(shape) == 2 or rng.chance(0.55)
    for axis, f in enumerate(frequencies(shape)):
        size = rng.random() if uneven else size
        along = {
            "smoothed": np.exp(-0.5 * (np.pi * f * 0.25 * 6**size) ** 2),
            "interpolated": np.sinc((f * (0.5 + size)).clip(0, 1)) ** 2 + 0.01,
            "cut off": special.expit((1 - 0.6 * size - f) * 25),
            "sharpened": (1 + 5 * size * f * f) * np.exp(-2.5 * f * f),
            "slow": 1 / np.sqrt(1 + (3 * size * f) ** 2),
        }[kind]
        response = response * (along if axis or across_slices else np.ones_like(f))
    return response


def detail(image):
    """A measure of contrast that a large bright region does not inflate."""
    return float((image - ndimage.uniform_filter(image, 15)).std()) + 1e-3
