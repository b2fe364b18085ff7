"""Choosing a filter's settings for an image.

`sample` takes crops of one frame, `tuners` say which numbers each filter needs, and `search` tries
them on the crops, with the loss of `judging`.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

from .._engine.series import Series
from .._errors import warn
from .._methods.base import Method
from .._methods.coherence import CoherenceEnhancing, Enhancement
from .judging import judge_of
from .sample import Frame
from .search import Dial, Values, minimise
from .tuners import Settings, Tuner, kind_for

__all__ = ["NUMBERS", "serves", "suggest"]

# The keywords that are chosen, among those that a filter has, unless they are given
NUMBERS = (
    "conductance_parameter",
    "diffusion_time",
    "feature_scale",
    "fixed_average_gradient_magnitude",
    "lambda_",
    "noise_scale",
    "number_of_iterations",
    "time_step",
    "weight",
)


def serves(method: Method) -> bool:
    return kind_for(method) is not None


def _searched(tuner: Tuner, dials: list[Dial], progress: Callable[[float], object]) -> Settings:
    judge = judge_of(tuner.sample)

    def method_at(values: Values) -> Method:
        return replace(tuner.method, **tuner.settings(values))

    def loss(values: Values) -> float:
        return judge(tuner.sample.filtered(tuner.on_sample(method_at(values))).output)

    def effort(values: Values) -> float:
        return tuner.effort(method_at(values))

    return tuner.settings(minimise(dials, loss, effort, progress))


def suggest(
    method: Method,
    given: Collection[str],
    series: Series,
    threads: int | None = None,
    progress: Callable[[float], object] = lambda _: None,
) -> Settings:
    """Return settings for a method that is served, other than the `given` ones that it has."""
    chosen: Settings = {}
    if isinstance(method, CoherenceEnhancing) and "enhancement" not in given:
        method = replace(method, enhancement=Enhancement.cEED)  # its default does not denoise
        chosen["enhancement"] = method.enhancement.name
    kind = kind_for(method)
    assert kind is not None
    tuners = (kind(method, given, frame) for frame in Frame.candidates(series, threads))
    if tuner := next((tuner for tuner in tuners if not tuner.sample.is_blank), None):
        dials = [dial for dial in tuner.dials() if dial.name not in given]
        chosen |= tuner.fixed | (_searched(tuner, dials, progress) if dials else {})
    else:
        warn("the image is blank, or all masked out, so no settings were chosen for it")
    progress(1.0)
    return chosen
