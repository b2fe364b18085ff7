"""The exceptions and warnings that have no standard counterpart."""

import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

_PACKAGE = os.path.dirname(__file__) + os.sep


class AbortedError(RuntimeError):
    """A run was stopped on request. The filter can be used again."""


class ConvergenceWarning(RuntimeWarning):
    """A solver stopped short of its tolerance. The result is its last iterate."""


@dataclass(frozen=True)
class Option:
    """A keyword that a message names, maybe with a value. The command spells it as its flag."""

    name: str
    value: str | tuple[str, ...] = ()  # a text to be given, or names for several numbers
    choices: Mapping[str, str] = field(default_factory=dict, hash=False)  # values, described
    python: str = ""  # what takes its place in Python, if that is no keyword

    def __str__(self) -> str:
        if self.python:
            return self.python
        if isinstance(self.value, str):
            return f"{self.name}={self.value!r}"
        return f"{self.name}=({', '.join(self.value)})" if self.value else f"{self.name}="


class Message(str):
    """The text of an error or a warning, in Python's words, that keeps the options it names."""

    parts: tuple[object, ...]

    def __new__(cls, *parts: object) -> "Message":
        self = super().__new__(cls, "".join(map(str, parts)))
        self.parts = parts
        return self

    @classmethod
    def of(cls, problem: BaseException | str) -> "Message":
        text = next(iter(getattr(problem, "args", ())), None)
        return text if isinstance(text, cls) else cls(str(problem))

    @property
    def choices(self) -> Mapping[str, str]:
        """The values among which the user is asked to choose, if any, each with a description."""
        offers = (part.choices for part in self.parts if isinstance(part, Option | Message))
        return next(filter(None, offers), {})

    def spelled(self, spell: Callable[[Option], str]) -> str:
        """Return the text with each option as a front end has it."""
        parts = (part.spelled(spell) if isinstance(part, Message) else part for part in self.parts)
        return "".join(spell(part) if isinstance(part, Option) else str(part) for part in parts)


_warned: ContextVar[set[str] | None] = ContextVar("warned", default=None)
_collected: ContextVar[list[Warning] | None] = ContextVar("collected", default=None)


@contextmanager
def _setting(variable: ContextVar, value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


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
    warnings.warn(category(message), stacklevel=level)
