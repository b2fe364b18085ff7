"""One crop under several settings, each labelled with the command that gives it."""

import dataclasses
import itertools
import shlex
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._api.catalogue import COMMANDS
from .._engine.crops import Crop, Previewer, around
from .._engine.series import Series
from .._errors import Option
from .._files import staging
from .._images import Image
from .._methods.base import Method, Reports
from .._methods.denoising import Denoising
from .._parameters import parameters_of
from . import sheet
from .terminal import flag_of, flag_words, progress_bar, typed

_THIN = 4  # an axis shorter than this is one to cut across
_INPUT_FLAGS = "series", "axes", "channel_axis", "spacing", "mask"

Tiles = Iterator[tuple[sheet.Place, sheet.Tile]]


def _label(method: Method, varied: list[str], options: Namespace) -> str:
    """The command, with the settings that vary on the sheet and all that are not defaults."""
    words = [next(name for name, kind in COMMANDS.items() if kind is type(method))]
    for name, parameter in parameters_of(type(method)).items():
        value = getattr(method, name)
        if name in varied or value != parameter.default:
            words += flag_words(parameter, value)
    for name in _INPUT_FLAGS:
        if (value := getattr(options, name)) is not None:
            values = value if isinstance(value, list) else [value]
            words += [flag_of(Option(name)), *map(typed, values)]
    return shlex.join(words)


class _View:
    """The middle of the middle frame. A volume is cut across its first axis, unless another is
    much thinner."""

    def __init__(self, options: Namespace, image: Image, mask: Image | None) -> None:
        shape, centre = image.frame_shape, [n // 2 for n in image.array.shape]
        across = int(np.argmin([min(n, _THIN) for n in shape])) if len(shape) == 3 else None
        plane = [k for k in range(len(shape)) if k != across]
        self._visible = {
            image.space[k]: around(shape[k] // 2, options.size, slice(0, shape[k])) for k in plane
        }
        self._series = Series(image, mask)
        self._previewer = Previewer(self._series, options.threads)
        self._spacing = tuple(image.spacing[k] for k in plane)
        self.crop = Crop.of(image, options.settings, centre, self._visible)
        self.original = self._plane(image.array[self.crop.shown])
        finite = self.original[np.isfinite(self.original)]
        self._window = np.percentile(finite if finite.size else 0, [0.5, 99.5])

    def _plane(self, shown: Any) -> NDArray:
        """Return the pixels that are shown as (channels, y, x), without alpha."""
        part = self._series.image.replace(array=np.asarray(shown, float))
        sizes = part.lengths([*self._visible])
        return part.as_frames(part.array).reshape(-1, *sizes)[: self._series.channels]

    def filtered(self, method: Method) -> tuple[NDArray, Reports]:
        outcome = self._previewer.filter(method, self.crop)
        return self._plane(outcome.output), outcome.reports

    def picture(self, pixels: NDArray, window: Any = None) -> Any:
        return sheet.picture(pixels, self._window if window is None else window, self._spacing)


def _denoised(options: Namespace, view: _View) -> Tiles:
    for column, strength in enumerate(options.strengths, 1):
        method = Denoising(strength=strength, noise_sigma=options.noise_sigma)
        result, reports = view.filtered(method)
        yield (0, column), (_label(method, ["strength"], options), view.picture(result))
        limit = 3 * float(np.max(reports["EffectiveNoiseSigma"])) / max(strength, 1) or 1
        with np.errstate(invalid="ignore"):  # infinite pixels
            removed = view.picture(np.nan_to_num(view.original - result), (-limit, limit))
        yield (1, column), (f"removed, shown within ±{limit:.3g}", removed)


def _enhanced(options: Namespace, view: _View, first_row: int) -> Tiles:
    for row, enhancement in enumerate(options.enhancements, first_row):
        for column, lambda_ in enumerate(options.lambdas, 1):
            method = dataclasses.replace(options.settings, enhancement=enhancement, lambda_=lambda_)
            label = _label(method, ["enhancement", "lambda_", "diffusion_time"], options)
            yield (row, column), (label, view.picture(view.filtered(method)[0]))


def draw(options: Namespace, image: Image, mask: Image | None) -> None:
    if options.output.suffix.lower() != ".png":
        raise ValueError(f"the preview is a PNG picture, so {options.output} must end in .png")
    view, bar = _View(options, image, mask), progress_bar(options.quiet)
    tiles = {(0, 0): ("input", view.picture(view.original))}
    count = 2 * len(options.strengths) + len(options.enhancements) * len(options.lambdas)
    enhanced = _enhanced(options, view, 2 if options.strengths else 0)
    for place, tile in itertools.chain(_denoised(options, view), enhanced):
        tiles[place] = tile
        bar((len(tiles) - 1) / count)

    title = "itk-lbr LABEL INPUT OUTPUT gives each tile"
    if not view.crop.is_exact:
        title += ", or nearly: only this crop was filtered"
    with staging.folder_beside(options.output) as folder:
        sheet.save(title, tiles, folder / "sheet.png")
        staging.put_in_place(folder / "sheet.png", options.output)
