"""From one input to its output."""

import contextlib
import dataclasses
import warnings
from argparse import Namespace
from pathlib import Path

import numpy as np

from .. import _files
from .._files import Guard, Output, Overrides, Volume
from .._files.images import VolumeImage, retyped
from .._images.levels import working_dtype
from .._numerics.workspace import Monitor
from .._run import Outcome, run
from .blocks import dask_set_up
from .terminal import progress_bar, say

_FILTERING = 0.99  # of the progress bar, which is full only once the output is written


def _read_mask(options: Namespace, volume: Volume, in_pieces: bool) -> Volume:
    """What the flags say of the image's axes holds for its mask too, if that has its shape."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what it leaves unsaid is checked against the image
        mask = _files.read(options.mask, in_pieces=in_pieces)
    overrides = Overrides(options.axes, options.channel_axis)
    if mask.array.shape == volume.array.shape and overrides != Overrides():
        return _files.read(options.mask, None, overrides, in_pieces)
    return mask


def _read_shot(options: Namespace, path: Path, guard: Guard, in_pieces: bool) -> Volume:
    overrides = Overrides(options.axes, options.channel_axis, options.spacing)
    volume = _files.read(path, options.series, overrides, in_pieces)
    guard.protect(volume.files, f"the input {path}")
    return volume


def read(
    options: Namespace, path: Path, guard: Guard, in_pieces: bool = False
) -> tuple[VolumeImage, VolumeImage | None]:
    """The image and its mask. From now on, `guard` protects all their files."""
    volume = _read_shot(options, path, guard, in_pieces)
    if not options.mask:
        return VolumeImage(volume), None
    mask = _read_mask(options, volume, in_pieces)
    guard.protect(mask.files, f"the input {options.mask}")
    return VolumeImage(volume), VolumeImage(mask)


def _as_it_will_be(volume: Volume, output_type: str | None) -> Volume:
    """With a stand-in for the pixels that takes no memory."""
    blank = np.broadcast_to(np.zeros((), output_type or volume.dtype), volume.array.shape)
    return dataclasses.replace(retyped(volume) if output_type else volume, array=blank)


def _removed(shots: list[Volume], result: Volume) -> Volume:
    """The mean of the inputs less the result. It is signed, so its type is a floating-point one."""
    dtype = working_dtype(shots[0].dtype, result.dtype)
    with np.errstate(invalid="ignore"):  # an infinite pixel gives NaN
        mean = sum(shot.array.astype(dtype) / len(shots) for shot in shots)
        difference = mean - result.array.astype(dtype)
    return dataclasses.replace(retyped(result), array=difference)


def in_blocks(options: Namespace, path: Path) -> bool:
    return bool(_files.is_zarr(path) or options.memory_limit or options.scheduler)


@dataclasses.dataclass(frozen=True)
class Conversion:
    """An input that has been read, with outputs that are known to be writable."""

    options: Namespace
    path: Path
    image: VolumeImage
    mask: VolumeImage | None
    repeat: VolumeImage | None
    output: Output
    removed: Output | None

    @classmethod
    def begin(cls, options: Namespace, path: Path, output: Output) -> "Conversion":
        output.guard.check([output.path])
        in_pieces, repeat = in_blocks(options, path), None
        image, mask = read(options, path, output.guard, in_pieces)
        if options.repeat:
            repeat = VolumeImage(_read_shot(options, options.repeat, output.guard, in_pieces))
        output.check(_as_it_will_be(image.volume, options.output_type))
        removed = Output.named(options.removed, output.guard, None) if options.removed else None
        if removed:
            removed.check(_as_it_will_be(image.volume, working_dtype(image.volume.dtype).name))
        return cls(options, path, image, mask, repeat, output, removed)

    def filter(self, threads: int | None, monitor: Monitor) -> Outcome:
        options = self.options
        return run(
            options.settings,
            self.image,
            mask=self.mask,
            repeat=self.repeat,
            dtype=options.output_type,
            threads=threads,
            monitor=monitor,
            name=options.method,
        )

    def write(self, outcome: Outcome) -> None:
        """From now on, the guard protects the output."""
        written = self.output.write(outcome.output)
        owner = "the output" if self.removed else f"the output for {self.path}"
        self.output.guard.protect(written, owner)
        if self.removed:
            shots = [shot.volume for shot in (self.image, self.repeat) if shot]
            self.removed.write(_removed(shots, outcome.output))

    def summarise(self, outcome: Outcome) -> None:
        method = self.options.settings
        if (summary := outcome.summary(method)) and not self.options.quiet:
            # Only denoise has the flag.
            if len(outcome.frame_reports) > 1 and not getattr(method, "across_frames", True):
                summary += (
                    "; each frame by itself: --across-frames would use what they have in common"
                )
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
