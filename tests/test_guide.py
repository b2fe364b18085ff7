"""Diffusion whose edges come from another image."""

import warnings

import dask
import dask.array as da
import itk
import numpy as np
import pytest
import SimpleITK as sitk
from support import apply, blobs, error, pixels, rms, to_itk

import itk_lbr
from itk_lbr._parameters import snake_case

GUIDED = ["coherence", "perona_malik", "edge", "vessel", "implicit"]
SHAPE = 40, 44
CEED = {"enhancement": "cEED", "lambda_": 0.01, "noise_scale": 0, "feature_scale": 0.5}


@pytest.mark.parametrize(
    "name, settings", [("coherence", CEED), ("perona_malik", {"lambda_": 0.02, "noise_scale": 0})]
)
def test_a_clean_guide_keeps_edges_that_noise_hides(name, settings):
    clean = np.kron(np.eye(2, dtype=np.float32), np.ones((24, 24), np.float32))
    image = clean + np.random.default_rng(0).normal(0, 1, clean.shape).astype(np.float32)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        guided = apply(name, image, guide=3 - clean, diffusion_time=20, **settings)
    alone = [apply(name, image, diffusion_time=t, lambda_=k) for t in (1, 4) for k in (0.3, 5)]
    assert rms(guided - clean) < 0.7 * min(rms(result - clean) for result in alone)


@pytest.mark.parametrize("name", GUIDED)
def test_the_result_is_linear_in_the_image_and_has_none_of_the_guide(name):
    guide, one, other = (blobs(SHAPE, seed=seed) for seed in range(3))
    parts = [apply(name, image, guide=guide) for image in (one, other)]
    mixed = apply(name, 1000 * one + 500 * other, guide=guide)
    assert error(mixed, 1000 * parts[0] + 500 * parts[1]) < 1e-4
    assert error(parts[0], apply(name, one)) > 0.05
    assert (apply(name, np.full(SHAPE, 7, np.float32), guide=guide) == 7).all()


@pytest.mark.parametrize("name", GUIDED)
def test_an_image_that_guides_itself_takes_the_usual_first_step(name):
    image = blobs(SHAPE)
    usual = apply(name, image, diffusion_time=0.005) - image
    assert error(apply(name, image, guide=image, diffusion_time=0.005) - image, usual) < 1e-3


@pytest.mark.parametrize("scheme", ["Explicit", "FastExplicit"])
def test_it_is_linear_diffusion_on_tensors_that_are_made_once(scheme):
    image, guide, calls = blobs(SHAPE), blobs(SHAPE, seed=1), []

    def rule(values):
        calls.append(len(values))
        return 1 / (1 + values / 0.05)

    result = itk_lbr.anisotropic_diffusion(
        image, rule, guide=guide, diffusion_time=9, scheme=scheme
    )
    assert calls == [image.size]
    tensors = itk_lbr.structure_tensor(guide, noise_scale=0.5, rescale_for_unit_maximum_trace=True)
    values, vectors = np.linalg.eigh(tensors.astype(float))
    tensors = np.einsum("...ik,...k,...jk->...ij", vectors, rule(values), vectors)
    options = {"max_diffusion_time": 9, "max_number_of_time_steps": 999, "scheme": scheme}
    assert error(result, itk_lbr.linear_anisotropic_diffusion(image, tensors, **options)) < 1e-4


def test_frames_and_channels():
    images, guides = blobs((2, *SHAPE)), blobs((2, *SHAPE), seed=1)
    each = [[apply("coherence", image, guide=guide) for image in images] for guide in guides]
    for axes in "TYX", "CYX":
        assert (
            error(apply("coherence", images, axes=axes, guide=guides[0]), np.array(each[0])) < 1e-6
        )
    by_frame = apply("coherence", images, axes="TYX", guide=guides)
    assert error(by_frame, np.array([each[0][0], each[1][1]])) < 1e-6
    colours = np.stack([0 * guides[0], guides[0], -guides[0]], -1)
    assert error(apply("coherence", images[0], guide=colours), each[0][0]) < 1e-5
    in_channels = apply("coherence", images, axes="CYX", guide=np.moveaxis(colours, -1, 0))
    assert error(in_channels, np.array(each[0])) < 1e-5


