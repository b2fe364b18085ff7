"""Noisy images to try the filters on, for File > Open Sample. They are generated."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .channels import new_marks
from .reader import LayerData


def _smooth_field(shape: tuple[int, ...], widths: NDArray | float, seed: int) -> NDArray:
    """Random hills and valleys, with a standard deviation of 1."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), widths)
    return field / field.std()


def _counted(photons: NDArray) -> NDArray:
    return np.random.default_rng(0).poisson(photons).astype(np.uint16)


def cells() -> list[LayerData]:
    """Two channels of a fluorescence volume, with few photons."""
    spacing = np.array([0.3, 0.2, 0.2])
    field = _smooth_field((24, 200, 200), 2 / spacing, seed=1)
    membranes = 3 + 20 * np.exp(-((field / 0.15) ** 2))
    nuclei = 2 + 6 * (1 + np.tanh(10 * (field - 0.9)))
    place = {"scale": spacing, "units": ("um",) * 3, "axis_labels": ("z", "y", "x")}
    channels = ("membranes", membranes, "green"), ("nuclei", nuclei, "magenta")
    look = {"blending": "additive", "contrast_limits": (0, 30)}
    return [
        (
            _counted(photons),
            place | look | {"name": name, "colormap": colour, "metadata": mark},
            "image",
        )
        for (name, photons, colour), mark in zip(channels, new_marks(2), strict=True)
    ]


def ridges() -> list[LayerData]:
    """Curved lines like a fingerprint's, for coherence-enhancing diffusion."""
    shape = 400, 400
    phase = 0.6 * np.indices(shape)[0] + 14 * _smooth_field(shape, 45, seed=2)
    return [(_counted(12 + 4 * np.cos(phase)), {"name": "ridges"}, "image")]
