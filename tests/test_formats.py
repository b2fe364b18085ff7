"""MRC, NIfTI and its kin, NRRD, pictures and bare arrays, each judged by its own library."""

import gzip
import io
import struct
from pathlib import Path

import imagecodecs
import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from files import copy, each_smoothed, failure, grey, in_a_folder_of_its_own, same, smooth, smoothed  # noqa: F401
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

from itk_lbr._files.formats import minc

NIBABEL = Path(nibabel.__file__).parent / "tests/data"
STACK = grey((5, 20, 22), "f4")
OBLIQUE = np.array([[0, 0.6, -1.6, 3], [0.5, 0, 0, -4], [0, 0.8, 1.2, 5], [0, 0, 0, 1]])


def is_valid(path):
    return mrcfile.validate(path, io.StringIO())


@pytest.mark.parametrize(
    ("name", "dtype"),
    [("a.mrc", "i1"), ("a.mrc", "f2"), ("a.map", ">f4"), ("a.rec", "i2"), ("a.map.gz", "u2")],
)
def test_mrc_keeps_its_header(name, dtype, capfd):
    array = (STACK - 60 * (dtype != "u2")).astype(dtype)
    with mrcfile.new(name, array, compression="gzip" if "gz" in name else None) as file:
        file.voxel_size, file.nstart = (2, 4, 1), (-5, -6, -7)
        file.header.mapc, file.header.mapr, file.header.maps = 3, 1, 2
        file.set_extended_header(np.frombuffer(b"X,Y,Z".ljust(80), "V1"))
        file.header.nversion = 0
    smooth(name, "out-" + name)
    assert is_valid("out-" + name) and capfd.readouterr().err == ""
    with mrcfile.open(name) as given, mrcfile.open("out-" + name) as result:
        same(result.data, smoothed(array, spacing=(4, 2, 1)))
        assert result.data.dtype == dtype
        assert result.extended_header.tobytes() == given.extended_header.tobytes()
        for field in "nxstart", "nzstart", "mapc", "maps", "cella", "cellb", "ispg":
            assert result.header[field] == given.header[field]
        assert result.get_labels()[0] == given.get_labels()[0]
    copy(name, "out.nrrd")
    header = nrrd.read_header("out.nrrd")
    same(header["space directions"] * 1e7, [[0, 0, 1], [2, 0, 0], [0, 4, 0]], 1e-6)
    same(header["space origin"] * 1e7, [-12, -28, -5], 1e-6)
    copy("out.nrrd", "back.mrc")
    with mrcfile.open("back.mrc") as back:
        assert (back.voxel_size.item(), back.header.mapc) == ((2, 4, 1), 3)
        assert back.header.origin.item() == (-12, -28, -5) and is_valid("back.mrc")


@pytest.mark.parametrize("name", ["a.mrc", "a.mrcs", "a.st", "a.ali"])
def test_an_mrc_image_stack_goes_frame_by_frame(name):
    with mrcfile.new(name, STACK) as file:
        file.set_image_stack()
    smooth(name, "out-" + name)
    with mrcfile.open("out-" + name) as result:
        same(result.data, each_smoothed(STACK))
        assert result.is_image_stack()
    smooth(name, "volume.mrc", "--axes", "ZYX")
    with mrcfile.open("volume.mrc") as result:
        same(result.data, smoothed(STACK))
        assert result.is_volume() and is_valid("volume.mrc")


def test_an_mrc_stack_of_volumes():
    array = np.stack([STACK, STACK[::-1]])
    mrcfile.write("in.mrc", array)
    smooth("in.mrc", "out.mrc")
    same(mrcfile.read("out.mrc"), each_smoothed(array))


def test_unsigned_bytes_in_an_old_mrc_file(capfd):
    array = (2 * STACK).astype("u1")
    sitk.WriteImage(sitk.GetImageFromArray(array), "in.mrc")
    smooth("in.mrc", "out.mrc")
    copy("out.mrc", "out.npy")
    same(np.load("out.npy"), smoothed(array))
    assert is_valid("out.mrc")


