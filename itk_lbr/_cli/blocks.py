"""Setting Dask up for --memory-limit and --scheduler."""

import contextlib
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._files import staging
from .._files.failures import require
from .._numerics.threads import default_threads

_LIBRARIES_BYTES = 500e6  # Python, Numba, Dask and Zarr, with the chunks they have in hand
_BLOCK_SHARE = 0.6  # of the rest; the remainder is for mapped scratch files


@contextlib.contextmanager
def dask_set_up(options: Namespace, output: Path) -> Iterator[int | None]:
    """Give the number of threads for each block."""
    require("dask", "dask")
    import dask
    from dask.utils import parse_bytes

    from .._engine.blocks.scheduling import BLOCK_MEMORY

    with contextlib.ExitStack() as stack:
        threads = options.threads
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
            require("dask", "distributed")
            from distributed import Client

            client = stack.enter_context(Client(options.scheduler, timeout=10))
            if options.memory_limit:  # a worker runs one block per thread
                settings[BLOCK_MEMORY] //= max(client.nthreads().values(), default=1)
        else:  # one large block at a time wastes less on halos than several small ones
            threads = threads or default_threads()
            settings |= {"scheduler": "synchronous", "num_workers": 1}
        if not dask.config.get("temporary-directory", None):
            scratch = stack.enter_context(staging.folder_beside(output))
            settings["temporary-directory"] = str(scratch)
        with dask.config.set(settings):
            yield threads
