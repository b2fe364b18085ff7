"""Write the reference page and the type stubs from the code: `python docs/generate.py`."""

import inspect
import re
from enum import Enum, EnumMeta
from pathlib import Path

import itk_lbr
from itk_lbr._api.catalogue import ENTRIES
from itk_lbr._api.filters.base import Filter
from itk_lbr._api.filters.pipeline import ImageFilter
from itk_lbr._api.filters.simple import SimpleFilter
from itk_lbr._api.functions import IMAGE, OPTIONS, second_arguments
from itk_lbr._api.signatures import shown
from itk_lbr._methods.schemes.stepping import Stepping
from itk_lbr._parameters import parameters_of

ROOT = Path(__file__).parent.parent
NOTICE = "Written by docs/generate.py. Edit the parameters' declarations instead."

STUB_HEADER = f"""# {NOTICE}
from collections.abc import Callable
from typing import Any, ClassVar, Literal, overload

from numpy.typing import ArrayLike, DTypeLike, NDArray
"""
SITK_HEADER = f"""# {NOTICE}
from typing import Any, ClassVar, Literal

from numpy.typing import ArrayLike, NDArray
"""
# What goes in, and what then comes back
KINDS = ("SameKind", "SameKind"), ("ArrayLike", "NDArray[Any]"), ("HasOutput", "Any")


def declared(name, function, indent=""):
    signature = re.sub(r"\b(typing|numpy[\w.]*)\.", "", str(inspect.signature(function)))
    if name == "EigenValuesTransform":  # NumPy's aliases do not print as they were written
        signature = "(self, eigenvalues: NDArray) -> ArrayLike"
    summary = " ".join(inspect.cleandoc(function.__doc__ or name).split("\n\n")[0].split())
    return f'{indent}def {name}{signature}:\n{indent}    """{summary}"""'


def overloaded(name, function):
    """A function of the catalogue, with a result that is typed as what went in."""
    text = declared(name, function)
    if "(image1: Any" in text:
        return text.replace("(image1: Any", "(image1: Given").replace("-> Any:", "-> Given:")
    return "\n".join(
        "@overload\n"
        + text.replace("(image: Any", f"(image: {given}").replace("-> Any:", f"-> {result}:")
        for given, result in KINDS
    )


def noise_overloads():
    """Only an array is sure to have a single channel, unless it is said to have more."""
    text = declared("estimate_noise", itk_lbr.estimate_noise)
    text = re.sub(r"'([\w |]+)'(?=[,: ])", r"\1", text)  # its annotations are strings
    single = re.sub(r"(axes|channel_axis): \w+ \| None", r"\1: None", text)
    single = single.replace("(image: Any", "(image: NDArray[Any]").replace("-> Any:", "-> float:")
    return f"@overload\n{single}\n@overload\n{text}"


def public(module):
    return {name: getattr(module, name) for name in sorted(module.__all__) if name != "sitk"}


def is_written_out(value):
    """Whether it is a function that does not come from the catalogue."""
    return inspect.isfunction(value) and not hasattr(value, "__signature__")


def stub(module, base):
    lines = [STUB_HEADER, f"from {base.__module__.removeprefix('itk_lbr')} import {base.__name__}"]
    top, seen = module is itk_lbr, {}
    if top:
        lines += ["from . import sitk as sitk", "from ._api.protocols import HasOutput, SameKind"]
    else:
        lines[0] = SITK_HEADER
        choices = [name for name, value in public(itk_lbr).items() if isinstance(value, EnumMeta)]
        lines += [f"from . import {', '.join(choices)}", "from ._api.protocols import Given"]
    definitions = ["__version__: str"] if top else []
    # An object's own name comes before its aliases, and a class before its subclasses.
    members = public(module)
    depth = {name: len(getattr(value, "__mro__", ())) for name, value in members.items()}
    for name in sorted(members, key=lambda n: (n != members[n].__name__, depth[n])):
        value = members[name]
        if value in seen:
            definitions.append(f"{name} = {seen[value]}")
        elif value is itk_lbr.estimate_noise:
            definitions.append(noise_overloads())
        elif inspect.isfunction(value) and not is_written_out(value):
            definitions.append(overloaded(name, value))
        elif inspect.isclass(value) and issubclass(value, Filter):
            parent = next((kind for kind in value.__mro__ if kind in seen), base)
            definitions.append(f"class {name}({parent.__name__}):")
            definitions.append(f'    """{inspect.cleandoc(value.__doc__).splitlines()[0]}"""')
            for key in (key for key in dir(value) if key[0] != "_" and key not in dir(parent)):
                member = getattr(value, key)
                if isinstance(member, Enum):
                    definitions.append(f"    {key}: ClassVar[{type(member).__name__}]")
                else:
                    definitions.append(declared(key, member, "    "))
        else:
            home = value.__module__.removeprefix("itk_lbr") or "._api.files"
            lines.append(f"from {home} import {name} as {name}")
        seen.setdefault(value, name)
    return "\n".join([lines[0], *sorted(lines[1:]), "", *definitions, ""])


