"""Files that are mistyped, absurd or unusual are read right, or refused at once."""

import zipfile
from pathlib import Path

import dask.array as da
import numpy as np
import pydicom
import pytest
import tifffile
from files import copy, failure, grey, in_a_folder_of_its_own, same  # noqa: F401

import itk_lbr
from itk_lbr._cli import main

RED = np.outer([256, 0, 0], np.arange(256)).astype("u2")


@pytest.mark.parametrize("name", ["in.nhdr", "in.mhd"])
def test_a_header_that_lists_billions_of_files(name, capfd):
    listing = "slice%d.raw 0 2000000000 1"
    Path(name).write_text(
        f"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 2 2\nencoding: raw\ndata file: {listing}\n"
        if name.endswith("nhdr")
        else f"NDims = 3\nDimSize = 2 2 2\nElementType = MET_UCHAR\nElementDataFile = {listing}\n"
    )
    Path("slice0.raw").write_bytes(bytes(4))
    assert "slice1.raw does not exist" in failure(capfd, name, "out.npy")


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("name", ["in.zarr", "in.h5"])
def test_an_array_of_absurd_size(name, lazy):
    layout = {"shape": (10**6,) * 3, "chunks": (64,) * 3, "dtype": "u1"}
    if name.endswith("zarr"):
        pytest.importorskip("zarr").create_array(name, **layout)
    else:
        with pytest.importorskip("h5py").File(name, "w") as file:
            file.create_dataset("data", **layout)
    with pytest.raises(OSError, match=r"1000000, 1000000, 1000000\)"):
        itk_lbr.read(name, lazy=lazy)


@pytest.mark.parametrize("removed", ["in.zarr/0", "in.zarr/new.npy", "out.zarr/0", "no/such.npy"])
def test_what_was_removed_goes_through_the_guard_before_any_work(removed, capfd):
    pytest.importorskip("zarr")
    for name in "in.zarr", "out.zarr":
        itk_lbr.write(grey((4, 20, 22)), name)
    line = failure(capfd, "denoise", "in.zarr", "out.zarr", "--removed", removed)
    assert any(cause in line for cause in ("harm the input", "inside", "does not exist"))


@pytest.mark.parametrize("name", ["new\nline.nhdr", "new\rline.mhd"])
def test_a_line_break_in_a_name_stays_out_of_the_header(name):
    try:
        Path(name).touch()
    except OSError:
        pytest.skip("this system has no such names")
    itk_lbr.write(grey((8, 9)), name)
    same(itk_lbr.read(name).array, grey((8, 9)))


@pytest.mark.parametrize(
    "line", ["ElementSpacing = 0.5mm 0.25mm 2mm", "ElementSpacing = 0.5 0.25", "Offset = 1; 2; 3"]
)
def test_a_mistyped_metaimage_number_is_refused(line, capfd):
    grey((4, 5, 6), "u1").tofile("in.raw")
    start, end = "NDims = 3\nDimSize = 6 5 4", "ElementType = MET_UCHAR\nElementDataFile = in.raw"
    Path("in.mhd").write_text(f"{start}\n{line}\n{end}\n")
    assert "must have 3 plain numbers" in failure(capfd, "in.mhd", "out.npy")


def test_a_zip_archive_is_to_be_unzipped(capfd):
    with zipfile.ZipFile("in.ozx", "w") as archive:
        archive.writestr("zarr.json", "{}")
    assert "unzipping" in failure(capfd, "in.ozx", "out.npy")


def test_a_blank_modality_table_says_nothing():
    itk_lbr.write(grey((20, 24)), "in.dcm")
    data, blank = pydicom.dcmread("in.dcm"), pydicom.Dataset()
    blank.add_new("LUTDescriptor", "US", None)
    data.ModalityLUTSequence = [blank]
    data.save_as("in.dcm")
    copy("in.dcm", "out.dcm")
    same(itk_lbr.read("out.dcm").array.squeeze(), grey((20, 24)))


