"""Tensor images, between the user's frame and the grid's."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._numerics.grid import Range
from .._numerics.workspace import Tensors, Workspace
from .levels import power_of_two_above
from .record import MATRIX, TENSOR, Image

# Tensors that were ever stored in float32 are symmetric only to about this.
_ASYMMETRY = 1e-5
# The Gaussians have small negative lobes, so a structure tensor's eigenvalues can be negative by
# about this share of the field's largest entry. Structure tensors must be accepted.
_NEGATIVITY = 5e-3

Entries = dict[tuple[int, int], Any]  # the components (i, j) of a tensor image, as views
Namer = Callable[[tuple[int, ...]], str]  # describes the pixel at an index of the grid


def upper_triangle(d: int) -> list[tuple[int, int]]:
    return list(itertools.combinations_with_replacement(range(d), 2))


def entry_order(d: int, as_matrix: bool) -> list[tuple[int, int]]:
    """Return the entry that each channel holds: by rows, or else xx xy xz yy yz zz, as in ITK."""
    if as_matrix:
        return list(itertools.product(range(d), range(d)))
    return [(d - 1 - j, d - 1 - i) for i, j in upper_triangle(d)]


def tensors_on(image: Image, dtype: np.dtype) -> Image:
    """Return a stand-in for tensors on an image's grid: matrices for an array, or else packed."""
    kept, d = sorted(image.playing("TZYX")), len(image.space)
    pixel, kind = ((d, d), MATRIX) if image.adapter.is_plain else ((d * (d + 1) // 2,), TENSOR)
    array = np.broadcast_to(np.zeros((), dtype), image.lengths(kept) + pixel)
    axes = "".join(image.axes[k] for k in kept) + "C" * len(pixel)
    tensors = Image(array, axes, image.geometry, None, image.files, kind)
    return tensors.replace(history=image.history, adapter=image.adapter)


def _turned(matrix: NDArray, entries: Entries, i: int, j: int, part: slice, gain: float) -> Any:
    """Entry (i, j) of gain * matrix T matrixᵀ on one slab, in float64."""
    total: Any = 0.0
    for a, b in upper_triangle(matrix.shape[1]):
        factor = matrix[i, a] * matrix[j, b] + (a != b) * matrix[i, b] * matrix[j, a]
        if factor:
            total = total + np.multiply(entries[a, b][part], factor * gain, dtype=np.float64)
    return total


def largest_entry(work: Workspace, entries: Entries, name: Namer) -> float:
    """Checks on the way that the tensors, seen along the grid's axes, are finite and symmetric."""
    inside = None if work.inside is None else work.grid.view(work.inside)

    def survey(slab: Range) -> float | str:
        part = slice(*slab)
        values = {key: entry[part].astype(np.float64) for key, entry in entries.items()}
        size = np.max([abs(value) for value in values.values()], axis=0)
        faults = {"finite": ~np.isfinite(size), "symmetric": np.zeros(size.shape, bool)}
        with np.errstate(invalid="ignore"):
            for i, j in values:
                if i > j:
                    faults["symmetric"] |= abs(values[i, j] - values[j, i]) > _ASYMMETRY * size
        used = True if inside is None else inside[part] > 0
        for quality, fault in faults.items():
            if (fault & used).any():
                first, *rest = np.argwhere(fault & used)[0]
                return f"the tensor at {name((first + slab[0], *rest))} is not {quality}"
        return float(size.max(initial=0, where=used))

    largest = 0.0
    for found in work.pool.map(survey, work.grid.slabs(), flush_denormals=False):
        if isinstance(found, str):
            raise ValueError(found)
        largest = max(largest, found)
    return largest


def read_tensors(
    work: Workspace, entries: Entries, matrix: NDArray, largest: float, name: Namer
) -> Tensors:
    """The diffusion tensors matrix T matrixᵀ, positive definite or zero."""
    grid = work.grid
    planes, unit = grid.planes(grid.tensor_size), power_of_two_above(largest)
    inside = None if work.inside is None else grid.view(work.inside)

    def convert(slab: Range) -> None:
        part = slice(*slab)
        for plane, (i, j) in zip(grid.view(planes), upper_triangle(grid.ndim), strict=True):
            with np.errstate(invalid="ignore", over="ignore"):
                entry = _turned(matrix, entries, i, j, part, 1 / unit)
            plane[part] = entry if inside is None else np.where(inside[part], entry, 0)

    work.pool.map(convert, grid.slabs(), flush_denormals=False)
    slack = _NEGATIVITY * largest / unit
    for pixel in work.each_chunk(kernels.tensors.make_definite, planes, grid.shape, slack):
        if pixel >= 0:
            index = tuple(map(int, np.unravel_index(pixel, grid.shape)))
            raise ValueError(
                f"the tensor at {name(index)} is not positive semi-definite: it has a negative "
                "eigenvalue"
            )
    return Tensors(planes, unit)


def write_tensors(work: Workspace, tensors: Tensors, matrix: NDArray, out: NDArray) -> None:
    """Write matrix T matrixᵀ to the channels of `out`, which is seen along the grid's axes."""
    grid, dtype, d = work.grid, out.dtype, len(matrix)
    entries = dict(zip(upper_triangle(grid.ndim), grid.view(tensors.planes), strict=True))
    size = max(work.each_chunk(lambda a, b: float(abs(tensors.planes[:, a:b]).max())))
    if size and not grid.ndim * size * tensors.unit < float(np.finfo(dtype).max):
        raise OverflowError(
            f"the tensors are too large for {dtype}: ask for float64, or rescale them or the image"
        )

    def convert(slab: Range) -> None:
        part = slice(*slab)
        for (i, j), entry in zip(entry_order(d, len(out) == d * d), out, strict=True):
            entry[part] = _turned(matrix, entries, i, j, part, tensors.unit if size else 0)

    work.pool.map(convert, grid.slabs(), flush_denormals=False)
