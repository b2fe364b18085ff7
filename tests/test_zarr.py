"""The command on Zarr and OME-Zarr stores."""

import subprocess
import sys
import textwrap
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from distributed import LocalCluster
from files import contents, copy, in_a_folder_of_its_own, same, smooth, smoothed  # noqa: F401
from support import blobs, error

from itk_lbr import coherence_enhancing_diffusion as enhance
from itk_lbr._cli import main

zarr, ngff_zarr = map(pytest.importorskip, ["zarr", "ngff_zarr"])  # not on Python 3.10

VOLUME = blobs((20, 44, 50))


def command(line):
    return main([*line.split(), "--quiet"])


def plain(name, array, version=3):
    options = {"shape": array.shape, "dtype": array.dtype, "chunks": (16,) * array.ndim}
    stored = zarr.open_array(name, mode="w", zarr_format=version, **options)
    stored[...], stored.attrs["note"] = array, "kept"


@pytest.mark.parametrize("version", [2, 3])
def test_a_plain_array(version):
    plain("in.zarr", VOLUME, version)
    for _ in range(2):  # the second run replaces the first
        assert command("in.zarr out.zarr --spacing 2 1 1 --memory-limit 1GB") == 0
    result = zarr.open_array("out.zarr", mode="r")
    assert (result.chunks, result.attrs["note"], result.metadata.zarr_format) == (
        (16,) * 3,
        "kept",
        version,
    )
    assert error(result[...], enhance(VOLUME, spacing=(2, 1, 1))) < 1e-4
    assert sorted(path.name for path in Path().iterdir()) == ["in.zarr", "out.zarr"]

    assert command("in.zarr out.zarr --channel-axis 0") == 0
    assert error(zarr.open_array("out.zarr")[...], enhance(VOLUME, channel_axis=0)) < 1e-4


@pytest.mark.parametrize("version", ["0.4", "0.5"])
@pytest.mark.parametrize("dims", ["yx", "zyx", "cyx", "tyx", "tczyx"])
def test_ome_zarr_keeps_axes_spacing_and_levels(dims, version):
    sizes, scale = {"t": 2, "c": 2, "z": 12, "y": 41, "x": 50}, {"z": 2.0, "y": 0.5, "x": 0.6}
    array, space = blobs([sizes[d] for d in dims]), [d for d in dims if d in scale]
    image = ngff_zarr.to_ngff_image(
        array,
        list(dims),
        {d: scale[d] for d in space},
        dict.fromkeys(space, 7.0),
        axes_units=dict.fromkeys(space, "micrometer"),
    )
    method = ngff_zarr.Methods.ITKWASM_BIN_SHRINK
    ngff_zarr.to_ngff_zarr(
        "in.zarr", ngff_zarr.to_multiscales(image, [2], method, 16), version=version
    )
    assert command("in.zarr out.zarr") == 0
    given, result = map(ngff_zarr.from_ngff_zarr, ("in.zarr", "out.zarr"))
    for before, after in zip(given.images, result.images, strict=True):
        for part in "dims", "scale", "translation", "axes_units":
            assert getattr(after, part) == getattr(before, part)
    layout = {"spacing": [scale[d] for d in space], "channel_axis": 0 if "c" in dims else None}
    expected = np.array(
        [enhance(u, **layout) for u in array] if "t" in dims else enhance(array, **layout)
    )
    full, half = (level.data.compute() for level in result.images)
    assert error(full, expected) < 1e-4
    corner = tuple(slice(2) if d in scale else 0 for d in dims)
    assert half.flat[0] == pytest.approx(expected[corner].mean(), abs=1e-4)


def ome_image(name, array, version, **options):
    """In micrometres and nanometres, with part of the scale shared by all levels."""
    units = {"z": "micrometer", "y": "nanometer", "x": "nanometer"}
    axes = [{"name": "c", "type": "channel"}]
    axes += [{"name": n, "type": "space", "unit": unit} for n, unit in units.items()]
    own = [{"type": "scale", "scale": [1, 1, 2, 2]}]
    shared = [{"type": "scale", "scale": [1, 1, 250, 250]}]
    shared.append({"type": "translation", "translation": [0, 3, 2000, 1000]})
    datasets = [{"path": "s0", "coordinateTransformations": own}]
    multiscale = {"axes": axes, "datasets": datasets, "coordinateTransformations": shared}
    fields = {"multiscales": [multiscale], "omero": {"channels": [{"label": "DAPI"}]}}
    attributes = {"ome": fields | {"version": "0.5"}} if version == 3 else fields
    group = zarr.create_group(name, zarr_format=version, attributes=attributes)
    group.create_array("s0", data=array, chunks=(1, 4, 8, 8), **options)
    group.create_group("labels").create_array("cells", data=array > 0)


