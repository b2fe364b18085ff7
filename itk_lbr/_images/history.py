"""How an image was made: one line of text for each filter that it has been through.

A line is known by its form, so any format can keep it in whatever place it has for free text.
Nothing but such lines is read back, so no other text of a header passes from format to format.
"""

import hashlib
import re
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np

from .._methods.base import Method
from .._parameters import parameters_of

History = tuple[str, ...]

KEY = "itk_lbr_history"  # for the formats that have named fields

_LINE = re.compile(r"itk-lbr\s\d[\w.+]*\s\w+\([-+\w\s=,.\[\]]*\)", re.ASCII)


def found_in(*texts: object) -> History:
    """Return the lines of history within any texts or bytes, which may have been wrapped."""
    decoded = (text.decode("latin-1") if isinstance(text, bytes) else str(text) for text in texts)
    return tuple(" ".join(line.split()) for text in decoded for line in _LINE.findall(text))


def without_history(text: str) -> str:
    return re.sub(rf"\s?{_LINE.pattern};?", "", text, flags=re.ASCII)


def joined(history: History) -> str:
    return "; ".join(history)


def appended(text: str, history: History) -> str:
    """Return a free text with the whole history after it, in place of any that it had."""
    return "\n".join(filter(None, [without_history(text), joined(history)]))


def as_keys(history: History) -> dict[str, str]:
    """Return a field for each line, for the formats that limit the length of a value."""
    return {f"{KEY}_{k:03}": line for k, line in enumerate(history, 1)}


def shortened(history: History) -> Iterable[History]:
    """Yield the history, and then less: the oldest settings go, then the oldest lines."""
    names = tuple(line.partition("(")[0] + "(...)" for line in history)
    yield from (names[:k] + history[k:] for k in range(len(history)))
    yield from (names[k:] for k in range(len(history) + 1))


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    return value.name if isinstance(value, Enum) else str(value)


@dataclass(frozen=True)
class Step:
    """One run of a method."""

    name: str  # of its function or class
    method: Method
    dimension: int  # of the frames, without axes of length 1
    options: Mapping[str, Any] = field(default_factory=dict)  # that were given beside parameters
    inputs: Mapping[str, list[Any] | None] = field(default_factory=dict)  # None if not known yet

    @property
    def line(self) -> str:
        """The version, the method and every setting. A second input is only said to be given."""
        from .. import __version__

        settings = {name: getattr(self.method, name) for name in parameters_of(type(self.method))}
        given = [*self.inputs, *["eigenvalues_transform"] * self.method.calls_the_user]
        settings |= {**self.options, **dict.fromkeys(given, "given")}
        listed = ", ".join(f"{name}={_shown(value)}" for name, value in settings.items())
        return f"itk-lbr {__version__} {self.name}({listed})"

    def fingerprint(self, spacing: tuple[float, ...]) -> str:
        """Return a text that two steps share only if they would do the same to any image."""
        digest = hashlib.sha256(repr((self.line, spacing)).encode())
        digest.update(self.method.fingerprint(self.dimension))
        for arrays in self.inputs.values():
            for array in arrays or [uuid.uuid4().bytes]:
                digest.update(np.asarray(array).tobytes())
        return digest.hexdigest()
