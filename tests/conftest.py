import types

import numpy as np
import pytest
from hypothesis import settings

from itk_lbr._numerics import grid

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")


@pytest.fixture(autouse=True, scope="session")
def poisoned_buffers():
    """New buffers hold NaN, so that reading one before writing it shows."""

    def empty(size, dtype):
        return np.full(size, np.nan if np.dtype(dtype).kind == "f" else -1, dtype)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grid, "np", types.SimpleNamespace(empty=empty, dtype=np.dtype))
        yield
