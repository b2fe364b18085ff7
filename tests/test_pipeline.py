"""The filters among ITK's own."""

import gc
import itertools
import signal
import threading
import weakref

import itk
import numpy as np
import pytest
from support import blobs, error, itk_tensors, pack, pixels, run_python, tensor_field, to_itk

import itk_lbr
from itk_lbr import CoherenceEnhancingDiffusionFilter as Filter
from itk_lbr import coherence_enhancing_diffusion as enhance

IMAGE = blobs((40, 48))
F2 = itk.Image[itk.F, 2]


def count_runs(instance):
    runs = []
    instance.AddObserver(itk.StartEvent(), lambda: runs.append(1))
    return runs


def typed_images():
    colour = np.stack([blobs((20, 24), seed=k) for k in range(5)], -1)
    grey = (colour * 100 + 70).clip(0, 255)
    yield to_itk(IMAGE)
    for dtype in np.uint8, np.int16, np.uint16, np.int32, np.uint32, np.float64:
        yield to_itk(grey[..., 0].astype(dtype))
    yield to_itk(colour[..., :3], ttype=itk.Image[itk.Vector[itk.F, 3], 2])
    yield to_itk(colour[..., :2], ttype=itk.Image[itk.CovariantVector[itk.F, 2], 2])
    yield to_itk(grey[..., :3].astype(np.uint8), is_vector=True)
    yield to_itk(grey[..., :4].astype(np.uint8), is_vector=True)
    yield to_itk(colour, is_vector=True)
    yield to_itk(colour[..., :1].astype(float), is_vector=True)
    yield to_itk(blobs((2, 9, 10, 2)).astype(np.int16), is_vector=True)


TYPED = pytest.mark.parametrize(
    "image", list(typed_images()), ids=lambda image: type(image).__name__
)


def test_the_writer_pulls_everything_and_only_what_has_changed(tmp_path):
    itk.imwrite(to_itk(IMAGE, (0.5, 0.7)), tmp_path / "in.mha")
    reader = itk.ImageFileReader[F2].New(FileName=str(tmp_path / "in.mha"))
    before = itk.ShiftScaleImageFilter[F2, F2].New(reader, Shift=1)
    ours = Filter.New(before, Enhancement="cEED")
    after = itk.ShiftScaleImageFilter[F2, F2].New(ours, Scale=2)
    writer = itk.ImageFileWriter[F2].New(after, FileName=str(tmp_path / "out.mha"))
    runs = count_runs(ours)

    def check(total, shift, **settings):
        writer.Update()
        expected = 2 * enhance(IMAGE + shift, enhancement="cEED", spacing=(0.7, 0.5), **settings)
        assert error(pixels(itk.imread(tmp_path / "out.mha")), expected) < 1e-6
        assert len(runs) == total

    assert not runs
    check(1, 1)
    check(1, 1)
    ours.Update()
    ours.SetLambda(0.05)
    ours.SetEnhancement(3)
    ours.SetInput(before.GetOutput())
    check(1, 1)
    ours.SetLambda(0.01)
    check(2, 1, lambda_=0.01)
    before.SetShift(3)
    check(3, 3, lambda_=0.01)
    ours.Modified()
    check(4, 3, lambda_=0.01)


@TYPED
def test_every_pixel_type_is_pulled_lazily(image, tmp_path):
    ours = Filter.New(image, Enhancement="cEED")
    runs, path = count_runs(ours), str(tmp_path / "out.mha")
    writer = itk.ImageFileWriter[type(image)].New(ours, FileName=path)
    assert not runs and type(ours.GetOutput()) is type(image)
    for total, time in (1, 1), (1, 1), (2, 3), (2, 3):
        ours.SetDiffusionTime(time)
        writer.Update()
        expected = pixels(enhance(image, enhancement="cEED", diffusion_time=time))
        reader = itk.ImageFileReader[type(image)].New(FileName=path)
        reader.Update()
        np.testing.assert_array_equal(pixels(reader), expected)
        assert len(runs) == total
    image.Modified()
    ours.Update()
    assert len(runs) == 3


def test_the_number_of_components_may_change():
    ours = Filter[itk.VectorImage[itk.F, 2]].New()
    output = ours.GetOutput()
    for channels in 3, 12, 2:
        array = blobs((10, 12, channels))
        ours.SetInput(to_itk(array, is_vector=True))
        output.UpdateOutputInformation()
        assert output.GetNumberOfComponentsPerPixel() == channels
        output.Update()
        np.testing.assert_array_equal(pixels(output), enhance(array, channel_axis=-1))


