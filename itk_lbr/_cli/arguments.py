"""The command's flags, most of them made from the methods' parameters."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import os
import sys
from collections.abc import Callable, Sequence
from enum import Enum
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from .._api.catalogue import COMMANDS, ENTRIES
from .._api.signatures import shown
from .._files.names import dotted
from .._images.axes import checked_letters
from .._methods.coherence import CoherenceEnhancing
from .._parameters import THREADS, Parameter, parameters_of
from .._tuning import serves
from .subcommands import method_name, with_channels_joined
from .terminal import say

METHODS = COMMANDS
_DEFAULT_METHOD = "coherence-enhancing"
_TYPES = [f"{sign}int{bits}" for bits in (8, 16, 32, 64) for sign in ("u", "")]
_USAGE = """itk-lbr METHOD INPUT OUTPUT [options]
       itk-lbr METHOD INPUT... FOLDER [options]
       itk-lbr preview INPUT OUT.png [options]
       itk-lbr orientation INPUT FOLDER [options]
       itk-lbr info FILE...
       itk-lbr compile [METHOD...]"""
_START = "Start with `itk-lbr denoise`, which measures the noise and has nothing to tune."
_TITLES = "\n".join(f"  {e.command:24}{e.title}" for e in ENTRIES if e.command)
_DESCRIPTION = f"""Anisotropic diffusion of a 2D or 3D image, or of each frame of a series.

{_START}

