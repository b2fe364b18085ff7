"""SimpleITK images."""

from types import SimpleNamespace
from typing import Any

import numpy as np
import SimpleITK as sitk
from numpy.typing import NDArray

from . import dicom_identity
from .geometry import Geometry
from .history import Step
from .overrides import Overrides, settled
from .record import Finish, Image, check_dtype
from .toolkits import ToolkitAdapter, described


def _writable_view(image: Any) -> NDArray:
    """SimpleITK's views are read-only since images may share their pixels. A new one does not."""
    interface = sitk.GetArrayViewFromImage(image).__array_interface__
    interface["data"] = interface["data"][0], False
    return np.asarray(SimpleNamespace(__array_interface__=interface, owner=image))


class _SitkAdapter(ToolkitAdapter):
    def default_threads(self) -> int:
        return sitk.ProcessObject.GetGlobalDefaultNumberOfThreads()

    def blank(self, result: Image, step: Step) -> tuple[NDArray, Finish]:
        source, count = self.source, self.components(result)
        was_vector = "vector" in source.GetPixelIDTypeAsString()
        is_vector = count > 1 or (was_vector and not step.method.makes_tensors)
        one_pixel = np.zeros((1, 1, count) if is_vector else (1, 1), result.dtype)
        pixel_id = sitk.GetImageFromArray(one_pixel, is_vector).GetPixelID()
        made = sitk.Image(source.GetSize(), pixel_id, count)
        made.CopyInformation(source)
        keys = source.GetMetaDataKeys() if step.method.keeps_metadata else ()
        given = {key: source.GetMetaData(key) for key in keys}
        for key, value in dicom_identity.renewed(given, step, result.spacing).items():
            # SimpleITK escapes bytes that are not UTF-8 on the way out, and refuses them back.
            made.SetMetaData(key, value.encode(errors="replace").decode())
        return _writable_view(made).reshape(result.array.shape), lambda: made


def record_of(image: Any, overrides: Overrides) -> Image:
    if not isinstance(image, sitk.Image):
        raise TypeError(f"expected a SimpleITK.Image, not {type(image).__name__}")
    if not image.GetNumberOfPixels():
        raise ValueError(f"the image is empty: its size is {image.GetSize()}")
    view = sitk.GetArrayViewFromImage(image)  # the adapter keeps its memory alive
    check_dtype(view.dtype, f"the image, of shape {view.shape},")
    geometry = Geometry.from_itk(image.GetSpacing(), image.GetOrigin(), image.GetDirection())
    adapter = _SitkAdapter(image, image.GetSize()[::-1], overrides.axes is None)
    return settled(described(view, geometry, adapter), overrides)
