"""Computing the inputs, chunk by chunk as they come, into scratch files."""

import dataclasses
import itertools
import shutil
from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from ..._images import levels
from ..._images.levels import Levels
from ..._numerics.grid import Grid
from ..._numerics.threads import Pool
from .block import State
from .scheduling import compute
from .store import Cuts, Region, Scratch, Store, regions, shape_of


def whole_pixels(planes: Any) -> Any:
    """Return a Dask array with all its planes in one chunk, and no chunk empty."""
    chunks = [tuple(n for n in sizes if n) for sizes in planes.chunks[1:]]
    return planes.rechunk((len(planes), *chunks))


def _chunk_cuts(planes: Any) -> Cuts:
    return tuple((0, *itertools.accumulate(sizes)) for sizes in planes.chunks[1:])


def _each_chunk(task: Callable[..., Any], planes: Any, *others: Any) -> tuple[Any, ...]:
    """Call `task(place, chunk, *chunks of the others)` for each chunk of `planes`."""
    arrays = [planes, *(other.rechunk(planes.chunks[1:]) for other in others)]
    chunks = zip(regions(_chunk_cuts(planes)), *(a.to_delayed().flat for a in arrays), strict=True)
    return compute((partial(task, place), *given) for place, *given in chunks)


def check_disk(scratch: Scratch, needed: int) -> None:
    if needed > (free := shutil.disk_usage(scratch.path).free):
        raise OSError(
            f"scratch files need {needed / 1e9:.3g} GB, and {scratch.path.parent} has "
            f"{free / 1e9:.3g} GB free: set Dask's temporary-directory to a larger disk"
        )


def _store_pixels(
    grid: Grid, stores: tuple[Store, Store], place: Region, pixels: NDArray, mask: Any = None
) -> tuple[Levels, int]:
    grid = dataclasses.replace(grid, shape=shape_of(place))
    if np.ma.isMaskedArray(pixels):
        raise TypeError("a Dask array of masked arrays is not supported: pass mask instead")
    with Pool(1) as pool:
        planes, inside, span = levels.read(grid, pool, np.asarray(pixels), mask)
    kept = np.ones(grid.shape, np.int8) if inside is None else grid.view(inside)
    stores[0].write(place, grid.view(planes))
    stores[1].write(place, kept[None])
    return span, int(np.count_nonzero(kept))


def take_in_image(
    scratch: Scratch, grid: Grid, pixels: Any, mask: Any, threads: int
) -> tuple[State, int]:
    """Also returns the number of pixels that take part."""
    cuts = _chunk_cuts(pixels)
    u = Store.create(scratch, len(pixels), grid.dtype, cuts)
    inside = Store.create(scratch, 1, np.dtype(np.int8), cuts)
    masks = [] if mask is None else [da.asarray(mask, name=False)]
    parts = _each_chunk(partial(_store_pixels, grid, (u, inside)), pixels, *masks)
    span, count = Levels.spanning([p[0] for p in parts]), sum(p[1] for p in parts)
    if count == grid.size:
        inside.delete()
    return State(grid, u, inside if count < grid.size else None, span, False, threads), count


def take_in_planes(scratch: Scratch, arrays: Any) -> Store:
    """Compute NumPy or Dask arrays into the planes of a store, with their values as they are."""
    planes = whole_pixels(da.stack([da.asarray(array, name=False) for array in arrays]))
    dtype = levels.working_dtype(planes.dtype)
    store = Store.create(scratch, len(planes), dtype, _chunk_cuts(planes))
    _each_chunk(store.write, planes)
    return store
