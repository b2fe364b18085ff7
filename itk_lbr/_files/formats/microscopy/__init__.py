"""Microscopes' own files, which are only read. Each format's module gives a `Scene`."""

import functools
import importlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from ...._errors import Message, Option, warn
from ...._images import Image
from ...._images.geometry import Geometry
from ... import pieces
from ...choice import chosen
from ...failures import installed
from ...names import extension
from ...unsupported import BIO_FORMATS
from .scene import COLOURS, Scene


class _Vendor(NamedTuple):
    format_name: str
    module: str
    library: str | None  # from the `microscopy` extra


_VENDORS = {
    ".czi": _Vendor("Zeiss CZI", "czi", "pylibCZIrw"),
    ".nd2": _Vendor("Nikon ND2", "nd2", "nd2"),
    ".lif": _Vendor("Leica LIF", "lif", "liffile"),
    ".dv": _Vendor("DeltaVision", "deltavision", None),
    ".r3d": _Vendor("DeltaVision", "deltavision", None),
}

# With more planes than this to each recorded one, an index is damaged: zeros would fill the memory.
_MOST_PLANES_PER_RECORDED = 100


def _choose(series: str | None, scenes: Sequence[Sequence[str]]) -> int:
    """Return the number of the scene that `series` means. A number goes before a name."""
    shown = {str(k): names[0] for k, names in enumerate(scenes)}
    if series not in shown:
        series = next((str(k) for k, names in enumerate(scenes) if series in names), series)
    return int(chosen(shown, series, "scenes"))


def _open_scene(path: Path, series: str | None) -> Scene:
    vendor = _VENDORS[extension(path)]
    if vendor.library and not installed(vendor.library):
        raise ImportError(
            f"it is in the {vendor.format_name} format: install the microscopy extra, or convert "
            f"it to {BIO_FORMATS}"
        )
    module = importlib.import_module(f".{vendor.module}", __package__)
    return module.open_scene(path, functools.partial(_choose, series))


def _stacked(scene: Scene, plane_shape: tuple[int, ...], numbers: list[int]) -> NDArray:
    stack = np.empty((len(numbers), *plane_shape), scene.dtype)
    full_shape = [n for axis, n in scene.sizes.items() if axis in scene.plane_axes]
    for place, plane in zip(stack, scene.read_planes(numbers), strict=True):
        place.reshape(full_shape)[...] = plane
    return stack


def _channel_names(scene: Scene) -> tuple[str, ...]:
    """Return a name for each channel. Several channels in colour get one for each colour."""
    given = dict(enumerate(scene.channel_names))
    names = [given.get(k) or f"Channel {k}" for k in range(scene.sizes.get("C", 1))]
    if len(names) > 1 and scene.sizes.get("S", 1) > 1:
        return tuple(f"{name} {colour}" for name in names for colour in COLOURS)
    return tuple(names)


def _warn_of_oddities(scene: Scene, path: Path) -> None:
    frames = {axis: n for axis, n in scene.sizes.items() if n > 1 and axis not in "TCZYXS"}
    if frames:
        listed = ", ".join(f"{n} along {axis}" for axis, n in frames.items())
        warn(f"{path} has tiles, phases or views ({listed}): they are taken as frames")
    if scene.missing_planes:
        warn(
            f"{path} lacks {scene.missing_planes} of its {scene.planes} planes: they are read as 0"
        )
    x, _, z = scene.voxel_size
    if z and not x and scene.sizes.get("Z", 1) > 1:
        doubt = f"{path} has a z step of {z:g} um but no pixel size"
        advice = "so its voxels are taken as cubes: give their size with "
        warn(Message(f"{doubt}, {advice}", Option("spacing", ("z", "y", "x"))))


def read(path: Path, series: str | None) -> Image:
    """Return the scene that `series` names, without those of its axes that have length 1."""
    scene = _open_scene(path, series)
    if scene.planes > _MOST_PLANES_PER_RECORDED * (scene.planes - scene.missing_planes):
        raise ValueError(f"it is damaged: it lacks {scene.missing_planes} of {scene.planes} planes")
    _warn_of_oddities(scene, path)
    sizes = {axis: n for axis, n in scene.sizes.items() if n != 1 or axis in "YX"}
    plane_shape = tuple(n for axis, n in sizes.items() if axis in scene.plane_axes)
    read_stack = functools.partial(_stacked, scene, plane_shape)
    voxel_size = scene.voxel_size if scene.voxel_size[0] else (None, None, None)
    return Image(
        pieces.Planes(path, tuple(sizes.values()), scene.dtype, len(plane_shape), read_stack),
        "".join(sizes),
        Geometry.from_sizes([(size, "um") for size in voxel_size], scene.time_step),
        pixel_kind="rgb" if "S" in sizes and "C" not in sizes else "vector",
        channel_names=_channel_names(scene),
    )


def outputs(image: Image, path: Path) -> NoReturn:
    format_name = _VENDORS[extension(path)].format_name
    raise ValueError(f"{format_name} files are only read: choose .ome.tif")


write = outputs
