"""Scales and a threshold for coherence-enhancing diffusion, from the ridges it is to follow."""

import math
from dataclasses import dataclass

import numpy as np

from .probes import Eigenvalues
from .sample import Sample

_LADDER = 0.5 * 2 ** (np.arange(8) / 2)  # the noise scales that are tried, in pixels
_WINDOW = 4  # noise scales: about two thirds of the period that a scale responds to most
_SHORTEST_PERIOD = 3.0  # in pixels. Nothing finer has a direction on a grid
_NOISE_COHERENCE = 0.35  # pure noise comes to about 0.25 in such a window


@dataclass(frozen=True)
class Ridges:
    period: float  # in pixels
    coherence: float  # its mean over the ridges, from 0 to 1

    @classmethod
    def of(cls, sample: Sample) -> "Ridges":
        """Find the scale at which most of the image is clearly oriented.

        The gap between the structure tensor's eigenvalues is the energy of what has a direction,
        so noise adds little to it. For ridges of wavenumber k it falls like exp(-k² scale²).
        """
        gaps, coherences = np.zeros((2, len(_LADDER)))
        for k, scale in enumerate(_LADDER):
            probe = Eigenvalues(noise_scale=scale, feature_scale=_WINDOW * scale)
            low, *_, high = sample.measured(probe)["values"].clip(0)
            # Roots, so that a few strong edges do not outweigh many ridges
            amplitudes, total = np.sqrt(high - low), np.sqrt(high + low).mean() or 1
            gaps[k], coherences[k] = amplitudes.mean() ** 2, (amplitudes.mean() / total) ** 2
        k = int(np.argmax((gaps * _LADDER * coherences**2)[:-1]))
        fall = math.log(gaps[k] / gaps[k + 1]) if gaps[k] > gaps[k + 1] > 0 else 1
        period = 2 * math.pi * math.sqrt((_LADDER[k + 1] ** 2 - _LADDER[k] ** 2) / fall)
        return cls(max(period, _SHORTEST_PERIOD), float(coherences[k]))

    @property
    def stand_out(self) -> bool:
        return self.coherence > _NOISE_COHERENCE

    @property
    def noise_scale(self) -> float:
        """Return one that keeps over half of the ridges' energy."""
        return max(self.period / 10, 0.5)

    @property
    def feature_scale(self) -> float:
        """Return half a period for clear ridges, and up to a whole one for unclear ones."""
        return self.period * (1 - self.coherence / 2)

    @property
    def diffusion_time(self) -> float:
        """Return the time in which a point spreads by a third of a period."""
        return (self.period / 3) ** 2 / 2


def threshold(sample: Sample, scales: dict[str, float]) -> float:
    """Return a contrast that all but the faintest of the ridges exceed by far."""
    low, *_, high = sample.measured(Eigenvalues(**scales))["values"]
    gaps = (high - low)[high > low]
    return float(np.median(gaps)) / 10 if len(gaps) else 0.0
