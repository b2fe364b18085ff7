"""Orientation maps: against SciPy and NumPy, on known directions, and for each kind of image."""

import dask
import dask.array as da
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
import xarray
from scipy import ndimage
from support import blobs, pixels, rotation, to_itk

import itk_lbr
from itk_lbr import orientation

MAPS = "direction", "normal", "eigenvalues", "coherence", "energy"
ALONG = np.array([1, 4, 8]) / 9
MIDDLE = (slice(10, -10),) * 3


def stripes(degrees, shape=(48, 52)):
    y, x = np.indices(shape)
    turn = np.radians(degrees)
    return np.sin(0.7 * (y * np.cos(turn) - x * np.sin(turn))).astype(np.float32)


def waves(count, spacing=(1, 1, 1)):
    """One wave gives sheets that hold ALONG, and two give fibres."""
    positions = np.moveaxis(np.indices((30, 32, 34)), 0, -1) * spacing
    normals = np.linalg.svd(ALONG[None])[2][1 : 1 + count]
    return np.sin(0.6 * positions @ normals.T).sum(-1).astype(np.float32), normals[0]


def plain_tensors(image, noise, window):
    d, smooth = image.ndim, ndimage.gaussian_filter
    slopes = [smooth(image, noise, order=k, mode="nearest") for k in np.eye(d, dtype=int)]
    rows = [[smooth(a * b, window, mode="nearest") for a in slopes] for b in slopes]
    return np.moveaxis(rows, (0, 1), (-2, -1))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("shape", [(40, 150), (3, 7), (19, 21, 35), (33, 34, 5)])
def test_it_agrees_with_scipy_and_numpy(shape, dtype):
    image = blobs(shape, dtype=dtype)
    found = orientation(image, noise_scale=1.5, feature_scale=2.5)
    tensors = plain_tensors(image.astype(float), 1.5, 2.5)
    values = np.linalg.eigvalsh(tensors)
    close = {"rtol": 0, "atol": 2e-3 * values.max()}  # SciPy's derivative of a ramp is not quite 1
    np.testing.assert_allclose(found.eigenvalues, values, **close)
    np.testing.assert_allclose(found.energy, values.sum(-1), **close)
    for vectors, k in (found.direction, 0), (found.normal, -1):
        assert vectors.dtype == dtype
        np.testing.assert_allclose(np.linalg.norm(vectors, axis=-1), 1, atol=1e-5)
        images = np.einsum("...ij,...j->...i", tensors, vectors)
        np.testing.assert_allclose(images, values[..., k, None] * vectors, **close)


def test_faint_tissue_beside_a_strong_edge_keeps_its_coherence():
    tissue = stripes(30, (48, 96))
    with_bone = np.where(np.arange(96) < 70, tissue, np.float32(1e4) + tissue)
    found = orientation(with_bone)
    assert found.eigenvalues.min() >= 0 and 0 <= found.coherence.min() <= found.coherence.max() <= 1
    np.testing.assert_allclose(found.coherence[:, :56], orientation(tissue).coherence[:, :56], 1e-4)


@pytest.mark.parametrize("degrees", [0, 30, 90, 135])
def test_the_angle_runs_from_x_towards_y(degrees):
    found = orientation(stripes(degrees))
    assert 0 <= found.angle.min() <= found.angle.max() < 180
    np.testing.assert_allclose(found.angle[MIDDLE[:2]], degrees, atol=0.1)
    shares, edges = found.histogram()
    peak = shares.argmax()
    assert shares.sum() == pytest.approx(1) and shares[peak] > 0.7
    assert (edges[peak] + edges[peak + 1]) / 2 == pytest.approx(degrees)


