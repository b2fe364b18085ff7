"""Which layers are the channels of one image. napari itself keeps no record of that."""

import itertools
import uuid
from typing import Any

import numpy as np

from .._images.axes import letter_of

# In a layer's metadata: a text that the channels of one image share, and no other layer has.
MARK = "itk_lbr_image"


def new_mark() -> dict[str, str]:
    """Return metadata for the layers of one image."""
    return {MARK: uuid.uuid4().hex}


def _grid(layer: Any) -> tuple:
    """Return what layers must share to be stacked."""
    corners = [layer.data_to_world(point) for point in np.eye(layer.ndim + 1, layer.ndim)]
    return np.array(layer.level_shapes).tolist(), np.array(corners).tolist(), layer.dtype


def _split_together(layer: Any, unmarked: list[Any]) -> list[Any]:
    """Return the run of layers that `layer` is in, where all but the lowest are additive.

    That is how napari shows the channels of an image that it has split.
    """
    alike = [other for other in unmarked if other.source.path == layer.source.path]
    runs = list(itertools.accumulate(other.blending != "additive" for other in alike))
    return [
        other for other, run in zip(alike, runs, strict=True) if run == runs[alike.index(layer)]
    ]


def channels_with(layer: Any, images: list[Any]) -> list[Any]:
    """Return `layer` and its fellow channels among `images`, in their order."""
    has_channels = layer.rgb or any(letter_of(name) == "C" for name in layer.axis_labels)
    if has_channels or layer not in images:
        return [layer]
    mark, grid = layer.metadata.get(MARK), _grid(layer)
    alike = [
        other
        for other in images
        if other.metadata.get(MARK) == mark and not other.rgb and _grid(other) == grid
    ]
    return alike if mark else _split_together(layer, alike)
