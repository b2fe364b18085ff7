"""Microscopes' own files. All but DeltaVision's need the `microscopy` extra."""

import pickle
import struct
import subprocess
import sys
from pathlib import Path
from xml.etree.ElementTree import SubElement

import numpy as np
import pytest
import tifffile
from files import (  # noqa: F401
    copy,
    each_smoothed,
    failure,
    grey,
    in_a_folder_of_its_own,
    same,
    smooth,
)
from microscope_files import (
    czi_channels,
    czi_planes,
    czi_tile,
    lif_image,
    phases_loop,
    position_loop,
    time_loop,
    write_czi,
    write_dv,
    write_lif,
    write_nd2,
    z_loop,
)

import itk_lbr

LIBRARIES = {"czi": "pylibCZIrw", "nd2": "nd2", "lif": "liffile", "dv": "numpy"}
SERIES, SPACING = grey((2, 2, 3, 20, 22)), (2, 0.25, 0.5)  # TCZYX


def distinct(*shape, dtype="u2"):
    return np.random.default_rng(shape).integers(1, 250, shape).astype(dtype)


PLANE, COLOUR = distinct(6, 7), distinct(6, 7, 3, dtype="u1")


@pytest.fixture(params=LIBRARIES)
def movie(request):
    """Return the name of a file with SERIES in it: two dyes, and 3 s between time points."""
    pytest.importorskip(LIBRARIES[request.param])
    if request.param == "czi":
        write_czi(czi_planes(SERIES, "TCZ"), dimensions=czi_channels('"A"', "β"), stamps=[7, 10])
    elif request.param == "nd2":
        frames = np.moveaxis(SERIES, 1, -1).reshape(6, 20, 22, 2)
        write_nd2(frames, [time_loop(2, 3000.0), z_loop(3)], {'"A"': 1, "β": 1})
    elif request.param == "lif":
        write_lif({"cells": lif_image(SERIES, "TCZYX", ['"A"', "β"])})
    else:
        write_dv(SERIES, "TCZ", seconds=3, filters=[(490, 525), (555, 605)])
    return f"in.{request.param}"


def ome_of(name, **keywords):
    """Return the OME description of what a file is converted to, with its channels' names."""
    itk_lbr.write(itk_lbr.read(name, **keywords), "out.tif")
    pixels = tifffile.xml2dict(tifffile.tiffcomment("out.tif"))["OME"]["Image"]["Pixels"]
    channels = pixels["Channel"] if isinstance(pixels["Channel"], list) else [pixels["Channel"]]
    return pixels | {"names": [channel.get("Name") for channel in channels]}


def holds(name, axes, pixels, **keywords):
    image = itk_lbr.read(name, **keywords)
    assert (image.axes, image.array.dtype.name) == (axes, pixels.dtype.name)
    same(image.array, pixels)
    return image


@pytest.mark.parametrize("flags", [[], ["--memory-limit", "1GB"]])
def test_axes_voxel_size_time_step_and_channels_reach_ome_tiff(movie, flags, capfd):
    spacing = (2, 0.5, 0.5) if movie == "in.nd2" else SPACING  # Nikon's pixels are square
    smooth(movie, "out/", *flags)
    result = itk_lbr.read("out/in.ome.tif")
    assert (result.axes, result.unit) == ("TZCYX", "um") and capfd.readouterr().err == ""
    same(result.spacing, spacing, 1e-6)
    same(result.array.swapaxes(1, 2), each_smoothed(SERIES, channel_axis=0, spacing=spacing), 1)
    ome = ome_of("out/in.ome.tif")
    assert ome["names"] == (["490/525", "555/605"] if movie == "in.dv" else ['"A"', "β"])
    assert ome["TimeIncrement"] == 3


ON_THREADS = """
import sys, numpy, itk_lbr
from itk_lbr._files import pieces
whole = itk_lbr.read(sys.argv[1]).array
pieces.PIECE_BYTES = 1
lazy = itk_lbr.read(sys.argv[1], lazy=True).array
assert lazy.npartitions >= 6
for _ in range(20):
    assert numpy.array_equal(lazy.compute(scheduler="threads", num_workers=6), whole)
"""