def test_a_type_that_no_native_filter_makes_is_updated_on_request():
    single = itk.Image[itk.SymmetricSecondRankTensor[itk.F, 2], 2]
    ours = itk_lbr.StructureTensorImageFilter[F2, single].New(to_itk(IMAGE))
    runs, output = count_runs(ours), ours.GetOutput()
    assert type(output) is single
    np.testing.assert_array_equal(pixels(output), pack(itk_lbr.structure_tensor(IMAGE)))
    ours.SetNoiseScale(2)
    assert output.GetBufferedRegion().GetNumberOfPixels() == 0
    np.testing.assert_array_equal(
        pixels(ours), pack(itk_lbr.structure_tensor(IMAGE, noise_scale=2))
    )
    assert len(runs) == 2


@pytest.mark.parametrize("shape", [(3, 48), (9, 10, 11)])
def test_structure_tensors_feed_our_filter_and_a_native_one(shape):
    array = blobs(shape)
    image = to_itk(array)
    tensors = itk_lbr.StructureTensorImageFilter.New(image, RescaleForUnitMaximumTrace=True)
    linear = itk_lbr.LinearAnisotropicDiffusionLBRImageFilter.New(image, InputTensor=tensors)
    native = itk.SymmetricEigenAnalysisImageFilter.New(tensors, Dimension=len(shape))
    runs = count_runs(tensors)
    for total, scale in enumerate([1, 2], 1):
        tensors.SetNoiseScale(scale)
        native.Update()
        linear.Update()
        expected = itk_lbr.structure_tensor(
            array, noise_scale=scale, rescale_for_unit_maximum_trace=True
        )
        assert error(pixels(native), np.linalg.eigvalsh(expected)) < 1e-6
        assert error(pixels(linear), itk_lbr.linear_anisotropic_diffusion(array, expected)) < 1e-6
        assert len(runs) == total


def test_a_changed_mask_or_tensor_image_recomputes():
    mask, tensors = (
        to_itk(np.ones(IMAGE.shape, np.uint8)),
        itk_tensors(pack(tensor_field(IMAGE.shape))),
    )
    ours = itk_lbr.LinearAnisotropicDiffusionLBRImageFilter.New(to_itk(IMAGE), tensors, mask=mask)
    runs = count_runs(ours)
    ours.Update()
    tensors.Modified()
    ours.Update()
    mask.FillBuffer(0)
    mask.Modified()
    ours.Update()
    np.testing.assert_array_equal(pixels(ours), IMAGE)
    assert len(runs) == 3


@pytest.mark.parametrize("vector", [False, True])
def test_streaming_equals_the_whole_and_computes_once(vector):
    kind = itk.Image[itk.Vector[itk.F, 2], 2] if vector else F2
    image = to_itk(blobs((40, 48, 2)) if vector else IMAGE, ttype=kind)
    ours = Filter.New(image)
    streamer = itk.StreamingImageFilter.New(ours, NumberOfStreamDivisions=4)
    runs = count_runs(ours)
    streamer.Update()
    np.testing.assert_array_equal(pixels(streamer), pixels(enhance(image)))
    assert len(runs) == 1


def test_a_filter_that_works_in_place_downstream_spoils_nothing():
    ours = Filter.New(to_itk(IMAGE))
    greedy = itk.AbsImageFilter.New(ours, InPlace=True)
    greedy.Update()
    ours.Update()
    np.testing.assert_array_equal(pixels(ours), enhance(IMAGE))
    np.testing.assert_array_equal(pixels(greedy), abs(enhance(IMAGE)))


def test_a_disconnected_output_is_left_alone():
    ours = Filter.New(to_itk(IMAGE))
    first = ours()
    first.DisconnectPipeline()
    np.testing.assert_array_equal(pixels(ours(first)), enhance(enhance(IMAGE)))
    np.testing.assert_array_equal(pixels(first), enhance(IMAGE))


@pytest.mark.parametrize("base", [itk_lbr.AnisotropicDiffusionLBRImageFilter, Filter, Filter[F2]])
def test_a_subclass_gives_its_own_rule(base):
    class Even(base):
        def EigenValuesTransform(self, eigenvalues):
            assert (np.diff(eigenvalues) >= 0).all()
            return np.full_like(eigenvalues, 0.5)

    ours = Even.New(to_itk(IMAGE))
    identity = np.broadcast_to(0.5 * np.eye(2), (*IMAGE.shape, 2, 2))
    expected = itk_lbr.linear_anisotropic_diffusion(IMAGE, identity)
    assert error(pixels(itk.abs_image_filter(ours)), abs(expected)) < 1e-6
    assert error(pixels(ours.GetLastTensorImage()), pack(identity)) < 1e-6
    assert ours.GetNameOfClass() == "Even"


