"""Scratch files that hold planes too large for memory."""

import bisect
import contextlib
import itertools
import os
import shutil
import tempfile
import uuid
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._numerics.threads import Pool

Region = tuple[slice, ...]
Cuts = tuple[tuple[int, ...], ...]  # for each axis, where its blocks begin, and then its length


def regions(cuts: Cuts) -> Iterator[Region]:
    return itertools.product(*([slice(*ends) for ends in itertools.pairwise(c)] for c in cuts))


def shape_of(region: Region) -> tuple[int, ...]:
    return tuple(part.stop - part.start for part in region)


def within(inner: Region, outer: Region) -> Region:
    """`inner`, counted from the corner of `outer`."""
    return tuple(
        slice(i.start - o.start, i.stop - o.start) for i, o in zip(inner, outer, strict=True)
    )


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:
        # After a failure, tasks may still be writing. Under another name they cannot find it.
        with contextlib.suppress(OSError):
            path = path.rename(path.with_name(f"{path.name}-removed"))
        for _ in range(2):  # the second time for a file that was being made just then
            shutil.rmtree(path, ignore_errors=True)


class Scratch:
    """A folder that lasts as long as this object, or the process. Its copies own nothing."""

    def __init__(self, parent: str | None) -> None:
        if parent:  # as Dask does
            os.makedirs(parent, exist_ok=True)
        self.path = Path(tempfile.mkdtemp(prefix="itk-lbr-", dir=parent)).absolute()
        self.remove = weakref.finalize(self, _remove, self.path, os.getpid())

    def __getstate__(self) -> dict[str, Any]:
        return {"path": self.path}


@dataclass(frozen=True)
class Store:
    """One raw file per plane and block. A file appears whole or not at all."""

    scratch: Scratch
    name: str
    planes: int
    dtype: np.dtype
    cuts: Cuts

    @classmethod
    def create(cls, scratch: Scratch, planes: int, dtype: np.dtype, cuts: Cuts) -> "Store":
        store = cls(scratch, uuid.uuid4().hex, planes, dtype, cuts)
        store._folder.mkdir()
        return store

    @property
    def _folder(self) -> Path:
        return self.scratch.path / self.name

    def _file(self, plane: int, block: Region) -> Path:
        return self._folder / "-".join(map(str, [plane, *(part.start for part in block)]))

    def _check_visible(self) -> None:
        if not self._folder.is_dir():
            raise FileNotFoundError(
                f"a worker cannot see {self.scratch.path}: set Dask's temporary-directory to a "
                "folder that all the workers share"
            )

    def write(self, block: Region, values: NDArray, pool: Pool | None = None) -> None:
        self._check_visible()

        def write_plane(plane: int) -> None:
            partial = self._folder / uuid.uuid4().hex
            with partial.open("wb") as file:
                for layer in np.array_split(values[plane], -(-values[plane].size // 2**18)):
                    file.write(np.ascontiguousarray(layer, self.dtype).data)
            partial.replace(self._file(plane, block))

        (pool or Pool(1)).map(write_plane, range(self.planes), flush_denormals=False)

    def read(self, region: Region, out: NDArray, pool: Pool) -> None:
        self._check_visible()
        touched = tuple(
            cuts[
                bisect.bisect_right(cuts, part.start) - 1 : bisect.bisect_left(cuts, part.stop) + 1
            ]
            for cuts, part in zip(self.cuts, region, strict=True)
        )

        def read_piece(piece: tuple[int, Region]) -> None:
            plane, block = piece
            shared = tuple(
                slice(max(a.start, b.start), min(a.stop, b.stop))
                for a, b in zip(block, region, strict=True)
            )
            stored = np.memmap(self._file(plane, block), self.dtype, "r", shape=shape_of(block))
            out[plane][within(shared, region)] = stored[within(shared, block)]

        pieces = list(itertools.product(range(self.planes), regions(touched)))
        pool.map(read_piece, pieces, flush_denormals=False)

    def delete(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
