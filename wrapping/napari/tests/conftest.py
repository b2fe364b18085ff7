"""These tests need napari, pytest-qt and a display, and itk-lbr installed: see `.ci/napari`."""

import napari
import pytest


@pytest.fixture(scope="session")
def window(qapp):
    viewer = napari.Viewer()
    viewer.window.resize(900, 500)
    yield viewer
    viewer.close()


@pytest.fixture
def viewer(window):
    yield window
    window.layers.clear()
    window.dims.ndisplay = 2


@pytest.fixture
def widget(viewer, qtbot):
    """As the Plugins menu opens it, with `settle` to wait for whatever it has to do."""
    dock, widget = viewer.window.add_plugin_dock_widget("itk-lbr", "Denoise and enhance")

    def idle():
        return not (widget._pause.isActive() or widget._runner.busy)

    widget.settle = lambda: qtbot.waitUntil(idle, timeout=300_000)
    yield widget
    viewer.window.remove_dock_widget(dock)
