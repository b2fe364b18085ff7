"""Convolution along one axis with taps that are even or odd, and edge pixels repeated for ever.

`taps` holds the centre's and those after it. Those before it are `sign` times as large. Each line
is first copied to scratch memory with its ends extended, so the target may be the source.
"""

from typing import Any

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.jit import helper, kernel
from .._simd.memory import address, get, load, store, store_until
from .._simd.packs import Pack, full


@helper
def _response(centre: Any, step: int, taps: NDArray, sign: float) -> Pack:
    total = get(taps, 0) * load(centre, 0)
    for k in range(1, len(taps)):
        total += get(taps, k) * (load(centre, k * step) + sign * load(centre, -k * step))
    return total


@kernel
def along_columns(
    source: NDArray,
    target: NDArray,
    shape: tuple[int, int],
    span: tuple[int, int],
    columns: tuple[int, int],
    strip: int,
    taps: NDArray,
    sign: float,
    scratch: NDArray,
) -> None:
    """Filter down some `columns` of each layer of `shape` in a `span` of pixels.

    They are taken a `strip` of whole packs at a time. `scratch` holds an extended strip.
    """
    (n, stride), radius = shape, len(taps) - 1
    for layer in range(span[0], span[1], n * stride):
        for first in range(layer + columns[0], layer + columns[1], strip):
            width = min(strip, layer + columns[1] - first)
            for i in range(n + 2 * radius):
                row = first + min(max(i - radius, 0), n - 1) * stride
                for x in range(0, width, LANES):
                    store(scratch, i * strip + x, load(source, row + x))
            for i in range(n):
                for x in range(0, width, LANES):
                    centre = address(scratch, (i + radius) * strip + x)
                    result = _response(centre, strip, taps, sign)
                    store_until(address(target, first + i * stride), x, result, width)


@kernel
def along_rows(
    source: NDArray,
    target: NDArray,
    n: int,
    span: tuple[int, int],
    taps: NDArray,
    sign: float,
    scratch: NDArray,
) -> None:
    """Filter the rows of `n` pixels in a `span`. `scratch` holds one extended, and a pack more."""
    radius = len(taps) - 1
    for row in range(span[0], span[1], n):
        for x in range(0, radius, LANES):
            store(scratch, x, full(scratch, get(source, row)))
        for x in range(0, n, LANES):
            store(scratch, radius + x, load(source, row + x))
        for x in range(0, radius, LANES):
            store(scratch, radius + n + x, full(scratch, get(source, row + n - 1)))
        for x in range(0, n, LANES):
            result = _response(address(scratch, radius + x), 1, taps, sign)
            store_until(address(target, row), x, result, n)
