"""The methods of `itk.ProcessObject` that need no pipeline: inputs, threads and progress."""

from itertools import zip_longest
from typing import Any, ClassVar

from ..._images import library_of, produced_by
from ..._parameters import THREADS
from .itk_object import ItkObject, load_itk

_PRIMARY = "Primary"  # ITK's name for the first input, and for the first output


class ProcessObject(ItkObject):
    """A filter with inputs and one output. `ImageFilter` joins it to a pipeline."""

    _types: ClassVar[tuple[Any, Any]] = None, None
    _required_inputs: ClassVar[tuple[str, ...]] = ("Input",)
    _optional_inputs = "MaskImage", "GuideImage"

    _inputs: dict[str, Any]
    _threader: Any = None
    _coordinate_tolerance = _direction_tolerance = 1e-6  # ITK's defaults
    _release_before_update = False

    def __new__(cls, *args: Any, **keywords: Any) -> Any:
        self = super().__new__(cls)
        self._inputs = {}
        return self

    def __str__(self) -> str:
        return f"{super().__str__()}\n  NumberOfWorkUnits: {self.GetNumberOfWorkUnits()}"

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

    def GetInput(self, index: int = 0) -> Any:
        """Return the input image, or the one with this index, or None."""
        names = dict(enumerate(self._required_inputs))
        return produced_by(self._inputs.get(names.get(index, "")))

    def SetMaskImage(self, mask: Any) -> None:
        """Where the mask is 0, pixels stay as they are and affect nothing. None removes it."""
        self._set_input("MaskImage", mask)

    def GetMaskImage(self) -> Any:
        """The mask, or None."""
        return self._input("MaskImage")

    def _named_inputs(self) -> dict[str, Any]:
        """Return the inputs by ITK's names. The required ones are listed even if they are None."""
        found = {name: self.GetInput(k) for k, name in enumerate(self.GetRequiredInputNames())}
        others = {name: self._input(name) for name in self._optional_inputs}
        return found | {name: image for name, image in others.items() if image is not None}

    def GetRequiredInputNames(self) -> tuple[str, ...]:
        return _PRIMARY, *self._required_inputs[1:]

    def GetInputNames(self) -> tuple[str, ...]:
        return tuple(self._named_inputs())

    def HasInput(self, name: str) -> bool:
        return name in self._named_inputs()

    def GetInputs(self) -> tuple[Any, ...]:
        """Return the images that `GetInputNames` names."""
        return tuple(self._named_inputs().values())

    def GetNumberOfInputs(self) -> int:
        return len(self._named_inputs())

    def _indexed_inputs(self) -> list[Any]:
        given = [self._inputs.get(name) for name in self._required_inputs]
        while given and given[-1] is None:
            given.pop()
        return given

    def GetIndexedInputs(self) -> tuple[Any, ...]:
        """Return the images that `SetInput(index, image)` has set. A mask is not one of them."""
        return tuple(map(produced_by, self._indexed_inputs()))

    def GetNumberOfIndexedInputs(self) -> int:
        return len(self._indexed_inputs())

    def GetNumberOfValidRequiredInputs(self) -> int:
        return sum(image is not None for image in self._indexed_inputs())

    def _set_indexed_inputs(self, images: list[Any]) -> None:
        if len(images) > len(self._required_inputs):
            raise TypeError(f"{self.GetNameOfClass()} has no input number {len(images) - 1}")
        for name, image in zip_longest(self._required_inputs, images):
            self._set_input(name, image)

    def PushBackInput(self, image: Any) -> None:
        self._set_indexed_inputs([*self._indexed_inputs(), image])

    def PushFrontInput(self, image: Any) -> None:
        self._set_indexed_inputs([image, *self._indexed_inputs()])

    def PopBackInput(self) -> None:
        self._set_indexed_inputs(self._indexed_inputs()[:-1])

    def PopFrontInput(self) -> None:
        self._set_indexed_inputs(self._indexed_inputs()[1:])

    # Outputs

    def GetOutput(self, index: int = 0) -> Any:
        raise NotImplementedError

    def GetOutputs(self) -> tuple[Any, ...]:
        return (self.GetOutput(),)

    GetIndexedOutputs = GetOutputs

    def GetNumberOfOutputs(self) -> int:
        return 1

    GetNumberOfIndexedOutputs = GetNumberOfOutputs

    def GetOutputNames(self) -> tuple[str, ...]:
        return (_PRIMARY,)

    def HasOutput(self, name: str) -> bool:
        return name == _PRIMARY

    # Settings that programs make on any filter, and that have no effect on ours

    def SetCoordinateTolerance(self, tolerance: float) -> None:
        """Keep a value for `GetCoordinateTolerance`. It has no effect."""
        self._coordinate_tolerance = float(tolerance)

    def GetCoordinateTolerance(self) -> float:
        return self._coordinate_tolerance

    def SetDirectionTolerance(self, tolerance: float) -> None:
        """Keep a value for `GetDirectionTolerance`. It has no effect."""
        self._direction_tolerance = float(tolerance)

    def GetDirectionTolerance(self) -> float:
        return self._direction_tolerance

    def SetReleaseDataBeforeUpdateFlag(self, release: bool) -> None:
        """Keep a value for `GetReleaseDataBeforeUpdateFlag`. It has no effect."""
        self._release_before_update = bool(release)

    def GetReleaseDataBeforeUpdateFlag(self) -> bool:
        return self._release_before_update

    def ReleaseDataBeforeUpdateFlagOn(self) -> None:
        self.SetReleaseDataBeforeUpdateFlag(True)

    def ReleaseDataBeforeUpdateFlagOff(self) -> None:
        self.SetReleaseDataBeforeUpdateFlag(False)

    # Running

    def SetNumberOfWorkUnits(self, threads: int) -> None:
        """The number of threads. It never changes the result."""
        threads = THREADS.check(threads)
        if threads != self._threads:
            self._threads = threads
            self.Modified()

    def GetNumberOfWorkUnits(self) -> int:
        """The number of threads: ITK's global default, unless set."""
        return self._threads or load_itk().MultiThreaderBase.GetGlobalDefaultNumberOfThreads()

    def SetMultiThreader(self, threader: Any) -> None:
        """Take no more threads than the MaximumNumberOfThreads of an `itk.MultiThreaderBase`."""
        self._threader = threader

    def GetMultiThreader(self) -> Any:
        if self._threader is None:
            self._threader = load_itk().MultiThreaderBase.__New_orig__()
        return self._threader

    def _threads_to_use(self) -> int | None:
        if self._threader is None:
            return self._threads
        return min(self.GetNumberOfWorkUnits(), self._threader.GetMaximumNumberOfThreads())

    def UpdateProgress(self, fraction: float) -> None:
        """Set the fraction that is done, and tell the observers."""
        self._progress = min(max(float(fraction), 0.0), 1.0)
        self._fire("ProgressEvent")

    def IncrementProgress(self, fraction: float) -> None:
        self.UpdateProgress(self._progress + fraction)

    def SetAbortGenerateData(self, abort: bool) -> None:
        """Stop the current run, from an observer or another thread. It raises `AbortedError`."""
        self._abort = bool(abort)

    def GetAbortGenerateData(self) -> bool:
        return self._abort

    def AbortGenerateDataOn(self) -> None:
        self.SetAbortGenerateData(True)

    def AbortGenerateDataOff(self) -> None:
        self.SetAbortGenerateData(False)


def _same_image(first: Any, second: Any) -> bool:
    """ITK hands out a new Python object for an image each time, so compare the C++ ones."""
    if first is second or first is None or second is None:
        return first is second
    return bool(produced_by(first).this == produced_by(second).this)
