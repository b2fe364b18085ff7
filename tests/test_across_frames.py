"""`denoise` on a series: what the frames share is used, and what happens in one place is kept."""

import dask
import dask.array as da
import numpy as np
import pytest
from scenes import noise, psnr, radius, scene
from scipy import ndimage
from skimage import data

import itk_lbr
from itk_lbr import denoise
from itk_lbr._cli import main
from itk_lbr._engine import job

SHAPE, SIGMA = (72, 80), 0.1
BALL = radius(SHAPE) < 4


def together(frames, **options):
    axes = options.pop("axes", "T" + "ZYX"[4 - frames.ndim :])
    return denoise(frames, axes=axes, across_frames=True, **options)


def still(frames, shape=SHAPE):
    clean = np.stack([scene(shape) + 0.1 * noise(shape, 1, seed=8)] * frames)
    return clean, clean + SIGMA * noise(clean.shape)


@pytest.mark.parametrize(
    "frames, shape, lead", [(2, SHAPE, 1), (12, SHAPE, 5), (8, (20, 24, 26), 3)]
)
def test_a_still_scene_gains(frames, shape, lead):
    clean, noisy = still(frames, shape)
    apart = np.stack([denoise(frame) for frame in noisy])
    assert psnr(together(noisy), clean) > psnr(apart, clean) + lead


def test_frames_with_nothing_in_common_lose_little():
    clean = np.stack([scene(SHAPE, seed) for seed in range(6)])
    noisy = clean + SIGMA * noise(clean.shape)
    assert psnr(together(noisy), clean) > psnr(denoise(noisy, axes="TYX"), clean) - 1.5


def interpolate_one(frames):
    return np.concatenate([frames[:1], [(frames[0] + frames[2]) / 2], frames[2:]])


def detrend(frames):
    times = np.linspace(-1, 1, len(frames))[:, None, None]
    return frames - times * (times * frames).sum(0) / np.sum(times**2)


IN_TIME = {
    "one frame interpolated": interpolate_one,
    "one frame repeated": lambda frames: frames[[0, *range(len(frames) - 1)]],
    "slice timing": lambda frames: 0.6 * frames + 0.4 * np.roll(frames, 1, 0),
    "timing by row": lambda frames: (
        frames + np.linspace(0, 0.5, SHAPE[0])[:, None] * (np.roll(frames, 1, 0) - frames)
    ),
    "smoothed": lambda frames: ndimage.gaussian_filter1d(frames, 0.7, 0),
    "detrended": detrend,
}


@pytest.mark.filterwarnings("ignore:the frames were denoised one by one|next to nothing")
@pytest.mark.parametrize("frames", [3, 5, 12])
@pytest.mark.parametrize("change", IN_TIME)
def test_noise_that_frames_share_does_not_put_it_behind_single_frames(frames, change):
    clean = scene(SHAPE)
    noisy = IN_TIME[change](clean + SIGMA * noise((frames, *SHAPE)))
    assert psnr(together(noisy), clean) > psnr(denoise(noisy, axes="TYX"), clean) - 1


@pytest.mark.parametrize("frames", [4, 12])
def test_a_moving_scene_goes_frame_by_frame_and_says_so(frames):
    clean = np.stack([data.camera()[100:172, 200 + 2 * k : 280 + 2 * k] for k in range(frames)])
    noisy = clean + 12 * noise(clean.shape)
    with pytest.warns(UserWarning, match="one by one, since the scene moves"):
        np.testing.assert_array_equal(together(noisy), denoise(noisy, axes="TYX"))


@pytest.mark.filterwarnings("error:the frames were")
def test_fine_anatomy_gains_from_other_frames_even_if_much_changes():
    swell = np.stack([0.6 * SIGMA * noise(SHAPE, 4, seed) for seed in range(12)])
    weights = np.linalg.qr(noise((12, 12)))[0][:, :6]
    clean = 3 * SIGMA * noise(SHAPE, seed=20) + np.tensordot(weights, swell[:6], 1)
    noisy = clean + SIGMA * noise(clean.shape, seed=21)
    assert psnr(together(noisy), clean) > psnr(noisy, clean) + 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("is_padded", [False, True])
