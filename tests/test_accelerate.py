"""Programs for ITK and SimpleITK give the same answers with `itk_lbr.accelerate` as without."""

import contextlib
import pickle
import signal
import weakref
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import itk
import itkConfig
import numpy as np
import pytest
import SimpleITK as sitk
from support import blobs, pixels, to_itk

from itk_lbr import accelerate
from itk_lbr.accelerate import _calls, _smoothing

NAMES = list(_smoothing.METHODS)
F2 = itk.Image[itk.F, 2]
PLANE = blobs((20, 24))

pytestmark = pytest.mark.filterwarnings("ignore:WrapITK warning")


@pytest.fixture(autouse=True)
def calls(monkeypatch):
    monkeypatch.setattr(_calls, "_calls", Counter())
    yield _calls._calls
    accelerate.uninstall()


def assert_alike(found, expected):
    assert type(found) is type(expected)
    if isinstance(found, list | tuple):
        assert len(found) == len(expected)
        for pair in zip(found, expected, strict=True):
            assert_alike(*pair)
    elif isinstance(found, sitk.Image):
        assert_alike(*(described(image) for image in (found, expected)))
    elif isinstance(found, np.ndarray):
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-5 * scale)
    else:
        assert found == expected


def described(image):
    if isinstance(image, sitk.Image):
        geometry = image.GetSpacing(), image.GetOrigin(), image.GetDirection()
        return sitk.GetArrayFromImage(image), geometry, image.GetMetaDataKeys()
    regions = image.GetBufferedRegion(), image.GetRequestedRegion()
    geometry = image.GetSpacing(), image.GetOrigin(), itk.array_from_matrix(image.GetDirection())
    return *map(repr, regions), *map(np.array, geometry), sorted(image.keys()), pixels(image)


def outcome(program):
    try:
        return program()
    except Exception as failure:
        return type(failure)


def compare(program, reason="", fails=False):
    """Run a program natively and then accelerated. Every call must have the reason given."""
    run = partial(outcome, program) if fails else program
    expected = run()
    assert not _calls._calls and fails == isinstance(expected, type)
    accelerate.install()
    assert_alike(run(), expected)
    reasons = {found for _, _, found in _calls._calls}
    assert reasons and all(reason in found if reason else not found for found in reasons), reasons


def diffusion(image=None, name="GradientAnisotropicDiffusion", **settings):
    template = getattr(itk, f"{name}ImageFilter")
    settings = {"NumberOfIterations": 4, "TimeStep": 0.04} | settings
    return template.New(to_itk(PLANE) if image is None else image, **settings)


def result_of(smoother):
    smoother.Update()
    return described(smoother.GetOutput()), smoother.GetElapsedIterations(), smoother.GetProgress()


# ITK


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("shape", [(20, 24), (9, 10, 11), (1, 20, 24), (12, 10, 3)])
def test_each_filter_on_a_placed_image(name, shape):
    def program():
        d = len(shape)
        image = to_itk(blobs(shape, dtype=float), (0.9, 1.1, 2)[:d], np.eye(d)[::-1])
        image.SetRegions(itk.ImageRegion[d]([3] * d, shape[::-1]))
        image["patient"] = "PLACEHOLDER"
        return result_of(diffusion(image, name)), pixels(image)

    compare(program)


@pytest.mark.parametrize("name", NAMES[:2])
@pytest.mark.parametrize("pixel", [itk.Vector[itk.F, 3], itk.CovariantVector[itk.F, 4]])
def test_the_vector_filters(name, pixel):
    image = to_itk(blobs((20, 24, len(pixel()))), (0.9, 1.1), ttype=itk.Image[pixel, 2])
    compare(lambda: result_of(diffusion(image, f"Vector{name}")))


@pytest.mark.parametrize(
    "call",
    [
        lambda image: pixels(itk.CurvatureFlowImageFilter(image, NumberOfIterations=3)),
        lambda image: pixels(
            itk.CurvatureFlowImageFilter.IF2IF2.New()(image, NumberOfIterations=3)
        ),
        lambda image: pixels(itk.curvature_flow_image_filter(image, number_of_iterations=3)),
        lambda _: itk.gradient_anisotropic_diffusion_image_filter(PLANE, ttype=(F2, F2)),
        lambda image: result_of(
            itk.ITKAnisotropicSmoothing.GradientAnisotropicDiffusionImageFilter[image, image].New(
                Input=image
            )
        ),
    ],
)
def test_each_way_to_call(call):
    compare(lambda: call(to_itk(PLANE)))


