"""A filtered file's new identity, and its references to the file that it was made from."""

import datetime
import re
from typing import Any

import numpy as np
from pydicom.uid import PYDICOM_IMPLEMENTATION_UID, SecondaryCaptureImageStorage, generate_uid

from ...._images.dicom_identity import UNTRUE, derived_type, description
from ...._images.history import History
from .frames import all_groups, class_name, item

_SERIES_NUMBER_OFFSET = 1000
_VALID_UID = re.compile(r"(?=.{,64}$)[012](\.(0|[1-9]\d*))+")
# The other classes must stay PRIMARY.
_MAY_BE_SECONDARY = re.compile(
    "CT|MR|RT|Computed|Digital|Ultrasound|X-Ray (Angio|Radio)|VL (?!Whole)|.*Secondary Capture"
)
# Beyond those that the toolkits' metadata may have too
_UNTRUE = """
    HistogramSequence IconImageSequence DVHSequence DigitalSignaturesSequence MACParametersSequence
    DataSetTrailingPadding PyramidUID
"""
# Validators allow these in an enhanced image only while it is ORIGINAL.
_OF_AN_ORIGINAL = """
    PulseSequenceName MRAcquisitionType EchoPulseSequence MultipleSpinEcho MultiPlanarExcitation
    PhaseContrast VelocityEncodingAcquisitionSequence TimeOfFlightContrast SteadyStatePulseSequence
    EchoPlanarPulseSequence SaturationRecovery SpectrallySelectedSuppression OversamplingPhase
    GeometryOfKSpaceTraversal RectilinearPhaseEncodeReordering SegmentedKSpaceTraversal
    CoverageOfKSpace NumberOfKSpaceTrajectories BulkMotionCompensationTechnique
    BulkMotionSignalSource CardiacRRIntervalSpecified IntervalsAcquired IntervalsRejected
"""


def _code(value: str, meaning: str) -> list[Any]:
    return [item(CodeValue=value, CodingSchemeDesignator="DCM", CodeMeaning=meaning)]


def _append(data: Any, name: str, entry: Any) -> None:
    setattr(data, name, [*(data.get(name) or []), entry])


def _refer_to_source(data: Any, frame_numbers: list[int]) -> None:
    """`data` still has the source's identity. A malformed one is not passed on."""
    uids = {
        "ReferencedSOPClassUID": data.get("SOPClassUID"),
        "ReferencedSOPInstanceUID": data.get("SOPInstanceUID"),
    }
    if not all(_VALID_UID.fullmatch(uid or "") for uid in uids.values()):
        return

    def source(**more: Any) -> list[Any]:
        purpose = _code("121322", "Source image for image processing operation")
        return [item(**uids, **more, PurposeOfReferenceCodeSequence=purpose)]

    groups = all_groups(data)
    if not groups or class_name(data).startswith("Enhanced US"):
        data.SourceImageSequence = source()
    if not groups:
        return
    # A functional group is either shared or given for each frame.
    own = data.get("PerFrameFunctionalGroupsSequence") or []
    is_shared = not own or (len(groups) > len(own) and "DerivationImageSequence" in groups[0])
    for group, number in zip(groups[:1] if is_shared else own, frame_numbers, strict=False):
        which = {} if is_shared or len(own) == 1 else {"ReferencedFrameNumber": number}
        step = item(DerivationCodeSequence=_code("113087", "Smoothing"))
        step.SourceImageSequence = source(**which)
        _append(group, "DerivationImageSequence", step)
    study, series = data.get("StudyInstanceUID"), data.get("SeriesInstanceUID")
    if not all(_VALID_UID.fullmatch(uid or "") for uid in (study, series)):
        return
    if re.search("Enhanced|X-Ray 3D|Breast", class_name(data)):
        listed = [item(SeriesInstanceUID=series, ReferencedSOPSequence=[item(**uids)])]
        evidence = item(StudyInstanceUID=study, ReferencedSeriesSequence=listed)
        _append(data, "SourceImageEvidenceSequence", evidence)
    listed = item(SeriesInstanceUID=series, ReferencedInstanceSequence=[item(**uids)])
    _append(data, "ReferencedSeriesSequence", listed)


