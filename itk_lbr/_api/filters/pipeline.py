"""The base class of the filters that join ITK pipelines. `itk` loads when the first is made."""

import sys
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from ..._images import produced_by, wrap
from ..._images.history import Step
from ..._parameters import match_keyword
from ..._progress import itk_progress
from .itk_object import load_itk
from .process_object import ProcessObject
from .template import Template

if TYPE_CHECKING:
    from .source import PipelineSource

Self = TypeVar("Self", bound="ImageFilter")

# Filters that were dropped before they ran, kept for as long as their output is in use
_orphans: list["ImageFilter"] = []


class ImageFilter(ProcessObject, metaclass=Template):
    """A filter that runs when `Update` is called on it, or on anything downstream."""

    _keeps_last_tensors: ClassVar[bool] = False

    _sources: dict[Any, "PipelineSource"]
    _last_tensors: Callable[[], Any] | None = None
    _graft: Any = None
    _computed_at = 0
    _release_data = False

    def __new__(cls, *args: Any, **keywords: Any) -> Any:
        self = super().__new__(cls)
        self._sources = {}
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
        if (chain := load_itk().auto_pipeline.current) is not None:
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
        aliases |= {"guide": "GuideImage"} if self._method.takes_guide else {}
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
        for name in (*self._required_inputs, *self._optional_inputs):
            if (image := self._input(name)) is not None:
                image.UpdateOutputInformation()
                times += [image.GetPipelineMTime(), image.GetMTime()]
        return self._input("Input"), max(times)

    def _image_to_filter(self) -> Any:
        return self._input("Input")

    def _next_step(self) -> Step:
        from ..._images.itk_images import dtype_of

        image, dtype = self._input("Input"), dtype_of(self._output_type())
        size = tuple(image.GetLargestPossibleRegion().GetSize())
        dimension = max(sum(n > 1 for n in size[:3]), 2)
        options = {} if dtype == dtype_of(type(image)) else {"dtype": dtype.name}
        names = {"mask": "MaskImage", "tensors": "InputTensor", "guide": "GuideImage"}
        given = (name for name, key in names.items() if self._inputs.get(key) is not None)
        name = type(self).__name__
        return Step(name, self._method_to_run(), dimension, options, dict.fromkeys(given))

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
        image = wrap(self._image_to_filter(), itk_output_type=output_type)
        outcome = self._run(
            image,
            mask=self._input("MaskImage"),
            guide=self._input("GuideImage"),
            tensors=self._input("InputTensor"),
            dtype=None if self._method.makes_tensors else dtype_of(output_type),
            keep_last_tensors=self._keeps_last_tensors,
        )
        for value in self._inputs.values():
            if value is not None and (used := produced_by(value)).GetReleaseDataFlag():
                used.ReleaseData()
        self._last_tensors, self._computed_at = outcome.last_tensors, self.GetMTime()
        if self._graft is not None:
            _copy_pixels(outcome.output, self._graft)
        return outcome.output

    def _check_output(self, index: int) -> None:
        if index != 0:
            raise IndexError(f"{self.GetNameOfClass()} has one output only")

    def GetOutput(self, index: int = 0) -> Any:
        """The output image. It has pixels once this filter, or one downstream, is updated."""
        self._check_output(index)
        source = self._source()
        if not source.pulls and self.GetInput() is not None:
            source.update()
        return source.output()

    @property
    def this(self) -> Any:
        """The output's C++ pointer, which lets a native filter take this one in `SetInput`."""
        if self._input_type() is None:
            raise AttributeError("the output's type is not known yet: call SetInput first")
        self.GetOutput()
        return self._source().pointer

    def GraftOutput(self, image: Any) -> None:
        """Make the output stand for `image`. If that has the result's size, it gets its pixels."""
        self._source().output().Graft(image)
        self._graft = image
        self.Modified()

    def GraftNthOutput(self, index: int, image: Any) -> None:
        """Call `GraftOutput`. The index must be 0."""
        self._check_output(index)
        self.GraftOutput(image)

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
        for source in self._sources.values():
            if not source.pulls:
                source.output().Initialize()  # better no pixels than stale ones
        super().Modified()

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


def _copy_pixels(result: Any, target: Any) -> None:
    from ..._images.itk_images import stand_in_for

    if target.GetBufferedRegion() == result.GetBufferedRegion() and target.GetBufferPointer():
        view = load_itk().array_view_from_image
        view(stand_in_for(target))[...] = view(result)
