"""Edge-, coherence- and vessel-enhancing diffusion, as a 3D Slicer scripted module."""

import os
import sys
from collections.abc import Callable
from typing import Annotated, Any, Union

# Slicer puts a module's folder on the path unless it takes the module for one of its own. It does
# so for any folder whose name begins like Slicer's, such as ~/SlicerModules beside ~/Slicer.
if (_FOLDER := os.path.dirname(os.path.abspath(__file__))) not in sys.path:
    sys.path.append(_FOLDER)

import LBRDiffusionLib as lib
import numpy as np
import slicer
import vtk
from slicer import vtkMRMLLabelMapVolumeNode, vtkMRMLScalarVolumeNode, vtkMRMLVectorVolumeNode
from slicer.i18n import tr as _
from slicer.i18n import translate
from slicer.parameterNodeWrapper import Choice, WithinRange, parameterNodeWrapper
from slicer.ScriptedLoadableModule import (
    ScriptedLoadableModule,
    ScriptedLoadableModuleLogic,
    ScriptedLoadableModuleTest,
    ScriptedLoadableModuleWidget,
)
from slicer.util import VTKObservationMixin

DENOISE = next(iter(lib.PRESETS))
LAMBDA_RANGE = 1e-6, 100
# Each has a widget and a label of its name in the .ui file.
STARTING_VALUES = {
    name: value
    for preset in reversed(lib.PRESETS.values())
    for name, value in preset.adjustable.items()
}


