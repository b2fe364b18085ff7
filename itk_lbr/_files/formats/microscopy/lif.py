"""Leica LIF files. liffile finds the images, and the block of bytes that holds each.

An image's XML gives the stride of each axis and the offset of each channel. The pixels are taken by
those, which also serves padded rows and channels of unequal types, where liffile's arrays do not.
"""

import functools
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import liffile
import numpy as np
from numpy.typing import NDArray

from ...failures import logged
from ...pieces import require_bytes
from .scene import Choose, Scene, opening_as

# By Leica's number of a dimension. M counts tiles. The others are rotation, slices and loops.
_LETTERS = {1: "X", 2: "Y", 3: "Z", 4: "T", 6: "A", 7: "N", 8: "Q", 10: "M", 11: "L"}
_SPECTRAL = {5: "emission", 9: "excitation"}  # these dimensions become channels
_COLOUR_TAGS = [1, 2, 3]  # red, green and blue
_MICROMETRES, _SECONDS = {"m": 1e6}, {"s": 1.0, "ms": 1e-3}


class _Axis(NamedTuple):
    length: int = 1
    stride: int = 0  # in bytes
    origin: float = 0.0
    step: float = 0.0
    unit: str = ""

    def step_in(self, units: dict[str, float]) -> float | None:
        return abs(self.step) * units.get(self.unit, 0) or None


class _Component(NamedTuple):
    """What Leica calls a channel: a grey one, or one colour of a colour camera."""

    offset: int  # in bytes
    dtype: np.dtype
    tag: int
    name: str


def _axes(image: Element) -> dict[int, _Axis]:
    """Return the axes that are longer than 1 by their numbers, fastest first."""
    axes = {}
    for element in image.findall("ImageDescription/Dimensions/DimensionDescription"):
        fields = element.attrib
        number, length = int(fields["DimID"]), int(fields["NumberOfElements"])
        if length == 1:
            continue
        if length < 1 or number in axes or number not in _LETTERS | _SPECTRAL:
            raise ValueError(f"its dimension {number} is empty, repeated or unknown")
        step = float(fields["Length"]) / (length - 1)
        axes[number] = _Axis(
            length, int(fields["BytesInc"]), float(fields["Origin"]), step, fields["Unit"]
        )
    return dict(sorted(axes.items(), key=lambda item: item[1].stride))


def _components(image: Element) -> list[_Component]:
    """Return the components in the order in which they are stored."""
    wide_field: dict[str, str] = {}
    for element in image.iter("WideFieldChannelInfo"):
        parts = [element.get(key, "") for key in ("LUT", "ContrastingMethodName", "FluoCubeName")]
        wide_field.setdefault(parts[0], "--".join(parts))
    components = []
    for element in image.findall("ImageDescription/Channels/ChannelDescription"):
        fields, lut = element.attrib, element.get("LUTName", "")
        size = next(n for n in (1, 2, 4, 8) if 8 * n >= int(fields["Resolution"]) or n == 8)
        dtype = np.dtype(f"<{'f' if int(fields['DataType']) else 'u'}{size}")
        offset, tag = int(fields["BytesInc"]), int(fields["ChannelTag"])
        components.append(_Component(offset, dtype, tag, wide_field.get(lut, lut)))
    return sorted(components, key=lambda component: component.offset)


def _channels(components: list[_Component], columns: _Axis) -> list[list[_Component]]:
    """Return each channel's components: red, green and blue if pixels hold those, or else one."""
    triples = [
        sorted(components[k : k + 3], key=lambda component: component.tag)
        for k in range(0, len(components), 3)
    ]
    is_interleaved = columns.stride > components[0].dtype.itemsize
    if is_interleaved and all([c.tag for c in triple] == _COLOUR_TAGS for triple in triples):
        return [[component._replace(name="") for component in triple] for triple in triples]
    return [[component] for component in components]


