"""A frame's result as a Dask array that reads the scratch files, in the input's chunks."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from ..._images import levels, tensor_fields
from ..._numerics.workspace import Tensors
from .block import Block, State, visit
from .store import Store


def _pixels_out(
    state: State, clip: bool, dtype: np.dtype, *given: NDArray, block_info: Any
) -> NDArray:
    info = block_info[None]
    out = np.empty(info["chunk-shape"], dtype)

    def write(block: Block) -> None:
        # The original is given only if some of its pixels pass through.
        levels.write(block.image(), state.levels, clip, given[0] if given else out, out)

    _visit_chunk(state, info, write)
    return out


def _tensors_out(
    state: State, store: Store, unit: float, matrix: NDArray, dtype: np.dtype, block_info: Any
) -> NDArray:
    info = block_info[None]
    out = np.empty(info["chunk-shape"], dtype)

    def write(block: Block) -> None:
        tensor_fields.write_tensors(block.work, Tensors(block.load(store), unit), matrix, out)

    _visit_chunk(state, info, write)
    return out


def _visit_chunk(state: State, info: Any, task: Callable[[Block], None]) -> None:
    ndim = state.grid.ndim
    place = tuple(slice(*ends) for ends in info["array-location"][-ndim:])
    visit(dataclasses.replace(state, threads=1), (0,) * ndim, task, place)


def _lazily(read: Callable, given: list[Any], chunks: Any, dtype: np.dtype, name: str) -> Any:
    meta = np.empty((0,) * len(chunks), dtype)
    return da.map_blocks(read, *given, chunks=chunks, meta=meta, name=f"itk-lbr-{name}")


def pixels(state: State, original: Any, clip: bool, dtype: np.dtype) -> Any:
    passes_through = state.inside or state.u.planes < len(original)
    passes_through = passes_through or levels.has_more_digits(original.dtype)
    read = partial(_pixels_out, state, clip, dtype)
    return _lazily(read, [original] if passes_through else [], original.chunks, dtype, state.u.name)


def tensors(
    state: State, field: tuple[Store, float], matrix: NDArray, chunks: Any, dtype: np.dtype
) -> Any:
    """Return matrix T matrixᵀ, with its entries as channels."""
    state.u.delete()
    return _lazily(
        partial(_tensors_out, state, *field, matrix, dtype), [], chunks, dtype, field[0].name
    )