@pytest.mark.parametrize(
    "name", ["a.mrc", "a.nii", "a.nii.gz", "a.nrrd", "a.npy", "a.mha", "a.mgh"]
)
def test_an_absurd_size(name, capfd):
    np.save("small.npy", STACK)
    copy("small.npy", name)
    data = Path(name).read_bytes()
    data = gzip.decompress(data) if name.endswith("gz") else data
    for true, absurd in [
        (struct.pack("<3i", 22, 20, 5), struct.pack("<3i", *[30000] * 3)),
        (struct.pack(">3i", 22, 20, 5), struct.pack(">3i", *[2 * 10**9] * 3)),
        (struct.pack("<3h", 22, 20, 5), struct.pack("<3h", *[30000] * 3)),
        (b"22 20 5", b"30000 30000 30000"),
        (b"(5, 20, 22), }" + b" " * 10, b"(30000, 30000, 30000), }"),
    ]:
        data = data.replace(true, absurd)
    Path(name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
    line = failure(capfd, name, "out.nrrd")
    assert "claims" in line or "GB of memory" in line


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("name", ["out.nii.gz", "out.hdr"])
def test_nifti_keeps_its_header(kind, name):
    sheared, array = OBLIQUE + 0.05 * np.eye(4, k=1), grey((22, 20, 5, 2), "i2")
    image = kind(array, sheared)
    image.header.set_dim_info(0, 1, 2)
    image.header.set_slice_times([0, 0.3, 0.1, 0.4, 0.2])
    image.header.set_intent("t test", (20,))
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"a remark"))
    nibabel.save(image, "in.nii")
    smooth("in.nii", name)
    given, result = nibabel.load("in.nii"), nibabel.load(name)
    same(result.dataobj, each_smoothed(array.T, spacing=given.header.get_zooms()[2::-1]).T, 1)
    for field in set(given.header) - {"magic", "vox_offset"}:
        np.testing.assert_equal(result.header[field], given.header[field])
    assert result.header.extensions[0].get_content() == b"a remark"
    copy("in.nii", "mid.nrrd")
    copy("mid.nrrd", "back.nii")
    same(nibabel.load("back.nii").affine, sheared, 1e-6)


@pytest.mark.parametrize(
    ("kind", "name"), [(nibabel.Nifti1Image, "a.nii"), (nibabel.Spm2AnalyzeImage, "a.img")]
)
def test_scaled_integers_stay_integers(kind, name):
    image = kind(STACK.astype("i2"), OBLIQUE)
    image.header.set_slope_inter(0.25, 0)
    image.to_filename(name)
    copy(name, "same-" + name)
    assert nibabel.load("same-" + name).dataobj.slope == 0.25
    smooth(name, "out-" + name)
    result = nibabel.load("out-" + name)
    assert result.get_data_dtype() == "i2" and result.header.sizeof_hdr == 348
    expected = smoothed(nibabel.load(name).get_fdata().T, spacing=(2, 1, 0.5)).T
    same(result.get_fdata(), expected, 1e-3)
    same(result.affine, OBLIQUE, 1e-6)
    smooth(name, "out.nii", "--output-type", "uint8")
    same(nibabel.load("out.nii").dataobj.get_unscaled(), expected, 0.501)


def test_the_fourth_axis_of_nifti_can_be_channels(capfd):
    array = grey((22, 20, 5, 2), "f4")
    nibabel.save(nibabel.Nifti1Image(array, np.eye(4)), "in.nii")
    for flags in ("--axes", "CZYX"), ("--axes", "XYZC"), ("--channel-axis", 0):
        smooth("in.nii", "out.nii", *flags)
        same(nibabel.load("out.nii").dataobj, smoothed(array.T, channel_axis=0).T)
    assert "is the X axis" in failure(capfd, "in.nii", "out.nii", "--channel-axis", 3)


