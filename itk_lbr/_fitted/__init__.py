"""The weights of the small neural networks that steer `denoise`.

`python -m benchmarks.fit` writes the files beside this one. Each holds named matrices, and each
matrix is one layer: a row of weights for each input, and a last row of offsets. The functions that
use them take NumPy arrays here and PyTorch tensors while they are fitted, so they stand only once.
"""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .._numerics.products import product

FOLDER = Path(__file__).parent

Array = Any  # of NumPy or PyTorch
Layers = dict[str, Array]


@cache
def layers(part: str, ndim: int) -> Layers:
    """Those of "noise" or "filter", for images of that dimension."""
    with np.load(FOLDER / f"{part}_{ndim}d.npz") as file:
        return {name: matrix.astype(float) for name, matrix in file.items()}


def linear(inputs: Array, layer: Array) -> Array:
    return product(inputs, layer[:-1]) + layer[-1]


def rectified(inputs: Array, layer: Array) -> Array:
    return linear(inputs, layer).clip(min=0)
