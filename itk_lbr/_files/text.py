"""Headers in plain text, which people write and edit by hand."""

import codecs
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from .names import extension, with_extension

_LONGEST = 2**24
_DATA_FILE = re.compile(r"(?:data ?file|ElementDataFile)\s*[:=]\s*([^=].*)", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*%\d{0,3}d.*?)\s+(-?\d+)\s+(-?\d+)\s+(-?\d+)(?:\s+\d)?")


def _decoded(line: bytes) -> str:
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _each_line(file: BinaryIO) -> Iterator[str]:
    start = file.read(4096)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        yield from (start + file.read(_LONGEST)).decode("utf-16").splitlines()
    elif b"\r" in start and b"\n" not in start:
        yield from _decoded(start + file.read(_LONGEST)).split("\r")
    else:
        file.seek(0)
        while file.tell() < _LONGEST and (line := file.readline(_LONGEST)):
            yield _decoded(line)


def _header_lines(path: Path, is_last: Callable[[str], bool]) -> tuple[list[str], int]:
    """The lines at the start of a file, in any encoding, and the offset of what follows them."""
    lines: list[str] = []
    with path.open("rb") as file:
        for line in _each_line(file):
            text = line.replace("\0", "").replace("\x1a", "").strip()
            if text or lines:
                lines.append(text)
                if is_last(text):
                    break
        return lines, file.tell()


def _named_file(header: Path, name: str) -> Path:
    """The file that a header names. It may have been written on Windows."""
    path = header.parent / name
    if not os.path.exists(path):
        path = header.parent / name.strip('"').replace("\\", "/")
    return path


def _numbered_file(header: Path, pattern: str, number: int) -> Path:
    """Return one file of a numbered run. The first that is missing ends a run of any length."""
    if not (path := _named_file(header, pattern % number)).exists():
        raise FileNotFoundError(f"its data file {path.name} does not exist")
    return path


def data_file(header: Path, ending: str) -> Path:
    """The file to write beside a header: of the same name, unless readers would take that for a
    numbering (%d), a list of files (LIST), a name without its first blank or sign, or two lines."""
    name = with_extension(header, ending).name.replace("%", "percent")
    name = "".join(letter if letter.isprintable() else "_" for letter in name)
    is_syntax = re.match(r"(SKIP)?LIST|[\s=:]", name)
    return header.with_name("_" + name if is_syntax else name)


def split_header(path: Path) -> tuple[list[str], list[Path], int]:
    """Of a MetaImage or NRRD file: its lines but those that name data files, those files, and
    the offset of any pixels within it."""

    def is_last(line: str) -> bool:
        if extension(path) in (".mha", ".mhd"):
            return bool(re.fullmatch(r"ElementDataFile\s*[=:]\s*LOCAL", line, re.IGNORECASE))
        return not line and extension(path) != ".nhdr"

    lines, offset = _header_lines(path, is_last)
    lines = [line for line in lines if line]
    for k, line in enumerate(lines):
        if not (found := _DATA_FILE.fullmatch(line)):
            continue
        value, others = found[1], lines[:k] + lines[k + 1 :]
        names = [] if value.upper() == "LOCAL" else [value]
        if re.fullmatch(r"LIST(\s+\dD?)?", value):
            names, others = lines[k + 1 :], lines[:k]
        elif numbered := _NUMBERED.fullmatch(value):
            first, last, step = map(int, numbered.groups()[1:])
            numbers = range(first, last + (1 if step > 0 else -1), step)
            return others, [_numbered_file(path, numbered[1], n) for n in numbers], offset
        return others, [_named_file(path, name) for name in names], offset
    return lines, [], offset
