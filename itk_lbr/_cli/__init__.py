"""The `itk-lbr` command. Heavy libraries load only once the arguments are known to be good."""

import contextlib
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence

from .._errors import Message
from . import info, subcommands
from .arguments import SHORT_USAGE, parse, refuse
from .terminal import report, say


@contextlib.contextmanager
def _signals_as_interruptions() -> Iterator[None]:
    """So that temporary files are removed. A signal that is ignored, as under nohup, stays so."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM):
                if signal.getsignal(number) is not signal.SIG_IGN:
                    before = signal.signal(number, signal.default_int_handler)
                    stack.callback(signal.signal, number, before)
        yield


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. Failures take one line on standard error."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words:
        print(SHORT_USAGE, file=sys.stderr)
        raise SystemExit(2)
    try:
        command, before, after = subcommands.find(words)
    except ValueError as problem:
        refuse(str(problem))
    if command == "compile":
        from . import compiling

        options, run = compiling.parse(after + before), compiling.run_all
    elif command == "info":
        options, run = info.parse(after + before), info.run
    elif command == "orientation":
        from . import orientation

        options, run = orientation.parse(after + before), orientation.run
    else:
        options = parse(command, before, after)
        from . import commands

        run = commands.run

    try:
        with _signals_as_interruptions(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say("warning: ", Message.of(message))
            return run(options)
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except Exception as failure:
        report(failure)
        return 1
