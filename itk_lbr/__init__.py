"""Edge- and coherence-enhancing anisotropic diffusion of 2D and 3D images.

Start with `read`, `denoise` and `write`. The snake-case functions also take arrays and the images
of ITK, SimpleITK, nibabel and xarray. The classes join ITK pipelines, and `itk_lbr.sitk` has them
in SimpleITK's style.
"""

from . import sitk
from ._api import former_names as _former_names
from ._api.catalogue import ENTRIES as _ENTRIES
from ._api.estimate_noise import estimate_noise
from ._api.files import FileImage, read, write
from ._api.orientation import Orientation, orientation
from ._api.suggest_settings import suggest_settings
from ._errors import AbortedError, ConvergenceWarning

__version__ = "0.2.0"

__all__ = [
    "AbortedError",
    "ConvergenceWarning",
    "FileImage",
    "Orientation",
    "estimate_noise",
    "orientation",
    "read",
    "sitk",
    "suggest_settings",
    "write",
]

# Editors and type checkers find these in __init__.pyi.
_METHODS = {name: value for entry in _ENTRIES for name, value in entry.names().items()}
globals().update(_METHODS)
__all__ += sorted(_METHODS)

_former_names.register()
