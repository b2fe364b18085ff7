"""New images on another's grid, such as an orientation's maps."""

from typing import Any

import numpy as np

from .history import Step
from .record import Image


def map_on(image: Image, values: Any, step: Step) -> Any:
    """Return the user's kind of image, with the place of `image` and nothing of its header.

    `values` is ([components,] *series_shape, *frame_shape). Components that are bytes are colours.
    """
    order = image.playing("T") + image.space
    axes, kind = "".join(image.axes[k] for k in sorted(order)), "vector"
    if values.ndim == len(order):
        array = values.transpose(np.argsort(order).tolist())
    else:
        array = values.transpose([*(1 + np.argsort(order)).tolist(), 0])
        axes, kind = (axes + "S", "rgb") if values.dtype == np.uint8 else (axes + "C", kind)
    result = Image(array, axes, image.geometry, None, image.files, kind, adapter=image.adapter)
    return image.adapter.present(result.replace(history=(*image.history, step.line)), step)