def test_threads_and_processes_share_no_handle(movie):
    """One that closed a shared memory map would crash the others, so this runs in a child."""
    pytest.importorskip("dask")
    subprocess.run([sys.executable, "-c", ON_THREADS, movie], check=True)
    lazy = pickle.loads(pickle.dumps(itk_lbr.read(movie, lazy=True).array))
    same(lazy[1, 1], itk_lbr.read(movie).array[1, 1])


@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_a_truncated_file_is_refused_in_one_line(movie, share, capfd):
    content = Path(movie).read_bytes()
    Path(movie).write_bytes(content[: int(share * len(content))])
    line = failure(capfd, movie, "out.tif")
    assert "truncated" in line or "convert it to OME-TIFF" in line


def test_a_file_of_another_format_is_refused_in_one_line(movie, capfd):
    Path(movie).write_bytes(b"ZISRAWFILE".ljust(2000, b"\0"))
    assert "convert it to OME-TIFF" in failure(capfd, movie, "out.tif")


def test_the_formats_are_only_read(movie, capfd):
    assert "only read" in failure(capfd, movie, movie.replace("in", "out"))


class TestCzi:
    @pytest.fixture(autouse=True)
    def library(self):
        return pytest.importorskip("pylibCZIrw.czi")

    @pytest.mark.parametrize("compression", ["uncompressed:", "zstd1:ExplicitLevel=1"])
    @pytest.mark.parametrize("picture", [COLOUR, PLANE[..., None]])
    def test_tiles_that_zeiss_library_wrote_are_joined(self, library, picture, compression):
        with library.create_czi("é.czi", compression_options=compression) as file:
            for x, end in (0, 4), (3, 7):
                file.write(np.ascontiguousarray(picture[:, x:end, ::-1]), location=(x - 9, 5))
            file.write(np.ascontiguousarray(picture[:2, :, ::-1]), location=(100, 0), scene=1)
        same(itk_lbr.read("é.czi", series=0).array, picture.squeeze())
        same(itk_lbr.read("é.czi", series="Image:1").array, picture[:2].squeeze())

    def test_a_scene_has_no_pixels_of_one_that_overlaps_it(self):
        places = (0, 0, 0), (0, 1, 7), (1, 0, 10), (1, 1, 17)
        write_czi([czi_tile(PLANE + s, x, S=s, M=m) for s, m, x in places])
        for scene in 0, 1:
            holds("in.czi", "YX", np.tile(PLANE + scene, 2), series=scene)

    def test_scenes_have_their_own_sizes_and_need_not_count_from_0(self):
        stack = distinct(3, 4, 5)
        names = "<S><Scenes><Scene Index='2' Name='a'/><Scene Index='5' Name='b'/></Scenes></S>"
        write_czi([czi_tile(PLANE, S=2, Z=0), *czi_planes(stack, "Z", S=5)], dimensions=names)
        holds("in.czi", "YX", PLANE, series=0)
        holds("in.czi", "ZYX", stack, series="b")
        write_czi([czi_tile(PLANE, S=5)], dimensions=names)
        holds("in.czi", "YX", PLANE, series="b")
        write_czi([czi_tile(PLANE + s, S=s) for s in (0, 1)], dimensions=names)
        holds("in.czi", "YX", PLANE + 1, series="b")

    def test_scenes_are_named_with_their_wells_and_numbered_if_alike(self, capfd):
        scenes = (
            "<Scene Name='P1'><Shape Name='B2'/></Scene><Scene Name='P2'><Shape/></Scene>"
            "<Scene Name='Q'/><Scene Name='Q'/><Scene/>"
        )
        tiles = [czi_tile(PLANE + s, S=s) for s in range(5)]
        write_czi(tiles, dimensions=f"<S><Scenes>{scenes}</Scenes></S>")
        listing = "0 (P1-B2), 1 (P2), 2 (Q-1), 3 (Q-2), 4 (in-4)"
        assert listing in failure(capfd, "in.czi", "out.tif")
        for scene, name in enumerate(["P1-B2", "P2-None", "Q-1", "Q-2", "in-4"]):
            holds("in.czi", "YX", PLANE + scene, series=name)

    @pytest.mark.parametrize("types", ["u1 u2", "u2 u1", "u2 f4"])
    def test_channels_of_unequal_types_keep_their_values(self, types):
        scale = {"u1": 1, "u2": 200, "f4": np.float32(-0.5)}
        planes = [PLANE.astype(code) * scale[code] for code in types.split()]
        write_czi([czi_tile(plane, C=c) for c, plane in enumerate(planes)])
        holds("in.czi", "CYX", np.stack(planes))

    def test_a_grey_channel_beside_a_colour_one(self):
        tiles = czi_tile(COLOUR, C=0), czi_tile(200 * PLANE, C=1)
        write_czi(tiles, dimensions=czi_channels("Bright", "DAPI"))
        holds("in.czi", "CYXS", np.stack([COLOUR, np.dstack([200 * PLANE] * 3)]))
        assert ome_of("in.czi")["names"][2:4] == ["Bright blue", "DAPI red"]

    def test_a_channel_with_fewer_slices_is_filled_with_a_warning(self):
        stack = distinct(2, 3, 6, 7)
        write_czi(czi_planes(stack, "CZ")[:4])
        stack[1, 1:] = 0
        with pytest.warns(UserWarning, match="lacks 2 of its 6 planes"):
            holds("in.czi", "CZYX", stack)

    def test_a_slice_that_no_channel_has_keeps_its_place_unless_it_is_absurd(self, capfd):
        write_czi([czi_tile(PLANE, Z=z) for z in (4, 6)])
        with pytest.warns(UserWarning, match="lacks 1 of its 3 planes"):
            holds("in.czi", "ZYX", np.stack([PLANE, 0 * PLANE, PLANE]))
        write_czi([czi_tile(PLANE, Z=z) for z in (0, 10**6)])
        assert "damaged" in failure(capfd, "in.czi", "out.tif")

    def test_indices_that_start_above_0_and_axes_that_are_absent(self):
        write_czi([czi_tile(PLANE + t, T=t) for t in (5, 6)])
        holds("in.czi", "TYX", np.stack([PLANE + 5, PLANE + 6]))
        write_czi([czi_tile(PLANE, C=2)], dimensions=czi_channels("a", "b", "c"))
        assert ome_of("in.czi")["names"] == ["c"]

    def test_planes_of_one_tile_are_stacked_wherever_the_stage_was(self):
        write_czi([czi_tile(PLANE + t, x=3 * t, T=t) for t in (0, 1)])
        holds("in.czi", "TYX", np.stack([PLANE, PLANE + 1]))

    def test_phases_are_frames(self):
        stack = distinct(3, 2, 6, 7)
        write_czi(czi_planes(stack, "HC"))
        with pytest.warns(UserWarning, match="3 along H"):
            holds("in.czi", "TCYX", stack)

    def test_only_the_full_resolution_is_read(self, capfd):
        small, fine = PLANE[::2, ::2], np.tile(PLANE, (2, 2))
        write_czi([czi_tile(small, covers=(6, 8), C=0), czi_tile(PLANE, C=0, M=0)])
        holds("in.czi", "YX", PLANE)
        write_czi([czi_tile(PLANE, C=0), czi_tile(fine, covers=(6, 7), C=1)])
        with pytest.warns(UserWarning, match=r"another resolution \(1\)"):
            holds("in.czi", "YX", PLANE)
        write_czi([czi_tile(fine, covers=(6, 7), C=0)])
        assert "another resolution" in failure(capfd, "in.czi", "out.tif")

    def test_a_pixel_type_that_the_library_lacks(self, capfd):
        write_czi([czi_tile(PLANE.astype("i4"), C=0)])
        assert "integers of 32 bits" in failure(capfd, "in.czi", "out.tif")

    @pytest.mark.parametrize("sizes", [(), (0, 0, 0)])
    def test_a_file_without_a_pixel_size(self, sizes):
        write_czi([czi_tile(PLANE, C=0)], sizes)
        image = holds("in.czi", "YX", PLANE)
        assert (image.spacing, image.unit) == ((1, 1), None)

    @pytest.mark.parametrize("known, step", [(3, 1.25), (2, 2), (1, 4), (0, None)])
    def test_the_time_step_is_from_the_best_source(self, known, step):
        clock = ["2024-05-01T23:59:59.0000000Z", None, "2024-05-02T00:00:01.5000000Z"]
        tiles = [czi_tile(PLANE, T=t, time=known > 2 and clock[t]) for t in range(3)]
        plan = "<T><Positions><Interval><Increment>4</Increment></Interval></Positions></T>"
        write_czi(tiles, dimensions=plan * (known > 0), stamps=[10, 12, 14] * (known > 1))
        assert ome_of("in.czi").get("TimeIncrement") == pytest.approx(step)


