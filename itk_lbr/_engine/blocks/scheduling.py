"""Cutting an image into blocks that fit in memory, and having Dask compute a task on each."""

import math
import sys
from collections.abc import Callable, Iterable
from typing import Any

import dask
from dask.utils import parse_bytes

from ... import _memory
from ..._numerics.threads import default_threads
from .store import Cuts

BLOCK_MEMORY = "itk-lbr.block-memory"  # the key in Dask's configuration
_SHORTEST_EDGE = 16


def cluster_client() -> Any:
    try:
        return sys.modules["distributed"].get_client()
    except (KeyError, ValueError):
        return None


def _concurrency() -> int:
    if client := cluster_client():
        return max(sum(client.nthreads().values()), 1)
    return dask.config.get("num_workers", None) or default_threads()


def compute(calls: Iterable[tuple[Callable[..., Any], ...]]) -> tuple[Any, ...]:
    tasks = [dask.delayed(function, name="itk-lbr", pure=False)(*rest) for function, *rest in calls]
    return dask.compute(*tasks)


def block_cuts(
    shape: tuple[int, ...], halo: tuple[int, ...], pixel_bytes: int, chunks: int
) -> Cuts:
    """The fewest blocks that fit in memory with their halo, and that keep every worker busy."""
    counts = [1] * len(shape)
    budget = parse_bytes(dask.config.get(BLOCK_MEMORY, "800MB"))
    wanted = min(_concurrency(), chunks)
    while True:
        edges = [-(-n // count) for n, count in zip(shape, counts, strict=True)]
        padded = zip(shape, edges, halo, counts, strict=True)
        needed = pixel_bytes * math.prod(
            min(n, edge + width * min(count - 1, 2)) for n, edge, width, count in padded
        )
        if needed <= budget and math.prod(counts) >= wanted:
            break
        # Below the halo's width, more blocks would multiply the work and save little memory.
        room = [edge / max(width, _SHORTEST_EDGE) for edge, width in zip(edges, halo, strict=True)]
        if max(room) <= 1:
            break
        counts[room.index(max(room))] += 1
    if needed > max(budget, _memory.ALWAYS_FITS):
        raise MemoryError(
            f"a block with a halo of {halo} pixels needs {needed / 1e6:.0f} MB, and has "
            f"{budget / 1e6:.0f} MB: raise the memory limit ({BLOCK_MEMORY} in Dask's "
            "configuration), or lower the scales"
        )
    return tuple(
        tuple(n * k // count for k in range(count + 1))
        for n, count in zip(shape, counts, strict=True)
    )
