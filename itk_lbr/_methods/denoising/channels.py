"""Denoising each channel, or the principal components of channels that show the same things.

The first component of a photograph is about its brightness. It has nearly all the detail, and only
a third of the noise. The others hold little but noise, and can be smoothed far more.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._noise import Noise
from ..._noise.robust import usual_highest
from ..._noise.tiles import Tiles
from ..._numerics.domain import Domain
from .components import component, replace_channels
from .original import Original
from .turns import Turns

_RELATED = 0.7  # the correlation of two channels' detail; that of unrelated stains is far lower
_LEAST_DETAIL = 0.03  # in variances of the noise: below this, a correlation would be one of chance


def _covariance(pixels: NDArray, sigmas: NDArray) -> NDArray:
    """Of the channels within the tiles, in units of their noise.

    Tiles of high contrast count less, or a few coloured edges would decide.
    """
    pixels = pixels.reshape(len(pixels), len(sigmas), -1).astype(float)
    detail = (pixels - pixels.mean(2, keepdims=True)) / sigmas[:, None]
    products = detail @ detail.transpose(0, 2, 1) / detail.shape[2]
    powers = len(sigmas) + np.trace(products, axis1=1, axis2=2)
    usual = np.minimum(usual_highest(powers) / powers, 1)  # scales an odd tile down to the rest
    return np.average(products * usual[:, None, None], 0, (usual * powers) ** -0.5)


def _groups(covariance: NDArray) -> list[list[int]]:
    """Of two or more channels, each of which is related to another in its group."""
    details = np.sqrt(np.maximum(covariance.diagonal() - 1, _LEAST_DETAIL))
    related = abs(covariance) > _RELATED * np.outer(details, details)
    linked = np.linalg.matrix_power(related | np.eye(len(related), dtype=bool), len(related))
    return [np.flatnonzero(row).tolist() for row in np.unique(linked, axis=0) if row.sum() > 1]


def _components(
    tiles: Tiles, measured: list[Noise], sigmas: list[float]
) -> Iterator[tuple[list[int], NDArray, list[Noise]]]:
    """Each group of channels, the weights of all channels in its components, and their noise."""
    identity, found = np.eye(len(sigmas)), np.array([noise.sigma for noise in measured])
    alone = [k for k, sigma in enumerate(sigmas) if sigma]
    known = [k for k in alone if found[k]]
    if len(known) > 1:
        covariance = _covariance(tiles.pixels[:, known], found[known])
        for members in _groups(covariance):
            group = [known[k] for k in members]
            alone = [k for k in alone if k not in group]
            axes = np.linalg.eigh(covariance[np.ix_(members, members)])[1].T[::-1]
            axes *= np.where(axes.sum(1, keepdims=True) < 0, -1, 1)  # so that bright stays bright
            level = found[group].min() / len(group) ** 0.5  # keeps grey levels within ±1
            weights = (axes * level / found[group]) @ identity[group]
            # A camera's colours share their fine noise, so the first component's is measured anew.
            # In the others the camera has smoothed it into blotches that look like detail: they
            # are taken to have as much as they would if the colours shared none, unless a
            # second shot shows their noise.
            first = Noise.of(tiles.mixed(weights[0]))
            noises = [first]
            for later in map(tiles.mixed, weights[1:]):
                is_known = later.pure is not None
                noises.append(
                    Noise.of(later) if is_known else replace(first.on(later), sigma=level)
                )
            factors = np.sqrt(axes**2 @ (np.take(sigmas, group) / found[group]) ** 2)
            wanted = [n.with_sigma(f * n.sigma) for n, f in zip(noises, factors, strict=True)]
            yield group, weights, wanted
    for k in alone:
        yield [k], identity[[k]], [measured[k].with_sigma(sigmas[k])]


def denoise_channels(
    domain: Domain, tiles: Tiles, measured: list[Noise], sigmas: list[float], turns: Turns
) -> None:
    """Remove the `measured` noise, taken to have the levels `sigmas`."""
    for group, weights, noises in _components(tiles, measured, sigmas):
        first, results = None, []
        for row, noise in zip(weights, noises, strict=True):
            alone = component(domain, row) if domain.channels > 1 else domain
            # A later component's value says nothing of how bright a pixel is.
            original = Original.of(alone, noise, like=first)
            results.append(turns.denoise(alone, original, noise))
            if first:
                domain.discard(original.field)
            first = first or original
            del alone, original  # or the next would be made beside them
        domain.discard(first and first.field)
        if domain.channels > 1:
            rows = np.linalg.inv(weights[:, group])
            replace_channels(domain, dict(zip(group, rows, strict=True)), results)
