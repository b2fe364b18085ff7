"""One 2D frame and what its file says of it, whether the file has one frame or many."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from numpy.typing import NDArray

from ...failures import ignoring_warnings_of, plain_errors
from . import grids

_BEST_DEFLATION = 1032
# The functional group that holds an attribute in an enhanced file
_GROUPS = {
    "ImagePositionPatient": "PlanePositionSequence",
    "ImageOrientationPatient": "PlaneOrientationSequence",
    "PixelSpacing": "PixelMeasuresSequence",
    "SliceThickness": "PixelMeasuresSequence",
    "SpacingBetweenSlices": "PixelMeasuresSequence",
    "RescaleSlope": "PixelValueTransformationSequence",
    "RescaleIntercept": "PixelValueTransformationSequence",
    "RescaleType": "PixelValueTransformationSequence",
    "TemporalPositionIndex": "FrameContentSequence",
    "FrameAcquisitionDateTime": "FrameContentSequence",
    "RepetitionTime": "MRTimingAndRelatedParametersSequence",
    "StackID": "FrameContentSequence",
    "NominalCardiacTriggerDelayTime": "CardiacSynchronizationSequence",
    "EffectiveEchoTime": "MREchoSequence",
}
# What orders the frames at one position, the weightiest first
_ORDER = [
    "TemporalPositionIndex",
    "TemporalPositionIdentifier",
    "EchoNumbers",
    "EffectiveEchoTime",
    "NominalCardiacTriggerDelayTime",
    "TriggerTime",
    "FrameReferenceTime",
    "AcquisitionNumber",
    "AcquisitionDate",
    "AcquisitionTime",
    "InstanceNumber",
]


def lenient() -> contextlib.AbstractContextManager[None]:
    """pydicom remarks on every value that departs from the standard, and most files have some."""
    return ignoring_warnings_of("pydicom")


def load(path: Path, pixels: bool = True) -> Any:
    with plain_errors(f"read {path}"):
        data = pydicom.dcmread(path, stop_before_pixels=not pixels, force=True)
    if not data.file_meta.get("TransferSyntaxUID"):
        implicit, little = data.original_encoding
        explicit = "ExplicitVRLittleEndian" if little else "ExplicitVRBigEndian"
        name = "ImplicitVRLittleEndian" if implicit else explicit
        data.file_meta.TransferSyntaxUID = getattr(pydicom.uid, name)
    if "NumberOfFrames" in data and not numbers(data.NumberOfFrames):
        data.add_new("NumberOfFrames", "IS", 1)
    if not all(table.get("LUTDescriptor") for table in data.get("ModalityLUTSequence") or ()):
        del data.ModalityLUTSequence  # anonymisers leave it blank, and it then says nothing
    return data


def numbers(value: Any) -> list[float]:
    """Empty for an attribute that is absent, empty or no number."""
    try:
        found = np.array(value, float).ravel()
    except (TypeError, ValueError):
        return []
    return found.tolist() if np.isfinite(found).all() else []


def decimal(number: float) -> str:
    return pydicom.valuerep.format_number_as_ds(float(number))


def item(**attributes: Any) -> Any:
    made: Any = pydicom.Dataset()
    made.update(attributes)
    return made


def class_name(data: Any) -> str:
    """Of its SOP class, such as CT Image Storage."""
    kinds = data.get("SOPClassUID"), data.file_meta.get("MediaStorageSOPClassUID")
    return next((kind.name for kind in kinds if getattr(kind, "keyword", "")), "")


def has_pixels(data: Any) -> bool:
    return any(name in data for name in ("PixelData", "FloatPixelData", "DoubleFloatPixelData"))


def frame_count(data: Any) -> int:
    return max(int(*numbers(data.get("NumberOfFrames"))), grids.slice_count(data), 1)


def all_groups(data: Any) -> list[Any]:
    """The functional groups of an enhanced file: those that are shared, then each frame's."""
    names = "SharedFunctionalGroupsSequence", "PerFrameFunctionalGroupsSequence"
    return [groups for name in names for groups in data.get(name) or []]


