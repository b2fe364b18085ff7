"""Computing the inputs, chunk by chunk as they come, into scratch files."""

import dataclasses
import itertools
import shutil
from collections.abc import Iterable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from ..._images import levels, tensor_fields
from ..._images.layout import Layout
from ..._images.levels import Levels
from ..._images.tensor_fields import Entries
from ..._numerics.domain import Domain, Field, Part
from ..._numerics.grid import Grid
from ..._numerics.threads import Pool
from .block import State
from .scheduling import compute
from .store import Cuts, Region, Scratch, Store, regions, shape_of


def _chunk_cuts(planes: Any) -> Cuts:
    return tuple((0, *itertools.accumulate(sizes)) for sizes in planes.chunks[1:])


def whole_pixels(planes: Any) -> Any:
    """With all the planes in one chunk, and no chunk empty."""
    chunks = [tuple(n for n in sizes if n) for sizes in planes.chunks[1:]]
    return planes.rechunk((len(planes), *chunks))


def lazy(array: Any) -> Any:
    return array if isinstance(array, da.Array) else da.from_array(array, name=False)


def check_disk(scratch: Scratch, needed: int) -> None:
    if needed > (free := shutil.disk_usage(scratch.path).free):
        raise OSError(
            f"scratch files need {needed / 1e9:.3g} GB, and {scratch.path.parent} has "
            f"{free / 1e9:.3g} GB free: set Dask's temporary-directory to a larger disk"
        )


def _store_pixels(
    grid: Grid, stores: tuple[Store, Store], place: Region, pixels: NDArray, mask: NDArray | None
) -> tuple[Levels, int]:
    grid = dataclasses.replace(grid, shape=shape_of(place))
    if np.ma.isMaskedArray(pixels):
        raise TypeError("a Dask array of masked arrays is not supported: pass mask instead")
    with Pool(1) as pool:
        planes, inside, span = levels.read(grid, pool, np.asarray(pixels), mask)
        kept = np.ones(grid.shape, np.int8) if inside is None else grid.view(inside)
        stores[0].write(place, grid.view(planes), pool)
        stores[1].write(place, kept[None], pool)
    return span, int(np.count_nonzero(kept))


def take_in_image(
    scratch: Scratch, grid: Grid, pixels: Any, mask: Any, threads: int
) -> tuple[State, int]:
    """Also returns the number of pixels that take part."""
    cuts = _chunk_cuts(pixels)
    u = Store.create(scratch, len(pixels), grid.dtype, cuts)
    inside = Store.create(scratch, 1, np.dtype(np.int8), cuts)
    masks: Iterable[Any] = itertools.repeat(None)
    if mask is not None:
        masks = lazy(mask).rechunk(pixels.chunks[1:]).to_delayed().flat
    parts = compute(
        (partial(_store_pixels, grid, (u, inside), place), chunk, kept)
        for place, chunk, kept in zip(regions(cuts), pixels.to_delayed().flat, masks, strict=False)
    )
    span, count = Levels.spanning([p[0] for p in parts]), sum(p[1] for p in parts)
    if count == grid.size:
        inside.delete()
    return State(grid, u, inside if count < grid.size else None, span, False, threads), count


def _store_planes(store: Store, place: Region, planes: NDArray) -> None:
    with Pool(1) as pool:
        store.write(place, planes, pool)


def take_in_planes(scratch: Scratch, planes: Any) -> Store:
    """Compute a Dask array of (planes, *shape) into a store, with its values as they are."""
    planes = whole_pixels(planes)
    cuts = _chunk_cuts(planes)
    store = Store.create(scratch, len(planes), levels.working_dtype(planes.dtype), cuts)
    compute(
        (partial(_store_planes, store, place), chunk)
        for place, chunk in zip(regions(cuts), planes.to_delayed().flat, strict=True)
    )
    return store


@dataclasses.dataclass(frozen=True)
class _GivenTensors:
    """The second input of linear diffusion, as the user gave it."""

    store: Store
    keys: list[tuple[int, int]]  # which entry each plane is
    layout: Layout

    def _entries(self, part: Part) -> tuple[Entries, tensor_fields.Namer]:
        def name(index: tuple[int, ...]) -> str:
            return self.layout.pixel_name(tuple(np.add(index, part.corner)))

        planes = part.image().grid.view(part.planes(self.store))
        return dict(zip(self.keys, planes, strict=True)), name

    def largest(self, part: Part) -> float:
        return tensor_fields.largest_entry(part.image(), *self._entries(part))

    def convert(self, matrix: NDArray, largest: float, part: Part, planes: NDArray) -> None:
        work, (entries, name) = part.image(), self._entries(part)
        work.copy(tensor_fields.read_tensors(work, entries, matrix, largest, name).planes, planes)


def take_in_tensors(
    scratch: Scratch, domain: Domain, layout: Layout, entries: Entries, to_grid: NDArray
) -> tuple[Field, float]:
    """The tensors, checked and turned to the grid, and what their values are multiplied by."""
    planes = da.stack([lazy(entry) for entry in entries.values()])
    store, halo = take_in_planes(scratch, planes), (0,) * domain.grid.ndim
    given = _GivenTensors(store, list(entries), layout)
    largest = max(domain.each(halo, given.largest))
    convert = partial(given.convert, to_grid, largest)
    field, _ = domain.fill(domain.grid.tensor_size, halo, convert)
    store.delete()
    return field, levels.power_of_two_above(largest)
