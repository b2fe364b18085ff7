"""Every filter warns when an integer output cannot hold its result."""

import dask.array as da
import numpy as np
import pytest
from scenes import noise, radius, scene
from support import ALL_FILTERS, apply

import itk_lbr
from itk_lbr._cli import main

CELL = radius((128, 128)) < 40
ROUNDING = "rounding to uint16 destroys.*dtype='float32'"


def counts(photons):
    return np.random.default_rng(0).poisson(np.where(CELL, photons, 0.02)).astype(np.uint16)


@pytest.mark.parametrize("photons", [0.3, 0.7, 1.4])
@pytest.mark.parametrize("wrap", [np.asarray, da.from_array], ids=["in memory", "in blocks"])
def test_few_photons_draw_a_warning_and_keep_their_mean_as_floats(photons, wrap):
    image = counts(photons)
    with pytest.warns(UserWarning, match=ROUNDING):
        assert itk_lbr.denoise(wrap(image)).dtype == np.uint16
    result = np.asarray(itk_lbr.denoise(wrap(image), dtype="float32"))
    assert result[CELL].mean() == pytest.approx(image[CELL].mean(), rel=0.1)


@pytest.mark.filterwarnings("ignore:(?!rounding)")
@pytest.mark.parametrize("name", sorted(set(ALL_FILTERS) - {"structure_tensor"}))
def test_every_filter_warns(name):
    with pytest.warns(UserWarning, match=ROUNDING):
        apply(name, counts(0.7), dtype="uint16")


def test_a_few_bright_pixels_do_not_silence_it():
    image = counts(0.7)
    image[::16, ::16] = 5000
    with pytest.warns(UserWarning, match=ROUNDING):
        itk_lbr.curvature_flow(image, number_of_iterations=1, time_step=0.1, dtype="uint16")


def test_a_bright_nucleus_does_not_silence_it():
    image = counts(0.3 + 12 * (radius(CELL.shape) < 14))
    with pytest.warns(UserWarning, match=ROUNDING):
        itk_lbr.denoise(image)


def test_a_faint_scene_on_a_high_offset_draws_it_too():
    with pytest.warns(UserWarning, match=ROUNDING):
        itk_lbr.denoise(counts(0.7) + 1000)


@pytest.mark.filterwarnings("error")
def test_ordinary_images_draw_none():
    dot = np.uint8(200 * (radius((128, 128)) < 3))
    for image in np.uint8(30 * scene((128, 128)) + 20 + noise((128, 128))), counts(30), dot:
        itk_lbr.coherence_enhancing_diffusion(image, enhancement="cEED")


def test_the_command_says_so(tmp_path, capsys):
    np.save(tmp_path / "in.npy", counts(0.3))
    words = ["denoise", str(tmp_path / "in.npy"), str(tmp_path / "out.npy")]
    assert main(words) == 0 and "--output-type float32" in capsys.readouterr().err
    assert main([*words, "--output-type", "float32"]) == 0
    assert "rounding" not in capsys.readouterr().err