def table(titles, rows):
    return "\n".join(
        "| " + " | ".join(row) + " |" for row in [titles, ["---"] * len(titles), *rows]
    )


def parameter_table(parameters):
    rows = [
        [f"`{p.name}`", "unset" if p.default is None else str(shown(p.default)), p.help, p.valid]
        for p in parameters
    ]
    return table(["keyword", "default", "meaning", "must be"], rows)


def prose(documented):
    """A docstring up to its first section, and its Parameters section as a table."""
    text, *rest = re.split(r"\n\n(\w+)\n-+\n", inspect.cleandoc(documented.__doc__))
    section = dict(zip(rest[::2], rest[1::2], strict=True)).get("Parameters", "")
    rows = [
        [f"`{name}`", " ".join(meaning.split())]
        for name, meaning in re.findall(r"^(\w+).*((?:\n .*)+)", section, re.MULTILINE)
    ]
    text = text.replace("*", r"\*")
    return f"{text}\n\n{table(['keyword', 'meaning'], rows)}" if rows else text


def reference():
    stepping = parameters_of(Stepping)
    parts = [
        f"<!-- {NOTICE} -->\n# Reference",
        "Each method is a function, an [ITK-style class](pipelines.md) and a class of that name "
        "in `itk_lbr.sitk`. A keyword such as `diffusion_time` is `SetDiffusionTime` and "
        "`GetDiffusionTime` on the classes, and `--diffusion-time` on the command line. Flags also "
        "have `On` and `Off`. A choice takes a name in any case, an enum member or a number.",
        "## Keywords of every function",
        table(
            ["keyword", "meaning"],
            [["`image`", IMAGE], *([f"`{k}`", v[1]] for k, v in OPTIONS.items())],
        ),
        "## Time stepping",
        "These belong to every method on LBR stencils.",
        parameter_table(stepping.values()),
    ]
    for entry in ENTRIES:
        kind = entry.method
        names = sorted({c.__name__ for name, c in entry.names().items() if name.endswith("Filter")})
        steps = issubclass(kind, Stepping)
        own = [p for key, p in parameters_of(kind).items() if not (steps and key in stepping)]
        command = f". Command line: `itk-lbr {entry.command}`" if entry.command else ""
        parts += [f"## `{entry.name}`", "Class: " + ", ".join(f"`{n}`" for n in names) + command]
        parts.append(prose(kind))
        for argument in second_arguments(kind):
            parts.append("Second argument, `{0}`: {2}".format(*argument))
        parts.append(parameter_table(own))
        if kind.takes_guide:
            parts.append("It takes a [`guide`](choosing.md#edges-from-another-image).")
        if steps:
            parts.append("It also takes the [time stepping](#time-stepping) keywords.")
        if kind.reports:
            parts.append("\n".join(f"- `Get{r.name}()`: {r.help}" for r in kind.reports))
    for function in filter(is_written_out, public(itk_lbr).values()):
        parts += [f"## `{function.__name__}`", prose(function)]
    members = {k: v for k, v in vars(itk_lbr.FileImage).items() if k[0] != "_"}
    rows = [[f"`{k}{'()' if callable(v) else ''}`", v.__doc__] for k, v in members.items()]
    parts += ["## `FileImage`", itk_lbr.FileImage.__doc__, table(["member", "meaning"], rows)]
    rows = [
        [f"`{k}{'()' if callable(v) else ''}`", " ".join(v.__doc__.split())]
        for k, v in vars(itk_lbr.Orientation).items()
        if k[0] != "_"
    ]
    parts += ["## `Orientation`", prose(itk_lbr.Orientation), table(["member", "meaning"], rows)]
    parts.append("## Exceptions and warnings")
    classes = filter(inspect.isclass, public(itk_lbr).values())
    kinds = [kind for kind in classes if issubclass(kind, Exception)]
    parts.append("\n".join(f"- `{kind.__name__}`: {kind.__doc__}" for kind in kinds))
    return "\n\n".join(parts) + "\n"


FILES = {
    ROOT / "docs/reference.md": reference(),
    ROOT / "itk_lbr/__init__.pyi": stub(itk_lbr, ImageFilter),
    ROOT / "itk_lbr/sitk.pyi": stub(itk_lbr.sitk, SimpleFilter),
}

if __name__ == "__main__":
    for path, text in FILES.items():
        path.write_text(text, encoding="utf-8")
