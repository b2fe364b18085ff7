"""Measuring noise: on real scans, and one witness for each rule that stands beside the model."""

from pathlib import Path

import nibabel
import numpy as np
import pydicom.examples
import pytest
from scenes import NOISES, SHAPES, domain_of, noise, radius, scene
from scipy import ndimage
from skimage import data

from itk_lbr import estimate_noise
from itk_lbr._noise import Noise
from itk_lbr._noise.soundness import sample_sound_pixels
from itk_lbr._noise.variance_map import VarianceMap

NIBABEL = Path(nibabel.__file__).parent / "tests/data"


def measured(image):
    return Noise.of(sample_sound_pixels(domain_of(image)))


def deviations(image):
    """The noise's standard deviation at each pixel."""
    found, domain = measured(image), domain_of(image)
    planes, _ = domain.fill(2, (), VarianceMap(found.variation, found.fine_power, image.shape).fill)
    return found.sigma * np.sqrt(domain.grid.view(planes)[1])


def test_an_mri_has_the_noise_that_its_repeat_shows():
    frames = nibabel.load(NIBABEL / "example4d.nii.gz").get_fdata().T
    head = (frames > 0).all(0)
    repeat = (frames[0] - frames[1])[head].std() / 2**0.5
    assert 0.7 * repeat < estimate_noise(frames[0]) < 1.6 * repeat


def test_a_ct_has_the_grainy_noise_of_its_muscle():
    ct = pydicom.examples.ct.pixel_array.astype(np.float32)
    spreads = np.sqrt(ndimage.uniform_filter(ct**2, 9) - ndimage.uniform_filter(ct, 9) ** 2)
    soft_tissue = abs(ndimage.uniform_filter(ct, 9) - 1060) < 40
    flattest = np.quantile(spreads[soft_tissue], 0.25)
    assert np.median(deviations(ct)[soft_tissue]) == pytest.approx(flattest, rel=0.25)
    assert measured(ct).grain > 1.4


@pytest.mark.parametrize(
    "real",
    [
        lambda: data.immunohistochemistry()[..., 1],
        data.cell,
        data.moon,
        lambda: data.retina()[400:900, 400:900, 1],
    ],
)
@pytest.mark.parametrize("grain", [0, 0.7])
def test_noise_added_to_a_real_image_is_found(real, grain):
    image = real()
    assert estimate_noise(image + 15 * noise(image.shape, grain)) == pytest.approx(15, rel=0.12)


@pytest.mark.parametrize(
    "kind, told",
    [
        ("white", "white, even"),
        ("Poisson", "white, varies with brightness"),
        ("uneven", "white, varies with place"),
        ("correlated", "grain"),
    ],
)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_kind_of_noise_is_told(shape, kind, told):
    assert str(measured(NOISES[kind](scene(shape)))).startswith(told)


def test_noise_that_is_strongest_at_high_frequencies_is_not_called_white():
    assert str(measured(np.diff(noise((200, 201))))).startswith("coloured")


def test_the_noise_in_a_body_is_not_that_of_the_air():
    body = radius((200, 200)) < 60
    ct = np.where(body, 1000 + 100 * scene(body.shape), 0) + np.where(body, 70, 25) * noise(
        body.shape, 0.6
    )
    found = deviations(ct)
    assert np.median(found[body]) == pytest.approx(70, rel=0.2)
    assert np.median(found[~body]) == pytest.approx(25, rel=0.2)


@pytest.mark.parametrize("sign", [1, -1])
def test_photon_noise_goes_on_rising_in_a_spot_that_the_tiles_miss(sign):
    found = measured(sign * np.random.default_rng(0).poisson(40 * scene((200, 200))))
    factor = found.variation.at_pixels(np.full((1, 1), sign * 600.0), [(0, 1)] * 2, (1, 1))
    assert found.sigma * factor.item() ** 0.5 == pytest.approx(600**0.5, rel=0.25)


def test_even_noise_does_not_rise_there():
    clean = 10 * scene((200, 200))
    found = measured(clean + noise(clean.shape) * (1 + 0.015 * clean))
    assert found.variation.at_pixels(np.full((1, 1), 600.0), [(0, 1)] * 2, (1, 1)) < 1.3


def test_a_pixel_that_is_dark_by_chance_has_the_noise_of_its_neighbours():
    counts = np.random.default_rng(0).poisson(light := 8 * scene((200, 200)) ** 2)
    bright = ndimage.minimum_filter(light, 7) > 4
    found = deviations(counts)
    assert found[bright & (counts <= 1)].mean() > 0.9 * found[bright].mean()


def test_a_loud_background_is_not_the_noise_of_the_head():
    distance = radius((48, 48, 48))
    outside = np.random.default_rng(1).uniform(0, 4000, distance.shape)
    image = np.where(distance < 13, 2000 + 80 * noise(distance.shape), outside)
    assert np.median(deviations(image)[distance < 9]) < 130


def test_a_very_strong_edge_leaves_the_noise_beside_it():
    image = 1e4 * (radius((200, 200)) < 30) + noise((200, 200))
    assert deviations(image).min() > 0.7


def test_an_empty_region_has_some_noise_to_divide_by():
    counts = np.random.default_rng(0).poisson(0.3 * (radius((200, 200)) < 50))
    assert deviations(counts).min() > 0


def test_a_few_pixels_say_nothing():
    assert estimate_noise(noise((3, 5))) == 0 < estimate_noise(noise((4, 4)))


def test_a_thin_image_has_long_tiles():
    assert estimate_noise(noise((1, 3000)), spacing=1) == pytest.approx(1, rel=0.1)
    assert estimate_noise(noise((2, 90, 90))) == pytest.approx(1, rel=0.1)


def test_tiles_that_a_mask_cuts_are_passed_over_if_there_are_whole_ones():
    domain = domain_of(noise((200, 200)))
    domain.exclude((), lambda _: radius((200, 200)) > 80)
    assert sample_sound_pixels(domain).inside.min() >= 0.9


def test_a_drawing_beside_a_noisy_picture_is_passed_over():
    image = 100 * scene((200, 200)) + 2 * noise((200, 200))
    image[:, :70] = 50 * (noise((200, 70), 3) * 2).round()
    assert estimate_noise(image) == pytest.approx(2, rel=0.15)


def test_specks_in_a_label_map_are_no_noise():
    labels = (noise((200, 200), 3) * 2).round()
    labels[:30, :30] = noise((30, 30)).round()
    assert estimate_noise(labels) == 0


def test_coarsely_rounded_noise_is_no_drawing():
    assert estimate_noise((0.35 * noise((100, 100))).round()) == pytest.approx(0.39, rel=0.15)


def test_a_given_level_far_above_the_measured_one_is_of_white_noise():
    found = measured(NOISES["correlated"](scene(SHAPES[0])))
    assert found.with_sigma(2 * found.sigma).grain == found.grain > 1.5
    assert found.with_sigma(5 * found.sigma).grain == 1
