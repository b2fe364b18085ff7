"""The script that `child.py` runs.

Its arguments are the folder, Slicer's process ID, how many seconds to wait for a request, and where
to import from.
"""

import inspect
import os
import pickle
import shutil
import sys
import threading
import time
import warnings
from pathlib import Path
from types import ModuleType
from typing import Any

POLL_SECONDS = 0.005
CANNOT_TRAVEL = (
    "an argument cannot go to the filter's process ({}). Only arrays, plain values and the "
    "functions of installed modules can. For a rule that is a lambda, or a function of your own "
    "module or of the console, call LBRDiffusionLib.import_itk_lbr() and use the package directly"
)
_PROTOCOL = 4  # under protocol 5, an older NumPy cannot read a newer one's transposed arrays


def send(content: Any, path: Path) -> None:
    """Pickle into a file that appears only when it is whole."""
    partial = path.with_suffix(".partial")
    with partial.open("wb") as file:
        pickle.dump(content, file, _PROTOCOL)
    partial.replace(path)


def _is_running(process: int) -> bool:
    try:
        if sys.platform == "win32":  # where signal 0 would be a Ctrl-C
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, process)
            has_ended = _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_OBJECT_0
            _winapi.CloseHandle(handle)
            return not has_ended
        os.kill(process, 0)
    except OSError as failure:
        return isinstance(failure, PermissionError)
    return True


def _end_when_unwanted(folder: Path, slicer: int) -> None:
    while (folder / "wanted").exists():
        if not _is_running(slicer):  # it has crashed, or quit without its exit handlers
            shutil.rmtree(folder, ignore_errors=True)
            break
        time.sleep(0.02)
    os._exit(1)


def _read_request(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            return pickle.load(file)
    except (AttributeError, ImportError) as failure:  # a function goes by its name alone
        raise TypeError(CANNOT_TRAVEL.format(failure)) from failure
    finally:
        path.unlink()


def _call(itk_lbr: ModuleType, folder: Path) -> dict[str, Any]:
    functions, arguments, working_folder = _read_request(folder / "request")
    os.chdir(working_folder)
    results = {}
    with (folder / "progress").open("ab", buffering=0) as marks:

        def progress(done: float) -> None:
            marks.write(b"." * (int(100 * done) - marks.tell()))

        for name, keywords in functions.items():
            function = getattr(itk_lbr, name)
            if "progress" in inspect.signature(function).parameters:
                keywords = keywords | {"progress": progress}
            results[name] = function(*arguments, **keywords)
    return results


def _answer(itk_lbr: ModuleType, folder: Path) -> None:
    result: dict[str, Any] | Exception
    with warnings.catch_warnings(record=True) as caught:
        try:
            result = _call(itk_lbr, folder)
        except (AttributeError, MemoryError, TypeError, ValueError) as failure:
            # Slicer may be unable to import the classes of libraries.
            kind = next(base for base in type(failure).__mro__ if base.__module__ == "builtins")
            result = kind(str(failure))
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    os.chdir(Path(__file__).anchor)  # Windows cannot remove a folder that a process is in
    send((result, messages), folder / "answer")


def main(
    folder: Path, slicer: int, patience: float, beside_package: str, private: str = ""
) -> None:
    threading.Thread(target=_end_when_unwanted, args=[folder, slicer], daemon=True).start()
    sys.path.append(beside_package)
    if private:
        sys.path.insert(0, private)
        # Numba would import Slicer's SciPy, which need not accept the private NumPy.
        sys.modules["scipy"] = None  # type: ignore[assignment]
    import itk_lbr

    while True:
        deadline = time.monotonic() + patience
        while not (folder / "request").exists():
            if time.monotonic() > deadline:
                return
            time.sleep(POLL_SECONDS)
        _answer(itk_lbr, folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]), *sys.argv[4:])
