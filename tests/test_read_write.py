"""`read` and `write` do in Python what the command does."""

import os
from pathlib import Path

import itk
import nibabel
import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
import tifffile
import xarray as xr
from files import contents, grey, in_a_folder_of_its_own, smooth, smoothed  # noqa: F401
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from pydicom.data import get_testdata_file
from support import blobs, pixels, rotation, tensor_field

import itk_lbr
from itk_lbr import read, write

AFFINE = nibabel.affines.from_matvec(rotation(3) * [0.5, 0.75, 2], [1, 2, 3])


def hyperstack(name="in.tif"):
    metadata = {"axes": "TZCYX", "spacing": 2, "unit": "um", "finterval": 3}
    array = grey((2, 5, 2, 12, 14))
    tifffile.imwrite(name, array, imagej=True, resolution=(4, 2), metadata=metadata)
    return array


def nifti(name="in.nii", shape=(14, 12, 5)):
    image = nibabel.Nifti1Image(grey(shape, "i2"), AFFINE)
    image.header["descrip"] = "kept"
    image.to_filename(name)


def picture(name):
    Image.fromarray(grey((12, 14, 4), "u1")).save(name, dpi=(300, 300))


def test_what_an_image_offers():
    array, image = hyperstack(), read("in.tif")
    assert (image.axes, image.spacing, image.unit) == ("TZCYX", (2, 0.5, 0.25), "um")
    assert_array_equal(image.array, array, strict=True)
    assert_array_equal(image, array)
    assert "T: 2, Z: 5, C: 2, Y: 12, X: 14" in repr(image)
    public = {name for name in dir(image) if name[0] != "_"}
    assert public == {"array", "axes", "history", "spacing", "unit", "to_itk", "to_sitk"}
    result = smoothed(image)
    assert isinstance(result, itk_lbr.FileImage)
    assert_array_equal(result.array, smoothed(array, axes=image.axes, spacing=image.spacing))
    assert_array_equal(image.array, array)


def test_a_pictures_dpi_is_no_unit():
    picture("in.png")
    image = read(Path("in.png"))
    assert (image.axes, image.spacing, image.unit) == ("YXS", (1, 1), None)


@pytest.mark.parametrize(
    ("make", "source", "target"),
    [
        (hyperstack, "in.tif", "out.tif"),
        (hyperstack, "in.tif", "out.nii"),
        (nifti, "in.nii", "out.nii"),
        (nifti, "in.nii", "out.mha"),
        (picture, "in.png", "out.png"),
    ],
)
def test_the_file_is_the_commands(make, source, target):
    make(source)
    smooth(source, "command-" + target)
    write(smoothed(read(source)), target)
    assert Path(target).read_bytes() == Path("command-" + target).read_bytes()


def test_the_options_are_the_commands():
    np.save("in.npy", grey((3, 12, 14)))
    smooth("in.npy", "command.nrrd", "--axes", "TYX", "--spacing", 2, 1, "--output-type", "float32")
    image = read("in.npy", axes="TYX", spacing=(2, 1))
    write(smoothed(image, dtype="f4"), "python.nrrd")
    write(smoothed(read("in.npy"), axes="TYX", spacing=(2, 1), dtype="f4"), "late.nrrd")
    for name in "python.nrrd", "late.nrrd":
        assert_array_equal(read(name).array, read("command.nrrd").array, strict=True)
        assert read(name).spacing == (2, 1)
    write(read("in.npy"), "slices/", format="PNG", dtype="u1")
    assert {path.suffix for path in Path("slices").iterdir()} == {".png"}
    assert_array_equal(read("slices").array, image.array.astype("u1"), strict=True)


def test_a_type_that_is_asked_for_is_stored():
    image = nibabel.Nifti1Image(grey((14, 12, 5), "i2"), AFFINE)
    image.header.set_slope_inter(2.5, 0)
    image.to_filename("in.nii")
    write(smoothed(read("in.nii"), dtype="f4"), "float.nii")
    assert nibabel.load("float.nii").get_data_dtype() == "f4"
    with pytest.warns(UserWarning, match="clipped"):
        write(read("in.nii"), "bytes.nii", dtype="u1")
    assert_array_equal(nibabel.load("bytes.nii").dataobj, np.rint(2.5 * image.dataobj).clip(0, 255))


