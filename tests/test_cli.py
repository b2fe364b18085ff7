"""The command, from file to file."""

import contextlib
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import itk
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from files import command, failure, grey, in_a_folder_of_its_own  # noqa: F401
from PIL import Image
from support import blobs, error, rotation

import itk_lbr
from itk_lbr import coherence_enhancing_diffusion as enhance
from itk_lbr._cli import main
from itk_lbr._cli.arguments import METHODS
from itk_lbr._engine import crops
from itk_lbr._files.formats import itk_io, npy

ANATOMICAL = Path(nibabel.__file__).parent / "tests/data/anatomical.nii"
COMMAND = [sys.executable, "-m", "itk_lbr"]
SPACING = (0.5, 0.75, 2.0)


@pytest.fixture(autouse=True)
def itk_is_loaded_before_output_is_captured():
    itk.ImageIOFactory  # noqa: B018


def write(path, array, is_vector=False, oblique=False):
    image = sitk.GetImageFromArray(array, is_vector)
    d = image.GetDimension()
    if oblique:
        image.SetSpacing(SPACING[:d])
        image.SetOrigin((3, -4, 5)[:d])
        image.SetDirection(rotation(d).ravel())
    sitk.WriteImage(image, str(path))
    return sitk.ReadImage(str(path))


def check_output(given, path, **settings):
    result = sitk.ReadImage(str(path))
    assert result.GetPixelID() == given.GetPixelID()
    for part in "Size", "Spacing", "Origin", "Direction":
        assert getattr(result, "Get" + part)() == pytest.approx(
            getattr(given, "Get" + part)(), abs=1e-5
        )
    expected = sitk.GetArrayFromImage(enhance(given, **settings))
    np.testing.assert_array_equal(sitk.GetArrayFromImage(result), expected)


@pytest.mark.parametrize("extension", ["nii", "nii.gz", "nrrd", "nhdr", "mha", "mhd", "vtk"])
@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])
def test_volumes_keep_type_and_geometry(extension, dtype, capfd):
    given = write(f"in.{extension}", grey((6, 9, 11), dtype), oblique=True)
    capfd.readouterr()
    assert command(f"in.{extension}", f"out.{extension}", "--enhancement", "ceed") == 0
    assert capfd.readouterr().err == ""
    check_output(given, f"out.{extension}", enhancement="cEED")


@pytest.mark.parametrize(
    ("name", "shape", "dtype"),
    [
        ("a.png", (20, 22), "u2"),
        ("a.png", (20, 22, 3), "u1"),
        ("a.png", (20, 22, 3), "u2"),
        ("a.tif", (6, 20, 22), "u2"),
        ("a.tiff", (6, 20, 22), "f4"),
        ("a.tif", (6, 20, 22, 3), "u1"),
        ("a.nrrd", (6, 20, 22, 5), "f4"),
        ("a.nii", (6, 20, 22, 3), "i4"),
        ("a.mha", (20, 22, 2), "f8"),
        ("a.hdr", (6, 20, 22), "i2"),
    ],
)
def test_pictures_and_vectors(name, shape, dtype):
    given = write(name, grey(shape, dtype), is_vector=shape[-1] < 10)
    given.SetSpacing([1] * given.GetDimension())  # TIFF's resolution comes back with round-off
    assert command(name, "out-" + name) == 0
    check_output(given, "out-" + name)


@pytest.mark.parametrize("mode", ["L", "LA", "RGBA", "P", "PA"])
def test_png_modes(mode):
    picture = Image.fromarray(grey((20, 22, 4), "u1") * 2)
    picture = (
        picture.quantize(9) if mode == "PA" else picture.convert("RGB" if mode == "P" else mode)
    )
    (picture.quantize(9) if mode == "P" else picture).save("in.png")
    plain = {"P": "RGB", "PA": "RGBA"}.get(mode, mode)
    assert command("in.png", "out.png") == 0
    given, result = Image.open("in.png").convert(plain), Image.open("out.png")
    expected = enhance(np.atleast_3d(given), channel_axis=-1, has_alpha="A" in mode)
    assert result.mode == plain
    np.testing.assert_array_equal(np.atleast_3d(result), expected)