def test_each_frame_has_its_own_padding_and_hot_pixels(is_padded):
    clean, noisy = still(8)
    spoiled = np.where(np.random.default_rng(0).random(noisy.shape) < 0.001, 300, noisy)
    for k, frame in enumerate(spoiled[: 8 * is_padded]):
        frame[: 1 + k % 3], frame[:, -1 - k :] = 0, 0
    result, sound = together(spoiled), spoiled == noisy
    np.testing.assert_array_equal(result[~sound], spoiled[~sound])
    inner = sound & (radius(SHAPE) < 28)
    assert psnr(result[inner], clean[inner]) > psnr(together(noisy)[inner], clean[inner]) - 1


def test_a_hot_pixel_in_one_frame_leaves_no_speck_in_the_others():
    clean, noisy = still(12)
    places = radius(SHAPE).round() % 9 == 0
    hot = places & (np.indices(SHAPE).sum(0) % 5 == 0)
    noisy[3, hot] = 300
    errors = np.delete(together(noisy) - clean, 3, 0)
    assert errors[:, hot].std() < 1.25 * errors[:, ~hot].std()


def response(event):
    """What an event adds to the result."""
    _, noisy = still(len(event))
    return together(np.float32(noisy + event)) - together(noisy)


@pytest.mark.parametrize("frames", [3, 16])
def test_a_flash_stays_in_its_frame(frames):
    event = np.zeros((frames, *SHAPE))
    event[1, BALL] = 4 * SIGMA
    heights = response(event)[:, BALL].mean(1) / (4 * SIGMA)
    assert heights[1] > 0.75 and abs(np.delete(heights, 1)).max() < 0.1


def test_a_faint_blink_in_a_small_place_is_kept():
    on = np.arange(24) // 4 % 2 == 1
    heights = response(SIGMA * BALL * on[:, None, None])[:, BALL].mean(1) / SIGMA
    assert heights[on].mean() - heights[~on].mean() > 0.6


def test_a_moving_dot_leaves_no_trail():
    places = [np.roll(radius(SHAPE) < 2.5, 6 * k - 33, 1) for k in range(12)]
    change = response(5 * SIGMA * np.array(places)) / (5 * SIGMA)
    heights = np.array([[frame[place].mean() for place in places] for frame in change])
    assert heights.diagonal().min() > 0.6 and abs(heights[~np.eye(12, dtype=bool)]).max() < 0.1


def test_a_slow_drift_is_followed():
    ramp = np.linspace(0, 2 * SIGMA, 16)
    heights = response(ramp[:, None, None] * (radius(SHAPE) < 12))[:, radius(SHAPE) < 9].mean(1)
    np.testing.assert_allclose(heights, ramp, atol=0.2 * SIGMA)


def levels_of(frames, **options):
    method = itk_lbr._methods.denoising.Denoising(**options)
    outcome = itk_lbr._engine.run(method, itk_lbr._images.wrap(frames, axes="TYX"))
    return np.array([reports["MeasuredNoiseSigma"] for reports in outcome.frame_reports])


@pytest.mark.parametrize("across_frames", [False, True])
def test_steady_noise_has_a_steady_level_and_bleaching_is_followed(across_frames):
    clean, noisy = still(12)
    levels = levels_of(noisy, across_frames=across_frames)
    assert np.ptp(levels) < 0.15 * SIGMA
    light = 100 * clean.clip(0) * np.geomspace(1, 0.1, 12)[:, None, None]
    counts = np.random.default_rng(0).poisson(light).astype(np.float32)
    levels = levels_of(counts, across_frames=across_frames)
    np.testing.assert_allclose(levels, np.sqrt(light.mean((1, 2))), rtol=0.15)


def test_a_series_reveals_correlated_noise_under_a_texture():
    grain = np.stack([noise(SHAPE, 0.8, seed) for seed in range(8)])
    frames = 0.3 * noise(SHAPE, 0.5, seed=99) + SIGMA * grain
    np.testing.assert_allclose(levels_of(frames, across_frames=True), SIGMA, rtol=0.15)