class TestNd2:
    @pytest.fixture(autouse=True)
    def library(self):
        return pytest.importorskip("nd2")

    @pytest.mark.parametrize("compressed", [False, True])
    def test_a_colour_picture_has_red_first_and_keeps_its_name(self, compressed):
        write_nd2(COLOUR[None, ..., ::-1].copy(), channels={"Bright": 3}, compressed=compressed)
        assert holds("in.nd2", "YXS", COLOUR).spacing == (0.5, 0.5)
        assert ome_of("in.nd2")["names"] == ["Bright"]

    def test_the_oldest_files_have_red_first_already(self, library, monkeypatch):
        write_nd2(COLOUR[None], channels={"Bright": 3})
        monkeypatch.setattr(library.ND2File, "is_legacy", True)
        holds("in.nd2", "YXS", COLOUR)

    def test_three_dyes_are_not_colours(self):
        write_nd2(COLOUR[None])
        holds("in.nd2", "CYX", np.moveaxis(COLOUR, 2, 0))

    def test_several_colour_channels_keep_their_names(self):
        stored = distinct(1, 6, 7, 6)
        write_nd2(stored, channels={"A": 3, "B": 3})
        holds("in.nd2", "CYXS", np.stack([stored[0][..., [2, 1, 0]], stored[0][..., [5, 4, 3]]]))
        assert ome_of("in.nd2")["names"] == [
            f"{n} {c}" for n in "AB" for c in ("red", "green", "blue")
        ]

    def test_colour_beside_grey_channels_is_read_right_or_refused(self, capfd):
        stored = distinct(1, 6, 7, 4)
        write_nd2(stored, channels={"DAPI": 1, "Bright": 3})
        holds("in.nd2", "CYX", np.moveaxis(stored[0], 2, 0)[[0, 3, 2, 1]])
        assert ome_of("in.nd2")["names"] == ["DAPI", "Bright red", "Bright green", "Bright blue"]
        write_nd2(distinct(1, 6, 7, 5), channels={"DAPI": 1, "GFP": 1, "Bright": 3})
        assert "mixes colour and grey" in failure(capfd, "in.nd2", "out.tif")

    def test_positions_are_scenes(self, capfd):
        stored = distinct(2, 3, 4, 6, 7)
        loops = time_loop(2), position_loop("left", "", "right"), z_loop(4)
        write_nd2(stored.reshape(-1, 6, 7, 1), loops)
        assert "0 (left), 1 (XYPos:1), 2 (right)" in failure(capfd, "in.nd2", "out.tif")
        for position, name in enumerate([0, "XYPos:1", "right"]):
            holds("in.nd2", "TZYX", stored[:, position], series=name)

    def test_an_acquisition_that_was_stopped_early(self, capfd):
        stored = distinct(2, 3, 6, 7)
        write_nd2(stored.reshape(-1, 6, 7, 1)[:5], [time_loop(100), z_loop(3)])
        stored[1, 2] = 0
        with pytest.warns(UserWarning, match="lacks 1 of its 6 planes"):
            holds("in.nd2", "TZYX", stored)
        write_nd2(PLANE[None, ..., None], [position_loop("a", "b")])
        holds("in.nd2", "YX", PLANE, series="a")
        assert "stopped before" in failure(capfd, "in.nd2", "out.tif", "--series", "b")

    def test_an_absurd_number_of_frames(self, capfd):
        write_nd2(PLANE[None, ..., None], [time_loop(2**31), z_loop(2**31)])
        assert "more than it has bytes" in failure(capfd, "in.nd2", "out.tif")

    def test_an_uncalibrated_file_has_no_pixel_size(self):
        write_nd2(PLANE[None, ..., None], micrometres=None)
        assert itk_lbr.read("in.nd2").unit is None and "PhysicalSizeX" not in ome_of("in.nd2")
        write_nd2(distinct(3, 6, 7, 1), [z_loop(3, 2.5)], micrometres=None)
        with pytest.warns(UserWarning, match="z step of 2.5 um but no pixel size"):
            image = itk_lbr.read("in.nd2")
        assert (image.spacing, image.unit) == ((1, 1, 1), None)

    @pytest.mark.parametrize(
        "loop, measured, step",
        [
            (time_loop(4), 500, 0.5),  # as fast as possible
            (time_loop(4, 1.0, noted=90.0), 500, 0.5),  # faster than was possible
            (time_loop(4, 500.0), 501, 0.5),  # on time
            (time_loop(4, 1.0, noted=90.0), None, 0.09),
            (time_loop(4, 500.0, noted=-0.1), None, 0.5),
            (time_loop(4), None, None),
            (phases_loop(time_loop(2, 500.0), time_loop(2, 500.0)), 500, 0.5),
            (phases_loop(time_loop(2, 100.0), time_loop(2, 900.0)), 500, None),
        ],
    )
    def test_the_time_step_is_that_which_was_reached(self, loop, measured, step):
        times = measured and (measured * np.arange(4)[:, None] + [0, 30]).ravel()
        write_nd2(distinct(8, 6, 7, 1), [loop, z_loop(2)], times=times)
        assert ome_of("in.nd2").get("TimeIncrement") == pytest.approx(step)


