"""TIFF files, and folders of slices."""

import os
import struct
from pathlib import Path

import nibabel
import numpy as np
import pytest
import tifffile
from files import copy, each_smoothed, failure, grey, in_a_folder_of_its_own, same, smooth, smoothed  # noqa: F401
from PIL import Image

STACK = grey((5, 20, 22))
GREY = {"photometric": "minisblack"}


def described(path):
    with tifffile.TiffFile(path) as file:
        series, page = file.series[0], file.pages[0]
        names = "compression", "predictor", "photometric", "planarconfig", "extrasamples", "tile"
        return {name: getattr(page, name) for name in names} | {
            "layout": (series.kind, series.axes, series.shape, series.dtype, len(file.pages)),
            "file": (file.byteorder, file.is_bigtiff, page.resolution, page.resolutionunit),
            "levels": [level.shape for level in series.levels],
            "colormap": page.colormap,
            "imagej": (file.imagej_metadata or {}) | {"itk_lbr_history": None},
        }


@pytest.mark.parametrize("flavour", ["imagej", "ome"])
def test_channels_share_edges_and_time_goes_frame_by_frame(flavour):
    array = grey((2, 5, 2, 20, 22))
    sizes = {"PhysicalSizeX": 250, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.25}
    fields = {"spacing": 1, "unit": "um"} if flavour == "imagej" else sizes | {"PhysicalSizeZ": 1}
    options = {flavour: True, "resolution": (4, 4), "metadata": {"axes": "TZCYX", **fields}}
    tifffile.imwrite("in.tif", array, **options)
    smooth("in.tif", "out.tif")
    same(tifffile.imread("out.tif"), each_smoothed(array, channel_axis=1, spacing=(4, 1, 1)))
    np.testing.assert_equal(described("out.tif"), described("in.tif"))
    copy("out.tif", "out.nii")
    header = nibabel.load("out.nii").header
    assert header.get_data_shape() == (22, 20, 5, 2, 2) and header.get_xyzt_units()[0] == "micron"
    same(header.get_zooms()[:3], (0.25, 0.25, 1))


RAMP = np.outer([0, 256, 0], np.arange(256)).astype("u2")
LUTS = {"LUTs": [(RAMP >> 8).astype("u1")] * 2, "Ranges": (0.0, 9.0, 1.0, 8.0), "Info": "5 µl"}


@pytest.mark.parametrize("flags", [(), ("--memory-limit", "1GB")])
@pytest.mark.parametrize(
    ("shape", "dtype", "options"),
    [
        ((20, 22), "f2", {}),
        ((20, 22), "f8", {"compression": "zstd", "predictor": True}),
        ((20, 22), "i4", {"byteorder": ">", "bigtiff": True}),
        ((20, 22), "?", {}),
        ((20, 22), "u1", {"photometric": "miniswhite", "resolution": (300, 150)}),
        ((20, 22), "u1", {"colormap": RAMP, "metadata": None}),
        ((2, 40, 50), "f4", {"tile": (16, 32), "compression": "lzw", "metadata": None}),
        ((3, 40, 50), "u2", {"photometric": "rgb", "planarconfig": "separate", "tile": (16, 16)}),
        ((20, 22, 4), "u2", {"photometric": "rgb", "compression": "packbits"}),
        ((20, 22, 7), "i2", {"planarconfig": "contig", **GREY}),
        ((20, 22, 5), "u2", {"metadata": {"axes": "YXC"}}),
        ((5, 20, 22), "u2", {"imagej": True, "truncate": True, "metadata": {"axes": "ZYX"}}),
        ((5, 20, 22), "u1", {"imagej": True, "colormap": RAMP, "metadata": {"axes": "ZYX"}}),
        ((2, 20, 22), "u2", {"imagej": True, "metadata": {"mode": "composite", **LUTS}}),
        ((2, 20, 22, 3), "u1", {"ome": True, "compression": "zlib", "metadata": {"axes": "TYXS"}}),
    ],
)
def test_a_file_keeps_its_layout_type_and_compression(shape, dtype, options, flags, capfd):
    array = grey(shape) > 70 if dtype == "?" else grey(shape, dtype)
    tifffile.imwrite("in.tif", array, **options)
    if flags:
        pytest.importorskip("dask")
    copy("in.tif", "out.tif", *flags)
    same(tifffile.imread("out.tif"), array)
    np.testing.assert_equal(described("out.tif"), described("in.tif"))
    assert capfd.readouterr().err == ""


