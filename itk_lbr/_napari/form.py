"""A method's declared parameters as magicgui widgets."""

import ast
from enum import Enum
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, ComboBox, Container, FloatSpinBox, LineEdit, SpinBox
from qtpy.QtWidgets import QLabel

from .._parameters import Parameter, parameters_of
from .wording import in_panel_words, title_of

# How the equation is solved, rather than what it is. These are folded away.
_SOLVER = {
    "conductance_scaling_parameter",
    "conductance_scaling_update_interval",
    "max_number_of_iterations",
    "max_time_steps_between_tensor_updates",
    "number_of_cycles",
    "number_of_time_steps",
    "ratio_to_max_stable_time_step",
    "scheme",
    "tolerance",
}
_WITHOUT_EFFECT = {"in_place"}  # ITK's scripts set it


def _unset(parameter: Parameter) -> str:
    """A help text says "If unset" where the method then chooses a value by itself."""
    return "automatic" if "if unset" in parameter.help.lower() else "not used"


def _control(parameter: Parameter) -> Any:
    kind, default = parameter.kind, parameter.default
    if issubclass(kind, Enum):
        names = [member.name for member in kind]
        if default is None:
            return ComboBox(choices=[_unset(parameter), *names])
        return ComboBox(choices=names, value=default.name)
    if default is None or kind not in (bool, int, float) or default != round(default, 2):
        line = LineEdit()
        line.native.setPlaceholderText(_unset(parameter) if default is None else repr(default))
        return line
    if kind is bool:
        return CheckBox(value=default)
    if kind is int:
        return SpinBox(value=default, min=0, max=10**9, step=1)
    box = FloatSpinBox(min=0, max=1e6, step=None)  # steps follow the value's magnitude
    box.native.setDecimals(2 if default >= 0.5 else 4)
    box.value = default
    return box


def _labelled(parameter: Parameter, method: type) -> Any:
    control = _control(parameter)
    control.name, control.tooltip = parameter.name, in_panel_words(parameter.help, method)
    title = title_of(parameter.name)
    if isinstance(control, CheckBox):
        control.text = title
    else:
        control.label = title
    return control


def _value(control: Any, parameter: Parameter) -> Any:
    if not isinstance(control, LineEdit):
        return None if control.value == _unset(parameter) else control.value
    try:
        return ast.literal_eval(control.value.strip() or repr(parameter.default))
    except (SyntaxError, ValueError):
        return control.value  # the parameter's own check says what is valid


class Form(Container):
    def __init__(self, method: type) -> None:
        super().__init__()
        declared = parameters_of(method)
        self._parameters = {name: p for name, p in declared.items() if name not in _WITHOUT_EFFECT}
        # Without a diffusion time, the time step is what sets the amount of smoothing.
        solver = _SOLVER | {"time_step"} if "diffusion_time" in declared else _SOLVER
        self._folded = [name for name in self._parameters if name in solver]
        self.extend(
            _labelled(p, method) for name, p in self._parameters.items() if name not in solver
        )
        if self._folded:
            self.append(CheckBox(name="unfolded", text="Show the solver's settings"))
            self.extend(_labelled(declared[name], method) for name in self._folded)
            self.unfolded.changed.connect(self._unfold)
            self._unfold(False)
        for label in self.native.findChildren(QLabel):
            label.setWordWrap(True)
            label.setFixedWidth(170)

    def _unfold(self, shown: bool) -> None:
        for name in self._folded:
            self[name].visible = shown

    def fill(self, settings: dict[str, Any]) -> None:
        """Show these values, with as many decimals as they need."""
        for name, value in settings.items():
            control = self[name]
            if isinstance(control, FloatSpinBox):
                decimals = len(np.format_float_positional(value).partition(".")[2])
                control.native.setDecimals(max(decimals, control.native.decimals()))
                control.max = max(control.max, value)
            control.value = repr(value) if isinstance(control, LineEdit) else value

    def settings(self) -> dict[str, Any]:
        """The values that are not defaults, as a user would write them."""
        values = {name: _value(self[name], p) for name, p in self._parameters.items()}
        return {
            name: values[name]
            for name, parameter in self._parameters.items()
            if parameter.check(values[name]) != parameter.default
        }
