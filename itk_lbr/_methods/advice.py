"""Warnings for settings that cannot suit an image, each with a value that does.

The rules look at a thousand pixels. The noise is measured only once a warning is certain.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._cached import cached_property
from .._errors import Message, Option, warn
from .._noise import noise_of_channels
from .._noise.tiles import sample
from .._numerics.domain import Domain
from .._numerics.scattered import scattered_values
from .._parameters import camel_case

FLATTENS, IDLE = "will all but flatten this image", "will change next to nothing"

# A change is not seen if, at most pixels, it is this far below the usual step between neighbours.
_MOST, _INVISIBLE = 0.8, 0.25
_FEWEST_VARYING = 0.1  # a share of the pixels. With fewer it is a drawing, with nothing to remove
_FAR_OUT = 200  # times the range of the other pixels
_FEWEST_LEVELS = 16  # with fewer it is a label map, whose values may lie anywhere


@dataclass(frozen=True)
class PixelSample:
    """Rough facts of an image, from a thousand of its pixels, in working units."""

    domain: Domain

    @cached_property
    def _values(self) -> NDArray:
        return scattered_values(self.domain)

    @cached_property
    def _steps(self) -> NDArray:
        steps = abs(self._values[1].astype(np.float64) - self._values[0]).ravel()
        return np.sort(steps[steps > 0])

    @property
    def least_effective(self) -> float:
        """A contrast far below the usual step between neighbours, or lost in their rounding."""
        steps = self._steps
        if not len(steps):
            return 0.0
        rounding = steps[0] / 8 if steps[-1] > 2 * steps[0] else 0
        return float(max(steps[len(steps) // 2] / 40, rounding))

    @cached_property
    def noise(self) -> float:
        """The noise's deviation, or if there is none a small share of the range."""
        tiles = sample(self.domain)
        found = max(noise.sigma for noise in noise_of_channels(tiles))
        return max(found, 4 * self.least_effective) or 0.05 * self.domain.extent

    def watch(self) -> Callable[[], None]:
        """Return a function to call after a run, which warns if that has changed next to nothing.

        Only pixels that differ from their neighbours count, since padding cannot change.
        """
        before, beside = self._values
        varies, steps = before != beside, self._steps

        def check() -> None:
            changes = abs(scattered_values(self.domain)[0] - before)[varies]
            is_noisy = len(steps) > _FEWEST_VARYING * varies.size
            if is_noisy and np.quantile(changes, _MOST) < _INVISIBLE * np.median(steps):
                warn(
                    Message(
                        "these settings change next to nothing in most of this image: ",
                        Option("auto", python="itk_lbr.suggest_settings"),
                        " chooses some that suit it",
                    )
                )

        return check

    def far_value(self) -> tuple[int, float] | None:
        """A channel, and a value that it often has and that lies far from all its others."""
        for channel, values in enumerate(np.sort(self._values[0]) if self._values.size else ()):
            above_least = values[values.searchsorted(values[0], "right") :]
            below_most = values[: values.searchsorted(values[-1])]
            for value, rest in (values[0], above_least), (values[-1], below_most):
                if (
                    0 < len(rest) < len(values) - 1
                    and values[-1] - values[0] > _FAR_OUT * (rest[-1] - rest[0])
                    and len(np.unique(values)) >= _FEWEST_LEVELS
                ):
                    return channel, float(value)
        return None


def advise(given: dict[str, float], effect: str, suited: dict[str, float], more: str = "") -> None:
    def listed(settings: dict[str, float], form: str) -> str:
        return " and ".join(
            form.format(camel_case(name), name, value) for name, value in settings.items()
        )

    warn(f"{listed(given, '{0} {2:g}')} {effect}: try {listed(suited, '{1}={2:.2g}')}{more}")


def check_time(domain: Domain, time: float, default: float, lengths: dict[str, float]) -> bool:
    """Whether a time, in square units of length, suits. `lengths` scale along with it."""
    grid = domain.grid
    area = grid.length * grid.length
    spread = (2 * time / area) ** 0.5  # in pixels
    if time == default:
        flattens, idle = spread > 5, spread < 0.1
    else:  # the user's own time may be long or short on purpose
        flattens, idle = grid.length < 0.3 and spread > max(grid.shape) / 2, False
    if (flattens or idle) and domain.extent:
        suited = {"diffusion_time": default * area} | {
            name: value * grid.length for name, value in lengths.items() if value
        }
        effect = f"{FLATTENS if flattens else IDLE}, at its spacing of {grid.length:g}"
        advise({"diffusion_time": time}, effect, suited, ", or adimensionize=True")
    return not (flattens or idle)


def check_weight(domain: Domain, name: str, weight: float, default: float) -> None:
    """For a weight of total variation, in grey levels times length."""
    pixels, unit = PixelSample(domain), domain.unit * domain.grid.length
    # A disc loses 2 weight / radius. A weight of the user's own may be meant to remove small ones.
    radius = 1.5 if weight == default else max(domain.grid.shape) / 4
    flattens = 2 * weight / unit / radius > domain.extent > 0
    if flattens or 0 < weight / unit < pixels.least_effective:
        advise({name: weight}, FLATTENS if flattens else IDLE, {name: 0.7 * pixels.noise * unit})


def check_lambda(domain: Domain, lambda_: float, noise_scale: float, effect: str = IDLE) -> None:
    """For a threshold on the gradient at `noise_scale`, in grey levels per unit length."""
    if domain.guide:  # which may have no noise, so that any Lambda below its edges suits
        return
    pixels, damping = PixelSample(domain), max(noise_scale / domain.grid.length, 1) ** 2
    if lambda_ / domain.gradient_unit < 3 * pixels.least_effective / damping:
        advise({"lambda_": lambda_}, effect, {"lambda_": pixels.noise * domain.gradient_unit})