def test_bands_share_edges_and_alpha_passes_through():
    array = grey((7, 20, 22))
    tifffile.imwrite("bands.tif", array, planarconfig="separate", **GREY)
    smooth("bands.tif", "out.tif")
    same(tifffile.imread("out.tif"), smoothed(array, channel_axis=0))
    tifffile.imwrite("rgba.tif", array[:4].T, photometric="rgb")
    smooth("rgba.tif", "out.tif")
    same(tifffile.imread("out.tif"), smoothed(array[:4].T, channel_axis=-1, has_alpha=True))


def test_tags_are_kept_but_not_those_of_the_old_values():
    tags = [(315, "s", 0, "A. Author", True), (33550, "d", 3, (30, 30, 0), True)]
    tags.append((281, "H", 1, 127, True))  # the largest value
    options = {"description": "5 µm".encode(), "iccprofile": b"profile", "metadata": None}
    tifffile.imwrite("in.tif", STACK[0], extratags=tags, **options)
    smooth("in.tif", "out.tif")
    with tifffile.TiffFile("out.tif") as file:
        found = [file.pages[0].tags.valueof(code) for code in (315, 33550, 270, 34675, 281)]
    assert found == ["A. Author", (30, 30, 0), "5 µm", b"profile", None]


def test_a_palette_of_colours_becomes_rgb():
    picture = Image.fromarray(grey((20, 22, 3), "u1")).quantize(9)
    picture.save("in.tif")
    copy("in.tif", "out.tif")
    same(tifffile.imread("out.tif"), picture.convert("RGB"))


def test_a_pyramid_is_made_again():
    array, options = grey((2, 64, 96)), {"tile": (16, 16), "compression": "zlib"}
    with tifffile.TiffWriter("in.ome.tif") as file:
        names = {"axes": "CYX", "Channel": {"Name": ["DAPI", "β-actin"]}}
        file.write(array, subifds=1, metadata=names, **options)
        file.write(array[:, ::2, ::2], subfiletype=1, **options)
    smooth("in.ome.tif", "out.ome.tif")
    np.testing.assert_equal(described("out.ome.tif"), described("in.ome.tif"))
    full = smoothed(array, channel_axis=0)
    same(tifffile.imread("out.ome.tif", level=1), full.reshape(2, 32, 2, 48, 2).mean((2, 4)), 0.5)
    channels = tifffile.xml2dict(tifffile.tiffcomment("out.ome.tif"))["OME"]["Image"]["Pixels"]
    assert [channel["Name"] for channel in channels["Channel"]] == ["DAPI", "β-actin"]


def test_a_pyramid_without_ome_and_of_odd_size():
    with tifffile.TiffWriter("in.tif") as file:
        file.write(STACK[:, :19], subifds=1)
        file.write(STACK[:, :19:2, ::2], subfiletype=1)
    copy("in.tif", "out.tif")
    np.testing.assert_equal(described("out.tif"), described("in.tif"))
    same(tifffile.imread("out.tif", level=1)[:, -1], STACK[:, 18].reshape(5, 11, 2).mean(2), 0.5)


def test_one_of_several_series_is_read(capfd):
    with tifffile.TiffWriter("in.ome.tif") as file:
        for name, array in ("left", STACK), ("right", STACK + 1):
            file.write(array, metadata={"axes": "ZYX", "Name": name})
    copy("in.ome.tif", "first.tif")
    same(tifffile.imread("first.tif"), STACK)
    assert "--series: 1 (right ZYX (5, 20, 22))" in capfd.readouterr().err
    assert "0 (left ZYX (5, 20, 22)), 1" in failure(capfd, "in.ome.tif", "o.tif", "--series", 2)
    for choice in 1, "right":
        copy("in.ome.tif", "out.ome.tif", "--series", choice)
        with tifffile.TiffFile("out.ome.tif") as file:
            (series,) = file.series
            assert series.name == "right"
            same(series.asarray(), STACK + 1)


