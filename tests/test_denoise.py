"""`denoise`: what it gains on each kind of noise, what it leaves alone, and its interface."""

import warnings
from pathlib import Path

import dask
import dask.array as da
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image
from scenes import NOISES, SHAPES, noise, psnr, radius, scene
from scipy import ndimage
from skimage import data
from support import to_itk

import itk_lbr
from itk_lbr import denoise, estimate_noise
from itk_lbr._cli import main

pytestmark = pytest.mark.filterwarnings("ignore:next to nothing|the noise is hard to tell")


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", NOISES)
def test_each_noise_is_measured_and_removed_as_by_a_tuned_filter(shape, kind):
    """So plain a picture is cEED's best case: it is up to 0.3 dB ahead there."""
    clean = scene(shape)
    noisy = NOISES[kind](clean)
    assert estimate_noise(noisy) == pytest.approx((noisy - clean).std(), rel=0.12)
    tuned = max(
        psnr(itk_lbr.coherence_enhancing_diffusion(noisy, enhancement="cEED", **settings), clean)
        for settings in ({"diffusion_time": t, "lambda_": c} for t in (1, 4) for c in (0.01, 0.1))
    )
    assert psnr(denoise(noisy), clean) > tuned - (0.4 if len(shape) == 2 else 0)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("fill", [0, -32768])
def test_padding_stays_and_spoils_nothing(shape, fill):
    clean = 1000 * scene(shape)
    noisy = (clean + 50 * noise(shape)).astype(np.int16)
    padded = np.pad(noisy, 12, constant_values=fill)
    assert estimate_noise(padded) == pytest.approx(50, rel=0.06)
    result, inner = denoise(padded), (slice(12, -12),) * len(shape)
    assert psnr(result[inner], clean) > psnr(denoise(noisy), clean) - 0.3
    result[inner] = fill
    assert (result == fill).all()


def test_a_faint_line_beside_air_and_metal():
    y, x = np.indices((150, 150))
    ct = np.where(np.hypot(y - 75, x - 75) < 60, 30, -1000) + 12 * noise((150, 150))
    ct[50:95, 90] += 100
    ct[108:112, 60:64] = 25000
    result = denoise(ct.astype(np.int16))
    assert result[55:90, 90].mean() > 110 and result[50:95, 45:80].std() < 4


@pytest.mark.parametrize("shape", SHAPES)
def test_images_without_noise(shape):
    labels = (5 * scene(shape)).astype(np.uint8)
    atlas = np.uint8(noise(shape, 3) > 1) * (labels + 1) * 3
    atlas[atlas == 3] = 2
    for image in labels, atlas, np.full(shape, 7.5), np.zeros(shape, bool):
        assert estimate_noise(image) == 0
        np.testing.assert_array_equal(denoise(image), image)
    assert psnr(denoise(scene(shape)), scene(shape)) > 55


def sparse_labels():
    rng, regions = np.random.default_rng(3), scene(SHAPES[1]) > 0.5
    for count in 1, 30, 400:
        seeds = np.zeros(SHAPES[0], np.float32)
        seeds.flat[rng.choice(seeds.size, count, replace=False)] = np.arange(1, count + 1)
        yield from (seeds, 255 * np.uint8(seeds > 0))
    shells = regions & ~ndimage.binary_erosion(regions)
    yield from (np.float32(shells), 4000 * np.uint16(shells[20]))
    path = np.zeros(SHAPES[1], np.uint8)
    path[np.arange(40), np.arange(40), np.arange(40) // 2] = 1
    yield path


@pytest.mark.parametrize("labels", sparse_labels())
def test_a_sparse_label_map_is_unchanged_or_draws_a_warning(labels, recwarn):
    is_unchanged = np.array_equal(denoise(labels), labels)
    assert is_unchanged or any("if this is a label map" in str(w.message) for w in recwarn)


@pytest.mark.filterwarnings("error:most pixels")
@pytest.mark.parametrize("rate", [0.03, 0.3])
def test_few_photons_are_not_taken_for_labels(rate):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rate * scene(SHAPES[0]))
    for image in counts, rng.gamma(counts, 40).round():
        assert denoise(np.float32(image)).std() < 0.5 * image.std()