def _set_types(data: Any) -> None:
    values, name = np.ravel(data.get("ImageType") or []).tolist(), class_name(data)
    may_be_secondary = bool(_MAY_BE_SECONDARY.match(name)) and not (values and all_groups(data))
    if name.startswith("Ophthalmic Photography") and not any(values[2:3]):
        values[:3] = "DERIVED", "PRIMARY", "FILTERED"  # it must say how it was derived
    if values or may_be_secondary:
        data.ImageType = derived_type(values, may_be_secondary)
    for groups in all_groups(data):
        for element in groups:
            for entry in element.value if element.VR == "SQ" else []:
                if entry.get("FrameType"):
                    entry.FrameType = derived_type(np.ravel(entry.FrameType).tolist(), False)


def mark(
    data: Any, series: str, frame_numbers: list[int], as_capture: bool, history: History
) -> None:
    """Make it a derived image in the new `series`, of the class Secondary Capture if it has none
    or `as_capture` says so. `frame_numbers` are those that its frames had in the source."""
    meta, now = data.file_meta, datetime.datetime.now()
    data.SOPClassUID = data.get("SOPClassUID") or meta.get("MediaStorageSOPClassUID")
    _refer_to_source(data, frame_numbers)
    if as_capture or not data.SOPClassUID:
        _make_capture(data)
    meta.MediaStorageSOPClassUID = data.SOPClassUID
    data.SOPInstanceUID = meta.MediaStorageSOPInstanceUID = generate_uid()
    for name in "ConcatenationUID", "SOPInstanceUIDOfConcatenationSource":  # alike in all files
        if data.get(name):
            setattr(data, name, generate_uid(entropy_srcs=[series, data.get(name)]))
    data.SeriesInstanceUID = series
    data.StudyInstanceUID = data.get("StudyInstanceUID") or generate_uid(entropy_srcs=[series])
    data.SeriesNumber = (int(data.get("SeriesNumber") or 0) + _SERIES_NUMBER_OFFSET) % 2**31
    data.SeriesDescription = f"{str(data.get('SeriesDescription') or '')[:55]} filtered".strip()
    data.DerivationDescription = description(history)
    for tag in UNTRUE:
        data.pop(int(tag.replace("|", ""), 16), None)
    data.InstanceCreationDate, data.InstanceCreationTime = f"{now:%Y%m%d}", f"{now:%H%M%S}"
    data.preamble = bytes(128)  # it may have been a TIFF header
    meta.ImplementationClassUID = PYDICOM_IMPLEMENTATION_UID
    for name in "ImplementationVersionName", "SourceApplicationEntityTitle":
        meta.pop(name, None)
    _set_types(data)
    is_enhanced = all_groups(data) or "Enhanced" in class_name(data)
    for name in (_UNTRUE + _OF_AN_ORIGINAL if is_enhanced else _UNTRUE).split():
        data.pop(name, None)


def _make_capture(data: Any) -> None:
    """Give it that class, and what that requires, if only as an empty value."""
    data.SOPClassUID, data.ConversionType = SecondaryCaptureImageStorage, "WSD"  # workstation
    if "RescaleIntercept" in data and not data.get("RescaleType"):
        data.RescaleType = "HU" if data.get("Modality") == "CT" else "US"  # or unspecified
    required = """
        PatientName PatientID PatientBirthDate PatientSex StudyDate StudyTime StudyID
        ReferringPhysicianName AccessionNumber InstanceNumber PatientOrientation
    """
    if "BodyPartExamined" not in data:
        required += "Laterality"
    for name in required.split():
        setattr(data, name, data.get(name))