class TestLif:
    @pytest.fixture(autouse=True)
    def library(self):
        return pytest.importorskip("liffile")

    def test_scenes_are_chosen_by_number_or_path(self, capfd):
        images = {"before": PLANE, "plate/A1": PLANE + 1, "0": PLANE + 2}
        write_lif({name: lif_image(pixels, "YX") for name, pixels in images.items()})
        assert "--series: 0 (before), 1 (plate/A1), 2 (0)" in failure(capfd, "in.lif", "out.tif")
        for series, added in (1, 1), ("plate/A1", 1), ("0", 0):
            copy("in.lif", "out.tif", "--series", series)
            same(tifffile.imread("out.tif"), PLANE + added)

    @pytest.mark.parametrize("stored", ["TZCYX", "CTZYX", "ZTCYX", "TYCZX", "TZYCX"])
    @pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
    def test_any_order_of_storage(self, stored, dtype):
        pixels = distinct(2, 3, 4, 6, 7, dtype=dtype)
        arranged = pixels.transpose(["TCZYX".index(axis) for axis in stored]).copy()
        write_lif({"a": lif_image(arranged, stored)})
        same(holds("in.lif", "TCZYX", pixels).spacing, SPACING, 1e-9)

    @pytest.mark.parametrize("padding", [0, 1, 3])
    def test_a_colour_camera_with_padded_rows(self, library, padding):
        write_lif({"a": lif_image(COLOUR[..., ::-1].copy(), "YXS", row_padding=padding)})
        holds("in.lif", "YXS", COLOUR)
        assert padding or np.array_equal(library.imread("in.lif"), COLOUR)

    @pytest.mark.parametrize("rows, spacing", [("Z", (2, 0.5)), ("T", (0.5, 0.5))])
    def test_xz_scans_and_line_scans_are_pictures(self, rows, spacing):
        write_lif({"a": lif_image(PLANE, rows + "X")})
        same(holds("in.lif", "YX", PLANE).spacing, spacing, 1e-9)

    def test_wavelengths_are_channels(self):
        scan = distinct(3, 2, 6, 7)
        write_lif({"one": lif_image(scan[:, 0].copy(), "λYX"), "two": lif_image(scan, "λCYX")})
        holds("in.lif", "CYX", scan[:, 0], series="one")
        holds("in.lif", "CYX", scan.swapaxes(0, 1).reshape(6, 6, 7), series="two")
        assert ome_of("in.lif", series="one")["names"][1] == "emission 510 nm"
        assert ome_of("in.lif", series="two")["names"][3] == "Red emission 500 nm"

    def test_tiles_are_frames(self):
        tiles = distinct(4, 2, 6, 7)
        write_lif({"a": lif_image(tiles, "MCYX")})
        with pytest.warns(UserWarning, match="4 along M"):
            holds("in.lif", "TCYX", tiles)

    def test_wide_field_channels_are_named_with_their_filter_cubes(self):
        image, data = lif_image(distinct(2, 6, 7), "CYX")
        fields = {"LUT": "Red", "ContrastingMethodName": "FLUO", "FluoCubeName": "TXR"}
        SubElement(SubElement(image, "Attachment", Name="a"), "WideFieldChannelInfo", fields)
        write_lif({"a": (image, data)})
        assert ome_of("in.lif")["names"] == ["Green", "Red--FLUO--TXR"]

    def test_an_image_does_not_reach_into_the_next(self, capfd):
        image, data = lif_image(PLANE, "YX")
        write_lif({"short": (image, data[:-2]), "next": (image, data)})
        assert "larger than the block" in failure(capfd, "in.lif", "out.tif", "--series", 0)
        image.find(".//DimensionDescription").set("BytesInc", "0")
        write_lif({"a": (image, data)})
        assert "stride below 1" in failure(capfd, "in.lif", "out.tif")


