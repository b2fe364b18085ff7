"""One image gives one result by every route: the same pixels, place and warnings."""

import pickle
import re
import warnings

import dask.array as da
import itk
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
import xarray as xr
from files import command, failure, grey, in_a_folder_of_its_own, smoothed  # noqa: F401
from numpy.testing import assert_allclose, assert_array_equal
from support import ROOT, blobs, rotation, tensor_field

import itk_lbr
from itk_lbr import _memory, read, write
from itk_lbr import linear_anisotropic_diffusion as linear
from itk_lbr._files.formats import FORMATS
from itk_lbr._napari.reader import read_layers

VOLUME = np.float32(300 * blobs((6, 12, 14)))  # beyond a byte, so that every route has to warn
OBLIQUE = nibabel.affines.from_matvec(rotation(3) * [0.5, 0.75, 2], [1, 2, 3])
WITH_FILL = np.where(np.arange(14) < 3, np.float32(-1e6), VOLUME)


def nifti(array=VOLUME, affine=OBLIQUE, unit="mm", name="in.nii"):
    image = nibabel.Nifti1Image(array.T, affine)
    image.header.set_xyzt_units(unit, "sec")
    if affine is None:
        image.header.set_zooms((0.5, 0.75, 2))
    image.to_filename(name)
    return name


def through_itk(name):
    sitk.WriteImage(sitk.ReadImage(nifti()), name)
    return name


FILES = {
    "oblique": nifti,
    "series": lambda: nifti(np.stack([VOLUME, VOLUME[::-1]])),
    "micrometres": lambda: nifti(unit="micron"),
    "no transform": lambda: nifti(affine=None),
    "fill value": lambda: nifti(WITH_FILL),
    "nrrd": lambda: through_itk("in.nrrd"),
    "metaimage": lambda: through_itk("in.mha"),
}


def from_napari(name):
    ((pixels, layer, _),) = read_layers(name)
    pairs = zip(layer["axis_labels"], layer["scale"], pixels.shape, strict=True)
    return xr.DataArray(pixels, [(axis, step * np.arange(n)) for axis, step, n in pairs])


def from_xarray(name):
    image = read(name)
    steps = dict(zip(image.axes[::-1], image.spacing[::-1], strict=False))
    sizes = zip(image.axes, image.array.shape, strict=True)
    data = xr.DataArray(
        image.array, [(axis, steps.get(axis, 1) * np.arange(n)) for axis, n in sizes]
    )
    return data.T


ROUTES = {
    "read": read,
    "lazy": lambda name: read(name, lazy=True),
    "itk": itk.imread,
    "simpleitk": sitk.ReadImage,
    "nibabel": nibabel.load,
    "xarray": from_xarray,
    "napari": from_napari,
}


def without_numbers(texts):
    return [re.sub(r"-?\d[-+.e\d]*", "#", text) for text in texts]


@pytest.mark.parametrize("file", FILES)
def test_the_same_pixels_place_and_warnings(file, capfd):
    name = FILES[file]()
    assert command(name, "command.nrrd", "--enhancement", "cEED", "--output-type", "uint8") == 0
    said = without_numbers(re.findall("warning: (.*)", capfd.readouterr().err))
    assert any("clipped" in text for text in said)
    assert any("fill value" in text for text in said) == (file == "fill value")
    expected = sitk.ReadImage("command.nrrd")
    for route, opened in ROUTES.items():
        if route == "nibabel" and not name.endswith(".nii"):
            continue
        given = opened(name)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            write(smoothed(given, dtype="u1"), "route.nrrd")
        assert without_numbers(str(w.message) for w in caught if w.category is UserWarning) == said
        found = sitk.ReadImage("route.nrrd")
        differences = abs(np.subtract(*map(sitk.GetArrayFromImage, (found, expected)), dtype=int))
        assert differences.max() <= 1 and differences.mean() < 0.01, route  # they may round apart
        if route in ("xarray", "napari"):  # these have steps, but no unit or direction
            assert_allclose(read("route.nrrd").spacing, read(name).spacing, rtol=1e-5)
            continue
        for place in "GetSpacing", "GetOrigin", "GetDirection":
            assert_allclose(getattr(found, place)(), getattr(expected, place)(), atol=1e-5)


