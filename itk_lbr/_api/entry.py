"""A method's entry in the catalogue, and the public names that follow from it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from functools import cached_property
from types import ModuleType
from typing import Any

from .._methods.base import Method
from .._parameters import parameters_of, snake_case
from .filters import classes, simple_classes
from .filters.pipeline import ImageFilter
from .filters.simple import GuidedSimpleFilter, SimpleFilter, procedure_of
from .functions import function_of


@dataclass(frozen=True)
class Entry:
    method: type[Method]
    _: KW_ONLY
    title: str  # for menus
    name: str  # of the function
    itk_name: str  # of the classes, less "ImageFilter"
    example: str  # the arguments of a call that works
    papers: tuple[str, ...] = ()
    command: str | None = None  # the subcommand; None unless one image goes in and one comes out
    itk_aliases: tuple[str, ...] = ()  # other full names of the classes

    @cached_property
    def function(self) -> Callable[..., Any]:
        return function_of(self.method(), self.name, self.example, self.papers)

    @cached_property
    def itk_class(self) -> type[ImageFilter]:
        base = classes.GuidedFilter if self.method.takes_guide else ImageFilter
        return self._class_in(classes, classes.NonLinearFilter if self.method.has_tensors else base)

    @cached_property
    def sitk_class(self) -> type[SimpleFilter]:
        base = GuidedSimpleFilter if self.method.takes_guide else SimpleFilter
        return self._class_in(simple_classes, base)

    @cached_property
    def _itk_function(self) -> Callable[..., Any]:
        """In ITK's spelling, the function has the defaults of the ITK class."""
        if (defaults := self.itk_class._defaults) == self.method():
            return self.function
        return function_of(
            defaults, snake_case(f"{self.itk_name}ImageFilter"), self.example, self.papers
        )

    def _class_in(self, module: ModuleType, base: type) -> Any:
        """The class that is written out in `module`, or else a plain one, which is put there."""
        name = f"{self.itk_name}ImageFilter"
        if not hasattr(module, name):
            members = {"__module__": module.__name__}
            setattr(module, name, type(base)(name, (base,), members, method=self.method()))
        return getattr(module, name)

    def names(self) -> dict[str, Any]:
        """What `itk_lbr` exports: the function, the classes and the choices' enumerations."""
        names: dict[str, Any] = {self.name: self.function}
        for name in f"{self.itk_name}ImageFilter", *self.itk_aliases:
            names[name] = getattr(classes, name, self.itk_class)
            if name.endswith("ImageFilter"):
                names[snake_case(name)] = self._itk_function
        kinds = [parameter.kind for parameter in parameters_of(self.method).values()]
        return names | {kind.__name__: kind for kind in kinds if issubclass(kind, Enum)}

    def sitk_names(self) -> dict[str, Any]:
        """What `itk_lbr.sitk` exports."""
        names: dict[str, Any] = dict.fromkeys(
            [f"{self.itk_name}ImageFilter", *self.itk_aliases], self.sitk_class
        )
        if not self.method.takes_rule:  # its rule comes from a subclass
            more_images = ["tensors"] * self.method.takes_tensors
            names[self.itk_name] = procedure_of(self.sitk_class, self.itk_name, *more_images)
        return names
