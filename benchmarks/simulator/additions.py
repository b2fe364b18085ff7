"""What any instrument's image may hold beside its scene: faint lesions, and defects.

Both are the same in every repeat, so they belong to the clean image. Their heights are in units of
the noise around them.
"""

import numpy as np
from scipy import ndimage

_AREA_PER_LESION = {2: 55**2, 3: 24**3}
_RADII = {2: (2, 9), 3: (1.5, 5)}
_DETECTABILITY = {2: (4, 9), 3: (6, 14)}  # a lesion's mean, in deviations of such a mean of noise


def _distance(rng, shape):
    """Return each pixel's distance from a random place."""
    places = np.indices(shape, sparse=True)
    return np.sqrt(sum((x - n * rng.random()) ** 2 for x, n in zip(places, shape, strict=True)))


def _local_level(noise):
    return np.sqrt(ndimage.uniform_filter(noise**2, 15 if noise.ndim == 2 else 7).clip(0))


def lesions(rng, noise):
    """Draw discs or balls that an observer who knew the noise could just be sure of."""
    shape, ndim, level = noise.shape, noise.ndim, _local_level(noise)
    even, found = noise / (level + 1e-3 * level.mean() + 1e-12), np.zeros(shape, np.float32)
    sign = rng.choice([-1, 1])
    for radius in (rng.log_uniform(*_RADII[ndim]) for _ in range(3)):
        box = round(radius * (np.pi if ndim == 2 else 4 * np.pi / 3) ** (1 / ndim))  # as large
        deviation = ndimage.uniform_filter(even, box).std()
        for _ in range(rng.poisson(noise.size / _AREA_PER_LESION[ndim] / 3)):
            ball = ((radius - _distance(rng, shape)) / rng.uniform(1, 2.5) + 0.5).clip(0, 1)
            height = deviation * np.sum(level * ball) / max(ball.sum(), 1)
            found += sign * rng.uniform(*_DETECTABILITY[ndim]) * height * ball
    return found


def defects(rng, noise):
    """Draw hot or cold pixels, a bad column, a bead or a bar, too weak to be masked for certain."""
    shape, found = noise.shape, np.zeros(noise.shape, np.float32)
    kind = rng.pick({"pixels": 3, "column": 1.5, "bead": 3, "bar": 1})
    if kind == "pixels":
        found += (rng.random(shape) < rng.log_uniform(2e-5, 3e-3)) * rng.uniform(5, 22, shape)
        return found * _local_level(noise) * rng.choice([1, 1, -1])
    if kind == "column":
        found[..., rng.integers(shape[-1])] = rng.log_uniform(2, 22)
    elif kind == "bead":
        found += np.exp(-0.5 * (_distance(rng, shape) / rng.uniform(1, 3)) ** 2)
        found *= rng.log_uniform(10, 300)
    else:
        row, column = rng.integers(shape[-2:])
        rows, columns = rng.integers(2, 8), rng.integers(shape[-1] // 8, shape[-1] // 3)
        found[..., row : row + rows, column : column + columns] = rng.log_uniform(5, 100)
    return found * noise.std() * rng.choice([1, 1, 1, -1])
