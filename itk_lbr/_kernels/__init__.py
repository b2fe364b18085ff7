"""Compiled loops on arrays. They check nothing, allocate nothing and release the GIL.

Most work on *planes*: an array with one row per component, each row a whole image laid flat (see
`Grid.planes`). They take a range `start, stop` of pixels, so that threads can share an image.

They are written in the language of `_simd`.
Submodules load on first use, which keeps Numba out of `import itk_lbr` and `itk-lbr --help`.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from .._locks import LOADING_KERNELS

if TYPE_CHECKING:
    from . import (  # noqa: F401
        convolution,
        curvature_anisotropic,
        curvature_flow,
        denoising,
        diamond_cell,
        differences,
        edges,
        exchange_2d,
        exchange_3d,
        gaussian,
        gradient_anisotropic,
        min_max_flow,
        orientation,
        outliers,
        selling,
        tensors,
        total_variation,
        vectors,
        vessels,
    )


def __getattr__(name: str) -> ModuleType:
    if name.startswith("_"):
        raise AttributeError(name)
    with LOADING_KERNELS:
        return importlib.import_module(f"{__name__}.{name}")
