"""Several inputs into one folder. Files are read and written in turn, and small ones are filtered
side by side in between."""

import contextlib
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from .._engine import Outcome
from .._engine.side_by_side import how_many, side_by_side
from .._errors import Message, collecting_warnings, warn
from .._files import Guard, Output, is_zarr
from .._files.names import with_extension
from .._files.registry import by_extension, visible_files, writable
from .._numerics.threads import default_threads
from .._numerics.workspace import Monitor
from .filtering import Conversion, filter_one, in_blocks
from .terminal import progress_bar, report, say

_ROUNDS = 4  # files that wait for each thread, so that uneven ones even out


def check(options: Namespace) -> None:
    folder = options.output
    for flag in "removed", "repeat":
        if getattr(options, flag):
            raise ValueError(f"--{flag} is for one input and one output file, not for a batch")
    looks_like_file = not (options.into_folder or folder.is_dir()) and by_extension(folder)
    if folder.is_file() or is_zarr(folder) or looks_like_file:
        raise NotADirectoryError(
            f"several inputs go into a folder, and {folder} is an image's name"
        )


def _output(options: Namespace, path: Path, guard: Guard) -> Output:
    target = options.output / (path.resolve() if path.name in ("", "..") else path).name
    if is_zarr(path) and not (options.format or is_zarr(target)):
        return Output(target.with_name(target.name + ".zarr"), guard)
    if not options.format:
        is_folder = path.is_dir() and not is_zarr(target)
        return Output(target if is_folder else writable(target), guard, is_folder)
    if path.is_dir() and not is_zarr(path):
        return Output(target.with_name(target.name + options.format), guard)
    return Output(with_extension(target, options.format), guard)


class _Batch:
    def __init__(self, options: Namespace, guard: Guard) -> None:
        self._options, self._guard = options, guard
        self._threads = options.threads or default_threads()
        self._waiting: list[Conversion] = []
        self.failed: list[Path] = []

    @contextlib.contextmanager
    def _going_on_after_failure(self, path: Path) -> Iterator[None]:
        try:
            with warnings.catch_warnings():  # so that each input can draw the same one
                yield
        except Exception as failure:
            report(failure, str(path))
            self.failed.append(path)

    def _at_once(self, conversions: list[Conversion], count: int) -> int:
        return how_many(max(c.image.array.size for c in conversions), count, self._threads)

    def add(self, path: Path) -> None:
        with self._going_on_after_failure(path):
            output = _output(self._options, path, self._guard)
            if in_blocks(self._options, path):
                self.finish_waiting()
                filter_one(self._options, path, output)
            else:
                self._take(Conversion.begin(self._options, path, output))

    def _take(self, conversion: Conversion) -> None:
        """Finish a large file or an only one now, and let a small one wait for others."""
        if self._at_once([conversion], len(self._options.inputs)) == 1:
            self.finish_waiting()
            conversion.finish(self._threads)
        else:
            self._waiting.append(conversion)
            if len(self._waiting) >= _ROUNDS * self._at_once(self._waiting, self._threads):
                self.finish_waiting()

    def finish_waiting(self) -> None:
        waiting, self._waiting = self._waiting, []
        if not waiting:
            return
        at_once = self._at_once(waiting, len(waiting))

        def attempt(
            conversion: Conversion, monitor: Monitor
        ) -> tuple[Outcome | Exception, list[Warning]]:
            with collecting_warnings() as warned:
                try:
                    return conversion.filter(self._threads // at_once, monitor), warned
                except Exception as failure:
                    return failure, warned

        bar = progress_bar(self._options.quiet)
        results = side_by_side(attempt, waiting, at_once, Monitor(bar))
        bar(1.0)
        for conversion, (outcome, warned) in zip(waiting, results, strict=True):
            with self._going_on_after_failure(conversion.path):
                for warning in warned:
                    warn(Message(f"{conversion.path}: ", Message.of(warning)), type(warning))
                if isinstance(outcome, Exception):
                    raise outcome
                conversion.write(outcome)
                conversion.summarise(outcome)


def run(options: Namespace, guard: Guard) -> int:
    """Return the exit status."""
    folder, inputs = options.output, list(dict.fromkeys(options.inputs))
    batch, is_new = _Batch(options, guard), not folder.exists()
    for path in inputs:  # a series' files are otherwise known only when its turn comes
        if folder.is_dir() and folder.resolve().is_relative_to(path.resolve()):
            guard.protect(visible_files(folder), f"the input {path}")
    folder.mkdir(exist_ok=True)
    for k, path in enumerate(inputs, 1):
        if not options.quiet and len(inputs) > 1:
            say(f"{k} of {len(inputs)}: {path}")
        batch.add(path)
    batch.finish_waiting()
    failed = [str(path) for path in inputs if path in batch.failed]
    if is_new and not any(folder.iterdir()):
        folder.rmdir()
    if len(inputs) > 1 and (failed or not options.quiet):
        failures = f"; {len(failed)} failed: {', '.join(failed)}" if failed else ""
        say(f"{len(inputs) - len(failed)} of {len(inputs)} filtered into {folder}{failures}")
    return 1 if failed else 0
