"""Matrix products that stay on the calling thread."""

from typing import Any

import numpy as np

# OpenBLAS shares a larger product among threads of its own. Those then spin for a tenth of a
# second, on the cores that ours need.
_MOST_MULTIPLICATIONS = 2**18


def product(left: Any, right: Any) -> Any:
    """`left @ right`, a few rows at a time if they are NumPy's matrices."""
    if not isinstance(left, np.ndarray) or left.ndim != 2:
        return left @ right
    rows = max(_MOST_MULTIPLICATIONS // right.size, 1)
    result = np.empty((len(left), *right.shape[1:]), np.result_type(left, right))
    for first in range(0, len(left), rows):
        np.matmul(left[first : first + rows], right, out=result[first : first + rows])
    return result
