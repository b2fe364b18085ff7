"""An output says how it was made, and results that differ never share a DICOM series."""

import shutil
from pathlib import Path

import itk
import mrcfile
import nibabel
import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
import tifffile
from files import command, grey, in_a_folder_of_its_own, smooth, smoothed  # noqa: F401
from pydicom.data import get_testdata_file

import itk_lbr
from itk_lbr import read, write
from itk_lbr._cli import main
from itk_lbr._methods.coherence import CoherenceEnhancing
from itk_lbr._parameters import parameters_of

CT = get_testdata_file("CT_small.dcm")
VOLUME = grey((4, 12, 14), "u1")
EXTENSIONS = "nii nii.gz hdr nrrd nhdr mrc tif ome.tif dcm h5 zarr mha mgz png jpg"


def lines_of_two_filters(name):
    smooth(name, "once-" + name, "--lambda", 0.0125)
    assert command("gradient-anisotropic", "once-" + name, "twice-" + name) == 0
    return read("once-" + name).history, read("twice-" + name).history


@pytest.mark.parametrize("name", [*(f"a.{ending}" for ending in EXTENSIONS.split()), "slices"])
def test_each_filter_adds_a_line_with_every_setting(name):
    if name.endswith("zarr"):
        pytest.importorskip("zarr")
    write(VOLUME[0] if name.endswith("g") else VOLUME, name)
    assert read(name).history == ()
    (first,), (again, second) = lines_of_two_filters(name)
    assert first == again
    assert first.startswith(f"itk-lbr {itk_lbr.__version__} coherence_enhancing_diffusion(")
    assert "enhancement=cEED" in first and "lambda_=0.0125" in first
    assert all(f"{key}=" in first for key in parameters_of(CoherenceEnhancing))
    assert " gradient_anisotropic_diffusion(" in second
    write(read("twice-" + name), "other.nrrd")
    assert read("other.nrrd").history == (first, second)


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True},
        {"ome": True, "metadata": {"Description": "a note", "AcquisitionDate": "2020-01-01T00:00"}},
        {"metadata": None},
        {"metadata": None, "description": '{"a note": 1}'},
        {"metadata": None, "description": "a note", "extratags": [(37395, "s", 0, "cut", True)]},
    ],
    ids=["imagej", "ome", "bare", "json", "tagged"],
)
def test_a_tiff_keeps_its_own_description(options):
    tifffile.imwrite("a.tif", VOLUME[0], **options)
    assert [len(lines) for lines in lines_of_two_filters("a.tif")] == [1, 2]
    with tifffile.TiffFile("twice-a.tif") as file:
        page = file.pages.first
        assert ("a note" in page.description) == ("a note" in str(options))
        assert page.description == options.get("description", page.description)
        assert str(page.tags.valueof(37395)).startswith("cut") == ("extratags" in options)


def test_plain_hdf5_and_zarr_arrays_have_it_as_an_attribute():
    h5py, zarr = pytest.importorskip("h5py"), pytest.importorskip("zarr")
    with h5py.File("a.h5", "w") as file:
        file["stack"] = VOLUME
    zarr.create_array("a.zarr", data=VOLUME)
    lines = [lines_of_two_filters(name)[1] for name in ("a.h5", "a.zarr")]
    with h5py.File("twice-a.h5") as file:
        assert file["stack"].attrs["itk_lbr_history"] == "; ".join(lines[0])
    assert zarr.open("twice-a.zarr").attrs["itk_lbr_history"] == list(lines[1]) == list(lines[0])


def test_other_inputs_and_options_are_named_without_their_paths():
    for name in "secret.nii", "secret-mask.nii", "secret-repeat.nii":
        write(np.random.default_rng(len(name)).integers(1, 99, (3, 24, 24), "u2"), name)
    others = "--mask secret-mask.nii --repeat secret-repeat.nii --axes TYX --spacing 2 1"
    words = f"denoise secret.nii out.nii {others} --output-type float32 --removed noise.nii"
    assert command(*words.split()) == 0
    (line,) = read("out.nii").history
    assert line.endswith("axes=TYX, spacing=[2.0, 1.0], dtype=float32, mask=given, repeat=given)")
    assert b"secret" not in Path("out.nii").read_bytes()
    assert read("noise.nii").history == (line, f"itk-lbr {itk_lbr.__version__} removed()")


def test_no_other_text_of_a_header_goes_along():
    data = pydicom.dcmread(CT)
    data.DerivationDescription = "cropped for Jane Doe"
    data.save_as("in.dcm")
    smooth("in.dcm", "out.nrrd")
    assert b"Jane" not in Path("out.nrrd").read_bytes() and len(read("out.nrrd").history) == 1