@pytest.mark.parametrize("name", ["coherence", "perona_malik"])
def test_masks_and_gaps_in_the_guide(name):
    image, guide, mask = blobs(SHAPE), blobs(SHAPE, seed=1), blobs(SHAPE, 0, seed=2) > 0
    result = apply(name, image, guide=guide, mask=mask)
    assert (result[~mask] == image[~mask]).all()
    assert (apply(name, image, guide=np.where(mask, guide, 1e4), mask=mask) == result).all()
    gaps = apply(name, image, guide=np.where(mask, guide, np.nan))
    assert np.isfinite(gaps).all() and rms((gaps - image)[~mask]) > 0.05
    assert (apply(name, image, guide=np.ma.array(guide, mask=~mask)) == gaps).all()


@pytest.mark.parametrize("name", ["coherence", "perona_malik", "edge"])
@pytest.mark.parametrize("kind", [np.asarray, da.from_array, lambda _: None])
def test_dask_gives_the_same(name, kind):
    image, guide = blobs((120, 130)), kind(3 * blobs((120, 130), seed=1))
    options = {"mask": blobs((120, 130), 0, seed=2) > 0, "diffusion_time": 0.7}
    with dask.config.set(num_workers=4):
        lazy = apply(name, da.from_array(image, 50), guide=guide, **options)
    whole = apply(name, image, guide=None if guide is None else np.asarray(guide), **options)
    assert error(lazy.compute(), whole) < 1e-4


@pytest.mark.parametrize("name", ["CoherenceEnhancingDiffusion", "PeronaMalikDiffusion"])
def test_the_classes(name):
    image, guide = blobs(SHAPE), blobs(SHAPE, seed=1)
    wanted = getattr(itk_lbr, snake_case(name))(image, guide=guide, lambda_=0.2)
    given = [sitk.GetImageFromArray(array) for array in (image, guide)]
    simple = getattr(itk_lbr.sitk, name)(given[0], guide=given[1], lambda_=0.2)
    assert (sitk.GetArrayFromImage(simple) == wanted).all()

    own = to_itk(guide)
    native = getattr(itk_lbr, f"{name}ImageFilter").New(to_itk(image), Lambda=0.2)
    native.Update()
    native.SetGuideImage(own)
    native.Update()
    assert (pixels(native.GetOutput()) == wanted).all()
    itk.array_view_from_image(own)[...] = 0
    own.Modified()
    native.Update()
    assert error(pixels(native.GetOutput()), wanted) > 0.01


def test_the_last_tensors_are_the_guides():
    kind, guide = itk_lbr.CoherenceEnhancingDiffusionImageFilter, to_itk(blobs(SHAPE, seed=1))
    guided, alone = kind.New(to_itk(blobs(SHAPE)), guide=guide), kind.New(guide, DiffusionTime=0.01)
    for diffusion in guided, alone:
        diffusion.Update()
    assert error(pixels(guided.GetLastTensorImage()), pixels(alone.GetLastTensorImage())) < 1e-6
    assert not hasattr(itk_lbr.GradientAnisotropicDiffusionImageFilter, "SetGuideImage")


def test_bad_guides():
    image = blobs(SHAPE)
    with pytest.raises(ValueError, match="the guide and the image differ in size"):
        apply("coherence", image, guide=image[1:])
    moved = sitk.GetImageFromArray(image)
    moved.SetOrigin((5, 0))
    with pytest.raises(ValueError, match="resample the guide"):
        apply("coherence", sitk.GetImageFromArray(image), guide=moved)
    for keyword in "guide", "guide_image":
        with pytest.raises(TypeError, match="no keyword"):
            apply("gradient", image, **{keyword: image})
