"""`suggest_settings`, which chooses a filter's keywords for an image."""

from __future__ import annotations  # so that they show as they are written

from collections.abc import Callable
from typing import Any

from .. import _tuning
from .._engine.series import Series
from .._images import wrap
from .._parameters import THREADS, bind, parameters_of
from .catalogue import ENTRIES
from .entry import Entry
from .functions import monitoring, options_of

SERVED = [entry for entry in ENTRIES if _tuning.serves(entry.method())]


def _entry_of(function: Any) -> Entry:
    for entry in SERVED:
        if any(function == own for own in (*entry.names().values(), *entry.names())):
            return entry
    name = getattr(function, "__name__", function if isinstance(function, str) else "this")
    served = ", ".join(entry.name for entry in SERVED)
    raise ValueError(
        f"suggest_settings cannot choose for {name}. Its first argument is one of {served}"
    )


def suggest_settings(
    function: Callable[..., Any] | str,
    image: Any,
    *,
    repeat: Any = None,
    progress: bool | Callable[[float], object] | None = None,
    **given: Any,
) -> dict[str, Any]:
    """Return the keywords with which a filter best denoises an image, the given ones included.

    Settings are tried on crops of one frame, and those win whose result is nearest to that of
    `denoise`. They are plain numbers: the filter's result is its published equation's alone. For
    CED and cCED, which close gaps, they follow from the period and coherence of the ridges instead.

    Parameters
    ----------
    function
        `coherence_enhancing_diffusion`, `edge_enhancing_diffusion`, `perona_malik_diffusion`, a
        function of total variation or a drop-in, or its name. The first gets cEED unless an
        `enhancement` is given.
    image
        Any image that the function takes. It is not changed.
    repeat
        A second shot of the same scene, with noise of its own. Results are then judged by their
        distance from it, and no neural network is used. It is not among the keywords returned.
    progress
        As in the filters, but for the trials. It is not among the keywords returned either.
    given
        Any keywords of the function, such as `spacing`, `mask`, `guide`, or settings to be kept.

    Returns
    -------
    settings
        For `function(image, **settings)`.

    Examples
    --------
    >>> import numpy as np, itk_lbr
    >>> image = (np.arange(64) > 30) + np.random.default_rng(0).normal(0, 0.1, (64, 64))
    >>> settings = itk_lbr.suggest_settings(itk_lbr.coherence_enhancing_diffusion, image)
    >>> sorted(settings)
    ['diffusion_time', 'enhancement', 'feature_scale', 'lambda_', 'noise_scale']
    >>> result = itk_lbr.coherence_enhancing_diffusion(image, **settings)
    """
    kind = _entry_of(function).method
    parameters = parameters_of(kind)
    values = bind("suggest_settings", [], [*parameters, *options_of(kind)], {}, (), given)
    settings = {key: p.check(values[key]) for key, p in parameters.items() if key in values}
    layout = {key: values.get(key) for key in ("spacing", "channel_axis", "has_alpha", "axes")}
    series = Series(wrap(image, **layout), values.get("mask"), None, repeat, values.get("guide"))
    threads = THREADS.check(values.get("threads"))
    with monitoring("suggest_settings", {"progress": progress}) as monitor:
        return values | _tuning.suggest(
            kind(**settings), settings, series, threads, monitor.progress
        )
