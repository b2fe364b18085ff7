"""A derived series: each file again, with new pixels and a new identity, in the same study."""

import dataclasses
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydicom.uid import generate_uid

from ...._errors import Message, Option, warn
from ...._images import Image, dicom_identity
from ... import limits, pieces
from . import capture, codecs, derivation, grids, levels
from .frames import Frame, class_name, decimal, frame_count, holder, lenient, load, numbers
from .reading import Source, by_file

_PALETTE_TAGS = slice(0x00281100, 0x00281300)
# The types that a class allows, beyond that of the input
_TYPES_BY_CLASS = {
    "Secondary Capture": codecs.INTEGERS,
    "(.*Enhanced )?(CT|MR|PET|Positron .*) Image": "u2 i2",
    "Computed Radiography|Nuclear Medicine": "u1 i1 u2 i2",
    "Digital|X-Ray|RT Image": "u1 u2",
    "RT Dose": "u2 u4",
}


def _class_holds(data: Any, image: Image) -> bool:
    if "type" not in image.overridden:
        return True
    name, own = class_name(data), "i" if data.get("PixelRepresentation") else "u"
    allowed = next((t for kind, t in _TYPES_BY_CLASS.items() if re.match(kind, name)), "").split()
    return image.dtype.str[1:] in [*allowed, f"{own}{data.BitsAllocated // 8}"]


def _without_palette(data: Any, values: NDArray) -> NDArray:
    del data[_PALETTE_TAGS]
    if values.ndim == 3:
        data.PhotometricInterpretation = "MONOCHROME2"
    if class_name(data).startswith("Ultrasound") and values.itemsize > 1:  # it allows only bytes
        return np.rint(values / 257).astype(np.uint8)
    return values


def _set_spacing(data: Any, frames: dict[int, Frame], image: Image) -> None:
    geometry = image.geometry
    x, y, z = geometry.spacing
    data.pop("PixelAspectRatio", None)  # it is only for images without a spacing
    for region in data.get("SequenceOfUltrasoundRegions") or []:
        if region.get("PhysicalUnitsXDirection") == region.get("PhysicalUnitsYDirection") == 3:
            region.PhysicalDeltaX, region.PhysicalDeltaY = x / 10, y / 10  # centimetres
    for name in "GridFrameOffsetVector", "SliceLocationVector":
        if len(np.ravel(data.get(name))) > 1:
            first, second = data.get(name)[:2]
            step = np.copysign(z, second - first)
            data[name].value = [decimal(first + step * k) for k in range(len(frames))]
    for place, frame in frames.items():
        holder(data, frame.index, "PixelSpacing").PixelSpacing = [decimal(y), decimal(x)]
        if "SpacingBetweenSlices" in (item := holder(data, frame.index, "SpacingBetweenSlices")):
            item.SpacingBetweenSlices = decimal(z)
        if frame.index == 0 and numbers(data.get("SliceLocation")):
            start = image.header.frames[0].number("SliceLocation")
            step = np.copysign(z, frame.number("SliceLocation") - start)
            data.SliceLocation = decimal(start + step * (place % image.size("Z")))
        item = holder(data, frame.index, "ImagePositionPatient")
        is_own = frame.index == 0 or item is not holder(data, 0, "ImagePositionPatient")
        if is_own and item.get("ImagePositionPatient"):
            corner = geometry.affine @ [0, 0, place % image.size("Z"), 1]
            item.ImagePositionPatient = list(map(decimal, corner[:3]))


def _write_file(
    image: Image, planes: NDArray, own: dict[int, Frame], series: str, path: Path
) -> None:
    places = sorted(own, key=lambda place: own[place].index)
    data, values = load(own[places[0]].path), planes[places]
    if len(places) < frame_count(data):  # it has other orientations too
        groups = data.PerFrameFunctionalGroupsSequence
        data.PerFrameFunctionalGroupsSequence = [groups[own[p].index] for p in places]
        data.NumberOfFrames = len(places)
    frames = [dataclasses.replace(own[p], index=k, data=data) for k, p in enumerate(places)]
    as_capture = not _class_holds(data, image)
    if levels.is_indexed(data):
        stored = levels.as_they_are(frames, _without_palette(data, values))
    elif "type" in image.overridden or data.get("ModalityLUTSequence"):
        stored = levels.as_they_are(frames, values)
    else:
        stored = levels.scaled_back(frames, values, image.header.padding[places])
    if "spacing" in image.overridden:
        _set_spacing(data, dict(zip(places, frames, strict=True)), image)
    codecs.store(data, grids.joined(data, stored))
    derivation.mark(data, series, [own[p].index + 1 for p in places], as_capture, image.history)
    for stray in data.group_dataset(0).keys() | data.group_dataset(2).keys():
        del data[stray]
    is_implicit = data.file_meta.TransferSyntaxUID.is_implicit_VR
    if not is_implicit and any(element.VR is None for element in data.elements()):
        data.walk(lambda *_: None)  # the file belied its syntax: this looks up each value's type
    data.save_as(path, enforce_file_format=True)


def _targets(image: Image, path: Path) -> dict[Path, Path]:
    """The file to write for each that was read. Empty if they cannot be written one for one."""
    sources = list(by_file(image.header.frames)) if isinstance(image.header, Source) else []
    if not (sources and image.header.as_folder):
        return dict.fromkeys(sources, path) if len(sources) == 1 else {}
    names = [source.name for source in sources]
    # A name that is a UID would be the original's.
    if len({name.lower() for name in names}) < len(names) or any(n.count(".") > 3 for n in names):
        names = [f"IM{k:05}.dcm" for k in range(1, len(names) + 1)]
    return {source: path / name for source, name in zip(sources, names, strict=True)}


def outputs(image: Image, path: Path) -> list[Path]:
    if not (targets := _targets(image, path)):
        try:
            capture.stored_type(image)
        except ValueError as failure:
            if not isinstance(image.header, Source):
                raise
            advice = Message("as one file, ", Message.of(failure), "; or else write a folder")
            raise ValueError(advice) from None
        return [path]
    data = image.header.frames[0].data
    if "type" in image.overridden:
        limits.stored_type(image, codecs.INTEGERS)
    if not _class_holds(data, image) and frame_count(data) > 1:
        problem = f"{class_name(data)} cannot hold {image.dtype} pixels: leave out "
        raise ValueError(Message(problem, Option("dtype"), ", or choose another format"))
    earlier = next(filter(Path.is_file, targets.values()), None)
    if earlier and image.header.as_folder:
        with lenient():
            described = str(load(earlier, pixels=False).get("DerivationDescription"))
            if not described.startswith(dicom_identity.DESCRIPTION):
                raise FileExistsError("it holds another series, which is not an earlier output")
    return list(targets.values())


def write(image: Image, path: Path) -> None:
    if not (targets := _targets(image, path)):
        if isinstance(image.header, Source):
            warn(
                f"{path.name} is one file, outside the series' study: to stay in it, write a folder"
            )
        return capture.write(image, path)
    source, series = image.header, generate_uid()
    if not _class_holds(data := source.frames[0].data, image):
        warn(f"{class_name(data)} cannot hold {image.dtype}: {path.name} is a Secondary Capture")
    planes = pieces.in_memory(image.array).reshape(*source.padding.shape, -1)
    planes = planes if planes.shape[-1] > 1 else planes[..., 0]
    with lenient():
        for file, frames in by_file(source.frames).items():
            _write_file(image, planes, frames, series, targets[file])
    return None
