"""How good and how quick `suggest_settings` is: `python -m benchmarks.settings [FOLDER]`.

Without a folder, it prints the time over that of `denoise` on 512² or 128³. With a folder of pairs,
as `benchmarks.real_noise` takes them, it prints the gains on their grey 2D images.
"""

import itertools
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

import itk_lbr
from itk_lbr._api.suggest_settings import SERVED

from .measure import seconds
from .real_noise import gain, grey_planes

GRIDS = {
    itk_lbr.coherence_enhancing_diffusion: {
        "enhancement": ["cEED"],
        "lambda_": [3e-4, 3e-3, 0.03, 0.3],
        "diffusion_time": [0.25, 0.7, 2, 6],
    },
    itk_lbr.gradient_anisotropic_diffusion: {
        "conductance_parameter": [0.5, 1, 2, 5],
        "number_of_iterations": [2, 5, 15, 45],
    },
}


def gained(plane, function, settings):
    images = function(plane.noisy, **settings), plane.noisy, plane.reference
    return gain(*(image[plane.window] for image in images), plane.share)


def quality(folder):
    pairs = list(grey_planes(Path(folder)))
    for function, grid in GRIDS.items():
        tried = [dict(zip(grid, row, strict=True)) for row in itertools.product(*grid.values())]
        best = np.array([max(gained(p, function, settings) for settings in tried) for p in pairs])
        own = [gained(p, function, itk_lbr.suggest_settings(function, p.noisy)) for p in pairs]
        print(
            f"{function.__name__} on {len(pairs)} images: suggested {np.mean(own):.2f} dB, the "
            f"grid's best {best.mean():.2f}; at worst {max(best - own):.2f} behind"
        )


def noisy_blobs(shape):
    rng = np.random.default_rng(0)
    clean = ndimage.gaussian_filter(rng.normal(size=shape).astype(np.float32), 3) > 0
    return (clean + 0.4 * rng.normal(size=shape)).astype(np.float32)


def speed():
    cases = [(entry.name, {}) for entry in SERVED]
    cases.append(("coherence_enhancing_diffusion", {"enhancement": "cCED"}))
    for shape, repeats in (
        ((512, 512), (4, 4)),
        ((128, 128, 128), (2, 4, 4)),
    ):  # the largest surveyed
        small = noisy_blobs(shape)
        large, unit = (
            np.tile(small, repeats),
            min(seconds(partial(itk_lbr.denoise, small)) for _ in "123"),
        )
        print(f"denoise of {shape}: {unit:.3f} s. In those, on that and on {large.shape}:")
        for name, given in cases:
            itk_lbr.suggest_settings(name, small[(slice(24),) * len(shape)], **given)  # compiles
            times = [
                seconds(partial(itk_lbr.suggest_settings, name, x, **given)) for x in (small, large)
            ]
            print(
                f"  {name:33}{given.get('enhancement', ''):5}", *(f"{t / unit:5.1f}" for t in times)
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    quality(sys.argv[1]) if sys.argv[1:] else speed()
