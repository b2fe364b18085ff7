"""The layer that shows a preview, in place of its image."""

from typing import Any

from numpy.typing import NDArray
from qtpy.QtWidgets import QOpenGLWidget, QWidget

from .._engine.crops import Box
from . import layers, stacking

_NAME = "itk-lbr preview"


def is_preview(layer: Any) -> bool:
    return _NAME in layer.metadata


class PreviewLayer:
    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self._canvas: Any = None
        self._layer: Any = None  # this panel's own: one that was closed may still be listening
        self._hidden: list[Any] = []  # while the preview stands in for them
        viewer.layers.events.removing.connect(self._make_canvas_current)
        viewer.layers.events.removed.connect(self._on_removed)

    def find_canvas(self, docked: QWidget) -> None:
        while docked.parentWidget():
            docked = docked.parentWidget()
        self._canvas = docked.findChild(QOpenGLWidget)

    def _make_canvas_current(self) -> None:
        """On removing a layer, napari 0.9 sends the canvas's pending commands to whichever OpenGL
        context is current. Under Qt 6 that can be the window's, and the next draw then crashes."""
        if self._canvas is not None:
            self._canvas.makeCurrent()

    def show(self, image: Any, box: Box, pixels: NDArray) -> None:
        place, stack = layers.position(image, [span.start for span in box]), self._viewer.layers
        selected = list(stack.selection)
        if (shown := self._layer) is None:
            shown = layers.like(
                image, [pixels], name=_NAME, metadata={_NAME: True}, translate=place
            )
            if not stacking.is_see_through(shown):  # in 3D it has the same depth as the image
                shown.blending = "translucent_no_depth"
            self._layer = shown
            stack.insert(stacking.place_for(stack, image, shown), shown)
            shown.events.visible.connect(lambda _: self._stand_in_for(image))
            self._stand_in_for(image)
        else:
            shown.data, shown.translate = pixels, place
            stack.move(stack.index(shown), stacking.place_for(stack, image, shown))
        stack.selection = selected

    def _stand_in_for(self, image: Any) -> None:
        if (shown := self._layer) is not None and shown.visible:
            self._hidden += stacking.hide_other_versions(self._viewer.layers, image, shown)
        else:
            self._show_hidden()

    def _show_hidden(self) -> None:
        while self._hidden:
            self._hidden.pop().visible = True

    def _on_removed(self, event: Any) -> None:
        if event.value is self._layer:
            self._layer = None
            self._show_hidden()

    def match(self, image: Any, attribute: str) -> None:
        if (shown := self._layer) is not None:
            setattr(shown, attribute, getattr(image, attribute))

    def remove(self) -> None:
        if (shown := self._layer) is not None:
            self._viewer.layers.remove(shown)