def test_jpeg():
    given = write("in.jpg", grey((40, 42), "u1"))
    assert command("in.jpg", "out.jpeg", "--enhancement", "cEED") == 0
    expected = sitk.GetArrayFromImage(enhance(given, enhancement="cEED"))
    assert error(np.asarray(Image.open("out.jpeg")), expected) < 0.1


@pytest.mark.parametrize("extension", ["NII.GZ", "Nii", "MHA", "MHD", "NRRD", "TIF", "HDR"])
def test_upper_case_spaces_and_accents(extension):
    Path("mes données").mkdir()
    given = write("in.mha", grey((6, 9, 11), "i2"))
    odd = f"mes données/crâne v1.2.{extension}"
    assert command("in.mha", odd, "--diffusion-time", 0) == 0 and Path(odd).exists()
    assert command(odd, "out.nrrd") == 0
    check_output(given, "out.nrrd")


def test_a_real_mri():
    assert command(ANATOMICAL, "out.nii.gz", "--enhancement", "cEED", "--lambda", 0.02) == 0
    given, result = nibabel.load(ANATOMICAL), nibabel.load("out.nii.gz")
    np.testing.assert_allclose(result.affine, given.affine, atol=1e-5)
    check_output(sitk.ReadImage(ANATOMICAL), "out.nii.gz", enhancement="cEED", lambda_=0.02)


@pytest.mark.parametrize("frames", [1, 3])
@pytest.mark.parametrize("name", ["in.nii", "in.nii.gz"])
def test_a_series_with_a_nan_background_goes_frame_by_frame(name, frames):
    series, affine = blobs((11, 9, 8, frames)), np.diag([*SPACING, 1])
    series[:3], series[5, 5, 5] = np.nan, np.inf
    nibabel.save(nibabel.Nifti1Image(series, affine), name)
    assert command(name, "out.nii") == 0
    result = nibabel.load("out.nii")
    assert result.shape == series.shape and np.allclose(result.affine, affine)
    for k in range(frames):
        expected = enhance(series[..., k].T, spacing=SPACING[::-1]).T
        np.testing.assert_array_equal(result.dataobj[..., k], expected)


@pytest.mark.parametrize("name", ["out.nii", "out.nii.gz", "out.hdr"])
def test_both_of_niftis_frames_are_kept(name):
    header = nibabel.Nifti1Header(endianness=">")
    image = nibabel.Nifti1Image(blobs((11, 9, 8)), None, header)
    image.set_qform(np.diag([*SPACING, 1]), "scanner")
    image.set_sform(nibabel.affines.from_matvec(rotation(3) * SPACING, [1, 2, 3]), "mni")
    nibabel.save(image, "in.nii")
    assert command("in.nii", name) == 0
    given, result = nibabel.load("in.nii"), nibabel.load(name)
    np.testing.assert_equal(result.get_qform(coded=True), given.get_qform(coded=True))
    np.testing.assert_equal(result.get_sform(coded=True), given.get_sform(coded=True))


def test_scaled_nifti_keeps_its_values():
    image = nibabel.Nifti1Image(grey((11, 9, 8), "i2"), np.eye(4))
    image.header.set_slope_inter(0.5, -7)
    nibabel.save(image, "in.nii")
    assert command("in.nii", "out.nii") == 0
    assert (
        error(nibabel.load("out.nii").get_fdata(), enhance(nibabel.load("in.nii").get_fdata()))
        < 1e-5
    )


def test_mask_and_output_type(capfd):
    given = write("in.nrrd", grey((6, 9, 11), "u1"), oblique=True)
    mask = write("mask.nii", (blobs((6, 9, 11), seed=2) > 0.5).astype("u1"), oblique=True)
    assert command("in.nrrd", "out.nrrd", "--mask", "mask.nii", "--output-type", "float32") == 0
    check_output(sitk.Cast(given, sitk.sitkFloat32), "out.nrrd", mask=mask)
    write("small.nii", np.ones((6, 9, 10), "u1"))
    assert "(6, 9, 10)" in failure(capfd, "in.nrrd", "out.nrrd", "--mask", "small.nii")


