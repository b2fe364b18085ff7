"""Settings that are chosen for an image. They are judged against a grid, on the clean image."""

import itertools
import warnings

import dask.array as da
import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage
from support import rms

import itk_lbr
from itk_lbr import suggest_settings
from itk_lbr._tuning import judging, search, tuners

pytestmark = pytest.mark.filterwarnings("ignore:.*next to nothing", "ignore:.*in doubt")

LBR, GRADIENT = itk_lbr.coherence_enhancing_diffusion, itk_lbr.gradient_anisotropic_diffusion
TIMES, COUNTS = {"diffusion_time": (0.5, 1.5, 5)}, {"number_of_iterations": (3, 10, 30)}
GRIDS = {
    "coherence_enhancing_diffusion": {"enhancement": ["cEED"], "lambda_": (0.01, 0.1, 1)} | TIMES,
    "edge_enhancing_diffusion": {"lambda_": (2, 6, 18)} | TIMES,
    "perona_malik_diffusion": {"lambda_": (3, 10, 30)} | TIMES,
    "gradient_anisotropic_diffusion": {"conductance_parameter": (0.5, 1.5, 4)} | COUNTS,
    "curvature_anisotropic_diffusion": {"conductance_parameter": (0.5, 1.5, 4)} | COUNTS,
    "curvature_flow": {"time_step": [0.125]} | COUNTS,
    "total_variation_denoising": {"weight": (6, 12, 24)},
    "total_variation_flow": {"diffusion_time": (6, 12, 24)},
}


def scene(*shape):
    noise = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=shape), 5)
    return 50 * np.tanh(4 * noise / noise.std())


def shot(clean, sigma=15, seed=0):
    return (clean + np.random.default_rng(seed).normal(0, sigma, clean.shape)).astype(np.float32)


def decibels_behind(function, image, clean, settings, where=..., **given):
    grid = GRIDS[function.__name__]
    others = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    best = min(rms((function(image, **other | given) - clean)[where]) for other in others)
    return 20 * np.log10(rms((function(image, **settings) - clean)[where]) / best)


@pytest.mark.parametrize("has_repeat", [False, True])
@pytest.mark.parametrize("name", GRIDS)
def test_they_are_about_as_good_as_the_best_of_a_grid(name, has_repeat):
    clean, function = scene(96, 100), getattr(itk_lbr, name)
    settings = suggest_settings(
        name, shot(clean), repeat=shot(clean, seed=1) if has_repeat else None
    )
    assert decibels_behind(function, shot(clean), clean, settings) < 0.3
    assert {type(value) for value in settings.values()} <= {int, float, str}


def test_a_repeat_needs_no_neural_network(monkeypatch):
    monkeypatch.setattr(judging, "Denoising", None)
    clean = scene(48, 48)
    assert suggest_settings(GRADIENT, shot(clean), repeat=shot(clean, seed=1))


def test_what_is_given_stays_and_comes_back():
    image, mask = shot(scene(48, 50)), np.ones((48, 50), bool)
    given = {"enhancement": "EED", "diffusion_time": 0.7, "mask": mask, "spacing": (1, 2)}
    settings = suggest_settings(LBR, image, **given)
    assert all(settings[name] is value for name, value in given.items()) and "lambda_" in settings
    assert suggest_settings(LBR, image, Lambda=0.5)["lambda_"] == 0.5
    steps = suggest_settings(GRADIENT, image, number_of_iterations=100)
    assert steps["number_of_iterations"] == 100 and steps["time_step"] < 0.1
    assert suggest_settings(GRADIENT, image, time_step=0.01)["number_of_iterations"] > 20


@pytest.mark.parametrize("name", GRIDS)
def test_units_do_not_matter(name):
    clean, function = scene(64, 64), getattr(itk_lbr, name)
    errors = []
    for gain, spacing in (1, 1), (1e4, 1e-3):
        image = sitk.GetImageFromArray(gain * shot(clean))
        image.SetSpacing((spacing, spacing))
        result = function(image, **suggest_settings(function, image))
        errors.append(rms(sitk.GetArrayFromImage(result) / gain - clean))
    assert errors[1] == pytest.approx(errors[0], rel=0.04)


