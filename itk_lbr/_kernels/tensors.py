"""Pixel-by-pixel work on tensor planes: structure tensors in, diffusion tensors out."""

from numpy.typing import NDArray

from .._simd import LANES
from .._simd.elementary import exp, power
from .._simd.jit import helper, kernel
from .._simd.memory import before, load, load_wide, plane, store, store_until
from .._simd.packs import Pack, bits, full, largest, lowest_bit, maximum, total, where
from .eigen import analyse, compose, least_ratio, trace, width

_CED, _CCED, _EED, _CEED = range(4)  # as in `Enhancement`


@kernel
def outer_products(gradient: NDArray, tensors: NDArray, d: int, start: int, stop: int) -> None:
    """Sum g gᵀ over the channels. `gradient` starts at pixel `start`, ordered by its `d` axes."""
    channels, k = len(gradient) // d, 0
    for i in range(d):
        for j in range(i, d):
            for x in range(0, stop - start, LANES):
                product = full(gradient, 0)
                for c in range(channels):
                    first, second = (
                        plane(gradient, i * channels + c),
                        plane(gradient, j * channels + c),
                    )
                    product += load(first, x) * load(second, x)
                store_until(plane(tensors, k), start + x, product, stop)
            k += 1


@kernel
def traces(tensors: NDArray, axes: tuple[int, ...], start: int, stop: int) -> tuple[float, float]:
    """The largest trace, and the sum of the traces."""
    highest, summed = full(tensors, 0), full(tensors, 0)
    for x in range(start, stop, LANES):
        found = where(before(x, stop), trace(tensors, x, axes), 0)
        highest, summed = maximum(highest, found), summed + found
    return largest(highest), total(summed)


@helper
def _switch(threshold: Pack, contrast: Pack, exponent: float) -> Pack:
    """exp(-(threshold / contrast)^m): 0 without contrast, and 1 far above the threshold."""
    if not bits(contrast > 0):
        return full(contrast, 0)
    return where(contrast > 0, exp(-power(abs(threshold / contrast), exponent)), 0)


@helper
def _diffusivity(value: Pack, low: Pack, high: Pack, rule: tuple[int, float, float, float]) -> Pack:
    """Equations (8) to (12) of Mirebeau et al."""
    kind, lambda_, exponent, alpha = rule
    threshold, contrast = full(value, lambda_), high
    if kind <= _CCED:
        contrast = high - value
        if kind == _CCED:
            threshold += value
    elif kind == _EED:
        contrast = value - low
    elif kind == _CEED:
        contrast = value
    switch = (1 - alpha) * _switch(threshold, contrast, exponent)
    return alpha + switch if kind <= _CCED else 1 - switch


@kernel
def enhance(
    tensors: NDArray,
    axes: tuple[int, ...],
    rule: tuple[int, float, float, float],
    start: int,
    stop: int,
) -> None:
    """Turn structure into diffusion tensors. `rule` is (enhancement, lambda, exponent, alpha)."""
    for x in range(start, stop, width(tensors)):
        (low, middle, high), frame = analyse(tensors, x, axes)
        first = _diffusivity(low, low, high, rule)
        second = _diffusivity(middle, low, high, rule) if len(axes) == 3 else first
        compose(tensors, x, (first, second, _diffusivity(high, low, high, rule)), frame)


@kernel
def eigenvalues(
    tensors: NDArray, axes: tuple[int, ...], values: NDArray, start: int, stop: int
) -> None:
    """Write the eigenvalues, increasing, to one plane each; `values` starts at pixel `start`."""
    for x in range(start, stop, width(tensors)):
        (low, middle, high), _ = analyse(tensors, x, axes)
        store(plane(values, 0), x - start, low)
        store(plane(values, len(axes) - 2), x - start, middle)
        store(plane(values, len(axes) - 1), x - start, high)


@kernel
def replace_eigenvalues(
    tensors: NDArray, axes: tuple[int, ...], values: NDArray, start: int, stop: int
) -> None:
    """Keep the eigenvectors, and take new eigenvalues laid out as by `eigenvalues`."""
    d = len(axes)
    for x in range(start, stop, width(tensors)):
        at = x - start
        new = (
            load_wide(plane(values, 0), at),
            load_wide(plane(values, d - 2), at),
            load_wide(plane(values, d - 1), at),
        )
        compose(tensors, x, new, analyse(tensors, x, axes)[1])


@kernel
def make_definite(
    tensors: NDArray, axes: tuple[int, ...], slack: float, start: int, stop: int
) -> int:
    """Lift singular tensors to the floor of `least_ratio` by adding a multiple of the identity.

    Returns the first pixel with an eigenvalue below -`slack`, or -1.
    """
    for x in range(start, stop, width(tensors)):
        (low, _, high), _ = analyse(tensors, x, axes)
        negative = bits(low < -slack)
        if negative and x + lowest_bit(negative) < stop:
            return x + lowest_bit(negative)
        lift = maximum(least_ratio(high) * (abs(high) + abs(low)) - low, 0)
        k = 0
        for row in range(len(axes), 0, -1):
            store(plane(tensors, k), x, load_wide(plane(tensors, k), x) + lift)
            k += row
    return -1


@helper
def _stop_at_edges(value: Pack, rule: tuple[float, float]) -> Pack:
    lambda_squared, alpha = rule
    ratio = lambda_squared / value
    switch = exp(-3.31488 * (ratio * ratio) * (ratio * ratio))
    return where(value > 0, maximum(1 - switch, alpha), 1)


@kernel
def weickert_edges(
    tensors: NDArray, axes: tuple[int, ...], rule: tuple[float, float], start: int, stop: int
) -> None:
    """Turn ∇u ∇uᵀ into Weickert's edge-enhancing tensor. `rule` is (lambda², alpha)."""
    for x in range(start, stop, width(tensors)):
        (low, middle, high), frame = analyse(tensors, x, axes)
        new = _stop_at_edges(low, rule), _stop_at_edges(middle, rule), _stop_at_edges(high, rule)
        compose(tensors, x, new, frame)