@pytest.mark.parametrize("method", METHODS)
def test_every_method(method):
    write("in.mha", blobs((20, 22)))
    name = method.replace("-", "_")
    function = next(
        getattr(itk_lbr, name + end)
        for end in ("_diffusion", "_denoising", "")
        if hasattr(itk_lbr, name + end)
    )
    assert command("in.mha", "out.mha", "--method", method) == 0
    np.testing.assert_array_equal(
        sitk.GetArrayFromImage(sitk.ReadImage("out.mha")), function(blobs((20, 22)))
    )


def test_denoise_says_what_it_found_in_one_line_for_each_input(capfd):
    frames = blobs((2, 40, 42))
    np.save("a.npy", frames)
    np.save("b.npy", frames[::-1])
    assert main(["denoise", "a.npy", "--strength", "0.8", "b.npy", "out", "--axes", "TYX"]) == 0
    expected = [itk_lbr.denoise(frame, strength=0.8) for frame in frames]
    np.testing.assert_array_equal(np.load("out/a.npy"), expected)
    lines = [line for line in capfd.readouterr().err.splitlines() if "noise" in line]
    assert [line.split(": ")[1] for line in lines] == ["a.npy", "b.npy"]


@pytest.mark.parametrize(
    "extension", ["nii", "nii.gz", "nrrd", "mha", "vtk", "tif", "png", "jpg", "bmp", "gipl", "mrc"]
)
@pytest.mark.parametrize("kept", [0, 0.02, 0.6, 0.97])
def test_a_truncated_file(extension, kept, capfd):
    path = Path(f"in.{extension}")
    write(path, grey((60, 70) if extension in ("png", "jpg", "bmp") else (5, 30, 32), "u1"))
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert f"cannot read {path}" in failure(capfd, path, "out.nrrd")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("none.nii out.nii", "none.nii does not exist"),
        ("in.nii nowhere/out.nii", "nowhere does not exist"),
        ("in.nii in.nii", "harm the input"),
        ("in.nii out.xyz", "no format"),
        ("in.nii out.png", "float32"),
        ("in.nii out.png --output-type uint8", "cannot hold a 3D image"),
        ("in.nii out.mrc --output-type float64", "float64"),
        ("in.nii out.nii --lambda -1", "--lambda: must be a finite number above 0"),
        ("in.nii out.nii --lambda 0,02", "not '0,02'"),
        ("in.nii out.nii --enhancement best", "CED, cCED, EED, cEED, Isotropic"),
        ("in.nii out.nii --weight 1", "--diffusion-time"),
        ("in.nii out.nii --method magic", "perona-malik"),
        ("in.nii out.nii --diffusion-time 1e12", "lower the diffusion time"),
        ("in.nii out.nii --spacing 1 1", "3 numbers"),
        ("perona-malik in.nii out.nii --method denoise", "two methods"),
        ("complex.nii out.nii", "complex"),
        ("preview in.nii out.nii", ".png"),
    ],
)
def test_mistakes_take_one_line_and_leave_the_output_whole(arguments, message, capfd):
    for name in "in.nii", "out.nii":
        write(name, blobs((5, 9, 11)))
    write("complex.nii", np.ones((5, 9, 11), np.complex64))
    assert message in failure(capfd, *arguments.split())


def test_a_write_that_falls_short_is_noticed(capfd, monkeypatch):
    write("in.nii", blobs((9, 20, 22)))
    Path("out.vtk").write_text("earlier")
    real = itk_io._write

    def on_a_full_disk(volume, pixels, name):
        real(volume, pixels, name)
        os.truncate(name, min(os.path.getsize(name), 2000))

    monkeypatch.setattr(itk_io, "_write", on_a_full_disk)
    assert "cannot write" in failure(capfd, "in.nii", "out.vtk")


