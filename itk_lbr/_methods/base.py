"""What every method is."""

import dataclasses
import enum
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import NDArray

from .._numerics.domain import Domain, Progress
from .._numerics.grid import Grid
from .._numerics.workspace import Workspace
from .._parameters import parameters_of

MAX_STEPS = 1_000_000

Reports = dict[str, Any]
# Runs a method on pixels of (channels, *shape), with a mask, for a result of the type given or else
# of the output's. It returns that result and the reports.
RunOnPixels = Callable[["Method", Any, Any, Progress, Any], tuple[Any, Reports]]


@dataclass(frozen=True)
class Report:
    """Something a run finds out. Filters get a `Get<name>` for it."""

    name: str
    annotation: str
    initial: Any
    help: str


@dataclass(frozen=True, kw_only=True)
class Method:
    """A frozen set of parameters, with a `run`. Its docstring is the user's documentation."""

    reports: ClassVar[tuple[Report, ...]] = ()
    keeps_range: ClassVar[bool] = True  # if so, round-off is not allowed to leave it either
    makes_tensors: ClassVar[bool] = False  # the output is `domain.tensors` instead of the image
    makes_eigensystems: ClassVar[bool] = False  # the tensors come out as values and vectors
    makes_image: ClassVar[bool] = True  # if not, a run has only its reports
    keeps_metadata: ClassVar[bool] = True  # of ITK, SimpleITK and xarray images
    finds_padding: ClassVar[bool] = False  # and so needs no warning of a fill value
    takes_repeat: ClassVar[bool] = False  # a second shot of the same scene
    takes_guide: ClassVar[bool] = False  # another image, whose edges steer the diffusion
    takes_tensors: ClassVar[bool] = False
    takes_rule: ClassVar[bool] = False  # the user's own for the eigenvalues, as `transform`
    has_tensors: ClassVar[bool] = False  # which `diffusion_tensors` makes of an image
    is_drop_in: ClassVar[bool] = False  # it must not give other numbers than ITK in silence

    @property
    def calls_the_user(self) -> bool:
        """Whether it runs code of the user's, which must stay on the caller's thread."""
        return False

    @property
    def joins_frames(self) -> bool:
        """Whether a series goes through `filter_window`, and not frame by frame."""
        return False

    def works_in_blocks(self) -> bool:
        """Say whether it runs as passes that state their halos, and so on Dask arrays."""
        return False

    def settled(self, domain: Domain) -> "Method":
        """Return the method to run, with any defaults that depend on the input filled in."""
        return self

    def advise(self, domain: Domain) -> None:
        """Warn of settings that cannot give a useful result on this image."""

    def run(self, work: Workspace) -> Reports:
        """Filter a whole frame in memory."""
        raise NotImplementedError

    def run_passes(self, domain: Domain) -> Reports:
        return domain.each((), lambda part: self.run(part.image()))[0]

    def filter_window(
        self, run: RunOnPixels, frames: list[Any], masks: list[Any], progress: Progress
    ) -> list[tuple[Any, Reports]]:
        """Return the result and the reports for each of some consecutive frames."""
        raise NotImplementedError

    def diffusion_tensors(self, work: Workspace) -> NDArray:
        raise NotImplementedError

    def as_in_the_whole(self, measure: Callable[["Method", bool], list[Reports]]) -> "Method":
        """Return the settings under which a crop comes out as it would within its whole frame.

        `measure(method, whole)` runs a method on the crop, or on pieces that cover the frame.
        """
        return self

    def fingerprint(self, dimension: int) -> bytes:
        """Return what tells this method from another with the same parameters."""
        return b""

    def variants(self) -> Iterator["Method"]:
        """Yield the method with each of its choices, which may take other kernels."""
        yield self
        for name, parameter in parameters_of(type(self)).items():
            if issubclass(parameter.kind, enum.Enum):
                yield from (dataclasses.replace(self, **{name: value}) for value in parameter.kind)

    def bytes_per_pixel(self, grid: Grid, channels: int) -> int:
        """The peak memory of `run`, the workspace's own planes included."""
        raise NotImplementedError

    def spacing(self, spacing: tuple[float, ...]) -> tuple[float, ...]:
        """The spacing to compute with, given the image's."""
        return spacing

    def summary(self, reports: Reports) -> str:
        """What a user should know of a run, in one line, if anything."""
        return ""

    def warn_of_shortfall(self, frame_reports: list[Reports]) -> None:
        """Warn a caller who cannot see the reports, if the run did less than it was asked to."""


@dataclass(frozen=True, kw_only=True)
class InPasses(Method):
    """A method whose loop is a sequence of passes, so that it also runs on Dask's blocks."""

    def run_passes(self, domain: Domain) -> Reports:
        raise NotImplementedError

    def works_in_blocks(self) -> bool:
        return True


def in_pixel_units(spacing: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(h / min(spacing) for h in spacing)


def representable(value: float) -> float:
    """A threshold in working units, held where float32 can multiply and divide by it."""
    return min(max(value, 1e-30), 1e30)


def count_steps(time: float, step: float, grid: Grid) -> float:
    """How many steps of at most `step` cover `time`. Round-off alone does not add one."""
    steps = time / step * (1 - (2e-6 if grid.dtype.itemsize == 4 else 1e-12)) if step else math.inf
    return math.ceil(steps) if steps < math.inf else steps


def refuse_endless(steps: float, grid: Grid, advice: str) -> None:
    if steps > MAX_STEPS:
        if grid.length < 1:
            advice += (
                f"; the smallest spacing is {grid.length:g} and times are in its unit, so turn "
                "Adimensionize on, or give the spacing in a smaller unit"
            )
        raise ValueError(
            f"this needs about {steps:.3g} time steps, and the limit is {MAX_STEPS:,}: {advice}"
        )
