"""A sample of small tiles from a lattice over the image, the same for any blocks and threads."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._cached import cached_property
from .._numerics.domain import Domain, Part

TILE_PIXELS = {2: 16**2, 3: 8**3}
_MOST_TILES = {2: 1024, 3: 768}  # more would cost time, and hardly change the result
_ENOUGH_TILES = 128  # for a rough figure
_CLOSEST = 0.45  # in sides: tiles that overlap more than that tell little new
# A tile that a mask cuts shows a false edge. Only those are kept that are nearly as whole as the
# most whole fifth, which leaves some tiles even if the mask is thin or full of holes.
_NEARLY_AS_WHOLE, _MOST_WHOLE = 0.9, 0.8


@dataclass(frozen=True)
class Tiles:
    pixels: NDArray  # (tiles, channels, *side); those outside the mask hold the tile's mean
    corners: NDArray  # (tiles, axes)
    inside: NDArray  # each tile's share of pixels inside the mask
    shape: tuple[int, ...]  # of the image
    pure: NDArray | None = None  # like `pixels`: such noise as they have, alone, if that is known

    def __len__(self) -> int:
        return len(self.corners)

    @property
    def side(self) -> tuple[int, ...]:
        return self.pixels.shape[2:]

    @property
    def flat(self) -> NDArray:
        """(tiles, all of a tile's values)"""
        return self.pixels.reshape(len(self), math.prod(self.pixels.shape[1:]))

    @cached_property
    def brightness(self) -> NDArray:
        return self.flat.mean(1, np.float64)

    @property
    def centres(self) -> NDArray:
        """From 0 to 1 along each axis of the image."""
        return (self.corners + np.divide(self.side, 2)) / self.shape

    def _changed(self, change: Callable[[NDArray], NDArray]) -> "Tiles":
        pure = None if self.pure is None else change(self.pure)
        return replace(self, pixels=change(self.pixels), pure=pure)

    def select(self, which: NDArray) -> "Tiles":
        chosen = self._changed(lambda pixels: pixels[which])
        return replace(chosen, corners=self.corners[which], inside=self.inside[which])

    def spread_out(self) -> "Tiles":
        """Return enough of the tiles to tell what is usual, from the darkest to the brightest."""
        if len(self) <= _ENOUGH_TILES:
            return self
        order = np.argsort(self.brightness, kind="stable")
        return self.select(order[np.linspace(0, len(self) - 1, _ENOUGH_TILES).astype(int)])

    def channel(self, k: int) -> "Tiles":
        return self._changed(lambda pixels: pixels[:, k : k + 1])

    def mixed(self, weights: NDArray) -> "Tiles":
        """One channel: the sum of all with those weights."""
        weights = weights.astype(self.pixels.dtype)
        return self._changed(lambda pixels: np.einsum("c,tc...->t...", weights, pixels)[:, None])

    def noise_alone(self) -> "Tiles":
        """Return tiles of the `pure` noise, each as bright as the image is there."""
        assert self.pure is not None
        axes = tuple(range(1, self.pure.ndim))
        noise = self.pure - self.pure.mean(axes, keepdims=True)
        if np.sum(noise * np.square(noise), dtype=float) < 0:  # so that the shots may be swapped
            noise = -noise
        return replace(self, pixels=noise + self.pixels.mean(axes, keepdims=True), pure=None)

    def among(self, others: "Tiles") -> "Tiles":
        """Those that lie where the others do."""
        places = (np.ravel_multi_index(tuple(t.corners.T), self.shape) for t in (self, others))
        return self.select(np.isin(*places))

    def differing(self, lag: int) -> NDArray:
        """Each tile's share of pairs of pixels, `lag` apart along an axis, that differ."""
        differing, pairs = np.zeros(len(self)), 0
        for axis, n in enumerate(self.side, 2):
            if n > lag:
                moved = np.moveaxis(self.pixels, axis, 1)
                unequal = moved[:, lag:] != moved[:, :-lag]
                differing += unequal.sum(tuple(range(1, unequal.ndim)), np.int16)
                pairs += math.prod(unequal.shape[1:])
        return differing / max(pairs, 1)


def _sides(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Of a square or a cube. Where the image is thinner than that, the other sides are longer."""
    side = 1
    while side < max(shape) and math.prod(min(n, side) for n in shape) < TILE_PIXELS[len(shape)]:
        side += 1
    return tuple(min(n, side) for n in shape)


def _spread(last: int, count: int) -> NDArray:
    """About `count` places from 0 to `last`, the same seen from either end."""
    half = np.linspace(0, last, count)[: (count + 1) // 2].astype(int)
    return np.union1d(half, last - half)


def _starts(domain: Domain, side: tuple[int, ...], most: int) -> list[NDArray]:
    """Where the tiles begin along each axis."""
    shape, step = domain.grid.shape, _CLOSEST
    wanted = most * domain.grid.size / max(domain.count, 1)
    while True:
        counts = [round((n - s) / max(step * s, 1)) + 1 for n, s in zip(shape, side, strict=True)]
        if math.prod(counts) <= wanted:
            return [_spread(n - s, count) for n, s, count in zip(shape, side, counts, strict=True)]
        step *= 1.02


def _gather(
    side: tuple[int, ...], starts: list[NDArray], part: Part
) -> tuple[NDArray, NDArray, NDArray]:
    work, grid = part.image(), part.image().grid
    here = [
        along[(along >= core.start + corner) & (along < core.stop + corner)] - corner
        for along, core, corner in zip(starts, part.core, part.corner, strict=True)
    ]
    places = np.stack(np.meshgrid(*here, indexing="ij"), -1).reshape(-1, grid.ndim)
    axes = tuple(range(1, grid.ndim + 1))
    inside = None
    if work.inside is not None:
        windows = sliding_window_view(grid.view(work.inside), side)
        places = places[windows[(*places.T, *(n // 2 for n in side))] > 0]
        inside = windows[tuple(places.T)] > 0
    channels = [sliding_window_view(u, side)[tuple(places.T)] for u in grid.view(work.u)]
    if inside is None:
        return np.stack(channels, 1), places + part.corner, np.ones(len(places))
    for tiles in channels:
        means = tiles.mean(axes, np.float64, keepdims=True, where=inside)
        np.copyto(tiles, means, "same_kind", ~inside)
    return np.stack(channels, 1), places + part.corner, inside.mean(axes)


def sample(domain: Domain, is_rough: bool = False) -> Tiles:
    """Return tiles from all over the image, within its mask. A rough sample has fewer."""
    side = _sides(domain.grid.shape)
    most = _ENOUGH_TILES if is_rough else _MOST_TILES[len(side)]
    parts = domain.each(side, partial(_gather, side, _starts(domain, side, most)))
    pixels, corners, inside = (np.concatenate(pieces) for pieces in zip(*parts, strict=True))
    order = np.lexsort(corners.T[::-1])
    if len(order):
        order = order[inside[order] >= _NEARLY_AS_WHOLE * np.quantile(inside, _MOST_WHOLE)]
    return Tiles(pixels, corners, inside, domain.grid.shape).select(order)


def with_pure_noise(tiles: Tiles, domain: Domain) -> Tiles:
    """Return the sample of `domain` with the difference of its two shots, if it has two."""
    if domain.difference is None:
        return tiles
    return replace(tiles, pure=sample(domain.of(domain.difference)).pixels)
