"""Writing beside the output and renaming, so that a failure leaves an earlier output whole."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def folder_beside(output: Path) -> Iterator[Path]:
    try:
        folder = Path(tempfile.mkdtemp(prefix=".itk-lbr-partial-", dir=output.resolve().parent))
    except OSError as failure:
        raise OSError(f"cannot write to {output.parent}: {failure.strerror}") from None
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def put_in_place(finished: Path, output: Path) -> None:
    """`finished` is a file or a folder within `folder_beside(output)`."""
    output = output.resolve()
    if output.exists():
        shutil.copymode(output, finished)
    if not output.is_dir():
        finished.replace(output)
        return
    earlier = finished.with_name("earlier-output")
    try:
        output.rename(earlier)
        finished.rename(output)
    finally:
        if not output.exists():
            earlier.rename(output)
