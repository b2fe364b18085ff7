"""Timing, memory and tables. The peer's Python 3.9 imports this too."""

import operator
import re
import statistics
import time
from pathlib import Path


def _status(field):
    return 1024 * int(re.search(field + r":\s+(\d+)", Path("/proc/self/status").read_text())[1])


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def seconds_and_bytes(function):
    """The time, and how far the resident memory rises above its level before the call."""
    Path("/proc/self/clear_refs").write_text("5")
    before = _status("VmRSS")
    return seconds(function), _status("VmHWM") - before


def best_of(functions, rounds=5):
    """The shortest time of each. They take turns, so that a busy machine slows them alike."""
    times = [[seconds(function) for function in functions] for _ in range(rounds + 1)]
    return [min(column) for column in zip(*times[1:])]  # noqa: B905 (Python 3.9)


def paired(runs, rounds=15):
    """The median seconds that each run returns, then the median ratios of the first to the rest.

    The runs take turns, so that a busy machine slows them alike.
    """
    first, *others = zip(*[[run() for run in runs] for _ in range(rounds + 1)][1:])  # noqa: B905
    ratios = [map(operator.truediv, first, other) for other in others]
    return [statistics.median(values) for values in (first, *others, *ratios)]


def header(*titles):
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells):
    texts = (f"{cell:.3g}" if isinstance(cell, float) and cell < 999 else cell for cell in cells)
    print(
        "|",
        " | ".join(f"{t:.0f}" if isinstance(t, float) else str(t) for t in texts),
        "|",
        flush=True,
    )