def test_mgz():
    image = nibabel.MGHImage(STACK.T, OBLIQUE)
    image.header["te"] = 3.5
    Path("in.mgz").write_bytes(gzip.compress(image.to_bytes() + b"history"))
    smooth("in.mgz", "out.mgz")
    result = nibabel.load("out.mgz")
    same(result.dataobj, smoothed(STACK, spacing=(2, 1, 0.5)).T)
    assert result.header["te"] == 3.5
    assert b"history\0\0\0\3" in gzip.decompress(Path("out.mgz").read_bytes())  # then our own tag
    copy("out.mgz", "out.nii")
    copy("out.nii", "back.mgh")
    same(nibabel.load("back.mgh").affine, OBLIQUE, 1e-5)


def in_ras_order(path):
    image = nibabel.load(path)
    return nibabel.as_closest_canonical(nibabel.Nifti1Image(image.get_fdata(), image.affine))


@pytest.mark.parametrize("name", ["tiny.mnc", "small.mnc"])
def test_minc_keeps_left_and_right(name):
    pytest.importorskip("h5py")
    smooth(NIBABEL / name, "out.mnc")
    smooth(NIBABEL / name, "out.nii")
    copy("out.nii", "back.mnc", "--output-type", "float32")
    given = nibabel.load(NIBABEL / name)
    assert nibabel.load("out.mnc").get_data_dtype() == given.get_data_dtype()
    result = smoothed(given.get_fdata(), spacing=given.header.get_zooms())
    expected = nibabel.as_closest_canonical(nibabel.Nifti1Image(result, given.affine))
    for found in map(in_ras_order, ["out.mnc", "out.nii", "back.mnc"]):
        same(found.affine, expected.affine, 1e-5)
        same(found.dataobj, expected.dataobj, np.ptp(result) / 500)


def test_minc_2_without_h5py(monkeypatch):
    pytest.importorskip("h5py")  # to check with
    monkeypatch.setattr(minc, "installed", lambda _: False)
    for name, output in ("minc2_4d.mnc", "out.nii"), ("small.mnc", "out.mnc"):
        copy(NIBABEL / name, output)
        given = nibabel.load(NIBABEL / name)
        values = np.moveaxis(given.get_fdata(), 0, -1) if given.ndim == 4 else given.get_fdata()
        expected = nibabel.as_closest_canonical(nibabel.Nifti1Image(values, given.affine))
        same(in_ras_order(output).affine, expected.affine, 1e-5)
        same(in_ras_order(output).dataobj, expected.dataobj, 1e-4)


@pytest.mark.parametrize(("kind", "axis"), [("time", 0), ("time", 3), ("list", 0), ("list", 3)])
def test_nrrd_time_and_list_axes(kind, axis):
    array = np.stack([STACK, STACK[::-1]])
    kinds, rows = ["space"] * 3, list(np.diag([1.0, 1, 2]))
    kinds.insert(axis, kind), rows.insert(axis, np.full(3, np.nan))
    header = {"kinds": kinds, "space directions": np.array(rows), "space": "RAS", "a key": "kept"}
    header |= {"encoding": "bzip2", "space units": ["um"] * 3, "max": 127}
    nrrd.write("in.nrrd", np.moveaxis(array.T, 3, axis), header)
    smooth("in.nrrd", "out.nhdr")
    found, fields = nrrd.read("out.nhdr")
    layout = {"spacing": (2, 1, 1)}
    expected = (
        each_smoothed(array, **layout)
        if kind == "time"
        else smoothed(array, channel_axis=0, **layout)
    )
    same(np.moveaxis(found, axis, 3).T, expected)
    for name in "kinds", "space directions", "space", "a key", "encoding", "space units":
        np.testing.assert_equal(fields[name], header[name])
    assert "max" not in fields
    copy("out.nhdr", "out.nii")
    assert nibabel.load("out.nii").header.get_xyzt_units()[0] == "micron"
    same(nibabel.load("out.nii").affine, np.diag([1, 1, 2, 1]))


