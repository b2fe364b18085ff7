"""Telling the noise in the tiles from the image's own detail, with a small neural network.

Detail gives itself away: it gathers in a few cosines or pixels, is strongest at low frequencies,
and differs between like tiles more than chance allows. How much each sign counts was fitted on
simulated instruments. To teach it another kind of noise, add that to `benchmarks/simulator`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._fitted import Array, Layers, linear, rectified
from .._numerics.products import product
from .bands import Bands, shares
from .robust import usual_highest, usual_lowest
from .variation import GREY_NODES, node_weights, roughness

_QUIET = 0.2  # the quantile of the tiles' power that the others are compared with
_MOST_EVIDENCE = 256  # tiles' worth of pixels: the largest images that were fitted on
_TIES_BY_CHANCE = 0.005  # the share of neighbours that the rounding of floats alone may make equal
_RIDGE = 1e-6  # keeps the least squares solvable where no tile lies near a node


class Evidence(NamedTuple):
    signs: Array  # (tiles, signs), none of which depends on the unit of grey levels
    powers: Array  # (tiles, bands): logarithms, less `reference`
    nodes: Array  # (tiles, nodes): where the tiles lie in brightness and place
    reference: Array

    @classmethod
    def of(cls, bands: Bands, greys: Array) -> "Evidence":
        tiles, powers = bands.tiles, np.log(bands.power)
        levels = powers @ shares(bands.ndim)
        reference = np.quantile(levels, _QUIET)
        grey_positions = np.interp(tiles.brightness, greys, np.linspace(0, 1, GREY_NODES))
        lows, highs = tiles.flat.min(1), tiles.flat.max(1)
        contrasts = tiles.brightness - usual_lowest(lows), usual_highest(highs) - tiles.brightness
        clipped = (tiles.flat == lows[:, None]) | (tiles.flat == highs[:, None])
        pixels = min(math.prod(tiles.shape) / math.prod(tiles.side), len(tiles), _MOST_EVIDENCE)
        ties = 1 - tiles.differing(1)
        signs = [
            *np.arcsinh(powers.T - levels),
            np.arcsinh(levels - reference),
            *(5 * (flatness - 1) for flatness in bands.spectral_flatness),
            5 * (bands.spatial_flatness - 1),
            np.arcsinh(bands.skewness),
            2 * bands.coherence,
            3 * np.where(ties > _TIES_BY_CHANCE, ties, 0),
            3 * np.where(ties > _TIES_BY_CHANCE, clipped.mean(1), 0),
            2 * grey_positions - 1,
            *(np.log1p(contrast.clip(0) / np.exp(levels / 2)) / 2 for contrast in contrasts),
            5 * (1 - tiles.inside),
            np.full(len(tiles), math.log(max(pixels / _MOST_EVIDENCE, 0.01)) / 2),
            np.full(len(tiles), bands.thinness / 2),
        ]
        nodes = node_weights(grey_positions, tiles.centres)
        return cls(np.stack(signs, 1), powers - reference, nodes, reference)


class Reading(NamedTuple):
    """All are logarithms of variances, or of their ratios."""

    nodes: Array  # the variance at the nodes of brightness, and the factor at those of place
    spectrum: Array  # each band's power over the variance
    doubt: Array  # by how much the variance may be expected to be wrong


def _shares(scores: Array, xp: Any) -> Array:
    """Positive weights that sum to 1 along the first axis."""
    weights = xp.exp(scores - xp.amax(scores, 0))
    return weights / weights.sum(0)


def read(evidence: Evidence, layers: Layers, ndim: int, xp: Any = np) -> Reading:
    """`xp` is the library of the arrays."""
    signs, powers, nodes, reference = evidence
    band_shares = xp.asarray(shares(ndim), dtype=powers.dtype)
    traits = rectified(rectified(signs, layers["signs"]), layers["traits"])

    # The image as a whole: two weighted means over its tiles, of which the first picks pure noise.
    attention = _shares(linear(traits, layers["attention"]), xp)
    purest = attention[:, 0] @ powers
    purest = purest - purest @ band_shares
    whole = xp.concatenate([(attention.T @ traits).reshape(-1), xp.arcsinh(purest)])
    whole = rectified(whole, layers["whole"])

    # The spectrum is that of the purest tiles, as far as it is not the image's.
    believed = (1 + xp.tanh(linear(whole, layers["belief"]))) / 2
    spectrum = believed * purest + linear(whole, layers["spectrum"])
    spectrum = spectrum - xp.log(xp.exp(spectrum) @ band_shares)

    # Each tile's variance comes from the clearest bands, less what seems to be detail there too.
    whitened = powers - spectrum
    variances = whitened @ _shares(linear(whole, layers["bands"]) + xp.log(band_shares), xp)
    alike = nodes[:, :GREY_NODES]  # tiles of about the same brightness

    def among_alike(values: Array) -> Array:
        return product(alike, product(alike.T, values) / (alike.sum(0)[:, None] + _RIDGE))

    excesses = [
        whitened - variances[:, None],
        variances[:, None] - among_alike(variances[:, None]),
        (variances - attention[:, 0] @ variances)[:, None],
    ]
    inputs = xp.concatenate([traits, among_alike(traits), *map(xp.arcsinh, excesses)], 1)
    hidden = (linear(inputs, layers["tile"]) + linear(whole, layers["context"])).clip(min=0)
    correction, trust = linear(hidden, layers["verdict"]).T

    # Weighted least squares give the functions of brightness and place, kept smooth.
    weights, variances = _shares(trust, xp), variances + correction
    mean = weights @ variances
    stiffness = xp.exp(6 * xp.tanh(linear(whole, layers["stiffness"]) / 6) - 5)
    forms = xp.asarray(roughness(ndim), dtype=powers.dtype)
    identity = xp.eye(len(forms[0]))
    penalty = (stiffness[:, None, None] * forms).sum(0) + _RIDGE * identity
    weighted = nodes.T * weights
    fit = xp.linalg.solve(product(weighted, nodes) + penalty, weighted @ (variances - mean))
    fit = fit + (mean + reference) * identity[:GREY_NODES].sum(0)

    overall = xp.concatenate([whole, hidden.mean(0)])
    return Reading(fit, spectrum, xp.exp(linear(overall, layers["doubt"]))[0])
