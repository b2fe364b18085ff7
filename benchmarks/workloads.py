"""The images and settings that are timed."""

import numpy as np
from scipy import ndimage

RIDGES = {"Enhancement": 1, "DiffusionTime": 5, "Lambda": 0.02}  # cCED
BLOBS = {"Enhancement": 3, "DiffusionTime": 2, "Lambda": 0.02}  # cEED
SHEETS = BLOBS | {"Enhancement": 1}


def noise(shape, sigma, seed=0):
    return sigma * np.random.default_rng(seed).standard_normal(shape, np.float32)


def ridges(shape=(1024, 1024), seed=0):
    y, x = np.indices(shape, np.float32)
    phase = 0.6 * np.hypot(x + 200, y - 300 + 60 * np.sin(x / 90))
    return np.sin(phase) + noise(shape, 0.4, seed)


def blobs(shape=(128, 128, 128)):
    return (ndimage.gaussian_filter(noise(shape, 1, seed=1), 4) > 0) + noise(shape, 0.1)
