"""The dock widget's controls, and how they look."""

from typing import Any

from magicgui.widgets import CheckBox, ComboBox, Container, PushButton
from napari.layers import Image, Labels
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QLabel, QPlainTextEdit, QProgressBar, QScrollArea, QVBoxLayout, QWidget

from .._api.catalogue import ENTRIES
from . import channels, layers
from .form import Form
from .preview_layer import is_preview
from .reader import WARNINGS
from .wording import FLOAT_OUTPUT, SUGGEST, sentence

METHODS = [entry for entry in ENTRIES if entry.command]


def _group(*widgets: Any, **options: Any) -> Any:
    group = Container(widgets=widgets, labels=False, **options)
    group.margins = 0, 0, 0, 0
    return group


class Panel(QWidget):
    def __init__(self, viewer: Any) -> None:
        super().__init__()
        self.viewer, self._applying = viewer, False
        self.image = ComboBox(choices=lambda _: self._choices(Image))
        self.all_channels = CheckBox(text="All channels")
        self._channels: list[Any] = []  # the chosen image's layer, and those of its other channels
        self._listed_axes: object = None
        self.mask = ComboBox(
            label="Mask",
            choices=lambda _: [("(whole image)", None), *self._choices(Labels)],
            tooltip="Pixels without a label stay as they are, and affect nothing.",
        )
        self.axes = _group(label="Filter along")
        self.axes.tooltip = "Two or three axes. Each position on the others is filtered by itself."
        self.method = ComboBox(label="Method", choices=[(e.title, e.name) for e in METHODS])
        self.forms = {entry.name: Form(entry.method) for entry in METHODS}
        self.suggest_button = PushButton(
            text=SUGGEST, tooltip="Fill in the values that suit this image, within the mask."
        )
        self.as_float = CheckBox(
            text=FLOAT_OUTPUT,
            tooltip="Do not round the result to whole numbers, which loses much of a faint image.",
        )
        self.keep_removed = CheckBox(
            text="Add what was removed",
            tooltip="Apply also adds the image less its result. That should look like pure noise.",
        )
        self.live = CheckBox(value=True, text="Preview")
        self.apply_button, self.cancel_button = PushButton(text="Apply"), PushButton(text="Cancel")
        self.status = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.file_warnings = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.progress = QProgressBar()
        self.code = QPlainTextEdit(readOnly=True, toolTip="The same run, for napari's console.")
        self.code.setStyleSheet("font-family: monospace; font-size: 11px; max-height: 120px")

        inputs = Container()
        image = _group(self.image, self.all_channels, label="Image")
        inputs.extend([image, self.mask, self.axes, self.method])
        for control in self.image, self.mask, self.axes, self.method:
            control.min_width = 200  # or the longest choice would widen the panel
        self._outputs = _group(self.as_float, self.keep_removed, layout="horizontal")
        self._settings = _group(inputs, *self.forms.values(), self.suggest_button)
        self._settings.native.layout().addStretch()
        self._buttons = _group(
            self.live, self.apply_button, self.cancel_button, layout="horizontal"
        )
        scroll = QScrollArea(widgetResizable=True)
        scroll.setMinimumWidth(350)
        scroll.setWidget(self._settings.native)
        column = QVBoxLayout(self)
        # The status is above the buttons, which therefore stay put when it grows.
        controls = self._outputs.native, self._buttons.native
        for part in scroll, self.file_warnings, self.status, *controls, self.progress, self.code:
            column.addWidget(part)

    def _choices(self, kind: type) -> list[tuple[str, Any]]:
        found: list[Any] = [layer for layer in self.viewer.layers if isinstance(layer, kind)]
        return [(layer.name, layer) for layer in found if not is_preview(layer)]

    def _list_layers(self) -> None:
        for box in self.image, self.mask:
            chosen = box.value
            with box.changed.blocked():
                box.reset_choices()
                if chosen in box.choices:  # magicgui forgets a choice whose name has changed
                    box.value = chosen
            if box.value != chosen:
                box.changed.emit(box.value)

    def _list_axes(self) -> None:
        """List the image's axes. If they are those of the last image, the user's ticks stay."""
        titles, guess = [], []
        if (layer := self.image.value) is not None:
            names = layers.axis_names(layer, self.viewer)
            titles, guess = layers.axis_titles(layer, names), layers.spatial_axes(layer, names)
        if (titles, guess) != self._listed_axes:
            self._listed_axes = titles, guess
            self.axes.clear()
            for axis, title in enumerate(titles):
                self.axes.append(CheckBox(value=axis in guess, text=title.replace("&", "&&")))

    def _list_channels(self) -> None:
        """Offer the image's other channels. They are ticked if a file said that they are that."""
        layer, box = self.image.value, self.all_channels
        found = [] if layer is None else channels.channels_with(layer, list(self.image.choices))
        if len(self._channels) < 2 or layer not in self._channels:
            with box.changed.blocked():
                box.value = len(found) > 1 and channels.MARK in layer.metadata
        self._channels = found
        box.visible, box.text = len(found) > 1, f"All {len(found)} channels"
        box.tooltip = f"Filter these together: {', '.join(other.name for other in found)}."

    def _chosen_layers(self) -> list[Any]:
        """Return the layers to be filtered."""
        if self.all_channels.value:
            return self._channels
        return [] if self.image.value is None else [self.image.value]

    def _show_file_warnings(self) -> None:
        warnings = [] if self.image.value is None else self.image.value.metadata.get(WARNINGS, [])
        self.file_warnings.setText("\n".join(sentence(f"warning: {text}") for text in warnings))
        self.file_warnings.setVisible(bool(warnings))

    def _show_progress(self, done: float) -> None:
        self.progress.setValue(round(100 * done))

    def _set_busy(self, busy: bool, message: str = "") -> None:
        self.status.setText(message)
        self.progress.reset()
        self.cancel_button.enabled = busy
        for control in self.apply_button, self.live, self._settings, self._outputs:
            control.enabled = not self._applying
