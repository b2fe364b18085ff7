"""A real ITK source for a filter written in Python. Importing this module imports `itk`.

    seed -> watcher -> relay [-> carrier] -> output

The watcher and the relay are `itk.PyImageFilter`s. The filter's inputs are not wired to them,
since they take five scalar types only. Instead each marks the other as modified, so that ITK calls
both on every pass for information. The watcher then polls the true inputs, and the relay gives its
output their modification time. ITK does the rest, and asks the relay for data only when it must.

For other pixel types a native carrier filter owns the output. It is run on a few stand-in pixels,
and its output is then replaced by ours.

Objects are made with `__New_orig__`, which `itk.auto_pipeline` and `itk.auto_progress` do not see.
"""

import contextlib
import threading
import weakref
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import itk

from ..._images.history import Step
from ..._images.itk_images import dimension_of, pass_metadata, pixel_of, stand_in_for

_STAND_IN_SIZE = 4  # the least that ITK's recursive Gaussians take

_updating = threading.local()


class Owner(Protocol):
    def _next_step(self) -> Step:
        """What the next update will do, as far as that is known before it has any pixels."""

    def _poll(self) -> tuple[Any, int]:
        """The input, with its information up to date, and the time of the last change."""

    def _compute(self, output_type: Any) -> Any: ...

    def _fire(self, event: str) -> None: ...


def _python_filter(input_type: Any, output_type: Any, upstream: Any) -> Any:
    stage = itk.PyImageFilter[input_type, output_type].__New_orig__()
    # Callbacks are handed a borrowed pointer that only the filter's own Update() would set.
    stage._SetSelf(None)
    stage.SetInput(upstream)
    return stage


def observe(native: Any, event: Any, callback: Callable[[], None]) -> int:
    """Add an observer that `itk.auto_pipeline` does not see, and return its tag."""
    command = itk.PyCommand.__New_orig__()
    command.SetCommandCallable(callback)
    return native.AddObserver(event, command)


def _carrier(output_type: Any) -> tuple[Any, Any]:
    """A native filter class that makes `output_type` from scalars, and its input type."""
    template = pixel_of(output_type)[0]
    if template is itk.SymmetricSecondRankTensor:
        scalars = itk.Image[itk.F, dimension_of(output_type)]
        if pixel_of(output_type)[1] is itk.D:
            return itk.HessianRecursiveGaussianImageFilter[scalars], scalars
        return None, None
    family = itk.ComposeImageFilter if template else itk.CastImageFilter
    for (scalars, made), carrier in family.items():
        if made is output_type:
            return carrier, scalars
    return None, None


