"""The speed-up that a run's tasks allow on many cores, worked out from a run on one.

Every task is timed, and its time is divided into Python, which holds the GIL, and kernels, which do
not. The tasks are then replayed in their order on 32 cores and one GIL. The model leaves out
memory's bandwidth, and the time that the system takes to wake a thread.
"""

import contextlib
import heapq
import itertools
import pkgutil
import time
from functools import partial
from unittest import mock

import numpy as np
from numba.extending import is_jitted

from itk_lbr import _kernels as kernels
from itk_lbr import coherence_enhancing_diffusion as enhance
from itk_lbr._numerics.threads import Pool

from .measure import best_of, header, row, seconds
from .workloads import BLOBS, RIDGES, blobs, ridges

CORES = 32


def _all_kernels():
    """The module and the name of each kernel."""
    for module in pkgutil.iter_modules(kernels.__path__):
        module = getattr(kernels, module.name)
        yield from ((module, name) for name, value in vars(module).items() if is_jitted(value))


def _recorded(image, settings):
    """The seconds of a run, and each pass's name, tasks and precedences.

    A task is a list of durations: with the GIL, without it, with it again, and so on.
    """
    real, stamps, passes = Pool.map, [], []

    def stamped(function, *arguments, **keywords):
        stamps.append(time.perf_counter())
        result = function(*arguments, **keywords)
        stamps.append(time.perf_counter())
        return result

    def recording(_, function, tasks, after=None, **options):
        if function.__module__.endswith("side_by_side"):  # the loop over frames, around all passes
            return real(single, function, tasks, after, **options)

        def timed(task):
            result = function(task)
            stamps.append(time.perf_counter())
            ends.append(len(stamps))
            return result

        ends, first = [], len(stamps)
        stamps.append(time.perf_counter())
        passes.append((function.__qualname__, first, ends, after))
        return real(single, timed, tasks, after, **options)

    with contextlib.ExitStack() as stack:
        single = stack.enter_context(Pool(1))
        stack.enter_context(mock.patch.object(Pool, "map", recording))
        for place in list(_all_kernels()):
            stack.enter_context(mock.patch.object(*place, partial(stamped, getattr(*place))))
        total = seconds(partial(enhance, image, threads=CORES, **settings))

    def tasks(first, ends):
        return [np.diff(stamps[a - 1 : b]) for a, b in itertools.pairwise([first + 1, *ends])]

    return total, [(name, tasks(first, ends), after) for name, first, ends, after in passes]


def _call_overhead():
    """What Numba takes to pass eight arguments, which it does under the GIL."""
    planes, flows = np.zeros((3, 64), np.float32), np.zeros(1, np.int32)
    call = partial(kernels.exchange_2d.exchange, planes, flows, 0.0, False, planes, planes, 0, 0)
    return best_of([lambda: [call() for _ in range(1000)]])[0] / 1000


def _with_hidden_python(task, call, on_tiny_image):
    """A task without kernels is NumPy's, whose loops release the GIL. Its Python is taken to be all
    that it costs on a tiny image."""
    if len(task) == 1:
        python = min(task[0], on_tiny_image)
        return [python, task[0] - python, 0]
    task = task.copy()
    moved = np.minimum(task[1::2], call)
    task[1::2] -= moved
    task[:-1:2] += moved
    return task


def _makespan(tasks, after):
    """A thread takes the next task when it has finished one, and queues for the GIL."""
    pending, ends, blocked = iter(range(len(tasks))), {}, []
    ready, gil_free = [], 0.0  # (time, task, its next stretch of Python)

    def start(now, count):
        blocked.extend(itertools.islice(pending, count))
        for k in list(blocked):
            if not after or all(j in ends for j in after[k]):
                blocked.remove(k)
                heapq.heappush(ready, (now, k, 0))

    start(0.0, CORES)
    while ready:
        now, k, stretch = heapq.heappop(ready)
        gil_free = max(gil_free, now) + tasks[k][stretch]
        if stretch + 1 < len(tasks[k]):
            heapq.heappush(ready, (gil_free + tasks[k][stretch + 1], k, stretch + 2))
        else:
            ends[k] = gil_free
            start(gil_free, 1)
    return gil_free


def _replayed(image, settings):
    """The shares of the time outside tasks and under the GIL within them, and the speed-up."""
    tiny, call = _recorded(image[(slice(16),) * image.ndim], settings)[1], _call_overhead()
    least = {name: sum(tasks[0]) for name, tasks, _ in tiny}
    total, passes = _recorded(image, settings)
    serial, python, parallel = total, 0, 0
    for name, tasks, after in passes:
        tasks = [_with_hidden_python(task, call, least[name]) for task in tasks]
        serial -= sum(map(sum, tasks))
        python += sum(sum(task[::2]) for task in tasks)
        parallel += _makespan(tasks, after)
    return 100 * serial / total, 100 * python / total, total / (serial + parallel)


def speed_up():
    header("workload", "outside tasks, %", "Python in tasks, %", f"speed-up on {CORES} cores")
    for name, image, settings, runs in (
        ("ridges, 1024²", ridges(), RIDGES, 15),
        ("ridges, 4096²", ridges((4096, 4096)), RIDGES, 3),
        ("blobs, 128³", blobs(), BLOBS, 7),
        ("blobs, 256³", blobs((256,) * 3), BLOBS, 1),
    ):
        enhance(image, **settings)
        row(name, *np.median([_replayed(image, settings) for _ in range(runs)], axis=0).tolist())
