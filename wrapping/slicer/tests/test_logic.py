"""The logic, on real MRML nodes."""

import multiprocessing
import re
import sys
from pathlib import Path

import LBRDiffusionLib as lib
import numpy as np
import pytest
import slicer.util
import vtk
from slicer.util import arrayFromVolume

itk_lbr = lib.import_itk_lbr()
DENOISE = next(iter(lib.PRESETS))
SPACING = (2, 0.8, 0.5)


def frame(node):
    matrix = vtk.vtkMatrix4x4()
    node.GetIJKToRASMatrix(matrix)
    return slicer.util.arrayFromVTKMatrix(matrix)


def expected(node, preset=DENOISE, **options):
    voxels, chosen = arrayFromVolume(node), lib.PRESETS[preset]
    layout = {"spacing": node.GetSpacing()[::-1], "channel_axis": -1 if voxels.ndim == 4 else None}
    settings = chosen.fixed | chosen.adjustable | layout | options
    return getattr(itk_lbr, chosen.function)(voxels, **settings)


@pytest.mark.parametrize("preset", lib.PRESETS)
@pytest.mark.parametrize(
    ("shape", "dtype"), [((10, 14, 18), "i2"), ((1, 14, 18), "f4"), ((10, 14, 18, 3), "u1")]
)
def test_type_and_geometry_are_kept(scene, volume, preset, shape, dtype):
    source = volume(shape, dtype)
    assert source.GetSpacing()[::-1] == pytest.approx(SPACING)
    source.SetAndObserveTransformNodeID(scene.AddNewNodeByClass("vtkMRMLTransformNode").GetID())
    target, before = scene.AddNewNodeByClass(source.GetClassName()), arrayFromVolume(source).copy()
    changed = {"strength" if preset == DENOISE else "diffusion_time": 1.5}
    lib.filter_volume(source, target, preset, **changed)
    result = arrayFromVolume(target)
    np.testing.assert_array_equal(result, expected(source, preset, **changed), strict=True)
    assert result.dtype == dtype and (result != before).any()
    np.testing.assert_allclose(frame(target), frame(source), atol=1e-12)
    assert target.GetTransformNodeID() == source.GetTransformNodeID()
    np.testing.assert_array_equal(arrayFromVolume(source), before)
    assert "itk" not in sys.modules


@pytest.mark.parametrize(
    ("shape", "given", "made"),
    [((10, 14, 18), "i2", "f4"), ((10, 14, 18, 3), "u1", "f4"), ((10, 14, 18), "f8", "f8")],
)
def test_float_output_is_not_rounded(volume, shape, given, made):
    source, target, preset = volume(shape, given), volume(shape), "Denoise, keeping edges"
    lib.filter_volume(source, target, preset, float_output=True)
    result = arrayFromVolume(target)
    np.testing.assert_array_equal(result, expected(source, preset, dtype=made), strict=True)
    assert (result % 1).any() and arrayFromVolume(source).dtype == given


def test_alpha_passes_through(volume):
    source, target = volume((5, 14, 18, 4), "u1"), volume((2, 9, 9, 3))
    source.SetVoxelVectorType(source.VoxelVectorTypeColorRGBA)
    lib.filter_volume(source, target, DENOISE)
    np.testing.assert_array_equal(arrayFromVolume(target)[..., 3], arrayFromVolume(source)[..., 3])
    assert target.GetVoxelVectorType() == source.VoxelVectorTypeColorRGBA


def test_a_cropped_mask_is_placed_by_its_geometry(volume):
    source, target, mask = volume(), volume(), volume((4, 9, 6), "u1", "LabelMap")
    arrayFromVolume(mask)[...] = 3
    mask.SetOrigin((frame(source) @ [5, 2, 3, 1])[:3])
    lib.filter_volume(source, target, DENOISE, mask)
    inside = np.zeros((10, 14, 18), bool)
    inside[3:7, 2:11, 5:11] = True
    np.testing.assert_array_equal(arrayFromVolume(target), expected(source, mask=inside))
    mask.SetOrigin(1e4, 0, 0)
    with pytest.raises(ValueError, match="covers no voxel"):
        lib.filter_volume(source, target, DENOISE, mask)


def test_a_failed_or_cancelled_run_leaves_the_output_as_it_was(volume):
    def cancel(fraction):
        raise lib.Cancelled

    target = volume((3, 9, 9), "f4")
    target.SetSpacing(7, 7, 7)
    before = arrayFromVolume(target).copy(), frame(target), target.GetMTime()
    for source, options, kind, message in (
        (volume(), {"progress": cancel}, lib.Cancelled, None),
        (volume(), {"strength": -1}, ValueError, "Strength"),
        (volume((5, 9, 9, 3)), {}, ValueError, "vector volume, so the output"),
        (volume(kind="LabelMap"), {}, ValueError, "LabelMap"),
        (None, {}, ValueError, "missing"),
    ):
        with pytest.raises(kind, match=message):
            lib.filter_volume(source, target, DENOISE, **options)
        np.testing.assert_equal((arrayFromVolume(target), frame(target), target.GetMTime()), before)


MANUAL = (Path(__file__).parents[3] / "docs/slicer.md").read_text(encoding="utf-8")
CALLING, ACCELERATING = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)


def test_the_manuals_way_to_accelerate_simpleitk():
    exec(ACCELERATING, {})
    try:
        import SimpleITK as sitk

        sitk.CurvatureFlow(sitk.Image([9, 9], sitk.sitkInt16))
        process = multiprocessing.get_context("spawn").Process(target=int)
        process.start()  # it cannot import itk_lbr, and must not try to
        process.join()
    finally:
        itk_lbr.accelerate.uninstall()
    assert "1 accelerated" in itk_lbr.accelerate.report() and "itk" not in sys.modules
    assert process.exitcode == 0


def test_the_manuals_call(volume):
    source, target = volume(), volume((2, 9, 9))
    target.SetSpacing(3, 3, 3)
    exec(CALLING, {"slicer": slicer, "inputVolume": source, "outputVolume": target})
    np.testing.assert_array_equal(arrayFromVolume(target), expected(source))
    np.testing.assert_allclose(frame(target), frame(source), atol=1e-12)
