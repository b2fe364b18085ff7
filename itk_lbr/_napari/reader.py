"""Opening a file as layers, with the axes, spacing and unit that `itk_lbr.read` finds."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._api.files import read
from .._files.names import extension
from .job import IN_MEMORY

LayerData = tuple[Any, dict[str, Any], str]


def get_reader(path: str | list[str]) -> Callable[[str], list[LayerData]] | None:
    """A list of files to be stacked is left to other readers."""
    return read_layers if isinstance(path, str) else None


def read_layers(path: str) -> list[LayerData]:
    """Channels become a layer each, and colours one RGB layer."""
    image, file = read(path, lazy=True), Path(path)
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
        "name": file.name[: len(file.name) - len(extension(file))] or file.name,
        "rgb": bool(colours),
        "axis_labels": [letter.lower() for letter in letters],
        "scale": [1.0 if letter == "T" else next(spacing) for letter in letters],
        "translate": [corner.get(letter, 0.0) for letter in letters],
        "units": ["pixel" if letter == "T" else image.unit or "pixel" for letter in letters],
    }
    if len(pixels) == 1:
        return [(pixels[0], options, "image")]
    return [(pixels, options | {"channel_axis": 0}, "image")]
