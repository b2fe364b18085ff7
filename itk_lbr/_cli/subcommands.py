"""Finding the command among the words. Without one, they are an input and an output."""

import difflib
import os
from pathlib import Path

from .._api.catalogue import COMMANDS
from .._parameters import parameters_of

_NAMES = [*COMMANDS, "preview", "orientation", "compile", "info"]
_ALWAYS_FIRST = "denoise", "preview", "compile"  # as the first word, these are never a file's name
_LISTS = "--spacing", "--strength", "--lambda"  # with or without an s
_PER_CHANNEL = "--noise-sigma"


def method_name(text: str) -> str:
    """The functions' names are understood too."""
    return text.lower().replace("_", "-").removesuffix("-diffusion").removesuffix("-denoising")


def _switches() -> set[str]:
    """The flags that take no value."""
    parameters = (p for method in COMMANDS.values() for p in parameters_of(method).values())
    flags = {parameter.flag for parameter in parameters if parameter.kind is bool}
    return {
        "-h",
        "--help",
        "--version",
        "--quiet",
        "--auto",
        *flags,
        *("--no-" + f[2:] for f in flags),
    }


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _positions(words: list[str], lists: tuple[str, ...] = (*_LISTS, _PER_CHANNEL)) -> list[int]:
    """Of the words that are neither flags nor their values. What follows `--` is paths."""
    found, flag, switches = [], "", _switches()
    for k, word in enumerate(words):
        if word == "--":
            break
        if flag and (
            words[k - 1] == flag or (flag.removesuffix("s") in lists and _is_number(word))
        ):
            continue
        flag = word if word.startswith("-") and word not in switches and "=" not in word else ""
        if not word.startswith("-"):
            found.append(k)
    return found


def with_channels_joined(words: list[str]) -> list[str]:
    """Return the words with the values of the flag that takes one for each channel made one word.

    A number stays a path if it names a file, or if the input or the output would else be missing.
    """
    parts = (w.split("=", 1) if w.startswith(_PER_CHANNEL + "=") else [w] for w in words)
    if _PER_CHANNEL not in (words := [part for word in parts for part in word]):
        return words
    first = last = words.index(_PER_CHANNEL) + 1
    spare_paths = len(_positions(words, _LISTS)) - 2
    for word in words[first + 1 :][: max(spare_paths, 0)]:
        if not _is_number(word) or os.path.exists(word):
            break
        last += 1
    values = words[first : last + 1]
    return [*words[:first], *[" ".join(values)] * bool(values), *words[last + 1 :]]


def _is_input(word: str, others: list[str], has_method: bool) -> bool:
    """For a command's name that is also the name of a file or a folder here."""
    if word == "info" and others and os.path.exists(others[-1]) and not has_method:
        raise ValueError(  # as an input's name, it would have the file that is asked about replaced
            "info is both a command and a file here: write ./info for the file, or run the "
            "command from another folder"
        )
    if Path(word).is_file() or len(others) == 1 or has_method:
        return True
    if word == "orientation" and len(others) == 2:  # the folder is that of some earlier maps
        return False
    output = Path(others[-1] if others else word)
    if not output.suffix and not output.resolve().is_relative_to(Path(word).resolve()):
        raise ValueError(
            f"{word} is both a command and a folder: write --method {word}, or ./{word}"
        )
    return False


def _refuse_misspelling(word: str) -> None:
    if Path(word).suffix or Path(word).name != word:
        return
    name = method_name(word)
    close = [known for known in _NAMES if len(name) > 3 and known.startswith(name)]
    if close := close or difflib.get_close_matches(name, _NAMES, 1, cutoff=0.7):
        raise ValueError(
            f"{word} is neither a file nor a command. Did you mean {' or '.join(close)}?"
        )


def find(words: list[str]) -> tuple[str | None, list[str], list[str]]:
    """The command, if any, and the words before and after it."""
    if not (positions := _positions(words)):
        return None, words, []
    at, others = positions[0], [words[k] for k in positions[1:]]
    word = words[at]
    exists = os.path.exists(word) and not (at == 0 and word in _ALWAYS_FIRST)
    if method_name(word) not in _NAMES:
        if not exists:
            _refuse_misspelling(word)
        return None, words, []
    if exists and _is_input(word, others, any(w.startswith("--method") for w in words)):
        return None, words, []
    return method_name(word), words[:at], words[at + 1 :]
