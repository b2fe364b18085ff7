"""The .ui file in real Qt, and the module's own code with stand-ins for the application."""

import importlib
import re
import runpy
import sys
import types
from unittest import mock

import LBRDiffusionLib as lib
import pytest
import slicer
import slicer.util
from application import MODULE, MODULES, load_panel, widgets_of


@pytest.fixture
def module(scene, monkeypatch):
    for name, members in MODULES.items():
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
    assert len(files) == 8 and all(path.relative_to(MODULE).as_posix() in listed for path in files)


def test_the_self_test_passes(module, widget, monkeypatch):
    monkeypatch.setattr(slicer.util, "getModuleWidget", lambda name: widget)
    widget.ui.inputSelector.setCurrentNode = lambda v: setattr(widget._choices, "inputVolume", v)
    module.LBRDiffusionTest().runTest()
    assert volume_count() == 3
    parent = mock.Mock()
    module.LBRDiffusion(parent)
    assert parent.title == "LBR Diffusion"


def test_a_preset_shows_and_sets_its_own_parameters(widget):
    choices = widget.logic.getParameterNode()
    assert (choices.preset, choices.strength) == ("Denoise automatically", 1)
    assert widget.ui.diffusion_time.isHidden() and not widget.ui.strength.isHidden()
    choices.preset = "Enhance vessels"
    widget.ui.presetComboBox.activated.emit(3)
    assert widget.ui.strength.isHidden() and not widget.ui.sigma_minimum.isHidden()
    assert choices.diffusion_time == 0.5


def test_cancel_and_apply(widget):
    widget.logic.getParameterNode().inputVolume.SetName("Head")
    slicer.app.processEvents = widget.ui.cancelButton.click
    widget.ui.applyButton.click()
    assert volume_count() == 1 and widget.ui.progressBar.value() < 100
    slicer.app.processEvents = lambda: None
    widget.ui.applyButton.click()
    output = widget.logic.getParameterNode().outputVolume
    assert volume_count() == 2 and slicer.util.arrayFromVolume(output).shape == (10, 14, 18)
    assert output.GetName() == "Head filtered" and widget.ui.progressBar.value() == 100
    assert widget.ui.applyButton.isEnabled() and not widget.ui.cancelButton.isEnabled()


def test_float_output(widget):
    choices = widget._choices
    assert choices.floatOutput is False
    choices.preset, choices.floatOutput = "Denoise, keeping edges", True
    widget.ui.applyButton.click()
    assert slicer.util.arrayFromVolume(choices.outputVolume).dtype == "float32"


def test_the_module_finds_its_library_where_slicer_has_not_put_it_on_the_path(module, monkeypatch):
    monkeypatch.setattr(sys, "path", [place for place in sys.path if place != str(MODULE)])
    with mock.patch.dict(sys.modules):
        for name in [name for name in sys.modules if name.startswith("LBRDiffusion")]:
            del sys.modules[name]
        assert runpy.run_path(str(MODULE / "LBRDiffusion.py"))["lib"].__file__ == lib.__file__


def test_the_measured_noise_and_warnings_are_shown(widget):
    choices, status = widget._choices, widget.ui.statusLabel
    voxels = slicer.util.arrayFromVolume(choices.inputVolume)
    sigma = lib.import_itk_lbr().estimate_noise(voxels, spacing=(2, 0.8, 0.5))
    widget.ui.applyButton.click()
    assert status.text().startswith(f"Measured noise (standard deviation): {sigma:.3g}")
    voxels[:, :, :5] = -30000
    choices.preset = "Denoise, keeping edges"
    with pytest.warns(UserWarning, match="fill value"):
        widget.ui.applyButton.click()
    assert "mask it" in status.text() and "Measured" not in status.text()