@pytest.mark.parametrize(
    "settings",
    [
        {"FixedAverageGradientMagnitude": 1.0},  # which is also what it reads when it is not set
        {"FixedAverageGradientMagnitude": 0.1},
        {"ConductanceScalingUpdateInterval": 3},
        {"ConductanceParameter": 0.0},
        {"UseImageSpacing": False},
        {"NumberOfWorkUnits": 1},
        {"TimeStep": 0.3},  # beyond the limit, but harmless on this image
    ],
    ids=str,
)
def test_settings(settings):
    compare(lambda: result_of(diffusion(to_itk(PLANE, (0.7, 1.5)), **settings)))


def test_the_filter_is_itks_own():
    def program():
        template, smoother = itk.GradientAnisotropicDiffusionImageFilter, diffusion()
        assert itk.template(smoother)[0] is template and itk.template(smoother)[1] == (F2, F2)
        assert isinstance(smoother, template) and isinstance(smoother, itk.ProcessObject)
        assert pickle.loads(pickle.dumps(template)) == template
        before = smoother.GetMTime()
        result = result_of(smoother)
        assert (
            smoother.GetMTime() == before and smoother.GetOutput().GetSource().this == smoother.this
        )
        assert not smoother.HasObserver(itk.ProgressEvent())
        return type(smoother), list(template.keys()), result

    compare(program)


def test_a_pipeline_computes_only_what_has_changed():
    def program():
        median, runs, results = itk.MedianImageFilter.New(to_itk(PLANE)), [], []
        smoother = diffusion(median)
        smoother.AddObserver(itk.EndEvent(), lambda: runs.append(pixels_so_far(smoother)))
        last = itk.MedianImageFilter[F2, F2].New()
        last.SetInput(smoother)
        for change in (
            last.Modified,
            last.Modified,
            partial(smoother.GetOutput().SetSpacing, (2.0, 3.0)),
            partial(smoother.SetNumberOfIterations, 2),
            partial(median.SetRadius, 2),
        ):
            change()
            last.Update()
            results.append((len(runs), described(last.GetOutput())))
        return results, runs

    compare(program)


def pixels_so_far(smoother):
    """Viewing the output itself during a run would mark the filter as modified."""
    sourceless = F2.New()
    sourceless.Graft(smoother.GetOutput())
    return pixels(sourceless)


@pytest.mark.parametrize("name", [NAMES[0], "CurvatureFlow"])
def test_streamed_pieces(name):
    def program():
        smoother = diffusion(name=name)
        streamer = itk.StreamingImageFilter.New(smoother, NumberOfStreamDivisions=3)
        streamer.Update()
        return pixels(streamer.GetOutput())

    compare(program)


def test_in_place():
    def program():
        array = PLANE.copy()
        return result_of(diffusion(itk.image_view_from_array(array), InPlace=True)), array

    compare(program)


def test_auto_pipeline_and_auto_progress(monkeypatch):
    def program():
        seen, image = [], to_itk(PLANE)
        monkeypatch.setattr(itkConfig, "ProgressCallback", lambda *report: seen.append(report))
        chain = itk.auto_pipeline()
        try:
            itk.CastImageFilter[F2, F2].New(image, InPlace=False)
            itk.CurvatureFlowImageFilter.New(NumberOfIterations=3)
            chain.Update()
        finally:
            chain.Stop()
        seen = [done for name, done in seen if "Flow" in name]
        return len(chain.filters), seen, pixels(chain.GetOutput())

    compare(program)


@pytest.mark.parametrize("name", NAMES[:3])
@pytest.mark.parametrize("changes", [False, True])
def test_a_progress_observer_may_read_the_output_and_change_parameters(name, changes):
    def program():
        smoother, seen = diffusion(name=name), []

        def look():
            done = smoother.GetElapsedIterations()
            seen.append((smoother.GetProgress(), itk.array_from_image(smoother.GetOutput())))
            if changes and done == 2:
                smoother.SetTimeStep(0.01)

        smoother.AddObserver(itk.ProgressEvent(), look)
        smoother.Update()
        return seen, pixels(smoother.GetOutput())

    compare(program, "has changed" if changes else "")


@pytest.mark.parametrize("stop", ["abort", "raise"])
def test_an_observer_may_stop_the_filter_which_can_then_run_again(stop):
    def program():
        smoother, events = diffusion(), []

        def look():
            events.append(smoother.GetProgress())
            if len(events) == 4:
                smoother.AbortGenerateDataOn() if stop == "abort" else 1 / 0

        smoother.AddObserver(itk.ProgressEvent(), look)
        smoother.AddObserver(itk.AbortEvent(), lambda: events.append("abort"))
        with pytest.raises(RuntimeError):
            smoother.Update()
        return result_of(smoother), events

    compare(program)