def groups_of(data: Any, index: int) -> list[Any]:
    own = (data.get("PerFrameFunctionalGroupsSequence") or [])[index : index + 1]
    return [*own, *(data.get("SharedFunctionalGroupsSequence") or [])]


def holder(data: Any, index: int, name: str) -> Any:
    """The data set, or the item within it, that has a frame's attribute."""
    for groups in groups_of(data, index):
        for entry in groups.get(_GROUPS.get(name, "")) or []:
            if name in entry:
                return entry
    if name == "ImagePositionPatient" and index < len(slices := grids.slice_items(data)):
        return slices[index]
    if name not in data and name.endswith("Patient"):  # nuclear medicine has them one level down
        return (data.get("DetectorInformationSequence") or [data])[0]
    return data


@dataclass(frozen=True, eq=False)
class Frame:
    path: Path
    index: int
    data: Any  # the file's attributes, without its pixels

    def get(self, name: str) -> Any:
        return holder(self.data, self.index, name).get(name)

    def number(self, name: str, default: float = 0) -> float:
        return [*numbers(self.get(name)), default][0]

    @property
    def orientation(self) -> NDArray:
        """Columns: the directions of x, y and the normal."""
        cosines = numbers(self.get("ImageOrientationPatient"))
        if len(cosines) != 6 or not np.cross(cosines[:3], cosines[3:]).any():
            return np.eye(3)
        matrix = np.column_stack([cosines[:3], cosines[3:], np.cross(cosines[:3], cosines[3:])])
        return matrix / np.linalg.norm(matrix, axis=0)

    @property
    def position(self) -> NDArray | None:
        """None also for a frame that has only the position of the file's first."""
        corner = numbers(self.get("ImagePositionPatient"))
        offsets = numbers(self.data.get("GridFrameOffsetVector"))
        if grids.slice_count(self.data):
            if grids.slice_items(self.data) and len(corner) == 3:
                return np.array(corner)
            corner = corner or [0, 0, 0]
            offsets = [k * (self.gap or 1) for k in range(self.index + 1)]
        if len(corner) != 3:
            return None
        if len(offsets) > self.index:
            return corner + self.orientation[:, 2] * (offsets[self.index] - offsets[0])
        is_own = "PerFrameFunctionalGroupsSequence" in self.data or frame_count(self.data) == 1
        return np.array(corner) if is_own else None

    @property
    def gap(self) -> float:
        """The distance to the next slice, by the file's word."""
        return self.number("SpacingBetweenSlices") or self.number("SliceThickness")

    @property
    def pixel_size(self) -> tuple[float, float] | None:
        """Along x and y, in millimetres."""
        for name in (
            "PixelSpacing",
            "ImagerPixelSpacing",
            "NominalScannedPixelSpacing",
            "ImagePlanePixelSpacing",
        ):
            if (sizes := numbers(self.get(name))) and all(sizes):
                return sizes[-1], sizes[0]
        for region in self.data.get("SequenceOfUltrasoundRegions") or []:
            if region.get("PhysicalUnitsXDirection") == region.get("PhysicalUnitsYDirection") == 3:
                return 10 * region.PhysicalDeltaX, 10 * region.PhysicalDeltaY  # centimetres
        return None

    @property
    def scale(self) -> tuple[float, float]:
        """The slope and intercept that take stored values to real ones."""
        if dose := self.number("DoseGridScaling"):
            return dose, 0.0
        return self.number("RescaleSlope") or 1.0, self.number("RescaleIntercept")

    @property
    def order(self) -> tuple[float, ...]:
        return (*map(self.number, _ORDER), self.index)

    @property
    def image_type(self) -> str:
        return str(self.data.get("ImageType", "")).upper()


def frames_of(path: Path, data: Any) -> list[Frame]:
    is_deflated = data.file_meta.TransferSyntaxUID == pydicom.uid.DeflatedExplicitVRLittleEndian
    most = path.stat().st_size * (_BEST_DEFLATION if is_deflated else 1)
    if (count := frame_count(data)) > most:
        raise EOFError(f"{path.name} is truncated: it claims {count} frames")
    return [Frame(path, index, data) for index in range(count)]