@pytest.mark.parametrize(
    ("kind", "time"), [(Filter, 3), (itk_lbr.VesselEnhancingDiffusionImageFilter, 0.5)]
)
def test_the_last_tensors_are_those_of_the_last_run(kind, time):
    image = to_itk(IMAGE.astype(float))
    ours = kind.New(image, DiffusionTime=time)
    assert ours.GetLastTensorImage() is None
    ours.Update()
    (first, _), (last, _) = ours.GetLinearFilterEffectiveTimesAndIterations()
    halfway, expected = kind.New(image, DiffusionTime=first)(), pixels(ours)
    ours.SetDiffusionTime(9)
    image.FillBuffer(0)
    result = itk_lbr.linear_anisotropic_diffusion(
        halfway, ours.GetLastTensorImage(), max_diffusion_time=last, max_number_of_time_steps=20
    )
    assert error(pixels(result), expected) < 1e-12


def test_observers():
    ours, seen = Filter.New(to_itk(IMAGE), DiffusionTime=5), []
    ours.AddObserver(itk.StartEvent(), lambda: seen.append("start"))
    tag = ours.AddObserver(itk.ProgressEvent(), lambda: seen.append(ours.GetProgress()))
    command = itk.PyCommand.New()
    command.SetCommandCallable(lambda: seen.append("end"))
    ours.AddObserver(itk.EndEvent(), command)
    itk.abs_image_filter(ours)
    start, *progress, end = seen
    assert (start, progress[0], progress[-1], end) == ("start", 0, 1, "end")
    assert len(progress) > 10 and progress == sorted(progress)
    ours.RemoveObserver(tag)
    assert not ours.HasObserver(itk.ProgressEvent())


@pytest.mark.parametrize("vector", [False, True])
@pytest.mark.parametrize("how", ["observer", "thread", "ctrl-c", "downstream"])
def test_a_stopped_filter_stays_usable(how, vector):
    image = to_itk(blobs((40, 48, 2)) if vector else IMAGE, is_vector=vector)
    usual = pixels(enhance(image))  # first, so that Ctrl-C does not land in an import
    ours, events = Filter.New(image, DiffusionTime=1e5), []
    ours.AddObserver(itk.AbortEvent(), lambda: events.append("abort"))
    ours.AddObserver(itk.EndEvent(), lambda: events.append("end"))

    def stop():
        """Another thread acts while the run waits for it, so that the run cannot end first."""
        if not ours.GetProgress():
            return
        if how == "ctrl-c":
            signal.raise_signal(signal.SIGINT)
        elif how == "thread":
            other = threading.Thread(target=ours.AbortGenerateDataOn)
            other.start()
            other.join()
        else:
            ours.AbortGenerateDataOn()

    tag = ours.AddObserver(itk.ProgressEvent(), stop)
    expected = {"ctrl-c": KeyboardInterrupt, "downstream": RuntimeError}
    with pytest.raises(expected.get(how, itk_lbr.AbortedError)):
        (ours.GetOutput() if how == "downstream" else ours).Update()
    assert events == ["abort"] and ours.GetProgress() < 0.5
    assert ours.GetOutput().GetBufferedRegion().GetNumberOfPixels() == 0
    ours.RemoveObserver(tag)
    np.testing.assert_array_equal(pixels(ours(DiffusionTime=1)), usual)


def test_errors_arrive_with_their_own_message(capfd):
    class Broken(itk_lbr.AnisotropicDiffusionLBRImageFilter):
        def EigenValuesTransform(self, eigenvalues):
            raise KeyError("my own words")

    broken = Broken.New(to_itk(IMAGE))
    for last in broken, broken, Filter.New(broken):
        with pytest.raises(KeyError, match="my own words"):
            last.Update()
    assert capfd.readouterr().err == ""
    native = itk.AbsImageFilter.New(broken)
    with pytest.raises(KeyError, match="my own words"):
        Filter.New(native).Update()
    with pytest.raises(RuntimeError):
        itk.abs_image_filter(broken)
    assert "my own words" in capfd.readouterr().err
    with pytest.raises(NotImplementedError, match="EigenValuesTransform"):
        itk_lbr.AnisotropicDiffusionLBRImageFilter.New(to_itk(IMAGE)).Update()


def test_recovery_from_an_error_upstream(tmp_path):
    reader = itk.ImageFileReader[F2].New(FileName=str(tmp_path / "late.mha"))
    ours = Filter.New(reader)
    with pytest.raises(RuntimeError, match=r"late\.mha"):
        ours.Update()
    itk.imwrite(to_itk(IMAGE), tmp_path / "late.mha")
    np.testing.assert_array_equal(pixels(ours()), enhance(IMAGE))


def test_an_output_of_a_former_type_refuses_to_go_stale():
    ours = Filter.New(to_itk(IMAGE))
    former = ours()
    assert pixels(ours(to_itk(IMAGE.astype(float)))).dtype == float
    with pytest.raises(RuntimeError):
        former.Update()


