"""Times one library's filter in a process of its own: `worker.py LIBRARY`.

Each line on standard input names an image file and settings, and is answered with the seconds and
the bytes of one run. Without settings, it runs `denoise`.
"""

import ctypes
import importlib
import json
import sys
from functools import partial

import itk
import numpy as np
from measure import seconds_and_bytes

library = importlib.import_module(sys.argv[1])


def prepared(pixels, settings):
    if not settings:
        return partial(library.denoise, pixels)
    image = itk.image_from_array(np.ascontiguousarray(pixels), is_vector=pixels.shape[-1] == 3)
    instance = library.CoherenceEnhancingDiffusionImageFilter[type(image)].New()
    instance.SetInput(image)
    for name, value in settings.items():
        getattr(instance, "Set" + name)(value)
    return lambda: instance.Update()


for line in sys.stdin:
    path, settings = json.loads(line)
    array = np.load(path)
    prepared(array[(slice(20),) * array.ndim], settings)()  # warm up
    run = prepared(array, settings)
    ctypes.CDLL(None).malloc_trim(0)  # or memory that earlier runs freed would not be counted
    print(json.dumps(seconds_and_bytes(run)), flush=True)
    del run