@pytest.mark.parametrize("deleted", ["inputVolume", "outputVolume"])
def test_a_volume_deleted_during_the_run_costs_no_result(widget, scene, volume, deleted):
    choices, transform = widget._choices, scene.AddNewNodeByClass("vtkMRMLTransformNode")
    choices.inputVolume.SetAndObserveTransformNodeID(transform.GetID())
    choices.outputVolume = volume((2, 9, 9))
    choices.outputVolume.CreateDefaultDisplayNodes()
    choices.outputVolume.SetSpacing(7, 7, 7)
    node, spacing = getattr(choices, deleted), choices.inputVolume.GetSpacing()
    slicer.app.processEvents = lambda: scene.IsNodePresent(node) and scene.RemoveNode(node)
    widget.ui.applyButton.click()
    output = choices.outputVolume
    assert scene.IsNodePresent(output) and scene.IsNodePresent(output.GetDisplayNode())
    assert slicer.util.arrayFromVolume(output).shape == (10, 14, 18)
    assert output.GetSpacing() == pytest.approx(spacing)
    assert output.GetParentTransformNode() is transform
    slicer.util.setSliceViewerLayers.assert_called_once_with(background=output)


def test_a_new_volume_is_under_the_inputs_transform(widget, scene):
    choices, transform = widget._choices, scene.AddNewNodeByClass("vtkMRMLTransformNode")
    choices.inputVolume.SetAndObserveTransformNodeID(transform.GetID())
    assert widget.logic.apply(choices)
    assert choices.outputVolume.GetParentTransformNode() is transform


def test_leaving_unbinds_the_panel(widget):
    choices = widget._choices
    assert [widgets.keys() for widgets in choices.bound.values()] == [choices.fields]
    widget.exit()
    assert not choices.bound and not widget.ui.applyButton.isEnabled()


# As version 0.1.0 saved it, without a strength
SAVED_SCENE = """<MRML>
<ScriptedModule id="vtkMRMLScriptedModuleNodeLBRDiffusion" singletonTag="LBRDiffusion"
 references="inputVolume:vtkMRMLScalarVolumeNode1;maskVolume:vtkMRMLLabelMapVolumeNode1;"
 parameter0="preset Denoise, keeping edges" parameter1="diffusion_time 3.5" />
<Volume id="vtkMRMLScalarVolumeNode1" name="Head" />
<LabelMapVolume id="vtkMRMLLabelMapVolumeNode1" name="Brain" />
</MRML>"""


@pytest.mark.parametrize("way", ["Import", "Connect"])
def test_a_scene_loaded_under_the_open_module_keeps_its_choices(widget, scene, way):
    scene.SetLoadFromXMLString(True)
    scene.SetSceneXMLString(SAVED_SCENE)
    getattr(scene, way)()
    choices = widget._choices
    assert (choices.inputVolume.GetName(), choices.maskVolume.GetName()) == ("Head", "Brain")
    assert (choices.preset, choices.diffusion_time) == ("Denoise, keeping edges", 3.5)
    assert widget.ui.applyButton.isEnabled() and not widget.ui.diffusion_time.isHidden()


def test_loading_a_scene_cancels_a_run(widget, scene):
    scene.SetLoadFromXMLString(True)
    scene.SetSceneXMLString(SAVED_SCENE)
    slicer.app.processEvents = scene.Import
    widget.ui.applyButton.click()
    assert not slicer.util.getNodes("*filtered") and widget._choices.outputVolume is None
    assert widget._choices.maskVolume.GetName() == "Brain"


@pytest.mark.parametrize("agreed", [False, True])
def test_nothing_is_installed_without_asking(widget, monkeypatch, agreed):
    monkeypatch.setattr(lib, "missing_requirements", lambda: ["numba"])
    monkeypatch.setattr(lib, "install", mock.Mock())
    monkeypatch.setattr(slicer.util, "WaitCursor", mock.MagicMock())
    monkeypatch.setattr(slicer.util, "confirmOkCancelDisplay", lambda _: agreed)
    widget.onApply()
    assert (lib.install.call_count, volume_count()) == (agreed, 1 + agreed)


def test_the_button_fills_in_suggested_settings(widget):
    choices = widget.logic.getParameterNode()
    assert widget.ui.suggestButton.isHidden()
    choices.preset = "Denoise, keeping edges"
    assert not widget.ui.suggestButton.isHidden()
    widget.ui.suggestButton.click()
    voxels, spacing = (
        slicer.util.arrayFromVolume(choices.inputVolume),
        choices.inputVolume.GetSpacing(),
    )
    wanted = lib.call_itk_lbr(
        "suggest_settings", "coherence_enhancing_diffusion", voxels, spacing=spacing[::-1]
    )
    for name in lib.PRESETS[choices.preset].adjustable:
        assert getattr(choices, name) == wanted[name]
    assert volume_count() == 1 and widget.ui.applyButton.isEnabled()