@pytest.mark.parametrize("is_huge", [False, True])
@pytest.mark.parametrize("function", [LBR, GRADIENT])
def test_an_implant_that_the_crops_would_miss(function, is_huge, monkeypatch):
    """A huge frame is not searched for it, and gets thresholds that do not depend on it."""
    clean = scene(700, 720)
    usual = rms(function(shot(clean), **suggest_settings(function, shot(clean))) - clean)
    if is_huge:
        monkeypatch.setattr(tuners, "_SURVEYED", {2: 0})
        monkeypatch.setattr(tuners.Edges, "of_all", None)
    image = shot(clean)
    image[690:696, 20:26] = 30_000
    settings = suggest_settings(function, image)
    assert rms((function(image, **settings) - clean)[:650]) < 1.15 * usual
    assert is_huge == bool({"adimensionize", "fixed_average_gradient_magnitude"} & set(settings))


def test_only_what_is_inside_a_small_mask_counts():
    clean, mask = scene(600, 600), np.zeros((600, 600), bool)
    mask[500:570, 30:100] = True
    image = np.where(mask, shot(clean), shot(clean, 200))
    settings = suggest_settings(LBR, image, mask=mask)
    assert decibels_behind(LBR, image, clean, settings, mask, mask=mask) < 0.3


def test_frames_channels_volumes_and_dask():
    image = shot(scene(20, 40, 44))
    alone = suggest_settings(LBR, image)
    series = np.stack([image, 0 * image, 0 * image])  # the middle frame is blank
    assert suggest_settings(LBR, da.from_array(series, 20), axes="TZYX") == alone | {"axes": "TZYX"}
    colours = np.stack([shot(scene(64, 64), seed=seed) for seed in range(3)], -1)
    result = LBR(colours, **suggest_settings(LBR, colours, channel_axis=-1))
    assert rms(result - scene(64, 64)[..., None]) < 7


def test_with_a_guide():
    clean = scene(96, 100)
    image, repeat = shot(clean, 60), shot(clean, 60, 1)
    guided, alone = (
        rms(LBR(image, **suggest_settings(LBR, image, repeat=repeat, guide=guide)) - clean)
        for guide in (clean / 1000, None)
    )
    assert guided < 0.8 * alone


@pytest.mark.parametrize("enhancement", ["CED", "cCED"])
@pytest.mark.parametrize("period", [6, 14])
def test_ridges_set_the_scales(enhancement, period):
    clean = np.sin(2 * np.pi * np.hypot(*np.mgrid[30:160, 30:170]) / period)
    image = shot(clean, 0.7)
    settings = suggest_settings(LBR, image, enhancement=enhancement)
    assert 0.45 * period < settings["feature_scale"] < period
    usual = LBR(image, enhancement=enhancement)
    assert rms(LBR(image, **settings) - clean) < 0.8 * rms(usual - clean)


def test_it_says_when_it_cannot_help():
    with pytest.warns(UserWarning, match="no ridges"):
        suggest_settings(LBR, shot(np.zeros((128, 128))), enhancement="CED")
    for image, mask in (np.ones((9, 9)), None), (shot(scene(600, 600)), np.zeros((600, 600))):
        with pytest.warns(UserWarning, match="blank"):
            assert set(suggest_settings(GRADIENT, image, mask=mask)) == {"mask"}
    with pytest.raises(ValueError, match=r"cannot choose for denoise.*perona_malik"):
        suggest_settings(itk_lbr.denoise, np.ones((9, 9)))
    with pytest.raises(TypeError, match="Did you mean 'lambda_'"):
        suggest_settings(LBR, np.ones((9, 9)), lamda=1)


def test_the_search_follows_a_valley_within_its_effort():
    dials, tried = [search.Dial(name, 1, 2, 1e-3, 1e3) for name in "ab"], []

    def loss(values):
        tried.append(values)
        a, b = np.log(values["a"] / 20), np.log(values["b"] / 0.1)
        return 0.1 + (a + b) ** 2 + 0.2 * (a - b) ** 2

    found = search.minimise(dials, loss, lambda _: 1 / 64, lambda _: None)
    assert found == pytest.approx({"a": 20, "b": 0.1}, rel=0.15)
    tried.clear()
    search.minimise(dials, loss, lambda _: 1 / 8, lambda _: None)
    assert len(tried) == 8


def test_a_run_that_changes_next_to_nothing_says_so():
    image = shot(scene(96, 100))
    image[40:50, 40:50] = 3000
    with pytest.warns(UserWarning, match="next to nothing.*suggest_settings"):
        LBR(image)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        LBR(image, enhancement="cEED")
        LBR(image, diffusion_time=0)
        LBR(np.pad(np.ones((20, 20)), 30), enhancement="cEED")
