"""From a path to a filtered path."""

import contextlib
import dataclasses
import importlib.util
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._images.arrays import ArrayImage
from .._numerics.threads import default_threads
from .._numerics.workspace import Monitor
from .._run import run as run_in_memory
from . import staging
from .terminal import ProgressBar, announcing_compilation
from .volume import ZARR_METADATA, Volume

_LIBRARIES_BYTES = 500e6  # Python, Numba, Dask and Zarr, with the chunks they have in hand
_BLOCK_SHARE = 0.6  # of the rest; the remainder is for mapped scratch files


def _holds_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ZARR_METADATA)


def _is_zarr(path: Path) -> bool:
    return path.suffix.lower() == ".zarr" or _holds_zarr(path)


def _check_paths(options: Namespace) -> None:
    output = options.output.resolve()
    for given in filter(None, [options.input, options.mask]):
        if not given.exists():
            raise FileNotFoundError(f"{given} does not exist")
        path = given.resolve()
        if path.is_relative_to(output) or (_is_zarr(path) and output.is_relative_to(path)):
            raise ValueError(f"writing {options.output} would harm the input {given}")
    if not output.parent.is_dir():
        raise FileNotFoundError(f"the folder {options.output.parent} does not exist")
    if output.is_dir() and not (
        _is_zarr(output) and (_holds_zarr(output) or not any(output.iterdir()))
    ):
        raise IsADirectoryError(f"{options.output} is a folder, and not a Zarr store to replace")
    if (options.spacing or options.channel_axis is not None) and not _is_zarr(options.input):
        raise ValueError(
            "--spacing and --channel-axis are for plain Zarr arrays, which have neither"
        )


def _require(*modules: str) -> None:
    for module in modules:
        if importlib.util.find_spec(module) is None:
            raise ImportError(f"this needs {module}: install the dask extra, on Python 3.11+")


def _read(path: Path, series: str | None = None, *layout: Any) -> Volume:
    if _is_zarr(path):
        _require("dask", "zarr", "ngff_zarr")
        from . import zarr_stores

        volume = zarr_stores.read(path, *(layout or (None, None)))
    else:
        from . import dicom, image_files

        volume = dicom.read(path, series) if path.is_dir() else image_files.read(path)
    if not 2 <= len(volume.shape) <= 4:
        raise ValueError(f"{path} must be 2D, 3D or a 4D series, but its shape is {volume.shape}")
    return volume


def _read_masks(path: Path | None, volume: Volume) -> list[Any]:
    """One for each frame. A single one serves for all."""
    count = len(volume.frames)
    if path is None:
        return [None] * count
    mask = _read(path)
    sizes = [[n for n in image.frame_shape if n > 1] for image in (mask, volume)]
    if sizes[0] != sizes[1] or len(mask.frames) not in (1, count):
        raise ValueError(f"the mask has the shape {mask.shape}, but the image has {volume.shape}")
    ndim = min(len(mask.frame_shape), len(volume.frame_shape))
    if not mask.geometry(ndim).lies_on(volume.geometry(ndim)):
        raise ValueError(
            "the mask and the image differ in origin, spacing or direction: resample it"
        )
    masks = []
    for frame in mask.frames:
        drawn = (frame > 0) | (frame < 0)
        kept = drawn[..., :-1].any(-1) & drawn[..., -1] if mask.has_alpha else drawn.any(-1)
        masks.append(kept.reshape(volume.frame_shape))
    return masks * (count // len(masks))


@contextlib.contextmanager
def _dask_set_up(options: Namespace) -> Iterator[None]:
    _require("dask")
    import dask
    from dask.utils import parse_bytes

    from .._blocks.job import BLOCK_MEMORY

    with contextlib.ExitStack() as stack:
        settings: dict[str, Any] = {}
        if options.memory_limit:
            try:
                limit = parse_bytes(options.memory_limit)
            except ValueError:
                raise ValueError(
                    f"--memory-limit must be like 2GB, not {options.memory_limit!r}"
                ) from None
            if limit < 1.2 * _LIBRARIES_BYTES:
                raise ValueError(
                    f"--memory-limit must be at least {1.2e-6 * _LIBRARIES_BYTES:.0f}MB"
                )
            settings[BLOCK_MEMORY] = int((limit - _LIBRARIES_BYTES) * _BLOCK_SHARE)
        if options.scheduler:
            _require("distributed")
            from distributed import Client

            client = stack.enter_context(Client(options.scheduler, timeout=10))
            if options.memory_limit:  # a worker runs one block per thread
                settings[BLOCK_MEMORY] //= max(client.nthreads().values(), default=1)
        else:  # one large block at a time wastes less on halos than several small ones
            options.threads = options.threads or default_threads()
            settings |= {"scheduler": "synchronous", "num_workers": 1}
        if not dask.config.get("temporary-directory", None):
            scratch = stack.enter_context(staging.folder_beside(options.output))
            settings["temporary-directory"] = str(scratch)
        with dask.config.set(settings):
            yield


def _filter(options: Namespace, volume: Volume, in_blocks: bool, bar: ProgressBar) -> Any:
    masks = _read_masks(options.mask, volume)
    layout: dict[str, Any] = {
        "spacing": volume.spacing[-3:],
        "channel_axis": -1,
        "has_alpha": volume.has_alpha,
    }
    dtype = np.dtype(options.output_type or volume.pixels.dtype)
    results = []
    for k, (frame, mask) in enumerate(zip(volume.frames, masks, strict=True)):
        monitor = Monitor(lambda share, k=k: bar(0.99 * (k + share) / len(masks)))  # type: ignore[misc]
        shared: dict[str, Any] = {"dtype": dtype, "threads": options.threads, "monitor": monitor}
        if in_blocks:
            import dask.array as da

            from .._blocks import run_in_blocks

            lazy = frame if isinstance(frame, da.Array) else da.from_array(frame, name=False)
            outcome = run_in_blocks(
                options.method, options.settings, lazy, mask=mask, **layout, **shared
            )
        else:
            mask = None if mask is None else np.asarray(mask)
            outcome = run_in_memory(
                options.settings, ArrayImage(frame, **layout), mask=mask, **shared
            )
        results.append(outcome.output)
    return np.stack(results) if len(volume.shape) == 4 else results[0]


def run(options: Namespace) -> None:
    _check_paths(options)
    with contextlib.ExitStack() as stack:
        if not options.quiet:
            stack.enter_context(announcing_compilation())
        if options.preview:
            from . import preview

            volume = _read(options.input, options.series, options.spacing, options.channel_axis)
            return preview.draw(options, volume, _read_masks(options.mask, volume))

        in_blocks = bool(_is_zarr(options.input) or options.memory_limit or options.scheduler)
        if in_blocks:
            stack.enter_context(_dask_set_up(options))
        volume = _read(options.input, options.series, options.spacing, options.channel_axis)
        if _is_zarr(options.output):
            _require("dask", "zarr", "ngff_zarr")
            from .zarr_stores import write
        else:
            from .image_files import check_writable, write

            check_writable(
                volume, np.dtype(options.output_type or volume.pixels.dtype), options.output
            )

        bar = ProgressBar(options.quiet)
        volume = dataclasses.replace(volume, pixels=_filter(options, volume, in_blocks, bar))
        write(volume, options.output)
        bar(1.0)
    return None