def test_a_nibabel_result_has_it_and_its_input_does_not():
    given = nibabel.Nifti1Image(VOLUME.T, np.eye(4))
    given.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"a note"))
    smoothed(smoothed(given)).to_filename("out.nii")
    assert len(read("out.nii").history) == 2
    assert len(given.header.extensions) == 1 == len(nibabel.load("out.nii").header.extensions) - 1


def test_mrcs_labels_lose_the_oldest_settings_first_and_never_anothers_label():
    with mrcfile.new("a.mrc", VOLUME.astype("i1")) as file:
        for k in range(3):
            file.add_label(f"step {k} of another program")
    write(smoothed(read("a.mrc")), "once.mrc")
    with pytest.warns(UserWarning, match="no room"):
        write(smoothed(read("once.mrc")), "twice.mrc")
    first, second = read("twice.mrc").history
    assert first.endswith("diffusion(...)") and (second,) == read("once.mrc").history
    assert mrcfile.validate("twice.mrc")
    with mrcfile.open("twice.mrc") as file:
        assert file.get_labels()[3] == "step 2 of another program"


def test_a_long_history_fits_dicoms_description():
    image = read(CT)
    for _ in range(6):
        image = smoothed(image, diffusion_time=0)
    write(image, "out.dcm")
    assert len(pydicom.dcmread("out.dcm").DerivationDescription) <= 1024
    assert len(read("out.dcm").history) == 6 and read("out.dcm").history[-1] == image.history[-1]


def test_info(capsys):
    write(VOLUME, "in.nii", spacing=(2, 0.5, 0.5))
    smooth("in.nii", "out.tif")
    assert main(["info", "out.tif", "missing.tif", "in.nii"]) == 1
    shown = capsys.readouterr()
    assert [line.split(None, 1)[-1] for line in shown.out.splitlines()] == [
        *("out.tif", "Z: 4, Y: 12, X: 14", "2 x 0.5 x 0.5 mm", "uint8", *read("out.tif").history),
        *("in.nii", "Z: 4, Y: 12, X: 14", "2 x 0.5 x 0.5 mm", "uint8", "none"),
    ]
    assert "missing.tif does not exist" in shown.err


def test_a_folder_named_info_never_replaces_the_file_that_is_asked_about():
    write(VOLUME, "info/")
    assert command("info", "out.nii") == 0  # as before there was such a command
    shutil.copy("out.nii", "before.nii")
    with pytest.raises(SystemExit):
        main(["info", "out.nii"])
    assert Path("out.nii").read_bytes() == Path("before.nii").read_bytes()


def test_results_that_differ_never_share_a_series_and_slices_filtered_alike_do():
    scan = sitk.ReadImage(CT)[:24, :24]
    pixels, wider = sitk.GetArrayFromImage(scan), sitk.Image(scan)
    wider.SetSpacing((1, 2, 3))
    scan["0020|000e"] = wider["0020|000e"] = "1.2.3"
    eye = np.broadcast_to(np.eye(3) / 10, (*pixels.shape, 3, 3))

    def rule(level):
        return lambda values: 1 / (1 + values / level)

    def series():
        results = [
            *(itk_lbr.anisotropic_diffusion(scan, rule(level)) for level in (0.05, 0.051)),
            *(smoothed(scan, mask=pixels > level) for level in (-850, -840)),
            *(itk_lbr.linear_anisotropic_diffusion(scan, k * eye) for k in (1, 2)),
            *(itk_lbr.denoise(scan, repeat=np.flip(pixels, k), strength=0) for k in (1, 2)),
            *(smoothed(scan), smoothed(wider), smoothed(scan, dtype="f4")),
        ]
        return [result["0020|000e"] for result in results]

    assert len(set(found := series())) == 11 and found == series()
    assert smoothed(smoothed(scan))["0008|2111"].count("enhancement=cEED") == 2


def test_a_writer_that_pulls_gets_a_series_for_each_rule_and_mask():
    class Own(itk_lbr.AnisotropicDiffusionLBRImageFilter):
        def EigenValuesTransform(self, values):
            return 0 * values + self.speed

    def series(speed, mask=None):
        diffusion = Own.New(itk.imread(CT), MaskImage=mask)
        diffusion.speed = speed
        diffusion.UpdateOutputInformation()
        return diffusion.GetOutput()["0020|000e"]

    mask = itk.imread(CT)
    assert series(1) == series(1)
    assert len({series(1), series(0.5), series(1, mask), series(1, mask)}) == 4