def _with_wavelengths(
    channels: list[list[_Component]], scan: _Axis, kind: str
) -> list[list[_Component]]:
    """Return a channel for each wavelength of each channel."""
    scanned = []
    for channel, k in itertools.product(channels, range(scan.length)):
        nanometres = 1e9 * (scan.origin + k * scan.step)
        name = f"{kind} {nanometres:.4g} nm" if scan.unit == "m" else f"{kind} {k}"
        name = f"{channel[0].name} {name}" if len(channels) > 1 else name
        scanned.append([c._replace(offset=c.offset + k * scan.stride, name=name) for c in channel])
    return scanned


def _extent(axes: list[_Axis], component: _Component) -> int:
    """Return the bytes from a component's first pixel to the end of its last along `axes`."""
    return sum((axis.length - 1) * axis.stride for axis in axes) + component.dtype.itemsize


def _read_planes(
    path: Path,
    start: int,
    axes: dict[str, _Axis],
    channels: list[list[_Component]],
    numbers: list[int],
) -> Iterator[NDArray]:
    """Yield planes with the axes YXS. The last two of `axes` are their rows and columns."""
    *leading, rows, columns = axes.values()
    shape, strides = (rows.length, columns.length), (rows.stride, columns.stride)
    with path.open("rb") as file:
        for index in zip(*np.unravel_index(numbers, [a.length for a in leading]), strict=True):
            offset = sum(int(k) * axis.stride for k, axis in zip(index, leading, strict=True))
            colours = []
            for component in channels[index[list(axes).index("C")]]:
                file.seek(start + offset + component.offset)
                stored = file.read(_extent([rows, columns], component))
                colours.append(np.ndarray(shape, component.dtype, stored, strides=strides))
            yield np.stack(colours, -1)


def _scene(path: Path, image: Element, start: int, size: int) -> Scene:
    stored, components = _axes(image), _components(image)
    end = max(c.offset + _extent(list(stored.values()), c) for c in components)
    if components[0].offset < 0 or any(axis.stride < 1 for axis in stored.values()):
        raise ValueError("the image has an offset below 0, or a stride below 1")
    if end > size:
        raise ValueError("the image is larger than the block that holds it")
    found = {_LETTERS[number]: axis for number, axis in stored.items() if number in _LETTERS}
    columns = found.pop("X", _Axis())
    # The rows of an XZ scan or a line scan are its depths or times, as Leica's programs show them.
    rows = found.pop("Y" if "Y" in found else next(iter(found), "Y"), _Axis())
    channels = _channels(components, columns)
    for number, kind in _SPECTRAL.items():
        if number in stored:
            channels = _with_wavelengths(channels, stored[number], kind)
    times, depths = found.pop("T", _Axis()), found.pop("Z", _Axis())
    axes = dict(reversed(found.items()))
    axes |= {"T": times, "C": _Axis(len(channels)), "Z": depths, "Y": rows, "X": columns}
    x, y, z = (axis.step_in(_MICROMETRES) for axis in (columns, rows, depths))
    return Scene(
        sizes={letter: axis.length for letter, axis in axes.items()} | {"S": len(channels[0])},
        dtype=np.result_type(*{component.dtype for component in components}),
        read_planes=functools.partial(_read_planes, path, start, axes, channels),
        voxel_size=(x, y, z),
        time_step=times.step_in(_SECONDS),
        channel_names=[channel[0].name for channel in channels],
    )


def open_scene(path: Path, choose: Choose) -> Scene:
    """Return one image of the file, whose name is its path in the file's tree."""
    with opening_as("Leica LIF"), logged("liffile"), liffile.LifFile(path) as file:
        images, blocks = list(file.images), file.memory_blocks
    element = images[choose([[image.path] for image in images])].xml_element
    image, memory = element.find("Data/Image"), element.find("Memory")
    if image is None or memory is None:
        raise ValueError("this scene holds photon arrival times or other raw data, and no pixels")
    block = blocks.get(memory.get("MemoryBlockID"))
    if block is None:
        raise EOFError("it is truncated: the pixels of this scene are missing")
    require_bytes(path, block.offset + block.size)
    with opening_as("Leica LIF"):
        return _scene(path, image, block.offset, block.size)
