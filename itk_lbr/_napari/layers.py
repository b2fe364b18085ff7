"""What napari's layers mean to a job, and the layers that its results become."""

from typing import Any

import dask.array as da
import numpy as np
from napari.layers import Image

from .._images.axes import UNKNOWN, letter_of

LOOK = "colormap", "contrast_limits", "gamma", "interpolation2d", "interpolation3d", "rendering"
_PLACE = "scale", "translate", "rotate", "shear", "affine", "axis_labels", "units"


def pixels(layer: Any) -> Any:
    """At full resolution, as a NumPy or Dask array."""
    data = layer.data[0] if layer.multiscale else layer.data
    return data if isinstance(data, np.ndarray) else da.asarray(data, name=False)


def expression(layer: Any) -> str:
    return f"viewer.layers[{layer.name!r}].data" + "[0]" * layer.multiscale


def shape_of(layer: Any) -> tuple[int, ...]:
    return tuple(map(int, layer.level_shapes[0]))


def _is_numbered(name: str) -> bool:
    """As napari calls an axis that has no name."""
    return name.removeprefix("axis ").lstrip("-").isdigit()


def axis_names(layer: Any, viewer: Any) -> list[str]:
    """The layer's own, or else those of the viewer's sliders."""
    pairs = zip(layer.axis_labels, viewer.dims.axis_labels[-layer.ndim :], strict=True)
    return [shared if _is_numbered(own) else own for own, shared in pairs]


def axis_titles(layer: Any, names: list[str]) -> list[str]:
    """For the panel. An axis without a name is y, x, or else has the number on its slider."""
    usual = [*(f"axis {name.removeprefix('axis ')}" for name in names[:-2]), "y", "x"]
    return [
        f"{title if _is_numbered(name) else name} (size {size})"
        for name, title, size in zip(names, usual, shape_of(layer), strict=True)
    ]


def spatial_axes(layer: Any, names: list[str]) -> list[int]:
    """A guess: the last three that are not time or channels, by name, by unit or by being short."""

    def is_space(axis: int, size: int) -> bool:
        letter = letter_of(names[axis])
        if letter in ("T", "C") or layer.units[axis].is_compatible_with("second"):
            return False
        return letter != UNKNOWN or size > 4 or axis >= layer.ndim - 2

    return [axis for axis, size in enumerate(shape_of(layer)) if is_space(axis, size)][-3:]


def letters(layer: Any, names: list[str], space: list[int]) -> str:
    """For `axes=`. An axis outside `space` counts frames, unless it is named as channels."""
    spatial = dict(zip(reversed(space), "XYZ", strict=False))
    others = ["C" if letter_of(name) == "C" else "T" for name in names]
    found = "".join(spatial.get(axis, other) for axis, other in enumerate(others))
    return found + "S" if layer.rgb else found


def _steps(layer: Any) -> Any:
    """The world position of the first pixel, and a row for the step along each axis."""
    origin, *ends = (
        np.array(layer.data_to_world(point)) for point in np.eye(layer.ndim + 1, layer.ndim, -1)
    )
    return origin, np.array(ends) - origin


def spacing(layer: Any, axes: list[int]) -> tuple[float, ...]:
    """From the scale and any affine transform, in the unit of the last axis."""
    if not 1 < len(axes) < 4:
        raise ValueError("choose two or three axes to filter along")
    lengths, unit = np.linalg.norm(_steps(layer)[1], axis=1), layer.units[axes[-1]]
    for axis in axes:
        if layer.units[axis].is_compatible_with(unit):
            lengths[axis] *= (1 * layer.units[axis]).m_as(unit)
    return tuple(float(f"{lengths[axis]:.6g}") for axis in axes)


def mask_on(layer: Any, labels: Any, axes: str) -> tuple[Any, str]:
    """The labels as each frame's mask, and an expression for that. They may lack leading axes."""
    shape, last = shape_of(layer), slice(-labels.ndim, None)
    if shape_of(labels) != shape[last]:
        raise ValueError(f"the mask has the shape {shape_of(labels)}, but the image has {shape}")
    (origin, steps), (its_origin, its_steps) = _steps(layer), _steps(labels)
    near = 0.01 * np.linalg.norm(its_steps, axis=1).min()
    if not (
        np.allclose(origin[last], its_origin, rtol=0, atol=near)
        and np.allclose(steps[last, last], its_steps, rtol=0, atol=near / max(shape))
    ):
        raise ValueError("the mask does not lie on the image: give it the same scale and position")
    mask, source = pixels(labels), expression(labels)
    if labels.ndim < layer.ndim:
        mask, source = np.broadcast_to(mask, shape), f"np.broadcast_to({source}, {shape})"
    if channels := tuple(k for k, letter in enumerate(axes) if letter == "C"):
        mask, source = mask.any(channels), f"np.any({source}, {channels})"
    return mask, source


def camera(viewer: Any) -> Any:
    return getattr(viewer, "scene", viewer).camera  # napari 0.9 moved it


def in_view(layer: Any, viewer: Any) -> tuple[list[int], dict[int, slice]]:
    """The pixel in the middle of the canvas, and the visible range of each axis on screen."""
    dims, shape = viewer.dims, shape_of(layer)
    point = np.array(dims.point, float)
    point[list(dims.displayed)] = camera(viewer).center[-len(dims.displayed) :]
    centre = np.round(layer.world_to_data(point)).clip(0, np.subtract(shape, 1))
    shown = [axis - dims.ndim + layer.ndim for axis in dims.displayed]
    factors = layer.downsample_factors[layer.data_level]
    starts, stops = (layer.corner_pixels + np.array([[0], [1]])) * factors
    if dims.ndisplay == 3:
        starts, stops = np.zeros(layer.ndim), shape
    return centre.astype(int).tolist(), {
        k: slice(int(starts[k]), min(round(stops[k]), shape[k])) for k in shown if k >= 0
    }


def position(layer: Any, start: list[int]) -> Any:
    """The `translate` of a layer like this one, whose first pixel is its pixel `start`."""
    return layer.affine.inverse(layer.data_to_world(start))


def place(layer: Any) -> dict[str, Any]:
    """Return the keywords that put a new layer where this one is."""
    state = layer.as_layer_data_tuple()[1]
    return {key: state[key] for key in _PLACE}


def like(layer: Any, levels: list[Any], **changes: Any) -> Any:
    """A new image layer, with the place and look of `layer`."""
    state = layer.as_layer_data_tuple()[1]
    kept = {key: state[key] for key in (*_PLACE, *LOOK, "rgb", "blending", "opacity")}
    multiscale = len(levels) > 1
    made = Image(levels if multiscale else levels[0], multiscale=multiscale, **kept | changes)
    if "contrast_limits" not in changes:
        made.contrast_limits_range = layer.contrast_limits_range
    return made
