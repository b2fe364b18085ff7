"""Messages and help texts in the panel's words: its controls, where Python has keywords."""

import re

from .._errors import Message, Option
from .._parameters import parameters_of

FLOAT_OUTPUT = "Float output"
SUGGEST = "Suggest settings"

_OPTIONS = {  # what takes the place of the keywords that are no method's own
    "auto": f"“{SUGGEST}”",
    "axes": "“Filter along”",
    "channel_axis": "the layer's axis labels",
    "dtype": f"“{FLOAT_OUTPUT}”",
    "mask": "“Mask”",
    "series": "the list of scenes",
    "spacing": "the layer's scale",
}


def title_of(parameter: str) -> str:
    """Return the label of a parameter's control, such as "Noise sigma" for noise_sigma."""
    return parameter.replace("_", " ").strip().capitalize()


def _spelled(option: Option) -> str:
    return _OPTIONS.get(option.name, f"“{title_of(option.name)}”")


def in_panel_words(text: BaseException | str, method: type | None = None) -> str:
    """Return a text with its options, and any parameters of `method`, named as controls.

    Help texts and advice spell a parameter as a keyword or as ITK does, maybe with a value to try.
    A keyword that is also a plain word, such as strength, counts only before such a value.
    """
    words = Message.of(text).spelled(_spelled)
    for name, parameter in (parameters_of(method) if method else {}).items():
        itk_name, control = parameter.itk_name, f"“{title_of(name)}”"
        spellings = [rf"{itk_name} \({name}\)", itk_name, *[name] * ("_" in name)]
        words = re.sub(rf"\b{name}=(?=\S)", f"{control} at ", words)
        words = re.sub(rf"(?<![\w“])({'|'.join(spellings)})(?![\w”])", control, words)
    return words


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:].rstrip('.')}."
