"""A method with its settings, on an array; and the same as Python source."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np

from .. import _memory
from .._api.entry import Entry
from .._api.functions import apply
from .._engine import Outcome
from .._errors import collecting_warnings
from .._images import Image, wrap
from .._methods.base import Method
from .._parameters import parameters_of

IN_MEMORY = 2**29  # bytes, up to which a lazy array is simply loaded

Progress = Callable[[float], object]


@dataclass(frozen=True)
class Result:
    pixels: Any
    notes: list[str]  # for the user: what the method measured, and its warnings

    @classmethod
    def of(cls, method: Method, outcome: Outcome, warnings: list[Warning]) -> "Result":
        notes = [outcome.summary(method), *(f"warning: {warning}" for warning in warnings)]
        return cls(outcome.output, [f"{n[0].upper()}{n[1:].rstrip('.')}." for n in notes if n])


@dataclass(frozen=True)
class Job:
    entry: Entry
    settings: dict[str, Any]  # those that are not at their defaults
    image: Any  # a NumPy or Dask array
    axes: str  # a layer's colours are a last axis S, beyond `shape`
    spacing: tuple[float, ...]
    mask: Any = None  # laid out like the image without its channels

    @property
    def shape(self) -> tuple[int, ...]:
        return self.image.shape[: len(self.axes.removesuffix("S"))]

    @property
    def method(self) -> Method:
        parameters = parameters_of(self.entry.method)
        return self.entry.method(**{k: parameters[k].check(v) for k, v in self.settings.items()})

    @property
    def in_blocks(self) -> bool:
        large = isinstance(self.image, da.Array) and self.image.nbytes > IN_MEMORY
        return large and self.method.works_in_blocks()

    @property
    def keywords(self) -> dict[str, Any]:
        keywords = self.settings | {"axes": self.axes, "spacing": self.spacing}
        is_rgba = self.axes.endswith("S") and self.image.shape[-1] == 4
        return keywords | {"has_alpha": True} if is_rgba else keywords

    def wrapped(self) -> Image:
        return wrap(self.image, self.spacing, None, self.keywords.get("has_alpha"), self.axes)

    def run(self, progress: Progress) -> Result:
        image, mask = self.image, self.mask
        if not self.in_blocks:
            if isinstance(image, da.Array):
                _memory.require(2 * image.nbytes, self.shape)  # the input and the result
            image, mask = np.asarray(image), None if mask is None else np.asarray(mask)
        method, values = self.method, {"image": image, "mask": mask, "progress": progress}
        with collecting_warnings() as warnings:
            outcome = apply(self.entry.name, method, values | self.keywords)
        return Result.of(method, outcome, warnings)

    def source(self, image: str, mask: str | None) -> str:
        """What `run` does, given expressions for the image and the mask."""
        arguments = ["image", *(f"{key}={value!r}" for key, value in self.keywords.items())]
        arguments += ["mask=mask"] if mask else []
        call = f"itk_lbr.{self.entry.name}({', '.join(arguments)})"

        def loaded(expression: str, array: Any) -> str:
            if self.in_blocks:
                return f"da.asarray({expression})"
            return expression if isinstance(array, np.ndarray) else f"np.asarray({expression})"

        lines = [f"image = {loaded(image, self.image)}"]
        lines += [f"mask = {loaded(mask, self.mask)}"] if mask else []
        body = "\n".join([*lines, f"result = {call}"])
        modules = {"da.": "dask.array as da", "np.": "numpy as np", "itk_lbr.": "itk_lbr"}
        return f"import {', '.join(name for key, name in modules.items() if key in body)}\n{body}"


def pyramid(full: Any, shapes: list[tuple[int, ...]]) -> list[Any]:
    """`full`, and its local means at about each of the smaller `shapes`."""
    levels = [full]
    for shape in shapes:
        finer = da.asarray(levels[-1], name=False)
        ratios = zip(finer.shape, shape, strict=True)
        factors = {axis: max(round(m / n), 1) for axis, (m, n) in enumerate(ratios)}
        mean = da.coarsen(np.mean, finer, factors, trim_excess=True)
        level = (mean if full.dtype.kind == "f" else mean.round()).astype(full.dtype)
        levels.append(level if level.nbytes > IN_MEMORY else level.compute())
    return levels
