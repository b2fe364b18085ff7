"""Settings and fill values that would give a useless result in silence."""

import re
import warnings

import dask.array as da
import numpy as np
import pytest
from support import ALL_FILTERS, apply, blobs

import itk_lbr

IN_GREY_LEVELS = ["perona_malik_diffusion", "total_variation_denoising", "total_variation_flow"]
IN_LENGTHS = [*IN_GREY_LEVELS, "edge_enhancing_diffusion", "vessel_enhancing_diffusion"]


def follow_advice(function, image, **options):
    """The result at the settings that the warnings name, which must then cease."""
    with pytest.warns(UserWarning, match="try") as caught:
        function(image, **options)
    named = re.findall(r"(\w+)=([\d.e+-]+)", " ".join(str(w.message) for w in caught))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        return function(image, **options, **{name: float(value) for name, value in named})


@pytest.mark.parametrize("name", [*IN_GREY_LEVELS, "edge_enhancing_diffusion"])
@pytest.mark.parametrize(("contrast", "dtype"), [(12000, np.uint16), (60, np.uint8)])
def test_advice_for_large_grey_levels_removes_noise(name, contrast, dtype):
    clean, noisy = ((1 + blobs((70, 80), noise)) * contrast for noise in (0, 0.06))
    result = follow_advice(getattr(itk_lbr, name), noisy.round().astype(dtype))
    assert np.median(abs(result - clean)) < 0.6 * np.median(abs(noisy - clean))


@pytest.mark.parametrize("name", IN_LENGTHS)
@pytest.mark.parametrize("spacing", [0.05, 200])
def test_advice_for_a_spacing_keeps_the_contrast(name, spacing):
    clean = np.pad(np.ones((24, 24)), 12)
    noisy = clean + 0.05 * np.random.default_rng(0).normal(size=clean.shape)
    result = follow_advice(getattr(itk_lbr, name), noisy, spacing=spacing)
    assert result[16:32, 16:32].mean() - result[:8].mean() > 0.9
    assert result[16:32, 16:32].std() < 0.035


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", IN_LENGTHS)
@pytest.mark.parametrize("spacing", [0.5, 1, 3])
def test_no_advice_where_the_defaults_work(name, spacing):
    image = blobs((40, 40))
    assert getattr(itk_lbr, name)(image, spacing=spacing).std() < image.std()


@pytest.mark.parametrize("name", ALL_FILTERS)
@pytest.mark.parametrize("fill", [np.finfo("f4").min, 9.97e36, 1e20])
def test_a_huge_fill_value_acts_as_a_mask(name, fill):
    image, kept = blobs((40, 44)), np.ones((40, 44), bool)
    kept[:, :4] = kept[20, 20] = False
    filled = np.where(kept, image, np.float32(fill))
    with pytest.warns(UserWarning, match="fill value"):
        result = apply(name, filled)
    np.testing.assert_array_equal(result, apply(name, filled, mask=kept))


def test_two_fill_values_in_blocks():
    image = blobs((60, 64))
    image[:5], image[-5:], image[30, 30] = -3e38, 1e20, np.nan
    with pytest.warns(UserWarning, match="fill value"):
        result = apply("coherence", da.from_array(image, 25)).compute()
    np.testing.assert_allclose(result, apply("coherence", image, mask=abs(image) < 9), atol=1e-4)


@pytest.mark.parametrize("fill", [-9999, 65535])
def test_a_far_fill_value_is_named(fill):
    image = blobs((40, 44))
    image[:3] = fill
    with pytest.warns(UserWarning, match=f"many pixels are {fill}"):
        apply("coherence", image)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_far_label_or_one_far_pixel_is_no_fill_value():
    labels, image = np.arange(40 * 44).reshape(40, 44) // 200, blobs((40, 44))
    labels[:3], image[0, 0] = 9999, 9999
    for pixels in labels, image:
        assert apply("coherence", pixels).shape == pixels.shape


@pytest.mark.filterwarnings("error::UserWarning")
def test_large_values_are_no_fill():
    image = blobs((40, 44))
    np.testing.assert_allclose(
        apply("coherence", 2.0**70 * image), 2.0**70 * apply("coherence", image)
    )
