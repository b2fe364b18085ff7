"""Libraries' many ways to complain, turned into one line that names the file."""

import contextlib
import importlib.util
import logging
import os
import re
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from .._errors import Message
from .._locks import lock_that_forks_wait_for

_REDIRECTING, _LOGGING = lock_that_forks_wait_for(), lock_that_forks_wait_for()
_LISTENING: list[int] = []  # the threads that are collecting a log


class FileError(OSError):
    """Its message already says what could not be done, and to which file."""


@contextlib.contextmanager
def plain_errors(action: str) -> Iterator[None]:
    try:
        yield
    except FileError:
        raise
    except Exception as failure:
        reason: str = Message.of(failure)
        if getattr(failure, "errno", None):
            reason = reason.partition("] ")[2] or reason
        if isinstance(failure, LookupError | AttributeError | TypeError) or not reason:
            reason = f"it is damaged, or of an unusual kind ({type(failure).__name__}: {reason})"
        raise FileError(Message(f"cannot {action}: ", reason)) from failure


def installed(module: str) -> bool:
    return importlib.util.find_spec(module) is not None


def require(extra: str, *modules: str) -> None:
    for module in modules:
        if not installed(module):
            newer = ", on Python 3.11+" * (module == "zarr")
            raise ImportError(f"this needs {module}: install the {extra} extra{newer}")


@contextlib.contextmanager
def logged(name: str) -> Iterator[list[str]]:
    """Collect a library's log, instead of letting it be printed."""
    lines: list[str] = []
    _LISTENING.append(own := threading.get_ident())

    def keep(record: logging.LogRecord) -> bool:
        if record.thread != own and record.thread in _LISTENING:  # it is about another's file
            return True
        lines.append(record.getMessage())
        return False

    # The list is replaced and never changed, since another thread may be going through it.
    logger = logging.getLogger(name)
    with _LOGGING:
        logger.filters = [keep, *logger.filters]  # before that of any block around this one
    try:
        yield lines
    finally:
        with _LOGGING:
            logger.filters = [other for other in logger.filters if other is not keep]
        _LISTENING.remove(own)


@contextlib.contextmanager
def ignoring_warnings_of(library: str) -> Iterator[None]:
    """Add one filter, and remove just that one. `catch_warnings` would put back the whole list,
    with whatever another thread had in it at the time."""
    filters: Any = warnings.filters
    own = "ignore", None, Warning, re.compile(library + r"\b"), 0
    filters.insert(0, own)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):  # the program may have reset them meanwhile
            filters.remove(own)


@contextlib.contextmanager
def native_messages() -> Iterator[list[str]]:
    """Collect what C libraries print, as lines. The list is filled on leaving.

    Threads take turns, since all share one standard error.
    """
    lines: list[str] = []
    with _REDIRECTING, tempfile.TemporaryFile() as file:
        sys.stderr.flush()
        saved = os.dup(2)
        os.dup2(file.fileno(), 2)
        try:
            yield lines
        finally:
            os.dup2(saved, 2)
            os.close(saved)
            file.seek(0)
            lines += filter(str.strip, file.read().decode(errors="replace").splitlines())
