"""The dock widget that adds an image's orientation as layers."""

from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any

import napari
import numpy as np
from magicgui.widgets import CheckBox, ComboBox, Container, Label, ProgressBar, PushButton
from napari.layers import Image, Labels, Vectors
from qtpy.QtWidgets import QApplication

from .._api.orientation import orientation
from .._methods.orientation import OrientationTensors
from . import layers
from .form import Form
from .job import IN_MEMORY, Progress
from .preview_layer import is_preview
from .runner import Runner
from .wording import in_panel_words, sentence

_LINES_ALONG = 32  # the longest axis of a frame
_CLEAR = 64  # the brightness of the colour, of 255, from which a pixel gets a line
_OF = [("Fibres and ridges", "direction"), ("Normals of sheets", "normal")]


@dataclass(frozen=True)
class Maps:
    colours: Any  # laid out like the layer, with a length of 1 along its channels
    lines: Any  # as a vectors layer takes them, in the layer's pixels


def _lines(vectors: Any, colours: Any, space: list[int], spacing: tuple[float, ...]) -> Any:
    """Return lines about the clear pixels of a lattice. Those of a volume lie on every slice."""
    shape = colours.shape[:-1]
    apart = max(shape[k] * h for k, h in zip(space, spacing, strict=True)) / _LINES_ALONG
    steps = np.ones(len(shape), int)
    steps[space[-2:]] = np.maximum(np.rint(apart / np.array(spacing[-2:])), 1)
    lattice = tuple(
        slice(min(step, n) // 2, None, step) for step, n in zip(steps, shape, strict=True)
    )
    is_clear = np.asarray(colours[lattice]).max(-1) >= _CLEAR
    along = np.zeros((is_clear.sum(), len(shape)))
    along[:, space] = 0.8 * apart * np.asarray(vectors[lattice])[is_clear] / spacing
    centres = np.argwhere(is_clear) * steps + [span.start for span in lattice]
    starts = centres - along / 2
    starts[:, space[:-2]] = centres[:, space[:-2]]  # napari shows a line in the slice of its start
    return np.stack([starts, along], axis=1)


def compute(pixels: Any, keywords: dict[str, Any], of: Any, progress: Progress) -> Maps:
    """Qt is not touched."""
    if pixels.nbytes <= IN_MEMORY or isinstance(pixels, np.ndarray):
        pixels = np.asarray(pixels)
        if keywords["mask"] is not None:
            keywords = keywords | {"mask": np.asarray(keywords["mask"])}
    found, axes = orientation(pixels, progress=progress, **keywords), keywords["axes"].rstrip("S")
    with_channels = tuple(None if letter == "C" else slice(None) for letter in axes)
    colours, vectors = found.colours(of)[with_channels], getattr(found, of)[with_channels]
    space = [k for k, letter in enumerate(axes) if letter in "ZYX"]
    return Maps(colours, _lines(vectors, colours, space, keywords["spacing"]))


class OrientationWidget(Container):
    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__()
        self._viewer, self._runner = napari_viewer, Runner(self._show_progress)
        self.image = ComboBox(label="Image", choices=lambda _: self._choices(Image))
        self.mask = ComboBox(
            label="Mask", choices=lambda _: [("(whole image)", None), *self._choices(Labels)]
        )
        self.of = ComboBox(label="Show", choices=_OF)
        self.by_slice = CheckBox(text="Each slice by itself")
        self.scales = Form(OrientationTensors)
        self.button, self.status = PushButton(text="Add layers"), Label()
        self.progress = ProgressBar(max=100)
        self.status.native.setWordWrap(True)
        self.extend([self.image, self.mask, self.of, self.by_slice, self.scales])
        self.extend([self.button, self.progress, self.status])
        self.native.layout().addStretch()
        self.button.changed.connect(self._start)
        self.native.destroyed.connect(self._runner.stop)
        QApplication.instance().aboutToQuit.connect(self._runner.stop)

    def _choices(self, kind: type) -> list[tuple[str, Any]]:
        found: list[Any] = [layer for layer in self._viewer.layers if isinstance(layer, kind)]
        return [(layer.name, layer) for layer in found if not is_preview(layer)]

    def _show_progress(self, done: float) -> None:
        self.progress.value = round(100 * done)

    def _refuse(self, problem: BaseException) -> None:
        self.status.value = sentence(in_panel_words(problem, OrientationTensors))

    def _keywords(self, layer: Any) -> dict[str, Any]:
        if layer is None:
            raise ValueError("open an image first")
        names, labels = layers.axis_names(layer, self._viewer), self.mask.value
        space = layers.spatial_axes(layer, names)[-2 if self.by_slice.value else -3 :]
        axes = layers.letters(layer, names, space)
        return self.scales.settings() | {
            "axes": axes,
            "spacing": layers.spacing(layer, space),
            "has_alpha": layer.rgb and layers.pixels(layer).shape[-1] == 4,
            "mask": None if labels is None else layers.mask_on(layer, labels, axes)[0],
        }

    def _start(self) -> None:
        layer, of = self.image.value, self.of.value
        try:
            keywords = self._keywords(layer)
        except (TypeError, ValueError) as problem:
            return self._refuse(problem)
        self.status.value = "Measuring. The first run compiles for some seconds."
        work = partial(compute, layers.pixels(layer), keywords, of)
        return self._runner.start(work, partial(self._add, layer, of))

    def _add(self, layer: Any, of: str, future: Future) -> None:
        self.progress.value = 0
        if problem := future.exception():
            return self._refuse(problem)
        maps, name, place = future.result(), f"{layer.name} {of}", layers.place(layer)
        width = max(layers.shape_of(layer)[-2:]) / _LINES_ALONG / 12  # which shows at any size
        look = {
            "edge_color": "white",
            "edge_width": width,
            "vector_style": "line",
            "visible": False,
        }
        self._viewer.add_layer(Image(maps.colours, rgb=True, name=name, **place))
        self._viewer.add_layer(Vectors(maps.lines, name=f"{name} lines", **look, **place))
        self.image.value = layer
        self.status.value = f"Added {name} in colour, and as lines, which are hidden."
        return None
