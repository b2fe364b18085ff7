"""Where the time goes."""

import collections
import time
from functools import partial
from unittest import mock

import numpy as np

from itk_lbr import coherence_enhancing_diffusion as enhance
from itk_lbr._images import levels
from itk_lbr._numerics import structure
from itk_lbr._numerics.stencils import Stencils
from itk_lbr._numerics.structure import Traces
from itk_lbr._numerics.threads import Pool

from .measure import best_of, header, row, seconds
from .workloads import BLOBS, blobs

# What each stage must read and write per voxel, in bytes, for 3D float32
STAGES = {
    "read and scale the input": ([(levels, "read"), (levels, "normalise")], 8 + 8),
    "structure tensor": ([(structure, "structure_tensors")], 12 + 32 + 48),
    "largest trace": ([(Traces, "of")], 12),
    "eigen-analysis and Selling": ([(Stencils, "build")], 24 + 33),
    "sorting into flows, and the largest diagonal": ([(Stencils, "largest_diagonal")], 33 + 8 + 4),
    "explicit step": ([(Stencils, "_step")], 33 + 4 + 8),
    "write the output": ([(levels, "write")], 8),
}


def _copy_bandwidth():
    """Bytes read plus written per second, by all cores, on arrays far larger than the cache."""
    source, target = np.ones((2, 64, 2**20), np.float32)
    with Pool() as pool:
        copy = partial(pool.map, lambda k: np.copyto(target[k], source[k]), range(64))
        return 2 * source.nbytes / best_of([copy])[0]


def _stage_times(image):
    spent = collections.defaultdict(list)

    def timed(key, function):
        def wrapper(*arguments):
            start = time.perf_counter()
            result = function(*arguments)
            spent[key].append(time.perf_counter() - start)
            return result

        return wrapper

    for place in (place for places, _ in STAGES.values() for place in places):
        mock.patch.object(*place, timed(place, getattr(*place))).start()
    total = seconds(partial(enhance, image, **BLOBS))
    mock.patch.stopall()
    return total, spent


def by_stage():
    image, bandwidth = blobs(), _copy_bandwidth()
    total, spent = min((_stage_times(image) for _ in range(7)), key=lambda run: run[0])
    header("stage", "calls", "share, %", "ns per voxel and call", "bytes moved", "time / copy's")
    for name, (places, traffic) in STAGES.items():
        calls, duration = len(spent[places[0]]), sum(sum(spent[place]) for place in places)
        each = duration / calls / image.size
        row(
            name,
            calls,
            round(100 * duration / total),
            1e9 * each,
            traffic,
            each * bandwidth / traffic,
        )
