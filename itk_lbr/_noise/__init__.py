"""Measuring an image's noise.

The model: noise has one spectrum throughout the image, and a variance that is a smooth function of
brightness times a smooth function of place. It is fitted to a sample of small tiles.

`tiles` takes the sample, `bands` measures it, `reading` tells noise from detail and fits the
model, and `variance_map` evaluates that at each pixel. Before all that, `soundness` masks out
`padding` and `outliers`, and `drawings` sets aside the tiles that hold no noise.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import _fitted
from .bands import EDGES, Bands, fine_shares, shares
from .drawings import noisy_tiles
from .reading import Evidence, read
from .robust import usual_highest
from .tiles import Tiles
from .variation import GREY_NODES, Variation, grey_nodes

_FEWEST_PIXELS = 16  # in a tile: fewer say nothing of their noise
# The image spans 2 at most, and float32 must hold a level's square and its inverse.
LEAST_SIGMA, _LARGEST_SIGMA = 1e-12, 1e6
# A level this many times the measured one is that of some other noise, of which nothing is known.
_ANOTHER_NOISE = 4
_WORTH_TELLING = 1.5  # a factor between variances: of the grain, the bands and the variation
# In the mean variance, no tile counts for more than this many times the usual highest. That leaves
# room for the photon noise of bright objects, and keeps a bead from setting the image's level.
_LOUDEST_TILE = 4
# A difference of two shots that is this many times as large as the noise in it holds some of the
# scene. Less may be an error in telling noise from detail.
MISMATCHED = 1.7


def _mean_variance(variances: NDArray) -> float:
    return float(np.minimum(variances, _LOUDEST_TILE * usual_highest(variances)).mean())


@dataclass(frozen=True)
class Noise:
    """The noise of one channel, in working units."""

    sigma: float  # the root mean square over the image
    spectrum: NDArray  # each band's power over the variance
    variation: Variation
    fine_power: float = 0.0  # of its fine detail, at the measured level; 0 if none was measured
    doubt: float = 0.0  # the error to expect in the logarithm of the variance
    bands: Bands | None = None  # of the tiles that it was measured on
    factors: NDArray | None = None  # (2, tiles): those of brightness and of place there
    mismatch: float = 1.0  # the size of the difference of two shots, over that of the noise in it

    @classmethod
    def white(cls, sigma: float, ndim: int) -> "Noise":
        return cls(sigma, np.ones_like(shares(ndim)), Variation.even(ndim))

    @classmethod
    def of(cls, tiles: Tiles) -> "Noise":
        """From one channel's tiles."""
        if tiles.pure is not None:
            return cls._of_two_shots(tiles)
        ndim, tiles = len(tiles.side), noisy_tiles(tiles)
        if not len(tiles) or math.prod(tiles.side) < _FEWEST_PIXELS:
            return cls.white(0.0, ndim)
        bands, greys = Bands(tiles), grey_nodes(tiles.brightness)
        evidence = Evidence.of(bands, greys)
        nodes, spectrum, doubt = read(evidence, _fitted.layers("noise", ndim), ndim)
        variances, spectrum = np.exp(evidence.nodes @ nodes), np.exp(spectrum)
        variance = _mean_variance(variances)
        nodes[:GREY_NODES] -= np.log(variance)
        terms = np.split(evidence.nodes * nodes, [GREY_NODES], axis=1)
        # Both ways to find it can only err upwards: by detail, or within a steep band.
        fine_share = min(np.median(bands.fine_power / variances), fine_shares(ndim) @ spectrum)
        return cls(
            math.sqrt(variance),
            spectrum,
            Variation.of(greys, nodes, ndim),
            float(fine_share * variance),
            float(doubt),
            bands,
            np.exp([term.sum(1) for term in terms]),
        )

    @classmethod
    def _of_two_shots(cls, tiles: Tiles) -> "Noise":
        """Measure it on the difference, where the level and the spectrum are plain means."""
        alone = tiles.noise_alone()
        found = cls.of(alone.select(np.ptp(tiles.flat, axis=1) > 0))
        if found.bands is None or found.factors is None:
            return found
        bands, factors = Bands(tiles.among(found.bands.tiles)), found.factors.prod(0)
        powers = found.bands.power_along(bands.order) / factors[:, None]
        powers = np.minimum(powers, _LOUDEST_TILE * usual_highest(powers)).mean(0)
        variance = float(powers @ shares(bands.ndim))
        mismatch = math.sqrt(variance) / found.sigma
        return dataclasses.replace(
            found,
            sigma=found.sigma * min(mismatch, MISMATCHED),
            spectrum=powers / variance,
            fine_power=float(np.median(found.bands.fine_power / factors)),
            doubt=0.0,
            bands=bands,
            mismatch=mismatch,
        )

    def with_sigma(self, sigma: float) -> "Noise":
        """At a level that the user wants."""
        sigma = sigma and min(max(sigma, LEAST_SIGMA), _LARGEST_SIGMA)
        if sigma < _ANOTHER_NOISE * self.sigma:
            return dataclasses.replace(self, sigma=sigma)
        return Noise.white(sigma, self.variation.by_place.ndim)

    def on(self, tiles: Tiles) -> "Noise":
        """The same noise on another image, of which `tiles` were taken at the same places."""
        if self.bands is None or self.factors is None:
            return self
        tiles = tiles.among(self.bands.tiles)
        if not (varying := np.ptp(tiles.flat, axis=1) > 0).any():
            return self
        bands = Bands(tiles.select(varying))
        return dataclasses.replace(self, bands=bands, factors=self.factors[:, varying])

    @property
    def grain(self) -> float:
        """About how many pixels wide its speckles are: 1 for white noise."""
        ndim = self.variation.by_place.ndim
        slow = EDGES[ndim][:-1] < 0.3
        power = self.spectrum.reshape((len(slow),) * ndim)[np.ix_(*[slow] * ndim)].mean()
        return float(max(power, 1) ** (1 / ndim))

    def __str__(self) -> str:
        if self.factors is None:
            return "none found"
        lows, highs = np.quantile(self.factors, [0.05, 0.95], axis=1)
        varies = zip(("brightness", "place"), highs > _WORTH_TELLING * lows, strict=True)
        causes = " and ".join(cause for cause, does in varies if does)
        coarse = self.grain**2 > _WORTH_TELLING
        colour = "coloured" if self.spectrum.max() > _WORTH_TELLING else "white"
        kind = f"grain {self.grain:.1f} pixels" if coarse else colour
        return f"{kind}, varies with {causes}" if causes else f"{kind}, even"


def noise_of_channels(tiles: Tiles) -> list[Noise]:
    return [Noise.of(tiles.channel(k)) for k in range(tiles.pixels.shape[1])]
