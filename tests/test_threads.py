"""How many threads a run takes, and how they share its tasks."""

import os
import threading
import time
import weakref
from unittest import mock

import numpy as np
import pytest

from itk_lbr._cached import cached_property
from itk_lbr._numerics import threads
from itk_lbr._numerics.products import product

ITK, OPENMP = "ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS", "OMP_NUM_THREADS"


def version_1(quota):
    return {"cpu/cpu.cfs_quota_us": f"{quota}\n", "cpu/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("variables", "files", "expected"),
    [
        ({}, {}, 16),
        ({ITK: "3", OPENMP: "5"}, {"cpu.max": "100000 100000\n"}, 3),
        ({OPENMP: "5"}, {"cpu.max": "100000 100000\n"}, 5),
        ({OPENMP: " 4, 2"}, {}, 4),
        ({ITK: "0", OPENMP: "5"}, {}, 5),
        ({ITK: "", OPENMP: "many"}, {}, 16),
        ({OPENMP: "-1"}, {}, 16),
        ({}, {"cpu.max": "250000 100000\n"}, 3),
        ({}, {"cpu.max": "10000 100000\n"}, 1),
        ({}, {"cpu.max": "6400000 100000\n"}, 16),
        ({}, {"cpu.max": "max 100000\n"}, 16),
        ({}, version_1(200000), 2),
        ({}, version_1(-1), 16),
    ],
)
def test_the_default_on_16_cores(tmp_path, monkeypatch, variables, files, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(threads, "_CGROUP", tmp_path)
    for name in ITK, OPENMP:
        monkeypatch.delenv(name, raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert threads.default_threads() == expected


@pytest.mark.parametrize("after", [None, [()] * 100_000], ids=["any order", "in order"])
def test_each_task_runs_once(after):
    """Only a free-threaded Python lets two threads reach for one task."""
    tasks, called = range(100_000), []
    with threads.Pool(4) as pool:
        pool.map(called.append, tasks, after)
    assert sorted(called) == list(tasks)


def test_a_task_waits_for_those_that_it_must_follow():
    order = []

    def task(k):
        time.sleep(0.05 * (k == 0))
        order.append(k)

    with threads.Pool(4) as pool:
        pool.map(task, range(4), [[], [0], [0, 1], [0, 2]])
    assert order == [0, 1, 2, 3]


def test_a_failure_ends_the_wait_for_its_task_and_leaves_no_thread():
    def task(k):
        time.sleep(0.05)
        raise KeyError(k)

    before = threading.active_count()
    with pytest.raises(KeyError, match="0"), threads.Pool(3) as pool:
        pool.map(task, range(3), [[], [0], [1]])
    assert threading.active_count() == before


def test_an_idle_thread_keeps_no_array_alive():
    barrier, array = threading.Barrier(2, timeout=60), np.zeros(1)
    alive, ends = weakref.ref(array), time.monotonic() + 60
    with threads.Pool(2) as pool:
        pool.map(lambda _: barrier.wait(), [array, array])
        del array
        while alive() is not None:
            assert time.monotonic() < ends


def test_threads_work_out_the_same_cached_property_of_two_objects_at_once():
    barrier = threading.Barrier(2, timeout=60)

    class Slow:
        @cached_property
        def place(self):
            return barrier.wait()

    objects = [Slow(), Slow()]
    with threads.Pool(2) as pool:
        assert sorted(pool.map(lambda slow: slow.place, objects)) == [0, 1]
    assert sorted(slow.place for slow in objects) == [0, 1]


@pytest.mark.parametrize("columns", [(), (1,), (70,)])
def test_a_product_goes_in_pieces_that_openblas_does_not_share_out(columns, monkeypatch):
    left, right = (np.random.default_rng(0).normal(size=s) for s in ((9001, 40), (40, *columns)))
    monkeypatch.setattr(np, "matmul", matmul := mock.Mock(wraps=np.matmul))
    np.testing.assert_allclose(product(left, right), left @ right, atol=1e-12)
    assert max(len(call.args[0]) for call in matmul.call_args_list) * right.size <= 4 * 65536
