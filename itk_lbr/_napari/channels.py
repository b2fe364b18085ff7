"""Which layers are the channels of one image. napari itself keeps no record of that."""

import itertools
import uuid
from typing import Any

import numpy as np

from .._images.axes import letter_of

# In a layer's metadata: a text that stands for its image, and the number of its channel.
MARK = "itk_lbr_image"


def new_marks(count: int) -> list[dict[str, Any]]:
    """Return metadata for each channel of one image."""
    image = uuid.uuid4().hex
    return [{MARK: (image, channel)} for channel in range(count)]


def _mark(layer: Any) -> tuple[str | None, int]:
    return layer.metadata.get(MARK, (None, 0))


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
    """Return `layer` and its fellow channels among `images`, from the first channel on."""
    has_channels = layer.rgb or any(letter_of(name) == "C" for name in layer.axis_labels)
    if has_channels or layer not in images:
        return [layer]
    image, grid = _mark(layer)[0], _grid(layer)
    alike = [
        other
        for other in images
        if _mark(other)[0] == image and not other.rgb and _grid(other) == grid
    ]
    if image is None:
        return _split_together(layer, alike)
    # A layer's copies, and the slices that it is split into, have its mark too.
    by_channel = {_mark(other)[1]: other for other in [*reversed(alike), layer]}
    return [by_channel[channel] for channel in sorted(by_channel)]
