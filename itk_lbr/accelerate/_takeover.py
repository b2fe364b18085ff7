"""Doing the arithmetic of a native ITK smoother from inside its own run.

The program holds ITK's real filter, so every method, type check, event and pipeline rule is ITK's.
That filter copies its input to its output, and then repeats:

    send ProgressEvent, update the output's requested region in place, send IterationEvent

At the ProgressEvent we compute the coming iterations from the output as it is, and shrink the
requested region to one pixel, so that ITK's own iterations cost nothing. At the IterationEvent of
the last of them we write our pixels to the output, and restore the region. None of this marks the
filter as modified. If we cannot compute, we leave the region alone, and ITK carries on by itself.

With progress observers, we take one iteration at a time. They then hear of real progress, can stop
the filter, and find the output so far if they look.
"""

import _thread
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import itk
from numpy.typing import NDArray

from .._api.filters.source import observe
from .._methods.drop_ins.base import DropIn
from . import _calls
from ._patches import Patches
from ._smoothing import Declined, check_dimension, check_pixels, reason_for, settings_of, smooth

# An attribute of the filters whose FixedAverageGradientMagnitude was set. ITK has no getter for it.
FIXED = "_itk_lbr_gradient_is_fixed"


@dataclass(frozen=True)
class _Ahead:
    """The `result` of the iterations from `start` to `stop`, which `output` must get then."""

    start: int
    stop: int
    result: NDArray
    output: NDArray


def _pixels_of(image: Any) -> NDArray:
    """Return a writable view, through an image with no source: ITK updates what it views."""
    sourceless = type(image).__New_orig__()
    sourceless.Graft(image)
    return itk.array_view_from_image(sourceless)


def _first_pixel(image: Any) -> Any:
    region = image.GetBufferedRegion()
    return type(region)(region.GetIndex(), [1] * image.GetImageDimension())


class Takeover:
    """The observers of one native filter. They must not keep that filter or its images alive."""

    def __init__(self, native: Any, name: str, method: type[DropIn], patches: Patches) -> None:
        self._native, self._name, self._method = weakref.ref(native), name, method
        self._patches = patches
        self._equation = native.GetDifferenceFunction().GetNameOfClass()
        self._tags: list[int] = []  # of the observers that last for one run
        self._interrupts: list[int] = []  # the tags of those that raise a Ctrl-C again
        self._ahead: _Ahead | None = None
        self._settings_at_start: dict[str, Any] = {}
        self._running = self._watched = self._has_computed = False
        self._reason = ""  # why this run is ITK's

    def attach(self) -> None:
        for event, step in (
            (itk.StartEvent(), self._start),
            (itk.EndEvent(), self._finish),
            (itk.AbortEvent(), self._finish),
        ):
            observe(self._native(), event, self._guarded(step))

    def _guarded(self, step: Callable[[Any], None]) -> Callable[[], None]:
        def callback() -> None:
            if (native := self._native()) is None:
                return
            try:
                step(native)
            except KeyboardInterrupt:
                # ITK would print it and lose it. So stop, and raise it again as `Update` returns.
                native.AbortGenerateDataOn()
                self._reason = "it was interrupted"
                self._interrupts.append(observe(native, itk.AbortEvent(), _thread.interrupt_main))
            except Exception as failure:
                self._reason = reason_for(failure)
                self._restore_region(native)

        return callback

    def _start(self, native: Any) -> None:
        self._finish(native)  # a run that an observer's exception ended has sent no event
        while self._interrupts:
            native.RemoveObserver(self._interrupts.pop())
        if not self._patches.in_force:
            return
        self._running, self._has_computed, self._reason = True, False, ""
        if native.HasObserver(itk.IterationEvent()):
            raise Declined("it has an observer of iterations, which may read the output so far")
        self._watched = native.HasObserver(itk.ProgressEvent())
        self._settings_at_start = settings_of(native, self._method)
        # Added only now, these come after the program's own.
        self._tags = [
            observe(native, itk.ProgressEvent(), self._guarded(self._before_iteration)),
            observe(native, itk.IterationEvent(), self._guarded(self._after_iteration)),
        ]

    def _before_iteration(self, native: Any) -> None:
        done, total = native.GetElapsedIterations(), native.GetNumberOfIterations()
        if self._reason or done >= total:
            return
        if self._ahead is None:
            count = 1 if self._watched else total - done
            self._ahead = _Ahead(done, done + count, *self._compute(native, count))
            self._has_computed = True
        output = native.GetOutput()
        output.SetRequestedRegion(_first_pixel(output))

    def _after_iteration(self, native: Any) -> None:
        if self._ahead is not None and native.GetElapsedIterations() >= self._ahead.stop:
            self._ahead.output[...] = self._ahead.result
            self._restore_region(native)

    def _restore_region(self, native: Any) -> None:
        output = native.GetOutput()
        if self._ahead is not None and output.GetRequestedRegion() == _first_pixel(output):
            output.SetRequestedRegion(output.GetBufferedRegion())
        self._ahead = None

    def _finish(self, native: Any) -> None:
        if self._ahead is not None and native.GetElapsedIterations() > self._ahead.start:
            # The run was stopped, and ITK would resume after iterations that it has not done.
            native.SetStateToUninitialized()
        self._restore_region(native)
        while self._tags:
            native.RemoveObserver(self._tags.pop())
        if self._running:
            self._running = False
            idle = "" if self._has_computed else "NumberOfIterations leaves nothing to do"
            _calls.record(self._name, self._reason or idle)

    def _compute(self, native: Any, iterations: int) -> tuple[NDArray, NDArray]:
        """Return the result of more iterations, and a view of the output that it is for."""
        output = native.GetOutput()
        dimension = output.GetImageDimension()
        check_dimension(dimension)
        if output.GetRequestedRegion() != output.GetBufferedRegion():
            raise Declined("only a part of the output's buffer is requested")
        settings = self._settings(native) | {"number_of_iterations": iterations}
        pixels = _pixels_of(output)
        check_pixels(pixels)
        most_threads = native.GetMultiThreader().GetMaximumNumberOfThreads()
        result = smooth(
            self._method,
            settings,
            pixels,
            axes="ZYXC"[3 - dimension :][: pixels.ndim],
            spacing=tuple(output.GetSpacing())[::-1],
            threads=min(native.GetNumberOfWorkUnits(), most_threads),
        )
        return result, pixels

    def _settings(self, native: Any) -> dict[str, Any]:
        if native.GetManualReinitialization():
            raise Declined("ManualReinitialization is on")
        if native.GetMaximumRMSError() > native.GetRMSChange():
            raise Declined("MaximumRMSError is set")
        if native.GetDifferenceFunction().GetNameOfClass() != self._equation:
            raise Declined("its DifferenceFunction was replaced")
        settings = settings_of(native, self._method)
        if settings != self._settings_at_start:  # the filters differ in when that takes effect
            raise Declined("an observer has changed its parameters")
        if not getattr(native, FIXED, False):
            settings.pop("fixed_average_gradient_magnitude", None)
        if self._watched and settings.get("conductance_scaling_update_interval", 1) != 1:
            raise Declined("it has a progress observer and a ConductanceScalingUpdateInterval")
        return settings
