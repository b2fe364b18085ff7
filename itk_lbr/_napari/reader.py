"""Opening a file as layers, with the axes, spacing and unit that `itk_lbr.read` finds."""

import os
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._api.files import FileImage, read
from .._errors import Message, collecting_warnings, warn
from .._files.names import extension
from .channels import new_marks
from .job import IN_MEMORY
from .wording import in_panel_words

LayerData = tuple[Any, dict[str, Any], str]

WARNINGS = "itk_lbr_warnings"  # in a layer's metadata: those that its file drew, for the panel

_NO_LAYERS: Any = [(None,)]  # napari's way for a reader to succeed and add nothing
_COLOUR_MAPS = "red", "green", "blue", "cyan", "magenta", "yellow", "gray"


def get_reader(path: str | list[str]) -> Callable[[str], list[LayerData]] | None:
    """Return the reader. A list of files to be stacked is left to other readers."""
    return read_layers if isinstance(path, str) else None


def _channel_options(stem: str, names: tuple[str, ...], count: int) -> dict[str, Any]:
    """Return names for a layer of each channel, and colour maps if all are named by a colour."""
    if len(names) != count:
        return {}
    options: dict[str, Any] = {"name": [f"{stem} {name}" for name in names]}
    words = (name.lower().replace("-", " ").split() for name in names)
    colours = [next((word for word in own if word in _COLOUR_MAPS), None) for own in words]
    return options | {"colormap": colours} if all(colours) else options


def _as_layers(image: FileImage, name: str, remarks: list[str]) -> list[LayerData]:
    pixels = image.array if image.array.nbytes > IN_MEMORY else np.asarray(image.array)
    lengths = dict(zip(image.axes, pixels.shape, strict=True))
    colours = "S" if lengths.get("S") in (3, 4) else ""
    shown = [k for k, letter in enumerate(image.axes) if letter not in "CS"]
    split = [k for k, letter in enumerate(image.axes) if letter in "CS" and letter != colours]
    last = [k for k, letter in enumerate(image.axes) if letter == colours]
    pixels = pixels.transpose(split + shown + last)
    pixels = pixels.reshape(-1, *pixels.shape[len(split) :])

    letters, spacing = [image.axes[k] for k in shown], iter(image.spacing)
    # napari cannot slice an oblique volume, so positions are measured along the image's own axes.
    geometry = image._image.geometry
    corner = dict(
        zip("XYZ", np.linalg.lstsq(geometry.direction, geometry.origin, None)[0], strict=True)
    )
    options = {
        "name": name,
        "rgb": bool(colours),
        "axis_labels": [letter.lower() for letter in letters],
        "scale": [1.0 if letter == "T" else next(spacing) for letter in letters],
        "translate": [corner.get(letter, 0.0) for letter in letters],
        "units": ["pixel" if letter == "T" else image.unit or "pixel" for letter in letters],
    }
    metadata = [mark | {WARNINGS: remarks} for mark in new_marks(len(pixels))]
    if len(pixels) == 1:
        return [(pixels[0], options | {"metadata": metadata[0]}, "image")]
    options |= _channel_options(name, image._image.channel_names, len(pixels))
    return [(pixels, options | {"channel_axis": 0, "metadata": metadata}, "image")]


def _offer(path: str, scenes: Mapping[str, str]) -> bool:
    """List a file's scenes in napari's window, and return whether there is one to list them in."""
    napari = sys.modules.get("napari")
    if not (scenes and napari and (viewer := napari.current_viewer())):
        return False
    from .scenes import show_scenes

    show_scenes(viewer, Path(path).name, scenes, partial(read_layers, os.path.abspath(path)))
    return True


def read_layers(path: str, series: str | None = None, scene_name: str = "") -> list[LayerData]:
    """Return a layer for each channel, or one RGB layer for colours.

    Of a file with several scenes, the user is given a list to open them from.
    """
    try:
        with collecting_warnings() as warnings:
            image = read(path, series=series, lazy=True)
    except OSError as failure:
        if _offer(path, Message.of(failure).choices):
            return _NO_LAYERS
        raise
    remarks = [in_panel_words(warning) for warning in warnings]
    for warning, remark in zip(warnings, remarks, strict=True):
        _offer(path, Message.of(warning).choices)
        warn(remark, type(warning))
    file = Path(path)
    stem = file.name[: len(file.name) - len(extension(file))] or file.name
    return _as_layers(image, f"{stem} {scene_name}".strip(), remarks)
