"""The library aicssegmentation, unedited, with and without `itk_lbr.accelerate`.

Run it as `python -m benchmarks.unedited`. It installs that library in ~/.cache/itk-lbr, without
the dependencies that only its file readers and notebooks need.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from .measure import header, paired, row
from .workloads import mri

LIBRARY = "aicssegmentation==0.5.3"
# A user's program, which knows nothing of itk-lbr. It smooths once for each line that it is sent.
PROGRAM = """
import sys, time
import numpy as np
from aicssegmentation.core.pre_processing_utils import edge_preserving_smoothing_3d
from aicssegmentation.core.vessel import filament_2d_wrapper

image = np.load(sys.argv[1])
for line in sys.stdin:
    start = time.perf_counter()
    smooth = edge_preserving_smoothing_3d(image)
    print(time.perf_counter() - start, flush=True)
np.savez(sys.argv[2], smooth=smooth, filaments=filament_2d_wrapper(smooth, [[1, 0.15]]))
"""


def _installed():
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"), "itk-lbr")
    folder = cache / LIBRARY.replace("==", "-")
    if not folder.exists():
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
        subprocess.run([*command, "--target", folder, LIBRARY], check=True)
    return folder


def _seconds(process):
    print(file=process.stdin, flush=True)
    return float(process.stdout.readline())


def aicssegmentation(rounds=10):
    """Time its smoothing at its defaults, and compare the filaments that it then segments."""
    places = _installed(), Path(__file__).parents[1]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, places))}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    launchers = {"native.npz": [], "ours.npz": ["-m", "itk_lbr.accelerate", "--report"]}
    with tempfile.TemporaryDirectory() as name:
        folder, image = Path(name), mri()
        np.save(folder / "image.npy", image / image.max())
        (folder / "program.py").write_text(PROGRAM)
        with contextlib.ExitStack() as stack:
            runs = []
            for result, launcher in launchers.items():
                command = [sys.executable, *launcher, "program.py", "image.npy", result]
                process = subprocess.Popen(command, cwd=folder, env=environment, **pipes)
                runs.append(partial(_seconds, stack.enter_context(process)))
            times = paired(runs, rounds)
        native, ours = (dict(np.load(folder / result)) for result in launchers)
    difference = float(np.abs(native["smooth"] - ours["smooth"]).max())
    changed = int((native["filaments"] != ours["filaments"]).sum())
    header(
        "native, s", "accelerated, s", "ratio", "largest difference", "filament voxels that differ"
    )
    row(*times, difference, f"{changed} of {native['filaments'].sum():,}")


if __name__ == "__main__":
    aicssegmentation()
