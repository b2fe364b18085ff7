"""What must hold of the results, without any reference."""

import numpy as np
import pytest
from support import ENHANCEMENTS, FILTERS, apply, blobs, error, rotation, tensor_field

import itk_lbr
from itk_lbr import coherence_enhancing_diffusion as enhance

SHAPES = [(40, 45), (18, 20, 23)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("enhancement", ENHANCEMENTS)
def test_mean_and_range_are_kept(shape, enhancement):
    image = blobs(shape, noise=0, dtype=float)
    result = enhance(
        image, enhancement=enhancement, diffusion_time=4, ratio_to_max_stable_time_step=1
    )
    # The output is clipped to the range, so a scheme that left it would lose the mean.
    assert result.mean() == pytest.approx(image.mean(), abs=1e-13)
    assert result.min() >= 0 and result.max() <= 1 and error(result, image) > 0.01


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", FILTERS)
def test_every_method_smooths_and_keeps_the_mean(name, shape):
    image = blobs(shape)
    result = apply(name, image, spacing=(1.0, 1.4, 0.9)[: len(shape)])
    assert result.mean(dtype=float) == pytest.approx(image.mean(dtype=float), abs=2e-6)
    assert abs(np.diff(result)).sum() < 0.99 * abs(np.diff(image)).sum()


@pytest.mark.parametrize("scheme", ["Explicit", "SemiImplicit"])
@pytest.mark.parametrize("d", [2, 3])
def test_a_point_spreads_with_covariance_2td(d, scheme):
    n, time, spacing = 61, 0.8, np.array([1.2, 0.9, 1.0][:d])
    tensor = rotation(d, 3) * [1.0, 0.1, 0.4][:d] @ rotation(d, 3).T
    point = np.zeros((n,) * d)
    point[(n // 2,) * d] = 1
    result = itk_lbr.linear_anisotropic_diffusion(
        point,
        np.broadcast_to(tensor, (*point.shape, d, d)),
        max_diffusion_time=time,
        spacing=spacing,
        scheme=scheme,
        time_step=0.1,
        tolerance=1e-14,
    )
    x = (np.indices(point.shape).reshape(d, -1).T - n // 2) * spacing
    np.testing.assert_allclose(x.T * result.ravel() @ x, 2 * time * tensor, atol=1e-8)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", FILTERS)
def test_transposing_commutes(name, shape):
    image, spacing = blobs(shape, dtype=float), (1.0, 1.4, 0.9)[: len(shape)]
    result = apply(name, image.T, spacing=spacing[::-1]).T
    assert error(result, apply(name, image, spacing=spacing)) < 1e-9


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", sorted(FILTERS.keys() - {"total_variation", "flow"}))
def test_flipping_commutes(name, shape):
    """Total variation is left out: its forward differences have a side."""
    image = blobs(shape, dtype=float)
    for axis in range(len(shape)):
        assert error(np.flip(apply(name, np.flip(image, axis)), axis), apply(name, image)) < 1e-9


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("enhancement", ENHANCEMENTS)
def test_adimensionize_frees_the_result_from_units(shape, enhancement):
    image = blobs(shape, dtype=float)
    expected = 1000 * enhance(image, enhancement=enhancement) + 500
    assert (
        error(enhance(1000 * image + 500, enhancement=enhancement, spacing=1e-6), expected) < 1e-11
    )


@pytest.mark.parametrize("value", [0, 0.1, -3e30, 7e-30])
@pytest.mark.parametrize("name", FILTERS)
def test_constant_images_come_back_unchanged(name, value):
    for shape in SHAPES:
        image = np.full(shape, value, np.float32)
        np.testing.assert_array_equal(apply(name, image), image)


def test_a_constant_image_has_no_structure():
    tensors = itk_lbr.structure_tensor(np.full((9, 9), 0.3), rescale_for_unit_maximum_trace=True)
    assert not tensors.any()


STEPPING = {"ratio_to_max_stable_time_step": 0.3, "scheme": "SemiImplicit"}
NON_LINEAR = STEPPING | {"diffusion_time": 2.5, "max_time_steps_between_tensor_updates": 1}
CHANGES = {
    "coherence": NON_LINEAR
    | {"enhancement": "CED", "lambda_": 0.01, "exponent": 3, "alpha": 0.1, "noise_scale": 1.5}
    | {"feature_scale": 4, "adimensionize": False},
    "implicit": {"time_step": 0.2, "tolerance": 1e-2},
    "gradient": {"number_of_iterations": 4, "time_step": 0.05, "conductance_parameter": 2}
    | {"conductance_scaling_update_interval": 3, "fixed_average_gradient_magnitude": 1}
    | {"use_image_spacing": False, "enhancement": "cEED"},
    "perona_malik": {"diffusivity": "Exponential", "lambda_": 0.2, "diffusion_time": 2}
    | {"noise_scale": 0, "time_step": 0.01, "adimensionize": True},
    "total_variation": {
        "weight": 0.2,
        "noise_sigma": 0.05,
        "tolerance": 0.1,
        "adimensionize": True,
    },
    "flow": {"diffusion_time": 0.2, "number_of_time_steps": 5},
    "edge": NON_LINEAR | {"lambda_": 0.2, "noise_scale": 2, "alpha": 0.1, "adimensionize": True},
    "diamond": {"diffusion_time": 1, "time_step": 0.3, "threshold": 0.01, "alpha": 0.2}
    | {"noise_scale": 2, "feature_scale": 1, "tolerance": 0.01},
    "vessel": NON_LINEAR
    | {"sigma_minimum": 2, "sigma_maximum": 6, "number_of_sigma_steps": 2, "bright_object": False}
    | {"omega": 5, "epsilon": 0.5, "sensitivity": 2, "contrast": 2},
}


@pytest.mark.parametrize(
    ("name", "key"), [(name, key) for name in CHANGES for key in CHANGES[name]]
)
def test_every_parameter_changes_the_result(name, key):
    image, spacing = blobs((40, 45)), (0.8, 1.1)
    changed = apply(name, image, spacing=spacing, **{key: CHANGES[name][key]})
    assert error(changed, apply(name, image, spacing=spacing)) > 2e-4


@pytest.mark.parametrize("shape", [(500, 410), (70, 101, 67)])
@pytest.mark.parametrize("name", FILTERS)
def test_results_are_bit_identical_for_any_thread_count(name, shape):
    image = blobs(shape)
    image[30:33, 40:50] = np.nan if name != "coherence" else 0
    quick = {"tolerance": 0.02} if name in ("total_variation", "flow") else {}
    one, *others = (apply(name, image, threads=n, **quick) for n in (1, 2, 7))
    for other in others:
        np.testing.assert_array_equal(other, one)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("enhancement", ENHANCEMENTS)
@pytest.mark.parametrize("adimensionize", [True, False])
def test_a_python_rule_gives_the_compiled_result(shape, enhancement, adimensionize):
    image, rule = 3 * blobs(shape, dtype=float), {"enhancement": enhancement, "exponent": 2.7}
    instance = itk_lbr.sitk.CoherenceEnhancingDiffusionFilter()
    instance.SetEnhancement(enhancement)
    instance.SetExponent(2.7)
    shared = {"adimensionize": adimensionize, "spacing": 0.8}
    result = itk_lbr.anisotropic_diffusion(image, instance.EigenValuesTransform, **shared)
    assert error(result, enhance(image, **rule, **shared)) < 1e-10


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", SHAPES)
def test_singular_tensors_work(shape, dtype):
    image, d = blobs(shape, dtype=dtype), len(shape)
    diffuse = itk_lbr.linear_anisotropic_diffusion
    np.testing.assert_array_equal(diffuse(image, np.zeros((*shape, d, d))), image)

    oblique = diffuse(image, tensor_field(shape, condition=np.inf).astype(dtype))
    assert oblique.mean() == pytest.approx(image.mean(), abs=1e-6)

    along_rows = np.zeros((*shape, d, d))
    along_rows[..., -1, -1] = 1
    result = diffuse(image, along_rows)
    assert abs(result.mean(-1) - image.mean(-1)).max() < 1e-5 < 0.1 < error(result, image)
    assert np.isfinite(enhance(image, alpha=0, enhancement="cCED")).all()


def test_equal_channels_diffuse_like_one():
    image = blobs((30, 31), dtype=float)
    result = enhance(np.stack([image] * 9), channel_axis=0)
    assert error(result, np.stack([enhance(image)] * 9)) < 1e-12