class TestDeltaVision:
    @pytest.mark.parametrize("axes", ["CTZ", "TZC", "TCZ"])
    @pytest.mark.parametrize("order, integers", [("<", 8), (">", 2)])
    def test_rows_and_axes_are_as_stored(self, axes, order, integers):
        pixels, filters = distinct(2, 2, 2, 6, 7, dtype="i2"), [(1, 2), (3, 4)]
        write_dv(pixels, axes, order, seconds=1.5, filters=filters, integers=integers)
        assert holds("in.dv", axes + "YX", pixels, series="Image:0").spacing == SPACING
        ome = ome_of("in.dv")
        assert (ome["TimeIncrement"], ome["names"]) == (1.5, ["1/2", "3/4"])

    def test_a_file_without_notes_on_its_planes(self):
        write_dv(distinct(2, 6, 7), "C", wavelengths=[525])
        assert ome_of("in.dv")["names"] == ["525 nm", "Channel 1"]

    def test_panels_are_not_slices(self):
        pixels = distinct(2, 3, 2, 4, 6, 7)
        write_dv(pixels, "TMCZ")
        with pytest.warns(UserWarning, match="3 along M"):
            holds("in.dv", "TTCZYX", pixels)

    def changed(self, pixels, axes, *fields):
        write_dv(pixels, axes)
        content = bytearray(Path("in.dv").read_bytes())
        for offset, layout, value in fields:
            struct.pack_into(layout, content, offset, value)
        Path("in.dv").write_bytes(content)

    def test_the_newer_fields_count_only_if_they_are_numbers(self):
        pixels, newer = distinct(4, 6, 7), (160, "<h", 100)
        self.changed(pixels, "T", newer, (180, "<H", 65535), (852, "<i", 4))
        holds("in.dv", "TYX", pixels)
        self.changed(pixels, "Z", newer, (852, "40s", b"Deconvolved on another day, by a program"))
        holds("in.dv", "ZYX", pixels)

    @pytest.mark.parametrize(
        "field, words",
        [((180, "<H", 3), "do not divide"), ((182, "<H", 99), "unknown"), ((0, "<i", -7), "size")],
    )
    def test_an_impossible_header(self, field, words, capfd):
        self.changed(distinct(4, 6, 7), "T", field)
        assert words in failure(capfd, "in.dv", "out.tif")
