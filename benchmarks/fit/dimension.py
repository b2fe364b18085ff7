"""The whole fit for images of one dimension, which runs in a process of its own."""

import numpy as np
import torch

from itk_lbr import _fitted

from ..simulator import Scenes
from . import agreement, filtering, noise

PARTS = {"noise": noise, "filter": filtering}  # in this order: the filter sees the measured noise


def fit(names, root, ndim):
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    scenes = Scenes(ndim, root)
    for name in names:
        np.savez(_fitted.FOLDER / f"{name}_{ndim}d.npz", **PARTS[name].fit(scenes))
        _fitted.layers.cache_clear()
    agreement.check(ndim)
