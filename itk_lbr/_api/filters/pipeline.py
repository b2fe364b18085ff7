"""The base class of the filters that join ITK pipelines. `itk` loads when the first is made."""

import sys
import weakref
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from ..._images import library_of, produced_by, wrap
from ..._parameters import THREADS, match_keyword
from ..._progress import itk_progress
from .base import Filter
from .template import Template

if TYPE_CHECKING:
    from .source import PipelineSource

Self = TypeVar("Self", bound="ImageFilter")

# Filters that were dropped before they ran, kept for as long as their output is in use
_orphans: list["ImageFilter"] = []


def _itk() -> Any:
    import itk

    return itk


class ImageFilter(Filter, metaclass=Template):
    """A filter that runs when `Update` is called on it, or on anything downstream."""

    _types: ClassVar[tuple[Any, Any]] = None, None
    _required_inputs: ClassVar[tuple[str, ...]] = ("Input",)
    _keeps_last_tensors: ClassVar[bool] = False

    _inputs: dict[str, Any]
    _sources: dict[Any, "PipelineSource"]
    _clock: Any
    _last_tensors: Callable[[], Any] | None = None
    _computed_at = 0
    _release_data = False

    def __new__(cls, *args: Any, **keywords: Any) -> Any:
        self = super().__new__(cls)
        self._inputs, self._sources = {}, {}
        self._clock = _itk().Object.__New_orig__()
        for orphan in _orphans.copy():
            orphan._close_unless_shared()
        return self

    def __init__(self, *inputs: Any, **parameters: Any) -> None:
        self._configure(inputs, parameters)

    @classmethod
    def New(cls: type[Self], *inputs: Any, **parameters: Any) -> Self:
        """A new filter. Inputs are images or filters; parameters are CamelCase or snake_case."""
        ttype = parameters.pop("ttype", None)
        show = itk_progress(parameters.pop("auto_progress", None))
        self = (cls if ttype is None else cls[ttype])()
        self._configure(inputs, parameters)
        if show:
            proxy = weakref.proxy(self)
            self._observe("ProgressEvent", lambda: show(cls.__name__, proxy.GetProgress()))
        if (chain := _itk().auto_pipeline.current) is not None:
            chain.connect(self)
        return self

    def __call__(self, *inputs: Any, **parameters: Any) -> Any:
        """Set inputs and parameters as in `New`, update, and return the output."""
        self._configure(inputs, parameters)
        self.Update()
        return self.GetOutput()

    def _configure(self, inputs: tuple[Any, ...], parameters: dict[str, Any]) -> None:
        for index, image in enumerate(inputs):
            self.SetInput(index, image)
        names = [name[3:] for name in dir(self) if name.startswith("Set")] if parameters else []
        aliases = {"mask": "MaskImage", "threads": "NumberOfWorkUnits"}
        for given, value in parameters.items():
            getattr(self, "Set" + match_keyword(given, names, self.GetNameOfClass(), aliases))(
                value
            )

    def __del__(self) -> None:
        if sys.is_finalizing() or not self._sources:
            return
        if self._computed_at < self.GetMTime():
            _orphans.append(self)
            for source in self._sources.values():
                source.owner = lambda: self
            self._close_unless_shared()
        else:
            self._close()

    def _close_unless_shared(self) -> None:
        if not any(source.is_shared() for source in list(self._sources.values())):
            self._close()

    def _close(self) -> None:
        while self._sources:
            self._sources.popitem()[1].close()
        if self in _orphans:
            _orphans.remove(self)

    # Inputs

    def _set_input(self, name: str, value: Any) -> None:
        if value is not None and not hasattr(value, "GetOutput"):
            from ..._images.itk_images import is_image_type

            if not is_image_type(type(value)):
                hints = {"SimpleITK": "itk_lbr.sitk", "itk_lbr": "to_itk(), or the functions"}
                hint = hints.get(library_of(value), "the functions")
                raise TypeError(
                    f"{name} must be an ITK image or filter, not {type(value).__name__}; for other "
                    f"images use {hint}"
                )
        if value is self:
            raise ValueError("a filter cannot be its own input")
        if name == "Input" and value is not None and self._types[0]:
            given = type(produced_by(value))
            if given is not self._types[0]:
                raise TypeError(f"the filter takes {self._types[0].__name__}, not {given.__name__}")
        previous, self._inputs[name] = self._inputs.get(name), value
        if not _same_image(previous, value):
            self.Modified()

    def _input(self, name: str) -> Any:
        value = self._inputs.get(name)
        if value is None and name in self._required_inputs:
            raise ValueError(f"{self.GetNameOfClass()} has no input: call Set{name} first")
        return produced_by(value)

    def SetInput(self, *arguments: Any) -> None:
        """`SetInput(image)` or `SetInput(index, image)`; a filter stands for its output."""
        index, image = arguments if len(arguments) == 2 else (0, *arguments)
        if index not in range(len(self._required_inputs)):
            raise TypeError(f"{self.GetNameOfClass()} has no input number {index}")
        self._set_input(self._required_inputs[index], image)

    def GetInput(self) -> Any:
        """The input image, or None."""
        return produced_by(self._inputs.get("Input"))

    def SetMaskImage(self, mask: Any) -> None:
        """Where the mask is 0, pixels stay as they are and affect nothing. None removes it."""
        self._set_input("MaskImage", mask)

    def GetMaskImage(self) -> Any:
        """The mask, or None."""
        return self._input("MaskImage")

    # The pipeline

    def _input_type(self) -> Any:
        """The type that was named, or else the input's, or None."""
        return self._types[0] or (None if (image := self.GetInput()) is None else type(image))

    def _output_type(self) -> Any:
        from ..._images.itk_images import dimension_of, holds_tensors, tensor_type

        given, named = self._types[0] or type(self._input("Input")), self._types[1]
        if not self._method.makes_tensors:
            return named or given
        if named and not holds_tensors(named):
            raise TypeError(f"the output must be an image of tensors, not {named.__name__}")
        return named or tensor_type(dimension_of(given))

    def _source(self) -> "PipelineSource":
        from .source import PipelineSource

        output_type = self._output_type()
        if output_type not in self._sources:
            self._sources[output_type] = PipelineSource(self, output_type)
            self.SetReleaseDataFlag(self._release_data)
        return self._sources[output_type]

    def _poll(self) -> tuple[Any, int]:
        times = [self.GetMTime()]
        for name in (*self._required_inputs, "MaskImage"):
            if (image := self._input(name)) is not None:
                image.UpdateOutputInformation()
                times += [image.GetPipelineMTime(), image.GetMTime()]
        return self._input("Input"), max(times)

    def _compute(self, output_type: Any) -> Any:
        from ..._images.itk_images import dtype_of

        if output_type is not self._output_type():
            raise TypeError(
                "the input's type has changed since GetOutput: connect the output again"
            )
        for upstream in self._inputs.values():
            if isinstance(upstream, ImageFilter):
                upstream.Update()
        self._last_tensors = None
        image = wrap(self._input("Input"), itk_output_type=output_type)
        outcome = self._run(
            image,
            mask=self._input("MaskImage"),
            tensors=self._input("InputTensor"),
            dtype=None if self._method.makes_tensors else dtype_of(output_type),
            keep_last_tensors=self._keeps_last_tensors,
        )
        for value in self._inputs.values():
            if value is not None and (used := produced_by(value)).GetReleaseDataFlag():
                used.ReleaseData()
        self._last_tensors, self._computed_at = outcome.last_tensors, self.GetMTime()
        return outcome.output

    def GetOutput(self, index: int = 0) -> Any:
        """The output image. It has pixels once this filter, or one downstream, is updated."""
        if index != 0:
            raise IndexError(f"{self.GetNameOfClass()} has one output only")
        source = self._source()
        if not source.pulls and self.GetInput() is not None:
            source.update()
        return source.output()

    def GetNumberOfOutputs(self) -> int:
        return 1

    GetNumberOfIndexedOutputs = GetNumberOfOutputs

    def Update(self) -> None:
        """Compute the whole output, unless nothing has changed since the last time."""
        self._source().update()

    def UpdateLargestPossibleRegion(self) -> None:
        """The same as `Update`, since diffusion always needs the whole image."""
        self.Update()

    def UpdateOutputInformation(self) -> None:
        """Give the output its size and geometry, without computing pixels."""
        self._source().update_information()

    def ResetPipeline(self) -> None:
        """Make the filters upstream usable again after one of them has failed."""
        for image in self._inputs.values():
            if image is not None:
                image.ResetPipeline()

    def Modified(self) -> None:
        """Make the next update compute again."""
        self._clock.Modified()
        for source in self._sources.values():
            if not source.pulls:
                source.output().Initialize()  # better no pixels than stale ones
        self._fire("ModifiedEvent")

    def _changed(self) -> None:
        self.Modified()

    def GetMTime(self) -> int:
        """When the filter was last modified, on ITK's clock."""
        return self._clock.GetMTime()

    def SetReleaseDataFlag(self, release: bool) -> None:
        """Whether a filter downstream frees the output after using it."""
        self._release_data = bool(release)
        for source in self._sources.values():
            source.output().SetReleaseDataFlag(self._release_data and source.pulls)

    def GetReleaseDataFlag(self) -> bool:
        return self._release_data

    def ReleaseDataFlagOn(self) -> None:
        self.SetReleaseDataFlag(True)

    def ReleaseDataFlagOff(self) -> None:
        self.SetReleaseDataFlag(False)

    # Running

    def SetNumberOfWorkUnits(self, threads: int) -> None:
        """The number of threads. It never changes the result."""
        threads = THREADS.check(threads)
        if threads != self._threads:
            self._threads = threads
            self.Modified()

    def GetNumberOfWorkUnits(self) -> int:
        """The number of threads: ITK's global default, unless set."""
        return self._threads or _itk().MultiThreaderBase.GetGlobalDefaultNumberOfThreads()

    def SetAbortGenerateData(self, abort: bool) -> None:
        """Stop the current run, from an observer or another thread. It raises `AbortedError`."""
        self._abort = bool(abort)

    def GetAbortGenerateData(self) -> bool:
        return self._abort

    def AbortGenerateDataOn(self) -> None:
        self.SetAbortGenerateData(True)

    def AbortGenerateDataOff(self) -> None:
        self.SetAbortGenerateData(False)

    def AddObserver(self, event: Any, command: Any) -> int:
        """Call a function of no arguments, or an `itk.Command`, on an event. Returns a tag."""
        itk = _itk()
        if not isinstance(event, itk.EventObject):
            raise TypeError(f"expected an event such as itk.ProgressEvent(), not {event!r}")
        if isinstance(command, itk.Command):
            command = partial(command.Execute, self._clock, event)
        return self._observe(event.GetEventName(), command)

    def HasObserver(self, event: Any) -> bool:
        return any(
            name in (event.GetEventName(), "AnyEvent") for name, _ in self._observers.values()
        )

    def RemoveObserver(self, tag: int) -> None:
        self._observers.pop(tag, None)

    def RemoveAllObservers(self) -> None:
        self._observers.clear()

    def GetNameOfClass(self) -> str:
        return type(self).__name__

    def __str__(self) -> str:
        return f"{super().__str__()}\n  NumberOfWorkUnits: {self.GetNumberOfWorkUnits()}"


def _same_image(first: Any, second: Any) -> bool:
    """ITK hands out a new Python object for an image each time, so compare the C++ ones."""
    if first is second or first is None or second is None:
        return first is second
    return bool(produced_by(first).this == produced_by(second).this)