def test_an_ome_image_in_several_files(capfd):
    data = "".join(
        f'<TiffData FirstC="{c}" PlaneCount="1">'
        f'<UUID FileName="c{c}.ome.tif">u{c}</UUID></TiffData>'
        for c in (0, 1)
    )
    sizes = 'SizeX="22" SizeY="20" SizeC="2" SizeZ="1" SizeT="1"'
    pixels = f'<Pixels DimensionOrder="XYCZT" Type="uint16" {sizes}>{data}</Pixels>'
    for c in 0, 1:
        xml = f'<?xml version="1.0"?><OME UUID="u{c}"><Image>{pixels}</Image></OME>'
        tifffile.imwrite(f"c{c}.ome.tif", STACK[c], description=xml, metadata=None)
    assert "would harm" in failure(capfd, "c0.ome.tif", "c1.ome.tif")
    smooth("c0.ome.tif", "out.ome.tif")
    os.remove("c1.ome.tif")
    same(tifffile.imread("out.ome.tif"), smoothed(STACK[:2], channel_axis=0))
    copy("c0.ome.tif", "alone.ome.tif")
    same(tifffile.imread("alone.ome.tif"), STACK[0])
    assert "only 1 of 2 along C are read" in capfd.readouterr().err


def ome_image(data, size=1, channels=1, frames=1, depth=1):
    counts = f'SizeX="22" SizeY="20" SizeC="{channels}" SizeZ="{depth}" SizeT="{frames}"'
    sizes = " ".join(f'PhysicalSize{axis}="{size}"' for axis in "XYZ")
    fields = f'DimensionOrder="XYCZT" Type="uint16" {counts} {sizes}'
    return f"<Image><Pixels {fields}>{data}</Pixels></Image>"


def write_ome(path, array, images, uuid="u"):
    tifffile.imwrite(path, array, description="to come", metadata=None)
    tifffile.tiffcomment(path, f'<?xml version="1.0"?><OME UUID="{uuid}">{images}</OME>')


def test_an_acquisition_that_was_stopped_keeps_its_whole_frames(capfd):
    write_ome("in.ome.tif", STACK, ome_image('<TiffData PlaneCount="5"/>', channels=2, frames=9))
    copy("in.ome.tif", "out.ome.tif")
    assert described("out.ome.tif")["layout"][:3] == ("ome", "TCYX", (2, 2, 20, 22))
    same(tifffile.imread("out.ome.tif").reshape(4, 20, 22), STACK[:4])
    assert "only 2 of 9 along T" in capfd.readouterr().err


def test_each_file_of_several_positions_stands_for_its_own(capfd):
    data = '<TiffData PlaneCount="5"><UUID FileName="p{0}.ome.tif">u{0}</UUID></TiffData>'
    images = "".join(ome_image(data.format(k), size=2 + k, depth=5) for k in (0, 1))
    for k in 0, 1:
        write_ome(f"p{k}.ome.tif", STACK + k, images, f"u{k}")
    assert "would harm" in failure(capfd, "p1.ome.tif", "p0.ome.tif", "--series", 1)
    for _ in "with the other", "alone":
        copy("p1.ome.tif", "out.ome.tif")
        same(tifffile.imread("out.ome.tif"), STACK + 1)
        assert 'PhysicalSizeZ="3"' in tifffile.tiffcomment("out.ome.tif")
        Path("p0.ome.tif").unlink(missing_ok=True)
    write_ome("renamed.ome.tif", STACK, ome_image(data.format(7), depth=5))
    copy("renamed.ome.tif", "out.tif")
    same(tifffile.imread("out.tif"), STACK)


def test_pages_of_one_size_are_a_stack_however_they_were_added(capfd):
    for k, plane in enumerate(STACK):
        packing = "zlib" if k % 2 else None
        tifffile.imwrite("mixed.tif", plane, append=True, metadata=None, compression=packing)
    for part in STACK[:2], STACK[2:]:
        tifffile.imwrite("parts.tif", part, append=True, **GREY)
    for name in "mixed.tif", "parts.tif":
        copy(name, "out.tif")
        same(tifffile.imread("out.tif"), STACK)
    assert "the 2 series in parts.tif are taken as one stack" in capfd.readouterr().err


def test_an_unmarked_thumbnail_is_left_out(capfd):
    for plane in STACK[0, :5, :6], STACK[0]:
        tifffile.imwrite("in.tif", plane, append=True, metadata=None)
    copy("in.tif", "out.tif")
    same(tifffile.imread("out.tif"), STACK[0])
    assert "--series: 0 (YX (5, 6))" in capfd.readouterr().err


