"""Axes and frames: every kind of image gives what a loop over its frames would."""

import sys
import warnings

import dask.array as da
import itk
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from support import ALL_FILTERS, apply, blobs, pixels, rotation, tensor_field, to_itk

import itk_lbr
from itk_lbr import coherence_enhancing_diffusion as enhance
from itk_lbr import linear_anisotropic_diffusion as linear

PLANES, VOLUMES = blobs((3, 20, 22)), blobs((2, 6, 12, 14))
MASKS = blobs(PLANES.shape, seed=1) > 0.2
SPACING = (2.0, 0.5, 0.75)


def each(frames, function=enhance, **options):
    return np.stack([function(frame, **options) for frame in frames])


def in_blocks(function, image, *more, **options):
    lazy = da.from_array(image, tuple(2 if n < 6 else 12 for n in image.shape))
    return function(lazy, *more, **options).compute()


def in_memory(function, image, *more, **options):
    return function(image, *more, **options)


both_ways = pytest.mark.parametrize("call", [in_memory, in_blocks])


@pytest.mark.parametrize("name", ALL_FILTERS)
def test_every_method_goes_frame_by_frame(name):
    expected = np.stack([apply(name, frame) for frame in PLANES])
    assert_array_equal(apply(name, PLANES, axes="tyx"), expected)


@both_ways
@pytest.mark.parametrize("axes", ["TZCYX", "CTZYX", "ZYXCT", "ZYTXS"])
def test_axes_in_any_order(call, axes):
    series = blobs((2, 6, 2, 12, 14))
    order = ["TZCYX".index(letter) for letter in axes.replace("S", "C")]
    result = call(enhance, series.transpose(order), axes=axes, spacing=SPACING)
    expected = each(series, channel_axis=1, spacing=SPACING).transpose(order)
    assert_allclose(result, expected, atol=1e-5)


@both_ways
def test_several_axes_of_frames_and_of_channels(call):
    series = blobs((2, 2, 12, 2, 14, 2))
    joined = series.transpose(0, 3, 1, 5, 2, 4).reshape(4, 4, 12, 14)
    expected = each(joined, channel_axis=0).reshape(2, 2, 2, 2, 12, 14).transpose(0, 2, 4, 1, 5, 3)
    assert_allclose(call(enhance, series, axes="TCYTXS"), expected, atol=1e-5)


def test_a_series_keeps_its_chunks():
    lazy = da.from_array(PLANES, (2, 11, 22))
    assert enhance(lazy, axes="TYX").chunks == lazy.chunks


def test_letters_may_leave_out_axes_of_length_one_and_the_channel_axis():
    assert_array_equal(enhance(PLANES[None, :, None], axes="TYX")[0, :, 0], each(PLANES))
    assert_array_equal(enhance(VOLUMES, axes="TYX", channel_axis=1), enhance(VOLUMES, axes="TCYX"))


@both_ways
@pytest.mark.parametrize("mask", [MASKS, MASKS[0], MASKS[:1]], ids=["each", "one", "broadcast"])
def test_a_mask_for_one_frame_or_for_each(call, mask):
    masks = np.broadcast_to(mask, PLANES.shape)
    expected = np.stack([enhance(f, mask=m) for f, m in zip(PLANES, masks, strict=True)])
    assert_allclose(call(enhance, PLANES, axes="TYX", mask=mask), expected, atol=1e-5)
    moved = call(enhance, PLANES.T, axes="XYT", mask=mask.T)
    assert_allclose(moved.T, expected, atol=1e-4)


def test_a_masked_array_hides_pixels_in_each_frame():
    result = enhance(np.ma.array(PLANES, mask=~MASKS), axes="TYX")
    assert_array_equal(result.data, enhance(PLANES, axes="TYX", mask=MASKS))
    assert_array_equal(result.mask, ~MASKS)


@both_ways
def test_tensors_of_a_series(call):
    tensors = call(itk_lbr.structure_tensor, PLANES.transpose(1, 0, 2), axes="YTX")
    assert_allclose(tensors.swapaxes(0, 1), each(PLANES, itk_lbr.structure_tensor), atol=1e-5)
    fields = np.stack([tensor_field((20, 22), seed) for seed in range(3)])
    expected = np.stack([linear(*pair) for pair in zip(PLANES, fields, strict=True)])
    assert_allclose(call(linear, PLANES, fields, axes="TYX"), expected, atol=1e-5)
    assert_allclose(call(linear, PLANES, fields[1], axes="TYX")[1], expected[1], atol=1e-5)