methods, each with its own --help; without one it is {_DEFAULT_METHOD}:
{_TITLES}"""
_EXAMPLES = """examples:
  itk-lbr denoise in.tif out.tif
  itk-lbr denoise scans/*.nii.gz clean --strength 0.7
  itk-lbr coherence-enhancing in.nii out.nii --enhancement cEED --lambda 0.02
  itk-lbr coherence-enhancing in.nii out.nii --auto"""
SHORT_USAGE = f"usage: {_USAGE}\n\n{_START}\n`itk-lbr --help` lists the other methods."


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **options)

    def error(self, message: str) -> NoReturn:
        refuse(message)


def refuse(message: str) -> NoReturn:
    say(f"error: {message} (see --help)")
    raise SystemExit(2)


def _reader(parameter: Parameter) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        value: Any = text
        with contextlib.suppress(ValueError):
            if parameter.per_channel and len(text.split()) > 1:
                value = tuple(map(float, text.split()))
            else:
                value = int(text) if text.isdecimal() else float(text)
        try:
            return parameter.check(value)
        except (TypeError, ValueError):
            raise argparse.ArgumentTypeError(f"must be {parameter.valid}, not {text!r}") from None

    return read


def add_parameter(group: Any, parameter: Parameter) -> None:
    text, default = parameter.help, parameter.default
    options: dict[str, Any] = {"dest": parameter.name, "default": argparse.SUPPRESS}
    if parameter.kind is bool:
        options["action"], default = argparse.BooleanOptionalAction, "on" if default else "off"
    else:
        options["type"], options["metavar"] = (
            _reader(parameter),
            "N" if parameter.kind is int else "X",
        )
    if parameter.per_channel:
        options["metavar"] = "X..."
    if issubclass(parameter.kind, Enum):
        options["metavar"] = "{" + ",".join(member.name for member in parameter.kind) + "}"
    if default is not None:
        text += f" Default: {shown(default)}."
    group.add_argument(parameter.flag, help=text.replace("%", "%%"), **options)


def _axes(text: str) -> str:
    try:
        return checked_letters(text)
    except ValueError as problem:
        raise argparse.ArgumentTypeError(str(problem).removeprefix("axes ")) from None


def _add_method(parser: argparse.ArgumentParser, is_command: bool) -> None:
    parser.add_argument(
        "--method",
        type=method_name,
        choices=METHODS,
        default=_DEFAULT_METHOD,
        metavar="NAME",
        help=argparse.SUPPRESS if is_command else "Another way to name the method.",
    )


def add_input(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--mask", type=Path, metavar="FILE", help="Where it is 0, pixels stay and affect nothing.")
    add(
        "--series",
        metavar="NAME",
        help="Which to read, if the input has several series, scenes or HDF5 data sets.",
    )
    add("--axes", type=_axes, metavar="ZCYX", help="What the axes are, from the slowest on.")
    add("--channel-axis", type=int, metavar="N", help="Which axis has channels. 0 is the slowest.")
    add(
        "--spacing",
        type=float,
        nargs="+",
        metavar="H",
        help="The voxel size, as Z Y X, in the input's unit.",
    )
    add(
        "--threads",
        type=_reader(THREADS),
        metavar="N",
        help="Default: OMP_NUM_THREADS, or all cores.",
    )
    add("--quiet", action="store_true", help="Print warnings and errors only.")


def add_blocks(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--memory-limit", metavar="SIZE", help="Filter in blocks that keep under it, say 2GB.")
    add("--scheduler", metavar="ADDRESS", help="Filter in blocks, on this Dask cluster.")


def filter_parser(method: str, is_command: bool) -> argparse.ArgumentParser:
    if is_command:
        usage = f"itk-lbr {method} INPUT... OUTPUT [options]"
        parser = Parser(prog=f"itk-lbr {method}", usage=usage)
    else:
        parser = Parser(prog="itk-lbr", usage=_USAGE, description=_DESCRIPTION, epilog=_EXAMPLES)
    add = parser.add_argument
    add(
        "paths",
        nargs="*",
        metavar="INPUT... OUTPUT",
        help="Image files, folders of DICOM or numbered slices, or Zarr stores. The output's "
        "extension chooses its format. Several inputs go into a folder, under their own names.",
    )
    add_input(parser)
    _add_method(parser, is_command)
    add(
        "--format",
        type=dotted,
        metavar="EXT",
        help="Of the files written into a folder: png, nii.gz and so on. Default: the input's.",
    )
    add(
        "--output-type",
        choices=[*_TYPES, "float32", "float64"],
        metavar="TYPE",
        help="uint8, int16, float32 and so on. Values are rounded, not rescaled.",
    )
    add(
        "--removed",
        metavar="FILE",
        help="Also write what was taken away: the input less the output. The format must hold "
        "floating-point pixels, as NIfTI, TIFF and NRRD do.",
    )
    add_blocks(parser)
    add("--version", action="version", version=__version__)
    group = parser.add_argument_group(method, inspect.cleandoc(METHODS[method].__doc__ or ""))
    for parameter in parameters_of(METHODS[method]).values():
        add_parameter(group, parameter)
    parser.set_defaults(repeat=None, guide=None, auto=False)
    if serves(METHODS[method]()):
        group.add_argument(
            "--auto",
            action="store_true",
            help="Choose the settings that are not given, for each input, and print them.",
        )
        group.add_argument(
            "--repeat",
            type=Path,
            metavar="FILE",
            help="A second shot of the same scene, by which --auto judges its trials.",
        )
    if METHODS[method].takes_guide:
        group.add_argument(
            "--guide",
            type=Path,
            metavar="FILE",
            help="Another image on the same grid, to take the edges from. None of its values are "
            "taken, but it can print its own edges into the result.",
        )
    if METHODS[method].takes_repeat:
        group.add_argument(
            "--repeat",
            type=Path,
            metavar="FILE",
            help="A second shot of the same scene, such as the other half of a tilt series. The "
            "output is the denoised mean of the two, whose difference shows the noise.",
        )
    return parser


def preview_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="itk-lbr preview",
        usage="itk-lbr preview INPUT OUT.png [options]",
        description="Draw a central crop under denoise, with the noise that it removes, and under\n"
        "several enhancements and lambdas. Flags of only one of the two leave the other out.",
    )
    parameters, add = dict(parameters_of(CoherenceEnhancing)), parser.add_argument
    add("input", type=Path, metavar="INPUT", help="An image file, a folder or a Zarr store.")
    add("output", type=Path, metavar="OUTPUT", help="The picture to write.")
    add_input(parser)
    denoising = parameters_of(METHODS["denoise"])
    for parameter, flag, default in (
        (denoising["strength"], "--strengths", [0.5, 1, 1.5]),
        (parameters.pop("enhancement"), "--enhancements", ["cEED", "cCED", "Isotropic"]),
        (parameters.pop("lambda_"), "--lambdas", [0.001, 0.005, 0.02, 0.05]),
    ):
        read = _reader(parameter)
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
    parser.set_defaults(method=_DEFAULT_METHOD)
    for parameter in denoising["noise_sigma"], *parameters.values():
        add_parameter(parser, parameter)
    parser.set_defaults(noise_sigma=None, diffusion_time=parameters["diffusion_time"].default)
    return parser


def _parse_preview(arguments: Sequence[str]) -> argparse.Namespace:
    options = preview_parser().parse_args(arguments)
    flags = {word.partition("=")[0].removesuffix("s") for word in arguments}
    denoise, enhance = (
        flags & {"--strength", "--noise-sigma"},
        flags & {"--enhancement", "--lambda"},
    )
    if enhance and not denoise:
        options.strengths = []
    if denoise and not enhance:
        options.enhancements = []
    return options


def _parse_filter(arguments: Sequence[str], is_command: bool) -> argparse.Namespace:
    first = Parser(add_help=False)
    _add_method(first, is_command)
    method = first.parse_known_args(arguments)[0].method
    parser = filter_parser(method, is_command)
    options, rest = parser.parse_known_args(arguments)
    for unknown in (word for word in rest if word.startswith("-") and "--" not in arguments):
        flags = ", ".join(p.flag for p in parameters_of(METHODS[method]).values())
        parser.error(f"unknown argument {unknown}: the flags of {method} are {flags}")
    paths = options.paths + [word for word in rest if word != "--"]  # flags may stand among them
    if len(paths) < 2:
        parser.error("an INPUT and an OUTPUT are required")
    *options.inputs, options.output = map(Path, paths)
    options.output_name = paths[-1]
    if options.repeat and not (options.auto or METHODS[method].takes_repeat):
        parser.error(f"{method} takes --repeat only along with --auto")
    options.into_folder = paths[-1].endswith(("/", os.sep))
    return options


def parse(command: str | None, before: list[str], after: list[str]) -> argparse.Namespace:
    """The flags, with `settings` the method they describe, and `preview` true or false."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the help has Greek letters
    if preview := command == "preview":
        options = _parse_preview(with_channels_joined(after + before))
    else:
        named = [f"--method={command}"] if command else []
        options = _parse_filter(with_channels_joined(before + named + after), bool(command))
        # After `denoise`, released scripts may choose another.
        if command not in (None, "denoise", options.method):
            refuse(f"{command} and --method {options.method} are two methods: name one")
    kind = METHODS[options.method]
    options.given = {k: v for k, v in vars(options).items() if k in parameters_of(kind)}
    options.settings = kind(**options.given)
    options.preview = preview
    return options
