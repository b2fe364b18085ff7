"""Recursive Gaussian filters along one axis, sixteen lines at a time.

Each lane of a pack follows one line. Rows are transposed in scratch memory to make that so.
"""

from numpy.typing import NDArray

from . import LANES
from .jit import helper, kernel
from .memory import QUAD, get, load, prefetch, put, store, store_until, transpose
from .simd import Pack, full

State = tuple[Pack, Pack, Pack, Pack]

_ROWS_AHEAD = 8


@helper
def _advance(state: State, x: Pack, terms: tuple[float, ...]) -> State:
    # Two two-pole recursions, each on a value and its rate of change. Unlike the textbook form
    # this keeps its accuracy in float32 at any scale, and a constant line is an exact fixed point.
    first, first_rate, second, second_rate = state
    first_rate = (terms[0] * first_rate + x) - first
    second_rate = (terms[2] * second_rate + x) - second
    return first + terms[1] * first_rate, first_rate, second + terms[3] * second_rate, second_rate


@helper
def _add_response(total: Pack, state: State, w: tuple[float, ...]) -> Pack:
    return total + w[0] * state[0] + w[1] * state[1] + w[2] * state[2] + w[3] * state[3]


@helper
def _row(terms: NDArray, i: int) -> tuple[float, ...]:
    return get(terms, 4 * i), get(terms, 4 * i + 1), get(terms, 4 * i + 2), get(terms, 4 * i + 3)


@helper
def _filter(
    source: NDArray, target: NDArray, n: int, stride: int, terms: NDArray, causal: NDArray
) -> None:
    """Filter `n` packs that lie `stride` apart. `terms` comes from `gaussians.recursion`."""
    poles, forward, backward, centre = _row(terms, 0), _row(terms, 1), _row(terms, 2), terms[3, 0]
    zero, x = full(source, 0), load(source, 0)
    state = x, zero, x, zero
    for i in range(n):
        x = load(source, i * stride)
        prefetch(source, i * stride + LANES)
        store(causal, i * LANES, _add_response(centre * x, state, forward))
        state = _advance(state, x, poles)
    state = x, zero, x, zero
    for i in range(n - 1, -1, -1):
        x = load(source, i * stride)
        store(target, i * stride, _add_response(load(causal, i * LANES), state, backward))
        state = _advance(state, x, poles)


@kernel
def filter_columns(
    source: NDArray,
    at: int,
    target: NDArray,
    to: int,
    shape: tuple[int, int, int],
    columns: tuple[int, int],
    terms: NDArray,
    scratch: NDArray,
) -> None:
    """Filter along the middle axis of the block of `shape` that starts at `at` in each plane.

    Only the range `columns` of the last axis is done. `scratch` holds one pack per point of the
    line, and as many again for each sixteen columns to be gathered at once. With room for only
    sixteen, the block is taken to be in cache and is filtered where it lies.
    """
    layers, n, stride = shape
    causal, lines = scratch[: n * LANES], scratch[n * LANES :]
    batch = len(lines) // (n * LANES) * LANES
    for plane in range(len(source)):
        for layer in range(0, layers * n * stride, n * stride):
            for first in range(columns[0], columns[1], batch):
                given = source[plane, at + layer + first :]
                result = target[plane, to + layer + first :]
                width = min(batch, columns[1] - first)
                if width == batch == LANES:
                    _filter(given, result, n, stride, terms, causal)
                    continue
                for i in range(n):
                    for j in range(0, width, LANES):
                        prefetch(given, (i + _ROWS_AHEAD) * stride + j)
                        store(lines, j * n + i * LANES, load(given, i * stride + j))
                for j in range(0, width, LANES):
                    _filter(lines[j * n :], lines[j * n :], n, LANES, terms, causal)
                for i in range(n):
                    for j in range(0, width, LANES):
                        prefetch(result, (i + _ROWS_AHEAD) * stride + j)
                        pack = load(lines, j * n + i * LANES)
                        store_until(result, i * stride + j, pack, i * stride + width)


@helper
def _turn(
    source: NDArray, old: tuple[int, int], target: NDArray, new: tuple[int, int], rows: int, n: int
) -> None:
    """Copy `rows` lines of `n` points to or from lanes. `old` and `new` are the steps from line to
    line and from point to point; one in each is 1."""
    if min(rows, n) < QUAD:
        for row in range(rows):
            for i in range(n):
                put(target, row * new[0] + i * new[1], get(source, row * old[0] + i * old[1]))
        return
    stride, pitch = old[0] * old[1], new[0] * new[1]
    for next_row in range(0, rows, QUAD):
        row = min(next_row, rows - QUAD)  # the last square overlaps the one before it
        at, to = row * old[0], row * new[0]
        for i in range((n - 1) // QUAD):
            transpose(source, at + i * QUAD * old[1], stride, target, to + i * QUAD * new[1], pitch)
        transpose(source, at + (n - QUAD) * old[1], stride, target, to + (n - QUAD) * new[1], pitch)


@kernel
def filter_rows(
    source: NDArray,
    at: int,
    target: NDArray,
    to: int,
    shape: tuple[int, int],
    terms: NDArray,
    scratch: NDArray,
) -> None:
    """Filter along the last axis of the block of `shape`; `scratch` holds two packs per point."""
    rows, n = shape
    lines, causal = scratch[: n * LANES], scratch[n * LANES :]
    for plane in range(len(source)):
        for row in range(0, rows, LANES):
            given, result = source[plane, at + row * n :], target[plane, to + row * n :]
            count = min(LANES, rows - row)
            _turn(given, (n, 1), lines, (1, LANES), count, n)
            _filter(lines, lines, n, LANES, terms, causal)
            _turn(lines, (1, LANES), result, (n, 1), count, n)
