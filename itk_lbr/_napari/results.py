"""The layers that Apply adds: each channel's result, and maybe what was removed from it."""

from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np

from . import channels, layers, stacking
from .job import IN_MEMORY, Job, Progress

_SAMPLED = 2**20  # values, at most, from which the contrast of what was removed is set
_WITHIN_LIMITS = 99.5  # the percentage of them that the contrast limits take in


@dataclass(frozen=True)
class Channel:
    """The pixels of new layers, from the full resolution down."""

    result: list[Any]
    removed: list[Any] | None = None
    limit: float = 1.0  # what was removed is shown from minus this to plus this


def _pyramid(full: Any, shapes: list[tuple[int, ...]]) -> list[Any]:
    """Return `full`, and its local means at about each of the smaller `shapes`."""
    levels = [full]
    for shape in shapes:
        finer = da.asarray(levels[-1], name=False)
        ratios = zip(finer.shape, shape, strict=False)
        factors = {axis: max(round(m / n), 1) for axis, (m, n) in enumerate(ratios)}
        mean = da.coarsen(np.mean, finer, factors, trim_excess=True)
        level = (mean if full.dtype.kind == "f" else mean.round()).astype(full.dtype)
        levels.append(level if level.nbytes > IN_MEMORY else level.compute())
    return levels


def _limit(removed: Any) -> float:
    """Return a contrast limit. Zeros do not count, since all outside a mask is 0."""
    if isinstance(removed, da.Array):
        removed = np.asarray(removed.blocks[tuple(n // 2 for n in removed.numblocks)])
    places = np.random.default_rng(0).integers(removed.size, size=min(removed.size, _SAMPLED))
    sizes = abs(removed.flat[places])
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.percentile(sizes, _WITHIN_LIMITS)) if len(sizes) else 1.0


def compute(
    job: Job, smaller: list[tuple[int, ...]], progress: Progress
) -> tuple[list[Channel], list[str]]:
    """Return the pixels for each of a job's layers, and its notes. Qt is not touched."""
    result, made = job.run(progress), []
    for given, pixels in zip(job.images, job.split(result.pixels), strict=True):
        if job.keeps_removed:
            removed = job.removed(given, pixels)
            made.append(
                Channel(_pyramid(pixels, smaller), _pyramid(removed, smaller), _limit(removed))
            )
        else:
            made.append(Channel(_pyramid(pixels, smaller)))
    return made, result.notes


def add(stack: Any, images: list[Any], made: list[Channel], suffix: str, code: str) -> str:
    """Add the new layers, and return a sentence that names them.

    What was removed is hidden at first, and on top, so that one click shows it.
    """
    results, removed = [], []
    for image, channel, mark in zip(images, made, channels.new_marks(len(made)), strict=True):
        name, metadata = f"{image.name} {suffix}", {"itk_lbr": code}
        results.append(layers.like(image, channel.result, name=name, metadata=metadata | mark))
        stacking.add_result(stack, image, results[-1])
        if channel.removed:
            limits = -channel.limit, channel.limit
            look = {"colormap": "gray", "gamma": 1, "opacity": 1, "contrast_limits": limits}
            layer = layers.like(
                image,
                channel.removed,
                name=f"{name} removed",
                metadata=metadata | channels.new_marks(1)[0],
                blending="translucent_no_depth",
                visible=False,
                **look,
            )
            removed.append(layer)
    stack.extend(removed)
    stack.selection.active = results[-1]
    added = f"Added {', '.join(layer.name for layer in results)}."
    return f"{added} What was removed is hidden, at the top of the layers." if removed else added
