"""Times one filter in a process of its own: `worker.py LIBRARY IMAGE.npy SETTINGS`.

Each line on standard input asks for one more run, and is answered with its seconds and bytes.
"""

import importlib
import json
import sys

import itk
import numpy as np
from measure import seconds_and_bytes

library, array, settings = sys.argv[1], np.load(sys.argv[2]), json.loads(sys.argv[3])
colour = array.shape[-1] == 3


def prepared(pixels):
    image = itk.image_from_array(np.ascontiguousarray(pixels), is_vector=colour)
    template = importlib.import_module(library).CoherenceEnhancingDiffusionImageFilter
    instance = template[type(image)].New()
    instance.SetInput(image)
    for name, value in settings.items():
        getattr(instance, "Set" + name)(value)
    return instance


prepared(array[(slice(24),) * array.ndim]).Update()  # warm up
for _ in sys.stdin:
    print(json.dumps(seconds_and_bytes(prepared(array).Update)), flush=True)
