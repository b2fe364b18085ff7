"""Timing, memory and tables. The peer's Python 3.9 imports this too."""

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
    """Of two runs that return their seconds: the median of each, and that of their ratio.

    They take turns, so that a busy machine slows them alike.
    """
    first, second = runs
    pairs = [(first(), second()) for _ in range(rounds + 1)][1:]
    columns = [a for a, _ in pairs], [b for _, b in pairs], [a / b for a, b in pairs]
    return [statistics.median(column) for column in columns]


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
