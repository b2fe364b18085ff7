import os
import signal
import tempfile
import types
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import settings

from itk_lbr._numerics import grid
from itk_lbr._simd import cache, memory

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")


def pytest_addoption(parser):
    parser.addoption(
        "--reference-cases",
        type=Path,
        metavar="FOLDER",
        help="more results of ITK's C++ module to compare with, as .npz files like tests/data's",
    )
    parser.addoption(
        "--register-bits",
        type=int,
        choices=(256, 512),
        help="compile the kernels for registers of this width, as for AVX2 or for AVX-512",
    )


@pytest.fixture(autouse=True, scope="session")
def register_width(pytestconfig):
    """LLVM splits or joins packs to suit the real registers, so any processor can run both widths.

    Kernels of the other width go to a cache of their own, since a cache's keys name the processor.
    """
    bits = pytestconfig.getoption("--register-bits")
    if bits in (None, memory._REGISTER_BITS):
        yield
        return
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(memory, "_REGISTER_BITS", bits)
        patch.setattr(cache, "folders", lambda: ([Path(folder)], Path(folder)))
        yield


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_raises():
    """A shell starts a background job with Ctrl-C ignored, and Python leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(autouse=True)
def environment_restored():
    """A Dask cluster sets OMP_NUM_THREADS to 1, which would leave all later tests on one thread."""
    with mock.patch.dict(os.environ):
        yield


@pytest.fixture(autouse=True, scope="session")
def poisoned_buffers():
    """New buffers hold NaN, so that reading one before writing it shows."""

    def empty(size, dtype):
        return np.full(size, np.nan if np.dtype(dtype).kind == "f" else -1, dtype)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grid, "np", types.SimpleNamespace(empty=empty, dtype=np.dtype))
        yield
