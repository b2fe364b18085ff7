"""Which of a folder's files are one numbered stack, and what their numbers count."""

import itertools
import math
import re
from collections import defaultdict
from pathlib import Path

from ...._errors import warn
from ...._images.axes import UNKNOWN
from ...choice import chosen

_LETTERS = {"z": "Z", "t": "T", "tp": "T", "time": "T", "c": "C", "ch": "C", "channel": "C"}
_POSITION = re.compile(r"-?\d+(?:\.\d+)?")
_MOST_CHANNELS = 8  # if a lone c counts more, it is the specimen's name: rock_C_0001.tif


def _pattern(path: Path) -> str:
    return re.sub(r"\d+", "#", path.stem) + path.suffix.lower()


def _numbers(path: Path) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", path.stem)))


def _positions(files: list[Path]) -> list[float] | None:
    """If the names give even steps with decimals or on both sides of 0, such as z-0.5, z0, z0.5."""
    rows = [_POSITION.findall(file.stem) for file in files]
    if len({_POSITION.sub("#", file.name) for file in files}) > 1:
        return None
    varying = [column for column in zip(*rows, strict=True) if len(set(column)) > 1]
    if len(varying) != 1 or len(files) < 3:
        return None
    (texts,) = varying
    is_signed = len({text[0] == "-" for text in texts}) > 1  # if not, it is a hyphen
    values = [float(text if is_signed else text.lstrip("-")) for text in texts]
    steps = [after - before for before, after in itertools.pairwise(sorted(values))]
    is_even = max(steps) < 1.5 * min(steps)
    return values if is_even and (is_signed or "." in "".join(texts)) else None


def _most_at_positions(files: list[Path]) -> list[Path]:
    """In the order of their positions, if most of the files are named by them."""
    groups = defaultdict(list)
    for file in files:
        groups[_POSITION.sub("#", file.name)].append(file)
    most = max(groups.values(), key=len, default=[])
    has_rival = any(group is not most and len(group) > 1 for group in groups.values())
    positions = None if has_rival else _positions(most)
    return [file for _, file in sorted(zip(positions, most, strict=True))] if positions else []


def stack_among(files: list[Path], wanted: str | None) -> list[Path]:
    """Those named alike but for their numbers, in natural order. A few odd ones are strays."""
    if not wanted and (stack := _most_at_positions(files)):
        return stack
    groups = defaultdict(list)
    for file in files:
        if _numbers(file):
            groups[_pattern(file)].append(file)
    if not groups:
        raise ValueError("it holds no DICOM series, and no numbered TIFF or PNG slices")
    longest = max(map(len, groups.values()))
    rivals = {
        pattern: f"{len(group)} files"
        for pattern, group in groups.items()
        if wanted or len(group) == longest or (len(group) > 1 and 2 * len(group) > longest)
    }
    pattern = chosen(rivals, wanted, "stacks")
    for other, group in groups.items():
        if other != pattern and len(group) > 1 and not wanted:
            warn(f"{len(group)} files named {other} are left out of the stack {pattern}")
    stack = sorted(groups[pattern], key=_numbers)
    for one, following in itertools.pairwise(stack):
        if _numbers(one) == _numbers(following):
            raise ValueError(f"{one.name} and {following.name} have the same number")
    return stack


def layout(stack: list[Path]) -> tuple[tuple[int, ...], str]:
    """The shape and axes that the names make: t01_z05.tif has two."""
    if _positions(stack):
        return (len(stack),), UNKNOWN
    words = re.findall(r"([a-z]*)[ _=-]?#", _pattern(stack[0]).lower())
    columns = [sorted(set(column)) for column in zip(*map(_numbers, stack), strict=True)]
    varying = [(word, values) for word, values in zip(words, columns, strict=True) if values[1:]]
    shape = tuple(len(values) for _, values in varying)
    axes = "".join(_LETTERS.get(word, UNKNOWN) for word, _ in varying)
    if [word for word, _ in varying] == ["c"] and len(stack) > _MOST_CHANNELS:
        axes = UNKNOWN
    if math.prod(shape) != len(stack) or not shape:
        if len(axes) > 1 and UNKNOWN not in axes:
            raise ValueError(f"its names count {axes} {shape}, but it has {len(stack)} such files")
        return (len(stack),), UNKNOWN  # a time stamp follows the number, say
    for _, values in varying:
        steps = [after - before for before, after in itertools.pairwise(values)]
        if max(steps) > min(steps):
            gap = values[steps.index(max(steps))]
            warn(f"the numbers in {stack[0].parent} skip after {gap}: is a slice missing?")
    return shape, axes