class LBRDiffusion(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        ScriptedLoadableModule.__init__(self, parent)
        self.parent.title = _("LBR Diffusion")
        self.parent.categories = [translate("qSlicerAbstractCoreModule", "Filtering.Denoising")]
        self.parent.dependencies = []
        self.parent.contributors = ["The itk-lbr maintainers"]
        self.parent.helpText = _(
            "Removes noise while keeping edges, or enhances lines, sheets and vessels, by "
            "anisotropic diffusion. The first preset measures the noise, and needs no settings."
        )
        self.parent.acknowledgementText = _(
            "The scheme is that of Mirebeau, Fehrenbach, Risser and Tobji, "
            "Anisotropic Diffusion in ITK (2014)."
        )


# Slicer's parameter nodes are documented to take typing.Union.
@parameterNodeWrapper
class LBRDiffusionParameterNode:
    """The user's choices, which are saved with the scene."""

    inputVolume: Union[vtkMRMLScalarVolumeNode, vtkMRMLVectorVolumeNode, None]  # noqa: UP007
    outputVolume: Union[vtkMRMLScalarVolumeNode, vtkMRMLVectorVolumeNode, None]  # noqa: UP007
    maskVolume: Union[vtkMRMLLabelMapVolumeNode, vtkMRMLScalarVolumeNode, None]  # noqa: UP007
    preset: Annotated[str, Choice(list(lib.PRESETS))] = DENOISE
    strength: Annotated[float, WithinRange(0, 10)] = STARTING_VALUES["strength"]
    diffusion_time: Annotated[float, WithinRange(0, 1000)] = STARTING_VALUES["diffusion_time"]
    lambda_: Annotated[float, WithinRange(*LAMBDA_RANGE)] = STARTING_VALUES["lambda_"]
    noise_scale: Annotated[float, WithinRange(0, 50)] = STARTING_VALUES["noise_scale"]
    feature_scale: Annotated[float, WithinRange(0, 50)] = STARTING_VALUES["feature_scale"]
    sigma_minimum: Annotated[float, WithinRange(0.1, 50)] = STARTING_VALUES["sigma_minimum"]
    sigma_maximum: Annotated[float, WithinRange(0.1, 50)] = STARTING_VALUES["sigma_maximum"]
    bright_object: bool = STARTING_VALUES["bright_object"]
    floatOutput: bool = False


class LBRDiffusionWidget(ScriptedLoadableModuleWidget, VTKObservationMixin):
    def __init__(self, parent: Any = None) -> None:
        ScriptedLoadableModuleWidget.__init__(self, parent)
        VTKObservationMixin.__init__(self)
        self._choices: Any = None
        self._guiTag: Any = None
        self._running = self._cancelled = False

    def setup(self) -> None:
        ScriptedLoadableModuleWidget.setup(self)
        panel = slicer.util.loadUI(self.resourcePath("UI/LBRDiffusion.ui"))
        self.layout.addWidget(panel)
        self.ui = slicer.util.childWidgetVariables(panel)
        panel.setMRMLScene(slicer.mrmlScene)
        self.logic = LBRDiffusionLogic()

        # A scene that is being loaded sets the parameters before it has the nodes that they name.
        scene = slicer.mrmlScene
        for event in scene.StartCloseEvent, scene.StartImportEvent:
            self.addObserver(scene, event, self.onSceneStartClose)
        for event in scene.EndCloseEvent, scene.EndImportEvent:
            self.addObserver(scene, event, self.onSceneEndClose)
        self.ui.presetComboBox.connect("activated(int)", self.onPresetChosen)
        self.ui.suggestButton.connect("clicked(bool)", self.onSuggest)
        self.ui.applyButton.connect("clicked(bool)", self.onApply)
        self.ui.cancelButton.connect("clicked(bool)", self.onCancel)
        self.enter()

    def cleanup(self) -> None:
        self.onCancel()
        self.removeObservers()
        lib.stop_worker()

    def enter(self) -> None:
        self._follow(self.logic.getParameterNode())
        if self._choices.inputVolume is None:
            volumes = slicer.util.getNodesByClass("vtkMRMLScalarVolumeNode")
            scalars = (node for node in volumes if node.GetClassName() == "vtkMRMLScalarVolumeNode")
            self._choices.inputVolume = next(scalars, None)

    def exit(self) -> None:
        self._follow(None)

    def onSceneStartClose(self, *_: Any) -> None:
        self.onCancel()
        self._follow(None)

    def onSceneEndClose(self, *_: Any) -> None:
        if self.parent.isEntered and not slicer.mrmlScene.IsImporting():
            self.enter()

    def _follow(self, choices: Any) -> None:
        """Bind the panel to a parameter node, or to none."""
        if self._choices is not None:
            self._choices.disconnectGui(self._guiTag)
            self.removeObserver(self._choices, vtk.vtkCommand.ModifiedEvent, self._refresh)
        self._choices = choices
        if choices is not None:
            named = {w.property("SlicerParameterName"): w for w in vars(self.ui).values()}
            self._guiTag = choices.connectParametersToGui({n: w for n, w in named.items() if n})
            self.addObserver(choices, vtk.vtkCommand.ModifiedEvent, self._refresh)
        self._refresh()

    def _refresh(self, *_: Any) -> None:
        ready = self._choices is not None and self._choices.inputVolume is not None
        self.ui.applyButton.setEnabled(ready and not self._running)
        self.ui.suggestButton.setEnabled(ready and not self._running)
        self.ui.cancelButton.setEnabled(self._running)
        self.ui.progressBar.setVisible(self._running)
        self.ui.volumesGroup.setEnabled(not self._running)
        self.ui.parametersGroup.setEnabled(not self._running)
        if self._choices is not None:
            self.ui.suggestButton.setVisible(lib.PRESETS[self._choices.preset].can_suggest)
            for name in STARTING_VALUES:
                for widget in name, f"{name}_label":
                    shown = name in lib.PRESETS[self._choices.preset].adjustable
                    getattr(self.ui, widget).setVisible(shown)

    def onPresetChosen(self, index: int) -> None:
        for name, value in list(lib.PRESETS.values())[index].adjustable.items():
            setattr(self._choices, name, value)

    def onCancel(self, *_: Any) -> None:
        self._cancelled = True

    def _onProgress(self, fraction: float) -> None:
        self.ui.progressBar.setValue(round(100 * fraction))
        slicer.app.processEvents()
        if self._cancelled:
            raise lib.Cancelled

    def onSuggest(self, *_arguments: Any) -> None:
        self._run(self.logic.suggest, _("No settings were suggested."))

    def onApply(self, *_arguments: Any) -> None:
        choices = self._choices
        if self._run(self.logic.apply, _("The volume was not filtered.")):
            slicer.util.setSliceViewerLayers(background=choices.outputVolume)

    def _run(self, action: Callable[..., bool], failure: str) -> bool:
        """Call a method of the logic under the progress bar, and say whether it succeeded."""
        choices, succeeded = self._choices, False
        self._running, self._cancelled = True, False
        self.ui.statusLabel.setText("")
        self._refresh()
        try:
            with slicer.util.tryWithErrorDisplay(failure):
                ready = self.logic.ensureRequirements() and not self._cancelled
                if succeeded := ready and action(choices, self._onProgress):
                    self.ui.statusLabel.setText(self.logic.summary)
        finally:
            self._running = False
            self._refresh()
        return succeeded


def _copy_of(volume: Any) -> Any:
    """A new node with the same voxels, without the ID and the display nodes of the old one."""
    copy = volume.NewInstance()
    copy.CopyContent(volume, False)
    copy.SetAndObserveTransformNodeID(volume.GetTransformNodeID())
    return copy


class LBRDiffusionLogic(ScriptedLoadableModuleLogic):
    process = staticmethod(lib.filter_volume)
    summary = ""  # of the last `apply` or `suggest`: the measured noise, and any warnings

    def getParameterNode(self) -> Any:
        return LBRDiffusionParameterNode(super().getParameterNode())  # type: ignore[call-arg]

    def ensureRequirements(self) -> bool:
        """Install what is missing, if the user agrees. Returns whether the filters can run."""
        missing = lib.missing_requirements()
        if missing:
            question = _("This module needs {0}. Download and install it for Slicer's Python?")
            if not slicer.util.confirmOkCancelDisplay(question.format(", ".join(missing))):
                return False
            with slicer.util.WaitCursor():
                lib.install(missing)
        return True

    def suggest(self, choices: Any, progress: Callable[[float], object] | None = None) -> bool:
        """Set the preset's values in a parameter node to suit its input. False if cancelled."""
        given = choices.inputVolume, choices.preset, choices.maskVolume
        try:
            values, self.summary = lib.suggest_values(*given, progress)
        except lib.Cancelled:
            return False
        for name, value in values.items():
            setattr(
                choices, name, float(np.clip(value, *LAMBDA_RANGE)) if name == "lambda_" else value
            )
        return True

    def apply(self, choices: Any, progress: Callable[[float], object] | None = None) -> bool:
        """Run as a parameter node says, into a new volume if it names none. False if cancelled."""
        scene, source, chosen = slicer.mrmlScene, choices.inputVolume, choices.outputVolume
        target = chosen or source.NewInstance()
        values = {name: getattr(choices, name) for name in lib.PRESETS[choices.preset].adjustable}
        values["float_output"] = choices.floatOutput
        try:
            self.summary = self.process(
                source, target, choices.preset, choices.maskVolume, progress, **values
            )
        except lib.Cancelled:
            return False
        if chosen is not None and not scene.IsNodePresent(chosen):  # deleted during the run
            target = _copy_of(chosen)
        if not scene.IsNodePresent(target):  # only now, as the scene never gives a name out twice
            target.SetName(scene.GenerateUniqueName(f"{source.GetName()} filtered"))
            scene.AddNode(target)
        target.CreateDefaultDisplayNodes()
        choices.outputVolume = target
        return True


class LBRDiffusionTest(ScriptedLoadableModuleTest):
    def setUp(self) -> None:
        slicer.mrmlScene.Clear()

    def runTest(self) -> None:
        self.setUp()
        self.test_denoising()
        self.setUp()
        self.test_panel()
        self.delayDisplay("Test passed")

    def _add_noisy_edge(self) -> tuple[Any, Any]:
        """A volume node, and its voxels without the noise."""
        clean = np.zeros((20, 30, 40), np.int16)
        clean[:, :, 20:] = 1000
        noise = np.random.default_rng(0).normal(0, 50, clean.shape).astype(np.int16)
        volume = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLScalarVolumeNode")
        volume.SetSpacing(0.5, 0.6, 0.9)
        slicer.util.updateVolumeFromArray(volume, clean + noise)
        return volume, clean

    def test_denoising(self) -> None:
        logic = LBRDiffusionLogic()
        self.assertTrue(logic.ensureRequirements())
        choices = logic.getParameterNode()
        choices.inputVolume, clean = self._add_noisy_edge()

        self.assertTrue(logic.apply(choices))

        noisy, result = map(
            slicer.util.arrayFromVolume, (choices.inputVolume, choices.outputVolume)
        )
        self.assertEqual(result.dtype, noisy.dtype)
        self.assertEqual(choices.outputVolume.GetSpacing(), choices.inputVolume.GetSpacing())
        self.assertLess(np.std(result - clean), 0.5 * np.std(noisy - clean))

    def test_panel(self) -> None:
        widget = slicer.util.getModuleWidget("LBRDiffusion")
        widget.enter()
        self._add_noisy_edge()  # so that the selector has a choice
        volume = self._add_noisy_edge()[0]
        widget.ui.inputSelector.setCurrentNode(volume)
        choices = widget.logic.getParameterNode()
        self.assertIs(choices.inputVolume, volume)

        widget.onApply()

        self.assertIsNotNone(choices.outputVolume)
        self.assertIn("Measured noise", widget.ui.statusLabel.property("text"))
