"""A check that the stages in PyTorch, which the constants are fitted on, are the library's."""

import numpy as np
import torch

from itk_lbr import _fitted
from itk_lbr._methods.denoising.original import Original
from itk_lbr._methods.denoising.stages import diffuse_in_stages
from itk_lbr._methods.denoising.steering import steering
from itk_lbr._noise import Noise
from itk_lbr._noise.sharpness import Sharpness, sharpness
from itk_lbr._noise.tiles import sample

from ..phantoms import cells
from .domains import domain_of
from .stages import denoised

_TOLERANCE = 0.005  # of the noise's level


def check(ndim):
    shape, spacing = ((60, 50), (1.0, 1.0)) if ndim == 2 else ((20, 30, 28), (3.0, 1.0, 1.0))
    noisy = np.float32(np.random.default_rng(0).poisson(5 + 40 * cells(shape, 0)) / 100)
    domain = domain_of(noisy, spacing=spacing)
    noise = Noise.of(sample(domain))
    original = Original.of(domain, noise)
    diffuse_in_stages(domain, original, noise, float)
    ours = domain.grid.view(domain.pixels())[0] / noise.sigma

    def batch(array):
        return torch.tensor(array, dtype=torch.float32)[None]

    layers = {name: batch(layer)[0] for name, layer in _fitted.layers("filter", ndim).items()}
    chosen = steering(Sharpness(*map(batch, sharpness(noise, spacing))), layers, ndim, torch)
    precision = domain.grid.view(original.field)[1:] * noise.sigma
    fitted = denoised(layers, chosen, batch(noisy[None] / noise.sigma), batch(precision))
    difference = (fitted[0, 0].numpy() - ours).std()
    print(f"PyTorch and the library differ by {difference:.1e} of the noise")
    if not difference < _TOLERANCE:
        raise SystemExit("benchmarks/fit/stages.py no longer does what the library does")
