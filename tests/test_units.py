"""Units of length and time, as files spell them."""

import nibabel
import numpy as np
import pytest
import tifffile
from files import grey, in_a_folder_of_its_own  # noqa: F401

import itk_lbr
from itk_lbr._images.geometry import converted, length_unit, long_name, seconds

MOVIE = grey((3, 8, 9))


def time_step(name):
    itk_lbr.write(itk_lbr.read(name), "out.ome.tif")
    ome = tifffile.xml2dict(tifffile.tiffcomment("out.ome.tif"))
    return ome["OME"]["Image"]["Pixels"].get("TimeIncrement")


@pytest.mark.parametrize(
    "spellings, size",
    [
        ("d day Days", 86400),
        ("min MIN mins minutes", 60),
        ("s S sec secs seconds", 1),
        ("ms MS msec", 1e-3),
        ("µs us µsec", 1e-6),
        ("ps picosecond", 1e-12),
        ("Ms megasecond", 1e6),
    ],
)
def test_times(spellings, size):
    assert {seconds(2, unit) for unit in spellings.split()} == {2 * size}


@pytest.mark.parametrize(
    "spellings, millimetres",
    [("km kilometer", 1e6), ("dm decimetres", 100), ("ft foot", 304.8), ("MM", 1), ("Mm", 1e9)],
)
def test_lengths(spellings, millimetres):
    for unit in spellings.split():
        assert converted(1, unit, "mm") == converted(1, long_name(length_unit(unit)), "mm")
        assert converted(1, unit, "mm") == millimetres


def test_ome_zarr_in_days_and_kilometres():
    zarr = pytest.importorskip("zarr")
    units = {"t": ("time", "day"), "y": ("space", "kilometer"), "x": ("space", "meter")}
    axes = [{"name": name, "type": kind, "unit": unit} for name, (kind, unit) in units.items()]
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [2, 0.5, 30]}]}
    group = zarr.open_group("in.zarr", mode="w", zarr_format=2)
    group.create_array("0", data=MOVIE)
    group.attrs["multiscales"] = [{"version": "0.4", "axes": axes, "datasets": [level]}]
    image = itk_lbr.read("in.zarr")
    assert (image.spacing, image.unit, time_step("in.zarr")) == ((500, 30), "m", 172800)


@pytest.mark.parametrize("unit, step", [("unknown", 2), ("msec", 0.002), ("hz", None)])
def test_a_fourth_axis_in_hertz_has_no_time_step(unit, step):
    image = nibabel.Nifti1Image(MOVIE.T[:, :, None], np.diag([-1, -1, 1, 1]))
    image.header.set_xyzt_units("mm", unit)
    image.header.set_zooms((1, 1, 1, 2))
    nibabel.save(image, "in.nii")
    assert time_step("in.nii") == step


def test_nrrd_time_without_a_unit_is_not_in_that_of_space():
    header = (
        "NRRD0004\ntype: uint16\ndimension: 3\nsizes: 9 8 3\nkinds: space space time\n"
        'space dimension: 2\nspace directions: (1,0) (0,1) none\nspace units: "mm" "mm"\n'
        "spacings: nan nan 2\nendian: little\nencoding: raw\n\n"
    )
    with open("in.nrrd", "wb") as file:
        file.write(header.encode() + MOVIE.astype("<u2").tobytes())
    assert time_step("in.nrrd") == 2
