"""Computing what a native smoother would, or saying why we cannot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._api.functions import apply
from .._errors import collecting_warnings
from .._methods.drop_ins.base import DropIn
from .._methods.drop_ins.curvature_anisotropic import CurvatureAnisotropic
from .._methods.drop_ins.curvature_flow import CurvatureFlow, MinMaxCurvatureFlow
from .._methods.drop_ins.gradient_anisotropic import GradientAnisotropic
from .._parameters import parameters_of

# Each method by its name in both libraries, less "ImageFilter"
METHODS: dict[str, type[DropIn]] = {
    "GradientAnisotropicDiffusion": GradientAnisotropic,
    "CurvatureAnisotropicDiffusion": CurvatureAnisotropic,
    "CurvatureFlow": CurvatureFlow,
    "MinMaxCurvatureFlow": MinMaxCurvatureFlow,
}

# From here on, our filters may take a pixel for a fill value and leave it out. ITK's never do.
_LARGEST_PIXEL = 1e9
# Well below this, ITK's squared gradients underflow in float32, and ours do not.
_FAINTEST_IMAGE = 1e-15


class Declined(Exception):
    """The native filter must do this call. The message is the reason that the report gives."""


def settings_of(native: Any, method: type[DropIn]) -> dict[str, Any]:
    """Return the values that a native filter has for the parameters of a method."""
    getters = {name: f"Get{p.itk_name}" for name, p in parameters_of(method).items()}
    return {name: getattr(native, get)() for name, get in getters.items() if hasattr(native, get)}


def check_dimension(dimension: int) -> None:
    if dimension > 3:
        raise Declined(f"the image is {dimension}D")


def check_pixels(pixels: NDArray) -> None:
    if pixels.dtype.kind != "f":
        return
    largest = np.maximum(-pixels.min(), pixels.max())
    if not np.isfinite(largest):
        raise Declined("the image has NaN or infinite pixels")
    if largest >= _LARGEST_PIXEL:
        raise Declined(f"the image has pixels beyond {_LARGEST_PIXEL:g}")
    if 0 < largest < _FAINTEST_IMAGE:
        raise Declined(f"all pixels are below {_FAINTEST_IMAGE:g}")


def smooth(method: type[DropIn], settings: dict[str, Any], image: Any, **options: Any) -> Any:
    """Return the filtered image. `options` are those of the snake-case functions."""
    parameters = parameters_of(method)
    checked = {name: parameters[name].check(value) for name, value in settings.items()}
    exact = method(**checked, splits_unstable_steps=False)
    silent = {"progress": lambda _: None}  # or `itk.auto_progress` would hear of this run twice
    # The program may have made errors of warnings, or of NumPy's underflows.
    with collecting_warnings(), np.errstate(all="ignore"):
        return apply(method.__name__, exact, options | silent | {"image": image}).output


def reason_for(failure: Exception) -> str:
    """Return the words of the report for a call that was declined, or in which our code failed."""
    first_line = str(failure).partition("\n")[0]
    if isinstance(failure, Declined | ValueError):
        return first_line
    return f"{type(failure).__name__}: {first_line}"
