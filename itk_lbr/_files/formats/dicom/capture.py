"""An image with no DICOM file of its own to go back into, as a Secondary Capture in a new study."""

from pathlib import Path
from typing import Any

import numpy as np
from pydicom import FileMetaDataset, uid

from ...._images import Image
from ...._images.geometry import Geometry
from ... import limits, pieces
from . import codecs, derivation
from .frames import decimal, item

_SLICE_LOCATION_VECTOR = 0x00182005
_MULTI_FRAME = {  # by channels and type
    (1, "uint8"): uid.MultiFrameGrayscaleByteSecondaryCaptureImageStorage,
    (1, "uint16"): uid.MultiFrameGrayscaleWordSecondaryCaptureImageStorage,
    (3, "uint8"): uid.MultiFrameTrueColorSecondaryCaptureImageStorage,
}


def stored_type(image: Image) -> np.dtype:
    """It raises if no class holds the volume."""
    limits.require_axes(image, "CZ", (1, 3))
    limits.require_size(image)
    types = [name for channels, name in _MULTI_FRAME if channels == image.size("C")]
    return limits.stored_type(image, " ".join(types) if image.size("Z") > 1 else codecs.INTEGERS)


def _place(data: Any, geometry: Geometry, depth: int) -> None:
    sizes = {"PixelSpacing": [decimal(size) for size in geometry.spacing[1::-1]]}
    turn = {"ImageOrientationPatient": list(map(decimal, geometry.direction.T[:2].ravel()))}
    corners = [
        {"ImagePositionPatient": list(map(decimal, (geometry.affine @ [0, 0, k, 1])[:3]))}
        for k in range(depth)
    ]
    data.FrameOfReferenceUID, data.PositionReferenceIndicator = uid.generate_uid(), None
    if depth == 1:
        data.update(sizes | turn | corners[0] | {"SliceThickness": None})
        return
    gap = decimal(geometry.spacing[2])
    measures = item(**sizes, SliceThickness=gap, SpacingBetweenSlices=gap)
    shared = item(PixelMeasuresSequence=[measures], PlaneOrientationSequence=[item(**turn)])
    data.SharedFunctionalGroupsSequence = [shared]
    data.PerFrameFunctionalGroupsSequence = [
        item(PlanePositionSequence=[item(**corner)]) for corner in corners
    ]
    data.NumberOfFrames, data.FrameIncrementPointer = depth, _SLICE_LOCATION_VECTOR
    data.SliceLocationVector = [decimal(k * geometry.spacing[2]) for k in range(depth)]


def write(image: Image, path: Path) -> None:
    dtype, depth, channels = stored_type(image), image.size("Z"), image.size("C")
    pixels = pieces.in_memory(image.arranged("ZYX" + image.present("C"))).astype(dtype)
    data = item(Modality="OT", InstanceNumber=1)
    data.file_meta = FileMetaDataset()
    data.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    data.Rows, data.Columns, data.SamplesPerPixel = *pixels.shape[1:3], channels
    is_negative = image.white_is_zero and depth == 1
    if image.white_is_zero and not is_negative:
        limits.warn_of_lost_polarity(path.name)
    data.PhotometricInterpretation = "MONOCHROME1" if is_negative else "MONOCHROME2"
    codecs.set_type(data, dtype)
    _place(data, image.geometry.to("mm"), depth)
    derivation.mark(data, uid.generate_uid(), [], as_capture=True, history=image.history)
    if depth > 1:
        data.SOPClassUID = _MULTI_FRAME[channels, dtype.name]
        data.ContentDate, data.ContentTime = data.InstanceCreationDate, data.InstanceCreationTime
        data.BurnedInAnnotation = "NO"
        if channels == 1:
            data.RescaleSlope, data.RescaleIntercept, data.RescaleType = 1, 0, "US"
            data.PresentationLUTShape = "IDENTITY"
    codecs.store(data, pixels)
    data.save_as(path, enforce_file_format=True)