@pytest.mark.parametrize("name", ["in.tif", "in.nii"])
def test_lazily(name):
    hyperstack(), nifti()
    result = smoothed(read(name, lazy=True), dtype="f4")
    assert hasattr(result.array, "dask")
    write(result, "out.nrrd")
    write(smoothed(read(name), dtype="f4"), "whole.nrrd")
    assert_allclose(read("out.nrrd").array, read("whole.nrrd").array, atol=1e-2)


def test_zarr_is_loaded_unless_it_is_asked_to_be_lazy():
    pytest.importorskip("zarr")
    write(blobs((12, 14)), "in.zarr")
    assert_array_equal(read("in.zarr").array, blobs((12, 14)), strict=True)
    assert type(read("in.zarr").array) is np.ndarray
    with pytest.raises(ValueError, match="harm"):
        write(read("in.zarr"), "in.zarr/inner.nii")


def test_dicom_gets_a_new_identity_wherever_the_current_folder_is():
    Path("in.dcm").write_bytes(Path(get_testdata_file("CT_small.dcm")).read_bytes())
    image = smoothed(read("in.dcm"))
    os.mkdir("other")
    os.chdir("other")
    write(image, "out.dcm")
    given, result = pydicom.dcmread("../in.dcm"), pydicom.dcmread("out.dcm")
    assert result.SOPInstanceUID != given.SOPInstanceUID and result.ImageType[0] == "DERIVED"


def test_nothing_is_lost():
    nifti(), nifti("mask.nii")
    write(read("in.nii"), "pair.mhd")
    Path("earlier.png").write_text("earlier")
    before, result = contents(), smoothed(read("in.nii"), mask=read("mask.nii"))
    for image, name, kind, message in [
        (result, "in.nii", ValueError, "harm the input"),
        (result, "mask.nii", ValueError, "harm the input"),
        (read("pair.mhd"), "pair.raw", ValueError, "harm the input"),
        (result, "earlier.png", OSError, "cannot write earlier.png"),
        (result, "nowhere/out.nii", FileNotFoundError, "nowhere"),
        ("out.nii", result, TypeError, "path must be"),
    ]:
        with pytest.raises(kind, match=message):
            write(image, name)
    assert contents() == before


def test_messages_name_keywords_and_not_flags():
    np.save("in.npy", blobs((2, 5, 12, 14)))
    with pytest.warns(UserWarning, match="name them with axes="):
        image = read("in.npy")
    with pytest.raises(ValueError, match=r"^spacing= needs 3 numbers"):
        read("in.npy", axes="TZYX", spacing=[1])
    with pytest.raises(OSError, match="or dtype="):
        write(image, "out.mrc", dtype="f8")
    with pytest.raises(FileNotFoundError, match="none--axes"):
        read("none--axes")


@pytest.mark.parametrize("shape", [(14, 12, 5), (14, 12, 5, 2)])
def test_conversions_are_what_the_toolkits_read(shape):
    nifti(shape=shape)
    image, expected = read("in.nii"), sitk.ReadImage("in.nii")
    simple, native = image.to_sitk(), image.to_itk()
    for result, array in (simple, sitk.GetArrayFromImage(simple)), (native, pixels(native)):
        assert_array_equal(array, sitk.GetArrayFromImage(expected), strict=True)
        assert_allclose(tuple(result.GetSpacing()), expected.GetSpacing(), atol=1e-5)
        assert_allclose(tuple(result.GetOrigin()), expected.GetOrigin(), atol=1e-5)
    assert_allclose(simple.GetDirection(), expected.GetDirection(), atol=1e-5)
    assert_allclose(itk.array_from_matrix(native.GetDirection()).ravel(), simple.GetDirection())


