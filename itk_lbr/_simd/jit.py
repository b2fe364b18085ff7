"""How kernels are compiled."""

import contextlib
import gc
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
from numba.extending import overload

from .. import __version__
from .._locks import LOADING_KERNELS
from . import cache, denormals, internals

Function = Callable[..., Any]

NEWEST_NUMBA = (0, 68)  # that the tests have run on

if numba.config.DISABLE_JIT:
    raise RuntimeError(
        "itk-lbr's kernels exist only as compiled code: unset NUMBA_DISABLE_JIT, or set it to 0"
    )

_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_KERNEL = _OPTIONS | internals.options(inlined=False)
_HELPER = _OPTIONS | internals.options(inlined=True) | {"forceinline": True}

# A kernel's cached code holds helpers from other files. A frozen application has only a version.
_SOURCES = [
    *Path(__file__).parent.glob("*.py"),
    *Path(__file__).parents[1].glob("_kernels/**/*.py"),
]
_VERSION = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(_SOURCES)) + __version__.encode()
)


def _compile_or_advise(compile_for: Function, signature: Any) -> Any:
    collecting = gc.isenabled()
    gc.disable()  # it would search the compiler's many objects again and again
    try:
        with LOADING_KERNELS:
            return compile_for(signature)
    except Exception as failure:
        if isinstance(failure, OSError | MemoryError) or numba.version_info.short <= NEWEST_NUMBA:
            raise
        raise RuntimeError(
            f"Numba {numba.__version__} cannot compile itk-lbr's kernels: upgrade itk-lbr, or "
            'pip install "numba=={}.{}.*"'.format(*NEWEST_NUMBA)
        ) from failure
    finally:
        if collecting:
            gc.enable()


def _cached(function: Function, nogil: bool = True) -> Any:
    options = _KERNEL | {"nogil": nogil}
    function.__qualname__ += f"_{_VERSION:08x}"
    compiled = numba.njit(**options)(function)
    name = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
    if not internals.replace_cache(compiled, cache.KernelCache(name)):
        with contextlib.suppress(RuntimeError):  # no folder can be written
            compiled = numba.njit(cache=True, **options)(function)
    compiled.compile = partial(_compile_or_advise, compiled.compile)
    return compiled


@partial(_cached, nogil=False)  # getting the GIL back would take far longer than the call
def swap_denormal_mode(mode: int) -> int:
    """Give this thread the mode `denormals.FLUSH` or `denormals.KEEP`, and return its last one."""
    return denormals.swap_mode(mode)


def _compile_keeping_denormals(compile_for: Function, signature: Any) -> Any:
    """The compiler imports SciPy, whose threads would inherit a task's mode for good."""
    mode = swap_denormal_mode(denormals.KEEP)
    try:
        return compile_for(signature)
    finally:
        swap_denormal_mode(mode)


def kernel(function: Function) -> Function:
    """Compile on first call, for the types of that call, and cache the code on disk."""
    compiled = _cached(function)
    compiled.compile = partial(_compile_keeping_denormals, compiled.compile)
    return compiled


def cache_folder() -> Path | None:
    """The folder in which compiled kernels are kept, if there is one that can be written."""
    path = swap_denormal_mode.stats.cache_path
    return None if path is None else Path(path)


def helper_chosen_by(choose: Callable[..., Function]) -> Callable[[Function], Function]:
    """Make a helper stand for the function that `choose` picks from the types of its arguments."""

    def register(function: Function) -> Function:
        overload(function, jit_options=_HELPER, strict=False)(choose)
        return function

    return register


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and inline it there.

    A call that stayed a call would reach one copy of the helper after compiling and another after
    loading from the cache, and the two can round differently.
    """
    return helper_chosen_by(lambda *_, **__: function)(function)
