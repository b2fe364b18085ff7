"""Arrays that stay on disk until a part is asked for, and walking through one a part at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _memory
from .failures import plain_errors

PIECE_BYTES = 2**24
_MOST_BYTES = 2**46  # 70 TB. Dask would take many minutes and gigabytes just to list more pieces

Index = tuple[slice, ...]


@dataclass(frozen=True)
class OnDisk:
    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def whole_axes(self) -> int:
        """How many of the last axes cannot be read in part."""
        return 1

    def _read(self, index: Index) -> NDArray:
        raise NotImplementedError

    def __getitem__(self, index: Index) -> NDArray:
        with plain_errors(f"read {self.path}"):
            return self._read(index)

    def whole(self) -> NDArray:
        _memory.require(math.prod(self.shape) * self.dtype.itemsize, self.shape)
        return self._read((slice(None),) * self.ndim)

    def in_pieces(self) -> Any:
        """As a Dask array, each of whose chunks is one stretch of the file."""
        import dask.array as da

        refuse_absurd_size(self)
        chunks, room = list(self.shape), PIECE_BYTES // self.dtype.itemsize
        for axis in range(self.ndim - self.whole_axes):
            chunks[axis] = min(max(room // math.prod(self.shape[axis + 1 :]), 1), self.shape[axis])
        meta = np.empty((0,) * self.ndim, self.dtype)
        return da.from_array(self, tuple(chunks), name=False, fancy=False, meta=meta, getitem=_part)


def refuse_absurd_size(array: Any) -> None:
    """Refuse an array on disk that is too large even to be read in pieces."""
    if (size := math.prod(array.shape) * array.dtype.itemsize) > _MOST_BYTES:
        raise ValueError(
            f"it claims the shape {array.shape}, which is {size / 1e12:.3g} TB, and the limit is "
            f"{_MOST_BYTES / 1e12:.0f} TB: if that is true, read a part of it with its own library"
        )


def _part(array: OnDisk, index: Index, *_: Any, **__: Any) -> NDArray:
    """A getter that Dask does not know, so it asks for its chunks only, and fuses no slices in."""
    return array[index]


@dataclass(frozen=True)
class Raw(OnDisk):
    """Uncompressed values in one run. A part must be one stretch of it."""

    offset: int

    def __post_init__(self) -> None:
        require_bytes(self.path, self.offset + math.prod(self.shape) * self.dtype.itemsize)

    def _read(self, index: Index) -> NDArray:
        ranges = [range(n)[part] for n, part in zip(self.shape, index, strict=True)]
        first = int(np.ravel_multi_index([part.start for part in ranges], self.shape))
        shape = [len(part) for part in ranges]
        start = self.offset + first * self.dtype.itemsize
        return np.fromfile(self.path, self.dtype, math.prod(shape), offset=start).reshape(shape)


@dataclass(frozen=True)
class Planes(OnDisk):
    """Values that come a plane at a time: a page, or a file. `read` takes the planes' numbers."""

    plane_ndim: int
    read: Callable[[list[int]], NDArray]

    @property
    def whole_axes(self) -> int:
        return self.plane_ndim

    def _read(self, index: Index) -> NDArray:
        lead = self.ndim - self.plane_ndim
        numbers = np.arange(math.prod(self.shape[:lead])).reshape(self.shape[:lead])[index[:lead]]
        planes = self.read(numbers.ravel().tolist()).reshape(*numbers.shape, *self.shape[lead:])
        return planes[(slice(None),) * numbers.ndim + index[lead:]]


@dataclass(frozen=True)
class Mapped(OnDisk):
    """Another array's values, through a function that may add axes at the end."""

    source: OnDisk
    function: Callable[[NDArray], NDArray]

    @classmethod
    def of(cls, source: OnDisk, function: Callable[[NDArray], NDArray]) -> "Mapped":
        one = function(np.zeros(1, source.dtype))
        return cls(source.path, source.shape + one.shape[1:], one.dtype, source, function)

    @property
    def whole_axes(self) -> int:
        return self.source.whole_axes + self.ndim - self.source.ndim

    def _read(self, index: Index) -> NDArray:
        return self.function(self.source[index[: self.source.ndim]])


def require_bytes(path: Path, claimed: int) -> None:
    if claimed > (size := path.stat().st_size):
        raise EOFError(f"it is truncated: its header claims {claimed} bytes, and it has {size}")


def slabs(array: Any, whole_axes: int = 1) -> Iterator[NDArray]:
    """The values of a NumPy or Dask array in storage order, never cut along the last axes."""
    if array.ndim <= whole_axes or array.nbytes <= PIECE_BYTES:
        yield np.asarray(array)
    elif step := PIECE_BYTES // (array.nbytes // len(array)):
        for start in range(0, len(array), step):
            yield np.asarray(array[start : start + step])
    else:
        for part in array:
            yield from slabs(part, whole_axes)


def planes(array: Any, plane_ndim: int) -> Iterator[NDArray]:
    for slab in slabs(array, plane_ndim):
        yield from slab.reshape(-1, *array.shape[-plane_ndim:])


def lazy(array: Any) -> Any:
    import dask.array as da

    return array.in_pieces() if isinstance(array, OnDisk) else da.asarray(array, name=False)


def in_memory(array: Any) -> NDArray:
    if isinstance(array, OnDisk):
        return array.whole()
    if not isinstance(array, np.ndarray):
        _memory.require(3 * array.nbytes, array.shape)
    return np.asarray(array)
