"""The text of a MetaImage header, where ITK reads or writes it too literally."""

import re
from pathlib import Path

from ...text import split_header

EXTENSIONS = (".mha", ".mhd")
_OF_NUMBERS = re.compile(
    r"(?:Element(?:Spacing|Size)|DimSize|TransformMatrix|Offset|Origin|Position)\s*[=:](.*)"
)
_DIMENSION = re.compile(r"NDims\s*[=:]\s*(\d+)")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


def header(path: Path) -> tuple[list[str], list[Path]]:
    """Its lines, and the data files that it names."""
    lines, files, _ = split_header(path)
    dimensions = [int(found[1]) for found in map(_DIMENSION.fullmatch, lines) if found]
    # ITK would read up to the first thing that is no number, and make up the rest.
    for found in filter(None, map(_OF_NUMBERS.fullmatch, lines)):
        line, words = found[0], found[1].split()
        if "," in line:
            raise ValueError(
                f"the line {line!r} has a comma: use decimal points, and spaces between"
            )
        needed = max(dimensions, default=1) ** (2 if line.startswith("Transform") else 1)
        if len(words) < needed or not all(map(_NUMBER.fullmatch, words[:needed])):
            raise ValueError(f"the line {line!r} must have {needed} plain numbers, without units")
    return lines, files


def is_compressed(path: Path) -> bool:
    return any(re.match(r"CompressedData\s*=\s*[Tt1]", line) for line in header(path)[0])


def write_header(path: Path, lines: list[str], data_files: list[str]) -> None:
    """In the plainest text."""
    listing = data_files if len(data_files) == 1 else ["LIST", *data_files]
    text = "\n".join([*lines, "ElementDataFile = " + "\n".join(listing), ""])
    path.write_text(text, encoding="utf-8", newline="\n")


def rename_data(path: Path, old: Path, new: Path) -> None:
    old.replace(new)
    start, _, end = path.read_bytes().rpartition(old.name.encode())
    path.write_bytes(start + new.name.encode() + end)
