"""Installing Numba, and the child process. These run the real pip."""

import importlib.metadata
import os
import platform
import subprocess
import sys
from pathlib import Path

import LBRDiffusionLib as lib
import numpy as np
import pytest
import slicer.util
from LBRDiffusionLib import child, dependencies

IMAGE = np.random.default_rng(0).random((20, 24), np.float32)
FILTER = "coherence_enhancing_diffusion"


@pytest.fixture(autouse=True)
def private(tmp_path, monkeypatch):
    monkeypatch.setattr(dependencies, "PRIVATE_FOLDER", tmp_path / "privé folder")
    return dependencies.PRIVATE_FOLDER


@pytest.fixture
def no_numba(monkeypatch):
    def absent(name):
        raise importlib.metadata.PackageNotFoundError(name)

    monkeypatch.setattr(importlib.metadata, "distribution", absent)


def test_numba_goes_beside_slicers_numpy_where_it_can(no_numba, monkeypatch, private):
    asked = []
    monkeypatch.setattr(slicer.util, "pip_install", asked.extend)
    with pytest.raises(ImportError, match=r"numba.* is missing"):
        lib.call_itk_lbr(FILTER, IMAGE)
    lib.install(lib.missing_requirements())
    assert asked == ["numba>=0.60", f"numpy=={np.__version__}", "--only-binary=:all:"]
    assert not private.exists()


def test_a_numba_that_rejects_slicers_numpy_does_not_count(monkeypatch):
    assert lib.missing_requirements() == []
    monkeypatch.setattr(np, "__version__", "9.0.0")
    assert lib.missing_requirements() == ["numba>=0.60"]


def test_an_intel_mac_gets_a_numpy_of_its_own(no_numba, monkeypatch, private):
    expected = lib.import_itk_lbr().coherence_enhancing_diffusion(IMAGE.T)
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    monkeypatch.setenv("PIP_NO_COMPILE", "0")  # pip reads this as "do not compile"
    assert np.lib.NumpyVersion(np.__version__) >= "2.4.0"  # which that Mac's Numba rejects

    lib.install(lib.missing_requirements())

    found = {d.name: d.version for d in importlib.metadata.distributions(path=[str(private)])}
    assert found["numba"] == "0.62.1" and found["numpy"].startswith("2.3.")
    assert lib.missing_requirements() == []
    assert [d.version for d in importlib.metadata.distributions(name="numpy")] == [np.__version__]
    np.testing.assert_allclose(lib.call_itk_lbr(FILTER, IMAGE.T), expected, atol=1e-5)
    (private / "numpy/__init__.py").write_text("raise SystemExit('the private copy')")
    lib.stop_worker()
    with pytest.raises(RuntimeError, match="the private copy"):
        lib.call_itk_lbr(FILTER, IMAGE)
    with pytest.raises(ImportError, match="call_itk_lbr"):
        lib.import_itk_lbr()


def test_a_failed_install_is_tried_again(no_numba):
    with pytest.raises(RuntimeError, match="could not install numba<0"):
        lib.install(["numba<0"])
    assert lib.missing_requirements()


def test_errors_and_warnings_come_back():
    with pytest.raises(TypeError, match="Did you mean 'lambda_'"):
        lib.call_itk_lbr(FILTER, IMAGE, lamda=1)
    with pytest.warns(UserWarning, match="clipped"):
        assert lib.call_itk_lbr(FILTER, 1e3 * IMAGE, dtype=np.uint8).max() == 255


def test_a_child_that_dies_is_reported(monkeypatch):
    lib.call_itk_lbr(FILTER, IMAGE)  # the waiting child does not have the new environment
    monkeypatch.setenv("PYTHONHASHSEED", "none")
    with pytest.raises(RuntimeError, match=r"(?s)status 1.*PYTHONHASHSEED"):
        lib.call_itk_lbr(FILTER, IMAGE)


@pytest.mark.skipif(os.name == "nt", reason="the launcher is a shell script")
def test_cancel_ends_the_interpreter_behind_the_launcher(tmp_path, monkeypatch):
    launcher, children, popen = tmp_path / "PythonSlicer", [], subprocess.Popen
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@" </dev/null\nexit $(($? + 10))\n')
    launcher.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cold"))

    def start(*arguments, **keywords):
        children.append(popen(*arguments, **keywords))
        return children[0]

    def cancel(_):
        if (tmp_path / "cold").exists():  # it is compiling
            raise lib.Cancelled

    monkeypatch.setattr(child.subprocess, "Popen", start)
    with pytest.raises(lib.Cancelled):
        lib.call_itk_lbr(FILTER, IMAGE, progress=cancel)
    assert children[0].returncode == 11 and not Path(children[0].args[2]).exists()
