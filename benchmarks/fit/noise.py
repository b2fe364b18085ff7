"""Fitting the layers of `itk_lbr._noise.reading` to the true noise of simulated images."""

from functools import partial

import numpy as np
import torch

from itk_lbr._noise.bands import Bands, shares
from itk_lbr._noise.drawings import noisy_tiles
from itk_lbr._noise.reading import Evidence, read
from itk_lbr._noise.tiles import sample
from itk_lbr._noise.variation import grey_nodes

from ..simulator import simulate
from ..simulator.randomness import Random
from ..simulator.scenes import outline
from .descent import descend, random_layer
from .domains import domain_of

IMAGES = {2: 9000, 3: 5000}
STEPS, BATCH = {2: 5000, 3: 4000}, 16
_KEPT_TILES, _BATCH_TILES = 256, 160
_WIDTH, _TRAITS = 32, 16
_MASKED = 0.12  # the share of the images
_TOO_HIGH = 1.6  # how much worse it is to take detail for noise than to leave noise in
_NEGLIGIBLE = 0.02  # of the noise's mean power, in a band


def example(scenes, seed):
    """An image's evidence, with the logarithms of its tiles' true variances and true spectrum."""
    exposure, rng = simulate(scenes, seed), Random(seed)
    domain = domain_of(exposure.noisy, exposure.noisy - exposure.clean)
    if rng.chance(_MASKED):
        shape = exposure.noisy.shape
        holes = rng.random(shape) < rng.uniform(0, 0.2) * rng.chance(0.3)
        domain.exclude((), lambda _: holes | (outline(rng, shape, (0.5, 1.3)) < 0.5))
    both = sample(domain)
    tiles = noisy_tiles(both.channel(0))
    noise = both.channel(1).among(tiles)
    if not len(tiles) or not np.ptp(noise.flat, axis=1).all():
        return None
    bands = Bands(tiles)
    signs, powers, nodes, reference = Evidence.of(bands, grey_nodes(tiles.brightness))
    variances = np.square(noise.flat, dtype=float).mean(1) / tiles.inside
    spectrum = (Bands(noise).power_along(bands.order) / variances[:, None]).mean(0)
    spectrum /= spectrum @ shares(scenes.ndim)
    chosen = np.resize(rng.permutation(len(tiles)), _KEPT_TILES)
    per_tile = signs, powers, nodes, np.log(variances) - reference
    return [a.astype(np.float32) for a in (*(a[chosen] for a in per_tile), np.log(spectrum))]


def start(signs, bands):
    """Random layers that at first take the spectrum to be half that of the tiles."""
    sizes = {
        "signs": (signs, _WIDTH),
        "traits": (_WIDTH, _TRAITS),
        "whole": (2 * _TRAITS + bands, _WIDTH),
        "tile": (2 * _TRAITS + bands + 2, _WIDTH),
        "context": (_WIDTH, _WIDTH),
    }
    last = {
        "attention": (_TRAITS, 2),
        "belief": (_WIDTH, bands),
        "spectrum": (_WIDTH, bands),
        "bands": (_WIDTH, bands),
        "verdict": (_WIDTH, 2),
        "stiffness": (_WIDTH, 5),
        "doubt": (2 * _WIDTH, 1),
    }
    layers = {name: random_layer(*size) for name, size in sizes.items()}
    return layers | {name: random_layer(*size, 0.05) for name, size in last.items()}


def _cost(errors, small):
    """Linear beyond `small`. Far too low is little worse than low: either way, noise is left."""
    size = (errors**2 + small**2).sqrt() - small
    return torch.where(errors > 0, _TOO_HIGH * size, 1.5 * torch.log1p(size / 1.5))


def errors(layers, ndim, signs, powers, nodes, variances, spectrum):
    """Of the logarithms, for one image: at each tile, and in each band. Then the doubt."""
    reading = read(Evidence(signs, powers, nodes, 0), layers, ndim, torch)
    at_tiles = nodes @ reading.nodes - variances
    found, true = (reading.spectrum + at_tiles.mean()).exp(), spectrum.exp()
    return at_tiles, torch.log((found + _NEGLIGIBLE) / (true + _NEGLIGIBLE)), reading.doubt


def fit(scenes):
    ndim = scenes.ndim
    examples = filter(None, (example(scenes, seed) for seed in range(IMAGES[ndim])))
    torch.manual_seed(0)
    *per_tile, spectra = (torch.from_numpy(np.stack(a)) for a in zip(*examples, strict=True))

    def losses(layers):
        images = torch.randint(len(spectra), (BATCH,))
        tiles = torch.randperm(_KEPT_TILES)[:_BATCH_TILES]
        batch = *(values[images[:, None], tiles] for values in per_tile), spectra[images]
        at_tiles, in_bands, doubt = torch.vmap(partial(errors, layers, ndim))(*batch)
        missed = at_tiles.mean(1).abs().detach() + 0.05
        return {
            "tiles": _cost(at_tiles, 0.1).mean(),
            "level": 0.3 * _cost(at_tiles.mean(1), 0.02).mean(),
            "bands": 0.7 * _cost(in_bands, 0.05).mean(),
            "doubt": 0.02 * (missed / doubt + doubt.log()).mean(),
        }

    layers = start(per_tile[0].shape[-1], spectra.shape[-1])
    return descend(f"{ndim}D noise", layers, losses, STEPS[ndim], rate=6e-3, decay=0.03)