@pytest.mark.parametrize("axes", ["XYZC", "CZYX", "TZYX", "XYTZ", "XTYZ", "XYTT", "CTYX"])
def test_axes_mean_the_same_wherever_they_are_given(axes):
    name = nifti(np.stack([VOLUME, VOLUME[::-1], -VOLUME]))
    expected = smoothed(read(name, axes=axes))
    assert command(name, "out.nii", "--enhancement", "cEED", "--axes", axes) == 0
    late = smoothed(read(name), axes=axes)
    assert (late.axes, late.spacing) == (expected.axes, expected.spacing)
    for found in (
        late.array,
        read("out.nii").array,
        smoothed(nibabel.load(name), axes=axes).dataobj.T,
        sitk.GetArrayFromImage(smoothed(sitk.ReadImage(name), axes=axes)),
    ):
        assert_allclose(found, expected.array, atol=1e-3)


def test_a_spacing_is_written_on_the_axis_that_it_was_given_for():
    write(read(nifti(), axes="YTX", spacing=(5, 7)), "out.nii")
    assert_allclose(nibabel.load("out.nii").affine[:3, :3], rotation(3) * [7, 0.75, 5], atol=1e-5)


@pytest.mark.parametrize("name", ["in.tif", "in.ome.tif", "in.nrrd"])
def test_channels_can_be_called_frames(name):
    write(movie := grey((3, 2, 12, 14)), name, axes="TCYX")
    own = "TTYX" if name.endswith("tif") else "TYXT"
    write(smoothed(read(name), axes=own), "out-" + name)
    found = read("out-" + name).array
    found = found if name.endswith("tif") else np.moveaxis(found, -1, 1)
    assert_array_equal(found.reshape(movie.shape), smoothed(movie, axes="TTYX"))


@pytest.mark.parametrize("file", ["oblique", "micrometres", "no transform"])
def test_a_file_is_its_own_mask_by_any_two_routes(file):
    name = FILES[file]()
    images = read(name), nibabel.load(name), sitk.ReadImage(name), read(name).to_itk()
    for image in images:
        for mask in images:
            write(smoothed(image, mask=mask), "out.nrrd")
            assert_allclose(read("out.nrrd").array, smoothed(read(name)).array, atol=1e-3)
    elsewhere = nibabel.Nifti1Image(VOLUME.T, np.diag([3, 3, 3, 1]))
    for image in images:
        with pytest.raises(ValueError, match="origin"):
            smoothed(image, mask=elsewhere)


def test_what_is_said_of_an_images_axes_holds_for_a_mask_like_it():
    tifffile.imwrite("in.tif", image := grey((12, 3, 14)), photometric="minisblack")
    tifffile.imwrite("mask.tif", np.uint8(image > 60), photometric="minisblack")
    found = smoothed(read("in.tif"), axes="YTX", mask=read("mask.tif"))
    assert_array_equal(found.array, smoothed(image, axes="YTX", mask=image > 60))


@pytest.mark.parametrize("name", ["tensors.nrrd", "tensors.nii", "tensors.mha"])
@pytest.mark.parametrize("opened", [nibabel.load, sitk.ReadImage, itk.imread, read])
def test_tensors_made_by_any_route_are_written_alike(opened, name):
    write(itk_lbr.structure_tensor(opened(nifti())), name)
    tensors = itk_lbr.structure_tensor(read("in.nii"))
    found = [
        linear(read("in.nii"), t, max_diffusion_time=1e-5).array for t in (read(name), tensors)
    ]
    assert_allclose(*found, atol=1e-2)
    assert abs(found[0] - VOLUME).max() > 1


