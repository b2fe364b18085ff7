"""Parameters, declared once as fields of a method's dataclass.

Setters, keywords, command-line flags, checks, type stubs and the reference are all made from these.
"""

import dataclasses
import difflib
import enum
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import numpy as np

_Choice = TypeVar("_Choice", bound=enum.Enum)


def camel_case(name: str) -> str:
    return "".join(word.capitalize() for word in name.split("_"))


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()


@dataclass(frozen=True)
class Parameter:
    kind: Any  # float, int, bool or an enumeration
    default: Any  # if None, the parameter may be left unset
    help: str
    valid: str  # the valid values, in words
    accepts: Callable[[Any], bool] = lambda _: True
    name: str = ""
    per_channel: bool = False  # a sequence of values is taken too, and kept as a tuple

    @property
    def itk_name(self) -> str:
        return camel_case(self.name)

    @property
    def flag(self) -> str:
        return "--" + self.name.strip("_").replace("_", "-")

    def check(self, value: Any) -> Any:
        """`value` as this parameter's type, or an error that says what is valid."""
        if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
            value = value.item()
        if value is None and self.default is None:
            return None
        if self.per_channel and isinstance(value, list | tuple | np.ndarray) and len(value):
            one = dataclasses.replace(self, per_channel=False, default=0)
            return tuple(map(one.check, value))
        label = f"{self.itk_name} ({self.name})"
        problem = f"{label} must be {self.valid}, not {value!r}"
        if issubclass(self.kind, enum.Enum):
            for member in self.kind:
                if _names(value, member):
                    return member
            raise ValueError(problem)
        if not isinstance(value, numbers.Real) or (
            isinstance(value, bool) and self.kind is not bool
        ):
            raise TypeError(problem)
        if not (math.isfinite(value) and self.accepts(value)):
            raise ValueError(problem)
        return self.kind(value)


def _names(value: Any, member: enum.Enum) -> bool:
    if isinstance(value, str):
        return value.lower().replace("-", "").replace("_", "") == member.name.lower()
    return value is member or (type(value) is int and value == member.value)


def _declare(parameter: Parameter) -> Any:
    return dataclasses.field(default=parameter.default, metadata={"parameter": parameter})


def positive(default: float | None, help: str) -> Any:
    return _declare(Parameter(float, default, help, "a finite number above 0", lambda x: x > 0))


def non_negative(default: float | None, help: str) -> Any:
    valid = "a finite number, 0 or more"
    return _declare(Parameter(float, default, help, valid, lambda x: x >= 0))


def per_channel(help: str) -> Any:
    valid = "a finite number, 0 or more, or one for each channel"
    return _declare(Parameter(float, None, help, valid, lambda x: x >= 0, per_channel=True))


def fraction(default: float, help: str, zero: bool = False) -> Any:
    valid = "between 0 and 1" if zero else "above 0 and at most 1"
    return _declare(
        Parameter(float, default, help, valid, lambda x: 0 < x <= 1 or (zero and x == 0))
    )


def whole_number(
    default: int | None, help: str, least: int = 1, most: float = math.inf
) -> Parameter:
    valid = "a whole number, " + (f"{least} or more" if most == math.inf else f"{least} to {most}")
    return Parameter(int, default, help, valid, lambda n: least <= n <= most and n == int(n))


def count(default: int | None, help: str, least: int = 1, most: float = math.inf) -> Any:
    return _declare(whole_number(default, help, least, most))


def flag(default: bool, help: str) -> Any:
    return _declare(Parameter(bool, default, help, "True or False", lambda x: x in (0, 1)))


def choice(kind: type[_Choice], default: _Choice | None, help: str) -> Any:
    return _declare(Parameter(kind, default, help, "one of " + ", ".join(m.name for m in kind)))


def parameters_of(method: type) -> Mapping[str, Parameter]:
    """A method's parameters by keyword: its own first, then those it inherits."""
    return _parameters_of(method)


@cache  # apart, since type checkers do not take a dataclass for hashable
def _parameters_of(method: Any) -> Mapping[str, Parameter]:
    fields = {field.name: field for field in dataclasses.fields(method)}
    names = [name for base in method.__mro__ for name in vars(base) if name in fields]
    return {
        name: dataclasses.replace(fields[name].metadata["parameter"], name=name)
        for name in names
        if "parameter" in fields[name].metadata
    }


def _letters(name: str) -> str:
    return name.replace("_", "").lower()


def match_keyword(given: str, valid: Iterable[str], owner: str, aliases: dict[str, str]) -> str:
    """The valid name that `given` spells in snake or camel case, or that it is an alias of."""
    names = {_letters(name): name for name in valid}
    known = {_letters(alias): name for alias, name in aliases.items()} | names
    if _letters(given) in known:
        return known[_letters(given)]
    close = difflib.get_close_matches(_letters(given), names, 1)
    hint = f" Did you mean {names[close[0]]!r}?" if close else ""
    raise TypeError(f"{owner} has no keyword {given!r}.{hint} Valid: {', '.join(names.values())}")


def bind(
    owner: str,
    leading: list[str],
    others: list[str],
    aliases: dict[str, str],
    args: tuple[Any, ...],
    keywords: dict[str, Any],
) -> dict[str, Any]:
    """A call's arguments by their valid names. Only the `leading` ones may come by position."""
    if len(args) > len(leading):
        raise TypeError(f"{owner} takes only {' and '.join(leading)} by position")
    values = dict(zip(leading, args, strict=False))
    for given, value in keywords.items():
        key = match_keyword(given, [*leading, *others], owner, aliases)
        if key in values:
            raise TypeError(f"{owner} got {key!r} twice")
        values[key] = value
    return values


THREADS = dataclasses.replace(whole_number(None, "Threads to use."), name="threads")
