"""Small frames, and the small files of a batch, are filtered on several threads at once."""

import threading
import time

import numpy as np
import pytest
from files import command, in_a_folder_of_its_own  # noqa: F401
from numpy.testing import assert_array_equal
from support import ALL_FILTERS, apply, blobs

import itk_lbr
from itk_lbr import _memory
from itk_lbr import coherence_enhancing_diffusion as enhance
from itk_lbr._engine import run
from itk_lbr._engine.in_memory import MemoryRunner
from itk_lbr._engine.side_by_side import how_many, side_by_side
from itk_lbr._images import wrap
from itk_lbr._methods.drop_ins.curvature_flow import CurvatureFlow
from itk_lbr._numerics.workspace import Monitor

FRAMES = blobs((6, 20, 22))
PATIENCE = 60  # seconds, after which a test that waits for another thread has failed


@pytest.fixture
def in_pairs(monkeypatch):
    """No frame begins before a second one does."""
    usual, barrier = MemoryRunner.filter_frame, threading.Barrier(2, timeout=PATIENCE)

    def filter_frame(*arguments):
        barrier.wait()
        return usual(*arguments)

    monkeypatch.setattr(MemoryRunner, "filter_frame", filter_frame)
    return lambda: monkeypatch.setattr(MemoryRunner, "filter_frame", usual)


@pytest.mark.parametrize(
    ("values", "count", "threads", "free_bytes", "expected"),
    [
        (256**2, 200, 32, 1e12, 32),
        (256**2, 3, 32, 1e12, 3),
        (256**2, 200, 1, 1e12, 1),
        (1024**2, 200, 2, 1e12, 1),
        (128**3, 200, 32, 1e12, 8),
        (512**3, 200, 32, 1e12, 1),
        (512**2, 200, 32, 2e8, 3),
        (512**2, 200, 32, 0, 1),
    ],
)
def test_how_many_go_at_once(monkeypatch, values, count, threads, free_bytes, expected):
    monkeypatch.setattr(_memory, "available_bytes", lambda: free_bytes)
    assert how_many(values, count, threads) == expected


@pytest.mark.filterwarnings("ignore:.*noise")
@pytest.mark.parametrize("name", ALL_FILTERS)
def test_frames_give_the_same_bits_together(name, in_pairs):
    together = apply(name, FRAMES, axes="TYX", threads=2)
    in_pairs()
    assert_array_equal(together, apply(name, FRAMES, axes="TYX", threads=1))


def test_progress_and_warnings_reach_the_caller(in_pairs):
    frames, seen = FRAMES * (1000 + 1000 * np.arange(6, dtype="f4"))[:, None, None], []

    def progress(share):
        seen.append((threading.current_thread(), share))

    with pytest.warns(UserWarning) as caught:
        enhance(frames, axes="TYX", dtype="u1", threads=2, progress=progress)
    threads, shares = zip(*seen, strict=True)
    assert set(threads) == {threading.current_thread()}
    assert len(shares) > 3 and list(shares) == sorted(shares) and shares[-1] == 1
    (warning,) = caught
    assert f"to {frames[0].max():g}," in str(warning.message) and warning.filename == __file__


def test_a_users_rule_and_observer_see_every_frame_on_their_own_thread():
    threads = []

    def note(given):
        threads.append(threading.current_thread())
        time.sleep(0.01)  # any other thread gets its chance
        return np.ones_like(given)

    itk_lbr.anisotropic_diffusion(FRAMES, note, diffusion_time=0.1, axes="TYX", threads=3)
    method = CurvatureFlow(number_of_iterations=2)
    run(method, wrap(FRAMES, axes="TYX"), threads=3, monitor=Monitor(iteration=note))
    assert threads == [threading.current_thread()] * 3 * len(FRAMES)


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("failing", [0, 1])
def test_a_failure_aborts_the_other_jobs_and_is_the_one_raised(failure, failing):
    barrier, begun, ends = threading.Barrier(2, timeout=PATIENCE), [], time.monotonic() + PATIENCE

    def job(k, monitor):
        begun.append(k)
        barrier.wait()
        if k == failing:
            raise failure
        while not monitor.aborted():
            assert time.monotonic() < ends
        raise itk_lbr.AbortedError

    with pytest.raises(failure):
        side_by_side(job, range(5), 2, Monitor())
    assert sorted(begun) == [0, 1] and time.monotonic() < ends


def test_a_batch_names_the_file_of_each_warning_and_failure(in_pairs, capfd):
    with_nan = np.where(FRAMES[2] > 1, np.nan, FRAMES[2])
    images = [100 * FRAMES[0], 1000 * FRAMES[1], 100 * with_nan, 100 * FRAMES[3]]
    names = [f"{k}.npy" for k in range(4)]
    for name, image in zip(names, images, strict=True):
        np.save(name, image.clip(0))
    status = command(*names, "out/", "--enhancement=cEED", "--output-type=uint8", "--threads=2")
    warning, error, summary = capfd.readouterr().err.splitlines()
    assert "warning: 1.npy: " in warning and "error: 2.npy: " in error
    assert status == 1 and summary.endswith("3 of 4 filtered into out; 1 failed: 2.npy")
    in_pairs()
    for k in 0, 3:
        expected = enhance(images[k].clip(0), enhancement="cEED", dtype="u1")
        assert_array_equal(np.load(f"out/{k}.npy"), expected)


def test_a_long_batch_keeps_few_files_in_memory(monkeypatch, tmp_path):
    usual, unwritten = MemoryRunner.filter_frame, []
    names = [f"{k}.npy" for k in range(20)]
    for k, name in enumerate(names):
        np.save(name, blobs((1100, 500)) if k == 3 else FRAMES[0])

    def filter_frame(*arguments):
        unwritten.append(len(names) - len(list((tmp_path / "out").glob("*.npy"))))
        return usual(*arguments)

    monkeypatch.setattr(MemoryRunner, "filter_frame", filter_frame)
    assert command(*names, "out/", "--enhancement=cEED", "--threads=2") == 0
    assert unwritten == [20] * 3 + [17] + [16] * 8 + [8] * 8