@both_ways
def test_one_progress_for_all_frames(call):
    for threads in 3, 1:
        seen = []
        call(enhance, PLANES, axes="TYX", threads=threads, progress=seen.append)
        assert seen == sorted(set(seen)) and (seen[0], seen[-1]) == (0, 1)
    assert {1 / 3, 2 / 3} < set(seen)  # only frames that go in turn end at known fractions


def test_frames_do_not_repeat_a_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        enhance(1000 * PLANES, axes="TYX", dtype="u1")
    assert len(caught) == 1


def test_the_noise_of_a_series_is_the_root_mean_square_of_its_frames():
    frames = np.random.default_rng(0).normal(size=(3, 64, 64)) * [[[1]], [[3]], [[0]]]
    first, second = map(itk_lbr.estimate_noise, frames[:2])
    expected = np.hypot(first, second) / np.sqrt(2)  # a blank frame does not count
    assert itk_lbr.estimate_noise(frames, axes="TYX") == pytest.approx(expected)
    assert itk_lbr.estimate_noise(da.from_array(frames), axes="TYX") == pytest.approx(
        expected, 0.01
    )


def test_a_series_whose_result_cannot_fit_is_refused_at_once():
    with pytest.raises(MemoryError, match="GB"):
        enhance(np.broadcast_to(np.float32(0), (10**5, 2000, 2000)), axes="TYX")


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (VOLUMES, {}, "axes='TZYX'"),
        (blobs((2, 6, 7, 3)), {}, "axes='ZYXC'"),
        (blobs((2, 2, 6, 7, 8)), {"channel_axis": 1}, "axes='TCZYX'"),
        (xr.DataArray(VOLUMES, dims=("well", "z", "y", "x")), {}, "axes='TZYX'"),
        (PLANES, {"axes": "TZYX"}, "a letter for each axis"),
        (PLANES, {"axes": "YYX"}, "each once"),
        (PLANES, {"axes": "TZX"}, "Y, X and any"),
        (PLANES, {"axes": "TYX", "channel_axis": 0}, "channels at axis 0"),
        (PLANES, {"axes": "TYX", "spacing": SPACING}, "2 axes of space"),
        (PLANES, {"axes": "TYX", "mask": MASKS[:2]}, r"\(20, 22\) or \(3, 20, 22\), not \(2, "),
    ],
)
def test_mistakes(image, options, message):
    with pytest.raises(ValueError, match=message):
        enhance(image, **options)


