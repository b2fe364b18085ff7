"""For each kind of filter: which numbers are chosen, where the search starts, and what it costs."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from .._errors import warn
from .._images.layout import Layout
from .._methods.base import Method
from .._methods.coherence import CoherenceEnhancing, Enhancement
from .._methods.drop_ins.base import DropIn
from .._methods.drop_ins.conductance import WithConductance
from .._methods.edge_enhancing import EdgeEnhancing
from .._methods.perona_malik import PeronaMalik
from .._methods.total_variation import TotalVariationDenoising, TotalVariationFlow
from . import ridges
from .probes import Edges, Eigenvalues
from .sample import Frame, Sample
from .search import Dial, Values, rounded

Settings = dict[str, Any]

# By dimension: the pixels of a sample, and those of the largest frame that is surveyed by choice.
# With the tuners' efforts, they keep the time under that of ten `denoise`s of 512² or 128³.
_SAMPLED, _SURVEYED = {2: 12 * 64**2, 3: 8 * 26**3}, {2: 2**22, 3: 2**26}
_TIME_IN_ALL = {2: 100, 3: 80}  # of diffusion, in square pixels. Each trial counts as one more
_STEPS_IN_ALL = 900  # of a drop-in. Each trial counts as five more
_LONGEST_TIME = 30  # in square pixels. It spreads a point by eight pixels
# The time is searched first, at a threshold near the noise. At a wrong time, the threshold would
# run off to where the filter is a plain blur, and no longer depends on it.
_FIRST_TIME = 1.5
_WIDE = 1e6  # a factor that a threshold may move by from its start
_SCALES = "noise_scale", "feature_scale"


def _threshold(name: str, start: float, stride: float) -> Dial:
    return Dial(name, start, stride, start / _WIDE, start * _WIDE)


class Tuner:
    """`given` names the settings of `method` that are the user's, and stay as they are."""

    crops: ClassVar[dict[int, int]] = {2: 12, 3: 8}  # in a sample, by dimension

    def __init__(self, method: Any, given: Collection[str], frame: Frame) -> None:
        self.given, self.frame = given, frame
        self.fixed: Settings = {}  # what is chosen without a search
        self.method = method

    def fix(self, **settings: Any) -> None:
        """Choose those of these settings that were not given."""
        free = {name: value for name, value in settings.items() if name not in self.given}
        self.fixed |= free
        self.method = replace(self.method, **free)

    @property
    def grid(self) -> Any:
        spacing = self.frame.series.image.spacing
        return Layout.of(self.frame.shape).grid(self.method, spacing, np.dtype(np.float32))

    @property
    def is_huge(self) -> bool:
        return math.prod(self.frame.shape) > _SURVEYED[self.frame.dimension]

    @property
    def scales(self) -> dict[str, float]:
        """Those at which the image is measured, in pixels."""
        return {name: getattr(CoherenceEnhancing, name) for name in _SCALES}

    @cached_property
    def whole(self) -> Edges | None:
        """A survey of the whole frame, if the filter's threshold depends on all of it."""
        return None

    @cached_property
    def sample(self) -> Sample:
        d = self.frame.dimension
        return self.frame.sample(_SAMPLED[d], self.crops[d], self.whole and self.whole.position)

    @cached_property
    def typical_trace(self) -> float:
        """The usual squared gradient per pixel. Noise sets it, except in a clean guide."""
        traces = self.sample.measured(Eigenvalues(**self.scales))["values"].sum(0)
        typical = max(np.median(traces), 1e-4 * traces.mean()) if len(traces) else 0
        return float(typical) or 1.0

    def dials(self) -> list[Dial]:
        """Return the numbers that matter, in the order in which they are searched."""
        raise NotImplementedError

    def settings(self, values: Values) -> Settings:
        """Return the keywords that some values of the dials stand for."""
        return values

    def on_sample(self, method: Any) -> Method:
        """Return the method that does to the sample what this one does to the frame."""
        return method

    def effort(self, method: Any) -> float:
        """Return the share of a search's time that one trial takes."""
        raise NotImplementedError

    def _time(self) -> Dial:
        area = self.grid.length**2
        return Dial("diffusion_time", _FIRST_TIME * area, 2, 0.02 * area, _LONGEST_TIME * area)

    def _scale(self, name: str, start: float) -> Dial:
        pixel = self.grid.length
        return Dial(name, start * pixel, 1.6, 0.3 * pixel, 8 * pixel)


class _Diffusion(Tuner):
    """For Perona and Malik's diffusion and Weickert's, whose Lambda is a gradient."""

    def dials(self) -> list[Dial]:
        lambda_ = _threshold("lambda_", math.sqrt(self.typical_trace) / self.grid.length, 2)
        return [self._time(), lambda_, self._scale("noise_scale", 0.7)]

    def effort(self, method: Any) -> float:
        time = method.diffusion_time / self.grid.length**2
        return (1 + time) / _TIME_IN_ALL[self.frame.dimension]


class _Edges(_Diffusion):
    """For cEED, EED and the isotropic rule."""

    def __init__(self, method: Any, given: Collection[str], frame: Frame) -> None:
        super().__init__(method, given, frame)
        # An absolute Lambda needs no survey, but would change the meaning of a given length.
        if self.is_huge and not {"lambda_", "diffusion_time", *_SCALES} & set(given):
            self.fix(adimensionize=False)

    @property
    def scales(self) -> dict[str, float]:
        known = (name for name in _SCALES if name in self.given or name in self.fixed)
        return super().scales | {k: getattr(self.method, k) / self.grid.length for k in known}

    @cached_property
    def whole(self) -> Edges | None:
        return Edges.of_all(self.frame, self.scales) if self.method.adimensionize else None

    def as_lambda(self, trace: float) -> float:
        if not self.method.adimensionize:
            return trace / self.grid.length**2
        return trace / (Edges.of(self.sample, self.scales).largest_trace or 1)

    def dials(self) -> list[Dial]:
        lambda_ = _threshold("lambda_", self.as_lambda(self.typical_trace), 3)
        scales = self._scale("feature_scale", 1.5), self._scale("noise_scale", 0.6)
        return [self._time(), lambda_, *scales]


