"""The DICOM tags that a result must not share with its input, in the keys of ITK and SimpleITK.

Their writers keep the instance UID that they find in the metadata. An archive would take such a
file for the original, and could replace the patient's scan with it.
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
# When and by whom the instance was made, and the smallest and largest values of image and series
_UNTRUE = "0008|0012", "0008|0013", "0008|0014", "0028|0106", "0028|0107", "0028|0108", "0028|0109"


def description(lines: History) -> str:
    """Return the derivation description, with as much of the history as it can hold."""
    texts = (history.joined((DESCRIPTION, *part)) for part in history.shortened(lines))
    return next(text for text in texts if len(text) <= _LONGEST_DESCRIPTION)


def _uid(number: uuid.UUID) -> str:
    return f"2.25.{number.int}"  # DICOM's root for UIDs that are UUIDs


def changes(
    keys: Iterable[object], value_of: Callable[[str], object], step: Step, spacing: Sequence[float]
) -> dict[str, str | None]:
    """New values by key, with None for those to remove. Empty unless the metadata is DICOM's.

    Slices of one series that are filtered with the same settings get the same new series.
    """
    spelled = {key.lower(): key for key in keys if isinstance(key, str)}
    if not spelled.keys() & {_INSTANCE, _INSTANCE_IN_FILE, _SERIES, _IMAGE_TYPE}:
        return {}

    def value(tag: str) -> str:
        return str(value_of(spelled[tag])).strip(" \0") if tag in spelled else ""

    given = value(_IMAGE_TYPE).split("\\")
    # PET and enhanced multi-frame images must stay PRIMARY.
    stays = value(_MODALITY) in ("PT", "NM") or _NUMBER_OF_FRAMES in spelled
    second = given[1] if stays and len(given) > 1 else "SECONDARY"
    instance, made_by = _uid(uuid.uuid4()), step.fingerprint(tuple(spacing))
    replaced: dict[str, str | None] = {
        _INSTANCE: instance,
        _INSTANCE_IN_FILE: instance,
        _SERIES: _uid(uuid.uuid5(uuid.NAMESPACE_OID, value(_SERIES) + made_by)),
        **dict.fromkeys(_UNTRUE),
    }
    new = {tag: text for tag, text in replaced.items() if tag in spelled}
    new[_IMAGE_TYPE] = "\\".join(["DERIVED", second, *given[2:]])
    new[_DERIVATION_DESCRIPTION] = description(
        (*history.found_in(value(_DERIVATION_DESCRIPTION)), step.line)
    )
    return {spelled.get(tag, tag): text for tag, text in new.items()}


def renewed(metadata: dict[Any, Any], step: Step, spacing: Sequence[float]) -> dict[Any, Any]:
    """A copy with the `changes` made."""
    new = changes(metadata, metadata.__getitem__, step, spacing)
    return {key: value for key, value in (metadata | new).items() if new.get(key, "") is not None}