def test_a_list_of_pictures_is_stacked_with_a_warning():
    with pytest.warns(UserWarning, match="axes='TYX'"):
        assert_array_equal(enhance(list(PLANES)), enhance(PLANES))
    with pytest.warns(UserWarning, match="axes='TYXC'"):
        enhance(list(blobs((2, 9, 9, 3))), channel_axis=-1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_array_equal(enhance(list(PLANES), axes="TYX"), each(PLANES))
        enhance(list(PLANES), channel_axis=0)
        enhance(PLANES.tolist())


@pytest.mark.parametrize(
    "time",
    [
        xr.Variable("time", [0, 30, 90]),
        xr.Variable("T", [0, 1, 2]),
        xr.Variable("day", np.arange(3).astype("M8[D]").astype("M8[ns]")),
        xr.Variable("step", [0, 1, 2], {"axis": "T"}),
    ],
    ids=lambda time: time.dims[0],
)
def test_a_data_arrays_time_is_time(time):
    (name,) = time.dims
    data = xr.DataArray(PLANES, {name: time, "y": 2.0 * np.arange(20)}, (name, "y", "x"))
    expected = enhance(PLANES, axes="TYX", spacing=(2, 1), mask=MASKS)
    mask = data.copy(data=MASKS).transpose("x", name, "y")
    xr.testing.assert_identical(enhance(data, mask=mask), data.copy(data=expected))
    assert_array_equal(enhance(data, axes="ZYX", spacing=1), enhance(PLANES))
    assert itk_lbr.structure_tensor(data).dims == (name, "y", "x", "row", "column")


def test_a_data_array_with_the_dimensions_of_ome():
    data = xr.DataArray(blobs((2, 2, 1, 12, 14, 3)), dims=tuple("TCZYXS"))
    assert_array_equal(enhance(data), enhance(data.values, axes="TCZYXS"))


def test_a_kymograph_is_a_picture():
    with pytest.warns(UserWarning, match="frames would be lines"):
        assert_array_equal(enhance(xr.DataArray(PLANES[0], dims=("t", "x"))), enhance(PLANES[0]))


def simple_series():
    image = sitk.GetImageFromArray(VOLUMES, isVector=False)
    image.SetSpacing((*SPACING[::-1], 30))
    return image


def test_the_fourth_axis_of_itk_and_simpleitk_is_time():
    expected, image = each(VOLUMES, spacing=SPACING), to_itk(VOLUMES, (*SPACING[::-1], 30))
    assert_array_equal(pixels(enhance(image)), expected)
    assert_array_equal(pixels(itk_lbr.CoherenceEnhancingDiffusionFilter.New(image)()), expected)
    for result in (
        enhance(simple_series()),
        itk_lbr.sitk.CoherenceEnhancingDiffusion(simple_series()),
    ):
        assert_array_equal(sitk.GetArrayFromImage(result), expected)
        assert result.GetSpacing() == simple_series().GetSpacing()


def test_a_simpleitk_series_takes_a_volume_for_a_mask_and_gives_its_tensors_back():
    image, kept = simple_series(), VOLUMES[0] > 0.2
    mask = image[:, :, :, 0] > 0.2
    result = sitk.GetArrayFromImage(enhance(image, mask=mask))
    assert_array_equal(result, each(VOLUMES, spacing=SPACING, mask=kept))
    mask.SetOrigin((5, 0, 0))
    with pytest.raises(ValueError, match="origin"):
        enhance(image, mask=mask)
    result = linear(image, itk_lbr.structure_tensor(image))[:, :, :, 1]
    expected = linear(image[:, :, :, 1], itk_lbr.structure_tensor(image[:, :, :, 1]))
    assert_array_equal(sitk.GetArrayFromImage(result), sitk.GetArrayFromImage(expected))


@pytest.mark.parametrize("axes", ["TYX", "XYT"])
def test_a_3d_itk_image_can_be_named_a_series(axes):
    image, mask = to_itk(PLANES, (1, 2, 30), rotation(3)), to_itk(MASKS.astype("u1"))
    expected = enhance(PLANES, axes="TYX", spacing=(2, 1), mask=MASKS)
    assert_array_equal(pixels(enhance(image, axes=axes, mask=mask)), expected)


def test_a_stack_of_masks_must_lie_on_the_frames():
    upright = np.eye(3)[[2, 0, 1]]  # no plane of the frames' own axes
    image, mask = (to_itk(a, (1, 2, 30), upright) for a in (PLANES, MASKS.astype("u1")))
    expected = linear(
        PLANES, np.tile(np.eye(2), (20, 22, 1, 1)), axes="TYX", spacing=(2, 1), mask=MASKS
    )
    simple = sitk.GetImageFromArray(np.tile([1.0, 0, 1], (20, 22, 1)), isVector=True)
    assert_array_equal(pixels(linear(image, simple, axes="TYX", mask=mask)), expected)
    mask.SetSpacing((3, 2, 30))
    with pytest.raises(ValueError, match="spacing"):
        enhance(image, axes="TYX", mask=mask)


def test_the_drop_ins_never_differ_from_itk_in_silence():
    smooth, image = itk_lbr.gradient_anisotropic_diffusion, to_itk(VOLUMES)
    with pytest.raises(ValueError, match=r'across time.*axes="TZYX"'):
        smooth(image)
    with pytest.raises(ValueError, match="across time"):
        itk_lbr.GradientAnisotropicDiffusionImageFilter.New(image).Update()
    assert_array_equal(pixels(smooth(image, axes="TZYX")), each(VOLUMES, smooth))
    thin = to_itk(PLANES[:, None])
    expected = pixels(itk.gradient_anisotropic_diffusion_image_filter(thin))
    assert_allclose(pixels(smooth(thin)), expected, atol=1e-5)


def oblique(array, kind=nibabel.Nifti1Image):
    return kind(array.T, nibabel.affines.from_matvec(rotation(3) * SPACING[::-1], [1, 2, 3]))


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Pair, nibabel.MGHImage])
def test_a_nibabel_series_comes_back_as_one(kind):
    given, kept = oblique(VOLUMES, kind), VOLUMES[0] > 0.2
    expected = each(VOLUMES, spacing=SPACING, mask=kept)
    for mask in kept.T, oblique(kept.astype("u1")):
        result = enhance(given, mask=mask)
        assert type(result) is kind and result.header == given.header
        assert_array_equal(result.affine, given.affine)
        assert_allclose(result.dataobj.T, expected, atol=1e-5)
    with pytest.raises(ValueError, match="origin"):
        enhance(given, mask=nibabel.Nifti1Image(kept.T.astype("u1"), np.diag([3, 3, 3, 1])))


