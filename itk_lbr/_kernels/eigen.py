"""Eigen-analysis of symmetric 2 x 2 and 3 x 3 tensors, in closed form and without branches.

Tensor planes hold the upper triangle by rows: 00 01 11, or 00 01 02 11 12 22. Eigenvalues come
in increasing order. Their errors are a few roundings of the largest entry, repeated ones included.

Each operation waits for the one before, so the packs are those of `load_wide`: `width` pixels.
"""

from typing import Any

from numpy.typing import NDArray

from .._simd.elementary import binade, polynomial
from .._simd.jit import helper, helper_chosen_by
from .._simd.memory import load, load_wide, plane, store
from .._simd.packs import Pack, by_precision, full, lanes_of, maximum, sqrt, where

Vector = tuple[Pack, ...]

# The largest root of t^3 - 3t = 2r for r in [0, 1], to 4e-9, as even(r²) + r odd(r²)
_EVEN = (-0.000605708, -0.009859383, -0.03021455, -0.096208883, 1.732050811)
_ODD = (0.003529714, 0.018766661, 0.049208594, 0.333332742)


@helper
def least_ratio(like: Pack) -> float:
    """The floor on a diffusion tensor's smallest eigenvalue, over its largest.

    It keeps the tensor positive definite through rounding, so that Selling's algorithm ends.
    """
    return by_precision(like, 2e-6, 1e-7)


@helper
def width(tensors: NDArray) -> int:
    return lanes_of(load_wide(tensors, 0))


@helper
def trace(tensors: NDArray, x: int, axes: tuple[int, ...]) -> Pack:
    both = load(plane(tensors, 0), x) + load(plane(tensors, len(axes)), x)
    return both + load(plane(tensors, 5), x) if len(axes) == 3 else both


@helper
def _polar(a: Pack, b: Pack) -> tuple[Pack, Vector]:
    """The positive eigenvalue of [[a, b], [b, -a]], and the cosine and sine of twice the angle of
    its vector. The entries are those of a tensor scaled to about 1."""
    negligible = by_precision(a, 1e-12, 1e-30)
    a = where(abs(a) > negligible, a, negligible)  # so that equal eigenvalues have an angle too
    radius = sqrt(a * a + b * b)
    inverse = 1 / radius
    return radius, (a * inverse, b * inverse)


@helper
def _dot(u: Vector, v: Vector) -> Pack:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@helper
def _cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@helper
def _choose(mask: Pack, u: Vector, v: Vector) -> Vector:
    return where(mask, u[0], v[0]), where(mask, u[1], v[1]), where(mask, u[2], v[2])


@helper
def _mix(a: Pack, u: Vector, b: Pack, v: Vector) -> Vector:
    return a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]


@helper
def _isolated(a: Pack, b: Pack, c: Pack, d: Pack, e: Pack, f: Pack) -> tuple[Pack, Vector]:
    """For a traceless tensor, the eigenvalue furthest from the other two, and a vector for it.

    This root of the cubic is always well conditioned, which the other two are not.
    """
    square = (a * a + d * d + a * d + (b * b + c * c + e * e)) * (1 / 3)
    spread, inverse = sqrt(square), 1 / square
    determinant = _dot((a, b, c), _cross((b, d, e), (c, e, f)))
    r = 0.5 * abs(determinant) * inverse * inverse * spread
    t = polynomial(_EVEN, r * r) + r * polynomial(_ODD, r * r)
    if by_precision(t, False, True):
        t -= (t * (t * t - 3) - 2 * r) / (3 * t * t - 3)
    value = t * where(determinant < 0, -spread, spread)

    # Each column of the adjugate of (tensor - value) is along the eigenvector: take the longest.
    a, d, f = a - value, d - value, f - value
    first = _cross((b, d, e), (c, e, f))
    second = first[1], a * f - c * c, b * c - a * e
    third = first[2], second[2], a * d - b * b
    v = _choose(first[0] > second[1], first, second)
    return value, _choose(maximum(first[0], second[1]) > third[2], v, third)


def _analyse_2d(tensors: NDArray, x: int, axes: tuple[int, ...]) -> tuple[Vector, Any]:
    a, b, c = (
        load_wide(plane(tensors, 0), x),
        load_wide(plane(tensors, 1), x),
        load_wide(plane(tensors, 2), x),
    )
    mean, a = 0.5 * (a + c), 0.5 * (a - c)
    unit, inverse = binade(maximum(abs(a), abs(b)))
    radius, angle = _polar(a * inverse, b * inverse)
    low = mean - radius * unit
    return (low, low, mean + radius * unit), angle


