"""The images and settings that are timed."""

from pathlib import Path

import nibabel
import numpy as np
from scipy import ndimage
from skimage import data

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


def photograph(shape=(1000, 900)):
    """scikit-image's grass, tiled. Its texture turns from pixel to pixel."""
    return np.tile(data.grass(), (2, 2))[: shape[0], : shape[1]].astype(np.float32) / 255


def noisy_photograph():
    return data.camera() + noise((512, 512), 25)


def mri():
    """The echo-planar brain scan that nibabel ships, 24 x 96 x 128, mirrored to 128³."""
    scan = nibabel.load(Path(nibabel.__file__).parent / "tests/data/example4d.nii.gz")
    volume = np.asarray(scan.dataobj[..., 0], np.float32).T
    return np.pad(volume, [(0, 128 - n) for n in volume.shape], "symmetric")


def in_colour(image):
    return np.stack([image + noise(image.shape, 0.02, seed) for seed in (2, 3, 4)], axis=-1)


def main_workloads():
    """Each one's name, image and settings."""
    return [
        ("ridges, 1024²", ridges(), RIDGES),
        ("photograph, 1000×900", photograph(), RIDGES),
        ("blobs, 128³", blobs(), BLOBS),
        ("sheets, 128³", blobs(), SHEETS),
        ("MRI, 128³", mri(), BLOBS),
    ]
