"""The methods that ITK's smoothers get from `FiniteDifferenceImageFilter`."""

import dataclasses
from typing import Any, ClassVar

from ..._methods.base import Method
from ..._methods.drop_ins.base import DropIn
from .pipeline import ImageFilter


class FiniteDifferenceFilter(ImageFilter):
    """A drop-in, which can stop early and go on from its last result as ITK's filter does."""

    _method: DropIn
    _heeds_rms_error: ClassVar[bool] = True
    _maximum_rms_error = _rms_change = 0.0
    _is_manual = _is_initialized = False
    _last_result: Any = None  # kept under ManualReinitialization only
    _last_iterations = 0  # those that led to it
    _iterations_before = 0  # those of earlier runs, which the current one continues

    def _set(self, name: str, value: Any) -> None:
        if value != getattr(self, name):
            setattr(self, name, value)
            self.Modified()

    def _resumes(self) -> bool:
        return self._is_initialized and self._last_result is not None

    def _image_to_filter(self) -> Any:
        return self._last_result if self._resumes() else super()._image_to_filter()

    def _method_to_run(self) -> Method:
        total = self._method.number_of_iterations
        if self._heeds_rms_error and self._maximum_rms_error > self._rms_change:
            total = min(total, 1)
        remaining = max(total - self._iterations_before, 0)
        return dataclasses.replace(self._method, number_of_iterations=remaining)

    def _compute(self, output_type: Any) -> Any:
        self._iterations_before = self._last_iterations if self._resumes() else 0
        result = super()._compute(output_type)
        self._is_initialized = self._is_manual
        self._last_result = result if self._is_manual else None
        self._last_iterations = self.GetElapsedIterations()
        return result

    def GetElapsedIterations(self) -> int:
        """Return the number of iterations done so far."""
        return self._iterations_before + self._reports.get("ElapsedIterations", 0)

    def CanRunInPlace(self) -> bool:
        """Return False, since the input is never overwritten."""
        return False

    def SetMaximumRMSError(self, error: float) -> None:
        """Stop after one iteration if this exceeds RMSChange. As in ITK, the flows ignore it."""
        self._set("_maximum_rms_error", float(error))

    def GetMaximumRMSError(self) -> float:
        return self._maximum_rms_error

    def SetRMSChange(self, change: float) -> None:
        self._set("_rms_change", float(change))

    def GetRMSChange(self) -> float:
        """Return 0, or what was set. ITK's smoothers do not measure the change either."""
        return self._rms_change

    def SetManualReinitialization(self, manual: bool) -> None:
        """Make each update go on from the last result, until NumberOfIterations are done in all."""
        self._set("_is_manual", bool(manual))

    def GetManualReinitialization(self) -> bool:
        return self._is_manual

    def ManualReinitializationOn(self) -> None:
        self.SetManualReinitialization(True)

    def ManualReinitializationOff(self) -> None:
        self.SetManualReinitialization(False)

    def SetIsInitialized(self, initialized: bool) -> None:
        """Choose whether the next update goes on from the last result, or starts from the input."""
        self._set("_is_initialized", bool(initialized))

    def GetIsInitialized(self) -> bool:
        return self._is_initialized

    def SetStateToInitialized(self) -> None:
        self.SetIsInitialized(True)

    def SetStateToUninitialized(self) -> None:
        self.SetIsInitialized(False)
