"""Offer the filters of itk-lbr in ITK's namespace. `import itk` runs this file.

Python asks a module's `__getattr__` only for names that the module lacks. So a native class always
wins, ITK's lazy loader has nothing to overwrite, and `itk_lbr` is not imported until it is needed.
"""

import contextlib
import importlib.util
import sys
from typing import Any

NAMES = (
    "AnisotropicDiffusionLBRImageFilter",
    "CoherenceEnhancingDiffusionImageFilter",
    "LinearAnisotropicDiffusionLBRImageFilter",
    "StructureTensorImageFilter",
    "anisotropic_diffusion_lbr_image_filter",
    "coherence_enhancing_diffusion_image_filter",
    "linear_anisotropic_diffusion_lbr_image_filter",
    "structure_tensor_image_filter",
)


def register(namespace: dict[str, Any]) -> None:
    """Add `NAMES` to the namespace of `itk`, behind any lazy loader that ITK has put there."""
    native_getattr, native_dir = namespace.get("__getattr__"), namespace.get("__dir__")

    def __getattr__(name: str) -> Any:
        if native_getattr is not None:
            try:
                return native_getattr(name)
            except AttributeError:
                if name not in NAMES:
                    raise
        if name not in NAMES:
            raise AttributeError(f"module 'itk' has no attribute {name!r}")
        try:
            import itk_lbr
        except Exception as failure:
            problem = f"itk.{name} comes from itk_lbr, which cannot be imported: {failure}"
            raise AttributeError(problem) from failure
        return getattr(itk_lbr, name)

    def __dir__() -> list[str]:
        return sorted({*(native_dir() if native_dir else vars(sys.modules["itk"])), *NAMES})

    namespace.update(__getattr__=__getattr__, __dir__=__dir__)


with contextlib.suppress(Exception):  # nothing here may make `import itk` fail
    if importlib.util.find_spec("itk_lbr"):  # the clone of an editable install may have gone
        register(vars(sys.modules["itk"]))
