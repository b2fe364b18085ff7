"""The dock widget: what the panel does."""

from concurrent.futures import Future
from functools import partial
from typing import Any

import napari
import numpy as np
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QApplication

from .._engine.crops import Crop
from . import layers, stacking
from .job import Job, Progress, pyramid
from .panel import METHODS, Panel
from .preview import crop_in_view, preview
from .preview_layer import PreviewLayer, is_preview
from .runner import Runner

_COMPILING = "The first run of each kind compiles for some seconds."


class DiffusionWidget(Panel):
    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__(napari_viewer)
        self._runner = Runner(self._show_progress)
        self._preview = PreviewLayer(napari_viewer)
        self._previewed: object = None  # what the preview layer shows, or is about to
        self._revision = 0  # of the pixels and the mask
        self._measured: dict[str, Any] = {}
        self._watched: list[Any] = []
        self._pause = QTimer(self, singleShot=True, interval=200)  # lets the user and canvas settle
        self._pause.timeout.connect(self._refresh)

        self.image.changed.connect(self._on_image)
        self.mask.changed.connect(self._on_inputs)
        self.method.changed.connect(self._on_method)
        for control in self.axes, self.live, *self.forms.values():
            control.changed.connect(self._schedule)
        self.apply_button.changed.connect(self._apply)
        self.cancel_button.changed.connect(self._cancel)
        for emitter in self.viewer.layers.events.inserted, self.viewer.layers.events.removed:
            emitter.connect(self._on_layers)
        self.viewer.dims.events.connect(self._schedule)
        layers.camera(self.viewer).events.connect(self._schedule)
        self.destroyed.connect(self._runner.stop)
        QApplication.instance().aboutToQuit.connect(self._runner.stop)

        if (active := self.viewer.layers.selection.active) in self.image.choices:
            self.image.value = active
        self._on_image()
        self._on_method()
        self._set_busy(False)

    def _on_layers(self, event: Any) -> None:
        if event.type == "removed" and is_preview(event.value) and self._previewed:
            self.live.value = False  # the user deleted it
        self._list_layers()

    def _on_image(self) -> None:
        self._list_axes()
        self._drop_preview()
        self._on_inputs()

    def _on_inputs(self) -> None:
        for events in self._watched:
            events.disconnect(self._on_layer_event)
        chosen = self.image.value, self.mask.value
        self._watched = [layer.events for layer in chosen if layer is not None]
        for events in self._watched:
            events.connect(self._on_layer_event)
        self._forget()

    def _on_layer_event(self, event: Any) -> None:
        layer = self.image.value
        if event.type == "data" and layer is not None and layer.ndim != len(self.axes):
            self._on_image()
        elif event.type in ("data", "scale", "translate", "rotate", "shear", "affine", "units"):
            self._drop_preview()
            self._forget()
        elif event.type in ("blending", "opacity") and event.source is layer:
            self._drop_preview()
            self._schedule()
        elif event.type == "axis_labels" and event.source is layer:
            self._on_image()
        elif event.type == "paint":
            self._forget()
        elif event.type == "set_data":  # all that undoing a stroke gives
            self._schedule()
        elif event.type == "name":
            self._on_layers(event)
            self._schedule()
        elif event.type in layers.LOOK:
            self._preview.match(layer, event.type)

    def _forget(self) -> None:
        self._measured = {}
        self._revision += 1
        self._schedule()

    def _on_method(self) -> None:
        for name, form in self.forms.items():
            form.visible = name == self.method.value
        self._schedule()

    def _schedule(self, *_: Any) -> None:
        self._pause.start()

    def showEvent(self, event: Any) -> None:
        self._preview.find_canvas(self)
        self._schedule()

    def hideEvent(self, event: Any) -> None:
        if not event.spontaneous():  # a minimised window keeps it
            self._drop_preview()

    def _job(self) -> Job:
        """What the controls ask for. The call that repeats it is put on show."""
        layer, labels = self.image.value, self.mask.value
        self.code.clear()
        if layer is None:
            raise ValueError("open an image first")
        entry = next(entry for entry in METHODS if entry.name == self.method.value)
        space = [k for k, box in enumerate(self.axes) if box.value]
        spacing = layers.spacing(layer, space)
        axes = layers.letters(layer, layers.axis_names(layer, self.viewer), space)
        mask, mask_source = (None, None) if labels is None else layers.mask_on(layer, labels, axes)
        settings = self.forms[entry.name].settings()
        job = Job(entry, settings, layers.pixels(layer), axes, spacing, mask)
        self.code.setPlainText(job.source(layers.expression(layer), mask_source))
        return job

    def _refresh(self) -> None:
        if self._applying:
            return
        try:
            job = self._job()
        except (TypeError, ValueError) as problem:
            self._drop_preview()
            self._set_busy(False, f"Cannot filter: {problem}.")
            self.apply_button.enabled = False
            return
        if not (self.live.value and self.isVisible()):
            self._drop_preview()
            if not self.apply_button.enabled:
                self._set_busy(False)
            return
        region = crop_in_view(job, *layers.in_view(self.image.value, self.viewer))
        box = tuple(s for s, x in zip(region.filtered, job.axes, strict=True) if x not in "CS")
        painted = isinstance(job.mask, np.ndarray) and hash(job.mask[box].tobytes())
        wanted = job.entry, job.keywords, region, painted, self._revision
        if wanted != self._previewed:
            self._previewed = wanted
            work = partial(preview, job, region, self._measured)
            self._runner.start(work, partial(self._show_preview, region))
            self._set_busy(True, f"Previewing. {_COMPILING}")

    def _show_preview(self, region: Crop, future: Future) -> None:
        if problem := future.exception():
            self._drop_preview()
            self._set_busy(False, f"Cannot filter: {problem}.")
            return
        result = future.result()
        shown = region.shown[: self.image.value.ndim]  # without an axis of colours
        self._preview.show(self.image.value, shown, result.pixels)
        size = " × ".join(str(s.stop - s.start) for s in shown if s.stop - s.start > 1)
        rough = f"An approximate preview of {size} pixels: Apply measures the whole image."
        verdict = "The preview is what Apply gives." if region.is_exact else rough
        self._set_busy(False, "\n".join([verdict, *result.notes]))

    def _drop_preview(self) -> None:
        if self._previewed and not self._applying:
            self._runner.stop()
            self._set_busy(False)
        self._previewed = None
        self._preview.remove()

    def _apply(self) -> None:
        try:
            job = self._job()
            if isinstance(job.mask, np.ndarray) and not job.mask.any():
                raise ValueError("the mask has no labels, so nothing would be filtered")
        except (TypeError, ValueError) as problem:
            self.status.setText(f"Cannot filter: {problem}.")
            return
        layer = self.image.value
        smaller = [level.shape for level in layer.data][1:] if layer.multiscale else []

        def work(progress: Progress) -> tuple[list[Any], list[str]]:
            result = job.run(progress)
            return pyramid(result.pixels, smaller), result.notes

        self.live.value = False
        self._drop_preview()
        self._applying = True
        self._runner.start(work, partial(self._add_result, layer, job, self.code.toPlainText()))
        self._set_busy(True, f"Filtering. {_COMPILING}")

    def _add_result(self, layer: Any, job: Job, code: str, future: Future) -> None:
        self._applying = False
        if problem := future.exception():
            self._set_busy(False, f"Cannot filter: {problem}.")
            return
        levels, notes = future.result()
        name = f"{layer.name} {job.entry.command}"
        made = layers.like(layer, levels, name=name, metadata={"itk_lbr": code})
        stacking.add_result(self.viewer.layers, layer, made)
        self._set_busy(False, "\n".join([f"Added {made.name}.", *notes]))

    def _cancel(self) -> None:
        self._runner.stop()
        self._applying = self.live.value = False
        self._drop_preview()
        self._set_busy(False, "Cancelled.")
