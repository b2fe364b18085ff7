"""What a header keeps stays true, users' text stays text, and other formats agree with ITK."""

import pickle
import struct
from pathlib import Path

import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
from files import copy, grey, in_a_folder_of_its_own, same, smooth, smoothed  # noqa: F401
from PIL import ExifTags, Image

import itk_lbr

STACK = grey((5, 20, 22), "f4")


def write_nrrd(*fields):
    lines = ["NRRD0004", "type: float", "dimension: 3", "sizes: 22 20 5", "endian: little"]
    header = "\n".join([*lines, "encoding: raw", *fields, "", ""])
    Path("in.nrrd").write_bytes(header.encode() + STACK.astype("<f4").tobytes())


@pytest.mark.parametrize(("dtype", "offset", "intercept"), [("i2", -70, 0), ("u1", 0, -3.7)])
def test_scaled_nifti_keeps_what_is_not_filtered(dtype, offset, intercept):
    inside = STACK > 60
    image = nibabel.Nifti1Image(np.where(inside, STACK + offset, 0).astype(dtype).T, np.eye(4))
    image.header.set_slope_inter(0.37, intercept)
    image.to_filename("in.nii")
    np.save("mask.npy", inside)
    smooth("in.nii", "out.nii", "--mask", "mask.npy")
    given, result = (nibabel.load(name).get_fdata().T for name in ("in.nii", "out.nii"))
    same(result[~inside], given[~inside])
    same(result, smoothed(given, mask=inside), 0.37 / 4 + 1e-4)


def test_a_new_spacing_leaves_each_transform_in_its_own_space():
    scanner, template = np.diag([2.0, -2, 2, 1]), np.diag([2.0, 2, 2, 1])
    scanner[:3, 3], template[:3, 3] = (5, 6, 7), (-90, -126, -72)
    image = nibabel.Nifti1Image(STACK.T, None)
    image.set_qform(scanner, "scanner")
    image.set_sform(template, "mni")
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("afni", b"<AFNI_attributes/>"))
    image.to_filename("in.nii")
    copy("in.nii", "out.nii", "--spacing", 6, 2, 1)
    header = nibabel.load("out.nii").header
    same(header.get_qform(), scanner * [0.5, 1, 3, 1], 1e-6)
    same(header.get_sform(), template * [0.5, 1, 3, 1], 1e-6)
    assert (header["qform_code"], header["sform_code"], header.extensions.count("afni")) == (
        1,
        4,
        0,
    )


def test_nifti_without_a_transform_lies_where_itk_puts_it():
    image = nibabel.Nifti1Image(STACK.T, None)
    image.header.set_zooms((1, 2, 3))
    image.to_filename("in.nii")
    copy("in.nii", "out.nrrd")
    assert sitk.ReadImage("out.nrrd").IsSameImageGeometryAs(sitk.ReadImage("in.nii"))
    copy("in.nii", "out.nii", "--spacing", 4, 4, 4)
    header = nibabel.load("out.nii").header
    assert (header["qform_code"], header["sform_code"], header.get_zooms()) == (0, 0, (4, 4, 4))


@pytest.mark.parametrize("intent", [1006, 1007], ids=["displacement", "vector"])
@pytest.mark.parametrize("name", ["out.nii", "out.nrrd"])
def test_vectors_point_as_they_do_in_itk(intent, name):
    field = nibabel.Nifti1Image(np.tile(np.float32([1, 2, 3]), (6, 7, 8, 1, 1)), np.eye(4))
    field.header.set_intent(intent)
    field.to_filename("in.nii")
    copy("in.nii", name)
    same(sitk.ReadImage(name)[0, 0, 0], sitk.ReadImage("in.nii")[0, 0, 0], 1e-6)


@pytest.mark.parametrize("centres", ["", "centers: cell node ???"])
def test_nrrd_cells_are_centred_as_in_itk(centres):
    write_nrrd("spacings: -2 2 4", "axis mins: 10 20 30", centres or "#")
    given = sitk.ReadImage("in.nrrd")
    copy("in.nrrd", "out.nii")
    assert sitk.ReadImage("out.nii").IsSameImageGeometryAs(given)
    copy("in.nrrd", "out.nrrd", "--spacing", 1, 1, 1)
    result = sitk.ReadImage("out.nrrd")
    assert (result.GetOrigin(), result.GetDirection()) == (given.GetOrigin(), given.GetDirection())