class _Ridges(_Edges):
    """For CED and cCED. They close gaps, which no denoised image could judge."""

    crops: ClassVar[dict[int, int]] = {2: 4, 3: 2}  # larger ones, to hold several periods

    def dials(self) -> list[Dial]:
        found, pixel = ridges.Ridges.of(self.sample), self.grid.length
        if not found.stand_out:
            warn("no ridges or fibres stand out in this image: to denoise it, choose cEED")
        self.fix(**{name: rounded(getattr(found, name) * pixel) for name in _SCALES})
        lambda_ = self.as_lambda(ridges.threshold(self.sample, self.scales))
        time = min(found.diffusion_time, _LONGEST_TIME) * pixel * pixel
        self.fix(lambda_=rounded(lambda_) or self.method.lambda_, diffusion_time=rounded(time))
        is_judged = self.sample.repeat is not None
        return [replace(self._time(), start=time)] * is_judged


class _Steps(Tuner):
    """For the drop-ins. One dial, the total time, gives both the steps and their length."""

    @property
    def _step(self) -> float:
        is_given = "time_step" in self.given and self.method.whole_step(self.grid)
        return is_given or float(f"{min(self.method.stable_step(self.grid), 1e300) / 2:.3g}")

    def dials(self) -> list[Dial]:
        if {"number_of_iterations", "time_step"} <= set(self.given):
            return []
        step, most = self._step, 8 * _LONGEST_TIME
        if "number_of_iterations" in self.given:
            most = max(self.method.number_of_iterations, 1)
        return [Dial("time", min(6, most) * step, 2, step / 8, most * step)]

    def settings(self, values: Values) -> Settings:
        settings: Settings = dict(values)
        if time := settings.pop("time", None):
            count = max(round(time / self._step), 1)
            if "number_of_iterations" in self.given:
                count = max(self.method.number_of_iterations, 1)
            is_shorter = count == 1 or "number_of_iterations" in self.given
            step = min(rounded(time / count), self._step) if is_shorter else self._step
            settings |= {"number_of_iterations": count, "time_step": step}
        return {name: value for name, value in settings.items() if name not in self.given}

    def effort(self, method: Any) -> float:
        steps = method.number_of_iterations * method.reach() ** (self.frame.dimension - 1)
        return (5 + steps) / _STEPS_IN_ALL


class _Conductance(_Steps):
    """For the drop-ins whose threshold is relative to the image's mean squared gradient."""

    def __init__(self, method: Any, given: Collection[str], frame: Frame) -> None:
        super().__init__(method, given, frame)
        self._is_lbr = getattr(method, "enhancement", None) is not None
        if self.is_huge and not self._is_lbr and "conductance_parameter" not in given:
            mean = math.sqrt(self._in_sample.mean_square) / self.grid.length
            self.fix(fixed_average_gradient_magnitude=rounded(mean))

    @cached_property
    def whole(self) -> Edges | None:
        is_relative = self._is_lbr or self.method.fixed_average_gradient_magnitude is None
        is_spared = self.is_huge and not self._is_lbr and "conductance_parameter" not in self.given
        return Edges.of_all(self.frame, self.scales) if is_relative and not is_spared else None

    @cached_property
    def _in_sample(self) -> Edges:
        return Edges.of(self.sample, self.scales)

    @property
    def _power(self) -> float:
        """That of the mean square which the parameter is relative to: see `GradientAnisotropic`."""
        return 2 if self._is_lbr else 0.5

    def dials(self) -> list[Dial]:
        fixed = (self.method.fixed_average_gradient_magnitude or 0) * self.grid.length
        mean = (self.whole.mean_square if self.whole else fixed * fixed) or self.typical_trace
        start = 1.5 * (self.typical_trace / mean) ** self._power
        return [_threshold("conductance_parameter", start, 2.5**self._power), *super().dials()]

    def on_sample(self, method: Any) -> Method:
        if not (self.whole and self._in_sample.mean_square):
            return method
        factor = (self.whole.mean_square / self._in_sample.mean_square) ** self._power
        return replace(method, conductance_parameter=factor * method.conductance_parameter)


class _Variation(Tuner):
    """For total variation, which has one number: in grey levels times length."""

    def dials(self) -> list[Dial]:
        if getattr(self.method, "noise_sigma", None) is not None:
            return []
        name = "diffusion_time" if isinstance(self.method, TotalVariationFlow) else "weight"
        start = math.sqrt(self.typical_trace) * self.grid.length
        return [Dial(name, start, 1.6, start / 100, start * 100)]

    def effort(self, method: Any) -> float:
        return 1 / 10


def kind_for(method: Method) -> type[Tuner] | None:
    """Return the tuner that serves a method, if any does."""
    if isinstance(method, CoherenceEnhancing):
        return _Ridges if method.enhancement <= Enhancement.cCED else _Edges
    kinds: dict[Any, type[Tuner]] = {
        WithConductance: _Conductance,
        DropIn: _Steps,
        PeronaMalik | EdgeEnhancing: _Diffusion,
        TotalVariationDenoising | TotalVariationFlow: _Variation,
    }
    return next((tuner for kind, tuner in kinds.items() if isinstance(method, kind)), None)
