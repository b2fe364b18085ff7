"""The command's --auto and --guide, and `itk-lbr orientation`."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
from support import blobs

import itk_lbr
from itk_lbr._cli import main

SHAPE = 48, 50


@pytest.fixture(autouse=True)
def in_a_folder_with_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    itk_lbr.write(blobs(SHAPE), "in.tif")
    itk_lbr.write(blobs(SHAPE, seed=1), "other.tif")


def command(line):
    return main(line.split())


def pixels(name):
    return itk_lbr.read(name).array


@pytest.mark.parametrize("words", ["--auto", "--auto gradient-anisotropic", "perona-malik --auto"])
def test_auto_prints_flags_that_give_the_same(words, capsys):
    assert command(f"{words} in.tif auto.tif") == 0
    flags = capsys.readouterr().err.partition("in.tif: chose ")[2].splitlines()[0]
    assert command(f"{words.replace('--auto', '')} in.tif typed.tif {flags}") == 0
    assert (pixels("auto.tif") == pixels("typed.tif")).all()
    assert np.std(pixels("auto.tif") - blobs(SHAPE, 0)) < 0.07


def test_auto_keeps_given_flags_and_judges_by_a_repeat():
    repeat = blobs(SHAPE, 0) + np.random.default_rng(5).normal(0, 0.1, SHAPE).astype(np.float32)
    itk_lbr.write(repeat, "repeat.tif")
    assert command("in.tif out.tif --auto --diffusion-time 0.6 --repeat repeat.tif") == 0
    function, image = itk_lbr.coherence_enhancing_diffusion, blobs(SHAPE)
    settings = itk_lbr.suggest_settings(function, image, repeat=repeat, diffusion_time=0.6)
    assert (pixels("out.tif") == function(image, **settings)).all()


def test_auto_chooses_for_each_file_of_a_batch(capsys):
    assert command("total-variation in.tif other.tif out --auto") == 0
    assert capsys.readouterr().err.count("chose --weight") == 2


@pytest.mark.parametrize(
    "line", ["in.tif out.tif --repeat other.tif", "denoise in.tif out.tif --guide other.tif"]
)
def test_flags_that_would_do_nothing_are_refused(line):
    with pytest.raises(SystemExit, match="2"):
        command(line)


@pytest.mark.parametrize("more", ["", "--memory-limit 1GB"])
def test_guide(more):
    assert command(f"in.tif out.tif --enhancement cEED --guide other.tif {more}") == 0
    guide = blobs(SHAPE, seed=1)
    wanted = itk_lbr.coherence_enhancing_diffusion(blobs(SHAPE), enhancement="cEED", guide=guide)
    np.testing.assert_allclose(pixels("out.tif"), wanted, atol=1e-5)
    assert "guide=given" in itk_lbr.read("out.tif").history[0]
    assert command("in.tif other.tif --guide other.tif") == 1
    assert (pixels("other.tif") == guide).all()


@pytest.mark.parametrize(
    "name, axes, extension, more",
    [
        ("a.tif", "YX", ".tif", ""),
        ("a.tif", "TZYX", ".tif", ""),
        ("a.nii.gz", "ZYX", ".nii.gz", ""),
        ("a.mrc", "ZYX", ".nrrd", "--format nrrd --memory-limit 1GB"),
    ],
)
def test_orientation_writes_every_map(name, axes, extension, more):
    array = blobs((2, 12, 14, 16)[-len(axes) :])
    itk_lbr.write(array, name, axes=axes)
    assert command(f"orientation {name} maps --feature-scale 3 {more}") == 0
    wanted = itk_lbr.orientation(itk_lbr.read(name), feature_scale=3)
    own = ["angle"] if axes == "YX" else ["linearity", "planarity"]
    for key in "direction", "normal", "eigenvalues", "coherence", "energy", "colours", *own:
        written = itk_lbr.read(f"maps/{key}{extension}")
        image = wanted.colours() if key == "colours" else getattr(wanted, key)
        order = [written.axes.replace("S", "C").index(x) for x in image.axes.replace("S", "C")]
        np.testing.assert_allclose(written.array.transpose(order), image.array, atol=1e-4)
    rows = list(csv.DictReader(Path("maps/histogram.csv").read_text().splitlines()))
    shares = [float(row["share"]) for row in rows]
    np.testing.assert_allclose(shares, wanted.histogram()[0].ravel(), atol=1e-5)


def test_orientation_writes_only_what_is_asked_and_nothing_on_failure(capsys):
    for folder in "orientation", "again":
        assert command(f"orientation in.tif {folder} --maps angle") == 0
        assert os.listdir(folder) == ["angle.tif"]
    for words in "new --maps linearity", "new --format png", "new.tif":
        assert command(f"orientation in.tif {words}") == 1
    assert not list(Path().glob("new*")) and "2D image has no linearity" in capsys.readouterr().err
    assert command("orientation again/angle.tif again") == 1
    assert os.listdir("again") == ["angle.tif"]
