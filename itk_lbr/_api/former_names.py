"""Pickles name the module of each class. These are the ones that have moved since a release."""

import sys
from types import ModuleType, SimpleNamespace

from .. import sitk
from .._images import Geometry
from .._methods.drop_ins import curvature_anisotropic, curvature_flow, gradient_anisotropic
from .._methods.schemes import stepping
from . import estimate_noise
from .filters import classes, simple_classes

_MOVED: dict[str, list[object]] = {
    "_files.space": [SimpleNamespace(Space=Geometry)],
    "_files.volume": [SimpleNamespace(Volume=SimpleNamespace)],  # `FileImage` takes its fields
    "_estimate_noise": [estimate_noise],
    "_filters": [],
    "_filters.classes": [classes],
    "_filters.simple_classes": [sitk, simple_classes],
    "_methods.curvature_anisotropic": [curvature_anisotropic],
    "_methods.curvature_flow": [curvature_flow],
    "_methods.gradient_anisotropic": [gradient_anisotropic],
    "_methods.stepping": [stepping],
}


def register() -> None:
    """Make each former name importable, with the contents of the modules that took its place."""
    for former, successors in _MOVED.items():
        module = sys.modules[f"itk_lbr.{former}"] = ModuleType(f"itk_lbr.{former}")
        for successor in successors:
            vars(module).update({k: v for k, v in vars(successor).items() if k[0] != "_"})
