"""The command's flags, most of them made from the methods' parameters."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import sys
from collections.abc import Callable, Sequence
from enum import Enum
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from .._methods.base import Method
from .._methods.coherence import CoherenceEnhancing
from .._methods.diamond_cell import DiamondCell
from .._methods.edge_enhancing import EdgeEnhancing
from .._methods.gradient_anisotropic import GradientAnisotropic
from .._methods.perona_malik import PeronaMalik
from .._methods.total_variation import TotalVariationDenoising, TotalVariationFlow
from .._methods.vessel_enhancing import VesselEnhancing
from .._parameters import THREADS, Parameter, parameters_of
from .._signatures import shown
from .terminal import say

METHODS: dict[str, type[Method]] = {
    "coherence-enhancing": CoherenceEnhancing,
    "gradient-anisotropic": GradientAnisotropic,
    "perona-malik": PeronaMalik,
    "total-variation": TotalVariationDenoising,
    "total-variation-flow": TotalVariationFlow,
    "edge-enhancing": EdgeEnhancing,
    "diamond-cell": DiamondCell,
    "vessel-enhancing": VesselEnhancing,
}
_TYPES = [f"{sign}int{bits}" for bits in (8, 16, 32, 64) for sign in ("u", "")]


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **options)

    def error(self, message: str) -> NoReturn:
        say(f"error: {message} (see --help)")
        raise SystemExit(2)


def _method_name(text: str) -> str:
    """The functions' names are understood too."""
    return text.lower().replace("_", "-").removesuffix("-diffusion").removesuffix("-denoising")


def _reader(parameter: Parameter) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        value: Any = text
        with contextlib.suppress(ValueError):
            value = int(text) if text.isdecimal() else float(text)
        try:
            return parameter.check(value)
        except (TypeError, ValueError):
            raise argparse.ArgumentTypeError(f"must be {parameter.valid}, not {text!r}") from None

    return read


def _add_parameter(group: Any, parameter: Parameter) -> None:
    text, default = parameter.help, parameter.default
    options: dict[str, Any] = {"dest": parameter.name, "default": argparse.SUPPRESS}
    if parameter.kind is bool:
        options["action"], default = argparse.BooleanOptionalAction, "on" if default else "off"
    else:
        options["type"], options["metavar"] = (
            _reader(parameter),
            "N" if parameter.kind is int else "X",
        )
    if issubclass(parameter.kind, Enum):
        options["metavar"] = "{" + ",".join(member.name for member in parameter.kind) + "}"
    if default is not None:
        text += f" Default: {shown(default)}."
    group.add_argument(parameter.flag, help=text, **options)


def _add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        type=_method_name,
        choices=METHODS,
        default="coherence-enhancing",
        metavar="NAME",
        help=f"One of {', '.join(METHODS)}. The first is the default. With --help, it shows that "
        "method's flags.",
    )


def _add_input(parser: argparse.ArgumentParser, output_help: str) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="An image file, a DICOM folder or a Zarr store.")
    add("output", type=Path, metavar="OUTPUT", help=output_help)
    add("--mask", type=Path, metavar="FILE", help="Where it is 0, pixels stay and affect nothing.")
    add("--series", metavar="UID", help="Which series to read, if a DICOM folder has several.")
    add("--spacing", type=float, nargs="+", metavar="H", help="For plain Zarr: in array order.")
    add("--channel-axis", type=int, metavar="N", help="For plain Zarr: the axis of the channels.")
    add("--threads", type=_reader(THREADS), metavar="N", help="Default: all cores.")
    add("--quiet", action="store_true", help="Print warnings and errors only.")


def filter_parser(method: str) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="itk-lbr",
        usage="itk-lbr INPUT OUTPUT [options]\n       itk-lbr preview INPUT OUT.png [options]",
        description="Anisotropic diffusion of a 2D or 3D image, or of each frame of a 4D series.",
        epilog="example:\n  itk-lbr in.nii out.nii --enhancement cEED --lambda 0.02",
    )
    _add_input(parser, "Its extension chooses the format. Pixel type and geometry are kept.")
    _add_method(parser)
    add = parser.add_argument
    add(
        "--output-type",
        choices=[*_TYPES, "float32", "float64"],
        metavar="TYPE",
        help="uint8, int16, float32 and so on. Values are rounded, not rescaled.",
    )
    add("--memory-limit", metavar="SIZE", help="Filter in blocks that keep under it, say 2GB.")
    add("--scheduler", metavar="ADDRESS", help="Filter in blocks, on this Dask cluster.")
    add("--version", action="version", version=__version__)
    group = parser.add_argument_group(method, inspect.cleandoc(METHODS[method].__doc__ or ""))
    for parameter in parameters_of(METHODS[method]).values():
        _add_parameter(group, parameter)
    return parser


def preview_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="itk-lbr preview",
        usage="itk-lbr preview INPUT OUT.png [options]",
        description="Draw a central crop under several enhancements and lambdas.",
    )
    _add_input(parser, "The picture to write.")
    parameters, add = dict(parameters_of(CoherenceEnhancing)), parser.add_argument
    for name, flag, default in (
        ("enhancement", "--enhancements", ["cEED", "cCED", "Isotropic"]),
        ("lambda_", "--lambdas", [0.001, 0.005, 0.02, 0.05]),
    ):
        read = _reader(parameters.pop(name))
        words = list(map(str, default))
        defaults, text = list(map(read, words)), f"Default: {' '.join(words)}."
        add(flag, flag[:-1], type=read, nargs="+", default=defaults, metavar="X", help=text)
    add(
        "--size",
        type=_reader(THREADS),
        default=192,
        metavar="N",
        help="The crop's side. Default: 192.",
    )
    parameters["diffusion_time"] = dataclasses.replace(parameters["diffusion_time"], default=3.0)
    parser.set_defaults(method="coherence-enhancing")
    for parameter in parameters.values():
        _add_parameter(parser, parameter)
    parser.set_defaults(diffusion_time=parameters["diffusion_time"].default)
    return parser


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """The flags, with `settings` the method they describe, and `preview` true or false."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the help has Greek letters
    preview = list(arguments[:1]) == ["preview"]
    if preview:
        options = preview_parser().parse_args(arguments[1:])
    else:
        first = _Parser(add_help=False)
        _add_method(first)
        method = first.parse_known_args(arguments)[0].method
        parser = filter_parser(method)
        options, unknown = parser.parse_known_args(arguments)
        if unknown:
            flags = ", ".join(p.flag for p in parameters_of(METHODS[method]).values())
            parser.error(f"unknown argument {unknown[0]}: the flags of {method} are {flags}")
    kind = METHODS[options.method]
    options.settings = kind(**{k: v for k, v in vars(options).items() if k in parameters_of(kind)})
    options.preview = preview
    return options