def test_planar_colours_under_imagejs_description_are_written_back():
    pixels, text = grey((4, 3, 20, 24), "u1"), "ImageJ=\nimages=12\nchannels=3\nslices=4\n"
    options = {"photometric": "rgb", "planarconfig": "separate", "metadata": None}
    tifffile.imwrite("in.tif", pixels, description=text, **options)
    copy("in.tif", "out.tif")
    first, second = map(itk_lbr.read, ["in.tif", "out.tif"])
    assert first.axes == second.axes
    same(second.array, first.array)


@pytest.mark.parametrize(
    ("shape", "fields"),
    [
        ((2, 20, 24), "images=2\nchannels=2\nmode=composite"),
        ((6, 20, 24), "images=6\nslices=2\nframes=3\nhyperstack=true"),
    ],
)
def test_a_hyperstack_of_8_bits_with_a_lut_stays_one(shape, fields):
    options = {"description": f"ImageJ=1.54f\n{fields}\n", "metadata": None, "colormap": RED}
    tifffile.imwrite("in.tif", grey(shape, "u1"), **options)
    copy("in.tif", "out.tif")
    with tifffile.TiffFile("in.tif") as given, tifffile.TiffFile("out.tif") as file:
        kept = {key: file.imagej_metadata[key] for key in given.imagej_metadata}
        assert kept | {"ImageJ": "1.54f"} == given.imagej_metadata
        same(file.pages[0].colormap, RED)


@pytest.mark.parametrize("colour", [(700, 700, 700), (0, 700, 0)])
@pytest.mark.parametrize(("entries", "stays"), [(90, True), (3, False)])
def test_a_ramp_with_unused_entries_only_shows_the_values(colour, entries, stays):
    ramp, image = np.zeros((3, 256), "u2"), grey((20, 24), "u1") % entries
    ramp[:, :entries] = np.outer(colour, np.arange(entries))
    tifffile.imwrite("in.tif", image, colormap=ramp, metadata=None)
    assert np.array_equal(itk_lbr.read("in.tif").array, image) == stays


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array], ids=["in memory", "lazy"])
@pytest.mark.parametrize(("factor", "said"), [(9, "clipped"), (0.005, "scale it up")])
def test_a_type_that_cannot_hold_the_pixels_draws_a_warning(wrap, factor, said):
    with pytest.warns(UserWarning, match=said):
        itk_lbr.write(wrap(factor * grey((20, 24), "f4")), "out.tif", dtype="uint8")


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array], ids=["in memory", "in blocks"])
@pytest.mark.parametrize("dtype", ["int64", "uint64"])
def test_unchanged_integers_of_64_bits_stay_exact(wrap, dtype):
    image = grey((20, 24), dtype) + 2**60
    np.testing.assert_array_equal(itk_lbr.denoise(wrap(image), strength=0), image)


def test_the_command_takes_a_noise_level_for_each_channel(capfd):
    image = grey((3, 20, 24), "f4")
    np.save("in.npy", image)
    flags = ["--axes", "CYX", "--noise-sigma", "1", "2", "3"]
    expected = itk_lbr.denoise(image, axes="CYX", noise_sigma=(1, 2, 3))
    paths, joined = ["denoise", "in.npy", "out.npy"], [*flags[:2], "--noise-sigma=1", "2", "3"]
    for words in paths + flags, flags + paths, paths + joined:
        assert main(words) == 0
        same(np.load("out.npy"), expected)
    assert "2 values" in failure(capfd, "denoise", "in.npy", "out.npy", *flags[:-1])
    assert main(["denoise", "in.npy", *flags[:-2], "2024"]) == 0  # the output's name is a number
    assert Path("2024").is_dir()


@pytest.mark.parametrize("names", ["out.hdr out.img", "out.nhdr out.mhd"])
def test_two_outputs_that_share_a_file_are_refused_before_any_work(names, capfd):
    np.save("in.npy", grey((12, 14)))
    output, removed = names.split()
    assert "share a file" in failure(capfd, "in.npy", output, "--removed", removed)