def test_a_spacing_or_tensors_for_every_axis_make_time_space():
    data = xr.DataArray(VOLUME, {"time": 2 * np.arange(6)}, ("time", "y", "x"))
    assert_array_equal(smoothed(data, spacing=(3, 1, 2)), smoothed(VOLUME, spacing=(3, 1, 2)))
    assert_array_equal(smoothed(data, spacing=(1, 2)), smoothed(VOLUME, axes="TYX", spacing=(1, 2)))
    tensors = itk_lbr.structure_tensor(data, spacing=(2, 1, 1), rescale_for_unit_maximum_trace=True)
    assert_array_equal(linear(data, tensors), linear(VOLUME, tensors.values, spacing=(2, 1, 1)))
    with pytest.raises(ValueError, match="differ in size"):
        linear(data, tensors.values, axes="TYX")
    series = data.expand_dims(z=2, axis=1)  # four axes cannot all be space
    assert_array_equal(smoothed(series, spacing=(9, 1, 1, 2)), smoothed(series, spacing=(1, 1, 2)))


def test_so_do_tensors_for_a_4d_simpleitk_image_with_one_slice():
    image, field = sitk.GetImageFromArray(VOLUME[:, None], False), tensor_field(VOLUME.shape) / 4
    image.SetSpacing((1, 1.5, 7, 2))
    expected = linear(VOLUME, field, spacing=(2, 1.5, 1))
    matrices = np.insert(np.insert(field, 1, 0, -1), 1, 0, -2)[:, None]
    rows, columns = np.triu_indices(4)
    packed = sitk.GetImageFromArray(matrices[..., 3 - rows, 3 - columns], True)
    for tensors in matrices, packed:
        assert_allclose(sitk.GetArrayFromImage(linear(image, tensors))[:, 0], expected, atol=1e-3)
    frames = smoothed(VOLUME, axes="TYX", spacing=(1.5, 1))
    assert_array_equal(sitk.GetArrayFromImage(smoothed(image))[:, 0], frames)


def test_windows_of_frames_are_refused_at_once_if_they_cannot_fit(monkeypatch):
    monkeypatch.setattr(_memory, "available_bytes", lambda: 3e8)
    movie = np.broadcast_to(np.float32(0), (32, 1000, 1000))
    with pytest.raises(MemoryError, match=r"\(32, 1000, 1000\)"):
        itk_lbr.denoise(movie, axes="TYX", across_frames=True)


def test_a_method_is_asked_for_advice_and_defaults_in_blocks_too(monkeypatch):
    kind, asked = itk_lbr._methods.coherence.CoherenceEnhancing, []
    monkeypatch.setattr(kind, "advise", lambda self, domain: asked.append(domain.grid.size))
    monkeypatch.setattr(kind, "settled", lambda self, domain: kind(diffusion_time=0))
    assert_array_equal(smoothed(da.from_array(VOLUME, 8)), VOLUME)
    assert asked == [VOLUME.size]


def test_each_front_end_spells_an_option_in_its_own_way(capfd):
    write(VOLUME.astype(float), name := "a --output-type b.npy")
    line = failure(capfd, name, "out.mrc")
    assert "another, or --output-type int8" in line
    with pytest.raises(
        OSError, match=r"write a --output-type b\.mrc: .* or dtype= int8"
    ) as refusal:
        write(read(name), "a --output-type b.mrc")
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_napari_offers_every_format_that_may_have_a_spacing():
    listed = re.findall(r'"\*(\.[\w.]+)"', (ROOT / "itk_lbr/_napari/napari.yaml").read_text())
    own = [known for known in FORMATS if known.name not in ("npy", "pictures")]
    extensions = {ending for known in own for ending in known.extensions.split()}
    only_read = {ending for known in own for ending in known.written_as}
    assert extensions <= set(listed) <= extensions | only_read


def test_every_format_has_an_entry_and_a_line_in_the_manual():
    modules = {path.stem for path in (ROOT / "itk_lbr/_files/formats").glob("[!_]*")}
    assert modules == {known.name for known in FORMATS}
    manual = (ROOT / "docs/formats.md").read_text(encoding="utf-8")
    assert all(known.extensions.partition(" ")[0] in manual for known in FORMATS)


def test_images_that_a_release_pickled_still_load():
    for name, image in pickle.loads((ROOT / "tests/data/8aa0695.pickle").read_bytes()).items():
        assert (image.axes, image.spacing, image.history) == ("ZYX", (2, 1, 0.5), ())
        write(smoothed(image, diffusion_time=0), name)
        assert_array_equal(read(name).array, np.arange(24).reshape(2, 3, 4))
        assert read(name).spacing == image.spacing
