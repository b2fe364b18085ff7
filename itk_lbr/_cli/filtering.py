"""From one input to its output."""

import contextlib
import dataclasses
from argparse import Namespace
from pathlib import Path

import numpy as np

from .. import __version__, _files
from .._api.catalogue import ENTRIES
from .._engine import Outcome, run
from .._engine.series import Series
from .._errors import collecting_warnings
from .._files import Guard, Output
from .._images import Image, Overrides
from .._images.levels import working_dtype
from .._methods.base import Method
from .._numerics.workspace import Monitor
from .._parameters import parameters_of
from .._tuning import suggest
from .blocks import dask_set_up
from .terminal import flag_words, progress_bar, say

_FILTERING = 0.99  # of the progress bar, which is full only once the output is written
_ACROSS_FRAMES = "; each frame by itself: --across-frames would use what they have in common"


def _read_shot(options: Namespace, path: Path, guard: Guard, in_pieces: bool) -> Image:
    overrides = Overrides(options.axes, options.channel_axis, options.spacing)
    image = _files.read(path, options.series, overrides, in_pieces)
    guard.protect(image.files, f"the input {path}")
    return image


def _read_companion(path: Path | None, guard: Guard, in_pieces: bool) -> Image | None:
    if path is None:
        return None
    with collecting_warnings():  # what it leaves unsaid is checked against the image
        image = _files.read(path, in_pieces=in_pieces)
    guard.protect(image.files, f"the input {path}")
    return image


def read(
    options: Namespace, path: Path, guard: Guard, in_pieces: bool = False
) -> tuple[Image, Image | None]:
    """Return the image and its mask. From now on, `guard` protects all their files."""
    image = _read_shot(options, path, guard, in_pieces)
    return image, _read_companion(options.mask, guard, in_pieces)


def _removed(shots: list[Image], result: Image) -> Image:
    """The mean of the inputs less the result. It is signed, so its type is a floating-point one."""
    dtype = working_dtype(shots[0].dtype, result.dtype)
    with np.errstate(invalid="ignore"):  # an infinite pixel gives NaN
        mean = sum(shot.array.astype(dtype) / len(shots) for shot in shots)
        difference = mean - result.array.astype(dtype)
    history = *result.history, f"itk-lbr {__version__} removed()"
    return result.replace("type", array=difference, history=history)


def _refuse_overlap(output: list[Path], removed: list[Path]) -> None:
    one, other = ({file.resolve() for file in files} for files in (output, removed))
    if one & {*other, *removed[0].resolve().parents} or other & {*output[0].resolve().parents}:
        raise ValueError(
            f"--removed needs another name than the output's, {output[0]}: neither may lie inside "
            "the other, or share a file with it"
        )


def _chosen(options: Namespace, path: Path, series: Series) -> Method:
    """Return the method with the settings that suit this input, and print them as flags."""
    chosen = suggest(options.settings, options.given, series, options.threads)
    parameters = parameters_of(type(options.settings))
    if not options.quiet:
        words = [
            word for name, value in chosen.items() for word in flag_words(parameters[name], value)
        ]
        say(f"{path}: chose {' '.join(words) or 'nothing'}")
    checked = {name: parameters[name].check(value) for name, value in chosen.items()}
    return dataclasses.replace(options.settings, **checked)


def in_blocks(options: Namespace, path: Path) -> bool:
    return bool(_files.is_zarr(path) or options.memory_limit or options.scheduler)


@dataclasses.dataclass(frozen=True)
class Conversion:
    """An input that has been read, with outputs that are known to be writable."""

    options: Namespace
    method: Method
    path: Path
    image: Image
    mask: Image | None
    repeat: Image | None
    guide: Image | None
    output: Output
    removed: Output | None

    @classmethod
    def begin(cls, options: Namespace, path: Path, output: Output) -> "Conversion":
        output.guard.check([output.path])
        in_pieces, repeat = in_blocks(options, path), None
        image, mask = read(options, path, output.guard, in_pieces)
        if options.repeat:
            repeat = _read_shot(options, options.repeat, output.guard, in_pieces)
        guide = _read_companion(options.guide, output.guard, in_pieces)
        files = output.check(image.blank(options.output_type))
        removed = Output.named(options.removed, output.guard, None) if options.removed else None
        if removed:
            _refuse_overlap(files, [removed.path])
            _refuse_overlap(files, removed.check(image.blank(working_dtype(image.dtype))))
        method = options.settings
        if options.auto:  # the repeat then only judges the trials
            method, repeat = _chosen(options, path, Series(image, mask, None, repeat, guide)), None
        return cls(options, method, path, image, mask, repeat, guide, output, removed)

    def filter(self, threads: int | None, monitor: Monitor) -> Outcome:
        options = self.options
        return run(
            self.method,
            self.image,
            mask=self.mask,
            repeat=self.repeat,
            guide=self.guide,
            dtype=options.output_type,
            threads=threads,
            monitor=monitor,
            name=next(entry.name for entry in ENTRIES if entry.command == options.method),
        )

    def write(self, outcome: Outcome) -> None:
        """From now on, the guard protects the output."""
        written = self.output.write(outcome.output)
        owner = "the output" if self.removed else f"the output for {self.path}"
        self.output.guard.protect(written, owner)
        if self.removed:
            shots = [shot for shot in (self.image, self.repeat) if shot]
            self.removed.write(_removed(shots, outcome.output))

    def summarise(self, outcome: Outcome) -> None:
        method = self.method
        if (summary := outcome.summary(method)) and not self.options.quiet:
            could_join = "across_frames" in vars(method) and not method.joins_frames
            if could_join and len(outcome.frame_reports) > 1:
                summary += _ACROSS_FRAMES
            say(f"{self.path}: {summary}")

    def finish(self, threads: int | None) -> None:
        """Filter and write, under a progress bar."""
        bar = progress_bar(self.options.quiet)
        outcome = self.filter(threads, Monitor(lambda share: bar(_FILTERING * share)))
        self.write(outcome)
        bar(1.0)
        self.summarise(outcome)


def filter_one(options: Namespace, path: Path, output: Output) -> None:
    output.guard.check([output.path])
    unchanged = contextlib.nullcontext(options.threads)
    with dask_set_up(options, output.path) if in_blocks(options, path) else unchanged as threads:
        Conversion.begin(options, path, output).finish(threads)
