"""The FastExplicit scheme."""

import tracemalloc
from functools import partial

import dask
import dask.array as da
import numpy as np
import pytest
from scipy import ndimage
from skimage import data
from support import apply, blobs, error, pixels, rms, tensor_field, to_itk, unpack

import itk_lbr
from itk_lbr import coherence_enhancing_diffusion as enhance
from itk_lbr._numerics.grid import Grid

FAST = {"scheme": "FastExplicit"}
linear = partial(itk_lbr.linear_anisotropic_diffusion, max_number_of_time_steps=10**6)


def ridges(n=128):
    y, x = np.indices((n, n), np.float32)
    noise = np.random.default_rng(0).standard_normal((n, n), np.float32)
    return np.sin(0.6 * np.hypot(x + 200, y - 300 + 60 * np.sin(x / 90))) + 0.4 * noise


def isotropic(image):
    return np.broadcast_to(np.eye(image.ndim), (*image.shape, image.ndim, image.ndim))


def executed(image, **settings):
    instance = itk_lbr.sitk.CoherenceEnhancingDiffusionFilter()
    for name, value in settings.items():
        getattr(instance, "Set" + name)(value)
    return instance.Execute(image), instance


def test_a_cycle_along_a_line_is_a_box_filter():
    """So it is where dt is at the limit of stability (Grewenig et al., 2010)."""
    line, length = np.random.default_rng(0).random((1, 200)), 12
    tensors, time = isotropic(line), length * (length + 1) / 6
    result = linear(line, tensors, max_diffusion_time=0.9989 * time, number_of_cycles=1, **FAST)
    assert abs(result - ndimage.uniform_filter1d(line, 2 * length + 1)).max() < 0.01


@pytest.mark.parametrize("time", [0.5, 3, 20, 100])
@pytest.mark.parametrize(
    ("make", "enhancement"),
    [
        (ridges, "cCED"),
        (lambda: data.brick()[:128, :128].astype(np.float32), "CED"),
        (lambda: data.astronaut()[::4, ::4, 1] / np.float32(255) + blobs((128, 128)) / 4, "cEED"),
        (partial(blobs, (28, 30, 32)), "EED"),
    ],
)
def test_it_stays_near_the_explicit_result_and_keeps_the_mean(make, enhancement, time):
    image = make()
    run = partial(enhance, image, enhancement=enhancement, lambda_=0.02, diffusion_time=time)
    result = run(**FAST)
    assert rms(result - run()) < 0.003 * np.ptp(image)
    assert abs(result.mean(dtype=float) - image.mean(dtype=float)) < 1e-5 * np.ptp(image)
    assert image.min() <= result.min() and result.max() <= image.max()


@pytest.mark.parametrize(("name", "time"), [("edge", 20), ("vessel", 4)])
def test_the_other_filters_with_a_scheme(name, time):
    image = blobs((100, 90))
    run = partial(apply, name, image, diffusion_time=time, spacing=(0.8, 1.1))
    assert 0 < rms(run(**FAST) - run()) < 0.003 * np.ptp(image)


@pytest.mark.parametrize("time", [1, 10, 400])
def test_linear_diffusion(time):
    image, tensors = blobs((100, 90)), tensor_field((100, 90))
    run = partial(linear, image, tensors, max_diffusion_time=time, spacing=(1.5, 2))
    assert rms(run(**FAST) - run()) < 0.003 * np.ptp(image)