def test_lost_geometry_draws_a_warning(capfd):
    write("in.nrrd", grey((20, 22), "u1"), oblique=True)
    assert command("in.nrrd", "out.png") == 0
    assert "does not keep the spacing, origin and direction" in capfd.readouterr().err


@pytest.mark.parametrize("shape", [(300, 420), (40, 50, 60), (30, 33, 3), (1, 1)])
def test_preview(shape):
    write("in.mha", blobs(shape), is_vector=shape[-1] == 3)
    assert command("preview", "in.mha", "sheet.png", "--lambdas", 0.01, 0.05) == 0
    assert Image.open("sheet.png").width == 3 * 296 + 8


def tiles(sheet, side):
    """Each label, with the grey levels of its tile."""
    with Image.open(sheet) as picture:
        drawn, step = np.asarray(picture)[..., 0], 288 // side
        corners = {label: map(int, place.split(",")) for place, label in picture.text.items()}
    return {k: drawn[y : y + 288 : step, x : x + 288 : step] for k, (x, y) in corners.items()}


def as_drawn(pixels, original):
    low, high = np.percentile(original, [0.5, 99.5])
    return 255 * ((pixels - low) / (high - low)).clip(0, 1)


@pytest.mark.parametrize(
    "flags",
    [
        "--strengths 0.7 --enhancements cEED --lambdas 0.0123456789",
        "--noise-sigma 0.2 --strength 1 --lambda 0.1 --enhancement EED --no-adimensionize "
        "--alpha 0.1 --spacing 2 2 --axes TYX --mask 'a mask.npy'",
    ],
)
def test_a_tiles_label_reproduces_it(flags):
    image = blobs((3, 140, 140) if "TYX" in flags else (140, 140))
    np.save("in.npy", image)
    np.save("a mask.npy", blobs((140, 140), seed=1) > 0.2)
    flags = shlex.split(flags)
    assert command("preview", "in.npy", "sheet.png", "--size", 96, *flags) == 0
    middle = np.s_[1, 22:118, 22:118][-image.ndim :]
    labelled = {label: tile for label, tile in tiles("sheet.png", 96).items() if "--" in label}
    assert len(labelled) == 2
    for label, tile in labelled.items():
        assert command(*shlex.split(label), "--quiet", "in.npy", "out.npy") == 0
        assert abs(tile - as_drawn(np.load("out.npy")[middle], image[middle])).max() < 0.501


def test_the_preview_of_a_crop_shows_what_the_whole_image_will_give(monkeypatch):
    monkeypatch.setattr(crops, "PIXELS", 130**2)
    image, middle = blobs((400, 400)), np.s_[152:248, 152:248]
    image[:130, :130] += 5  # a strong edge, far outside the crop and on a seam between pieces
    write("in.mha", image)
    flags = "--enhancement cEED --lambda 0.001 --size 96"
    assert command("preview", "in.mha", "sheet.png", *flags.split()) == 0
    *_, tile = tiles("sheet.png", 96).values()
    whole = enhance(image, enhancement="cEED", lambda_=0.001, diffusion_time=3)
    assert error(tile, as_drawn(whole[middle], image[middle])) < 0.02


@pytest.mark.parametrize(
    "words",
    [
        "perona-malik in.npy out.npy --lambda 0.2",
        "Perona_Malik_diffusion in.npy --lambda=0.2 out.npy",
        "--threads 1 --lambda 0.2 perona-malik in.npy out.npy",
        "--quiet --spacing 1 1 perona-malik --lambda 0.2 in.npy out.npy",
        "--no-adimensionize perona-malik --lambda 0.2 -- in.npy out.npy",
        "in.npy out.npy --method perona-malik --lambda 0.2",
        "--method perona-malik in.npy out.npy --lambda 0.2",
    ],
)
def test_ways_to_name_a_method(words):
    np.save("in.npy", blobs((20, 22)))
    assert main(words.split()) == 0
    expected = itk_lbr.perona_malik_diffusion(blobs((20, 22)), lambda_=0.2)
    np.testing.assert_array_equal(np.load("out.npy"), expected)


