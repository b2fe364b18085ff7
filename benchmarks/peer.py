"""ITK's published wheel, in the old Python that it needs, and runs beside it."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
PACKAGES = [
    "itk-anisotropicdiffusionlbr==1.2.1",
    "itk==5.2.1.post1",
    "numpy==1.23.5",
    "setuptools<80",
]


def _create(environment):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for python in filter(
        None, [shutil.which("python3.9"), *pyenv.glob("versions/3.9*/bin/python")]
    ):
        if subprocess.run([python, "-m", "venv", environment], capture_output=True).returncode == 0:
            return
    subprocess.run(
        [sys.executable, "-m", "uv", "venv", "--seed", "-p", "3.9", environment], check=True
    )


def peer_python():
    environment = HERE.parent / ".venv-peer"
    python, ready = environment / "bin/python", environment / "ready"
    if not ready.exists():
        print(f"Setting up the peer in {environment}", file=sys.stderr)
        shutil.rmtree(environment, ignore_errors=True)
        _create(environment)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PACKAGES], check=True)
        ready.touch()
    return python


@contextlib.contextmanager
def worker(library, image, settings):
    """A function that runs the filter once, and returns its seconds and its bytes per pixel."""
    python = peer_python() if library == "itk" else sys.executable
    pixels = image.size // (3 if image.shape[-1] == 3 else 1)
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "image.npy"), image)
        arguments = [python, HERE / "worker.py", library, path, json.dumps(settings)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(arguments, **pipes) as process:

            def run():
                print(file=process.stdin, flush=True)
                seconds, memory = json.loads(process.stdout.readline())
                return seconds, memory / pixels

            yield run
