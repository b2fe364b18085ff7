"""The list from which the scenes of a file are opened. It never holds up a script."""

from collections.abc import Callable, Mapping
from typing import Any

from qtpy.QtCore import Qt
from qtpy.QtWidgets import QAbstractItemView, QLabel, QListWidget, QPushButton, QVBoxLayout, QWidget

from .wording import in_panel_words, sentence

TITLE = "Scenes (itk-lbr)"

ReadScene = Callable[[str, str], list[Any]]  # gives the layers for a scene's key and name


class SceneList(QWidget):
    def __init__(self, viewer: Any) -> None:
        super().__init__()
        self._viewer = viewer
        self._scenes: list[tuple[str, str]] = []
        self.message = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.list = QListWidget()
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.open_button = QPushButton("Open")
        self.list.itemDoubleClicked.connect(self._open)
        self.open_button.clicked.connect(self._open)
        column = QVBoxLayout(self)
        for part in self.message, self.list, self.open_button:
            column.addWidget(part)

    def offer(self, file_name: str, scenes: Mapping[str, str], read: ReadScene) -> None:
        self._scenes, self._read = list(scenes.items()), read
        self.message.setText(f"{file_name} holds {len(scenes)} images. Choose those to open.")
        self.list.clear()
        # A DICOM series is known by a UID, which would push its description out of sight.
        self.list.addItems([f"{text}  [{key}]" for key, text in self._scenes])
        self.list.setCurrentRow(0)

    def _open(self, *_: Any) -> None:
        rows = sorted(index.row() for index in self.list.selectedIndexes())
        for key, name in [self._scenes[row] for row in rows]:
            try:
                for pixels, options, _ in filter(_is_layer, self._read(key, name)):
                    self._viewer.add_image(pixels, **options)
            except (OSError, MemoryError) as problem:
                self.message.setText(sentence(in_panel_words(problem)))


def _is_layer(data: tuple) -> bool:
    """Return False for what a reader gives when it adds nothing, as when more is to be chosen."""
    return data[0] is not None


def show_scenes(viewer: Any, file_name: str, scenes: Mapping[str, str], read: ReadScene) -> None:
    """Show the window's one list of scenes, with these in it."""
    if (widget := viewer.window.dock_widgets.get(TITLE)) is None:
        widget = SceneList(viewer)
        viewer.window.add_dock_widget(widget, name=TITLE, area="right", tabify=True)
    widget.offer(file_name, scenes, read)
    widget.parent().show()
    widget.parent().raise_()
