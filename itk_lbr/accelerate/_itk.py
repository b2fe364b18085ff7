"""Patching ITK's smoothers as its lazy loader brings them in. `_takeover.py` does their work."""

import operator
import sys
from types import ModuleType
from typing import Any

from .._methods.drop_ins.base import DropIn
from ._patches import Patches, attempt
from ._smoothing import METHODS

# The templates to accelerate, less "ImageFilter", by the ITK module that has them
_TEMPLATES = {
    "ITKAnisotropicSmoothing": (
        "GradientAnisotropicDiffusion",
        "CurvatureAnisotropicDiffusion",
        "VectorGradientAnisotropicDiffusion",
        "VectorCurvatureAnisotropicDiffusion",
    ),
    "ITKCurvatureFlow": ("CurvatureFlow", "MinMaxCurvatureFlow"),
}


def accelerate(patches: Patches) -> None:
    """Patch the smoothers that ITK has loaded, and the others when it loads them."""
    loader = sys.modules["itk.support.base"]
    load = loader.itk_load_swig_module
    natives: dict[str, Any] = {}
    labelled: dict[str, Any] = {}

    def adopt(module: str, *more_namespaces: dict[str, Any]) -> None:
        loaded = sys.modules.get(f"itk.{module}Python")
        for short_name in _TEMPLATES[module]:
            name = f"{short_name}ImageFilter"
            if name not in natives and hasattr(loaded, name):
                native = natives[name] = getattr(loaded, name)
                labelled[name] = _labelled(native, patches)
                for kind in native.values():
                    _patch_class(kind, name, METHODS[short_name.removeprefix("Vector")], patches)
        _swap(natives, labelled, *more_namespaces)

    def load_and_adopt(name: str, namespace: dict[str, Any] | None = None) -> None:
        load(name, namespace)
        if name in _TEMPLATES and patches.in_force:
            attempt("itk", lambda: adopt(name, namespace or {}))

    patches.set(loader, "itk_load_swig_module", load_and_adopt)
    patches.on_undo(lambda: _swap(labelled, natives))
    for module in _TEMPLATES:
        adopt(module)


def _patch_class(kind: Any, name: str, method: type[DropIn], patches: Patches) -> None:
    """Give each new filter of a wrapped class a `Takeover`. Every way to make one ends here."""
    from ._takeover import FIXED, Takeover

    make = kind.__New_orig__

    def new() -> Any:
        native = make()
        attempt(f"itk.{name}", lambda: Takeover(native, f"itk.{name}", method, patches).attach())
        return native

    patches.set(kind, "__New_orig__", staticmethod(new))
    if fix := getattr(kind, "SetFixedAverageGradientMagnitude", None):

        def fix_and_note(self: Any, a: float) -> None:  # `a` is ITK's name for it
            fix(self, a)
            setattr(self, FIXED, True)

        patches.set(kind, "SetFixedAverageGradientMagnitude", fix_and_note)


def _labelled(native: Any, patches: Patches) -> Any:
    """Return the same template, but for a `repr` that tells a user that it is accelerated."""

    class Accelerated(type(native)):  # type: ignore[misc]
        def __repr__(self) -> str:
            return f"{native!r}, accelerated by itk-lbr"

        def __reduce_ex__(self, protocol: Any) -> Any:
            return operator.getitem, ([native], 0)  # a pickle holds ITK's own template

    template = object.__new__(Accelerated)
    template.__dict__ = vars(native)

    # `itk.template(filter)` looks here.
    base = sys.modules["itk.support.template_class"].itkTemplateBase
    origins = base.__template_instantiations_object_to_name__
    origins.update({kind: (template, key) for key, kind in native.items()})
    patches.on_undo(lambda: origins.update({kind: (native, key) for key, kind in native.items()}))
    return template


def _swap(old: dict[str, Any], new: dict[str, Any], *more_namespaces: dict[str, Any]) -> None:
    """Replace templates in `itk`, its submodules, and the modules that its loader copies from."""
    itk = sys.modules["itk"]
    sources = (sys.modules.get(f"itk.{module}Python") for module in _TEMPLATES)
    modules = [m for m in (itk, *vars(itk).values(), *sources) if isinstance(m, ModuleType)]
    for namespace in *map(vars, modules), *more_namespaces:
        for name in old.keys() & new.keys():
            if namespace.get(name) is old[name]:
                namespace[name] = new[name]
