"""A method with its settings, on the pixels of some layers; and the same as Python source."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import dask
import dask.array as da
import numpy as np

from .. import _memory, _tuning
from .._api.entry import Entry
from .._api.functions import apply
from .._engine import Outcome
from .._engine.series import Series
from .._errors import collecting_warnings
from .._images import Image, wrap
from .._images.levels import working_dtype
from .._methods.base import Method
from .._parameters import parameters_of
from .wording import in_panel_words, sentence

IN_MEMORY = 2**29  # bytes, up to which a lazy array is simply loaded

Progress = Callable[[float], object]


@dataclass(frozen=True)
class Result:
    pixels: Any
    notes: list[str]  # for the user: what the method measured, and its warnings

    @classmethod
    def of(cls, method: Method, outcome: Outcome, warnings: list[Warning]) -> "Result":
        summary = outcome.summary(method)
        for warning in warnings:  # a summary repeats a caution
            summary = summary.replace(f"; {warning}", "")
        notes = [f"warning: {in_panel_words(warning, type(method))}" for warning in warnings]
        return cls(outcome.output, [sentence(note) for note in [summary, *notes] if note])


def _lazy(array: Any) -> Any:
    """Return an array as Dask's, without the copy that `da.from_array` makes."""
    if isinstance(array, da.Array):
        return array
    held = dask.delayed(array, name=uuid.uuid4().hex, traverse=False)
    return da.from_delayed(held, array.shape, array.dtype)


@dataclass(frozen=True)
class Job:
    entry: Entry
    settings: dict[str, Any]  # those that are not at their defaults
    images: list[Any]  # a NumPy or Dask array for each layer. Several are the channels of one image
    layer_axes: str  # of each. A layer's colours are a last axis S
    spacing: tuple[float, ...]
    mask: Any = None  # laid out like a layer without its channels
    as_float: bool = False
    keeps_removed: bool = False

    @property
    def is_stacked(self) -> bool:
        return len(self.images) > 1

    @property
    def axes(self) -> str:
        return "C" * self.is_stacked + self.layer_axes

    @cached_property
    def image(self) -> Any:
        """The pixels along `axes`. Layers are stacked lazily, as a preview needs few of them."""
        return da.stack(list(map(_lazy, self.images))) if self.is_stacked else self.images[0]

    def split(self, pixels: Any) -> list[Any]:
        """Return each layer's part of an array along `axes`."""
        return list(pixels) if self.is_stacked else [pixels]

    @property
    def method(self) -> Method:
        parameters = parameters_of(self.entry.method)
        return self.entry.method(**{k: parameters[k].check(v) for k, v in self.settings.items()})

    @property
    def in_blocks(self) -> bool:
        large = isinstance(self.images[0], da.Array) and self.image.nbytes > IN_MEMORY
        return large and self.method.works_in_blocks()

    @property
    def float_type(self) -> str:
        return working_dtype(self.images[0].dtype).name

    @property
    def has_alpha(self) -> bool:
        return self.axes.endswith("S") and self.images[0].shape[-1] == 4

    @property
    def keywords(self) -> dict[str, Any]:
        keywords = self.settings | {"axes": self.axes, "spacing": self.spacing}
        keywords |= {"has_alpha": True} if self.has_alpha else {}
        return keywords | {"dtype": self.float_type} if self.as_float else keywords

    def wrapped(self) -> Image:
        return wrap(self.image, self.spacing, None, self.keywords.get("has_alpha"), self.axes)

    def run(self, progress: Progress) -> Result:
        image, mask = self.image, self.mask
        if not self.in_blocks:
            if isinstance(image, da.Array):
                _memory.require(2 * image.nbytes, image.shape)  # the input and the result
            image, mask = np.asarray(image), None if mask is None else np.asarray(mask)
        method, values = self.method, {"image": image, "mask": mask, "progress": progress}
        with collecting_warnings() as warnings:
            outcome = apply(self.entry.name, method, values | self.keywords)
        return Result.of(method, outcome, warnings)

    def suggest(self, progress: Progress) -> tuple[dict[str, Any], list[str]]:
        """Return numbers that suit the image, under the other settings shown, and some notes."""
        given = [name for name in parameters_of(self.entry.method) if name not in _tuning.NUMBERS]
        method = replace(
            self, settings={k: v for k, v in self.settings.items() if k in given}
        ).method
        with collecting_warnings() as warnings:
            chosen = _tuning.suggest(
                method, given, Series(self.wrapped(), self.mask), None, progress
            )
        notes = [sentence(f"warning: {in_panel_words(w, self.entry.method)}") for w in warnings]
        earlier = {name: getattr(method, name) for name in self.settings if name not in given}
        return earlier | chosen, notes

    def removed(self, given: Any, result: Any) -> Any:
        """Return a layer's pixels less their result, without alpha."""
        if not self.in_blocks:
            _memory.require(given.size * np.dtype(self.float_type).itemsize, given.shape)
            given = np.asarray(given)
        with np.errstate(invalid="ignore"):  # an infinite pixel gives NaN
            difference = given.astype(self.float_type)
            difference -= result
        return difference[..., :3] if self.has_alpha else difference

    def source(self, images: list[str], mask: str | None) -> str:
        """Return what `run` does as Python, given expressions for the layers and the mask."""
        arguments = ["image", *(f"{key}={value!r}" for key, value in self.keywords.items())]
        arguments += ["mask=mask"] if mask else []

        def loaded(expression: str, array: Any) -> str:
            if self.in_blocks:
                return f"da.asarray({expression})"
            return expression if isinstance(array, np.ndarray) else f"np.asarray({expression})"

        listed = ", ".join(map(loaded, images, self.images))
        lines = [f"image = np.stack([{listed}])" if self.is_stacked else f"image = {listed}"]
        lines += [f"mask = {loaded(mask, self.mask)}"] if mask else []
        lines += [f"result = itk_lbr.{self.entry.name}({', '.join(arguments)})"]
        lines += [f"removed = image.astype({self.float_type!r}) - result"] * self.keeps_removed
        body = "\n".join(lines)
        modules = {"da.": "dask.array as da", "np.": "numpy as np", "itk_lbr.": "itk_lbr"}
        return f"import {', '.join(name for key, name in modules.items() if key in body)}\n{body}"