def test_flags_may_stand_before_preview():
    np.save("in.npy", blobs((20, 22)))
    assert main(["--quiet", "--lambdas", "0.1", "0.2", "preview", "in.npy", "a.png"]) == 0
    assert len(tiles("a.png", 1)) == 7


@pytest.mark.parametrize(
    ("word", "meant"),
    [("denoize", "denoise"), ("prevew", "preview"), ("vessel", "vessel-enhancing")],
)
def test_a_mistyped_command_writes_nothing(word, meant, capfd):
    np.save("in.npy", blobs((20, 22)))
    assert f"Did you mean {meant}?" in failure(capfd, "--threads", 1, word, "in.npy", "out/")
    assert "does not exist" in failure(capfd, word + ".npy", "out.npy")


def test_a_folder_may_have_the_name_of_a_command(capfd):
    np.save("in.npy", image := grey((3, 20, 22)))
    for _ in range(2):  # the second time, the output is there
        assert command("perona-malik", "in.npy", "perona-malik/") == 0
    assert "both a command and a folder" in failure(capfd, "perona-malik", "in.npy", "out/")
    for folder in "curvature-flow", "denoised":
        assert command("in.npy", folder, "--diffusion-time", 0) == 0
        assert command(folder, "out.npy") == 0
        np.testing.assert_array_equal(np.load("out.npy"), enhance(image))


@pytest.mark.skipif(sys.platform == "win32", reason="has no SIGHUP")
@pytest.mark.parametrize(("handler", "status"), [(signal.SIG_DFL, 130), (signal.SIG_IGN, 0)])
def test_a_hangup_cleans_up_unless_it_is_ignored(handler, status, monkeypatch):
    np.save("in.npy", blobs((20, 22)))
    real = npy.write

    def hung_up(volume, path):
        real(volume, path)
        assert signal.getsignal(signal.SIGHUP) is not signal.SIG_DFL  # it would end the tests
        signal.raise_signal(signal.SIGHUP)

    monkeypatch.setattr(npy, "write", hung_up)
    before = signal.signal(signal.SIGHUP, handler)
    try:
        assert command("in.npy", "out.npy") == status
    finally:
        signal.signal(signal.SIGHUP, before)
    assert sorted(os.listdir()) == (["in.npy"] if status else ["in.npy", "out.npy"])


def test_without_arguments_the_usage_is_short(capsys):
    with pytest.raises(SystemExit):
        main([])
    text = capsys.readouterr().err
    assert text.startswith("usage: itk-lbr") and "denoise" in text and text.count("\n") < 10


@pytest.mark.parametrize(
    "words", [["preview"], ["compile"], ["--method", "denoise"], *([m] for m in METHODS)]
)
def test_every_help_can_be_shown(words, capsys):
    with pytest.raises(SystemExit) as stop:
        main([*words, "--help"])
    assert stop.value.code == 0 and capsys.readouterr().out.startswith("usage: itk-lbr")


def test_help_gives_the_papers_ranges_and_loads_nothing_heavy():
    arguments = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    done = subprocess.run(arguments, capture_output=True, encoding="utf-8", check=True)
    text = " ".join(done.stdout.split())
    assert all(part in text for part in ("0.5 to 5", "0.001", "2 to 10", "0.5 to 3", "2 to 4"))
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert not loaded & {"itk", "numba", "dask", "PIL"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_first_run_on_a_terminal(tmp_path):
    write("in.mha", blobs((20, 22)))
    reader, terminal = os.openpty()
    subprocess.run(
        [*COMMAND, "in.mha", "out.mha", "--method", "perona-malik"],
        stderr=terminal,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")},
        check=True,
    )
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError), open(reader, "rb", buffering=0) as screen:
        while part := screen.read(4096):
            shown += part
    assert shown.count(b"compiling") == 1 and b"####] 100%" in shown
