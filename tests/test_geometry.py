"""Direction matrices, spacing, start indices and metadata."""

import itk
import numpy as np
import pytest
from support import blobs, error, itk_tensors, pack, pixels, rotation, tensor_field, to_itk

import itk_lbr
from itk_lbr import CoherenceEnhancingDiffusionFilter as Filter
from itk_lbr import coherence_enhancing_diffusion as enhance

DIRECTIONS = pytest.mark.parametrize(
    "direction",
    [
        np.array([[0, -1], [1, 0]]),
        np.diag([1, -1]),
        rotation(2, 1),
        np.eye(3)[[1, 2, 0]],
        np.diag([-1, -1, 1]),
        rotation(3, 1),
        -rotation(3, 2),
    ],
)


def example(direction):
    d = len(direction)
    return blobs((14, 19, 17)[:d], dtype=float), (0.7, 1.1, 2.0)[:d], direction[::-1, ::-1]


@DIRECTIONS
def test_direction_does_not_change_the_pixels(direction):
    array, spacing, _ = example(direction)
    result = enhance(to_itk(array, spacing, direction), enhancement="cCED")
    expected = enhance(array, enhancement="cCED", spacing=spacing[::-1])
    np.testing.assert_array_equal(pixels(result), expected)
    np.testing.assert_array_equal(itk.array_from_matrix(result.GetDirection()), direction)


@DIRECTIONS
def test_tensor_outputs_are_in_the_physical_frame(direction):
    array, spacing, turn = example(direction)
    image = to_itk(array, spacing, direction)
    on_grid = itk_lbr.structure_tensor(array, spacing=spacing[::-1])
    assert error(pixels(itk_lbr.structure_tensor(image)), pack(turn @ on_grid @ turn.T)) < 1e-12

    ours = Filter.New(image, DiffusionTime=0.1)
    ours.Update()
    values, vectors = np.linalg.eigh(
        itk_lbr.structure_tensor(
            array,
            spacing=np.array(spacing[::-1]) / 0.7,
            noise_scale=0.5,
            rescale_for_unit_maximum_trace=True,
        )
    )
    vectors = turn @ vectors
    expected = vectors * ours.EigenValuesTransform(values)[..., None, :] @ vectors.swapaxes(-1, -2)
    assert error(pixels(ours.GetLastTensorImage()), pack(expected)) < 1e-10


@DIRECTIONS
def test_the_linear_filter_turns_tensors_to_the_grid(direction):
    array, spacing, turn = example(direction)
    on_grid = tensor_field(array.shape)
    tensors = itk_tensors(pack(turn @ on_grid @ turn.T), spacing=spacing, direction=direction)
    diffuse, time = itk_lbr.linear_anisotropic_diffusion, {"max_diffusion_time": 0.5}
    result = diffuse(to_itk(array, spacing, direction), tensors, **time)
    assert error(pixels(result), diffuse(array, on_grid, spacing=spacing[::-1], **time)) < 1e-10


def test_a_physical_ramp_on_a_sheared_grid_has_its_own_gradient():
    direction, slope = np.array([[1, 0.6], [0, 0.8]]), np.array([2.0, -1.0])
    ramp = np.tensordot(slope @ direction, np.indices((80, 80))[::-1], 1)
    tensors = itk_lbr.structure_tensor(to_itk(ramp, direction=direction))
    np.testing.assert_allclose(pixels(tensors)[40, 40], [4, -2, 1], atol=1e-8)


@pytest.mark.parametrize("vector", [False, True])
def test_the_output_has_the_inputs_geometry_and_the_input_is_untouched(vector):
    array = blobs((12, 13, 2) if vector else (12, 13))
    image = to_itk(array, (0.3, 0.4), rotation(2), is_vector=vector)
    image.SetOrigin((5, -6))
    image.SetRegions(itk.ImageRegion[2]((-3, 7), (13, 12)))
    image["Patient"] = "none"
    time, ours = image.GetMTime(), Filter.New(image)
    for output in ours(), enhance(image):
        assert output.GetBufferedRegion() == output.GetLargestPossibleRegion()
        assert output.GetBufferedRegion() == image.GetBufferedRegion()
        assert output.IsSameImageGeometryAs(image) and output["Patient"] == "none"
        expected = enhance(array, spacing=(0.4, 0.3), channel_axis=-1 if vector else None)
        np.testing.assert_array_equal(pixels(output), expected)
    assert image.GetMTime() == time and tuple(image.GetSpacing()) == (0.3, 0.4)
    np.testing.assert_array_equal(pixels(image), array)


@pytest.mark.parametrize("axis", range(3))
def test_axes_of_length_one_drop_out_with_their_spacing(axis):
    array, spacing = blobs((20, 21)), np.insert([1.0, 1.5], axis, 1e-3)
    volume = np.expand_dims(array, axis)
    expected = enhance(array, spacing=(1, 1.5))
    np.testing.assert_array_equal(enhance(volume, spacing=spacing).squeeze(), expected)

    tensors = itk_lbr.structure_tensor(volume, spacing=spacing)
    assert not tensors[..., axis, :].any()
    flat = itk_lbr.structure_tensor(array, spacing=(1, 1.5))
    np.testing.assert_array_equal(np.delete(np.delete(tensors, axis, -1), axis, -2).squeeze(), flat)
    np.testing.assert_array_equal(
        itk_lbr.linear_anisotropic_diffusion(volume, tensors, spacing=spacing).squeeze(),
        itk_lbr.linear_anisotropic_diffusion(array, flat, spacing=(1, 1.5)),
    )


def test_a_mask_from_elsewhere_in_space_is_refused():
    image, mask = to_itk(blobs((9, 9)), (2, 2)), to_itk(np.ones((9, 9), np.uint8))
    np.testing.assert_array_equal(pixels(enhance(image, mask=mask)), pixels(enhance(image)))
    mask.SetOrigin((30, 0))
    with pytest.raises(ValueError, match="origin, spacing or direction"):
        enhance(image, mask=mask)
