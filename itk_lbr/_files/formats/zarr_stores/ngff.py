"""OME-Zarr's attributes (NGFF). They are edited in place, so that all else in them is kept."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._images import Image
from ...._images.geometry import Geometry, converted, long_name, seconds

Attributes = dict[str, Any]


def inner(attributes: Attributes) -> Attributes:
    """Since version 0.5 they are one level down."""
    return attributes.get("ome", attributes)


def _multiscale(attributes: Attributes) -> Attributes:
    return inner(attributes)["multiscales"][0]


def levels(attributes: Attributes) -> list[str]:
    return [dataset["path"] for dataset in _multiscale(attributes)["datasets"]]


def _axes(attributes: Attributes) -> list[Attributes]:
    multiscale = _multiscale(attributes)
    axes = multiscale.get("coordinateSystems", [multiscale])[0].get("axes", "tczyx")
    return [{"name": axis} if isinstance(axis, str) else axis for axis in axes]


def letters(attributes: Attributes) -> str:
    """By their types, and by their names if they have none."""
    axes = _axes(attributes)
    names = [axis["name"].upper() for axis in axes]
    spatial = [k for k, axis in enumerate(axes) if axis.get("type") == "space"]
    if not {names[k] for k in spatial} <= set("XYZ"):
        for k, letter in zip(spatial[::-1], "XYZ", strict=False):
            names[k] = letter
    by_type = {"time": "T", "channel": "C"}
    return "".join(
        by_type.get(axis.get("type", ""), name if name in list("TCZYX") else "U")
        for axis, name in zip(axes, names, strict=True)
    )


def _steps(owner: Attributes) -> list[Attributes]:
    listed = owner.get("coordinateTransformations", [])
    return [step for entry in listed for step in entry.get("transformations", [entry])]


def placement(attributes: Attributes, level: int) -> tuple[NDArray, NDArray]:
    """A level's scale and translation: its own, followed by those that all levels share."""
    multiscale, ndim = _multiscale(attributes), len(_axes(attributes))
    scale, shift = np.ones(ndim), np.zeros(ndim)
    for step in _steps(multiscale["datasets"][level]) + _steps(multiscale):
        scale, shift = scale * step.get("scale", 1), shift * step.get("scale", 1)
        shift += step.get("translation", 0)
    return scale, shift


def geometry_of(attributes: Attributes) -> Geometry:
    scale, shift = placement(attributes, 0)
    axes, units = letters(attributes), [axis.get("unit") for axis in _axes(attributes)]
    spatial, time = [axes.index(letter) for letter in "XYZ" if letter in axes], axes.find("T")
    interval = seconds(scale[time], units[time]) if time >= 0 and units[time] else None
    geometry = Geometry.from_sizes([(scale[k], units[k]) for k in spatial], interval)
    origin = [converted(shift[k], units[k], geometry.unit) for k in spatial]
    direction = np.diag([*(-1.0 if scale[k] < 0 else 1.0 for k in spatial), 1.0][:3])
    return geometry.replace(origin=np.array([*origin, 0.0][:3]), direction=direction)


def _state_steps(attributes: Attributes, shapes: list[tuple[int, ...]]) -> None:
    """Before version 0.4, levels had no scale but what their shapes suggest."""
    for dataset, shape in zip(_multiscale(attributes)["datasets"], shapes, strict=True):
        if not _steps(dataset):
            scale = np.rint(np.divide(shapes[0], shape)).tolist()
            dataset["coordinateTransformations"] = [{"type": "scale", "scale": scale}]


def sampling(
    attributes: Attributes, shapes: list[tuple[int, ...]], level: int
) -> Iterator[tuple[float, float]]:
    """For each axis, the first position and the step of a level, in pixels of the level above."""
    attributes = copy.deepcopy(attributes)
    _state_steps(attributes, shapes)
    (above, corner), (scale, shift) = (placement(attributes, k) for k in (level - 1, level))
    return zip((shift - corner) / above, scale / above, strict=True)


def respaced(
    attributes: Attributes, shapes: list[tuple[int, ...]], ratios: dict[str, float]
) -> Attributes:
    """With lengths along X, Y and Z multiplied by `ratios`."""
    attributes = copy.deepcopy(attributes)
    _state_steps(attributes, shapes)
    factors = [ratios.get(letter, 1) for letter in letters(attributes)]
    for dataset in _multiscale(attributes)["datasets"]:
        for step in _steps(dataset):
            for name in {"scale", "translation"} & set(step):
                step[name] = np.multiply(step[name], factors).tolist()
    return attributes


def kept(attributes: Attributes, image: Image) -> Attributes:
    attributes = copy.deepcopy(attributes)
    del inner(attributes)["multiscales"][1:]  # only the first is filtered
    if len(levels(attributes)) > 1:
        for name in "type", "metadata":  # how the lower levels were made
            _multiscale(attributes).pop(name, None)
    if "type" in image.overridden and image.dtype.kind != "f":
        bounds = np.iinfo(image.dtype)
        for channel in inner(attributes).get("omero", {}).get("channels", []):
            for name, value in channel.get("window", {}).items():
                channel["window"][name] = min(max(value, bounds.min), bounds.max)
    return attributes


def new(image: Image, roles: str) -> Attributes:
    """Version 0.4, which every reader knows, with one level."""
    geometry, axes, scale, shift = image.geometry, [], [], []
    for role in roles:
        k = "XYZ".find(role)
        axis = {"name": role.lower(), "type": {"T": "time", "C": "channel"}.get(role, "space")}
        if k >= 0 and geometry.unit:
            axis["unit"] = long_name(geometry.unit)
        if role == "T" and geometry.interval:
            axis["unit"] = "second"
        axes.append(axis)
        scale.append(
            float(geometry.spacing[k] if k >= 0 else (role == "T" and geometry.interval) or 1)
        )
        shift.append(float(geometry.origin[k]) if k >= 0 else 0.0)
    steps = [{"type": "scale", "scale": scale}, {"type": "translation", "translation": shift}]
    datasets = [{"path": "0", "coordinateTransformations": steps}]
    return {
        "multiscales": [{"version": "0.4", "name": "image", "axes": axes, "datasets": datasets}]
    }
