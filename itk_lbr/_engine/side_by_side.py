"""Filtering several images at once, where each is too small to keep all threads busy."""

import dataclasses
import math
import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TypeVar

from .. import _memory
from .._errors import Message, collecting_warnings, warn
from .._numerics.threads import Pool
from .._numerics.workspace import Monitor

Item = TypeVar("Item")
Result = TypeVar("Result")

# An image is given a thread for each so many values. That also bounds the memory of a thread.
_VALUES_PER_THREAD = 2**19
_BYTES_PER_VALUE = 200  # twice what any method needs, so that half of the memory stays free


def how_many(values: int, count: int, threads: int) -> int:
    """Of `count` images with so many values each, how many to filter at once."""
    at_once = min(count, threads // math.ceil(values / _VALUES_PER_THREAD))
    if at_once > 1:
        at_once = int(min(at_once, _memory.available_bytes() / (values * _BYTES_PER_VALUE)))
    return max(at_once, 1)


def side_by_side(
    job: Callable[[Item, Monitor], Result], items: Sequence[Item], at_once: int, monitor: Monitor
) -> list[Result]:
    """Call `job(item, its monitor)` for each item, on `at_once` threads.

    Progress and warnings reach the caller on its own thread, the warnings in the order of the jobs.
    When one job fails, the others are aborted.
    """
    caller, count, replayed = threading.get_ident(), len(items), 0
    finished: dict[int, list[Warning]] = {}
    failures: list[BaseException] = []

    def holding() -> AbstractContextManager[list[Warning]]:
        return collecting_warnings() if at_once > 1 else nullcontext([])

    def report(share: float) -> None:
        if threading.get_ident() == caller:
            monitor.progress((len(finished) + share) / count)

    def replay() -> None:
        nonlocal replayed
        while threading.get_ident() == caller and replayed in finished:
            replayed += 1
            for warning in finished[replayed - 1]:
                warn(Message.of(warning), type(warning))

    own = dataclasses.replace(
        monitor, progress=report, aborted=lambda: bool(failures) or monitor.aborted()
    )

    def attempt(k: int) -> Result:
        try:
            report(0.0)
            with holding() as held:
                result = job(items[k], own)
            finished[k] = held
            replay()
        except BaseException as failure:
            failures.append(failure)
            raise
        return result

    monitor.progress(0.0)  # here, since another thread may take the first job
    with Pool(at_once) as pool:
        try:
            results = pool.map(attempt, range(count), [()] * count, flush_denormals=False)
        except BaseException as failure:  # it may be Ctrl-C, or an abort that an earlier one caused
            failures.append(failure)
    if failures:
        del failures[1:]
        raise failures.pop()  # left in the list, it would keep its frames and their arrays alive
    replay()
    return results
