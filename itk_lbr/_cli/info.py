"""`itk-lbr info`: what a file holds, and how it was made."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from .terminal import report


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="itk-lbr info", description="Print an image's axes, spacing, type and history."
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="Files or folders.")
    parser.add_argument("--series", metavar="NAME", help="Which to read, if it has several.")
    return parser.parse_args(arguments)


def _description(path: Path, series: str | None) -> str:
    from .. import _files
    from .._api.files import FileImage

    image = FileImage(_files.opened(path, series))
    sizes = zip(image.axes, image.array.shape, strict=True)
    fields = {
        "axes": ", ".join(f"{letter}: {n}" for letter, n in sizes),
        "spacing": " x ".join(f"{h:g}" for h in image.spacing) + f" {image.unit or '(no unit)'}",
        "type": image.array.dtype.name,
        "history": f"\n{'':11}".join(image.history) or "none",
    }
    return "\n".join([str(path), *(f"  {name:9}{text}" for name, text in fields.items())])


def run(options: argparse.Namespace) -> int:
    """Return the exit status. A bad file is reported and passed over."""
    status = 0
    for path in options.files:
        try:
            print(_description(path, options.series))
        except (OSError, ValueError) as failure:
            report(failure, str(path))
            status = 1
    return status