@pytest.mark.parametrize(("shape", "time"), [((121, 121), 100), ((51, 51, 51), 20)])
def test_linear_diffusion_draws_no_halo_around_a_point(shape, time):
    """The mean square would hardly see one. A Gaussian's logarithm curves down everywhere."""
    point, centre = np.zeros(shape), tuple(n // 2 for n in shape)
    point[centre] = 1
    profile = linear(point, isotropic(point), max_diffusion_time=time, **FAST)[centre[:-1]]
    seen = profile[profile > 0.01 * profile.max()]
    assert len(seen) > 5 * np.sqrt(2 * time) and np.diff(np.log(seen), 2).max() < 0


def test_twice_the_cycles_halve_the_difference_on_a_chessboard():
    board = data.checkerboard() / 255
    run = partial(linear, board, isotropic(board), max_diffusion_time=80)
    explicit = run()
    six, twelve = (rms(run(number_of_cycles=n, **FAST) - explicit) for n in (None, 12))
    assert twelve < 0.55 * six


def test_linear_diffusion_keeps_to_its_steps_and_gets_further_in_them():
    reports = []
    for scheme in "Explicit", "FastExplicit":
        instance = itk_lbr.sitk.LinearAnisotropicDiffusionLBRImageFilter()
        instance.SetScheme(scheme), instance.SetMaxDiffusionTime(1e4)
        instance.SetMaxNumberOfTimeSteps(120)
        result = instance.Execute(blobs((40, 45)), tensor_field((40, 45)))
        assert instance.GetEffectiveNumberOfTimeSteps() == 120
        reports.append(instance.GetEffectiveDiffusionTime())
    assert reports[1] > 9 * reports[0]
    expected = linear(blobs((40, 45)), tensor_field((40, 45)), max_diffusion_time=reports[1])
    assert rms(result - expected) < 0.003 * np.ptp(blobs((40, 45)))


def test_it_takes_far_fewer_steps_and_updates():
    settings = {"Enhancement": "cCED", "Lambda": 0.02, "DiffusionTime": 100}
    slow, fast, three = (
        np.array(
            executed(ridges(256), **settings, **more)[
                1
            ].GetLinearFilterEffectiveTimesAndIterations()
        )
        for more in ({}, {"Scheme": "FastExplicit"}, {"Scheme": 2, "NumberOfCycles": 3})
    )
    assert fast[:, 0].sum() == pytest.approx(100)
    assert 7 * len(fast) < len(slow) and 4 * fast[:, 1].sum() < slow[:, 1].sum()
    assert three[:, 0] == pytest.approx([100 / 3] * 3)


def test_very_long_times_end_at_the_mean_and_endless_ones_are_refused():
    image = blobs((24, 25))
    result = enhance(image, enhancement="cEED", diffusion_time=1e6, **FAST)
    assert abs(result - image.mean()).max() < 1e-3
    for time in 1e12, 1e308:
        with pytest.raises(ValueError, match="time steps"):
            enhance(image, diffusion_time=time, **FAST)


@pytest.mark.parametrize("shape", [(1, 1), (9, 9), (1, 40)])
def test_images_in_which_nothing_moves(shape):
    for image in np.full(shape, 3, np.float32), np.full(shape, np.nan, np.float32):
        np.testing.assert_array_equal(enhance(image, diffusion_time=50, **FAST), image)


def test_masks_channels_units_and_threads():
    image = np.stack([blobs((300, 310), seed=k) for k in range(2)], axis=-1)
    mask = blobs((300, 310), noise=0, seed=5) > 0
    run = partial(enhance, enhancement="cEED", diffusion_time=15, channel_axis=-1, mask=mask)
    result = run(image, threads=1, **FAST)
    np.testing.assert_array_equal(result, run(image, threads=3, **FAST))
    np.testing.assert_array_equal(result[~mask], image[~mask])
    assert rms(result - run(image)) < 0.003 * np.ptp(image)
    assert (
        error(run(image * 1000 + 5000, spacing=(0.01, 0.01), **FAST), result * 1000 + 5000) < 1e-3
    )


def test_padding_the_rows_changes_no_bit(monkeypatch):
    run = partial(enhance, blobs((5, 30, 1024)), diffusion_time=10, **FAST)
    padded = run()
    monkeypatch.setattr(Grid, "padded", property(lambda grid: grid))
    np.testing.assert_array_equal(padded, run())


def test_the_last_tensors_are_those_that_were_used():
    image = ridges()
    settings = {"DiffusionTime": 30, "Scheme": "FastExplicit", "NumberOfCycles": 2}
    instance = itk_lbr.CoherenceEnhancingDiffusionFilter.New(to_itk(image), **settings)
    instance.Update()
    halfway = enhance(image, diffusion_time=15, number_of_cycles=1, **FAST)
    tensors = unpack(pixels(instance.GetLastTensorImage()))
    expected = linear(halfway, tensors, max_diffusion_time=15, number_of_cycles=1, **FAST)
    assert error(pixels(instance.GetOutput()), expected) < 1e-4


@pytest.mark.parametrize("shape", [(400, 410), (50, 60, 64)])
def test_it_needs_no_more_memory(shape):
    def peak(scheme):
        run = partial(enhance, blobs(shape), diffusion_time=8, scheme=scheme, threads=1)
        run()
        tracemalloc.start()
        run()
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    assert peak("FastExplicit")[0] - peak("Explicit")[0] < blobs(shape).nbytes / 2


def test_blocks_give_the_result_in_memory(tmp_path):
    """The cycles are longer than a pass, and the contrast differs from block to block."""
    shape = (210, 190)
    image, tensors = blobs(shape) * np.linspace(0.2, 3, 190, dtype=np.float32), tensor_field(shape)
    with dask.config.set({"itk-lbr.block-memory": "1MB", "temporary-directory": str(tmp_path)}):
        for run in (
            partial(enhance, enhancement="cEED", diffusion_time=60, **FAST),
            lambda u: linear(u, tensors, max_diffusion_time=300, **FAST),
        ):
            assert error(run(da.from_array(image, 64)).compute(), run(image)) < 1e-4
