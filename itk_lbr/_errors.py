"""The exceptions and warnings that have no standard counterpart."""

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_PACKAGE = os.path.dirname(__file__) + os.sep


class AbortedError(RuntimeError):
    """A run was stopped on request. The filter can be used again."""


class ConvergenceWarning(RuntimeWarning):
    """A solver stopped short of its tolerance. The result is its last iterate."""


_reword: ContextVar[Callable[[str], str]] = ContextVar("reword", default=str)
_warned: ContextVar[set[str] | None] = ContextVar("warned", default=None)
_collected: ContextVar[list[Warning] | None] = ContextVar("collected", default=None)


@contextmanager
def _setting(variable: ContextVar, value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def rewording_warnings(reword: Callable[[str], str]) -> AbstractContextManager[None]:
    return _setting(_reword, reword)


def each_warning_once() -> AbstractContextManager[None]:
    """Frames draw the same warning with other numbers in it, which Python would show each time."""
    already = _warned.get()
    return _setting(_warned, set() if already is None else already)


@contextmanager
def collecting_warnings() -> Iterator[list[Warning]]:
    """Keep this thread's, to show them later. `catch_warnings` is not thread-safe."""
    collected: list[Warning] = []
    with _setting(_collected, collected), _setting(_warned, None):
        yield collected


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, pointing at the first caller outside this package."""
    if (warned := _warned.get()) is not None:
        if (wording := re.sub(r"[-+.\d]+(e[-+]\d+)?", "", message)) in warned:
            return
        warned.add(wording)
    if (collected := _collected.get()) is not None:
        collected.append(category(message))
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(_reword.get()(message), category, stacklevel=level)
