"""Recursive Gaussian filters along one axis.

Each lane of a pack follows one line. Rows are transposed in scratch memory to make that so.
Packs are as wide as a line of the cache: wider ones would leave no registers for the coefficients.
"""

from typing import Any

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.jit import helper, kernel
from .._simd.memory import (
    address,
    get,
    load_line,
    load_register,
    plane,
    prefetch,
    put,
    store,
    store_until,
    transpose,
)
from .._simd.packs import Pack, full, lanes_of

State = tuple[Pack, Pack, Pack, Pack]

_BAND = 8  # rows; more would not fit in one set of the cache
_LOOK_AHEAD = 4 * LANES


@helper
def _width(array: Any) -> int:
    return lanes_of(load_line(array, 0))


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
def _at_rest(x: Pack) -> State:
    return x, full(x, 0), x, full(x, 0)


@helper
def _forward(
    state: State, source: Any, n: int, stride: int, terms: NDArray, causal: Any, soon: Any
) -> State:
    """Follow `n` packs that lie `stride` apart, and fetch as many that are needed `soon`."""
    poles, weights, centre = _row(terms, 0), _row(terms, 1), get(terms, 12)
    for i in range(n):
        x = load_line(source, i * stride)
        prefetch(soon, i * stride)
        store(causal, i * _width(causal), _add_response(centre * x, state, weights))
        state = _advance(state, x, poles)
    return state


@helper
def _backward(
    state: State,
    source: Any,
    n: int,
    stride: int,
    terms: NDArray,
    causal: Any,
    soon: Any,
    target: Any,
    lanes: int,
) -> State:
    """The way back, which writes the first `lanes` of each result to `target`."""
    poles, weights = _row(terms, 0), _row(terms, 2)
    for i in range(n - 1, -1, -1):
        x = load_line(source, i * stride)
        prefetch(soon, i * stride)
        result = _add_response(load_line(causal, i * _width(causal)), state, weights)
        store_until(address(target, i * stride), 0, result, lanes)
        state = _advance(state, x, poles)
    return state


@helper
def _keep(states: Any, state: State) -> None:
    for k in range(4):
        store(states, k * _width(states), state[k])


@helper
def _resume(states: Any) -> State:
    lanes = _width(states)
    first, first_rate = load_line(states, 0), load_line(states, lanes)
    return first, first_rate, load_line(states, 2 * lanes), load_line(states, 3 * lanes)


@helper
def _filter_strip(
    source: Any, target: Any, n: int, stride: int, width: int, terms: NDArray, scratch: Any
) -> None:
    """Filter `width` columns a band of rows at a time, so that memory is read along the rows.

    Between bands, the state of each column waits in the first four rows of `scratch`.
    """
    lanes = _width(scratch)
    pitch = -(-width // lanes) * lanes
    causal, lead = address(scratch, 4 * pitch), min(_LOOK_AHEAD, pitch)
    band = _BAND if width > LANES else n
    for row in range(0, n, band):
        rows = min(band, n - row)
        for j in range(0, width, lanes):
            given, states = address(source, row * stride + j), address(scratch, 4 * j)
            half = address(causal, row * pitch + rows * j)
            soon = lead if j + lead < width or band == n else lead - pitch + band * stride
            state = _resume(states) if row else _at_rest(load_line(given, 0))
            _keep(states, _forward(state, given, rows, stride, terms, half, address(given, soon)))
    for row in range((n - 1) // band * band, -1, -band):
        rows = min(band, n - row)
        for j in range(0, width, lanes):
            given, states = address(source, row * stride + j), address(scratch, 4 * j)
            half = address(causal, row * pitch + rows * j)
            result = address(target, row * stride + j)
            soon = lead if j + lead < width or band == n else lead - pitch - band * stride
            last = row + rows == n
            state = _at_rest(load_line(given, (rows - 1) * stride)) if last else _resume(states)
            coming = address(result, soon)
            state = _backward(state, given, rows, stride, terms, half, coming, result, width - j)
            _keep(states, state)


@kernel
def filter_columns(
    source: NDArray,
    at: int,
    target: NDArray,
    to: int,
    shape: tuple[int, int, int],
    columns: tuple[int, int, int],
    terms: NDArray,
    scratch: NDArray,
) -> None:
    """Filter along the middle axis of the block of `shape` that starts at `at` in each plane.

    `columns` is a range of the last axis, and the width of the strips in which it is done: whole
    packs. `scratch` holds a strip and four more rows. `terms` comes from `gaussians.recursion`.
    """
    layers, n, stride = shape
    (start, stop, width), room = columns, address(scratch, 0)
    for k in range(len(source)):
        for layer in range(0, layers * n * stride, n * stride):
            for first in range(start, stop, width):
                given = address(plane(source, k), at + layer + first)
                result = address(plane(target, k), to + layer + first)
                _filter_strip(given, result, n, stride, min(width, stop - first), terms, room)


@helper
def _turn(
    source: Any, old: tuple[int, int], target: Any, new: tuple[int, int], rows: int, n: int
) -> None:
    """Copy `rows` lines of `n` points to or from lanes. `old` and `new` are the steps from line to
    line and from point to point; one in each is 1. Lines under a pack may overrun, in order."""
    side = lanes_of(load_register(source, 0))
    if rows < side:
        for row in range(rows):
            for i in range(n):
                put(target, row * new[0] + i * new[1], get(source, row * old[0] + i * old[1]))
        return
    stride, pitch = old[0] * old[1], new[0] * new[1]
    for next_row in range(0, rows, side):
        for next_i in range(0, n, side):  # the last squares overlap the ones before them
            row, i = min(next_row, rows - side), min(next_i, n - min(side, n))
            at, to = row * old[0] + i * old[1], row * new[0] + i * new[1]
            transpose(source, at, stride, target, to, pitch)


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
    """Filter along the last axis of the block of `shape`.

    `scratch` holds two packs per point, for at least a pack of points.
    """
    (rows, n), lanes = shape, _width(scratch)
    lines, causal = address(scratch, 0), address(scratch, n * lanes)
    for k in range(len(source)):
        for row in range(0, rows, lanes):
            given = address(plane(source, k), at + row * n)
            result = address(plane(target, k), to + row * n)
            count = min(lanes, rows - row)
            _turn(given, (n, 1), lines, (1, lanes), count, n)
            first, last = load_line(lines, 0), load_line(lines, (n - 1) * lanes)
            _forward(_at_rest(first), lines, n, lanes, terms, causal, address(given, n * lanes))
            _backward(_at_rest(last), lines, n, lanes, terms, causal, result, lines, lanes)
            _turn(lines, (1, lanes), causal if n < lanes else result, (n, 1), count, n)
            for x in range(0, count * n * (n < lanes), lanes):
                store_until(result, x, load_line(causal, x), count * n)
