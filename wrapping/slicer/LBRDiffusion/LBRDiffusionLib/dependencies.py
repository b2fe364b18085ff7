"""Making itk_lbr importable in Slicer's Python.

The package itself is never given to pip, which would add `itk`: a second ITK in Slicer's process
can crash it. It is imported from where it lies, and only Numba has to be installed.
"""

import importlib
import importlib.metadata
import importlib.util
import platform
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import slicer.util

_OLDEST_NUMBA = (0, 60)


def missing_requirements() -> list[str]:
    """What pip must install, if anything."""
    try:
        installed = tuple(map(int, importlib.metadata.version("numba").split(".")[:2]))
    except importlib.metadata.PackageNotFoundError:
        installed = (0, 0)
    if installed >= _OLDEST_NUMBA:
        return []
    # Later releases have no wheels for Intel Macs, which is also what Slicer is under Rosetta.
    intel_mac = (platform.system(), platform.machine()) == ("Darwin", "x86_64")
    return ["numba>={}.{}".format(*_OLDEST_NUMBA) + (",<0.63" if intel_mac else "")]


def install(requirements: list[str]) -> None:
    """Pinning NumPy makes pip choose a Numba that suits it, or fail, and never replace it."""
    slicer.util.pip_install([*requirements, f"numpy=={np.__version__}", "--only-binary=:all:"])
    importlib.invalidate_caches()


def import_itk_lbr() -> ModuleType:
    """The installed package, or else the one in the checkout that this module is part of."""
    if "itk_lbr" in sys.modules or importlib.util.find_spec("itk_lbr"):
        return importlib.import_module("itk_lbr")
    for folder in Path(__file__).resolve().parents:
        if (source := folder / "itk_lbr" / "__init__.py").is_file():
            # Not through sys.path, which would also expose the checkout's `tests` and `examples`.
            spec = importlib.util.spec_from_file_location("itk_lbr", source)
            assert spec and spec.loader
            module = sys.modules["itk_lbr"] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            return module
    raise ImportError("itk_lbr was not found: load this module from a whole checkout of itk-lbr")
