"""Sharing tasks among threads.

Work is always cut by the image's size, never by the number of threads, and partial results are
combined in task order. Results are therefore bit-identical for any thread count.

The Python of all tasks takes turns under the GIL, and limits how many cores can be kept busy. So
whatever a pass's tasks have in common is best worked out before it.
"""

import contextlib
import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from .._errors import AbortedError
from .._locks import LOADING_KERNELS

Task = TypeVar("Task")
Result = TypeVar("Result")

_VARIABLES = "ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS", "OMP_NUM_THREADS"
_CGROUP = Path("/sys/fs/cgroup")
# A container's processor time in each period, and that period: for cgroup versions 2 and 1
_QUOTA_FILES = ["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]
_PATIENCE = 0.02  # seconds between looks at whether a task that is waited for will ever end


def _usable_cores() -> int:
    """The cores that this process may run on, or as many as its container's quota keeps busy."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    for names in _QUOTA_FILES:
        with contextlib.suppress(OSError, ValueError):  # no quota reads "max", or else -1
            quota, period = map(int, " ".join((_CGROUP / n).read_text() for n in names).split())
            if quota > 0:
                return min(cores, math.ceil(quota / period))
    return cores


def default_threads() -> int:
    """What ITK's environment variable asks for, or else OpenMP's, or else the usable cores."""
    for variable in _VARIABLES:
        asked = os.environ.get(variable, "").split(",")[0].strip()  # OpenMP's may list inner levels
        if asked.isdecimal() and int(asked):
            return int(asked)
    return _usable_cores()


@lru_cache(64)
def _far_apart(count: int, threads: int) -> tuple[int, ...]:
    """An order of tasks in which those that run together do not fetch each other's memory."""
    share = -(-count // threads)
    return tuple(sorted(range(count), key=lambda i: i % share))


def _taken_from(queue: deque[int]) -> Iterator[int]:
    """Each item goes to one thread. A shared iterator repeats items on free-threaded Python."""
    try:
        while True:
            yield queue.popleft()
    except IndexError:
        return


def _serve(jobs: SimpleQueue) -> None:
    while job := jobs.get():
        job()
        del job  # it holds on to a pass's arrays


class _Local(threading.local):
    def __init__(self) -> None:
        self.scratch: dict[Any, Any] = {}


class Pool:
    """The threads of one run. The caller's thread works too, so Ctrl-C lands between two tasks."""

    def __init__(self, threads: int | None = None) -> None:
        with LOADING_KERNELS:
            from .._simd import denormals, jit  # loads Numba

        self._set_mode = jit.swap_denormal_mode
        self._flush, self._keep = denormals.FLUSH, denormals.KEEP
        self.threads = threads or default_threads()
        self.aborted: Callable[[], bool] = lambda: False  # asked before each task
        self._helpers: list[threading.Thread] = []
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._callers_mode = self._set_mode(self._keep)
        self._set_mode(self._callers_mode)
        self.local = _Local()

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: object) -> None:
        self._set_mode(self._callers_mode)  # in case Ctrl-C kept `map` from doing so
        for _helper in self._helpers:
            self._jobs.put(None)
        while self._helpers:
            if (helper := self._helpers.pop()).is_alive():
                helper.join()

    def check_abort(self) -> None:
        if self.aborted():
            raise AbortedError("the filter was aborted")

    def _in_turn(
        self, function: Callable[[Task], Result], tasks: Sequence[Task], mode: int
    ) -> list[Result]:
        results = []
        try:
            self._set_mode(mode)
            for task in tasks:
                self.check_abort()
                results.append(function(task))
        finally:
            self._set_mode(self._callers_mode)
        return results

    def _share(self, drain: Callable[[], None], helpers: int) -> None:
        """Call `drain` here, and on those of so many helpers that wake before it has returned."""
        tickets, returned = deque(range(helpers)), SimpleQueue[None]()

        def join_in() -> None:
            if next(_taken_from(tickets), None) is not None:
                drain()
                returned.put(None)

        while len(self._helpers) < helpers:
            helper = threading.Thread(None, _serve, "itk-lbr", [self._jobs], daemon=True)
            self._helpers.append(helper)
            helper.start()
        for _ in range(helpers):
            self._jobs.put(join_in)
        drain()
        for _ in range(helpers - len(list(_taken_from(tickets)))):
            returned.get()

    def map(
        self,
        function: Callable[[Task], Result],
        tasks: Sequence[Task],
        after: Sequence[Sequence[int]] | None = None,
        flush_denormals: bool = True,
    ) -> list[Result]:
        """Call `function` on each task. Task i waits for the earlier tasks listed in `after[i]`."""
        mode = self._flush if flush_denormals else self._keep
        if self.threads == 1 or len(tasks) < 2:
            return self._in_turn(function, tasks, mode)
        results: dict[int, Any] = {}
        failures: list[BaseException] = []
        queue = deque(range(len(tasks)) if after else _far_apart(len(tasks), self.threads))
        awaited: dict[int, SimpleQueue[None]] = {}

        def wait_for(task: int) -> None:
            ended = awaited.setdefault(task, SimpleQueue())
            while task not in results and not failures:
                with contextlib.suppress(Empty):
                    ended.get(timeout=_PATIENCE)
            ended.put(None)  # for the next thread that waits

        def drain() -> None:
            try:
                self._set_mode(mode)
                for i in _taken_from(queue):
                    for earlier in after[i] if after else ():
                        if earlier not in results:
                            wait_for(earlier)
                    if failures:
                        return
                    self.check_abort()
                    results[i] = function(tasks[i])
                    if i in awaited:
                        awaited[i].put(None)
            except BaseException as failure:
                failures.append(failure)
            finally:
                self._set_mode(self._callers_mode)

        self._share(drain, min(self.threads, len(tasks)) - 1)
        if failures:
            raise failures.pop(0)
        return [results[i] for i in range(len(tasks))]
