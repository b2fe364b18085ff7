"""A series' pixels, in the units of its modality."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .... import _memory
from ...._errors import warn
from ...._images import Image, history
from ... import registry
from ...failures import plain_errors
from . import codecs, grids, levels, series, stacking
from .frames import Frame, lenient, load


@dataclass(frozen=True)
class Source:
    frames: list[Frame]  # in the order of the array
    padding: NDArray  # for each of their pixels, whether it is declared to be no part of the image
    as_folder: bool = False  # how it is to be written


def by_file(frames: list[Frame]) -> dict[Path, dict[int, Frame]]:
    """Each file's frames, by their place in the list."""
    files: dict[Path, dict[int, Frame]] = defaultdict(dict)
    for place, frame in enumerate(frames):
        files[frame.path][place] = frame
    return files


def _values(frames: list[Frame]) -> tuple[dict[Frame, NDArray], dict[Frame, NDArray]]:
    """Also return where they are padding."""
    first, planes, padding = frames[0].data, {}, {}
    shape = len(frames) // (grids.slice_count(first) or 1), first.Rows, first.Columns
    _memory.require(math.prod(shape) * 2 * (1 + max(first.BitsAllocated // 8, 1)), shape)
    for path, own in by_file(frames).items():
        with plain_errors(f"read {path}"):
            data = load(path)
            stored = grids.split(data, codecs.decoded(data))
            values, is_padding = levels.looked_up(data, stored), levels.is_padding(data, stored)
            for frame in own.values():
                planes[frame] = levels.rescaled(frame, values[frame.index])
                padding[frame] = is_padding[frame.index]
    return planes, padding


def read(path: Path, wanted: str | None) -> Image:
    folder = path.parent if path.name.upper() == "DICOMDIR" else path
    files = (
        list(filter(registry.is_dicom, registry.visible_files(folder)))
        if folder.is_dir()
        else [path]
    )
    with lenient():
        frames, left_out = series.stack_in(folder, files, wanted)
        parts = _values(frames)
        grid, geometry = stacking.arranged(frames, str(path))
        first, frames = frames[0], [frame for moment in grid for frame in moment]
        values, padding = (np.stack([part.pop(frame) for frame in frames]) for part in parts)
        if left_out:
            warn(f"{left_out} localizer image(s) in {path} are left out")
        if re.search("MOSAIC|VFRAME", first.image_type) and not grids.slice_count(first.data):
            warn(f"{path} is a mosaic: its tiles are filtered as one picture, not as slices")
        white_is_zero = first.get("PhotometricInterpretation") == "MONOCHROME1"
    times, depth = len(grid), len(grid[0])
    lead = {"T": times} if times > 1 else {}
    lead |= {"Z": depth} if depth > 1 or times == 1 else {}
    return Image(
        values.reshape(*lead.values(), *values.shape[1:]),
        "".join(lead) + "YXS"[: values.ndim - 1],
        geometry,
        Source(frames, padding),
        tuple(files),
        pixel_kind="rgb" if values.shape[3:] == (3,) else "vector",
        white_is_zero=white_is_zero,
        history=history.found_in(first.data.get("DerivationDescription")),
        hidden=padding.reshape(*lead.values(), *padding.shape[1:]) if padding.any() else None,
    )
