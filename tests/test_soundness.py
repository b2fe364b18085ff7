"""Defects stay as they are, and what lies in one place does not change the filtering elsewhere."""

from functools import cache

import dask
import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import NOISES, SHAPES, domain_of, noise, psnr, radius, scene
from scipy import ndimage
from skimage import data

from itk_lbr import denoise, estimate_noise
from itk_lbr._noise.soundness import sample_sound_pixels

pytestmark = pytest.mark.filterwarnings("ignore:next to nothing|the noise is hard to tell")

IMAGES = {
    "regions": lambda: scene((200, 190)),
    "cell": lambda: data.cell()[250:470, 280:500] / np.float32(255),
    "tissue": lambda: data.immunohistochemistry()[:200, :210, 1] / np.float32(255),
    "volume": lambda: scene((44, 48, 46)),
}


def near(shape, rng, sizes):
    """A box of those sizes, along the axes in a random order."""
    box = np.zeros(shape, bool)
    sizes = np.minimum(rng.permutation(sizes[-len(shape) :]), shape)
    corner = (rng.integers(n - size + 1) for n, size in zip(shape, sizes, strict=True))
    box[tuple(slice(at, at + size) for at, size in zip(corner, sizes, strict=True))] = True
    return box


def bead(shape, rng):
    spot = ndimage.gaussian_filter(1.0 * near(shape, rng, (1, 1, 1)), 1.4)
    return spot / spot.max()


def border(shape, rng):
    found = np.zeros(shape, bool)
    np.moveaxis(found, rng.integers(len(shape)), 0)[:: rng.choice([1, -1])][
        : rng.integers(1, 4)
    ] = 1
    return found


# Each is given an image, a height and a random generator.
DEFECTS = {
    "pixel": lambda u, h, rng: u + h * near(u.shape, rng, (1, 1, 1)),
    "cluster": lambda u, h, rng: u + h * near(u.shape, rng, (2, 2, 3)),
    "scattered": lambda u, h, rng: u + h * (rng.random(u.shape) < 0.003),
    "column": lambda u, h, rng: u + h * near(u.shape, rng, (1, 1, 999)),
    "column in each slice": lambda u, h, rng: u + h * near(u.shape, rng, (999, 1, 999)),
    "bar": lambda u, h, rng: np.where(near(u.shape, rng, (1, 4, 30)), h, u),
    "bead": lambda u, h, rng: u + h * bead(u.shape, rng),
    "thin padding": lambda u, h, rng: np.where(border(u.shape, rng), h, u),
}


@cache
def plain(image, kind):
    clean = IMAGES[image]()
    noisy = NOISES[kind](clean).astype(np.float32)
    return clean, noisy, denoise(noisy), estimate_noise(noisy)


@given(
    st.sampled_from(sorted(IMAGES)),
    st.sampled_from(["white", "Poisson", "correlated"]),
    st.sampled_from(sorted(DEFECTS)),
    st.sampled_from([-3e4, -300, 200, 3000, 1e6]),
    st.integers(0, 99),
)
def test_a_defect_costs_the_rest_of_the_image_little(image, kind, defect, height, seed):
    clean, noisy, expected, sigma = plain(image, kind)
    spoiled = DEFECTS[defect](noisy, height * sigma, np.random.default_rng(seed)).astype("f4")
    rest = ~ndimage.binary_dilation(abs(spoiled - noisy) > 0.01 * sigma, iterations=3)
    assert psnr(denoise(spoiled)[rest], clean[rest]) > psnr(expected[rest], clean[rest]) - 0.5
    assert estimate_noise(spoiled) == pytest.approx(sigma, rel=0.1)


def unsound(image):
    domain = domain_of(image)
    sample_sound_pixels(domain)
    inside = domain.image().inside
    return np.zeros(image.shape, bool) if inside is None else domain.grid.view(inside) == 0


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("defect", sorted(set(DEFECTS) - {"bead"}))
def test_a_defect_stays_as_it_is(shape, defect):
    noisy = NOISES["white"](scene(shape))
    spoiled = DEFECTS[defect](noisy, -100, np.random.default_rng(0)).astype("f4")
    np.testing.assert_array_equal(denoise(spoiled)[spoiled != noisy], spoiled[spoiled != noisy])


@pytest.mark.parametrize("shape", SHAPES)
def test_dead_pixels_are_found_on_slopes_and_clusters_on_level_ground(shape):
    hills = 8 * noise(shape, 2, seed=3) + noise(shape)
    dead = np.random.default_rng(0).random(shape) < 0.02
    assert unsound(hills - 80 * dead)[dead].mean() > 0.97
    cluster = near(shape, np.random.default_rng(0), (2, 2, 2))
    np.testing.assert_array_equal(unsound(noise(shape) + 60 * cluster), cluster)


def test_only_a_narrow_peak_far_beyond_the_noise_is_an_outlier():
    image = noise((60, 60))
    image[10, 10], image[20, 20], image[0, 59] = 60, 9, -60
    image += 80 * np.exp(-0.5 * np.roll(radius(image.shape), 10, (0, 1)) ** 2)  # a small spot
    assert np.argwhere(unsound(image)).tolist() == [[0, 59], [10, 10]]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("rate", [0.002, 0.03])
def test_single_photons_are_no_outliers(shape, rate):
    photons = np.random.default_rng(0).poisson(rate, shape)
    assert not unsound(photons).any()


def test_photons_far_above_the_read_noise_are_no_outliers_where_they_are_usual():
    photons = np.random.default_rng(0).poisson(0.2 * scene(SHAPES[0]) ** 3)
    assert not unsound(100 * photons + noise(photons.shape)).any()


