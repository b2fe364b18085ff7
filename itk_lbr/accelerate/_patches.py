"""Changing another library when it is imported, in a way that can be undone."""

import importlib.machinery
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

from . import _calls


class Patches:
    """The changes that one call of `install` has made so far."""

    def __init__(self) -> None:
        self.in_force = True
        self._undoing: list[Callable[[], object]] = []

    def set(self, owner: Any, name: str, value: Any) -> None:
        """Set an attribute of a class or a module."""
        if name in vars(owner):
            original = vars(owner)[name]
            self.on_undo(lambda: setattr(owner, name, original))
        else:
            self.on_undo(lambda: delattr(owner, name))
        setattr(owner, name, value)

    def on_undo(self, action: Callable[[], object]) -> None:
        self._undoing.append(action)

    def undo(self) -> None:
        self.in_force = False
        while self._undoing:
            self._undoing.pop()()


def attempt(library: str, patch: Callable[[], None]) -> None:
    """Patch a library. A release that is built differently stays native, and the report says so."""
    try:
        patch()
    except Exception as failure:
        _calls.record(library, f"this version could not be patched ({failure!r})")


class AfterImport:
    """A finder for `sys.meta_path` that calls a function as soon as a package is imported."""

    def __init__(self, actions: dict[str, Callable[[], None]]) -> None:
        self._actions = actions

    def catch_up(self) -> None:
        """Act on the packages that have been imported already."""
        for name in self._actions:
            if sys.modules.get(name) is not None:
                self._act(name)

    def remove(self) -> None:
        self._actions = {}
        if self in sys.meta_path:
            sys.meta_path.remove(self)

    def _act(self, name: str) -> None:
        if name in self._actions:
            attempt(name, self._actions[name])

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        if name not in self._actions or target is not None:  # a reload keeps its patches
            return None
        later: list[Any] = sys.meta_path[sys.meta_path.index(self) + 1 :]
        for finder in later:
            if hasattr(finder, "find_spec") and (spec := finder.find_spec(name, path, target)):
                if spec.loader is not None:
                    spec.loader = _Loader(spec, lambda: self._act(name))
                return spec
        return None


class _Loader:
    """A stand-in for a package's loader, which puts the real one back before the package runs."""

    def __init__(self, spec: importlib.machinery.ModuleSpec, then: Callable[[], None]) -> None:
        self._spec, self._then = spec, then
        self._loader: Any = spec.loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._spec.loader = module.__loader__ = self._loader
        self._loader.exec_module(module)
        self._then()
