"""The .ui file in real Qt, and the module's own code with stand-ins for the application."""

import importlib
import re
import sys
import types
import unittest
from pathlib import Path
from unittest import mock

import LBRDiffusionLib as lib
import pytest
import slicer
import slicer.util
import vtk
from PySide6 import QtUiTools, QtWidgets

MODULE = Path(lib.__file__).parent.parent
APPLICATION = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])


class Loader(QtUiTools.QUiLoader):
    """Slicer's own widgets become their nearest plain ones."""

    def createWidget(self, kind, parent=None, name=""):
        plain = {
            "qMRMLWidget": "QWidget",
            "qMRMLNodeComboBox": "QComboBox",
            "ctkCollapsibleButton": "QGroupBox",
        }
        return super().createWidget(plain.get(kind, kind), parent, name)


def load_panel(path=MODULE / "Resources/UI/LBRDiffusion.ui"):
    panel = Loader().load(str(path))
    panel.setMRMLScene = lambda scene: None
    return panel


def widgets_of(panel):
    found = {widget.objectName(): widget for widget in panel.findChildren(QtWidgets.QWidget)}
    for widget in found.values():  # PythonQt's way to connect
        widget.connect = lambda signal, slot, w=widget: getattr(w, signal.split("(")[0]).connect(
            slot
        )
    return types.SimpleNamespace(**found)


def parameter_node(cls):
    class Node(cls, vtk.vtkObject):
        inputVolume = outputVolume = maskVolume = None
        connectGui = disconnectGui = staticmethod(lambda _: None)

        def __setattr__(self, name, value):
            assert name in cls.__annotations__
            super().__setattr__(name, value)
            self.Modified()

    node = Node()
    return mock.Mock(return_value=node, fields=set(cls.__annotations__))


class Widget:
    def __init__(self, parent):
        self.parent, self.layout = parent, mock.Mock()

    def setup(self):
        pass

    def resourcePath(self, name):
        return MODULE / "Resources" / name


@pytest.fixture
def module(scene, monkeypatch):
    bases = {
        "ScriptedLoadableModule": Widget,
        "ScriptedLoadableModuleWidget": Widget,
        "ScriptedLoadableModuleLogic": type("Logic", (), {"getParameterNode": lambda _: None}),
        "ScriptedLoadableModuleTest": type("Test", (unittest.TestCase,), {"delayDisplay": print}),
    }
    for name, members in {
        "i18n": {"tr": str, "translate": lambda _, text: text},
        "parameterNodeWrapper": {
            "parameterNodeWrapper": parameter_node,
            "Choice": tuple,
            "WithinRange": slice,
        },
        "ScriptedLoadableModule": bases,
    }.items():
        monkeypatch.setitem(sys.modules, f"slicer.{name}", types.SimpleNamespace(**members))
    monkeypatch.setattr(slicer, "app", mock.Mock(), raising=False)
    monkeypatch.setattr(slicer.util, "loadUI", load_panel)
    monkeypatch.setattr(slicer.util, "childWidgetVariables", widgets_of)
    monkeypatch.setattr(slicer.util, "setSliceViewerLayers", mock.Mock())
    monkeypatch.delitem(sys.modules, "LBRDiffusion", raising=False)
    return importlib.import_module("LBRDiffusion")


@pytest.fixture
def widget(module, volume):
    volume()
    widget = module.LBRDiffusionWidget(mock.Mock())
    widget.setup()
    yield widget
    widget.cleanup()


def volume_count():
    return slicer.mrmlScene.GetNumberOfNodesByClass("vtkMRMLScalarVolumeNode")


def test_the_panel_has_every_widget_that_the_code_names(module):
    panel = load_panel()
    widgets = vars(widgets_of(panel))
    named = set(re.findall(r"self\.ui\.(\w+)", (MODULE / "LBRDiffusion.py").read_text()))
    named |= {name + end for name in module.STARTING_VALUES for end in ("", "_label")}
    assert len(named) > 15 and named <= widgets.keys()
    bound = {widget.property("SlicerParameterName") for widget in widgets.values()} - {None}
    assert bound == module.LBRDiffusionParameterNode.fields


def test_cmake_lists_every_file():
    listed = (MODULE / "CMakeLists.txt").read_text().replace("${MODULE_NAME}", "LBRDiffusion")
    files = [path for kind in ("py", "ui", "png") for path in MODULE.rglob(f"*.{kind}")]
    assert len(files) == 6 and all(path.relative_to(MODULE).as_posix() in listed for path in files)


def test_the_self_test_passes(module):
    module.LBRDiffusionTest().runTest()
    assert volume_count() == 2
    parent = mock.Mock()
    module.LBRDiffusion(parent)
    assert parent.title == "LBR Diffusion"


def test_a_preset_shows_and_sets_its_own_parameters(widget):
    choices = widget.logic.getParameterNode()
    assert widget.ui.sigma_minimum.isHidden() and not widget.ui.lambda_.isHidden()
    choices.preset = "Enhance vessels"
    widget.ui.presetComboBox.activated.emit(2)
    assert widget.ui.lambda_.isHidden() and not widget.ui.sigma_minimum.isHidden()
    assert choices.diffusion_time == 0.5


def test_cancel_and_apply(widget):
    slicer.app.processEvents = lambda: (
        widget.ui.progressBar.value() > 30 and widget.ui.cancelButton.click()
    )
    widget.ui.applyButton.click()
    assert volume_count() == 1 and 30 < widget.ui.progressBar.value() < 100
    slicer.app.processEvents = lambda: None
    widget.ui.applyButton.click()
    output = widget.logic.getParameterNode().outputVolume
    assert volume_count() == 2 and slicer.util.arrayFromVolume(output).shape == (10, 14, 18)
    assert widget.ui.applyButton.isEnabled() and not widget.ui.cancelButton.isEnabled()


@pytest.mark.parametrize("agreed", [False, True])
def test_nothing_is_installed_without_asking(widget, monkeypatch, agreed):
    monkeypatch.setattr(lib, "missing_requirements", lambda: ["numba"])
    monkeypatch.setattr(lib, "install", mock.Mock())
    monkeypatch.setattr(slicer.util, "WaitCursor", mock.MagicMock())
    monkeypatch.setattr(slicer.util, "confirmOkCancelDisplay", lambda _: agreed)
    widget.onApply()
    assert (lib.install.call_count, volume_count()) == (agreed, 1 + agreed)