def test_small_bright_cells_are_no_outliers_if_they_are_rare_but_modest_or_bright_but_usual():
    cell, shape = radius((20, 20)) < 3, (200, 200)
    assert not unsound(60 * np.pad(cell, 90) + noise(shape)).any()
    assert not unsound(3000 * np.tile(cell, (10, 10)) + noise(shape)).any()


def test_the_flanks_of_a_bead_are_left_out_with_it():
    spot = 3000 * np.exp(-0.5 * (radius((200, 200)) / 1.5) ** 2)
    assert unsound(spot + noise(spot.shape))[spot > 12].all()


@pytest.mark.parametrize("shape", [(24, 24), (120, 120), (16, 16, 16), (32, 32, 32)])
@pytest.mark.parametrize("ragged", [0, 3])
def test_padding_is_found_however_small_the_image_or_ragged_its_rim(shape, ragged):
    inside = radius(shape) + ragged * noise(shape, seed=5) < 0.4 * shape[0]
    image = np.where(inside, 400 + 20 * noise(shape), 0)
    np.testing.assert_array_equal(unsound(image), ~inside)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.parametrize("rounded", [False, True])
def test_thin_padding_is_found_along_any_axis_though_it_lies_within_the_noise(
    shape, depth, rounded
):
    for axis in range(len(shape)):
        image = (5 + 2 * noise(shape)).round(0 if rounded else 6)
        np.moveaxis(image, axis, 0)[:depth] = -1
        found = np.moveaxis(unsound(image), axis, 0)
        assert found[:depth].all() and found[depth:].mean() < 1e-3


def test_padding_with_a_solid_rim_may_lie_within_the_noise():
    inside = radius((120, 120)) < 50
    image = np.where(inside, 5 * noise(inside.shape), 0).round()
    found = unsound(image)
    assert found[radius(inside.shape) > 52].all()
    assert found[inside].mean() < 0.25 * np.mean(image[inside] == 0)  # zeros by chance take part


@pytest.mark.parametrize("rounded", [False, True])
def test_clipped_noise_does_not_stay_as_specks_for_sharing_the_paddings_value(rounded):
    image = (60 + 30 * noise((120, 120), 0.6)).clip(0).round(0 if rounded else 6)
    image[-2:] = 0
    found = unsound(image)
    assert found[-2:].all() and not found[:-5].any()


def test_a_ragged_rim_stays_whole_if_other_values_lie_on_both_sides_of_it():
    inside = radius((120, 120)) + noise((120, 120), seed=5) < 50
    image = np.where(inside, 400 + 20 * noise(inside.shape), 0)
    image[60, 60] = -50
    inside[60, 60] = False  # that pixel is an outlier
    np.testing.assert_array_equal(unsound(image), ~inside)


def test_padding_of_three_values():
    image = np.pad(np.pad(100 + noise((90, 90)), 10), 10, constant_values=-2000)
    image[20:40, 20:40] = 95
    assert unsound(image).sum() == 130**2 - 90**2 + 20**2


@pytest.mark.parametrize("shape", [(150, 150), (56, 56, 56)])
@pytest.mark.parametrize("fill", [0, -1024])
@pytest.mark.parametrize("order", [3, 5])
def test_the_specks_of_spline_resampling_are_padding(shape, fill, order):
    inside, clean = radius(shape) < 0.35 * shape[0], 700 + 400 * scene(shape)
    noisy, clean = (
        ndimage.shift(np.where(inside, image, fill).astype("f4"), 0.3, order=order, cval=fill)
        for image in (clean + 50 * noise(shape), clean)
    )
    core = radius(shape) < 0.35 * shape[0] - 3
    assert estimate_noise(noisy) == pytest.approx((noisy - clean)[core].std(), rel=0.15)
    assert psnr(denoise(noisy)[core], clean[core]) > psnr(noisy[core], clean[core]) + 10


@pytest.mark.parametrize("shape", SHAPES)
def test_a_dark_background_with_photons_or_clipped_noise_is_no_padding(shape):
    objects = ndimage.gaussian_filter(1.0 * (noise(shape, 3) > 1), 1)
    assert not unsound(np.random.default_rng(0).poisson(0.02 + 10 * objects)).any()
    assert not unsound((10 * objects + noise(shape, 0.6)).clip(0)).any()


def test_a_short_run_of_one_value_is_no_padding():
    image = noise((64, 64))
    image[:8, 0] = 3
    assert not unsound(image).any()


def test_the_regions_of_a_drawing_are_no_padding():
    assert not unsound(1.0 * (scene((100, 100)) > 0.5)).any()


def test_a_bright_patch_in_one_colour_does_not_turn_the_colours_elsewhere():
    clean = data.immunohistochemistry()[:200, :200] / np.float32(255)
    noisy = clean + 0.1 * noise(clean.shape)
    spoiled = noisy.copy()
    spoiled[:14, :14, 0] += 300 * abs(noise((14, 14)))
    before, after = (denoise(image, channel_axis=-1)[40:] for image in (noisy, spoiled))
    assert psnr(after, clean[40:]) > psnr(before, clean[40:]) - 0.5


def test_blocks_find_the_same_defects(tmp_path):
    image, rng = NOISES["white"](scene((230, 210))), np.random.default_rng(0)
    for defect in DEFECTS.values():
        image = defect(image, 200, rng).astype("f4")
    with dask.config.set({"itk-lbr.block-memory": "1MB", "temporary-directory": str(tmp_path)}):
        result = denoise(da.from_array(image, 70)).compute()
    np.testing.assert_allclose(result, denoise(image), atol=1e-3)
