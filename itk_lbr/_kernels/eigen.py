"""Eigen-analysis of symmetric 2 x 2 and 3 x 3 tensors, in closed form and without branches.

Tensor planes hold the upper triangle by rows: 00 01 11, or 00 01 02 11 12 22. Eigenvalues come
in increasing order. Their errors are a few roundings of the largest entry, repeated ones included.
"""

from typing import Any

from numba.extending import overload
from numpy.typing import NDArray

from .elementary import polynomial
from .jit import OPTIONS, helper
from .memory import load, store
from .simd import Pack, by_precision, maximum, sqrt, where

Vector = tuple[Pack, ...]

# The largest root of t^3 - 3t = 2r for r in [0, 1], to 1e-5
_ROOT = (-0.0082, 0.03529, -0.092016, 0.33286, 1.73206)
_TINY = 1e-30


@helper
def least_ratio(like: Pack) -> float:
    """The floor on a diffusion tensor's smallest eigenvalue, over its largest.

    It keeps the tensor positive definite through rounding, so that Selling's algorithm ends.
    """
    return by_precision(like, 2e-6, 1e-7)


@helper
def _plane(a: Pack, b: Pack, c: Pack) -> tuple[Pack, Pack, Vector]:
    """The eigenvalues of [[a, b], [b, c]] and the unit eigenvector of the larger."""
    mean, half = 0.5 * (a + c), 0.5 * (a - c)
    size = maximum(maximum(abs(half), abs(b)), _TINY)
    inverse = 1 / size
    half, b = half * inverse, b * inverse
    radius = sqrt(half * half + b * b)
    long = maximum(radius + abs(half), 1)  # the floor acts only if the eigenvalues are equal
    norm = 1 / sqrt(long * long + b * b)
    vector = where(half > 0, long, b) * norm, where(half > 0, b, long) * norm
    return mean - radius * size, mean + radius * size, vector


@helper
def _dot(u: Vector, v: Vector) -> Pack:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@helper
def _choose(mask: Pack, u: Vector, v: Vector) -> Vector:
    return where(mask, u[0], v[0]), where(mask, u[1], v[1]), where(mask, u[2], v[2])


@helper
def _mix(a: Pack, u: Vector, b: Pack, v: Vector) -> Vector:
    return a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]


@helper
def _isolated(a: Pack, b: Pack, c: Pack, d: Pack, e: Pack, f: Pack) -> tuple[Pack, Vector]:
    """The eigenvalue furthest from the other two, and its vector, for a traceless tensor.

    This root of the cubic is always well conditioned, which the other two are not.
    """
    spread = sqrt((a * a + d * d + f * f) * (1 / 6) + (b * b + c * c + e * e) * (1 / 3))
    determinant = a * (d * f - e * e) - b * (b * f - c * e) + c * (b * e - c * d)
    r = abs(determinant) / (2 * spread * spread * spread)
    t = polynomial(_ROOT, r)
    for _ in range(by_precision(t, 1, 2)):
        t = t - (t * (t * t - 3) - 2 * r) / (3 * t * t - 3)
    value = where(determinant < 0, -t, t) * spread

    # Each column of the adjugate of (tensor - value) is along the eigenvector: take the longest.
    a, d, f = a - value, d - value, f - value
    first = d * f - e * e, c * e - b * f, b * e - c * d
    second = first[1], a * f - c * c, b * c - a * e
    third = first[2], second[2], a * d - b * b
    v = _choose(first[0] > second[1], first, second)
    v = _choose(maximum(first[0], second[1]) > third[2], v, third)
    norm = 1 / sqrt(_dot(v, v))
    return value, (v[0] * norm, v[1] * norm, v[2] * norm)


def _analyse_2d(tensors: NDArray, x: int, axes: tuple[int, ...]) -> tuple[Vector, Any]:
    low, high, vector = _plane(load(tensors[0], x), load(tensors[1], x), load(tensors[2], x))
    return (low, low, high), vector


