"""OME's XML: the voxel size in it, and the same document for a new file."""

import copy
import math
import re
import uuid
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tifffile

from ...._images import Image, history
from ...._images.geometry import Geometry, seconds
from ...registry import is_picture

_TYPES = {"float32": "float", "float64": "double", "bool": "bit"} | {
    name: name for bits in (8, 16, 32) for name in (f"int{bits}", f"uint{bits}")
}
_MOST_PLANES = 10**7
_UNITS = {"um": "µm", "angstrom": "Å", "inch": "in"}


def _name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def companion_xml(xml: str | None, folder: Path) -> str | None:
    """The document that a file refers to instead of having it, if that is there. It gets this
    file's UUID, since tifffile takes a document's own to mean the file in hand."""
    if not xml or "BinaryOnly" not in xml:
        return None
    own = ElementTree.fromstring(xml)
    reference = own.find("{*}BinaryOnly")
    if reference is None or not (file := folder / reference.get("MetadataFile", "")).is_file():
        return None
    if is_picture(file):
        with tifffile.TiffFile(file) as master:
            root = ElementTree.fromstring(master.ome_metadata or "")
    else:
        root = ElementTree.fromstring(file.read_bytes())
    for data in root.findall("{*}Image/{*}Pixels/{*}TiffData"):
        if data.find("{*}UUID") is None and is_picture(file):  # these planes are in the master
            part = ElementTree.SubElement(data, data.tag.replace("TiffData", "UUID"))
            part.text = root.get("UUID")
        for part in data.findall("{*}UUID"):
            if part.text == root.get("UUID"):
                part.attrib.setdefault("FileName", file.name)
    root.set("UUID", own.get("UUID") or uuid.uuid4().urn)
    return _text(root).decode()


def refuse_absurd_size(xml: str | None) -> None:
    """Before tifffile makes a list of all the planes."""
    for fields in re.findall(r"<(?:\w+:)?Pixels\s[^>]*", xml or ""):
        count = math.prod(map(int, re.findall(r"\sSize[ZCT]=.(\d+)", fields)))
        if count > _MOST_PLANES:
            raise ValueError(f"it is damaged: its description claims {count} planes")


def _text(root: ElementTree.Element) -> bytes:
    """With OME's namespace as the default, which ElementTree can only register for everybody. An
    element that has no namespace, such as a user's annotation, must then say so."""
    root = copy.deepcopy(root)
    own = root.tag[: -len("OME")]

    def unprefix(element: ElementTree.Element, default: str) -> None:
        if element.tag.startswith(own) or not element.tag.startswith("{"):
            namespace = own[1:-1] if element.tag.startswith("{") else ""
            if namespace != default:
                element.set("xmlns", namespace)
            element.tag, default = _name(element), namespace
        for child in element:
            unprefix(child, default)

    if own:
        unprefix(root, "")
    return b'<?xml version="1.0" encoding="UTF-8"?>' + ElementTree.tostring(root, "us-ascii")


def _has_planes(image: ElementTree.Element, own: str | None, folder: Path) -> bool:
    return any(
        (file := data.find("{*}UUID")) is None
        or file.text == own
        or (folder / file.get("FileName", "")).is_file()
        for data in image.findall("{*}Pixels/{*}TiffData")
    )


def one_image(xml: str, index: int, folder: Path) -> ElementTree.Element:
    """The document without its other images, and what groups them. `index` is tifffile's, which
    counts only the images that it finds planes of."""
    root = ElementTree.fromstring(xml)
    images = root.findall("{*}Image")
    kept = [image for image in images if _has_planes(image, root.get("UUID"), folder)][index]
    for element in list(root):
        is_group = _name(element) in ("Project", "Dataset", "Folder", "Screen", "Plate")
        if len(images) > 1 and element is not kept and (is_group or element in images):
            root.remove(element)
    return root


def _pixels(root: ElementTree.Element) -> ElementTree.Element:
    return root.findall("{*}Image/{*}Pixels")[0]


def geometry_of(root: ElementTree.Element) -> Geometry:
    fields = _pixels(root)
    sizes = [
        (float(fields.get(name, 0)), fields.get(name + "Unit", "um"))
        for name in ("PhysicalSizeX", "PhysicalSizeY", "PhysicalSizeZ")
    ]
    step = float(fields.get("TimeIncrement", 0))
    return Geometry.from_sizes(sizes, seconds(step, fields.get("TimeIncrementUnit")))


def holds(dtype: np.dtype) -> bool:
    return dtype.name in _TYPES


def calibration(geometry: Geometry, image: Image) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if geometry.unit or geometry.is_calibrated:
        for axis, size in zip("XYZ", geometry.spacing, strict=True):
            if axis in image.axes:
                fields[f"PhysicalSize{axis}"] = size
                if geometry.unit:
                    fields[f"PhysicalSize{axis}Unit"] = _UNITS.get(geometry.unit, geometry.unit)
    if geometry.interval and image.present("T"):
        fields |= {"TimeIncrement": geometry.interval, "TimeIncrementUnit": "s"}
    return fields


def channels(image: Image, samples: int) -> dict[str, Any]:
    fits = len(image.channel_names) * samples == image.size("C")
    return {"Channel": {"Name": list(image.channel_names)}} if fits else {}


def _describe(element: ElementTree.Element, image: Image) -> None:
    """Add the history to the Image's description, which has a set place among its children."""
    if (description := element.find("{*}Description")) is None:
        before = sum(_name(child) in ("AcquisitionDate", "ExperimenterRef") for child in element)
        description = ElementTree.Element(element.tag.removesuffix("Image") + "Description")
        element.insert(before, description)
    description.text = history.appended(description.text or "", image.history)


def kept(root: ElementTree.Element, image: Image, page_size: int) -> bytes:
    """For a file that has all the planes itself, in their order."""
    root = copy.deepcopy(root)
    root.set("UUID", uuid.uuid4().urn)
    pixels = _pixels(root)
    for element in list(pixels):
        if _name(element) in ("TiffData", "BinData", "MetadataOnly"):
            pixels.remove(element)
    planes = {"IFD": "0", "PlaneCount": str(math.prod(image.array.shape) // page_size)}
    data = ElementTree.Element(pixels.tag.replace("Pixels", "TiffData"), planes)
    pixels.insert(len(pixels.findall("{*}Channel")), data)
    for plane in pixels.findall("{*}Plane"):
        for digest in plane.findall("{*}HashSHA1"):
            plane.remove(digest)
    for thumbnail in (element := root.findall("{*}Image")[0]).findall("{*}Thumbnail"):
        element.remove(thumbnail)
    if image.history:
        _describe(element, image)
    if "type" in image.overridden:
        pixels.set("Type", _TYPES[image.dtype.name])
        pixels.attrib.pop("SignificantBits", None)
    if "spacing" in image.overridden:
        for plane in pixels.findall("{*}Plane"):
            for name in "PositionZ", "PositionZUnit":
                plane.attrib.pop(name, None)
        pixels.attrib |= {k: str(v) for k, v in calibration(image.geometry, image).items()}
    return _text(root)
