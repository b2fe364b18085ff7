"""Denoising frames together. They are the channels of the domain.

Each frame is split into what the shared time courses explain, and a remainder. The remainder is
denoised frame by frame, which keeps what happens in only one. The rest has a map for each course,
with the signal of all frames and the noise of one, and those maps are denoised in their turn.
"""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from ..._noise import Noise
from ..._noise.robust import usual_highest
from ..._noise.tiles import Tiles
from ..._numerics.domain import Domain, Field
from .components import Term, component, replace_channels
from .courses import patches_of_tiles, principal_courses, with_local_courses
from .original import Original
from .turns import Role, Turns

_ROUNDS = 2  # of finding the courses from the frames' noise levels, and the levels from those
# The weakest courses must hold this share of the frames' finest variation, or the frames have no
# noise of their own: some are blank, or copies of others.
_LEAST_REMAINDER = 1e-7
# If each frame has noise of its own, all courses have as much of it. Interpolating or filtering in
# time takes it out of some: a fairly strong course then has this many times the noise of the
# weakest.
_DEPENDENT = 1.25
# With fewer courses of noise alone, a single frame is compared instead. It lies between the
# strongest and the weakest, so a smaller ratio tells.
_FEWEST_TO_COMPARE, _DEPENDENT_AMONG_FEW = 4, 1.12
# A single frame that seems to have this many times the noise of the series has anatomy as fine as
# its noise. It gains from the others even if the scene changes much.
_FINE_ANATOMY = 1.3
# Frames gain from each other if the strongest quarter of the courses hold nearly all of the scene.
# Where it moves by a pixel a frame they do not: the next course then has this many times the
# power of the weakest quarter.
_MOVING = 5
_ODD_CONTRAST = 10  # times the usual highest in a tile


def _finest_variation(tiles: Tiles) -> NDArray:
    """A first guess at the ratios of the frames' variances: their mean squared second differences.

    Neighbouring frames have much the same detail, so it errs alike in all.
    """
    steps = np.diff(tiles.pixels, 2, axis=2 + int(np.argmax(tiles.side)))
    squares = np.square(steps.reshape(*steps.shape[:2], -1)).mean(2, float)
    return np.sqrt(squares).mean(0) ** 2 / 6


def _usual_tiles(tiles: Tiles) -> Tiles:
    """Return the tiles but for the odd ones, whose contrast would decide the courses."""
    means = tiles.pixels.mean(tuple(range(2, tiles.pixels.ndim)), keepdims=True)
    contrasts = np.sqrt(np.square(tiles.pixels - means).reshape(len(tiles), -1).mean(1))
    limit = _ODD_CONTRAST * usual_highest(contrasts)
    return tiles.select(contrasts <= limit) if limit else tiles


def _weakest_deviation(covariances: NDArray, tiles: Tiles) -> float:
    """The most noise that the weakest of all mixtures of the frames allows.

    It is next to nothing if one frame is a copy or a mixture of others.
    """
    varying = np.trace(covariances, axis1=1, axis2=2) > 0
    least = max(np.linalg.eigvalsh(covariances[varying].mean(0))[0], 0)
    pixels = min(math.prod(tiles.side) * int(varying.sum()), math.prod(tiles.shape))
    by_chance = 1 - math.sqrt(covariances.shape[1] / pixels)  # Marchenko and Pastur's lower edge
    return math.sqrt(least) / by_chance if by_chance > 0 else math.inf