@pytest.mark.parametrize("spacing", [(1, 1, 1), (1.5, 1, 0.8)])
def test_fibres_and_sheets(spacing):
    fibres = orientation(waves(2, spacing)[0], spacing=spacing, feature_scale=3)
    assert abs(fibres.direction[MIDDLE] @ ALONG).min() > np.cos(np.radians(1))
    assert np.median(fibres.linearity) > 0.8 and np.median(fibres.planarity) < 0.2
    shares, azimuths, elevations = fibres.histogram()
    i, j = np.unravel_index(shares.argmax(), shares.shape)
    assert azimuths[i] < np.degrees(np.arctan2(4, 8)) < azimuths[i + 1]
    assert elevations[j] - 0.5 < np.degrees(np.arcsin(ALONG[0])) < elevations[j + 1] + 0.5

    image, normal = waves(1, spacing)
    sheets = orientation(image, spacing=spacing)
    assert abs(sheets.normal[MIDDLE] @ normal).min() > np.cos(np.radians(1))
    assert np.median(sheets.planarity) > 0.95 and np.median(sheets.linearity) < 0.05
    colour = sheets.colours(of="normal")[15, 16, 17]
    np.testing.assert_allclose(colour / np.linalg.norm(colour), abs(normal[::-1]), atol=0.02)


def test_the_histogram_weighs_by_energy_or_not():
    found = orientation(np.hstack([stripes(0, (96, 96)), 0.1 * stripes(90, (96, 96))]))
    by_energy, by_coherence = (found.histogram(2, weight=w)[0] for w in ("energy", "coherence"))
    assert by_energy[0] > 0.95 and abs(by_coherence[0] - 0.5) < 0.05


def test_colours_in_2d():
    for degrees, hue in (0, [1, 0, 0]), (60, [0, 1, 0]), (90, [0, 1, 1]), (120, [0, 0, 1]):
        colour = orientation(stripes(degrees)).colours()[24, 26]
        assert colour.dtype == np.uint8
        np.testing.assert_allclose(colour, 255 * np.array(hue), atol=12)


def test_units_change_only_the_energy():
    image = blobs((30, 40))
    usual, other = orientation(image), orientation(image * np.float32(2.0**-60), spacing=2.0**-55)
    np.testing.assert_array_equal(other.direction, usual.direction)
    np.testing.assert_allclose(other.energy, usual.energy * 2.0**-10, 1e-6)
    huge = orientation(image * np.float32(1e25))
    np.testing.assert_allclose(huge.coherence, usual.coherence, atol=1e-4)
    with pytest.raises(OverflowError, match="rescale"):
        _ = huge.energy


def test_a_flat_image_has_no_orientation():
    found = orientation(np.full((9, 10), 7, np.uint8))
    maps = [getattr(found, name) for name in (*MAPS, "angle")]
    assert not any(map(np.any, [*maps, found.colours(), found.histogram()[0]]))


def test_what_is_masked_out_affects_nothing():
    image, mask = stripes(30), np.hypot(*(np.indices((48, 52)) - 24)) < 18
    found = orientation(np.where(mask, image, 1e6).astype(np.float32), mask=mask)
    for other in np.where(mask, image, np.nan), np.ma.array(image, mask=~mask):
        np.testing.assert_allclose(orientation(other).direction, found.direction, atol=1e-5)
    assert not any(getattr(found, name)[~mask].any() for name in MAPS)
    assert np.median(abs(found.angle[mask] - 30)) < 1


def test_frames_channels_and_single_slices():
    frames = np.stack([stripes(30), 5 * stripes(120)], axis=-1)
    series = orientation(frames, axes="YXT")
    for k, name in np.ndindex(2, len(MAPS)):
        alone = getattr(orientation(frames[..., k]), MAPS[name])
        np.testing.assert_array_equal(getattr(series, MAPS[name])[:, :, k], alone)
    assert series.histogram(6)[0].argmax(1).tolist() == [1, 4]
    joint = orientation(frames, channel_axis=-1)
    np.testing.assert_allclose(joint.energy, series.energy.sum(-1), 1e-4)
    one_slice = orientation(stripes(30)[:, None])
    np.testing.assert_array_equal(one_slice.angle[:, 0], series.angle[..., 0])
    np.testing.assert_allclose(one_slice.direction[:, 0, :, ::2], series.direction[:, :, 0], 1e-6)


