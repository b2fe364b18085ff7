"""The dock widget: what the panel does."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import Future
from functools import partial
from typing import Any

import napari
import numpy as np
from napari.utils.notifications import show_warning
from qtpy.QtCore import QTimer
from qtpy.QtWidgets import QApplication

from .._api.entry import Entry
from .._engine.crops import Crop
from .._tuning import serves
from . import layers, results
from .job import Job
from .panel import METHODS, Panel
from .preview import crop_in_view, preview
from .preview_layer import PreviewLayers, is_preview
from .runner import Runner
from .wording import in_panel_words, sentence

_COMPILING = "The first run of each kind compiles for some seconds."
# The events of a layer after which its pixels, or their meaning, are others
_CHANGES = "data", "scale", "translate", "rotate", "shear", "affine", "units", "axis_labels"


class DiffusionWidget(Panel):
    def __init__(self, napari_viewer: napari.Viewer) -> None:
        super().__init__(napari_viewer)
        self._runner = Runner(self._show_progress)
        self._preview = PreviewLayers(napari_viewer)
        self._previewed: object = None  # what the preview layer shows, or is about to
        self._revision = 0  # of the pixels and the mask
        self._measured: dict[str, Any] = {}
        self._watched: list[Any] = []  # the layers to be filtered, and the mask
        self._follows_selection = True
        self._pause = QTimer(self, singleShot=True, interval=200)  # lets the user and canvas settle
        self._pause.timeout.connect(self._refresh)

        self.image.changed.connect(self._on_image)
        self.all_channels.changed.connect(self._on_image)
        self.mask.changed.connect(self._on_image)
        self.method.changed.connect(self._on_method)
        for control in self.axes, self.live, self.as_float, self.keep_removed, *self.forms.values():
            control.changed.connect(self._schedule)
        self.suggest_button.changed.connect(self._suggest)
        self.apply_button.changed.connect(self._apply)
        self.cancel_button.changed.connect(self._cancel)
        for emitter in self.viewer.layers.events.inserted, self.viewer.layers.events.removed:
            emitter.connect(self._on_layers)
        self.viewer.layers.selection.events.active.connect(self._on_selection)
        self.viewer.dims.events.connect(self._schedule)
        layers.camera(self.viewer).events.connect(self._schedule)
        self.destroyed.connect(self._runner.stop)
        QApplication.instance().aboutToQuit.connect(self._runner.stop)

        self._on_selection()
        self._on_image()
        self._on_method()
        self._set_busy(False)

    def _on_selection(self, *_: Any) -> None:
        active = self.viewer.layers.selection.active
        if self._follows_selection and not self._applying and active in self.image.choices:
            self.image.value = active

    @contextlib.contextmanager
    def _changing_layers(self) -> Iterator[None]:
        """Keep the Image box as it is, while napari selects the layers that the panel adds."""
        before, self._follows_selection = self._follows_selection, False
        try:
            yield
        finally:
            self._follows_selection = before

    def _on_layers(self, event: Any) -> None:
        if not is_preview(event.value):
            self._list_layers()
            if event.value == self.viewer.layers.selection.active:
                self._on_selection()  # napari selects a new layer before it announces it
            self._on_image()
        elif event.type == "removed" and self._previewed:
            self.live.value = False  # the user deleted it

    def _on_image(self) -> None:
        """Bring the controls up to date with the layers, and start afresh if others are chosen."""
        self._list_axes()
        self._list_channels()
        self._show_file_warnings()
        chosen = [layer for layer in (*self._chosen_layers(), self.mask.value) if layer is not None]
        if chosen != self._watched:
            for layer in self._watched:
                layer.events.disconnect(self._on_layer_event)
            self._watched = chosen
            for layer in chosen:
                layer.events.connect(self._on_layer_event)
            self._drop_preview()
            self._forget()

    def _on_layer_event(self, event: Any) -> None:
        is_image = event.source in self._chosen_layers()
        if event.type in _CHANGES:
            self._drop_preview()
            self._on_image()
            self._forget()
        elif event.type in ("blending", "opacity") and is_image:
            self._drop_preview()
            self._schedule()
        elif event.type == "paint":
            self._forget()
        elif event.type == "set_data":  # all that undoing a stroke gives
            self._schedule()
        elif event.type == "name":
            self._list_layers()
            self._schedule()
        elif event.type in layers.LOOK and is_image:
            self._preview.match(event.source, event.type)

    def _forget(self) -> None:
        self._measured = {}
        self._revision += 1
        self._schedule()

    def _on_method(self) -> None:
        for name, form in self.forms.items():
            form.visible = name == self.method.value
        self.suggest_button.visible = serves(self._entry.method())
        self._schedule()

    def _schedule(self, *_: Any) -> None:
        self._pause.start()

    def showEvent(self, event: Any) -> None:
        self._preview.find_canvas(self)
        self._schedule()

    def hideEvent(self, event: Any) -> None:
        if not event.spontaneous():  # a minimised window keeps it
            self._drop_preview()

    @property
    def _entry(self) -> Entry:
        return next(entry for entry in METHODS if entry.name == self.method.value)

    def _job(self) -> Job:
        """Return what the controls ask for, and put the call that repeats it on show."""
        layer, labels, images = self.image.value, self.mask.value, self._chosen_layers()
        self.code.clear()
        if layer is None:
            raise ValueError("open an image first")
        space = [k for k, box in enumerate(self.axes) if box.value]
        spacing = layers.spacing(layer, space)
        axes = layers.letters(layer, layers.axis_names(layer, self.viewer), space)
        mask, mask_source = (None, None) if labels is None else layers.mask_on(layer, labels, axes)
        settings, pixels = self.forms[self._entry.name].settings(), list(map(layers.pixels, images))
        outputs = self.as_float.value, self.keep_removed.value
        job = Job(self._entry, settings, pixels, axes, spacing, mask, *outputs)
        self.code.setPlainText(job.source(list(map(layers.expression, images)), mask_source))
        return job

    def _refusal(self, problem: BaseException) -> str:
        return sentence(f"cannot filter: {in_panel_words(problem, self._entry.method)}")

    def _refresh(self) -> None:
        if self._applying:
            return
        try:
            job = self._job()
        except (TypeError, ValueError) as problem:
            self._drop_preview()
            self._set_busy(False, self._refusal(problem))
            self.apply_button.enabled = False
            return
        if not (self.live.value and self.isVisible()):
            self._drop_preview()
            if not self.apply_button.enabled:
                self._set_busy(False)
            return
        crop = crop_in_view(job, *layers.in_view(self.image.value, self.viewer))
        box = tuple(s for s, x in zip(crop.filtered, job.axes, strict=True) if x not in "CS")
        painted = isinstance(job.mask, np.ndarray) and hash(job.mask[box].tobytes())
        wanted = job.entry, job.keywords, crop, painted, self._revision
        if wanted != self._previewed:
            self._previewed = wanted
            work = partial(preview, job, crop, self._measured)
            self._runner.start(work, partial(self._show_preview, job, crop))
            self._set_busy(True, f"Previewing. {_COMPILING}")

    def _show_preview(self, job: Job, crop: Crop, future: Future) -> None:
        if problem := future.exception():
            self._drop_preview()
            self._set_busy(False, self._refusal(problem))
            return
        result = future.result()
        shown = crop.shown[job.is_stacked :][: self.image.value.ndim]  # along a layer's own axes
        with self._changing_layers():
            parts = job.split(result.pixels)
            self._preview.show(self._chosen_layers(), shown, parts, outlined=not crop.is_exact)
        size = " × ".join(str(s.stop - s.start) for s in shown if s.stop - s.start > 1)
        rough = f"The outlined {size} pixels are approximate: Apply measures the whole image."
        verdict = "The preview is what Apply gives." if crop.is_exact else rough
        self._set_busy(False, "\n".join([verdict, *result.notes]))

    def _drop_preview(self) -> None:
        if self._previewed and not self._applying:
            self._runner.stop()
            self._set_busy(False)
        self._previewed = None
        with self._changing_layers():
            self._preview.remove()

    def _suggest(self) -> None:
        try:
            job = self._job()
        except (TypeError, ValueError) as problem:
            self.status.setText(self._refusal(problem))
            return
        self._drop_preview()
        self._applying = True
        self._runner.start(job.suggest, partial(self._fill_form, job))
        self._set_busy(True, f"Trying settings. {_COMPILING}")

    def _fill_form(self, job: Job, future: Future) -> None:
        self._applying = False
        if problem := future.exception():
            self._set_busy(False, self._refusal(problem))
            return
        settings, notes = future.result()
        self.forms[job.entry.name].fill(settings)
        self._set_busy(False, "The settings are filled in.")
        for note in notes:  # the preview would soon replace them in the status
            show_warning(note)
        self._schedule()

    def _apply(self) -> None:
        try:
            job = self._job()
            if isinstance(job.mask, np.ndarray) and not job.mask.any():
                raise ValueError("the mask has no labels, so nothing would be filtered")
        except (TypeError, ValueError) as problem:
            self.status.setText(self._refusal(problem))
            return
        smaller = [tuple(shape) for shape in self.image.value.level_shapes[1:]]
        finish = partial(self._add_results, self._chosen_layers(), job, self.code.toPlainText())
        self.live.value = False
        self._drop_preview()
        self._applying = True
        self._runner.start(partial(results.compute, job, smaller), finish)
        self._set_busy(True, f"Filtering. {_COMPILING}")

    def _add_results(self, images: list[Any], job: Job, code: str, future: Future) -> None:
        self._applying = False
        if problem := future.exception():
            self._set_busy(False, self._refusal(problem))
            return
        made, notes = future.result()
        with self._changing_layers():
            added = results.add(self.viewer.layers, images, made, str(job.entry.command), code)
        self._set_busy(False, "\n".join([added, *notes]))

    def _cancel(self) -> None:
        self._runner.stop()
        self._applying = self.live.value = False
        self._drop_preview()
        self._set_busy(False, "Cancelled.")
