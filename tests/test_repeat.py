"""`denoise` with a second shot of the same scene."""

import dask
import dask.array as da
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from scenes import SHAPES, noise, psnr, radius, scene
from scipy import ndimage

import itk_lbr
from itk_lbr import denoise
from itk_lbr._cli import main


def shots(shape=SHAPES[0], grain=0.0, clean=None):
    clean = scene(shape) if clean is None else clean
    return clean, *(clean + 0.1 * noise(clean.shape, grain, seed) for seed in (1, 2))


@pytest.mark.parametrize("shape", SHAPES)
def test_it_returns_the_denoised_mean(shape):
    clean, first, second = shots(shape)
    result = denoise(first, repeat=second)
    assert psnr(result, clean) > psnr(denoise((first + second) / 2), clean) - 0.3
    np.testing.assert_allclose(denoise(second, repeat=first), result, atol=1e-5)
    np.testing.assert_allclose(
        denoise(first, repeat=second, strength=0), (first + second) / 2, 1e-6
    )


def test_the_difference_tells_coarse_noise_from_detail():
    clean, first, second = shots(grain=1.6)
    mean = (first + second) / 2
    assert psnr(denoise(first, repeat=second), clean) > psnr(mean, clean) + 2


def test_the_difference_tells_a_fine_texture_from_noise():
    clean, first, second = shots(clean=0.3 * noise(SHAPES[0], seed=7))
    mean = (first + second) / 2
    assert psnr(denoise(first, repeat=second), clean) > psnr(mean, clean) - 1


def test_shots_may_differ_in_brightness():
    clean, first, second = shots()
    result = denoise(first + 3, repeat=second - 3)
    assert psnr(result, clean) > psnr(denoise(first, repeat=second), clean) - 0.1


def test_masks_and_missing_pixels():
    clean, first, second = shots()
    mask, mean = radius(clean.shape) < 60, (first + second) / 2
    result = denoise(first, repeat=second, mask=mask)
    np.testing.assert_allclose(result[~mask], mean[~mask], 1e-6)
    other = denoise(first, repeat=np.where(mask, second, 900).astype("f4"), mask=mask)
    np.testing.assert_array_equal(other[mask], result[mask])
    for missing in np.where(mask, second, np.nan), np.ma.array(second, mask=~mask):
        found = denoise(first, repeat=missing)
        np.testing.assert_allclose(found, np.where(mask, result, first), atol=1e-5)


def test_channels_frames_and_types():
    clean = np.stack([scene(SHAPES[0]), 0.9 * scene(SHAPES[0]), scene(SHAPES[0], 4)])
    first, second = (np.uint8(100 * shot.clip(0) + 130) for shot in shots(clean=clean)[1:])
    for axes in "CYX", "TYX":
        result = denoise(first, repeat=second, axes=axes)
        alone = denoise((1.0 * first + second) / 2, axes=axes)
        assert result.dtype == np.uint8
        assert psnr(result, 100 * clean + 129.5) > psnr(alone, 100 * clean + 129.5) - 0.5
    np.testing.assert_array_equal(result[2], denoise(first[2], repeat=second[2]))


def test_blocks_give_the_result_in_memory(tmp_path):
    _, first, second = shots(clean=np.stack([scene((150, 140))] * 2))
    mask = radius(first.shape[1:]) < 80
    with dask.config.set({"itk-lbr.block-memory": "1MB", "temporary-directory": str(tmp_path)}):
        for repeat in second, da.from_array(second, 64):
            lazy = denoise(da.from_array(first, 50), repeat=repeat, axes="CYX", mask=mask)
            assert lazy.chunksize == (2, 50, 50)
            expected = denoise(first, repeat=second, axes="CYX", mask=mask)
            np.testing.assert_allclose(lazy.compute(), expected, atol=1e-4)


def test_images_of_other_libraries():
    _, first, second = shots((20, 24, 28))
    expected = denoise(first, repeat=second)
    result = denoise(sitk.GetImageFromArray(first), repeat=sitk.GetImageFromArray(second))
    np.testing.assert_allclose(sitk.GetArrayFromImage(result), expected, atol=1e-5)
    one, other = (nibabel.Nifti1Image(shot, np.eye(4)) for shot in (first, second))
    np.testing.assert_allclose(denoise(one, repeat=other).dataobj, expected, atol=1e-5)


def test_what_is_refused():
    _, first, second = shots()
    for repeat, cause in (
        (first, "same image"),
        (first.copy(), "same image"),
        (second[1:], "differ in size"),
        (20 * scene(first.shape, 3) + second, "register"),
    ):
        with pytest.raises(ValueError, match=cause):
            denoise(first, repeat=repeat)
    elsewhere = sitk.GetImageFromArray(second)
    elsewhere.SetOrigin((5, 0))
    with pytest.raises(ValueError, match="the repeat and the image differ in origin"):
        denoise(sitk.GetImageFromArray(first), repeat=elsewhere)
    with pytest.raises(ValueError, match="across frames"):
        denoise(first, repeat=second, across_frames=True)
    with pytest.raises(TypeError, match="repeat"):
        itk_lbr.perona_malik_diffusion(first, repeat=second)


def test_a_shifted_repeat_draws_a_warning():
    clean = 2.5 * scene(SHAPES[0])
    _, first, second = shots(clean=clean)
    with pytest.warns(UserWarning, match="check that they are registered"):
        denoise(first, repeat=ndimage.shift(second, (2, 1), order=0, mode="mirror"))


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    _, first, second = shots()
    np.save("even.npy", first)
    np.save("odd.npy", second)
    words = ["denoise", "even.npy", "--repeat", "odd.npy"]
    assert main([*words, "out.npy", "--removed", "removed.npy"]) == 0
    np.testing.assert_array_equal(np.load("out.npy"), denoise(first, repeat=second))
    mean = np.load("out.npy") + np.load("removed.npy")
    np.testing.assert_allclose(mean, (first + second) / 2, atol=1e-6)
    for output, cause in ("odd.npy", "the input"), ("folder/", "batch"):
        assert main([*words, output]) != 0
        assert cause in capsys.readouterr().err
    np.testing.assert_array_equal(np.load("odd.npy"), second)
