"""`itk-lbr compile`: run each method on tiny images, so that its kernels are in the cache."""

import argparse
import itertools
import time
import warnings
from collections.abc import Sequence

import numpy as np

from .._api.catalogue import COMMANDS
from .._engine import run
from .._images import wrap
from .._methods.anisotropic import Anisotropic
from .._methods.base import Method
from .._methods.linear import Linear
from .._methods.orientation import OrientationTensors
from .terminal import say

_OTHERS = {
    "linear": Linear(),
    "own-rule": Anisotropic(transform=np.ones_like),
    "orientation": OrientationTensors(),
}
_NAMES = [*COMMANDS, *_OTHERS]


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="itk-lbr compile",
        description="Compile the kernels now instead of on first use, for a container or a "
        "cluster's workers. The code is for this kind of processor, and goes to NUMBA_CACHE_DIR if "
        "that is set, or else beside the package.",
    )
    parser.add_argument("methods", nargs="*", metavar="METHOD", help=f"{', '.join(_NAMES)} (all)")
    parser.add_argument("--dimension", type=int, choices=[2, 3], help="only for this (both)")
    parser.add_argument(
        "--precision",
        choices=["float32", "float64"],
        help="only for this (both); float64 also serves 32- and 64-bit integers",
    )
    parser.add_argument("--quiet", action="store_true", help="Print errors only.")
    options = parser.parse_args(arguments)
    for name in options.methods:
        if name not in _NAMES:
            parser.error(f"no method {name}: choose from {', '.join(_NAMES)}")
    return options


def _exercise(method: Method, dimension: int, precision: str) -> None:
    shape = (48, 50) if dimension == 2 else (16, 17, 18)
    noise = np.random.default_rng(0).normal(0, 0.1, (*shape, 5))  # in groups of three and two
    pixels = (noise + np.indices(noise.shape)[0] // 8 % 2).astype(precision)
    identity = np.broadcast_to(np.eye(dimension), (*shape, dimension, dimension))
    tensors = identity if method.takes_tensors else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for variant in method.variants():
            run(variant, wrap(pixels[..., 0]), tensors=tensors, threads=1)
        mask = pixels[..., 0] < 1.2
        run(method, wrap(pixels, channel_axis=-1), tensors=tensors, mask=mask, threads=1)


def run_all(options: argparse.Namespace) -> int:
    """Return the exit status."""
    from .._simd import cache, jit

    folder = jit.cache_folder()
    if folder is None:
        raise OSError("no folder can be written to keep the kernels in: set NUMBA_CACHE_DIR")
    dimensions = [options.dimension] if options.dimension else [2, 3]
    precisions = [options.precision] if options.precision else ["float32", "float64"]
    for name in options.methods or _NAMES:
        method, start = _OTHERS.get(name) or COMMANDS[name](), time.monotonic()
        for dimension, precision in itertools.product(dimensions, precisions):
            _exercise(method, dimension, precision)
        if not options.quiet:
            say(f"{name}: {time.monotonic() - start:.0f} s")
    if cache.unsaved:
        raise OSError(f"the kernels could not be saved in {folder}: {cache.unsaved[0]}")
    if not options.quiet:
        say(f"the kernels are cached in {folder}")
    return 0
