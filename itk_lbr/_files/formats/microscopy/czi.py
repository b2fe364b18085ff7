"""Zeiss CZI files, through pylibCZIrw, which decodes their tiles and joins them."""

import functools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray
from pylibCZIrw.czi import open_czi

from ...._errors import warn
from . import czi_segments
from .czi_segments import Tile
from .scene import Choose, Scene, mean_step, opening_as

_DIMENSIONS = "Metadata/Information/Image/Dimensions"
_AXES = "BVHIRTCZ"  # blocks, views, phases, illuminations, rotations, time, channels and depth
_PIXEL_TYPES = {  # the library's name, the type of a value, and the number of colours
    0: ("Gray8", "u1", 1),
    1: ("Gray16", "u2", 1),
    2: ("Gray32Float", "f4", 1),
    3: ("Bgr24", "u1", 3),
    4: ("Bgr48", "u2", 3),
    8: ("Bgr96Float", "f4", 3),
}


class _Plane(NamedTuple):
    """The arguments with which the library reads one plane."""

    roi: tuple[int, int, int, int]
    plane: dict[str, int]
    scene: int | None
    pixel_type: str


def _scene_names(xml: ElementTree.Element, indices: list[int], stem: str) -> list[list[str]]:
    """Return the names of each scene: its own and that of its well, such as P1-B2.

    Scenes without a well that share a name are numbered from 1, such as P1-1 and P1-2.
    """
    elements = xml.findall(f"{_DIMENSIONS}/S/Scenes/Scene")
    listed = [int(element.get("Index", k)) for k, element in enumerate(elements)]
    if len(listed) == len(indices) and sorted(listed) != indices:
        listed = indices  # scenes that were cut from a larger file may have been numbered anew
    names, bare = {}, []
    for k, (index, element) in enumerate(zip(listed, elements, strict=True)):
        name, shape = element.get("Name", f"{stem}-{k}"), element.find("Shape")
        if shape is None:
            bare.append((index, name))
        else:
            # The second is how earlier releases spelled it, with None for a part that is missing.
            well, released = shape.get("Name"), f"{element.get('Name')}-{shape.get('Name')}"
            names[index] = [f"{name}-{well}" if well else name, released]
    totals, seen = Counter(name for _, name in bare), Counter[str]()
    for index, name in bare:
        seen[name] += 1
        names[index] = [f"{name}-{seen[name]}" if totals[name] > 1 else name]
    return [names.get(index, [f"Image:{k}"]) for k, index in enumerate(indices)]


def _at_full_resolution(tiles: list[Tile], path: Path) -> list[Tile]:
    """Return the tiles that are not levels of a pyramid, or rendered on a finer grid."""
    full = [tile for tile in tiles if not tile.is_scaled]
    if not full:
        raise ValueError("it is stored at another resolution than its pixel size states")
    if lost := {t.indices.get("C", 0) for t in tiles} - {t.indices.get("C", 0) for t in full}:
        listed = ", ".join(map(str, sorted(lost)))
        warn(f"{path} has channels at another resolution ({listed}): they are left out")
    return full


def _indices(tiles: list[Tile]) -> dict[str, Sequence[int]]:
    """Return the indices along each axis. They need not start at 0, and z keeps its gaps."""
    found: dict[str, Sequence[int]]
    found = {axis: sorted({tile.indices.get(axis, 0) for tile in tiles}) for axis in _AXES}
    return found | {"Z": range(found["Z"][0], found["Z"][-1] + 1)}


def _planes(tiles: list[Tile], indices: dict[str, Sequence[int]]) -> dict[int, _Plane]:
    """Return how to read each plane that was recorded, by its number.

    The tiles of a mosaic are joined within the box around them all. Planes that are one tile each
    are stacked, wherever the stage was.
    """
    places = {axis: {index: k for k, index in enumerate(indices[axis])} for axis in _AXES[:-1]}
    lengths = [len(indices[axis]) for axis in _AXES]
    by_plane = {}
    for tile in tiles:
        place = [places[axis][tile.indices.get(axis, 0)] for axis in places]
        place.append(tile.indices.get("Z", 0) - indices["Z"][0])
        by_plane[int(np.ravel_multi_index(place, lengths))] = tile
    is_stack = len(by_plane) == len(tiles) and len({tile.box[2:] for tile in tiles}) == 1
    boxes = np.array([tile.box for tile in tiles])
    corner, end = boxes[:, :2].min(0), (boxes[:, :2] + boxes[:, 2:]).max(0)
    whole = (*corner.tolist(), *(end - corner).tolist())
    return {
        number: _Plane(
            tile.box if is_stack else whole,
            {axis: index for axis, index in tile.indices.items() if axis in _AXES},
            tile.indices.get("S"),
            _PIXEL_TYPES[tile.pixel_type][0],
        )
        for number, tile in by_plane.items()
    }


