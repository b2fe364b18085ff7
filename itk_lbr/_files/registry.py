"""Which format reads or writes a path."""

from pathlib import Path

from . import unsupported
from .formats import DICOM, FORMATS, ITK, SLICES, ZARR, Format
from .names import extension, with_extension

ZARR_METADATA = ("zarr.json", ".zarray", ".zgroup", ".zattrs", ".zmetadata")

_BY_EXTENSION = {ending: known for known in FORMATS for ending in known.extensions.split()}
_WRITTEN_AS = {ending: new for known in FORMATS for ending, new in known.written_as.items()}
_FEWEST_SLICES = 3


def holds_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ZARR_METADATA)


def is_zarr(path: Path) -> bool:
    return path.suffix.lower() == ".zarr" or holds_zarr(path)


def by_extension(path: Path) -> Format | None:
    return _BY_EXTENSION.get(extension(path))


def writer_of(path: Path) -> Format:
    return ZARR if is_zarr(path) else by_extension(path) or ITK


def writable(path: Path) -> Path:
    """The name for a result that is to be called like its input."""
    ending = extension(path)
    return with_extension(path, _WRITTEN_AS[ending]) if ending in _WRITTEN_AS else path


def _start(path: Path, length: int = 132) -> bytes:
    with path.open("rb") as file:
        return file.read(length)


def is_numbered(path: Path) -> bool:
    """Whether it has no extension but digits, as DICOM files often do."""
    return not path.suffix.strip(".0123456789")


def is_picture(path: Path) -> bool:
    return (by_extension(path) or ITK).is_picture


def is_dicom(path: Path) -> bool:
    """Old files lack the preamble, and begin with an early element of group 2 or 8."""
    start = _start(path)
    bare = start[:2] in (b"\2\0", b"\x08\0", b"\0\x08") and start[2:4].strip(b"\0") < b"\x19"
    plausible = len(start) == 132 and (is_numbered(path) or by_extension(path) is DICOM)
    return DICOM.knows(start) or (bare and plausible)


def visible_files(folder: Path) -> list[Path]:
    """At any depth, but not through links to folders."""
    found = []
    for path in sorted(folder.iterdir()):
        if not path.name.startswith("."):
            if path.is_file():
                found.append(path)
            elif path.is_dir() and not path.is_symlink() and not is_zarr(path):
                found += visible_files(path)
    return found


def _reader_of_folder(folder: Path) -> Format:
    """DICOM may lie at any depth, unless there is a stack of pictures at the top."""
    files = [path for path in folder.iterdir() if path.is_file()]
    if sum(map(is_picture, files)) < _FEWEST_SLICES:
        files = visible_files(folder)
    return DICOM if any(is_dicom(f) for f in files if not is_picture(f)) else SLICES


def reader_of(path: Path) -> Format:
    """By content where that is sure, since DICOM files and pictures are often misnamed."""
    if is_zarr(path):
        return ZARR
    if path.is_dir():
        return _reader_of_folder(path)
    start = _start(path, 4096)
    if not start:
        raise EOFError("it is empty")
    claimed = by_extension(path)
    for known in FORMATS:
        if known.knows(start) and (known is DICOM or not claimed or claimed.is_picture):
            return known
    unsupported.refuse(path, start)
    return claimed or (DICOM if is_dicom(path) else ITK)
