"""The exceptions and warnings that have no standard counterpart."""

import os
import sys
import warnings

_PACKAGE = os.path.dirname(__file__) + os.sep


class AbortedError(RuntimeError):
    """A run was stopped on request. The filter can be used again."""


class ConvergenceWarning(RuntimeWarning):
    """A solver stopped short of its tolerance. The result is its last iterate."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, pointing at the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