@pytest.mark.parametrize("version", [2, 3])
def test_ome_zarr_keeps_its_units_codecs_and_settings(version):
    array = blobs((2, 8, 20, 22)).astype(">f4" if version == 2 else "f4")
    options = {"compressors": {"id": "zlib", "level": 3}}
    if version == 3:
        options = {"compressors": zarr.codecs.GzipCodec(level=3), "shards": (1, 8, 16, 16)}
        options["dimension_names"] = list("czyx")
    ome_image("in.zarr", array, version, **options)
    smooth("in.zarr", "out.zarr")
    given, result = zarr.open_group("in.zarr"), zarr.open_group("out.zarr")
    same(result["s0"][...], smoothed(array, channel_axis=0, spacing=(2, 1, 1)), 1e-4)
    assert dict(result.attrs) == dict(given.attrs, itk_lbr_history=result.attrs["itk_lbr_history"])
    assert result["s0"].metadata.to_dict() == given["s0"].metadata.to_dict()
    same(result["labels/cells"][...], array > 0)
    for flags, z in ((), 1), (("--spacing", 4000, 500, 500, "--output-type", "int8"), 4):
        copy("in.zarr", "out.zarr", *flags)
        copy("out.zarr", "out.nii")
        image = nibabel.load("out.nii")
        assert image.header.get_xyzt_units()[0] == "micron"
        same(image.affine[:3], [[-0.5, 0, 0, -1], [0, -0.5, 0, -2], [0, 0, z, 3]], 1e-6)


def test_a_bioformats2raw_root(capfd):
    array = blobs((2, 8, 20, 22))
    zarr.create_group("in.zarr", zarr_format=2, attributes={"bioformats2raw.layout": 3})
    ome_image("in.zarr/0", array, 2)
    Path("in.zarr/OME").mkdir()
    Path("in.zarr/OME/METADATA.ome.xml").write_text("<OME/>")
    copy("in.zarr", "out.zarr")
    same(zarr.open_group("out.zarr")["0/s0"][...], array)
    assert Path("out.zarr/OME/METADATA.ome.xml").read_text() == "<OME/>"
    ome_image("in.zarr/1", 2 * array, 2)
    assert command("in.zarr out.zarr") == 1 and "--series: 0 (" in capfd.readouterr().err
    copy("in.zarr", "out.zarr", "--series", 1)
    same(zarr.open_group("out.zarr")["s0"][...], 2 * array)


def test_between_files_and_stores():
    image = sitk.GetImageFromArray(VOLUME)
    image.SetSpacing((0.5, 0.6, 2))
    image.SetOrigin((1, 2, 3))
    sitk.WriteImage(image, "in.nrrd")
    assert command("in.nrrd mid.ome.zarr --diffusion-time 0") == 0
    assert ngff_zarr.from_ngff_zarr("mid.ome.zarr").images[0].scale == {"z": 2, "y": 0.6, "x": 0.5}
    for line in "mid.ome.zarr out.nrrd", "in.nrrd out.nrrd --memory-limit 1GB":
        assert command(line) == 0
        result = sitk.ReadImage("out.nrrd")
        assert result.IsSameImageGeometryAs(image)
        assert error(*map(sitk.GetArrayFromImage, (result, enhance(image)))) < 1e-4
    assert command("preview mid.ome.zarr sheet.png") == 0


