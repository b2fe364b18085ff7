"""One channel's way through `denoise`: the stages, the check, and the share that is kept."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

import numpy as np

from ..._noise import Noise
from ..._numerics.domain import Domain, Field, Part, Progress
from .checking import exceeds_noise, put_back_structure
from .original import Original, write_residual
from .stages import diffuse_in_stages


class Role(Enum):
    """What a channel shows, which decides how its residual is checked."""

    IMAGE = auto()
    CHANGE = auto()  # a weaker map of a series: noise that was put back everywhere would flicker
    EVENTS = auto()  # a frame's remainder, unchecked: its faint events have become maps


def _finish(share: float, field: Field, part: Part) -> float:
    """Keep only `share` of the change. Return the sum of its squares, before that."""
    work = part.image()
    residual = work.spare[0]
    write_residual(work, part.planes(field), residual)

    def keep(start: int, stop: int) -> None:
        work.u[0, start:stop] += (1 - share) * residual[start:stop]

    if share < 1:
        work.each_chunk(keep)
    part.clear_halo(residual)
    return math.fsum(work.each_chunk(lambda a, b: np.square(residual[a:b]).sum(dtype=float)))


@dataclass
class Turns:
    """Denoises one channel after another, and keeps the largest of each figure."""

    share: float  # of the noise, to remove
    progress: Progress
    count: int  # of the turns to expect
    done: int = 0
    time: float = 0.0
    steps: int = 0
    removed: float = 0.0  # a root mean square, over the usual contrast within a tile
    removed_more_than_noise: bool = False

    def _report(self, share: float) -> None:
        self.progress((self.done + share) / self.count)

    def denoise(
        self, domain: Domain, original: Original, noise: Noise, role: Role = Role.IMAGE
    ) -> Field:
        """Return the pixels of `domain`, which has one channel."""
        if not noise.sigma:
            return domain.pixels()
        grid = domain.grid
        time, steps = diffuse_in_stages(domain, original, noise, self._report)
        if role is not Role.EVENTS:
            put_back_structure(domain, original, time if role is Role.IMAGE else 0)
            self.removed_more_than_noise |= exceeds_noise(domain, original, noise)
        squares = domain.advance((0,) * grid.ndim, partial(_finish, self.share, original.field))
        domain.regrid(grid)

        contrast = np.median(noise.bands.tiles.flat.var(1)) if noise.bands else 0
        removed = math.fsum(squares) / max(domain.count, 1) / max(contrast, original.sigma**2)
        self.time, self.steps = max(self.time, time), max(self.steps, steps)
        self.done, self.removed = self.done + 1, max(self.removed, math.sqrt(removed))
        return domain.pixels()
