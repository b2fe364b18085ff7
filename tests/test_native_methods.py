"""The methods of ITK's base classes answer on our filters as they do on native ones."""

import inspect

import itk
import numpy as np
import pytest
import SimpleITK as sitk
from support import blobs, error, itk_tensors, pack, pixels, tensor_field, to_itk

import itk_lbr
from itk_lbr import CoherenceEnhancingDiffusionFilter as Filter

F2, V2 = itk.Image[itk.F, 2], itk.Image[itk.Vector[itk.F, 2], 2]
PLANE = blobs((20, 24))
# What only C++ code has a use for, as docs/pipelines.md says
LEFT_OUT = {
    *("EnlargeOutputRequestedRegion", "MakeOutput", "PrepareOutputs", "PropagateRequestedRegion"),
    *("UpdateOutputData", "GetDifferenceFunction", "SetDifferenceFunction"),
    *("BreakOnError", "GetReferenceCount", "thisown"),
}


def both(script, name="GradientAnisotropicDiffusion"):
    """Return what a script makes of a new filter of ours, and of a native one."""
    return [script(getattr(m, f"{name}ImageFilter")[F2, F2].New()) for m in (itk_lbr, itk)]


def test_only_methods_for_cpp_are_missing():
    ours, native = both(dir)
    missing = {name for name in set(native) - set(ours) if name[0] != "_"}
    assert {name for name in missing if not name.endswith("Check")} <= LEFT_OUT


@pytest.mark.parametrize("kind", [F2, V2])
def test_a_native_filter_takes_ours_as_its_input_and_follows_its_changes(kind):
    image = to_itk(PLANE if kind is F2 else blobs((20, 24, 2)), ttype=kind)
    ours, cast = Filter[kind].New(), itk.CastImageFilter[kind, kind].New(InPlace=False)
    cast.SetInput(ours)
    ours.SetInput(image)
    for time in 1, 2:
        ours.SetDiffusionTime(time)
        cast.Update()
        expected = itk_lbr.coherence_enhancing_diffusion(image, diffusion_time=time)
        np.testing.assert_array_equal(pixels(cast), pixels(expected))


def test_a_native_filter_takes_a_dropped_filter_but_not_one_of_unknown_type():
    cast = itk.CastImageFilter[F2, F2].New()
    with pytest.raises(TypeError):
        cast.SetInput(Filter.New())
    cast.SetInput(Filter.New(to_itk(PLANE)))
    cast.Update()
    np.testing.assert_array_equal(pixels(cast), itk_lbr.coherence_enhancing_diffusion(PLANE))


def test_inputs_and_outputs_are_listed():
    def state(f):
        counts = f.GetNumberOfInputs(), f.GetNumberOfIndexedInputs()
        names = f.GetInputNames(), f.GetRequiredInputNames(), f.GetOutputNames()
        has = [query(name) for query in (f.HasInput, f.HasOutput) for name in ("Primary", "Other")]
        return counts, names, has, f.GetNumberOfValidRequiredInputs(), f.GetInput(0) is None

    def script(f):
        states = [state(f)]
        for push, pop in (f.PushBackInput, f.PopBackInput), (f.PushFrontInput, f.PopFrontInput):
            push(to_itk(PLANE))
            states.append(state(f))
            pop()
            states.append(state(f))
        return states

    ours, native = both(script)
    assert ours == native


def test_a_second_input_and_a_mask_are_listed():
    image, tensors, mask = to_itk(PLANE), itk_tensors(pack(tensor_field((20, 24)))), to_itk(PLANE)
    linear = itk_lbr.LinearAnisotropicDiffusionLBRImageFilter.New(tensors, MaskImage=mask)
    linear.PushFrontInput(image)
    assert linear.GetInputNames() == ("Primary", "InputTensor", "MaskImage")
    assert list(map(id, linear.GetInputs())) == [id(image), id(tensors), id(mask)]
    assert len(linear.GetIndexedInputs()) == 2 and linear.GetInput(1) is tensors
    assert linear.GetOutputs()[0].this == linear.GetOutput().this
    with pytest.raises(TypeError, match="no input number 2"):
        linear.PushBackInput(image)