@pytest.mark.filterwarnings("error:most pixels")
def test_nor_is_noise_in_a_mask_smaller_than_a_tile():
    image, mask = np.random.default_rng(0).random((16, 16)), radius((16, 16)) < 5
    assert denoise(image, mask=mask)[mask].std() < image[mask].std()


def test_a_photograph_is_all_but_unchanged():
    image = data.retina()[400:900, 200:700, 1] / np.float32(255)
    assert psnr(denoise(image), image) > 40


def test_strength():
    noisy = NOISES["white"](data.text() / np.float32(255))
    removed = [(denoise(noisy, strength=s) - noisy).std() for s in (0, 0.5, 1, 2)]
    assert removed[0] == 0 and (np.diff(removed) > 0).all()
    assert removed[1] == pytest.approx(removed[2] / 2, rel=0.01)


def test_units_do_not_matter():
    noisy = NOISES["Poisson"](scene((30, 60, 64)))
    expected = denoise(noisy, spacing=(3, 1, 1))
    result = denoise(noisy * np.float32(3e4) - 1000, spacing=(3e-6, 1e-6, 1e-6))
    assert abs((result + 1000) / 3e4 - expected).max() < 1e-3


@pytest.mark.parametrize("shape", [(70, 61), (24, 29, 26)])
def test_turning_the_image_turns_the_result(shape):
    noisy = NOISES["Poisson"](scene(shape)).astype(float)
    result = denoise(noisy)
    np.testing.assert_allclose(np.flip(denoise(np.flip(noisy, 1).T).T, 1), result, atol=1e-7)
    assert result.mean() == pytest.approx(noisy.mean(), abs=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_pixels_outside_a_mask_stay_and_affect_nothing(shape):
    noisy, mask = NOISES["white"](scene(shape)), scene(shape, 7) > 0.5
    result, other = (denoise(np.where(mask, noisy, fill), mask=mask) for fill in (0.5, 900))
    np.testing.assert_array_equal(result[mask], other[mask])
    assert (other[~mask] == 900).all() and (result - scene(shape))[mask].std() < 0.04


def test_a_given_sigma():
    noisy = NOISES["uneven"](scene(SHAPES[0]))
    np.testing.assert_array_equal(denoise(noisy, noise_sigma=estimate_noise(noisy)), denoise(noisy))
    np.testing.assert_array_equal(denoise(noisy, noise_sigma=0), noisy)
    labels = np.float32(scene(SHAPES[0]) > 0.5)
    assert (denoise(labels, noise_sigma=1) - labels).std() > 0.05
    for bad in -1, np.nan, (0.1, 0.1), [-1.0]:
        with pytest.raises(ValueError, match="noise_sigma"):
            denoise(noisy, noise_sigma=bad)


def test_extreme_levels_stay_within_float32():
    noisy = NOISES["white"](scene((60, 60)))
    faint = np.where(radius(noisy.shape) < 12, noisy, np.float32(1e-30) * noisy)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        np.testing.assert_allclose(denoise(noisy, noise_sigma=1e-30), noisy, atol=0.02)
        assert denoise(noisy, noise_sigma=1e300).std() < noisy.std()
        assert np.isfinite(denoise(faint)).all()
        huge = 1e308 * noisy.astype(float)
        np.testing.assert_allclose(denoise(huge, noise_sigma=1) / 1e308, noisy, atol=0.02)


def test_channels_each_have_their_own_noise():
    shape, sigmas = SHAPES[0], (0.01, 0.2, 0)
    clean = np.stack([scene(shape), scene(shape, 4), np.ones(shape, np.float32)])
    noisy = clean + np.stack([s * noise(shape, seed=k) for k, s in enumerate(sigmas)])
    assert estimate_noise(noisy, channel_axis=0) == pytest.approx(sigmas, rel=0.12)
    for result, channel in zip(denoise(noisy, channel_axis=0), noisy, strict=True):
        np.testing.assert_allclose(result, denoise(channel), atol=1e-4)


def test_colours_share_their_edges():
    clean = scene(SHAPES[0])[..., None] * np.float32([1, 0.9, 0.8])
    noisy = NOISES["white"](clean)
    apart = np.stack([denoise(noisy[..., k]) for k in range(3)], -1)
    assert psnr(denoise(noisy, channel_axis=-1), clean) > psnr(apart, clean)


def test_a_photographs_colours_are_denoised_together():
    clean = data.immunohistochemistry()[:200, :200] / np.float32(255)
    noisy = clean + 0.1 * noise(clean.shape)
    apart = np.stack([denoise(noisy[..., k]) for k in range(3)], -1)
    assert psnr(denoise(noisy, channel_axis=-1), clean) > psnr(apart, clean) + 1


def test_noise_that_all_colours_share_is_not_taken_for_detail():
    clean = scene(SHAPES[0])[..., None] * np.float32([1, 0.9, 0.8])
    noisy = clean + 0.08 * noise(SHAPES[0])[..., None] + 0.02 * noise(clean.shape, seed=3)
    grey, alone = denoise(noisy, channel_axis=-1).mean(-1), denoise(noisy.mean(-1))
    assert psnr(grey, clean.mean(-1)) > psnr(alone, clean.mean(-1)) - 0.1


@pytest.mark.parametrize("seeds", [(0, 4), (0, 0)], ids=["unrelated", "related"])
def test_a_spot_in_one_channel_stays_there(seeds):
    spot = np.exp(-0.5 * (radius(SHAPES[0]) / 2) ** 2)
    noisy = NOISES["white"](np.stack([scene(SHAPES[0], seed) for seed in seeds]))
    change = denoise(noisy + np.stack([spot, 0 * spot]), channel_axis=0) - denoise(
        noisy, channel_axis=0
    )
    kept, bled = (change * spot).sum((1, 2)) / np.sum(spot**2)
    assert kept > 0.85 and abs(bled) < (0.1 if seeds[0] == seeds[1] else 1e-3)


def streakiness(image):
    """The median coherence of the structure tensor: 1 for stripes."""
    values = np.linalg.eigvalsh(itk_lbr.structure_tensor(image, feature_scale=3))
    return np.median(np.ptp(values, axis=-1) / (values[..., 0] + values[..., -1]))


@pytest.mark.parametrize(
    "shape, size, density",
    [((200, 200), 1.2, 0.06), ((200, 200), 2.5, 0.015), ((44, 44, 44), 1.2, 0.015)],
)
def test_faint_dots_do_not_become_filaments(shape, size, density):
    dots = ndimage.gaussian_filter(1.0 * (np.random.default_rng(7).random(shape) < density), size)
    clean = np.float32(dots / dots.std())
    noisy = clean + 1.5 * noise(shape)
    blurs = (ndimage.gaussian_filter(noisy, s) for s in np.arange(0.6, 3, 0.1))
    best, result = max(blurs, key=lambda blur: psnr(blur, clean)), denoise(noisy)
    assert psnr(result, clean) > psnr(best, clean) - 0.1
    assert streakiness(result) < streakiness(best) + 0.08


def test_a_loud_background_does_not_blur_the_head():
    shape = (48, 48, 48)
    clean, distance = 2000 + 600 * np.tanh(3 * noise(shape, 2, seed=4)), radius(shape)
    outside = np.random.default_rng(1).uniform(0, 4095, shape)
    noisy = np.where(distance < 18, clean + 80 * noise(shape), outside).astype(np.float32)
    assert (denoise(noisy) - clean)[distance < 14].std() < 80


def test_a_real_mri_comes_closer_to_its_repeat():
    scan = nibabel.load(Path(nibabel.__file__).parent / "tests/data/example4d.nii.gz")
    first, second = scan.get_fdata(dtype=np.float32).T
    result = denoise(first, spacing=(2.2, 2, 2))
    assert (result[first == 0] == 0).all()
    assert psnr(result, second) > psnr(first, second) - 0.1


def test_a_given_sigma_leaves_no_doubt_in_a_volume():
    scan = nibabel.load(Path(nibabel.__file__).parent / "tests/data/example4d.nii.gz")
    image = scan.get_fdata(dtype=np.float32)[32:96, 16:80, :, 0]
    doubtful, sure = (denoise(image, noise_sigma=s) - image for s in (None, estimate_noise(image)))
    assert 0.55 < doubtful.std() / sure.std() < 0.9


def test_the_border_is_as_clean_as_the_middle():
    result = denoise(noise((200, 200)))
    assert np.std([result[0], result[-1], result[:, 0], result[:, -1]]) < 0.2


def test_it_says_when_it_cannot_tell():
    smooth = ndimage.zoom(scene((40, 40)), 4)
    for image in smooth, np.uint8(smooth > 0.5):
        with pytest.warns(UserWarning, match="next to nothing was removed.*noise_sigma, or a mask"):
            denoise(image)
    with pytest.warns(UserWarning, match="hard to tell from detail.*noise_sigma, or a mask"):
        denoise(data.grass()[:200, :200])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        denoise(smooth, noise_sigma=1e-4)
        for add in NOISES.values():
            denoise(add(scene(SHAPES[0])))


def test_anatomy_is_not_taken_for_correlated_noise():
    """Neither in slices that have nothing in common, nor in a small image full of detail."""
    slices = np.stack([scene((64, 64), seed) for seed in range(20)])
    busy = noise((48, 48), 1.5) / 6
    for clean, spacing in (slices, (8, 1, 1)), (busy, 1):
        noisy = clean + 0.03 * noise(clean.shape, seed=9)
        assert estimate_noise(noisy) == pytest.approx(0.03, rel=0.15)
        assert psnr(denoise(noisy, spacing=spacing), clean) > psnr(noisy, clean) + 2


@pytest.mark.parametrize("shape", [(300, 300), (60, 60, 60)])
def test_a_lone_faint_spot_survives(shape):
    spot, middle = np.zeros(shape, np.float32), tuple(n // 2 for n in shape)
    spot[middle] = 1
    spot = ndimage.gaussian_filter(spot, 1.2)
    result = denoise(6 * spot / spot.max() + noise(shape))
    assert result[middle] > 4 and result[:15].std() < 0.12


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("peak", [3, 30])
def test_few_photons_on_a_black_background(shape, peak):
    clean = ndimage.gaussian_filter(1.0 * (noise(shape, 3) > 1.7), 1)
    noisy = np.random.default_rng(2).poisson(peak * clean) / np.float32(peak)
    assert psnr(denoise(noisy), clean) > psnr(noisy, clean) + 4


def test_scattered_holes_do_not_hide_the_noise():
    clean = scene(SHAPES[1])
    holes = np.random.default_rng(5).random(clean.shape) < 0.1
    noisy = np.where(holes, np.nan, NOISES["white"](clean))
    assert estimate_noise(noisy) == pytest.approx(0.08, rel=0.1)
    result = denoise(noisy)
    assert np.isnan(result[holes]).all() and psnr(result[~holes], clean[~holes]) > 31


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (1, 300), (5, 5), (2, 50, 60), (4, 4, 4)])
def test_small_and_thin_images(shape):
    image = noise(shape) if shape != (1, 1) else np.ones(shape)
    assert denoise(image, spacing=1).std() <= (0.7 if image.size > 200 else 1) * image.std()
    np.testing.assert_array_equal(denoise(image, spacing=1, mask=np.zeros(shape)), image)