def test_faint_noise_on_a_series_of_high_contrast_is_measured_too():
    frames = noise(SHAPE) + 0.02 * noise((6, *SHAPE), seed=2)
    np.testing.assert_allclose(levels_of(frames, across_frames=True), 0.02, rtol=0.1)


def test_frames_that_all_differ_cannot_be_told_from_frames_that_share_noise():
    courses = np.linalg.qr(noise((12, 12)))[0][:, :11]
    details = 3 * SIGMA * noise((11, *SHAPE), seed=5)
    frames = 10 * scene(SHAPE) + np.tensordot(courses, details, 1) + SIGMA * noise((12, *SHAPE))
    with pytest.warns(UserWarning, match="one by one"):
        np.testing.assert_array_equal(together(frames), denoise(frames, axes="TYX"))


def test_a_long_series_goes_in_windows(monkeypatch):
    monkeypatch.setattr(job, "_WINDOW_PIXELS", 1)
    noisy, shares = still(14, (32, 32))[1], []
    result = together(noisy, progress=shares.append)
    np.testing.assert_array_equal(result[7:], together(noisy[7:]))
    assert shares == sorted(shares) and shares[-1] == 1


def test_each_channel_is_a_series_and_alpha_passes_through():
    first, second = still(4)[1], 3 * still(4)[1][::-1]
    stack = np.stack([first, second, first], -1)
    result = together(stack, axes="TYXC", has_alpha=True, noise_sigma=(SIGMA, 3 * SIGMA))
    np.testing.assert_array_equal(result[..., 1], together(second, noise_sigma=3 * SIGMA))
    np.testing.assert_array_equal(result[..., 2], first)


def test_each_frame_may_have_its_own_mask():
    clean, noisy = still(4)
    mask = np.ones(noisy.shape, bool)
    mask[0, :30], noisy[1, 50, 50] = False, np.nan
    result = together(noisy, mask=mask)
    np.testing.assert_array_equal(result[0, :30], noisy[0, :30])
    assert np.isnan(result).sum() == 1
    assert (result - clean)[1:, :30].std() < 0.7 * SIGMA
    np.testing.assert_array_equal(together(noisy, mask=0 * mask), noisy)


def test_blank_and_copied_frames():
    clean, noisy = still(4)
    assert psnr(together(noisy[[0, 0, 0]]), clean[0]) > psnr(noisy, clean) + 3
    noisy[1] = 0
    result = together(noisy)
    assert not result[1].any() and psnr(result[0], clean[0]) > psnr(noisy[0], clean[0]) + 3


def test_strength_and_type():
    noisy = np.int16(1000 * still(4)[1])
    np.testing.assert_array_equal(together(noisy, strength=0), noisy)
    full, half = (together(noisy, strength=strength) for strength in (1, 0.5))
    assert full.dtype == np.int16
    assert np.std(half - noisy) == pytest.approx(np.std(full - noisy) / 2, rel=0.1)


def test_an_image_without_frames_is_told_so():
    with pytest.warns(UserWarning, match="no frames"):
        denoise(still(8, (24, 24))[1], across_frames=True)


def test_blocks_give_the_result_in_memory(tmp_path):
    on = np.arange(6) % 2 == 1
    noisy = np.float32(still(6)[1] + 2 * SIGMA * BALL * on[:, None, None])
    with dask.config.set({"temporary-directory": str(tmp_path), "num_workers": 2}):
        lazy = together(da.from_array(noisy, (2, 40, 30)))
        assert lazy.chunksize == (2, 40, 30)
        np.testing.assert_allclose(lazy.compute(), together(noisy), atol=1e-4)


def test_the_command_mentions_the_option(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", noisy := still(3)[1])
    words = ["denoise", "in.npy", "out.npy", "--axes", "TYX"]
    assert main(words) == 0 and "--across-frames" in capsys.readouterr().err
    assert main([*words, "--across-frames"]) == 0
    assert "--across-frames" not in capsys.readouterr().err
    np.testing.assert_array_equal(np.load("out.npy"), together(noisy))