NHDR = "NRRD0004\ntype: float\ndimension: 3\nsizes: 22 20 5\nendian: little\nencoding: raw\n"
NHDR += 'spacings: 1 1 0.002\nunits: "µm" "µm" "mm"\nstain:=Müller: 5 µl\ndata file: '
MHD = "NDims = 3\nDimSize = 22 20 5\nElementSpacing = 1 1 2\nElementType = MET_FLOAT\n"
MHD += "ElementDataFile = "


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "data", ["été.raw", "z%d.raw 0 4 1", "LIST\nz0.raw\nz1.raw\nz2.raw\nz3.raw\nz4.raw"]
)
@pytest.mark.parametrize(("name", "text"), [("a.nhdr", NHDR), ("a.mhd", MHD)])
def test_headers_written_by_hand(name, text, data, encoding, capfd):
    STACK.tofile("été.raw")
    for k, plane in enumerate(STACK):
        plane.tofile(f"z{k}.raw")
    Path(name).write_text(text + data + "\n", encoding=encoding, newline="\r\n")
    smooth(name, "out.nrrd")
    same(nrrd.read("out.nrrd")[0].T, smoothed(STACK, spacing=(2, 1, 1)))
    assert ("stain:=Müller: 5 µl".encode() in Path("out.nrrd").read_bytes()) == (name == "a.nhdr")
    assert "would harm" in failure(capfd, name, "été.mhd" if "été" in data else "z3.nhdr")


@pytest.mark.parametrize(("name", "text"), [("a.nhdr", NHDR), ("a.mhd", MHD)])
def test_a_decimal_comma_is_refused(name, text, capfd):
    STACK.tofile("a.raw")
    Path(name).write_text(text.replace("1 1 ", "0,5 0,5 ") + "a.raw\n", encoding="utf-8")
    assert "0,5" in failure(capfd, name, "out.nrrd")


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_shown_the_same_way_up(orientation):
    exif, notes = Image.Exif(), PngImagePlugin.PngInfo()
    exif[274] = orientation
    notes.add_text("Stain", "DAPI")
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    picture = Image.fromarray(grey((20, 22, 3), "u1"))
    for name in "a.png", "a.jpg":
        picture.save(
            name, exif=exif, dpi=(300, 300), icc_profile=profile, pnginfo=notes, quality=98
        )
        for output in "out.png", "out.jpg", "out.tif":
            copy(name, output)
            given, result = Image.open(name), Image.open(output)
            same(*map(ImageOps.exif_transpose, (result, given)), 30 if "jpg" in output else 0)
            same(result.info["dpi"], (300, 300), 0.01)
            assert result.info["icc_profile"] == profile
            if given.format == result.format:
                assert result.size == given.size and result.info.get("Stain") == given.info.get(
                    "Stain"
                )
                assert getattr(result, "quantization", 0) == getattr(given, "quantization", 0)


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_png_with_16_bits_of_colour(channels):
    array = grey((20, 22, channels)) * 500
    Path("in.png").write_bytes(imagecodecs.png_encode(array))
    smooth("in.png", "out.png")
    expected = smoothed(array, channel_axis=-1, has_alpha=channels != 3)
    same(imagecodecs.png_decode(Path("out.png").read_bytes()), expected)


def test_the_spacing_that_itk_keeps_in_a_png():
    image = sitk.GetImageFromArray(STACK[0].astype("u1"))
    image.SetSpacing((0.5, 2))
    sitk.WriteImage(image, "in.png")
    copy("in.png", "mid.tif")
    copy("mid.tif", "out.png")
    assert sitk.ReadImage("out.png").GetSpacing() == (0.5, 2)


@pytest.mark.parametrize("order", "CF")
def test_npy(order, capfd):
    array = grey((5, 2, 20, 22)).astype(">u2", order)
    np.save("in.npy", array)
    smooth("in.npy", "out.npy", "--axes", "ZCYX")
    result = np.load("out.npy")
    same(result, smoothed(array, channel_axis=1))
    assert (result.dtype, result.strides) == (array.dtype, array.strides)
    copy("in.npy", "out.tif")
    assert "taken as TZYX: name them with --axes" in capfd.readouterr().err
    same(tifffile.imread("out.tif"), array)
    assert "a letter for each axis" in failure(capfd, "in.npy", "out.npy", "--axes", "ZYX")


