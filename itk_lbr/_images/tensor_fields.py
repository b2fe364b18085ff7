"""Tensor images, between the user's frame and the grid's."""

import itertools
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _kernels as kernels
from .._numerics.domain import Domain, Field, Part
from .._numerics.grid import Range
from .layout import Layout
from .levels import power_of_two_above
from .record import MATRIX, TENSOR, Image

# Tensors that were ever stored in float32 are symmetric only to about this.
_ASYMMETRY = 1e-5
# The Gaussians have small negative lobes, so a structure tensor's eigenvalues can be negative by
# about this share of the field's largest entry. Structure tensors must be accepted.
_NEGATIVITY = 5e-3

Entries = dict[tuple[int, int], Any]  # the components (i, j) of a tensor image, as views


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


@dataclass(frozen=True)
class GivenTensors:
    """The second input of linear diffusion, as the user gave it, seen along the grid's axes."""

    field: Field
    keys: list[tuple[int, int]]  # which entry each of its planes is
    layout: Layout

    def _refusal(self, on: Part, index: Any, fault: str) -> str:
        return f"the tensor at {self.layout.pixel_name(np.add(index, on.corner))} is not {fault}"

    def _largest_entry(self, on: Part) -> float:
        """Check on the way that the tensors are finite and symmetric."""
        work, entries = on.work, dict(zip(self.keys, on.views(self.field), strict=True))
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
                    return self._refusal(on, (first + slab[0], *rest), quality)
            return float(size.max(initial=0, where=used))

        found = work.pool.map(survey, work.grid.slabs(), flush_denormals=False)
        for refusal in (result for result in found if isinstance(result, str)):
            raise ValueError(refusal)
        return max(map(float, found))

    def _convert(self, matrix: NDArray, largest: float, on: Part, planes: NDArray) -> None:
        work, entries = on.work, dict(zip(self.keys, on.views(self.field), strict=True))
        grid, unit = work.grid, power_of_two_above(largest)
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
                fault = "positive semi-definite: it has a negative eigenvalue"
                raise ValueError(self._refusal(on, np.unravel_index(pixel, grid.shape), fault))

    def converted(self, domain: Domain, matrix: NDArray) -> tuple[Field, float]:
        """Return matrix T matrixᵀ, positive definite or zero, and a factor for its values."""
        no_halo = (0,) * domain.grid.ndim
        largest = max(domain.each(no_halo, self._largest_entry))
        convert = partial(self._convert, matrix, largest)
        return domain.fill(domain.grid.tensor_size, no_halo, convert)[0], power_of_two_above(
            largest
        )


def write_tensors(field: Field, unit: float, matrix: NDArray, on: Part, out: NDArray) -> None:
    """Write `unit` times matrix T matrixᵀ to the channels of `out`, seen along the grid's axes."""
    work, grid, planes, d = on.work, on.work.grid, on.planes(field), len(matrix)
    entries = dict(zip(upper_triangle(grid.ndim), grid.view(planes), strict=True))
    size = max(work.each_chunk(lambda a, b: float(abs(planes[:, a:b]).max())))
    if size and not grid.ndim * size * unit < float(np.finfo(out.dtype).max):
        raise OverflowError(
            f"the tensors are too large for {out.dtype}: ask for float64, or rescale them or the "
            "image"
        )

    def convert(slab: Range) -> None:
        part = slice(*slab)
        for (i, j), entry in zip(entry_order(d, len(out) == d * d), out, strict=True):
            entry[part] = _turned(matrix, entries, i, j, part, unit if size else 0)

    work.pool.map(convert, grid.slabs(), flush_denormals=False)