@pytest.mark.parametrize("event", [itk.IterationEvent, itk.AnyEvent])
def test_observers_of_iterations_get_the_native_filter(event):
    def program():
        smoother, seen = diffusion(), []
        smoother.AddObserver(event(), lambda: seen.append(smoother.GetElapsedIterations()))
        return result_of(smoother), seen.copy()

    compare(program, "observer of iterations")


def spoilt(value):
    array = PLANE.copy()
    array[3:9, 4] = value
    return array


DECLINED = {
    "4D": (blobs((4, 5, 6, 7)), {}),
    "NaN": (spoilt(np.nan), {}),
    "infinite": (spoilt(-np.inf), {}),
    "beyond 1e+09": (spoilt(-1e15), {}),
    "below 1e-15": (1e-25 * PLANE, {}),
    "unstable": (PLANE, {"TimeStep": 2.0, "ConductanceParameter": 9.0}),
    "ConductanceParameter": (PLANE, {"ConductanceParameter": -1.0}),
}


@pytest.mark.parametrize("reason", DECLINED)
def test_what_we_would_do_differently_is_left_to_itk(reason):
    array, settings = DECLINED[reason]
    compare(lambda: result_of(diffusion(to_itk(array), **settings)), reason)


@pytest.mark.parametrize(
    "settings",
    [{"MaximumRMSError": 0.01}, {"ManualReinitialization": True}, {"NumberOfIterations": 0}],
    ids=str,
)
def test_settings_that_are_left_to_itk(settings):
    def program():
        smoother = diffusion(**settings)
        first = result_of(smoother)
        smoother.SetNumberOfIterations(2 * smoother.GetNumberOfIterations())
        return first, result_of(smoother)

    compare(program, *settings)


def test_another_equation_is_left_to_itk():
    def program():
        other = diffusion(name="CurvatureAnisotropicDiffusion")
        return result_of(diffusion(DifferenceFunction=other.GetDifferenceFunction()))

    compare(program, "DifferenceFunction")


def test_a_progress_observer_with_an_update_interval_is_left_to_itk():
    def program():
        smoother = diffusion(ConductanceScalingUpdateInterval=3)
        smoother.AddObserver(itk.ProgressEvent(), lambda: None)
        return result_of(smoother)

    compare(program, "ConductanceScalingUpdateInterval")


def test_itk_finishes_a_run_in_which_our_code_fails(monkeypatch):
    apply, count = _smoothing.apply, iter(range(9))

    def third_fails(*arguments):
        if next(count) == 2:
            raise MemoryError("none left")
        return apply(*arguments)

    def program():
        smoother = diffusion()
        smoother.AddObserver(itk.ProgressEvent(), lambda: None)
        return result_of(smoother)

    monkeypatch.setattr(_smoothing, "apply", third_fails)
    compare(program, "MemoryError: none left")


def test_ctrl_c_reaches_the_program(monkeypatch):
    accelerate.install()
    smoother = diffusion()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(_smoothing, "apply", lambda *_: signal.raise_signal(signal.SIGINT))
        with contextlib.suppress(Exception):
            smoother.Update()
    assert_alike(result_of(smoother), result_of(diffusion()))
    smoother.AddObserver(itk.ProgressEvent(), smoother.AbortGenerateDataOn)
    smoother.Modified()
    with pytest.raises(RuntimeError):  # a later abort is no Ctrl-C
        smoother.Update()


def test_a_run_that_is_aborted_while_we_compute_starts_afresh(monkeypatch):
    apply, expected = _smoothing.apply, result_of(diffusion())
    accelerate.install()
    smoother = diffusion()
    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="borted"):
        patch.setattr(_smoothing, "apply", lambda *a: smoother.AbortGenerateDataOn() or apply(*a))
        smoother.Update()
    assert_alike(result_of(smoother), expected)


def test_a_filter_and_its_output_are_freed():
    accelerate.install()
    smoother = diffusion()
    smoother.Update()
    output, alive = smoother.GetOutput(), weakref.ref(smoother)
    del smoother
    assert alive() is None and output.GetSource() is None and output.GetReferenceCount() == 1


