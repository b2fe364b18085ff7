"""Accelerating SimpleITK's smoothers.

SimpleITK's functions and `Execute` methods are thin Python wrappers, which look their C++ function
up in `_SimpleITK` at each call. Replacing those reaches every caller, however and whenever it has
imported the name, and leaves the classes as they are.

The pixels come from our kernels. The native filter then runs on an image of one pixel, so that it
still checks its arguments, warns, calls its commands and counts its iterations.
"""

import inspect
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from .._methods.drop_ins.base import DropIn
from .._methods.drop_ins.curvature_flow import CurvatureFlow
from .._parameters import snake_case
from . import _calls
from ._patches import Patches
from ._smoothing import (
    METHODS,
    Declined,
    check_dimension,
    check_pixels,
    reason_for,
    settings_of,
    smooth,
)


def accelerate(patches: Patches) -> None:
    """Patch SimpleITK, which has been imported."""
    sitk = sys.modules["SimpleITK"]
    compiled = sys.modules["SimpleITK._SimpleITK"]
    for name, method in METHODS.items():
        _, *keywords = map(snake_case, inspect.signature(getattr(sitk, name)).parameters)
        function = partial(_function, name, method, keywords, getattr(compiled, name))
        patches.set(compiled, name, function)
        execute = f"{name}ImageFilter_Execute"
        patches.set(compiled, execute, partial(_execute, name, method, getattr(compiled, execute)))


def _function(
    name: str,
    method: type[DropIn],
    keywords: list[str],
    native: Callable[..., Any],
    image: Any,
    *values: Any,
) -> Any:
    def ours() -> Any:
        return _smooth(method, dict(zip(keywords, values, strict=True)), image, threads=None)

    return _call(name, ours, lambda given: native(given, *values), image)


def _execute(
    name: str, method: type[DropIn], native: Callable[..., Any], instance: Any, image: Any
) -> Any:
    def ours() -> Any:
        threads = instance.GetNumberOfThreads()
        threads = min(instance.GetNumberOfWorkUnits() or threads, threads)
        return _smooth(method, settings_of(instance, method), image, threads)

    return _call(f"{name}ImageFilter", ours, partial(native, instance), image)


def _call(name: str, ours: Callable[[], Any], native: Callable[[Any], Any], image: Any) -> Any:
    try:
        result, reason = ours(), ""
        one_pixel = sys.modules["SimpleITK"].Image([1] * image.GetDimension(), image.GetPixelID())
        one_pixel.SetSpacing(image.GetSpacing())
    except Exception as failure:
        result, reason = None, reason_for(failure)
    _calls.record(f"SimpleITK.{name}", reason)
    if result is None:
        return native(image)
    native(one_pixel)
    return result


def _smooth(method: type[DropIn], settings: dict[str, Any], image: Any, threads: int | None) -> Any:
    sitk = sys.modules["SimpleITK"]
    if not isinstance(image, sitk.Image):
        raise Declined("the input is not a SimpleITK image")
    check_dimension(image.GetDimension())
    kind = image.GetPixelIDTypeAsString()
    is_flow = method is CurvatureFlow  # it alone takes integers too, and always gives float64
    if not (kind[0].isdigit() and (is_flow or kind.endswith("float"))):
        raise Declined(f"the pixel type is {kind}")
    check_pixels(sitk.GetArrayViewFromImage(image))
    return smooth(method, settings, image, threads=threads, dtype="float64" if is_flow else None)
