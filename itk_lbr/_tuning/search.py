"""The search for the positive numbers with the least loss, in few trials."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Values = dict[str, float]

_SETTLED = 0.005  # the simplex has converged once its losses differ by less than this share
_MOST_MOVES = 100  # of the simplex. Those onto a point that was tried before cost no effort
_WIDEST_SCAN = 5  # strides, to either side


def rounded(value: float) -> float:
    """Return two significant digits, which is all that matters to a filter."""
    return float(f"{value:.2g}")


@dataclass(frozen=True)
class Dial:
    """A number to choose. It is searched by its logarithm."""

    name: str
    start: float
    stride: float  # a factor that makes a clear difference
    least: float
    most: float

    def at(self, strides: float) -> float:
        return rounded(min(max(self.start * self.stride**strides, self.least), self.most))


class _Exhausted(Exception):
    pass


class _Trials:
    """Losses by their positions, in strides from the start."""

    def __init__(
        self,
        dials: Sequence[Dial],
        loss: Callable[[Values], float],
        effort: Callable[[Values], float],
        progress: Callable[[float], object],
    ) -> None:
        self._dials, self._loss, self._effort, self._progress = dials, loss, effort, progress
        self._losses: dict[tuple[float, ...], float] = {}
        self._spent = 0.0

    def _named(self, numbers: tuple[float, ...]) -> Values:
        return {dial.name: number for dial, number in zip(self._dials, numbers, strict=True)}

    def __call__(self, position: NDArray) -> float:
        numbers = tuple(map(Dial.at, self._dials, position))
        if numbers not in self._losses:
            self._spent += self._effort(self._named(numbers))
            if self._spent > 1 and self._losses:
                raise _Exhausted
            loss = self._loss(self._named(numbers))
            self._losses[numbers] = math.inf if math.isnan(loss) else loss
            self._progress(min(self._spent, 1))
        return self._losses[numbers]

    def best(self) -> Values:
        return self._named(min(self._losses, key=self._losses.__getitem__))


def _scan(loss: _Trials, position: NDArray, step: NDArray) -> NDArray:
    """Return the best position on a line, going on for as long as that gets clearly better."""
    for way in step, -step:
        start = position
        for _ in range(_WIDEST_SCAN):
            if loss(position) * (1 - _SETTLED) <= loss(position + way):
                break
            position = position + way
        if position is not start:
            break
    return position


def _descend(loss: _Trials, simplex: list[NDArray]) -> None:
    """Move a simplex downhill, after Nelder and Mead (1965)."""
    for _ in range(_MOST_MOVES):
        *others, worst = simplex = sorted(simplex, key=loss)
        best, centre = others[0], np.mean(others, axis=0)
        if loss(worst) <= loss(best) * (1 + _SETTLED):
            return
        reflected = 2 * centre - worst
        if loss(reflected) < loss(best):
            simplex[-1] = min(reflected, 3 * centre - 2 * worst, key=loss)
        elif loss(reflected) < loss(others[-1]):
            simplex[-1] = reflected
        else:
            nearer = min(worst, reflected, key=loss)
            if loss(contracted := (centre + nearer) / 2) < loss(nearer):
                simplex[-1] = contracted
            else:
                simplex = [(best + corner) / 2 for corner in simplex]


def minimise(
    dials: Sequence[Dial],
    loss: Callable[[Values], float],
    effort: Callable[[Values], float],
    progress: Callable[[float], object],
) -> Values:
    """Return the best values found. The `effort` of all the trials adds up to 1 at most."""
    trials, steps = _Trials(dials, loss, effort, progress), np.eye(len(dials))
    with suppress(_Exhausted):
        position = np.zeros(len(dials))
        for step in steps:
            position = _scan(trials, position, step)
        corners = [min(position + step, position - step, key=trials) for step in steps]
        _descend(trials, [position, *corners])
    return trials.best()