def test_on_a_cluster():
    plain("in.zarr", VOLUME)
    plain("mask.zarr", VOLUME > 0)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        flags = f"--mask mask.zarr --scheduler {cluster.scheduler_address} --memory-limit 2GB"
        assert command(f"in.zarr out.zarr {flags}") == 0
        assert cluster.scheduler.n_tasks > 0
    assert error(zarr.open_array("out.zarr")[...], enhance(VOLUME, mask=VOLUME > 0)) < 1e-4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("in.zarr in.zarr", "harm the input"),
        ("in.zarr in.zarr/c/out.zarr", "harm the input"),
        ("in.zarr papers.zarr", "not a Zarr store"),
        ("papers.zarr out.zarr", "not a Zarr store"),
        ("in.zarr out.zarr --method total-variation", "does not work in blocks"),
        ("in.zarr out.zarr --memory-limit lots", "like 2GB"),
        ("in.zarr out.zarr --memory-limit 1MB", "at least"),
        ("in.zarr out.zarr --spacing 1 2", "3 numbers"),
    ],
)
def test_mistakes(line, message, capfd):
    plain("in.zarr", VOLUME)
    Path("papers.zarr").mkdir()
    Path("papers.zarr/thesis.txt").write_text("years of work")
    before = contents(".")
    assert command(line) == 1
    assert message in capfd.readouterr().err and contents(".") == before


@pytest.mark.parametrize("output", ["out.zarr", "out.ome.zarr"])
def test_a_run_killed_while_writing_leaves_no_store_that_opens(output):
    plain("in.zarr", VOLUME)
    plain(output, 2 * VOLUME)
    before = contents("in.zarr") | contents(output)
    script = f"""
        import os, zarr
        from itk_lbr._cli import main
        write = zarr.Array.__setitem__
        def write_a_corner_and_die(array, *_):
            write(array, (0, 0, 0), 1)
            os._exit(9)
        zarr.Array.__setitem__ = write_a_corner_and_die
        main(["in.zarr", "{output}"])
    """
    assert subprocess.run([sys.executable, "-c", textwrap.dedent(script)]).returncode == 9
    after = contents(".")
    left = {path.name for path in after.keys() - before.keys() if path.is_file()}
    assert before.items() <= after.items()
    assert left and not left & {"zarr.json", ".zarray", ".zgroup", ".zattrs", ".zmetadata"}
    assert command(f"in.zarr {output}") == 0


def pyramid(group, arrays, steps, shifts):
    datasets = []
    for k, (array, step, shift) in enumerate(zip(arrays, steps, shifts, strict=True)):
        group.create_array(str(k), data=array)
        place = [{"type": "scale", "scale": [step] * 2}]
        place.append({"type": "translation", "translation": [shift] * 2})
        datasets.append({"path": str(k), "coordinateTransformations": place})
    axes = [{"name": name, "type": "space"} for name in "yx"]
    group.attrs["multiscales"] = [{"axes": axes, "datasets": datasets, "type": "gaussian"}]


@pytest.mark.parametrize(
    ("shape", "step", "shift"),
    [((1, 20), 2, 0), ((1, 20), 2, 0.5), ((2, 26), 1.5, 0), ((2, 26), 1.5, 0.25), ((1, 10), 3, 1)],
)
def test_a_lower_level_lies_where_it_says(shape, step, shift):
    ramp = np.fromfunction(lambda y, x: 100 * y + x, (3, 41), dtype="f4")
    root = zarr.create_group("in.zarr", zarr_format=2)
    pyramid(root, [ramp, np.zeros(shape, "f4")], [1, step], [0, shift])
    copy("in.zarr", "out.zarr")
    result, (y, x) = zarr.open_group("out.zarr"), shift + step * np.indices(shape)
    same(result["1"][...], 100 * y + x, 1e-3)
    assert "type" not in result.attrs["multiscales"][0]


def test_labels_and_windows_follow_the_flags(capfd):
    root, levels = zarr.create_group("in.zarr", zarr_format=2), [VOLUME[0], VOLUME[0, ::2, ::2]]
    cells = root.create_group("labels").create_group("cells")
    for group in root, cells:
        pyramid(group, levels, [1, 2], [0, 0.5])
    root.attrs["omero"] = {"channels": [{"window": {"min": -5, "start": 3, "max": 4095}}]}
    copy("in.zarr", "out.zarr", "--spacing", 3, 0.5, "--output-type", "uint8")
    result = zarr.open_group("out.zarr")
    own, labels = (g.attrs["multiscales"][0]["datasets"] for g in (result, result["labels/cells"]))
    assert own == labels and own[1]["coordinateTransformations"][0]["scale"] == [6, 1]
    assert result.attrs["omero"]["channels"][0]["window"] == {"min": 0, "start": 3, "max": 255}
    copy("in.zarr", "out.zarr", "--axes", "XY")
    assert "labels are left out" in capfd.readouterr().err
