"""A folder of DICOM slices, as one volume. Importing this module imports `itk`."""

import dataclasses
import re
from pathlib import Path

import itk
import numpy as np

from .._errors import warn
from . import image_files
from .terminal import native_messages
from .volume import Volume


def _object_class(path: Path) -> bytes | None:
    """The SOP class in a DICOM file's preamble: CT image, report, and so on."""
    with path.open("rb") as file:
        found = re.match(rb".{128}DICM.*?\x02\x00\x02\x00UI..([\d.]+)", file.read(300), re.DOTALL)
    return found[1] if found else None


def _files_of_series(folder: Path, wanted: str | None) -> list[Path]:
    with native_messages():
        scanner = itk.GDCMSeriesFileNames.New()
        scanner.SetUseSeriesDetails(False)
        scanner.SetDirectory(str(folder))
        series = {
            uid: list(map(Path, scanner.GetFileNames(uid))) for uid in scanner.GetSeriesUIDs()
        }
    if not series:
        raise ValueError(f"the folder {folder} holds no DICOM series")
    # The scanner passes over a truncated slice as it does over a report: tell them apart.
    known = {path.name for files in series.values() for path in files}
    image_classes = {_object_class(files[0]) for files in series.values()} - {None}
    for path in sorted(folder.iterdir()):
        if path.name not in known and path.is_file() and _object_class(path) in image_classes:
            raise OSError(f"cannot read {path}: it is truncated or damaged")
    if wanted is None and len(series) == 1:
        return series.popitem()[1]
    if wanted not in series:
        listing = ", ".join(f"{uid} ({len(files)} files)" for uid, files in series.items())
        raise ValueError(f"choose a series in {folder} with --series: {listing}")
    return series[wanted]


def read(folder: Path, series: str | None) -> Volume:
    slices = [image_files.read(path) for path in _files_of_series(folder, series)]
    first = slices[0]
    if len(slices) == 1:
        return first
    if any(other.pixels.shape != (1, *first.pixels.shape[1:]) for other in slices):
        raise ValueError(f"the files in {folder} are not single slices of one size")
    steps = np.diff([one.origin for one in slices], axis=0)
    gaps, step = np.linalg.norm(steps, axis=1), steps.mean(axis=0)
    # Slices may differ in type, since each has its own rescaling.
    volume = dataclasses.replace(
        first, pixels=np.concatenate([s.pixels for s in slices]), source=None
    )
    if not gaps.any():
        warn(f"the slices in {folder} have no positions: they are stacked in their order")
        return volume
    if not gaps.all():
        raise ValueError(f"several slices in {folder} lie at one position: it is not one volume")
    if np.ptp(gaps) > 0.05 * gaps.min():
        warn(
            f"the slices in {folder} lie from {gaps.min():g} to {gaps.max():g} apart, and are "
            "taken as evenly spaced: is one missing?"
        )
    gap, direction = float(np.linalg.norm(step)), first.direction.copy()
    # Positions are stored with few digits: follow them only where the gantry is really tilted.
    cosine = step @ direction[:, 0] / gap
    direction[:, 0] = step / gap if abs(cosine) < 1 - 1e-5 else direction[:, 0] * np.sign(cosine)
    return dataclasses.replace(volume, spacing=(gap, *first.spacing[1:]), direction=direction)
