"""Clean images and noises for the tests of `denoise`. None is one that it was fitted on."""

import numpy as np
from scipy import ndimage

from itk_lbr._numerics.domain import InMemory
from itk_lbr._numerics.grid import Grid
from itk_lbr._numerics.threads import Pool
from itk_lbr._numerics.workspace import Workspace

SHAPES = [(160, 150), (40, 44, 42)]


def scene(shape, seed=0):
    """Shaded regions with soft borders, between 0.2 and 1."""
    rng = np.random.default_rng(seed)
    fields = [ndimage.gaussian_filter(rng.normal(size=shape), s, mode="wrap") for s in (7, 10)]
    image = ndimage.gaussian_filter(1.0 * (fields[0] > 0), 0.7) + 0.1 * fields[1] / fields[1].std()
    return (0.2 + 0.8 * (image - image.min()) / np.ptp(image)).astype(np.float32)


def noise(shape, width=0.0, seed=1):
    values = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), width)
    return (values / values.std()).astype(np.float32)


def radius(shape):
    """The distance from the middle."""
    return np.sqrt(sum((x - n / 2) ** 2 for x, n in zip(np.indices(shape), shape, strict=True)))


def domain_of(image):
    grid = Grid(image.shape, (1.0,) * image.ndim, 1.0, np.dtype(np.float32), image.ndim)
    u = grid.planes(1)
    grid.view(u)[0] = image
    return InMemory(Workspace(grid, u, None, 1.0, float(np.ptp(image)), Pool(1)))


def psnr(result, clean):
    return -10 * np.log10(np.mean((result - clean) ** 2))


NOISES = {
    "white": lambda c: c + 0.08 * noise(c.shape),
    "faint": lambda c: c + 0.01 * noise(c.shape),
    "stronger than the signal": lambda c: c + noise(c.shape),
    "Poisson": lambda c: np.random.default_rng(1).poisson(30 * c) / np.float32(30),
    "Rician": lambda c: np.hypot(c + 0.06 * noise(c.shape), 0.06 * noise(c.shape, seed=2)),
    "correlated": lambda c: c + 0.06 * noise(c.shape, 0.7),
    "uneven": lambda c: c + noise(c.shape) * np.linspace(0.02, 0.15, c.shape[-1], dtype="f"),
}
