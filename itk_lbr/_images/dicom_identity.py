"""What makes a filtered DICOM image a derived one, in files and in the toolkits' metadata.

ITK's and SimpleITK's writers keep the instance UID that they find there. An archive would take
such a file for the original, and could replace the patient's scan with it.
"""

import uuid
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from . import history
from .history import History, Step

DESCRIPTION = "Filtered with itk-lbr"

_LONGEST_DESCRIPTION = 1024
_IMAGE_TYPE, _MODALITY, _NUMBER_OF_FRAMES = "0008|0008", "0008|0060", "0028|0008"
_INSTANCE, _INSTANCE_IN_FILE, _SERIES = "0008|0018", "0002|0003", "0020|000e"
_DERIVATION_DESCRIPTION = "0008|2111"

IDENTITY = _INSTANCE, _INSTANCE_IN_FILE, _SERIES, _IMAGE_TYPE
# When and by whom the instance was made, and the extreme values of image, series and plane
UNTRUE = (*(f"0008|001{k}" for k in range(2, 6)), *(f"0028|01{k:02}" for k in range(6, 12)))


def description(lines: History) -> str:
    """Return the derivation description, with as much of the history as it can hold."""
    texts = (history.joined((DESCRIPTION, *part)) for part in history.shortened(lines))
    return next(text for text in texts if len(text) <= _LONGEST_DESCRIPTION)


def derived_type(given: list[str], may_be_secondary: bool) -> list[str]:
    """Return the values of an image type, or of a frame type, for a derived image."""
    return ["DERIVED", "SECONDARY", *given[2:]] if may_be_secondary else ["DERIVED", *given[1:]]


def _uid(number: uuid.UUID) -> str:
    return f"2.25.{number.int}"  # DICOM's root for UIDs that are UUIDs


def changes(
    keys: Iterable[object], value_of: Callable[[str], object], step: Step, spacing: Sequence[float]
) -> dict[str, str | None]:
    """Return new values by key, with None for those to remove, if the metadata is DICOM's.

    Slices of one series that are filtered with the same settings get the same new series.
    """
    spelled = {key.lower(): key for key in keys if isinstance(key, str)}
    if not spelled.keys() & set(IDENTITY):
        return {}

    def value(tag: str) -> str:
        return str(value_of(spelled[tag])).strip(" \0") if tag in spelled else ""

    given = value(_IMAGE_TYPE).split("\\")
    # PET and enhanced multi-frame images must stay PRIMARY.
    stays = value(_MODALITY) in ("PT", "NM") or _NUMBER_OF_FRAMES in spelled
    instance, made_by = _uid(uuid.uuid4()), step.fingerprint(tuple(spacing))
    replaced: dict[str, str | None] = {
        _INSTANCE: instance,
        _INSTANCE_IN_FILE: instance,
        _SERIES: _uid(uuid.uuid5(uuid.NAMESPACE_OID, value(_SERIES) + made_by)),
        **dict.fromkeys(UNTRUE),
    }
    new = {tag: text for tag, text in replaced.items() if tag in spelled}
    new[_IMAGE_TYPE] = "\\".join(derived_type(given, not stays or len(given) < 2))
    new[_DERIVATION_DESCRIPTION] = description(
        (*history.found_in(value(_DERIVATION_DESCRIPTION)), step.line)
    )
    return {spelled.get(tag, tag): text for tag, text in new.items()}


def renewed(metadata: dict[Any, Any], step: Step, spacing: Sequence[float]) -> dict[Any, Any]:
    """Return a copy with the `changes` made."""
    new = changes(metadata, metadata.__getitem__, step, spacing)
    return {key: value for key, value in (metadata | new).items() if new.get(key, "") is not None}
