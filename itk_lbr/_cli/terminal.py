"""What the command prints. Everything goes to standard error."""

import os
import sys
from collections.abc import Callable

from .._api.signatures import shown
from .._errors import Message, Option
from .._parameters import Parameter
from .._progress import PlainBar

_CLEAR_LINE = "\r\x1b[K"


def flag_of(option: Option) -> str:
    flag = "--output-type" if option.name == "dtype" else "--" + option.name.replace("_", "-")
    values = [option.value] if isinstance(option.value, str) else map(str.upper, option.value)
    return " ".join([flag, *values])


def typed(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def flag_words(parameter: Parameter, value: object) -> list[str]:
    """Return what a user would type to give a parameter this value."""
    if parameter.kind is bool:
        return [parameter.flag if value else "--no-" + parameter.flag[2:]]
    return [parameter.flag, typed(shown(value))]


def say(*parts: object) -> None:
    message = Message(*parts).spelled(flag_of)
    start = _CLEAR_LINE if sys.stderr.isatty() else ""
    print(f"{start}itk-lbr: {' '.join(message.split())}", file=sys.stderr, flush=True)


def report(failure: Exception, subject: str = "") -> None:
    """One line, which names `subject` if the failure does not."""
    if os.environ.get("ITK_LBR_TRACEBACK"):
        raise failure
    text = Message.of(failure) or type(failure).__name__
    say("error: " if subject in text else f"error: {subject}: ", text)


def progress_bar(quiet: bool) -> Callable[[float], object]:
    """Draws on a terminal only."""
    return PlainBar() if sys.stderr.isatty() and not quiet else lambda _: None
