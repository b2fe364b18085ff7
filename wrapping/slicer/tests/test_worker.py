"""The child process stays between calls, and goes when it should."""

import subprocess
import sys

import LBRDiffusionLib as lib
import numpy as np
import pytest
from LBRDiffusionLib import child

IMAGE = np.random.default_rng(0).random((20, 24), np.float32)
FILTER = "coherence_enhancing_diffusion"


def call(**options):
    result = lib.call_itk_lbr(FILTER, IMAGE, **options)
    np.testing.assert_array_equal(result, lib.import_itk_lbr().coherence_enhancing_diffusion(IMAGE))
    (waiting,) = child._idle
    return waiting


def test_one_process_answers_every_call_and_keeps_no_voxels():
    process = call()._process
    with pytest.raises(ValueError, match="Lambda"):
        call(lambda_=-1)
    for _ in range(2):
        with pytest.warns(UserWarning, match="clipped"):
            lib.call_itk_lbr(FILTER, 1e3 * IMAGE, dtype=np.uint8)
    seen = []
    waiting = call(progress=seen.append)
    assert waiting._process is process and seen == sorted(seen) and seen[-1] == 1
    assert {path.name for path in waiting.folder.iterdir()} == {"wanted", "progress", "log"}
    lib.stop_worker()
    assert process.returncode is not None and not waiting.folder.exists()


def test_cancel_ends_it_and_the_next_call_starts_another():
    def cancel(_):
        raise lib.Cancelled

    first = call()
    with pytest.raises(lib.Cancelled):
        call(diffusion_time=1e4, progress=cancel)
    assert first._process.returncode is not None and not first.folder.exists()
    assert call() is not first


def test_a_call_from_within_progress_gets_a_process_of_its_own():
    inner = []
    outer = call(progress=lambda _: inner or inner.append(call()))
    assert inner[0] is not outer and not inner[0].folder.exists()


def test_one_that_has_ended_while_idle_is_replaced(monkeypatch):
    lib.stop_worker()
    with monkeypatch.context() as patch:
        patch.setattr(child, "IDLE_SECONDS", 0)
        assert call()._process.wait(60) == 0
    waiting = call()
    (waiting.folder / "wanted").unlink()  # as a cleaner of temporary folders would
    assert call() is not waiting


def test_it_ends_when_slicer_crashes():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as application:
        with pytest.MonkeyPatch.context() as patch:
            lib.stop_worker()
            patch.setattr(child.os, "getpid", lambda: application.pid)
            waiting = call()
        application.kill()
    assert waiting._process.wait(60) == 1 and not waiting.folder.exists()


def rule(eigenvalues):
    return eigenvalues


@pytest.mark.parametrize("given", [lambda values: values, rule], ids=["lambda", "unknown module"])
def test_a_rule_that_cannot_travel_gets_a_clear_error(given):
    with pytest.raises(TypeError, match=r"cannot go to the filter's process.*import_itk_lbr\(\)"):
        lib.call_itk_lbr("anisotropic_diffusion", IMAGE, given)


def test_a_rule_of_an_installed_module_travels():
    expected = lib.import_itk_lbr().anisotropic_diffusion(IMAGE, np.ones_like)
    found = lib.call_itk_lbr("anisotropic_diffusion", IMAGE, np.ones_like)
    np.testing.assert_array_equal(found, expected)