def test_pages_appended_one_by_one_are_a_stack():
    for plane in STACK:
        tifffile.imwrite("in.tif", plane, append=True, metadata={"axes": "YX"})
    smooth("in.tif", "out.tif")
    same(tifffile.imread("out.tif"), smoothed(STACK))


def test_a_missing_z_spacing_is_that_of_the_pixels(capfd):
    tifffile.imwrite("in.tif", STACK, resolution=(2000, 2000), resolutionunit="centimeter")
    smooth("in.tif", "out.tif")
    assert "no z spacing, so it is taken to be that of its pixels, 5 um" in capfd.readouterr().err
    same(tifffile.imread("out.tif"), smoothed(STACK))
    smooth("in.tif", "out.tif", "--spacing", 20, 5, 5)
    same(tifffile.imread("out.tif"), smoothed(STACK, spacing=(4, 1, 1)))
    fields = described("out.tif")["imagej"]
    assert (fields["spacing"], fields["unit"], capfd.readouterr().err) == (20, "micron", "")


@pytest.mark.parametrize("options", [GREY, {"imagej": True}, {"ome": True, **GREY}])
def test_the_flags_override_the_file(options):
    array = grey((2, 5, 20, 22))
    tifffile.imwrite("in.tif", array, **options)
    smooth("in.tif", "out.tif", "--axes", "czyx", "--spacing", 2, 1, 1, "--output-type", "float64")
    expected = smoothed(array, channel_axis=0, spacing=(2, 1, 1), dtype="f8")
    same(tifffile.imread("out.tif"), expected)
    copy("out.tif", "out.nii")
    assert nibabel.load("out.nii").header.get_zooms()[:3] == (1, 1, 2)
    assert nibabel.load("out.nii").shape == (22, 20, 5, 1, 2)


@pytest.mark.parametrize("options", [{"truncate": True}, {}, {"compression": "zlib"}])
@pytest.mark.parametrize("kept", [0.3, 0.8])
def test_a_truncated_hyperstack(options, kept, capfd):
    tifffile.imwrite("in.tif", grey((5, 60, 70)), imagej=True, metadata={"axes": "ZYX"}, **options)
    os.truncate("in.tif", int(kept * os.path.getsize("in.tif")))
    assert "truncated" in failure(capfd, "in.tif", "out.tif")


def test_a_stale_description_is_ignored(capfd):
    stale = "ImageJ=1.54\nimages=40\nslices=40\n"
    tifffile.imwrite("in.tif", STACK[0], description=stale, metadata=None)
    copy("in.tif", "out.tif")
    same(tifffile.imread("out.tif"), STACK[0])
    assert "does not fit its pages" in capfd.readouterr().err


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_an_absurd_size(compression, capfd):
    tifffile.imwrite("in.tif", STACK[0], compression=compression, metadata=None)
    with tifffile.TiffFile("in.tif", mode="r+b") as file:
        for name in "ImageWidth", "ImageLength":
            file.filehandle.seek(file.pages[0].tags[name].valueoffset)
            file.filehandle.write(struct.pack("<I", 2**30))
    assert "cannot read in.tif" in failure(capfd, "in.tif", "out.tif")


def write_slices(names, stack=STACK):
    Path("slices").mkdir(exist_ok=True)
    for name, plane in zip(names, stack, strict=True):
        Image.fromarray(plane).save(f"slices/{name}", dpi=(300, 300))


@pytest.mark.parametrize("kind", ["tif", "png"])
def test_a_folder_of_slices(kind, capfd):
    names = [f"scan2_rec{k}.{kind}" for k in range(8, 13)]
    write_slices(names)
    write_slices([f"scan2_preview.{kind}", "overview.png"], STACK[:2, :9])
    for litter in "Thumbs.db", "scan2.log", f"._scan2_rec8.{kind}":
        Path("slices", litter).write_text("not a picture")
    for _ in range(2):  # the second run replaces the first
        smooth("slices", "out")
    assert sorted(os.listdir("out")) == sorted(names) and capfd.readouterr().err == ""
    same([np.asarray(Image.open(f"out/{name}")) for name in names], smoothed(STACK))
    same(Image.open(f"out/{names[3]}").info["dpi"], (300, 300), 0.01)
    Path("out/notes.txt").write_text("years of work")
    assert "it holds notes.txt" in failure(capfd, "slices", "out")
    assert "would harm" in failure(capfd, "slices", f"slices/{names[2]}")
    assert "would harm" in failure(capfd, "slices", "slices")


