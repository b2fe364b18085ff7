"""The base class of the SimpleITK-style filters."""

import inspect
import sys
from collections.abc import Callable
from typing import Any, ClassVar

from ..._images import wrap
from ..._numerics.threads import default_threads
from ..._parameters import THREADS, bind, parameters_of
from ..signatures import (
    annotation,
    explain,
    keyword,
    parameter_section,
    positional,
    present,
    shown,
)
from .base import Filter

_EVENTS = ("Any", "Abort", "End", "Iteration", "Progress", "Start")


def _event_name(event: int) -> str:
    import SimpleITK

    names = {getattr(SimpleITK, f"sitk{name}Event"): f"{name}Event" for name in _EVENTS}
    return names.get(event, "an event that these filters never send")


class SimpleFilter(Filter):
    """A filter that runs when `Execute` is called."""

    _by_position: ClassVar[tuple[str, ...]] = ()  # as SimpleITK's own function takes them
    _output_dtype: ClassVar[str | None] = None  # if not the input's
    _mask: Any = None
    _guide: Any = None
    _work_units = 0

    def Execute(self, image1: Any) -> Any:
        """Filter an image, and return a new one."""
        return self._execute(image1)

    def _execute(self, image: Any, tensors: Any = None) -> Any:
        options = {"mask": self._mask, "tensors": tensors, "dtype": self._output_dtype}
        output = self._run(wrap(image), guide=self._guide, **options).output
        self._fire("EndEvent")
        return output

    def SetMaskImage(self, mask: Any) -> None:
        """Where the mask is 0, pixels stay as they are and affect nothing. None removes it."""
        self._mask = mask

    def GetMaskImage(self) -> Any:
        return self._mask

    def SetNumberOfThreads(self, threads: int) -> None:
        """0 stands for SimpleITK's global default. It never changes the result."""
        self._threads = THREADS.check(threads or None)

    def GetNumberOfThreads(self) -> int:
        if not self._threads and (library := sys.modules.get("SimpleITK")):
            return library.ProcessObject.GetGlobalDefaultNumberOfThreads()
        return self._threads or default_threads()

    SetMaximumNumberOfThreads = SetNumberOfThreads
    GetMaximumNumberOfThreads = GetNumberOfThreads

    def SetNumberOfWorkUnits(self, units: int) -> None:
        """Unless it is 0, no more threads than this are used."""
        self._work_units = THREADS.check(units or None) or 0

    def GetNumberOfWorkUnits(self) -> int:
        return self._work_units

    def _threads_to_use(self) -> int | None:
        units = self._work_units
        return min(units, self.GetNumberOfThreads()) if units else self._threads

    def AddCommand(self, event: int, command: Any) -> int:
        """Call a function of no arguments, or a `SimpleITK.Command`, on an event."""
        return self._observe(_event_name(event), getattr(command, "Execute", command))

    def HasCommand(self, event: int) -> bool:
        return any(name == _event_name(event) for name, _ in self._observers.values())

    def RemoveAllCommands(self) -> None:
        self._observers.clear()

    def Abort(self) -> None:
        """Stop the current run, from a command or another thread. It raises `AbortedError`."""
        self._abort = True

    def GetName(self) -> str:
        return type(self).__name__


class GuidedSimpleFilter(SimpleFilter):
    def SetGuideImage(self, guide: Any) -> None:
        """Take the edges, and no values, from another image on the same grid. None removes it."""
        self._guide = guide

    def GetGuideImage(self) -> Any:
        """Return the guide, or None."""
        return self._guide


def _lower_camel(name: str) -> str:
    return "lambda_" if name == "Lambda" else name[0].lower() + name[1:]


def procedure_of(cls: type[SimpleFilter], name: str, *more_images: str) -> Callable[..., Any]:
    """SimpleITK's one-call form of a filter, with settings by position or in lowerCamelCase."""
    images = ["image1", *more_images]
    setters = {_lower_camel(key[3:]): key for key in dir(cls) if key.startswith("Set")}

    kind = type(cls._defaults)
    parameters = {_lower_camel(p.itk_name): p for p in parameters_of(kind).values()}
    by_position = cls._by_position or tuple(parameters)
    aliases = {other: f"{other}Image" for other in ("mask", *["guide"] * kind.takes_guide)}

    def procedure(*args: Any, **keywords: Any) -> Any:
        values = bind(name, [*images, *by_position], [*setters], aliases, args, keywords)
        if "image1" not in values:
            raise TypeError(f"{name} has no input: 'image1' is missing")
        instance, inputs = cls(), [values.pop(key) for key in images if key in values]
        for key, value in values.items():
            getattr(instance, setters[key])(value)
        return instance.Execute(*inputs)

    forms = {
        key: (key, annotation(p), shown(getattr(cls._defaults, p.name)))
        for key, p in parameters.items()
    }
    arguments = [positional(image, "Any") for image in images]
    arguments += [positional(*forms[key]) for key in by_position]
    if cls._by_position:  # a drop-in shows SimpleITK's own signature
        arguments.append(positional("others", "Any").replace(kind=inspect.Parameter.VAR_KEYWORD))
    else:
        arguments += [keyword(key, "Any") for key in aliases.values()]
    section = parameter_section((key, explain(p)) for key, p in parameters.items())
    doc = f"{inspect.cleandoc(kind.__doc__ or '')}\n\n{section}"
    procedure.__module__ = "itk_lbr.sitk"
    return present(procedure, name, doc, arguments, "Any")
