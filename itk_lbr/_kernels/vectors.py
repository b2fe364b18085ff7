"""Vector algebra on planes."""

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.jit import kernel
from .._simd.memory import before, load, plane, put, store, store_until
from .._simd.packs import full, total, where


@kernel
def dot(a: NDArray, b: NDArray, start: int, stop: int) -> float:
    result = full(a, 0)
    for c in range(len(a)):
        for x in range(start, stop, LANES):
            result += where(before(x, stop), load(a[c], x) * load(b[c], x), 0)
    return total(result)


@kernel
def combine(p: float, a: NDArray, q: float, b: NDArray, start: int, stop: int) -> float:
    """a = p a + q b. Returns the sum of the squares of the result."""
    squares = full(a, 0)
    for c in range(len(a)):
        for x in range(start, stop, LANES):
            value = where(before(x, stop), p * load(a[c], x) + q * load(b[c], x), 0)
            store(a[c], x, value)
            squares += value * value
    return total(squares)


@kernel
def extrapolate(inertia: float, now: NDArray, past: NDArray, box: tuple[int, ...]) -> None:
    """past = now + inertia (now - past), in a `tiles.Box`. Without inertia, `past` may be unset."""
    start, length, count, stride = box
    for c in range(len(now)):
        source, target = plane(now, c), plane(past, c)
        for run in range(count):
            stop = start + run * stride + length
            for x in range(stop - length, stop, LANES):
                value = load(source, x)
                if inertia:
                    value += inertia * (value - load(target, x))
                store_until(target, x, value, stop)


@kernel
def clear(values: NDArray, box: tuple[int, ...]) -> None:
    """Zero a `tiles.Box` of one plane."""
    start, length, count, stride = box
    for run in range(count):
        for x in range(start + run * stride, start + run * stride + length):
            put(values, x, 0)