def test_uninstall_restores_itk_even_for_filters_that_exist(calls):
    native, make = itk.CurvatureFlowImageFilter, itk.CurvatureFlowImageFilter.IF2IF2.__New_orig__
    accelerate.install()
    accelerate.install()
    assert "accelerated" in repr(itk.CurvatureFlowImageFilter)
    smoother = native.New(to_itk(PLANE), NumberOfIterations=2)  # a name that was imported earlier
    smoother.Update()
    accelerate.uninstall()
    smoother.Modified()
    smoother.Update()
    sitk.CurvatureFlow(sitk.GetImageFromArray(PLANE))
    assert sum(calls.values()) == 1
    assert itk.CurvatureFlowImageFilter is native is itk.template(smoother)[0]
    assert native.IF2IF2.__New_orig__ is make


# SimpleITK


def simple(array=PLANE, vector=False):
    image = sitk.GetImageFromArray(array, vector)
    d = image.GetDimension()
    image.SetSpacing((0.9, 1.1, 2, 1)[:d])
    image.SetOrigin((5, 6, 7, 8)[:d])
    image.SetDirection((np.eye(d)[::-1] + 0.1).ravel())
    image["patient"] = "PLACEHOLDER"
    return image


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("shape", [(20, 24), (9, 10, 11), (1, 20, 24)])
def test_simpleitks_functions_and_classes(name, shape):
    function, image = getattr(sitk, name), simple(blobs(shape, dtype=float))

    def program():
        class Subclass(getattr(sitk, f"{name}ImageFilter")):
            pass

        instance, events = Subclass(), []
        instance.SetNumberOfIterations(3)
        instance.SetTimeStep(0.03)
        for event in sitk.sitkStartEvent, sitk.sitkProgressEvent, sitk.sitkIterationEvent:
            instance.AddCommand(event, lambda e=event: events.append((e, instance.GetProgress())))
        results = (
            instance.Execute(image),
            function(image, 0.04),
            function(image1=image, timeStep=0.02, numberOfIterations=2),
        )
        return results, events

    compare(program)


@pytest.mark.parametrize("dtype", ["u1", "i2", "i8", "f4"])
def test_simpleitks_curvature_flow_gives_float64(dtype):
    compare(lambda: sitk.CurvatureFlow(simple((40 * PLANE + 60).astype(dtype)), 0.125, 5))


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: sitk.GradientAnisotropicDiffusion(simple(PLANE.astype("i2"))), "16-bit"),
        (lambda: sitk.CurvatureFlow(simple(blobs((9, 9, 3)), vector=True)), "vector"),
        (lambda: sitk.CurvatureFlow(simple(PLANE.astype("c8"))), "complex"),
        (lambda: sitk.CurvatureFlow(PLANE), "not a SimpleITK image"),
        (lambda: sitk.CurvatureFlow(simple(), 0.05, 2.0), ""),
    ],
)
def test_simpleitk_still_refuses_what_it_refused(call, reason):
    compare(call, reason, fails=True)


@pytest.mark.parametrize("reason", list(DECLINED)[1:])
def test_what_we_would_do_differently_is_left_to_simpleitk(reason):
    array, settings = DECLINED[reason]
    keywords = {key[0].lower() + key[1:]: value for key, value in settings.items()}
    compare(lambda: sitk.GradientAnisotropicDiffusion(simple(array), **keywords), reason)


def test_a_command_may_abort_simpleitk():
    def program():
        instance = sitk.CurvatureFlowImageFilter()
        instance.AddCommand(sitk.sitkIterationEvent, instance.Abort)
        return instance.Execute(simple())

    compare(program, fails=True)


def test_threads_of_a_program_that_makes_errors_of_warnings(recwarn):
    padded = np.pad(PLANE, 9, constant_values=-3000)  # our own filters warn of such a fill value

    def both(_):
        with np.errstate(all="raise"):
            return result_of(diffusion(to_itk(padded))), sitk.CurvatureFlow(simple(padded))

    with ThreadPoolExecutor(3) as pool:
        compare(lambda: list(pool.map(both, range(6))))
    assert not recwarn


def test_the_report_counts_the_calls_of_each_line():
    accelerate.install()
    for array in PLANE, PLANE, spoilt(np.nan):
        sitk.CurvatureFlow(simple(array))
    line = test_the_report_counts_the_calls_of_each_line.__code__.co_firstlineno + 3
    assert accelerate.report().splitlines()[1:] == [
        "2 accelerated",
        f"  2 x SimpleITK.CurvatureFlow at {__file__}:{line}",
        "1 left to the native filter",
        f"  1 x SimpleITK.CurvatureFlow at {__file__}:{line}: the image has NaN or infinite pixels",
    ]
