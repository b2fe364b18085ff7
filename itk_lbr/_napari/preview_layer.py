"""The layers that show a preview, each in place of its image."""

from typing import Any

from numpy.typing import NDArray
from qtpy.QtWidgets import QOpenGLWidget, QWidget

from .._engine.crops import Box
from . import layers, stacking

_NAME = "itk-lbr preview"


def is_preview(layer: Any) -> bool:
    return _NAME in layer.metadata


class PreviewLayers:
    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self._canvas: Any = None
        # By their images. They are this panel's own: one that was closed may still be listening.
        self._layers: dict[Any, Any] = {}
        self._hidden: dict[Any, list[Any]] = {}  # while an image's preview stands in for them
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

    def show(self, images: list[Any], box: Box, parts: list[NDArray], outlined: bool) -> None:
        """Show each image's part, with an outline if that is not all of a frame."""
        stack, selected = self._viewer.layers, list(self._viewer.layers.selection)
        for image, pixels in zip(images, parts, strict=True):
            place = layers.position(image, [span.start for span in box])
            if (shown := self._layers.get(image)) is None:
                name = f"{_NAME} of {image.name}" if len(images) > 1 else _NAME
                shown = self._add(image, pixels, name=name, translate=place)
            else:
                shown.data, shown.translate = pixels, place
                stack.move(stack.index(shown), stacking.place_for(stack, image, shown))
            shown.bounding_box.visible = outlined
        stack.selection = selected

    def _add(self, image: Any, pixels: NDArray, **options: Any) -> Any:
        shown = layers.like(image, [pixels], metadata={_NAME: True}, **options)
        if not stacking.is_see_through(shown):  # in 3D it has the same depth as the image
            shown.blending = "translucent_no_depth"
        shown.bounding_box.points, shown.bounding_box.line_color = False, "yellow"
        self._layers[image] = shown
        self._viewer.layers.insert(stacking.place_for(self._viewer.layers, image, shown), shown)
        shown.events.visible.connect(lambda _: self._stand_in_for(image))
        self._stand_in_for(image)
        return shown

    def _stand_in_for(self, image: Any) -> None:
        """Hide the image's other versions while its preview is seen, and show them again after."""
        hidden = self._hidden.pop(image, [])
        if (shown := self._layers.get(image)) is not None and shown.visible:
            stack = self._viewer.layers
            self._hidden[image] = hidden + stacking.hide_other_versions(stack, image, shown)
        else:
            for layer in hidden:
                layer.visible = True

    def _on_removed(self, event: Any) -> None:
        for image in [image for image, shown in self._layers.items() if shown is event.value]:
            del self._layers[image]
            self._stand_in_for(image)

    def match(self, image: Any, attribute: str) -> None:
        if (shown := self._layers.get(image)) is not None:
            setattr(shown, attribute, getattr(image, attribute))

    def remove(self) -> None:
        for shown in list(self._layers.values()):
            self._viewer.layers.remove(shown)
