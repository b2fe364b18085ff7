"""Calling a function of itk_lbr in a child process, which may have another NumPy than Slicer.

Starting the child and loading its kernels takes a second, so it stays for the next call.

PythonSlicer is only a launcher: killing it leaves the interpreter running, and it need not pass
standard input on. So the two sides talk through the files of a temporary folder:

wanted     empty; the child stops as soon as this is removed
request    the pickled calls; the child removes it when it has read them
progress   a byte for each percent done
answer     the pickled results or error, and the warnings
log        whatever the child prints
"""

import atexit
import os
import pickle
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import dependencies
from .worker import CANNOT_TRAVEL, POLL_SECONDS, send

IDLE_SECONDS = 300  # after which an unused child ends, and so gives its memory back
_PROGRESS_SECONDS = 0.05

Progress = Callable[[float], object]


def _command() -> list[str]:
    """Return what starts a child. Installing Numba or itk_lbr can change it."""
    places = dependencies.package_source().parent.parent, dependencies.private_folder()
    script = Path(__file__).with_name("worker.py")
    return [dependencies.python(), *map(str, filter(None, (script, *places)))]


class _Child:
    """A folder, and the process that answers the requests in it, one at a time."""

    def __init__(self, command: list[str]) -> None:
        self._command, self._environment = command, dict(os.environ)
        self.folder = Path(tempfile.mkdtemp(prefix="itk-lbr-"))
        self._process: subprocess.Popen[bytes] | None = None

    def suits(self, command: list[str]) -> bool:
        """Return whether a new child would be the same, and no cleaner has emptied the folder."""
        is_same = (command, dict(os.environ)) == (self._command, self._environment)
        return is_same and (self.folder / "wanted").exists()

    def _start(self) -> "subprocess.Popen[bytes]":
        python, script, *places = self._command
        (self.folder / "wanted").touch()
        with (self.folder / "log").open("wb") as log:
            self._process = subprocess.Popen(
                [python, script, self.folder, str(os.getpid()), str(IDLE_SECONDS), *places],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        return self._process

    def ask(self, request: Any, progress: Progress) -> Any:
        """Return the answer to a request. An exception from `progress` leaves the child running."""
        marks, answer = self.folder / "progress", self.folder / "answer"
        marks.write_bytes(b"")
        try:
            send(request, self.folder / "request")
        except (pickle.PicklingError, AttributeError, TypeError) as failure:
            raise TypeError(CANNOT_TRAVEL.format(failure)) from failure
        is_new, due = self._process is None, 0.0
        process = self._process or self._start()
        while not answer.exists():
            if time.monotonic() >= due:
                progress(marks.stat().st_size / 100)
                due = time.monotonic() + _PROGRESS_SECONDS
            time.sleep(POLL_SECONDS)
            if process.poll() is not None and not answer.exists():
                if is_new or not (self.folder / "request").exists():
                    raise self._ending(process.returncode)
                is_new, process = True, self._start()  # the old one had ended while it was idle
        progress(marks.stat().st_size / 100)
        with answer.open("rb") as file:
            content = pickle.load(file)
        answer.unlink()
        return content

    def _ending(self, status: int) -> RuntimeError:
        printed = (self.folder / "log").read_text(errors="replace")[-2000:]
        cause = printed.strip() or "It printed nothing, as when memory runs out."
        return RuntimeError(f"the filter's process ended with status {status}. {cause}")

    def stop(self) -> None:
        (self.folder / "wanted").unlink(missing_ok=True)
        if self._process is not None:
            self._process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


# A child is taken off this list while it works, since `progress` may lead to another call.
_idle: list[_Child] = []


def _take_idle() -> _Child | None:
    try:
        return _idle.pop()
    except IndexError:
        return None


@atexit.register
def stop_worker() -> None:
    """End the child process that is waiting for the next call, if there is one."""
    while child := _take_idle():
        child.stop()


def _ask(request: Any, progress: Progress) -> Any:
    command, child = _command(), _take_idle()
    if child and not child.suits(command):
        child.stop()
        child = None
    child = child or _Child(command)
    try:
        answer = child.ask(request, progress)
    except BaseException:
        child.stop()
        raise
    stop_worker()
    _idle.append(child)
    return answer


def call_each(
    functions: dict[str, dict[str, Any]], arguments: tuple[Any, ...], progress: Progress | None
) -> tuple[dict[str, Any], list[str]]:
    """Call functions, each with its keywords, on the same arguments and in one child process.

    Returns the result of each, and the warnings, which are also given in this process.
    """
    if missing := dependencies.missing_requirements():
        raise ImportError(f"{', '.join(missing)} is missing: apply LBR Diffusion once to get it")
    results, messages = _ask((functions, arguments, os.getcwd()), progress or (lambda _: None))
    for message in messages:
        warnings.warn(message, stacklevel=3)
    if isinstance(results, Exception):
        raise results
    return results, messages


def call_itk_lbr(
    function: str, *arguments: Any, progress: Progress | None = None, **keywords: Any
) -> Any:
    """Return `itk_lbr.<function>(*arguments, **keywords)`, for arrays and plain values.

    `progress` is given the fraction done twenty times a second, even while kernels compile.
    An exception that it raises ends the child at once.
    """
    results, _ = call_each({function: keywords}, arguments, progress)
    return results[function]