def _read_planes(path: Path, planes: dict[int, _Plane], numbers: list[int]) -> Iterator[NDArray]:
    """Yield planes with the axes YXS, each in its own type. Zeiss stores blue first."""
    with open_czi(str(path)) as file:
        for number in numbers:
            plane = planes.get(number)
            yield file.read(**plane._asdict())[..., ::-1] if plane else np.zeros((), np.uint8)


def _time_step(
    path: Path, xml: ElementTree.Element, tiles: list[Tile], times: Sequence[int]
) -> float | None:
    """Return the step by the tiles' own times, or else by the time stamps, or else as planned."""
    if len(times) < 2:
        return None
    with path.open("rb") as file:
        first, last = (
            czi_segments.earliest_time(file, (t for t in tiles if t.indices.get("T", 0) == index))
            for index in (times[0], times[-1])
        )
        measured = mean_step([0, (last - first) / (len(times) - 1)])
        measured = measured or mean_step(czi_segments.time_stamps(file))
    planned = xml.findtext(f"{_DIMENSIONS}/T/Positions/Interval/Increment")
    return measured or mean_step([0, float(planned or 0)])


def _micrometres(xml: ElementTree.Element, axis: str) -> float | None:
    metres = xml.findtext(f"Metadata/Scaling/Items/Distance[@Id='{axis}']/Value")
    return float(metres or 0) / 1e-6 or None


def _channel_names(xml: ElementTree.Element, channels: Sequence[int]) -> list[str]:
    """Return the names by the channels' indices, unless the XML lists only those that are there."""
    elements = xml.findall(f"{_DIMENSIONS}/Channels/Channel")
    names = [element.get("Name", element.get("Id", "")) for element in elements]
    return [names[k] for k in channels] if 0 <= channels[0] <= channels[-1] < len(names) else names


def _scene(path: Path, xml: ElementTree.Element, tiles: list[Tile]) -> Scene:
    codes = {tile.pixel_type for tile in tiles}
    if not codes <= _PIXEL_TYPES.keys():
        raise ValueError("its pixels are complex, have alpha, or are integers of 32 bits or more")
    _, types, colours = zip(*(_PIXEL_TYPES[code] for code in codes), strict=True)
    indices = _indices(tiles)
    planes = _planes(tiles, indices)
    sizes = {axis: len(indices[axis]) for axis in _AXES}
    _, _, width, height = next(iter(planes.values())).roi
    return Scene(
        sizes=sizes | {"Y": height, "X": width, "S": max(colours)},
        dtype=np.result_type(*types),
        read_planes=functools.partial(_read_planes, path, planes),
        voxel_size=(_micrometres(xml, "X"), _micrometres(xml, "Y"), _micrometres(xml, "Z")),
        time_step=_time_step(path, xml, tiles, indices["T"]),
        channel_names=_channel_names(xml, indices["C"]),
        missing_planes=math.prod(sizes.values()) - len(planes),
    )


def open_scene(path: Path, choose: Choose) -> Scene:
    """Return one scene, with its tiles joined."""
    with opening_as("Zeiss CZI"), path.open("rb") as file, open_czi(str(path)) as document:
        tiles = czi_segments.tiles(file)
        xml = ElementTree.fromstring(document.raw_metadata)
        scenes = sorted({tile.indices.get("S", 0) for tile in tiles})
        names = _scene_names(xml, scenes, path.stem)
    scene = scenes[choose(names)]
    with opening_as("Zeiss CZI"):
        tiles = [tile for tile in tiles if tile.indices.get("S", 0) == scene]
        return _scene(path, xml, _at_full_resolution(tiles, path))