class PipelineSource:
    """Call `close` when done: the callbacks form a cycle through C++ that no collector sees."""

    def __init__(self, owner: Owner, output_type: Any) -> None:
        self.owner: Callable[[], Owner | None] = weakref.ref(owner)
        self._output_type, self._time = output_type, 0
        self._result: Any = None
        self._delivered_at, self._computed = 0, False
        self._failure: BaseException | None = None
        self._quiet = False

        scalars = itk.Image[itk.UC, dimension_of(output_type)]
        direct = (scalars, output_type) in itk.PyImageFilter.keys()  # noqa: SIM118
        carrier, relayed = (None, output_type) if direct else _carrier(output_type)
        self._seed = scalars.__New_orig__()
        self._watcher = _python_filter(scalars, scalars, self._seed)
        self._relay = _python_filter(scalars, relayed or scalars, self._watcher.GetOutput())
        self._watcher.SetPyGenerateOutputInformation(self._guarded(self._watch))
        self._watcher.SetPyGenerateData(lambda _: None)
        self._relay.SetPyGenerateOutputInformation(self._guarded(self._relay_time))
        self._relay.SetPyGenerateData(self._guarded(self._generate))

        self._carrier: Any = carrier.__New_orig__() if carrier else None
        if self._carrier:
            self._width = 1
            if self._carrier.GetNameOfClass() == "ComposeImageFilter":
                self._width = max(output_type.__New_orig__().GetNumberOfComponentsPerPixel(), 1)
            self._feed_carrier(self._relay.GetOutput())
            observe(self._carrier, itk.StartEvent(), self._start_carrier)
            observe(self._carrier, itk.EndEvent(), self._end_carrier)
        # No native filter makes this type, so its output cannot pull and is pushed to instead.
        self._detached = None if relayed else output_type.__New_orig__()
        self._held = self.output()  # SWIG borrows `pointer`, which lives only as long as this
        self.pointer = self._held.this
        self._unshared = self.output().GetReferenceCount()

    def output(self) -> Any:
        if self._detached is not None:
            return self._detached
        return (self._carrier or self._relay).GetOutput()

    @property
    def pulls(self) -> bool:
        return self._detached is None

    def is_shared(self) -> bool:
        """Whether a filter downstream, or the user, holds the output."""
        return self.output().GetReferenceCount() > self._unshared

    def close(self) -> None:
        for stage in self._watcher, self._relay:
            stage.SetPyGenerateOutputInformation(None)  # its destructor forgets this one
            stage.SetPyGenerateData(None)
        if self._carrier:
            self._carrier.RemoveAllObservers()

    def update(self) -> None:
        """Bring the output up to date. Errors are raised as they are, not as ITK's generic one."""
        output = self.output() if self.pulls else self._relay.GetOutput()
        with self._own_errors():
            output.UpdateOutputInformation()
            if self._failure is None:
                output.SetRequestedRegionToLargestPossibleRegion()
                output.PropagateRequestedRegion()
                output.UpdateOutputData()

    def update_information(self) -> None:
        with self._own_errors():
            self.output().UpdateOutputInformation()

    @contextlib.contextmanager
    def _own_errors(self) -> Iterator[None]:
        outer, self._quiet = getattr(_updating, "upstream_failures", None), True
        _updating.upstream_failures = causes = []
        try:
            yield
        except BaseException as failure:
            self._failure = failure
        finally:
            self._quiet, _updating.upstream_failures = False, outer
        if self._failure is not None:
            causes.append(self._failure)
            self._failure = None
            self._discard()
            del causes[1:]  # the first is the root: a filter of ours upstream, or else this one
            raise causes.pop()

    def _discard(self) -> None:
        self._result, self._delivered_at = None, 0
        for output in self._relay.GetOutput(), self.output():
            output.ReleaseData()
        (self._carrier or self._relay).ResetPipeline()

    def _guarded(self, step: Callable[[Owner], None]) -> Callable[[object], None]:
        def callback(_: object) -> None:
            try:
                owner = self.owner()
                if owner is None:
                    raise ReferenceError("the filter that makes this image has been deleted")
                step(owner)
            except BaseException as failure:
                self._watcher.Modified()
                if self._quiet:
                    self._failure = self._failure or failure
                    return
                # Pulled from downstream: ITK prints this, and stops with an error of its own.
                if (causes := getattr(_updating, "upstream_failures", None)) is not None:
                    causes.append(failure)
                self._discard()
                raise

        return callback

    def _is_current(self) -> bool:
        """Whether nothing upstream has changed since this very output was delivered."""
        return self._time < self._delivered_at <= self.output().GetUpdateMTime()

    def _watch(self, owner: Owner) -> None:
        image, self._time = owner._poll()
        watched = self._watcher.GetOutput()
        for copy in self._seed, watched:  # geometry that was set on the output stays, as in ITK
            copy.CopyInformation(self.output() if self._is_current() else image)
        watched.Modified()
        if not self._is_current():  # a writer takes the metadata now, before it asks for pixels
            pass_metadata(image, self.output(), owner._next_step())
        if self._carrier and isinstance(self.output(), itk.VectorImage):
            while self._carrier.GetNumberOfIndexedInputs() > image.GetNumberOfComponentsPerPixel():
                self._carrier.PopBackInput()
            self._width = image.GetNumberOfComponentsPerPixel()
            self._feed_carrier(self._relay.GetOutput())

    def _relay_time(self, _: Owner) -> None:
        self._relay.GetOutput().SetPipelineMTime(self._time)
        self._watcher.Modified()

    def _generate(self, owner: Owner) -> None:
        output, current = self.output(), self._is_current()
        # New geometry alone sets a carrier off again. It then gets the pixels that it has.
        whole = output.GetBufferedRegion() == output.GetLargestPossibleRegion()
        self._computed = not (current and whole)
        relayed = self._relay.GetOutput()  # a carrier asks for it once per component
        relayed.SetBufferedRegion(relayed.GetLargestPossibleRegion())
        self._result = owner._compute(self._output_type) if self._computed else stand_in_for(output)
        if current:
            self._result.SetSpacing(output.GetSpacing())
            self._result.SetOrigin(output.GetOrigin())
            self._result.SetDirection(output.GetDirection())
        if not self._carrier:
            self._deliver(owner)

    def _deliver(self, owner: Owner) -> None:
        if self._result is not None:
            result, self._result = self._result, None
            self.output().Graft(result)
            self.output().SetMetaDataDictionary(result.GetMetaDataDictionary())
            self.output().Modified()
            self._delivered_at = self.output().GetMTime()
            if self._computed:
                owner._fire("EndEvent")

    def _feed_carrier(self, image: Any) -> None:
        for i in range(self._width):
            self._carrier.SetInput(i, image)

    def _start_carrier(self) -> None:
        stand_in = type(self._relay.GetOutput()).__New_orig__()
        stand_in.SetRegions([_STAND_IN_SIZE] * stand_in.GetImageDimension())
        stand_in.Allocate(True)
        self._feed_carrier(stand_in)
        self.output().Initialize()  # arrays may still be looking at the last result
        self.output().SetRegions(stand_in.GetLargestPossibleRegion())

    def _end_carrier(self) -> None:
        self._feed_carrier(self._relay.GetOutput())
        self._relay.GetOutput().ReleaseData()
        self._guarded(self._deliver)(None)
