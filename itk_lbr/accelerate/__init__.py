"""Make ITK's and SimpleITK's own smoothers run on our kernels, in programs that nobody edits.

    python -m itk_lbr.accelerate [--report] script.py ARGS

In a notebook, use `%load_ext itk_lbr.accelerate`. Anywhere else, call `install()`. Importing this
module changes nothing.
"""

import importlib.machinery
import multiprocessing.process
import sys
from typing import Any

from . import _calls, _itk, _simpleitk
from ._calls import report
from ._patches import AfterImport, Patches

__all__ = ["install", "report", "uninstall"]

_patches: Patches | None = None


def install() -> None:
    """Accelerate gradient and curvature diffusion and the curvature flows from now on.

    ITK and SimpleITK may be imported before or after this call, which imports neither. A call that
    our kernels cannot answer as the native filter would is left to that filter. The processes that
    `multiprocessing` starts are accelerated too.
    """
    global _patches
    if _patches is not None:
        return
    patches = _patches = Patches()
    finder = AfterImport(
        {
            "itk": lambda: _itk.accelerate(patches),
            "SimpleITK": lambda: _simpleitk.accelerate(patches),
        }
    )
    sys.meta_path.insert(0, finder)
    patches.on_undo(finder.remove)
    finder.catch_up()
    _process_settings()[__name__] = _Inherited()
    patches.on_undo(lambda: _process_settings().pop(__name__, None))


def uninstall() -> None:
    """Give all work back to the native filters, including that of filters that already exist."""
    global _patches
    if _patches is not None:
        _patches.undo()
        _patches = None


def load_ipython_extension(shell: Any) -> None:
    """Answer `%load_ext itk_lbr.accelerate`."""
    install()


def unload_ipython_extension(shell: Any) -> None:
    """Answer `%unload_ext itk_lbr.accelerate`."""
    uninstall()


def _process_settings() -> dict[str, Any]:
    """Return the settings that `multiprocessing` pickles for each process that it starts."""
    return getattr(multiprocessing.process.current_process(), "_config", {})


class _Inherited:
    """A process setting that calls `install` in the new process that unpickles it."""

    def __reduce__(self) -> tuple[Any, ...]:
        if importlib.machinery.PathFinder.find_spec("itk_lbr") is None:
            return tuple, ()  # as in Slicer: the new process could not import us, and would fail
        return _inherit, (_calls.journal,)


def _inherit(journal: str | None) -> _Inherited:
    _calls.journal = journal
    install()
    return _Inherited()