def _changes_much(powers: NDArray) -> bool:
    """Say, from the courses' powers, whether the scene needs more than the strongest quarter."""
    quarter = max(len(powers) // 4, 1)
    return bool(powers[quarter] > _MOVING * powers[-quarter:].mean())


@dataclasses.dataclass(frozen=True)
class SeriesNoise:
    scales: NDArray  # multiplied by these, all frames have the same noise
    means: NDArray  # of the frames
    courses: NDArray
    noise: Noise  # of the scaled frames
    usual: float  # the energy of the remainder in a patch, in units of the local noise

    @property
    def of_frames(self) -> list[Noise]:
        return [dataclasses.replace(self.noise, sigma=self.noise.sigma / s) for s in self.scales]

    @classmethod
    def of(cls, tiles: Tiles) -> "SeriesNoise | None":
        """Measure it on the weakest courses, in which next to nothing of the image is left.

        Return None unless the frames have much in common, and each has noise of its own.
        """
        if not len(tiles) or max(tiles.side) < 3:
            return None
        tiles = _usual_tiles(tiles)
        if not (guess := _finest_variation(tiles)).all():
            return None
        frames, variances = len(guess), guess
        pixels = tiles.pixels.reshape(len(tiles), frames, -1)
        means, patches = pixels.mean((0, 2), float), patches_of_tiles(tiles.pixels)
        detail = pixels - pixels.mean(2, keepdims=True)
        products = (detail @ detail.transpose(0, 2, 1)).astype(float) / pixels.shape[2]
        for done in range(_ROUNDS + 1):
            scales = np.sqrt(variances.min() / variances / frames)  # sums of them stay within ±1
            courses, powers, count = principal_courses(patches * scales[:, None, None])
            rest = courses[count:].T @ courses[count:]
            left = np.einsum("ij,tjk,ik->ti", rest * scales, products, rest * scales, optimize=True)
            if not count or left.mean() < _LEAST_REMAINDER * np.mean(guess * scales**2):
                return None
            if done < _ROUNDS:
                # The remainder tells a frame's level as far as the frame has a part in it.
                found = np.sqrt(left.clip(0)).mean(0) ** 2
                variances = variances * (1 - rest.diagonal() + found * rest.trace() / found.sum())

        def noise_of(some: NDArray) -> Noise:
            """Each tile shows one of those courses, at the frames' mean brightness."""
            shown = np.resize(some * scales, (len(tiles), frames)).astype(pixels.dtype)
            probe = np.einsum("tf,tfp->tp", shown, detail)
            probe += (pixels.mean(2, float) @ scales / frames**0.5)[:, None]
            return Noise.of(dataclasses.replace(tiles, pixels=probe.reshape(-1, 1, *tiles.side)))

        noise = noise_of(courses[-max(frames // 4, 1) :])
        if noise.bands is None or noise.factors is None:
            return None
        kept = patches_of_tiles(tiles.among(noise.bands.tiles).pixels)
        centred = kept - kept.mean((1, 2), keepdims=True)
        energies = np.square(np.tensordot(rest * scales, centred, 1)).sum(0)
        usual = np.median(energies / noise.factors.prod(0)[:, None])
        sigma = min(noise.sigma, _weakest_deviation(products * np.outer(scales, scales), tiles))
        single, spare = noise_of(np.eye(frames)).sigma, frames - count
        if spare >= _FEWEST_TO_COMPARE:
            is_dependent = noise_of(courses[[count + spare // 3]]).sigma > _DEPENDENT * sigma
        else:
            is_dependent = single > _DEPENDENT_AMONG_FEW * sigma
        if is_dependent or (single < _FINE_ANATOMY * sigma and _changes_much(powers)):
            return None
        # The mean frame has less fine detail than the noise of one, and so cannot limit that.
        noise = dataclasses.replace(noise, sigma=sigma, fine_power=0)
        return cls(scales, means, courses[:count], noise, usual / sigma**2)


def denoise_series(
    domain: Domain, tiles: Tiles, measured: SeriesNoise, factor: float, turns: Turns
) -> None:
    """`factor` multiplies the measured level of the noise."""
    frames, scales = domain.channels, measured.scales
    mean = component(domain, scales / frames**0.5)
    local = Original.of(mean, measured.noise)
    domain.discard(mean.pixels())
    del mean
    given = measured.courses, scales, measured.means, local.field, measured.usual
    courses = with_local_courses(domain, *given)
    turns.count = frames + len(courses)

    def denoised(mixing: NDArray, others: list[Term], role: Role) -> Field:
        noise = measured.noise.on(tiles.mixed(mixing * scales))
        # Each course takes some noise out of the remainder, but only one course's is taken off: the
        # filter expects fine anatomy among the noise, and a remainder has none.
        share = max(float(np.linalg.norm(mixing)), math.sqrt(1 - 1 / frames))
        noise = dataclasses.replace(noise, sigma=factor * share * noise.sigma)
        alone = component(domain, mixing * scales, others)
        original = Original.of(alone, noise, like=local)
        result = turns.denoise(alone, original, noise, role)
        domain.discard(original.field)
        return result

    # The events come first, and are taken out of the maps, which would spread them over all frames.
    events = [denoised(row, [], Role.EVENTS) for row in np.eye(frames) - courses.T @ courses]
    maps = [
        denoised(course, list(zip(-course, events, strict=True)), Role.CHANGE if k else Role.IMAGE)
        for k, course in enumerate(courses)
    ]
    domain.discard(local.field)
    rows = np.hstack([np.eye(frames), courses.T]) / scales[:, None]
    replace_channels(domain, dict(enumerate(rows)), events + maps)
