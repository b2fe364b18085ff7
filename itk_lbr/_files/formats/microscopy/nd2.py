"""Nikon ND2 files, through the nd2 library. A frame there is one plane with all its channels."""

import functools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nd2
import numpy as np
from numpy.typing import NDArray

from ...failures import ignoring_warnings_of
from .scene import COLOURS, Choose, Scene, mean_step, opening_as

# A movie whose measured time step is within this share of the period that was set kept its pace,
# and gets that round number. Many do not: to go as fast as possible, people set 0 or 1 ms.
_JITTER = 0.02


def _loops(file: Any, *kinds: str) -> list[Any]:
    return [loop.parameters for loop in file.experiment if loop.type in kinds]


def _position_names(file: Any) -> list[list[str]]:
    points = [point.name for loop in _loops(file, "XYPosLoop") for point in loop.points]
    return [[name or f"XYPos:{k}"] for k, name in enumerate(points or [None])]


def _frame_numbers(file: Any, position: int) -> tuple[str, NDArray]:
    """Return the axes that count the frames of a position, and the number of each frame.

    If the acquisition was stopped early, the outermost axis ends with the last step it began.
    """
    sizes = {axis: n for axis, n in file.sizes.items() if axis not in "CYXS"}
    if (planned := math.prod(sizes.values())) > Path(file.path).stat().st_size:
        raise ValueError(f"it claims {planned} frames, which is more than it has bytes")
    numbers = np.arange(planned).reshape(*sizes.values(), 1)
    if "P" in sizes:
        numbers = numbers.take(position, list(sizes).index("P"))
    numbers = numbers[numbers.reshape(len(numbers), -1)[:, 0] < file.attributes.sequenceCount]
    if not numbers.size:
        raise ValueError("the acquisition was stopped before this position was recorded")
    axes = "".join(sizes).replace("P", "")
    return axes, numbers.reshape(numbers.shape[: len(axes)])


def _channels(file: Any) -> tuple[NDArray, list[str]]:
    """Return which component of a stored pixel is each colour of each channel, and their names.

    Nikon stores blue first, except in the oldest files, which hold ordinary JPEG 2000 pictures.
    Colour channels that stand beside grey ones are split into three.
    """
    channels, total = file.metadata.channels, file.attributes.componentCount
    if total % len(channels):  # the library would take the wrong bytes in silence
        raise ValueError("it mixes colour and grey channels")
    names = [channel.channel.name for channel in channels]
    counts = [channel.volume.componentCount for channel in channels]
    groups = np.split(np.arange(total), np.cumsum(counts)[:-1])
    groups = [g[::-1] if len(g) == len(COLOURS) and not file.is_legacy else g for g in groups]
    if set(counts) in ({1}, {len(COLOURS)}):
        return np.array(groups), names
    names = [
        f"{name} {COLOURS[k] if count == len(COLOURS) else k}" if count > 1 else name
        for name, count in zip(names, counts, strict=True)
        for k in range(count)
    ]
    return np.concatenate(groups)[:, None], names


def _voxel_size(file: Any) -> tuple[float | None, float | None, float | None]:
    """Return the sizes that were calibrated. The library gives 1 for the others."""
    volume = file.metadata.channels[0].volume
    x, y = volume.axesCalibration[:2] if all(volume.axesCalibrated[:2]) else (None, None)
    return x, y, next((loop.stepUm for loop in _loops(file, "ZStackLoop")), None)


def _measured_step(file: Any, frames: NDArray) -> float | None:
    """Return the mean step in milliseconds between these frames, if the file has their times."""
    if file.is_legacy:
        return None
    try:
        ends = [
            file.frame_metadata(int(k)).channels[0].time.relativeTimeMs for k in frames[[0, -1]]
        ]
    except IndexError:
        return None
    return mean_step(np.linspace(ends[0], ends[1], len(frames)))


def _time_step(file: Any, axes: str, numbers: NDArray) -> float | None:
    """Return the seconds between time points, or None if phases of the movie differ in pace."""
    loops = _loops(file, "TimeLoop", "NETimeLoop")
    phases = [phase for loop in loops for phase in getattr(loop, "periods", [loop])]
    if "T" not in axes or len({phase.periodMs for phase in phases}) != 1:
        return None
    frames = numbers[tuple(slice(None) if axis == "T" else 0 for axis in axes)]
    frames = frames[frames < file.attributes.sequenceCount]
    period, noted = phases[0].periodMs, phases[0].periodDiff.avg
    step = _measured_step(file, frames) or max(noted or 0, 0) or period
    return (period if math.isclose(step, period, rel_tol=_JITTER) else step) / 1000 or None


def _read_frames(
    path: Path, frames: NDArray, components: NDArray, numbers: list[int]
) -> Iterator[NDArray]:
    """Yield frames with the axes CYXS. They are copies, since the file's memory map is closed."""
    with nd2.ND2File(path) as file:
        facts = file.attributes
        plane = facts.heightPx, facts.widthPx
        for frame in frames.flat[numbers]:
            if frame >= facts.sequenceCount:
                yield np.zeros((), file.dtype)
                continue
            by_channel = file.read_frame(frame).reshape(facts.channelCount, *plane, -1)
            as_stored = np.moveaxis(by_channel, 0, 2).reshape(*plane, -1)
            yield np.moveaxis(as_stored[..., components], 2, 0)


def open_scene(path: Path, choose: Choose) -> Scene:
    """Return one stage position."""
    with opening_as("Nikon ND2"), nd2.ND2File(path) as file:
        positions = _position_names(file)
    position = choose(positions)
    with opening_as("Nikon ND2"), ignoring_warnings_of("nd2"), nd2.ND2File(path) as file:
        facts = file.attributes
        axes, frames = _frame_numbers(file, position)
        components, names = _channels(file)
        frame_shape = len(components), facts.heightPx, facts.widthPx, components.shape[1]
        return Scene(
            sizes=dict(zip(axes + "CYXS", frames.shape + frame_shape, strict=True)),
            dtype=file.dtype,
            read_planes=functools.partial(_read_frames, path, frames, components),
            plane_axes="CYXS",
            voxel_size=_voxel_size(file),
            time_step=_time_step(file, axes, frames),
            channel_names=names,
            missing_planes=int((frames >= facts.sequenceCount).sum()),
        )
