"""What the paths on the command line ask for: one image, a batch, or a preview."""

import contextlib
from argparse import Namespace
from pathlib import Path

from .._files import Guard, Output, guarding, is_zarr
from .._progress import COMPILING, on_first_compilation
from . import batch, filtering
from .terminal import say


def _guard(options: Namespace, inputs: list[Path]) -> Guard:
    companions = list(filter(None, map(vars(options).get, ("mask", "repeat", "guide"))))
    for missing in (path for path in companions if not path.exists()):
        raise FileNotFoundError(f"{missing} does not exist")
    return guarding([*inputs, *companions], options.output)


def _preview(options: Namespace) -> None:
    from . import preview

    guard = _guard(options, [options.input])
    image, mask = filtering.read(options, options.input, guard, is_zarr(options.input))
    guard.check([options.output])
    preview.draw(options, image, mask)


def _is_batch(options: Namespace) -> bool:
    """A pattern such as *.tif may match a single file. A single folder is a series, though."""
    first, *others = options.inputs
    is_series = first.is_dir() and not is_zarr(first)
    into_folder = (options.into_folder or options.output.is_dir()) and not is_zarr(options.output)
    return bool(others) or (into_folder and not is_series)


def run(options: Namespace) -> int:
    """Return the exit status."""
    with (
        contextlib.nullcontext() if options.quiet else on_first_compilation(lambda: say(COMPILING))
    ):
        if options.preview:
            _preview(options)
        elif _is_batch(options):
            batch.check(options)
            return batch.run(options, _guard(options, options.inputs))
        else:
            guard = _guard(options, options.inputs)
            output = Output.named(options.output_name, guard, options.format)
            filtering.filter_one(options, options.inputs[0], output)
    return 0