def test_numbers_in_names_count_time_z_and_channels():
    array = grey((2, 3, 2, 20, 22))
    tifffile.imwrite("in.tif", array, imagej=True)
    copy("in.tif", "slices", "--format", "png")
    same(np.asarray(Image.open("slices/t1_z0002_c0.png")), array[1, 2, 0])
    smooth("slices", "out.tif")
    same(tifffile.imread("out.tif"), each_smoothed(array, channel_axis=1))


def test_slices_that_are_not_one_stack(capfd):
    write_slices([f"a{k}.tif" for k in (1, 2, 3, 5, 6)])
    copy("slices", "out.tif")
    assert "skip after 3: is a slice missing" in capfd.readouterr().err
    write_slices([f"b{k}.tif" for k in range(5)], STACK + 1)
    assert "several stacks" in failure(capfd, "slices", "out.tif")
    copy("slices", "out.tif", "--series", "b#.tif")
    same(tifffile.imread("out.tif"), STACK + 1)
    write_slices(["b3.tif"], STACK[:1, :9])
    assert "b3.tif is uint16 (9, 22)" in failure(capfd, "slices", "out.tif", "--series", "b#.tif")


def test_ome_sizes_without_a_unit_of_length_still_give_the_proportions():
    fields = {f"PhysicalSize{axis}Unit": "pixel" for axis in "XYZ"} | {"axes": "ZYX"}
    sizes = {"PhysicalSizeX": 1, "PhysicalSizeY": 1, "PhysicalSizeZ": 3}
    tifffile.imwrite("in.ome.tif", STACK, metadata=fields | sizes)
    smooth("in.ome.tif", "out.tif")
    same(tifffile.imread("out.tif"), smoothed(STACK, spacing=(3, 1, 1)))


def test_axes_named_in_lower_case():
    tifffile.imwrite("in.tif", STACK[:2], metadata={"axes": "cyx"})
    smooth("in.tif", "out.tif")
    same(tifffile.imread("out.tif"), smoothed(STACK[:2], channel_axis=0))


@pytest.mark.parametrize(
    "name",
    [lambda k: f"d{k / 4:g}um", lambda k: f"z{k / 2}", lambda k: f"z{k - 3}",
     lambda k: f"scan-1.{k:03}", lambda k: f"scan1.{k + 5}", lambda k: f"rock_C_{k:04}"],
)  # fmt: skip
def test_slices_named_by_position_or_specimen(name, capfd):
    stack = grey((10, 20, 22))
    write_slices([name(k) + ".tif" for k in range(10)], stack)
    smooth("slices", "out.tif")
    same(tifffile.imread("out.tif"), smoothed(stack))
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("options", "lost"),
    [({"photometric": "separated"}, "CMYK"), ({"extratags": [(274, "H", 1, 3)]}, "orientation")],
)
def test_a_look_that_only_tiff_can_give_draws_a_warning(options, lost, capfd):
    tifffile.imwrite("in.tif", grey((20, 22, 4), "u1"), **options)
    copy("in.tif", "out.tif")
    assert capfd.readouterr().err == ""
    copy("in.tif", "out.png")
    assert f"lacks the input's {lost}" in capfd.readouterr().err


@pytest.mark.parametrize("given", ["c0.ome.tif", "c1.ome.tif"])
def test_ome_with_a_companion_file(given, capfd):
    data = '<TiffData FirstC="{0}" FirstZ="{1}" IFD="{1}"><UUID FileName="c{0}.ome.tif">u{0}</UUID>'
    planes = "".join(data.format(c, z) + "</TiffData>" for c in (0, 1) for z in range(5))
    image = ome_image(planes, size=2, channels=2, depth=5)
    Path("a.companion.ome").write_text(f'<?xml version="1.0"?><OME UUID="u">{image}</OME>')
    for c in 0, 1:
        reference = '<BinaryOnly MetadataFile="a.companion.ome" UUID="u"/>'
        write_ome(f"c{c}.ome.tif", STACK + c, reference, f"u{c}")
    copy(given, "out.ome.tif")
    same(tifffile.imread("out.ome.tif"), np.stack([STACK, STACK + 1], axis=1))
    assert 'PhysicalSizeZ="2"' in tifffile.tiffcomment("out.ome.tif")
    assert capfd.readouterr().err == ""