@pytest.mark.parametrize("chunks", [-1, (1, 70, 33)])
def test_blocks_give_the_result_in_memory(chunks, tmp_path):
    clean = scene((230, 210))
    image = np.stack([NOISES["uneven"](clean), 4 * NOISES["Poisson"](clean)])
    image[:, :, :30], image[:, 100:104, 100] = 0, np.nan
    with dask.config.set({"itk-lbr.block-memory": "2MB", "temporary-directory": str(tmp_path)}):
        lazy = da.from_array(image, chunks)
        assert estimate_noise(lazy, channel_axis=0) == estimate_noise(image, channel_axis=0)
        result = denoise(lazy, channel_axis=0, strength=0.9).compute()
    np.testing.assert_allclose(result, denoise(image, channel_axis=0, strength=0.9), atol=1e-4)


def test_the_classes_report():
    noisy = NOISES["Poisson"](scene(SHAPES[0]))
    pipeline = itk_lbr.DiffusionDenoisingImageFilter.New(to_itk(noisy), Strength=2)
    pipeline.Update()
    simple = itk_lbr.sitk.DiffusionDenoisingImageFilter()
    simple.SetStrength(2)
    results = (
        pipeline.GetOutput(),
        sitk.GetArrayFromImage(simple.Execute(sitk.GetImageFromArray(noisy))),
    )
    for done, result in zip((pipeline, simple), results, strict=True):
        np.testing.assert_array_equal(result, denoise(noisy, strength=2))
        assert done.GetMeasuredNoiseSigma() == estimate_noise(noisy)
        assert done.GetEffectiveNoiseSigma() == 2 * estimate_noise(noisy)
        assert "brightness" in done.GetNoiseDescription()
        assert done.GetEffectiveNumberOfTimeSteps() > 0 < done.GetEffectiveDiffusionTime()


