"""Frames in the order of space and time, and where they lie."""

import itertools
import re

import numpy as np
from numpy.typing import NDArray

from ...._errors import Message, Option, warn
from ...._images.geometry import Geometry
from .frames import Frame, frame_count, numbers

_SAME_PLACE = 0.05  # of a pixel: the positions of one slice drift a little from scan to scan
_TOMOGRAPHIC = ("CT", "MR", "PT", "NM", "OPT", "RTDOSE", "SEG")
_TIMED = ("FrameTime", "FrameTimeVector", "CineRate", "TimeSliceVector", "AngularViewVector")
_SLICED = ("SliceVector", "SliceLocationVector", "SpacingBetweenSlices")
_SEVERAL_REPETITIONS = 1.5  # a volume that takes more repetition times than this needs several

Grid = list[list[Frame]]  # time, then z


def _by_position(frames: list[Frame]) -> Grid:
    normal = frames[0].orientation[:, 2]
    heights = {frame: float(normal @ frame.position) for frame in frames}
    places: Grid = []
    slack = _SAME_PLACE * min(frames[0].pixel_size or [0.02])
    for frame in sorted(frames, key=heights.__getitem__):
        if not places or heights[frame] - heights[places[-1][0]] > slack:
            places.append([])
        places[-1].append(frame)
    counts = sorted({len(place) for place in places})
    if len(counts) > 1:
        raise ValueError(
            f"some of its positions have {counts[0]} slice(s) and some {counts[-1]}: it is neither "
            "one volume nor a whole time series"
        )
    if len({frame.path for frame in frames}) == 1 and places[0][0].index > places[-1][0].index:
        places.reverse()  # as the file has them
    # Magnitude and phase images may share a series, and be numbered in any order.
    in_time = (sorted(place, key=lambda frame: (frame.image_type, frame.order)) for place in places)
    return [list(moment) for moment in zip(*in_time, strict=True)]


def _without_positions(frames: list[Frame], name: str) -> Grid:
    first, modality = frames[0], frames[0].get("Modality")
    if len(frames) == 1:
        return [frames]
    if slices := numbers(first.get("SliceVector")):
        depth = int(max(slices))
        if slices == list(range(1, depth + 1)) * (len(frames) // depth):
            return [frames[k : k + depth] for k in range(0, len(frames), depth)]
    is_timed = any(first.get(attribute) for attribute in _TIMED)
    if not is_timed and not any(first.get(attribute) for attribute in _SLICED):
        are_files = frame_count(first.data) == 1 and modality not in ("US", "XA", "RF")
        is_timed = not are_files and modality not in _TOMOGRAPHIC
        taken, other = ("a time series", "ZYX") if is_timed else ("slices, in their order", "TYX")
        doubt = f"the frames of {name} have no positions, and are taken as {taken}"
        warn(Message(f"{doubt}: if not, give ", Option("axes", other)))
    return [[frame] for frame in frames] if is_timed else [frames]


def _step(positions: list[NDArray], normal: NDArray, name: str) -> tuple[float, NDArray]:
    """The distance between slices, and its direction."""
    steps = np.diff(positions, axis=0)
    gaps, step = np.linalg.norm(steps, axis=1), steps.mean(axis=0)
    if np.ptp(gaps) > 0.05 * gaps.min():
        warn(
            f"the slices in {name} lie from {gaps.min():g} to {gaps.max():g} apart, and are "
            "taken as evenly spaced: is one missing?"
        )
    gap = float(np.linalg.norm(step))
    # Positions are stored with few digits: follow them only where the gantry is really tilted.
    cosine = step @ normal / gap
    return gap, step / gap if abs(cosine) < 1 - 1e-5 else normal * np.sign(cosine)


def _clock(frame: Frame) -> float:
    """The time of day of its acquisition, in milliseconds."""
    text = str(frame.get("FrameAcquisitionDateTime") or "")[8:] or frame.get("AcquisitionTime")
    found = re.match(r"(\d\d):?(\d\d):?([\d.]+)", str(text))
    return 1000 * (3600 * int(found[1]) + 60 * int(found[2]) + float(found[3])) if found else 0


def _rises(times: list[float]) -> list[float]:
    return [b - a for a, b in itertools.pairwise(times) if b > a]


def _interval(grid: Grid) -> float | None:
    first = grid[0][0]
    steps = numbers(first.get("FrameTimeVector"))[1:] or numbers(first.get("FrameTime"))
    for name in "TriggerTime", "NominalCardiacTriggerDelayTime", "FrameReferenceTime":
        steps = steps or _rises([moment[0].number(name) for moment in grid])
    steps = steps or numbers(first.get("TemporalResolution"))
    if not steps and len(grid) > 1:  # the repetition time is exact, where clocks jitter
        repetition, steps = first.number("RepetitionTime"), _rises([_clock(m[0]) for m in grid])
        if repetition and not (steps and np.median(steps) > _SEVERAL_REPETITIONS * repetition):
            steps = [repetition]
    return float(np.mean(steps)) / 1000 if steps else None


def arranged(frames: list[Frame], name: str) -> tuple[Grid, Geometry]:
    placed = all(frame.position is not None for frame in frames)
    grid = _by_position(frames) if placed else _without_positions(frames, name)
    first = grid[0][0]
    direction, pixel = first.orientation, first.pixel_size
    gap = first.gap
    positions = [frame.position for frame in grid[0] if frame.position is not None]
    if placed and len(positions) > 1:
        gap, direction[:, 2] = _step(positions, direction[:, 2], name)
    elif len(locations := numbers(first.get("SliceLocationVector"))) > 1:
        gap = locations[1] - locations[0]
    elif len(locations := numbers([f.get("SliceLocation") for f in grid[0]])) > 1:
        steps = np.abs(np.diff(locations))  # slices may overlap, so this goes before the thickness
        gap = float(steps.mean()) if np.ptp(steps) < 0.05 * steps.min() else gap
    if gap < 0 and len(grid[0]) > 1:
        direction[:, 2] *= -1
    aspect = numbers(first.get("PixelAspectRatio"))
    x, y = pixel or (1.0, aspect[0] / aspect[-1] if aspect and all(aspect) else 1.0)
    geometry = Geometry.from_sizes([(x, "mm"), (y, "mm"), (gap, "mm")], _interval(grid))
    corner = (
        positions[0] if positions else [*numbers(first.get("ImagePositionPatient")), 0, 0, 0][:3]
    )
    return grid, geometry.replace(direction=direction, origin=np.array(corner, float))