def _analyse_3d(tensors: NDArray, x: int, axes: tuple[int, ...]) -> tuple[Vector, Any]:
    a, b, c = load(tensors[0], x), load(tensors[1], x), load(tensors[2], x)
    d, e, f = load(tensors[3], x), load(tensors[4], x), load(tensors[5], x)
    mean = (a + d + f) * (1 / 3)
    a, d = ((a - d) + (a - f)) * (1 / 3), ((d - a) + (d - f)) * (1 / 3)
    size = maximum(maximum(maximum(abs(a), abs(d)), maximum(abs(b), abs(c))), abs(e))
    inverse = 1 / maximum(size, _TINY)
    a = where(size > _TINY, a * inverse, 1)  # a multiple of the identity takes any frame
    b, c, d, e = b * inverse, c * inverse, d * inverse, e * inverse
    f = -(a + d)
    alone, v = _isolated(a, b, c, d, e, f)

    # The other two are those of a 2 x 2 tensor, in a basis p, q of the plane normal to v.
    v = _choose(v[2] < 0, (-v[0], -v[1], -v[2]), v)
    k = -1 / (1 + v[2])
    p = 1 + k * v[0] * v[0], k * v[0] * v[1], -v[0]
    q = p[1], 1 + k * v[1] * v[1], -v[1]
    image = _dot((a, b, c), p), _dot((b, d, e), p), _dot((c, e, f), p)
    pp = _dot(image, p)
    low, high, (cos, sin) = _plane(pp, _dot(image, q), -(alone + pp))

    top = alone > 0
    values = (
        mean + size * where(top, low, alone),
        mean + size * where(top, high, low),
        mean + size * where(top, alone, high),
    )
    return values, (_choose(top, _mix(-sin, p, cos, q), v), _choose(top, v, _mix(cos, p, sin, q)))


def _compose_2d(tensors: NDArray, x: int, values: Vector, frame: Any) -> None:
    floor = least_ratio(values[0]) * maximum(values[0], values[2])
    base = maximum(values[0], floor)
    gain = maximum(values[2], floor) - base
    store(tensors[0], x, base + gain * frame[0] * frame[0])
    store(tensors[1], x, gain * frame[0] * frame[1])
    store(tensors[2], x, base + gain * frame[1] * frame[1])


def _compose_3d(tensors: NDArray, x: int, values: Vector, frame: Any) -> None:
    floor = least_ratio(values[0]) * maximum(maximum(values[0], values[1]), values[2])
    base = maximum(values[1], floor)
    low, high = maximum(values[0], floor) - base, maximum(values[2], floor) - base
    u, v = frame
    first, second = _mix(low * u[0], u, high * v[0], v), _mix(low * u[1], u, high * v[1], v)
    store(tensors[0], x, base + first[0])
    store(tensors[1], x, first[1])
    store(tensors[2], x, first[2])
    store(tensors[3], x, base + second[1])
    store(tensors[4], x, second[2])
    store(tensors[5], x, base + low * u[2] * u[2] + high * v[2] * v[2])


def analyse(tensors: NDArray, x: int, axes: tuple[int, ...]) -> tuple[Vector, Any]:
    """The smallest, middle and largest eigenvalue at `x`, and a frame to hand to `compose`.

    `axes` is any tuple with one entry per axis. In 2D the middle value repeats the smallest.
    """
    raise NotImplementedError


def compose(tensors: NDArray, x: int, values: Vector, frame: Any) -> None:
    """Store the diffusion tensor with the eigenvectors `frame` and three new eigenvalues."""


@overload(analyse, jit_options=OPTIONS | {"forceinline": True}, strict=False)
def _analyse(tensors: Any, x: Any, axes: Any) -> Any:
    return _analyse_2d if len(axes) == 2 else _analyse_3d


@overload(compose, jit_options=OPTIONS | {"forceinline": True}, strict=False)
def _compose(tensors: Any, x: Any, values: Any, frame: Any) -> Any:
    return _compose_3d if hasattr(frame[0], "count") else _compose_2d
