"""The command on Zarr and OME-Zarr stores."""

import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk
from distributed import LocalCluster
from support import blobs, error

from itk_lbr import coherence_enhancing_diffusion as enhance
from itk_lbr._cli import main

zarr, ngff_zarr = map(pytest.importorskip, ["zarr", "ngff_zarr"])  # not on Python 3.10

VOLUME = blobs((20, 44, 50))


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line):
    return main([*line.split(), "--quiet"])


def plain(name, array, version=3):
    options = {"shape": array.shape, "dtype": array.dtype, "chunks": (16,) * array.ndim}
    stored = zarr.open_array(name, mode="w", zarr_format=version, **options)
    stored[...], stored.attrs["note"] = array, "kept"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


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
    left = {path.name for path in after.keys() - before.keys()}
    assert before.items() <= after.items()
    assert left and not left & {"zarr.json", ".zarray", ".zgroup", ".zattrs", ".zmetadata"}
    assert command(f"in.zarr {output}") == 0
