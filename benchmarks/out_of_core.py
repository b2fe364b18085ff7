"""The command from Zarr store to Zarr store, beside the same filter in memory."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import zarr

from itk_lbr import coherence_enhancing_diffusion as enhance

from .measure import header, row, seconds
from .workloads import BLOBS, blobs

_FLAGS = "--enhancement cEED --diffusion-time 2 --lambda 0.02 --memory-limit 2GB --quiet"
_COMMAND = """
import sys
from itk_lbr._cli import main
assert main(sys.argv[1:]) == 0
print(*(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""


def store_to_store():
    header("volume", "in memory, s", "store to store, s", "ratio", "peak, GB", "error / range")
    for n in 256, 512:
        image, found = blobs((n,) * 3), {}
        enhance(image[:9, :9, :9], **BLOBS)
        with tempfile.TemporaryDirectory() as folder:
            given, result = Path(folder, "in.zarr"), Path(folder, "out.zarr")
            zarr.open_array(given, mode="w", shape=image.shape, chunks=(128,) * 3, dtype="f4")[
                ...
            ] = image
            arguments = [sys.executable, "-c", _COMMAND, given, result, *_FLAGS.split()]

            def keep(key, function, found=found):
                return seconds(lambda: found.update({key: function()}))

            inside = keep("whole", partial(enhance, image, **BLOBS))
            outside = keep("peak", partial(subprocess.check_output, arguments))
            error = abs(zarr.open_array(result)[...] - found["whole"]).max() / (
                image.max() - image.min()
            )
        row(
            f"{n}³",
            inside,
            outside,
            outside / inside,
            int(found["peak"]) * 1024 / 1e9,
            f"{error:.0e}",
        )
