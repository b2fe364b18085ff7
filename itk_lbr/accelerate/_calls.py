"""The record of the calls that were accelerated, and of those that were not."""

import contextlib
import json
import sys
from collections import Counter
from types import FrameType

# The filter, the line that ran it, and why it was not accelerated, which is empty if it was
Call = tuple[str, str, str]

journal: str | None = None  # a file to which all the processes of a program add their calls

_LIBRARIES = "itk", "SimpleITK", "itk_lbr", "importlib"
_calls: Counter[Call] = Counter()


def _calling_line() -> str:
    frame: FrameType | None = sys._getframe()
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _LIBRARIES:
        frame = frame.f_back
    return f"{frame.f_code.co_filename}:{frame.f_lineno}" if frame else "an unknown line"


def record(name: str, reason: str = "") -> None:
    """Count a call of a filter. Give a reason if it was left to the native code."""
    call = name, _calling_line(), reason
    _calls[call] += 1
    if journal:
        with contextlib.suppress(OSError), open(journal, "a", encoding="ascii") as file:
            file.write(json.dumps(call) + "\n")


def report() -> str:
    """Return a list of the calls so far: those accelerated, and the others with the reason."""
    calls = _calls.copy()
    if journal:
        with contextlib.suppress(OSError, ValueError), open(journal, encoding="ascii") as file:
            calls = Counter(tuple(json.loads(line)) for line in file)
    fast = {call: count for call, count in calls.items() if not call[2]}
    slow = {call: count for call, count in calls.items() if call[2]}
    lines = ["Calls of ITK's and SimpleITK's smoothers under itk_lbr.accelerate"]
    for title, group in ("accelerated", fast), ("left to the native filter", slow):
        lines.append(f"{sum(group.values())} {title}")
        for (name, line, reason), count in group.items():
            lines.append(f"  {count} x {name} at {line}" + (f": {reason}" if reason else ""))
    return "\n".join(lines)
