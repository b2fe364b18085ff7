"""Run a program as Python would, with ITK's and SimpleITK's smoothers accelerated."""

import atexit
import builtins
import importlib.machinery
import os
import pkgutil
import runpy
import sys
import tempfile
from types import ModuleType
from typing import NoReturn

from . import _calls, install, report

USAGE = "usage: python -m itk_lbr.accelerate [--report] (SCRIPT | -m MODULE) [ARGUMENT ...]"
HELP = f"""{USAGE}

{__doc__}

  --report   at the end, list the calls that were accelerated, and why the others were not
  -m MODULE  run a module instead of a script

Whatever follows the script or the module goes to the program."""


def _refuse(problem: str) -> NoReturn:
    print(f"{USAGE}\nerror: {problem}", file=sys.stderr)
    raise SystemExit(2)


def _report_at_exit() -> None:
    handle, journal = tempfile.mkstemp(prefix="itk-lbr-calls-")
    os.close(handle)
    _calls.journal, first_process = journal, os.getpid()

    def show() -> None:
        if os.getpid() == first_process:  # a fork inherits this function
            print(report(), file=sys.__stderr__)
            _calls.journal = None
            os.remove(journal)

    atexit.register(show)


def _new_main(**names: object) -> dict[str, object]:
    """Give the program a `__main__` module for good, and return its namespace.

    `runpy.run_path` would take it away on return, while threads and exit handlers still need it.
    """
    module = sys.modules["__main__"] = ModuleType("__main__")
    vars(module).update(names, __builtins__=builtins, __annotations__={})
    return vars(module)


def _run_module(name: str, sets_argv: bool) -> None:
    """Call the function that the interpreter itself calls for `-m`."""
    _new_main()
    runpy._run_module_as_main(name, sets_argv)  # type: ignore[attr-defined]


def _run_path(given: str) -> None:
    path = os.path.abspath(given)
    holds_a_main = pkgutil.get_importer(path) is not None  # it is a folder or a zip file
    if not getattr(sys.flags, "safe_path", sys.flags.isolated):
        # `python -m` has put the working folder here.
        sys.path[:1] = [] if holds_a_main else [os.path.dirname(os.path.realpath(path))]
    if holds_a_main:
        sys.path.insert(0, path)
        _run_module("__main__", sets_argv=False)
        return
    with open(path, "rb") as file:
        code = compile(file.read(), path, "exec", dont_inherit=True)
    loader = importlib.machinery.SourceFileLoader("__main__", path)
    exec(code, _new_main(__file__=path, __cached__=None, __loader__=loader))


def main(arguments: list[str]) -> None:
    """Parse by hand, since `argparse` would take a `--` out of the program's arguments."""
    wants_report = arguments[:1] == ["--report"]
    first, *rest = arguments[wants_report:] or _refuse("name a script, or a module after -m")
    if first in ("-h", "--help"):
        print(HELP)
        return
    if first == "-m" and not rest:
        _refuse("name a module after -m")
    if first != "-m" and not os.path.exists(first):
        _refuse(f"there is no {'option' if first.startswith('-') else 'file'} {first}")
    if wants_report:
        _report_at_exit()
    install()
    if first == "-m":
        sys.argv[:] = [first, *rest[1:]]
        _run_module(rest[0], sets_argv=True)
    else:
        sys.argv[:] = [first, *rest]
        _run_path(first)


if __name__ == "__main__":
    main(sys.argv[1:])