def test_nibabel_scale_types_and_colours(tmp_path):
    stored = oblique((100 * PLANES).astype("i2"))
    stored.header.set_slope_inter(0.5, 7)
    stored.to_filename(tmp_path / "a.nii")
    given = nibabel.load(tmp_path / "a.nii")
    assert_allclose(enhance(given).get_fdata().T, enhance(given.get_fdata().T, spacing=SPACING))
    assert enhance(given).get_data_dtype() == "i2"
    assert enhance(given, dtype="f4").get_data_dtype() == "f4"
    assert_array_equal(
        enhance(oblique(PLANES), axes="XYT").dataobj.T, each(PLANES, spacing=SPACING[1:])
    )

    colours, rgb = (60 + 50 * blobs((3, 20, 22, 3))).astype("u1"), [(c, "u1") for c in "RGB"]
    result = enhance(oblique(colours.view(rgb)[..., 0])).dataobj
    assert_array_equal(result["G"].T, enhance(colours, spacing=SPACING, channel_axis=-1)[..., 1])


def test_nibabel_minc_has_time_first():
    image = nibabel.load(nibabel.__path__[0] + "/tests/data/minc1_4d.mnc")
    spacing = np.linalg.norm(image.affine[:3, :3], axis=0)
    assert_allclose(enhance(image).dataobj, each(image.get_fdata(), spacing=spacing), atol=1e-6)


def test_the_tensors_of_a_nibabel_image_are_itks(tmp_path):
    image = oblique(PLANES)
    tensors = itk_lbr.structure_tensor(image)
    image.to_filename(tmp_path / "image.nii")
    tensors.to_filename(tmp_path / "tensors.nii")
    expected = itk_lbr.structure_tensor(sitk.ReadImage(tmp_path / "image.nii"))
    found = itk_lbr.read(tmp_path / "tensors.nii").to_sitk()
    assert_allclose(sitk.GetArrayFromImage(found), sitk.GetArrayFromImage(expected), atol=1e-5)
    plain = linear(PLANES, itk_lbr.structure_tensor(PLANES, spacing=SPACING), spacing=SPACING)
    assert_allclose(linear(image, tensors).dataobj.T, plain, atol=1e-5)
    field = tensor_field(image.shape) / 4  # along the array's own axes
    expected = linear(PLANES.T, field, spacing=SPACING[::-1])
    assert_allclose(linear(image, field).dataobj, expected, atol=1e-5)


def test_an_array_like_comes_back_as_an_array():
    class Tensor:
        def __array__(self, dtype=None, copy=None):
            return PLANES

    assert_array_equal(enhance(Tensor()), enhance(PLANES), strict=True)


@pytest.mark.parametrize(
    ("value", "advice"),
    [
        ("scan.nii", r"itk_lbr.read\(path\)"),
        (["a.png", "b.png"], r"itk_lbr.read\(path\)"),
        ({"image": PLANES}, "as a NumPy array"),
        ([PLANES[0], PLANES[0, 1:]], "as a NumPy array"),
    ],
)
def test_other_types_are_refused_with_the_way_to_convert(value, advice):
    with pytest.raises(TypeError, match=advice):
        enhance(value)
    with pytest.raises(TypeError, match=f"the mask.*{advice}"):
        enhance(PLANES, mask=value)


@pytest.mark.parametrize("with_tqdm", [False, True])
def test_a_progress_bar_that_says_when_it_compiles(with_tqdm, monkeypatch, capsys):
    from numba.core import event

    def rule(values):
        with event.trigger_event("numba:compile"):
            return np.ones_like(values)

    if with_tqdm:
        pytest.importorskip("tqdm")
    else:
        monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    itk_lbr.anisotropic_diffusion(PLANES, rule, axes="TYX", progress=True)
    shown = capsys.readouterr().err
    assert shown.count("compiling") == 1 and "100%" in shown and shown.endswith("\n")
    assert ("anisotropic_diffusion" in shown) == with_tqdm
    enhance(PLANES, progress=False)
    assert capsys.readouterr().err == ""


def test_an_ecat_image_is_refused_with_a_remedy():
    ecat = nibabel.ecat.EcatImage(
        np.ones((8, 8, 8, 1)), np.eye(4), nibabel.ecat.EcatHeader(), None, None
    )
    with pytest.raises(TypeError, match=r"ECAT.*Nifti1Image\(image.get_fdata\(\), image.affine\)"):
        itk_lbr.denoise(ecat)