def test_the_command_and_its_preview(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    noisy = NOISES["white"](scene((96, 96)))
    np.save("in.npy", noisy)
    assert main(["denoise", "in.npy", "out.npy"]) == 0
    np.testing.assert_array_equal(np.load("out.npy"), denoise(noisy))
    assert f"noise {estimate_noise(noisy):.3g} (white, even)" in capsys.readouterr().err
    assert main(["preview", "in.npy", "sheet.png", "--strengths", "1", "2"]) == 0
    sheet = np.asarray(Image.open("sheet.png"))[..., 0]
    assert sheet.shape == (2 * 320 + 32, 3 * 296 + 8)
    removed = sheet[376:664:3, 304:592:3] / 255 - 0.5
    assert np.corrcoef(removed.ravel(), (noisy - denoise(noisy)).ravel())[0, 1] > 0.99


def test_the_command_writes_what_it_removed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    noisy = np.uint16(1000 + 1000 * NOISES["white"](scene((48, 48))))
    np.save("in.npy", noisy)
    assert main(["denoise", "in.npy", "out.npy", "--removed", "removed.tif"]) == 0
    removed = itk_lbr.read("removed.tif").array
    assert removed.min() < 0
    np.testing.assert_array_equal(np.load("out.npy") + removed, noisy)

    before = sorted(tmp_path.iterdir())
    for words, cause in (
        ("new.npy --removed new.npy", "another name"),
        ("new.npy --removed in.npy", "the input"),
        ("new.npy --removed removed.png", "float32"),
        ("folder/ --removed new.npy", "batch"),
    ):
        assert main(["denoise", "in.npy", *words.split()]) != 0
        assert cause in capsys.readouterr().err
    assert sorted(tmp_path.iterdir()) == before


def test_the_summary_says_when_nothing_was_removed(tmp_path, capsys):
    np.save(tmp_path / "in.npy", np.uint8(scene((48, 48)) > 0.5))
    assert main(["denoise", str(tmp_path / "in.npy"), str(tmp_path / "out.npy")]) == 0
    assert "nothing was changed; next to nothing was removed" in capsys.readouterr().err