def test_a_last_axis_of_length_one_is_a_channel():
    np.save("in.npy", STACK[..., None])
    smooth("in.npy", "out.npy")
    same(np.load("out.npy"), smoothed(STACK)[..., None])


def test_hdf5(capfd):
    h5py = pytest.importorskip("h5py")
    with h5py.File("in.h5", "w") as file:
        data = file.create_dataset("scan/raw", data=STACK, chunks=(1, 10, 11), compression="gzip")
        data.attrs["element_size_um"], file.attrs["operator"] = (2, 1, 1), "night shift"
        file["scan/labels"], file["angles"] = STACK > 70, [1, 2]
    assert "/scan/labels (bool (5, 20, 22)), /scan/raw" in failure(capfd, "in.h5", "out.h5")
    smooth("in.h5", "out.h5", "--series", "scan/raw")
    with h5py.File("out.h5") as file:
        same(file["scan/raw"], smoothed(STACK, spacing=(2, 1, 1)))
        same(file["scan/labels"], STACK > 70)
        assert (file["scan/raw"].chunks, file["scan/raw"].compression) == ((1, 10, 11), "gzip")
        assert (
            file.attrs["operator"] == "night shift" and "element_size_um" in file["scan/raw"].attrs
        )


def test_an_animated_png_gives_its_first_frame(capfd):
    first, *others = map(Image.fromarray, STACK.astype("u1"))
    first.save("in.png", save_all=True, append_images=others)
    copy("in.png", "out.png")
    same(Image.open("out.png"), first)
    assert "first of its 5 frames" in capfd.readouterr().err


def test_hdf5_links_scales_and_labels_of_a_fixed_length():
    h5py = pytest.importorskip("h5py")
    with h5py.File("in.h5", "w") as file:
        file["entry/data/data"], file["entry/time"] = STACK, np.arange(5.0)
        data = file["entry/detector/data"] = file["entry/data/data"]
        data.attrs["DIMENSION_LABELS"] = np.array([b"t", b"y", b"x"])
        data.dims[0].attach_scale(file["entry/time"])
    smooth("in.h5", "out.h5")
    with h5py.File("out.h5") as file:
        assert file["entry/detector/data"] == file["entry/data/data"]
        same(file["entry/detector/data"], np.stack([smoothed(frame) for frame in STACK]))
        assert file["entry/data/data"].dims[0][0] == file["entry/time"]


def test_lsm_as_itk_writes_it():
    sitk.WriteImage(sitk.GetImageFromArray(STACK.astype("u2")), "in.lsm")
    copy("in.lsm", "out.tif")
    same(tifffile.imread("out.tif"), STACK.astype("u2"))


@pytest.mark.parametrize(
    ("fields", "layout"),
    [
        ({"labels": ["x", "y", "c"]}, {"channel_axis": 0}),
        ({"labels": ["z", "y", "x"], "spacings": [3, 1, 1]}, {"spacing": (1, 1, 3)}),
        ({"spacings": [np.nan, 1, 2]}, {"channel_axis": 2, "spacing": (2, 1)}),
        ({"axis mins": [0, 0, 1], "axis maxs": [22, 20, 16]}, {"spacing": (3, 1, 1)}),
    ],
)
def test_nrrd_without_kinds_or_directions(fields, layout):
    nrrd.write("in.nrrd", STACK, dict(fields), index_order="C")
    smooth("in.nrrd", "out.nrrd")
    same(nrrd.read("out.nrrd", index_order="C")[0], smoothed(STACK, **layout), 0.01)


def test_a_bare_nrrd_that_may_be_in_colour_draws_a_warning(capfd):
    nrrd.write("in.nrrd", STACK[..., :3], index_order="C")
    copy("in.nrrd", "out.nrrd")
    assert "taken as ZYX" in capfd.readouterr().err


def test_hdf5_drops_a_scale_offset_filter_with_its_type():
    h5py = pytest.importorskip("h5py")
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("data", data=STACK, scaleoffset=2)
    copy("in.h5", "out.h5", "--output-type", "uint8")
    with h5py.File("out.h5") as file:
        same(file["data"], STACK, 0.51)