def test_nrrd_labels_stay_text():
    labels = r'labels: "the \"fast\" axis" "5 µm , (or so )" "C:\data"'
    write_nrrd("spacings: 2 2 2", labels)
    copy("in.nrrd", "out.nrrd")
    assert labels.encode() in Path("out.nrrd").read_bytes()
    assert sitk.ReadImage("out.nrrd").GetMetaData("NRRD_labels[0]") == 'the "fast" axis'


@pytest.mark.parametrize("stem", ["LISTERIA", "50%dose", " a", "=b", "%d 1 2 1"])
@pytest.mark.parametrize("extension", [".nhdr", ".mhd"])
def test_a_name_is_not_taken_for_syntax(stem, extension):
    np.save("in.npy", STACK)
    copy("in.npy", stem + extension)
    same(sitk.GetArrayFromImage(sitk.ReadImage(f"./{stem}{extension}")), STACK)
    copy(stem + extension, "out.npy")
    same(np.load("out.npy"), STACK)


@pytest.mark.parametrize("extension", ["nrrd", "mha"])
def test_keys_from_other_formats_go_when_they_become_untrue(extension):
    image, keys = sitk.GetImageFromArray(STACK), ["0008|0018", "pixdim[1]", "bitpix", "note"]
    for key in keys:
        image.SetMetaData(key, "1")
    sitk.WriteImage(image, f"in.{extension}")
    changes = [], ["--spacing", 2, 2, 2], ["--spacing", 2, 2, 2, "--output-type", "uint8"]
    for gone, flags in enumerate(changes, 1):
        copy(f"in.{extension}", f"out.{extension}", *flags)
        assert list(filter(sitk.ReadImage(f"out.{extension}").HasMetaDataKey, keys)) == keys[gone:]


def test_mrc_rows_that_run_downwards():
    with mrcfile.new("in.mrc", STACK) as file:
        file.voxel_size, file.header.mapr = 1e7, -2
    copy("in.mrc", "out.mrc")
    with mrcfile.open("out.mrc") as result:
        assert result.header.mapr == -2
    copy("in.mrc", "out.nrrd")
    header = nrrd.read_header("out.nrrd")
    same([*header["space directions"][1], *header["space origin"]], [0, -1, 0, 0, 19, 0], 1e-6)


def test_a_series_of_sagittal_volumes_in_mrc():
    series = np.stack([STACK, STACK + 1])
    affine = np.diag([-1, -1, 1, 1]) @ np.eye(4)[:, [1, 2, 0, 3]] * [1, 2, 3, 1]
    nibabel.save(nibabel.Nifti1Image(series.T, affine), "in.nii")
    copy("in.nii", "out.mrc")
    same(mrcfile.read("out.mrc"), series)
    copy("out.mrc", "back.nii", "--output-type", "float32")
    same(nibabel.load("back.nii").affine / 1000 * [1, 1, 1, 1000], affine, 1e-5)


def test_feis_extended_header_follows_a_new_spacing():
    with mrcfile.new("in.mrc", STACK) as file:
        file.set_extended_header(np.frombuffer(struct.pack("<i", 768).ljust(768, b"\0") * 5, "V1"))
        file.header.exttyp, file.voxel_size = b"FEI1", 1
    copy("in.mrc", "out.mrc", "--spacing", 4, 3, 2)
    with mrcfile.open("out.mrc") as result:
        same(result.indexed_extended_header["Pixel size Y"], [3e-10] * 5, 1e-16)


def test_a_jpeg_loses_a_resolution_that_is_no_longer_true():
    exif = Image.Exif()
    exif.update({ExifTags.Base.XResolution: 300, ExifTags.Base.Artist: "me"})
    Image.fromarray(STACK[0].astype("u1")).save("in.jpg", dpi=(300, 300), exif=exif)
    copy("in.jpg", "out.jpg", "--spacing", 1e-5, 1e-5)
    with Image.open("out.jpg") as result:
        assert dict(result.getexif()) == {ExifTags.Base.Artist: "me"}
        assert result.info.get("dpi") != (300, 300)


def test_an_image_that_itk_read_can_be_pickled():
    image = sitk.GetImageFromArray(STACK)
    image.SetMetaData("note", "kept")
    sitk.WriteImage(image, "in.mha")
    itk_lbr.write(pickle.loads(pickle.dumps(itk_lbr.read("in.mha"))), "out.mha")
    assert sitk.ReadImage("out.mha").GetMetaData("note") == "kept"
