"""What ITK-style and SimpleITK-style filters share: accessors, reports, progress and abort."""

import dataclasses
import inspect
from collections.abc import Callable
from enum import Enum
from typing import Any, ClassVar

from ..._engine import Outcome, run
from ..._errors import AbortedError
from ..._images import Image
from ..._methods.base import Method, Report
from ..._numerics.workspace import Monitor, rising
from ..._parameters import Parameter, parameters_of
from ..signatures import annotation, explain, positional, present, shown


def _setter(parameter: Parameter, *fixed: bool) -> Callable[..., None]:
    def set_value(self: "Filter", value: Any) -> None:
        value = parameter.check(value)
        if value != getattr(self._method, parameter.name):
            self._method = dataclasses.replace(self._method, **{parameter.name: value})
            self._changed()

    return (lambda self: set_value(self, *fixed)) if fixed else set_value


def _add_accessors(cls: type, parameter: Parameter) -> None:
    name, text = parameter.itk_name, f"{explain(parameter)} Default: {shown(parameter.default)}."
    _add(cls, f"Set{name}", _setter(parameter), text, "None", annotation(parameter))
    getter = lambda self: getattr(self._method, parameter.name)  # noqa: E731
    _add(cls, f"Get{name}", getter, parameter.help, annotation(parameter, returned=True))
    if parameter.kind is bool:
        _add(cls, f"{name}On", _setter(parameter, True), parameter.help, "None")
        _add(cls, f"{name}Off", _setter(parameter, False), parameter.help, "None")
    if issubclass(parameter.kind, Enum):
        for member in parameter.kind:
            setattr(cls, member.name, member)
            setattr(cls, f"{name}Type_{member.name}", member)


def _add_report(cls: type, report: Report) -> None:
    getter = lambda self: self._reports.get(report.name, report.initial)  # noqa: E731
    _add(cls, f"Get{report.name}", getter, report.help, report.annotation)


def _add(cls: type, name: str, function: Any, doc: str, returns: str, value: str = "") -> None:
    # An accessor that was written out, here or in a base class, stays.
    if not hasattr(cls, name) or hasattr(getattr(cls, name), "__signature__"):
        arguments = [positional("self")]
        if value:
            arguments.append(positional("value", value))
        setattr(cls, name, present(function, f"{cls.__name__}.{name}", doc, arguments, returns))


class Filter:
    """`class F(Filter, method=M())` gets the accessors, defaults and documentation of `M()`."""

    _defaults: ClassVar[Method]
    _method: Method
    _reports: dict[str, Any]
    _observers: dict[int, tuple[str, Callable[[], object]]]
    _threads: int | None = None
    _progress = 0.0
    _abort = False
    _debug = False
    _next_tag = 0

    def __init_subclass__(cls, method: Method | None = None, **others: Any) -> None:
        super().__init_subclass__(**others)
        if method is None:
            return
        cls._defaults = method
        own = [inspect.cleandoc(cls.__doc__)] if cls.__doc__ else []
        cls.__doc__ = "\n\n".join([inspect.cleandoc(type(method).__doc__ or ""), *own])
        for name, parameter in parameters_of(type(method)).items():
            _add_accessors(cls, dataclasses.replace(parameter, default=getattr(method, name)))
        for report in method.reports:
            _add_report(cls, report)

    def __new__(cls, *args: Any, **keywords: Any) -> Any:
        self = super().__new__(cls)
        self._method, self._reports, self._observers = cls._defaults, {}, {}
        return self

    def GetProgress(self) -> float:
        """The fraction of the current or last run that is done."""
        return self._progress

    def SetDebug(self, debug: bool) -> None:
        """Has no effect."""
        self._debug = bool(debug)

    def GetDebug(self) -> bool:
        return self._debug

    def DebugOn(self) -> None:
        self.SetDebug(True)

    def DebugOff(self) -> None:
        self.SetDebug(False)

    def __str__(self) -> str:
        names = [p.itk_name for p in parameters_of(type(self._method)).values()]
        names += [report.name for report in self._method.reports]
        lines = [f"  {name}: {shown(getattr(self, 'Get' + name)())}" for name in names]
        return "\n".join([type(self).__name__, *lines, f"  Progress: {self._progress:.3g}"])

    def _changed(self) -> None:
        pass

    def _method_to_run(self) -> Method:
        return self._method

    def _threads_to_use(self) -> int | None:
        return self._threads

    def _observe(self, event: str, callback: Callable[[], object]) -> int:
        if not callable(callback):
            raise TypeError(f"an observer must be callable, not {callback!r}")
        self._observers[self._next_tag] = event, callback
        self._next_tag += 1
        return self._next_tag - 1

    def _fire(self, event: str) -> None:
        for wanted, callback in list(self._observers.values()):
            if wanted in (event, "AnyEvent"):
                callback()

    def _run(self, image: Image, **options: Any) -> Outcome:
        """Compute, with every event but the last, which waits until the output is in place."""

        def progress(fraction: float) -> None:
            self._progress = fraction
            self._fire("ProgressEvent")

        def iteration(elapsed: int) -> None:
            self._reports["ElapsedIterations"] = elapsed
            self._fire("IterationEvent")

        self._abort, self._progress, self._reports = False, 0.0, {}
        self._fire("StartEvent")
        monitor = Monitor(rising(progress), iteration, lambda: self._abort)
        try:
            method, name = self._method_to_run(), type(self).__name__
            threads = self._threads_to_use()
            outcome = run(method, image, threads=threads, monitor=monitor, name=name, **options)
        except (AbortedError, KeyboardInterrupt):
            self._fire("AbortEvent")
            raise
        self._reports = outcome.reports
        return outcome