@pytest.mark.parametrize("vector", [False, True])
@pytest.mark.parametrize("updated", [False, True])
def test_references_can_be_dropped_in_any_order(updated, vector):
    kind, array = (itk.Image[itk.Vector[itk.F, 2], 2], blobs((9, 8, 2))) if vector else (F2, IMAGE)
    expected = pixels(enhance(to_itk(array, ttype=kind)))
    for order in itertools.permutations(["image", "ours", "output"]):
        held = {"image": to_itk(array, ttype=kind)}
        held["ours"] = Filter.New(held["image"])
        held["output"] = held["ours"].GetOutput()
        last = itk.CastImageFilter[kind, kind].New(held["output"], InPlace=False)
        if updated:
            last.Update()
        for name in order:
            del held[name]
        Filter.New()
        last.Update()
        np.testing.assert_array_equal(pixels(last), expected)


def test_a_dropped_filter_goes_without_the_collector():
    gc.disable()
    try:
        ours = Filter.New(to_itk(IMAGE))
        ours.Update()
        reference = weakref.ref(ours)
        del ours
        assert reference() is None
    finally:
        gc.enable()


def test_a_filter_in_a_cycle_with_its_observer_is_collected():
    def make():
        ours = Filter.New(to_itk(IMAGE))
        ours.AddObserver(itk.ProgressEvent(), lambda: ours.GetProgress())
        return weakref.ref(ours), ours()

    reference, output = make()
    gc.collect()
    assert reference() is None
    np.testing.assert_array_equal(itk.array_from_image(output), enhance(IMAGE))


def test_a_thousand_filters_leave_memory_flat():
    done = run_python("""
        import gc, sys, itk, numpy as np, itk_lbr
        def peak_memory():
            if sys.platform == "win32":
                import psutil  # comes with Dask
                return psutil.Process().memory_info().peak_wset
            import resource
            return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        def work(count):
            for k in range(count):
                array = np.random.rand(96, 96, 1 + k % 2).astype("f").squeeze()
                ours = itk_lbr.CoherenceEnhancingDiffusionFilter.New(
                    itk.image_from_array(array, is_vector=k % 2 == 1))
                output = ours.GetOutput()
                if k % 3:
                    ours.Update()
                del ours
            gc.collect()
            return peak_memory(), len(gc.get_objects())
        (memory, objects), (later, more) = work(100), work(1000)
        print(later / memory, more - objects)
    """)
    growth, objects = map(float, done.stdout.split())
    assert growth < 1.01 and objects < 200


def test_ways_to_make_a_filter():
    image, short = to_itk(IMAGE * 50), itk.Image[itk.SS, 2]
    expected = enhance(IMAGE * 50, lambda_=0.02)
    plain = Filter()
    plain.SetInput(image)
    plain.SetLambda(0.02)
    for made in (
        plain,
        Filter.New(image, Lambda=0.02),
        Filter.New(Input=image, lambda_=0.02),
        Filter[F2].New(image, Lambda=0.02),
        Filter[F2, itk.F].New(image, Lambda=0.02),
        Filter.IF2IF2.New(image, Lambda=0.02),
        itk_lbr.CoherenceEnhancingDiffusionImageFilter[F2, F2].New(image, Lambda=0.02),
    ):
        made.Update()
        np.testing.assert_array_equal(pixels(made), expected)
    np.testing.assert_array_equal(pixels(Filter[F2, short](image, Lambda=0.02)()), expected.round())
    assert type(enhance(image, ttype=(F2, short))) is short
    with pytest.raises(TypeError, match="itkImageSS2"):
        Filter[short].New(image)


def test_accessors():
    ours = Filter.New()
    for value in "ceed", "CEED", 3, np.int64(3), Filter.cEED, Filter.EnhancementType_cEED:
        ours.SetEnhancement("CED")
        ours.SetEnhancement(value)
        assert ours.GetEnhancement() is itk_lbr.Enhancement.cEED
    time = ours.GetMTime()
    ours.AdimensionizeOn()
    assert ours.GetMTime() == time
    ours.AdimensionizeOff()
    assert ours.GetMTime() > time and not ours.GetAdimensionize()
    assert ours.GetNumberOfWorkUnits() == itk.MultiThreaderBase.GetGlobalDefaultNumberOfThreads()
    assert "Enhancement: cEED" in str(ours) and "Lambda: 0.05" in str(ours)
    assert itk_lbr.LinearAnisotropicDiffusionLBRImageFilter.New().GetDiffusionTime() == 1


def test_information_comes_without_pixels():
    ours = Filter.New(to_itk(IMAGE, (2, 3)))
    runs = count_runs(ours)
    ours.UpdateOutputInformation()
    output = ours.GetOutput()
    assert tuple(itk.size(output)) == (48, 40) and tuple(output.GetSpacing()) == (2, 3)
    assert not runs
