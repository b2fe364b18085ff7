"""The pixel-by-pixel rules of `denoise`.

`original` has two planes: the noisy image, and its precision, which is 1 over the noise's standard
deviation. The residual is the noisy image less the present one, `u`. All planes are zero after
their last pixel, so these loops may write whole packs.
"""

from typing import Any

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.elementary import exp, log
from .._simd.jit import helper, kernel
from .._simd.memory import (
    address,
    get,
    load,
    load_pair,
    load_wide,
    local,
    plane,
    stack_room,
    store,
    store_until,
)
from .._simd.packs import Pack, full, lanes_of, maximum, minimum, sqrt
from .eigen import analyse, compose, trace, width

SIGNS, HIDDEN, OUTPUTS = 9, 16, 5  # the sizes of a stage's layers
LEAST_RATIO = 0.004  # of a pixel's diffusivity to their sum; it keeps the stencils short
NOISE_RANGE = 2.5  # of the logarithm of the noise's level over its mean, as far as it is fitted
# The shares of the residual and of the smoothed residual that a stage may put back
PUT_BACK, SMOOTH_PUT_BACK = (-0.5, 1.1), (-1.0, 2.0)

_LARGEST_TRACE = 1e30  # keeps it finite in float32
_GROUP = 4  # outputs of a hidden layer that are summed at once, in registers
_HIDDEN_LAYERS = 2
_room = stack_room(2 * 2 * HIDDEN)


@kernel
def compress(
    tensors: NDArray,
    axes: tuple[int, ...],
    original: NDArray,
    steep: NDArray,
    settings: tuple[float, float, float],
    start: int,
    stop: int,
) -> None:
    """Bring ∇u ∇uᵀ to units of the noise, damp the largest, and say how steep each pixel is."""
    gain, compression, steepness = settings
    for x in range(start, stop, LANES):
        precision = load(plane(original, 1), x)
        factor = gain * precision * precision
        size = minimum(factor * trace(tensors, x, axes), _LARGEST_TRACE)
        store_until(plane(steep, 0), x, size / (size + steepness), stop)
        factor = factor / sqrt(1 + size * (1 / compression))
        for k in range(len(tensors)):
            store_until(plane(tensors, k), x, factor * load(plane(tensors, k), x), stop)


@helper
def _sizes(u: NDArray, original: NDArray, smooth: Any, gain: float, x: int) -> tuple[Pack, Pack]:
    precision = load_wide(plane(original, 1), x)
    residual = load_wide(plane(original, 0), x) - load_wide(u, x)
    return log(1 + abs(residual) * precision), log(1 + abs(load_wide(smooth, x)) * precision * gain)


@kernel
def residual_sizes(
    u: NDArray, original: NDArray, hints: NDArray, size: NDArray, gain: float, start: int, stop: int
) -> None:
    """Write the residual's size to `size`, and that of the smoothed one to the last hint."""
    for x in range(start, stop, width(u)):
        own, smoothed = _sizes(u, original, plane(hints, 1), gain, x)
        store(size, x, own)
        store(plane(hints, 2), x, smoothed)


@helper
def _layer(
    weights: Any, inputs: Any, count: int, outputs: Any, size: int, group: int, floor: float
) -> None:
    """`weights` has a row of `size` for each of `count` inputs, and then the offsets."""
    lanes, sums, zero = width(inputs), local(inputs), full(load_pair(inputs, 0), 0)
    pair = lanes_of(zero)
    for first in range(0, size, group):
        for j in range(group):
            store(sums, j * pair, zero + get(weights, count * size + first + j))
        for i in range(count):
            x, row = load_pair(inputs, i * lanes), address(weights, i * size + first)
            for j in range(group):
                store(sums, j * pair, load_pair(sums, j * pair) + x * get(row, j))
        for j in range(group):
            store(outputs, (first + j) * lanes, maximum(load_pair(sums, j * pair), floor))


@helper
def _layers(weights: NDArray, signs: Any, scores: Any) -> None:
    """From the `signs`, which are overwritten, to the `scores`, a pair of registers at a time."""
    for lane in range(0, width(signs), lanes_of(load_pair(signs, 0))):
        inputs, outputs, layer = address(signs, lane), address(scores, lane), address(weights, 0)
        count = SIGNS
        for _ in range(_HIDDEN_LAYERS):
            _layer(layer, inputs, count, outputs, HIDDEN, _GROUP, 0.0)
            layer, count = address(layer, (count + 1) * HIDDEN), HIDDEN
            inputs, outputs = outputs, inputs
        _layer(layer, inputs, HIDDEN, outputs, OUTPUTS, OUTPUTS, -1e4)


@helper
def _between(ends: tuple[float, float], score: Pack) -> Pack:
    return ends[0] + (ends[1] - ends[0]) / (1 + exp(-maximum(score, -30)))


@kernel
def steer(
    tensors: NDArray,
    axes: tuple[int, ...],
    u: NDArray,
    original: NDArray,
    hints: NDArray,
    size: NDArray,
    weights: NDArray,
    settings: tuple[float, float],
    start: int,
    stop: int,
) -> None:
    """Turn structure into diffusion tensors, and put a share of the residual back into `u`.

    `hints` are the share of steep pixels, the smoothed residual and that one's mean size. `size` is
    the residual's. `weights` holds the three layers.
    """
    (sigma, residual_gain), lanes = settings, width(tensors)
    for x in range(start, stop, lanes):
        (low, middle, high), frame = analyse(tensors, x, axes)
        low, middle = log(1 + maximum(low, 0)), log(1 + maximum(middle, 0))
        high = log(1 + maximum(high, 0))
        level = -log(sigma * load_wide(plane(original, 1), x))
        level = minimum(maximum(level, -NOISE_RANGE), NOISE_RANGE)
        own, smoothed = _sizes(u, original, plane(hints, 1), residual_gain, x)
        around = load_wide(size, x), load_wide(plane(hints, 2), x)
        signs = low, middle, high, load_wide(hints, x), level, own, smoothed, around[0], around[1]

        scores = _room(u)
        hidden = address(scores, HIDDEN * lanes)
        for k, sign in enumerate(signs):
            store(hidden, k * lanes, sign)
        _layers(weights, hidden, scores)

        now = load_wide(u, x)
        residual = load_wide(plane(original, 0), x) - now
        now += _between(PUT_BACK, load_wide(scores, 3 * lanes)) * residual
        share = _between(SMOOTH_PUT_BACK, load_wide(scores, 4 * lanes))
        store(u, x, now + share * load_wide(plane(hints, 1), x))

        # Diffusivities differ only as far as the eigenvalues do: no direction, even smoothing.
        first = load_wide(scores, 0)
        second = first - load_wide(scores, lanes) * (middle - low)
        third = second - load_wide(scores, 2 * lanes) * (high - middle)
        first, second = _between((0.0, 1.0), first), _between((0.0, 1.0), second)
        third = _between((0.0, 1.0), third)
        floor = LEAST_RATIO * ((len(axes) - 2) * first + second + third)
        compose(tensors, x, (first + floor, second + floor, third + floor), frame)
