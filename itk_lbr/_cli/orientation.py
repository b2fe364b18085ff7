"""`itk-lbr orientation`: an image's orientation maps and their histogram, as files in a folder."""

import argparse
import contextlib
import csv
import io
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._api.orientation import Orientation, orientation
from .._files import Guard, Output, guarding, staging
from .._files.names import dotted
from .._files.registry import by_extension
from .._images import Image
from .._methods.orientation import OrientationTensors
from .._parameters import parameters_of
from . import filtering
from .arguments import Parser, add_blocks, add_input, add_parameter
from .blocks import dask_set_up
from .terminal import progress_bar, say

_SHARED = "direction", "normal", "eigenvalues", "coherence", "energy", "colours", "histogram"
_MAPS = {2: (*_SHARED, "angle"), 3: (*_SHARED, "linearity", "planarity")}
_NAMES = list(dict.fromkeys(_MAPS[2] + _MAPS[3]))
# They hold floating-point vectors and colours. Any other input gets NRRD or TIFF.
_KEPT_FORMATS = ".nii.gz", ".nii", ".nrrd", ".mha", ".ome.zarr", ".zarr"


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = Parser(
        prog="itk-lbr orientation",
        usage="itk-lbr orientation INPUT FOLDER [options]",
        description="Find the direction of fibres, ridges or sheets at each pixel, and how clear\n"
        "it is. Each map becomes a file in the folder, and the histogram a CSV table.",
    )
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="An image file, a folder or a Zarr store.")
    add("output", type=Path, metavar="FOLDER", help="It is made if it is not there.")
    for parameter in parameters_of(OrientationTensors).values():
        add_parameter(parser, parameter)
    add(
        "--maps",
        nargs="+",
        choices=_NAMES,
        metavar="NAME",
        help=f"Some of {', '.join(_NAMES)}. Default: all that the image's dimension has.",
    )
    add(
        "--of",
        choices=["direction", "normal"],
        default="direction",
        help="What the colours and the histogram show: direction for fibres, normal for sheets.",
    )
    add(
        "--format",
        type=dotted,
        metavar="EXT",
        help="Default: the input's if that is NIfTI, NRRD, MetaImage or Zarr. Otherwise NRRD for "
        "an image with a position, and TIFF for any other.",
    )
    add_input(parser)
    add_blocks(parser)
    return parser.parse_args(arguments)


def _extension(path: Path, image: Image) -> str:
    own = (extension for extension in _KEPT_FORMATS if path.name.lower().endswith(extension))
    return next(own, ".nrrd" if image.geometry.is_placed else ".tif")


def _table(found: Orientation, of: Any) -> str:
    """Return the histogram with a row for each frame and bin, which is named by its centre."""
    shares, *edges = found.histogram(of=of)
    centres = [np.round((along[1:] + along[:-1]) / 2, 2) for along in edges]
    frames = shares.reshape(-1, *shares.shape[-len(edges) :])
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        ["frame", *(["angle"] if len(edges) == 1 else ["azimuth", "elevation"]), "share"]
    )
    rows = itertools.product(range(len(frames)), *centres)
    writer.writerows([*row, f"{share:.6g}"] for row, share in zip(rows, frames.flat, strict=True))
    return text.getvalue()


def _write(options: argparse.Namespace, found: Orientation, extension: str, guard: Guard) -> None:
    """Check every output before the first is written."""
    names = list(dict.fromkeys(options.maps or _MAPS[found.dimension]))
    for name in set(names) - set(_MAPS[found.dimension]):
        raise ValueError(f"a {found.dimension}D image has no {name}")
    maps = {
        Output(options.output / f"{name}{extension}", guard): (
            found.colours(options.of) if name == "colours" else getattr(found, name)
        )
        for name in names
        if name != "histogram"
    }
    table = options.output / "histogram.csv"
    guard.check([table])
    for output, image in maps.items():
        output.check(image)
    for output, image in maps.items():
        output.write(image)
    if "histogram" in names:
        with staging.folder_beside(table) as folder:
            (folder / table.name).write_text(_table(found, options.of), encoding="utf-8")
            staging.put_in_place(folder / table.name, table)
    if not options.quiet:
        say(f"{options.output}: wrote {', '.join(names)}")


def run(options: argparse.Namespace) -> int:
    """Return the exit status."""
    path, folder = options.input, options.output
    if folder.is_file() or by_extension(folder):
        raise NotADirectoryError(f"the maps go into a folder, and {folder} is an image's name")
    guard = guarding(filter(None, [path, options.mask]), folder)
    in_blocks = filtering.in_blocks(options, path)
    with contextlib.ExitStack() as stack:
        threads = (
            stack.enter_context(dask_set_up(options, folder)) if in_blocks else options.threads
        )
        image, mask = filtering.read(options, path, guard, in_blocks)
        scales = {k: v for k, v in vars(options).items() if k in parameters_of(OrientationTensors)}
        bar = progress_bar(options.quiet)
        found = orientation(image, mask=mask, threads=threads, progress=bar, **scales)
        if not folder.exists():
            folder.mkdir()
            stack.callback(_remove_if_empty, folder)
        _write(options, found, options.format or _extension(path, image), guard)
    return 0


def _remove_if_empty(folder: Path) -> None:
    if not any(folder.iterdir()):
        folder.rmdir()
