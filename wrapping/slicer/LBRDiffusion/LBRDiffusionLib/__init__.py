"""The module's logic. It needs MRML nodes and `slicer.util`, but neither Qt nor the application."""

from .child import call_itk_lbr, stop_worker
from .dependencies import import_itk_lbr, install, missing_requirements
from .volumes import PRESETS, Cancelled, filter_volume, suggest_values

__all__ = [
    "PRESETS",
    "Cancelled",
    "call_itk_lbr",
    "filter_volume",
    "import_itk_lbr",
    "install",
    "missing_requirements",
    "stop_worker",
    "suggest_values",
]
