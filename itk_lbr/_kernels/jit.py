"""How kernels are compiled and cached."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Without Numba's runtime there is no reference counting, whose atomic operations would
# otherwise land in inner loops wherever a helper is handed an array.
OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "fastmath": {"contract"},
}

# Numba checks a cached kernel against its own file only, not against the helpers compiled into it.
_VERSION = zlib.crc32(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py"))))


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, for the types of that call, and cache the code on disk."""
    function.__qualname__ += f"_{_VERSION:08x}"
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # no writable cache folder: compile once per process
        return numba.njit(**OPTIONS)(function)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call, and inline it there.

    A call that stayed a call would reach one copy of the helper after compiling and another after
    loading from the cache, and the two can round differently.
    """
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)(function)