def _analyse_3d(tensors: NDArray, x: int, axes: tuple[int, ...]) -> tuple[Vector, Any]:
    a, b, c = (
        load_wide(plane(tensors, 0), x),
        load_wide(plane(tensors, 1), x),
        load_wide(plane(tensors, 2), x),
    )
    d, e, f = (
        load_wide(plane(tensors, 3), x),
        load_wide(plane(tensors, 4), x),
        load_wide(plane(tensors, 5), x),
    )
    mean = (a + d + f) * (1 / 3)
    a, d = ((a - d) + (a - f)) * (1 / 3), ((d - a) + (d - f)) * (1 / 3)
    unit, inverse = binade(
        maximum(maximum(abs(a), abs(d)), maximum(maximum(abs(b), abs(c)), abs(e)))
    )
    a = where(unit > 0, a * inverse, 1)  # a multiple of the identity takes any frame
    b, c, d, e = b * inverse, c * inverse, d * inverse, e * inverse
    f = -(a + d)
    alone, v = _isolated(a, b, c, d, e, f)

    # The other two are those of a 2 x 2 tensor, in a basis p, q of the plane normal to v.
    # Both have the squared length 1 / `norm`.
    zero = full(a, 0)
    p = _choose(abs(v[0]) > abs(v[2]), (-v[1], v[0], zero), (zero, -v[2], v[1]))
    norm, shrink, q = 1 / _dot(p, p), 1 / sqrt(_dot(v, v)), _cross(v, p)
    image = _dot((a, b, c), p), _dot((b, d, e), p), _dot((c, e, f), p)
    centre = -0.5 * alone
    radius, angle = _polar(_dot(image, p) * norm - centre, _dot(image, q) * norm * shrink)
    q = q[0] * shrink, q[1] * shrink, q[2] * shrink

    low, high = centre - radius, centre + radius
    low, middle, high = _choose(alone > 0, (low, high, alone), (alone, low, high))
    values = mean + unit * low, mean + unit * middle, mean + unit * high
    return values, (p, q, norm, angle, alone)


@helper
def _definite(values: Vector) -> Vector:
    floor = least_ratio(values[0]) * maximum(maximum(values[0], values[1]), values[2])
    return maximum(values[0], floor), maximum(values[1], floor), maximum(values[2], floor)


@helper
def _plane(mean: Pack, radius: Pack, angle: Vector) -> Vector:
    """The entries of the 2 x 2 tensor with the eigenvalues `mean` ± `radius`."""
    return mean + radius * angle[0], radius * angle[1], mean - radius * angle[0]


def _compose_2d(tensors: NDArray, x: int, values: Vector, frame: Any) -> None:
    low, _, high = _definite((values[0], values[0], values[2]))
    for k, entry in enumerate(_plane(0.5 * (high + low), 0.5 * (high - low), frame)):
        store(plane(tensors, k), x, entry)


def _compose_3d(tensors: NDArray, x: int, values: Vector, frame: Any) -> None:
    p, q, norm, angle, alone = frame
    values = _definite(values)
    low, high, base = _choose(alone > 0, values, (values[1], values[2], values[0]))
    pp, pq, qq = _plane((0.5 * (high + low) - base) * norm, 0.5 * (high - low) * norm, angle)
    u, v = _mix(pp, p, pq, q), _mix(pq, p, qq, q)
    first, second = _mix(u[0], p, v[0], q), _mix(u[1], p, v[1], q)
    store(plane(tensors, 0), x, base + first[0])
    store(plane(tensors, 1), x, first[1])
    store(plane(tensors, 2), x, first[2])
    store(plane(tensors, 3), x, base + second[1])
    store(plane(tensors, 4), x, second[2])
    store(plane(tensors, 5), x, base + (u[2] * p[2] + v[2] * q[2]))


@helper
def _halved(angle: Vector) -> Vector:
    """Return the cosine and sine of an angle, or their negatives, from those of twice the angle."""
    cosine = where(angle[0] > 0, 1 + angle[0], angle[1])
    sine = where(angle[0] > 0, angle[1], 1 - angle[0])
    shrink = 1 / sqrt(cosine * cosine + sine * sine)
    return cosine * shrink, sine * shrink


def _extreme_vectors_2d(frame: Any) -> tuple[Vector, Vector]:
    cosine, sine = _halved(frame)
    return (-sine, cosine), (cosine, sine)


def _extreme_vectors_3d(frame: Any) -> tuple[Vector, Vector]:
    p, q, norm, angle, alone = frame
    (cosine, sine), shrink = _halved(angle), sqrt(norm)
    low = _mix(-sine * shrink, p, cosine * shrink, q)
    high = _mix(cosine * shrink, p, sine * shrink, q)
    isolated = _cross(low, high)
    return _choose(alone > 0, low, isolated), _choose(alone > 0, isolated, high)


@helper_chosen_by(lambda frame: _extreme_vectors_2d if len(frame) == 2 else _extreme_vectors_3d)
def extreme_vectors(frame: Any) -> tuple[Vector, Vector]:
    """Return unit eigenvectors for the smallest and the largest eigenvalue of `analyse`."""
    raise NotImplementedError


@helper_chosen_by(lambda tensors, x, axes: _analyse_2d if len(axes) == 2 else _analyse_3d)
def analyse(tensors: NDArray, x: int, axes: tuple[int, ...]) -> tuple[Vector, Any]:
    """The smallest, middle and largest eigenvalue at `x`, and a frame to hand to `compose`.

    `axes` is any tuple with one entry per axis. In 2D the middle value repeats the smallest.
    """
    raise NotImplementedError


@helper_chosen_by(lambda tensors, x, values, frame: _compose_2d if len(frame) == 2 else _compose_3d)
def compose(tensors: NDArray, x: int, values: Vector, frame: Any) -> None:
    """Store the diffusion tensor with the eigenvectors `frame` and three new eigenvalues."""