def test_what_is_set_can_be_read():
    values = {
        "ObjectName": "smoother",
        "CoordinateTolerance": 0.1,
        "DirectionTolerance": 0.2,
        "ReleaseDataBeforeUpdateFlag": True,
        "MaximumRMSError": 0.3,
        "RMSChange": 0.4,
        "ManualReinitialization": True,
        "IsInitialized": True,
    }

    def script(f):
        before = [getattr(f, f"Get{name}")() for name in values]
        for name, value in values.items():
            getattr(f, f"Set{name}")(value)
        f.GetMetaDataDictionary()["note"] = "kept"
        clone = f.Clone()
        assert type(clone) is type(f) and f.cast(clone) and not clone.GetObjectName()
        assert f.GetTimeStamp().GetMTime() == f.GetMTime()
        after = [getattr(f, f"Get{name}")() for name in values]
        return before, after, f.GetMetaDataDictionary()["note"], f.GetGlobalWarningDisplay()

    ours, native = both(script)
    assert ours == native


def test_a_program_can_send_events_itself():
    def script(f):
        seen = []
        f.IncrementProgress(0.25)
        f.IncrementProgress(0.25)
        tag = f.AddObserver(itk.ProgressEvent(), lambda: seen.append(round(f.GetProgress(), 5)))
        f.InvokeEvent(itk.ProgressEvent())
        f.UpdateProgress(0.75)
        f.InvokeEvent(itk.EndEvent())
        f.GetCommand(tag).Execute(None, itk.ProgressEvent())
        f.RemoveObserver(tag)
        return seen, f.GetCommand(tag)

    ours, native = both(script)
    assert ours == native == ([0.5, 0.75, 0.75], None)


def test_print_writes_to_a_stream(capfd):
    from itk.pyBasePython import cerr

    Filter.New(Lambda=0.25).Print(cerr)
    assert "Lambda: 0.25" in capfd.readouterr().err


def test_the_multi_threader_limits_the_threads():
    ours = Filter.New(NumberOfWorkUnits=5)
    ours.GetMultiThreader().SetMaximumNumberOfThreads(1)
    assert ours._threads_to_use() == 1


def test_a_grafted_image_gets_the_result():
    def script(f):
        target = np.zeros_like(PLANE)
        view = itk.image_view_from_array(target)
        f.SetInput(to_itk(PLANE))
        f.GraftOutput(view)
        f.Update()
        return target

    assert error(*both(script)) < 1e-6


@pytest.mark.parametrize("name", ["GradientAnisotropicDiffusion", "CurvatureFlow"])
def test_stopping_early_and_going_on(name):
    def script(f):
        f.SetInput(to_itk(PLANE))
        f.ManualReinitializationOn()
        for change in (
            lambda: f.SetNumberOfIterations(2),
            lambda: (f.SetNumberOfIterations(5), f.SetTimeStep(0.01)),
            f.Modified,
            f.SetStateToUninitialized,
            lambda: (f.ManualReinitializationOff(), f.SetNumberOfIterations(7)),
            lambda: f.SetMaximumRMSError(0.01),
        ):
            change()
            f.Update()
            yield pixels(f), f.GetElapsedIterations(), f.GetIsInitialized()

    for ours, native in zip(*both(script, name), strict=True):
        assert error(ours[0], native[0]) < 1e-5 and ours[1:] == native[1:]


@pytest.mark.parametrize("name", ["Gradient", "Curvature"])
@pytest.mark.parametrize("spacing", [(1.0, 0.5), (0.7, 0.8, 3.0)])
def test_the_estimated_time_step_is_simpleitks(name, spacing):
    image = sitk.Image([4] * len(spacing), sitk.sitkFloat32)
    image.SetSpacing(spacing)
    kind = f"{name}AnisotropicDiffusionImageFilter"
    ours, native = (getattr(library, kind)() for library in (itk_lbr.sitk, sitk))
    assert ours.EstimateOptimalTimeStep(image) == native.EstimateOptimalTimeStep(image)
    assert ours.GetTimeStep() == native.GetTimeStep()


def test_simpleitk_style_functions_take_their_settings_by_position():
    image = sitk.GetImageFromArray(PLANE)
    found = itk_lbr.sitk.CoherenceEnhancingDiffusion(image, "cEED", 2, 0.02)
    expected = itk_lbr.coherence_enhancing_diffusion(
        PLANE, enhancement="cEED", diffusion_time=2, lambda_=0.02
    )
    np.testing.assert_array_equal(sitk.GetArrayFromImage(found), expected)
    for function in filter(inspect.isfunction, map(vars(itk_lbr.sitk).get, itk_lbr.sitk.__all__)):
        parameters = inspect.signature(function).parameters.values()
        assert {p.name for p in parameters if p.kind is p.KEYWORD_ONLY} <= {
            "maskImage",
            "guideImage",
        }