def test_conversions_of_channels_units_and_rare_types():
    array, _ = hyperstack(), picture("in.png")
    simple = read("in.tif").to_sitk()
    assert simple.GetSpacing() == pytest.approx((0.00025, 0.0005, 0.002, 3))
    assert_array_equal(sitk.GetArrayFromImage(simple), np.moveaxis(array, 2, -1))
    assert_array_equal(pixels(read("in.tif").to_itk()), np.moveaxis(array, 2, -1))
    assert type(read("in.png").to_itk()) is itk.Image[itk.RGBAPixel[itk.UC], 2]
    np.save("in.npy", signed := grey((12, 14), "i1") - 50)
    assert_array_equal(pixels(read("in.npy").to_itk()), signed)


def test_other_kinds_of_image_are_written_in_their_place():
    nifti(shape=(14, 12, 5, 2))
    expected = nibabel.load("in.nii")
    for image in expected, sitk.ReadImage("in.nii"), read("in.nii").to_itk():
        write(image, "out.nii")
        assert_allclose(nibabel.load("out.nii").affine, AFFINE, atol=1e-5)
        assert_array_equal(nibabel.load("out.nii").dataobj, expected.dataobj)
    expected.header.set_xyzt_units("micron", "msec")
    write(expected, "out.nii")
    assert read("out.nii").unit == "um"
    assert nibabel.load("out.nii").header.get_zooms()[3] == pytest.approx(0.001)
    write(colours := grey((12, 14, 3), "u1"), "out.png", axes="YXC")
    assert_array_equal(Image.open("out.png"), colours)


def test_an_arrays_letters_say_which_way_round_it_is_written():
    array = grey((3, 12, 14), "u1")
    steps = {"x": np.arange(3), "y": 2 * np.arange(12), "z": 3 * np.arange(14)}
    write(array, "letters.nii", axes="XYZ", spacing=(1, 2, 3))
    write(xr.DataArray(array, steps, ("x", "y", "z")), "names.nii")
    for name in "letters.nii", "names.nii":
        assert_array_equal(nibabel.load(name).dataobj, array)
        assert nibabel.load(name).header.get_zooms() == (1, 2, 3)
    write(array, "stains.tif", axes="CYX")
    assert read("stains.tif").axes == "CYX"
    write(array[None, :, None], "padded.nii")
    assert_array_equal(read("padded.nii", spacing=2).array, array)


def test_masks_and_tensors_of_any_kind():
    nifti()
    image, simple = read("in.nii"), sitk.ReadImage("in.nii")
    expected = smoothed(image, mask=image.array > 60).array
    nibabel.Nifti1Image((image.array.T > 60).astype("u1"), AFFINE).to_filename("mask.nii")
    for mask in read("mask.nii"), nibabel.load("mask.nii"), simple > 60:
        assert_array_equal(smoothed(image, mask=mask).array, expected)
    assert_array_equal(sitk.GetArrayFromImage(smoothed(simple, mask=read("mask.nii"))), expected)
    assert_array_equal(
        smoothed(image.array, spacing=image.spacing, mask=read("mask.nii")), expected
    )

    options = {"rescale_for_unit_maximum_trace": True}
    write(itk_lbr.structure_tensor(image, **options), "tensors.nrrd")
    theirs, linear = (
        itk_lbr.structure_tensor(simple, **options),
        itk_lbr.linear_anisotropic_diffusion,
    )
    assert_allclose(read("tensors.nrrd").array, sitk.GetArrayFromImage(theirs), atol=1e-5)
    expected = sitk.GetArrayFromImage(linear(simple, theirs, dtype="f4"))
    assert_allclose(linear(image, read("tensors.nrrd"), dtype="f4").array, expected, atol=1e-2)
    field, short = tensor_field(image.array.shape), {"max_diffusion_time": 0.2}
    expected = linear(image.array, field, spacing=image.spacing, **short)
    assert_array_equal(linear(image, field, **short).array, expected)