@pytest.mark.parametrize("shape", [(70, 90), (2, 36, 40, 44)])
def test_dask_and_threads_give_the_same(shape):
    image, mask = blobs(shape), blobs(shape, seed=1) > -0.1
    options = {"mask": mask, "axes": "TZYX"[-len(shape) :], "feature_scale": 1}
    whole = orientation(image, threads=1, **options)
    np.testing.assert_array_equal(orientation(image, threads=3, **options).normal, whole.normal)
    with dask.config.set(num_workers=4):
        lazy = orientation(da.from_array(image, 25), **options)
    assert isinstance(lazy.colours(), da.Array)
    for name in "eigenvalues", "coherence":
        np.testing.assert_allclose(getattr(lazy, name), getattr(whole, name), 1e-3, 1e-6)
    assert np.median(abs((lazy.direction.compute() * whole.direction).sum(-1))) > 0.9999
    np.testing.assert_allclose(lazy.histogram()[0], whole.histogram()[0], atol=1e-3)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_toolkits_get_vectors_in_the_physical_frame(dtype):
    array, turn = waves(2)[0].astype(dtype), rotation(3)
    native, simple = to_itk(array, direction=turn), sitk.GetImageFromArray(array)
    simple.SetDirection(turn.ravel())
    for image, values in (native, pixels), (simple, sitk.GetArrayFromImage):
        found = orientation(image)
        assert abs(values(found.direction)[MIDDLE] @ turn @ ALONG[::-1]).min() > 0.999
        assert type(found.coherence) is type(image)
        assert found.coherence.GetDirection() == image.GetDirection()
        np.testing.assert_array_equal(values(found.linearity), orientation(array).linearity)
        assert values(found.colours()).shape == (*array.shape, 3)
    colour = sitk.GetImageFromArray(np.stack([stripes(30)] * 3, -1), isVector=True)
    assert orientation(colour).angle.GetPixelID() == sitk.sitkFloat32


def test_nibabel_xarray_and_files(tmp_path):
    array = waves(2)[0]
    plain, path = orientation(array), tmp_path / "in.nii"
    nifti = nibabel.Nifti1Image(array.T, np.diag([1.0, -1, 1, 1]))  # x runs against ITK's
    nibabel.save(nifti, path)
    found, wanted = orientation(nifti), ALONG[::-1] * [-1, 1, 1]
    np.testing.assert_array_equal(found.coherence.get_fdata().T, plain.coherence)
    assert abs(found.direction.get_fdata()[17, 16, 15, 0] @ wanted) > 0.999
    assert found.colours().get_data_dtype().names == ("R", "G", "B")

    itk_lbr.write(orientation(itk_lbr.read(path)).direction, tmp_path / "out.nrrd")
    assert abs(sitk.ReadImage(tmp_path / "out.nrrd")[17, 16, 15] @ wanted) > 0.999

    labelled = orientation(xarray.DataArray(array, dims=("z", "y", "x")))
    assert labelled.direction.dims == ("z", "y", "x", "component")
    assert labelled.colours().dims[-1] == "rgb" and labelled.energy.dims == ("z", "y", "x")
    np.testing.assert_array_equal(labelled.direction, plain.direction)


def test_bad_requests():
    flat, solid = orientation(stripes(0)), orientation(waves(1)[0])
    assert not hasattr(flat, "linearity") and not hasattr(solid, "angle")
    for call, problem in [
        (lambda: orientation(stripes(0), noise_scale=-1), "noise_scale"),
        (lambda: flat.colours(of="angle"), "direction"),
        (lambda: flat.histogram(0), "bins"),
        (lambda: flat.histogram(weight="none"), "coherence"),
    ]:
        with pytest.raises(ValueError, match=problem):
            call()
