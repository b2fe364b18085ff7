"""ITK images. Importing this module imports `itk`."""

from dataclasses import dataclass
from typing import Any

import itk
import numpy as np
from numpy.typing import NDArray

from . import dicom_identity
from .geometry import Geometry
from .history import Step
from .kinds import library_of
from .overrides import Overrides, settled
from .record import TENSOR, Finish, Image
from .toolkits import ToolkitAdapter, described

_SCALARS = ("UC", "US", "UI", "UL", "SS", "SI", "F", "D", "ULL")


def is_image_type(kind: Any) -> bool:
    return isinstance(kind, type) and kind in (*itk.Image.values(), *itk.VectorImage.values())


def dimension_of(image_type: Any) -> int:
    return itk.template(image_type)[1][1]


def pixel_of(image_type: Any) -> tuple[Any, Any]:
    """The template of an image's pixels (None for scalars), and the type of their components."""
    template, (pixel, _) = itk.template(image_type)
    if (image_type,) not in itk.PyBuffer.keys():  # noqa: SIM118 (not a dict)
        raise TypeError(
            f"the pixels of {image_type.__name__} are not supported: they must be real scalars, "
            "vectors or colours, and not complex"
        )
    if isinstance(pixel, type):
        return itk.template(pixel)[0], itk.template(pixel)[1][0]
    return (itk.VectorImage if template is itk.VectorImage else None), pixel


def supported_types() -> list[Any]:
    kinds = *itk.Image.values(), *itk.VectorImage.values()
    buffers = itk.PyBuffer.keys()
    return [kind for kind in kinds if (kind,) in buffers and dimension_of(kind) in (2, 3)]


def dtype_of(image_type: Any) -> np.dtype:
    return np.dtype(pixel_of(image_type)[1].dtype)


def holds_tensors(image_type: Any) -> bool:
    return pixel_of(image_type)[0] is itk.SymmetricSecondRankTensor


def tensor_type(dimension: int) -> Any:
    """Double precision, the only one for which ITK's own tensor filters are wrapped."""
    return itk.Image[itk.SymmetricSecondRankTensor[itk.D, dimension], dimension]


def _retyped(image_type: Any, dtype: np.dtype, channels: int) -> Any:
    """The nearest wrapped image type with components of `dtype`."""
    if dtype == dtype_of(image_type):
        return image_type
    template, dimension = pixel_of(image_type)[0], dimension_of(image_type)
    for component in (getattr(itk, name) for name in _SCALARS):
        if component.dtype != dtype:
            continue
        if template is None:
            return itk.Image[component, dimension]
        vector = itk.CovariantVector if template is itk.CovariantVector else itk.Vector
        if template is not itk.VectorImage and component is itk.F and channels in (2, 3, 4):
            return itk.Image[vector[component, channels], dimension]
        if (component, dimension) in itk.VectorImage.keys():  # noqa: SIM118
            return itk.VectorImage[component, dimension]
    raise TypeError(f"itk has no image like {image_type.__name__} with pixels of type {dtype}")


def _map_type(result: Image, count: int, dimension: int) -> Any:
    """Return the type for a map of `count` floating-point components, or of colours."""
    component = itk.F if result.dtype == np.float32 else itk.D
    try:
        if result.pixel_kind == "rgb":
            return itk.Image[itk.RGBPixel[itk.UC], dimension]
        if count == 1:
            return itk.Image[component, dimension]
        if component is itk.F:
            return itk.Image[itk.Vector[component, count], dimension]
        return itk.VectorImage[component, dimension]
    except (KeyError, TypeError):
        raise TypeError(f"itk has no {dimension}D image type for this map: pass an array") from None


def stand_in_for(image: Any) -> Any:
    """An image with the same pixels, geometry and metadata, and no source."""
    result = type(image).__New_orig__()
    result.Graft(image)
    result.SetMetaDataDictionary(image.GetMetaDataDictionary())
    return result


def pass_metadata(image: Any, result: Any, step: Step) -> None:
    """Give `result` what it should have of the image's."""
    given = (
        image.GetMetaDataDictionary() if step.method.keeps_metadata else itk.MetaDataDictionary()
    )
    result.SetMetaDataDictionary(given)
    own = result.GetMetaDataDictionary()  # a copy, from its first change on
    changes = dicom_identity.changes(given.GetKeys(), given.__getitem__, step, image.GetSpacing())
    for key, value in changes.items():
        own.Erase(key)
        if value is not None:
            own[key] = value


def _without_pixels(image_type: Any, source: Any) -> Any:
    result = image_type.__New_orig__()
    result.CopyInformation(source)
    result.SetRegions(source.GetLargestPossibleRegion())
    result.SetMetaDataDictionary(source.GetMetaDataDictionary())
    return result


@dataclass(frozen=True)
class _ItkAdapter(ToolkitAdapter):
    """Its source has no pixels, so that it can outlast a run without holding the input's memory."""

    output_type: Any  # if the user has named one

    def default_threads(self) -> int:
        return itk.MultiThreaderBase.GetGlobalDefaultNumberOfThreads()

    def time_as_space(self, image: Image, for_drop_in: bool) -> Image:
        volume = super().time_as_space(image, False)
        if for_drop_in and self.assumes_time and volume.series_shape:
            raise ValueError(
                f"the image must be 2D or 3D, but its shape is {self.shape}, and ITK's filter "
                'would smooth across time. To go frame by frame, call the function with axes="TZYX"'
            )
        return volume

    def _type_for(self, result: Image, count: int) -> Any:
        named = self.output_type
        if (
            result.header is not None
        ):  # it has been filtered, and is no new image of tensors, nor a map
            return named or _retyped(type(self.source), result.dtype, count)
        if result.pixel_kind != TENSOR:
            return _map_type(result, count, len(self.shape))
        if result.series_shape:
            raise TypeError("itk has no image type for the tensors of a series: pass an array")
        return named if named and holds_tensors(named) else tensor_type(len(self.shape))

    def blank(self, result: Image, step: Step) -> tuple[NDArray, Finish]:
        count = self.components(result)
        made = _without_pixels(self._type_for(result, count), self.source)
        pass_metadata(self.source, made, step)
        made.SetNumberOfComponentsPerPixel(count)
        if made.GetNumberOfComponentsPerPixel() != count:
            raise TypeError(f"{type(made).__name__} cannot hold {count} components per pixel")
        made.Allocate()
        return np.asarray(itk.array_view_from_image(made)).reshape(result.array.shape), lambda: made


def record_of(image: Any, overrides: Overrides, output_type: Any) -> Image:
    """Bring the image up to date, and return its record."""
    if not is_image_type(type(image)):
        raise TypeError(f"expected an itk.Image or itk.VectorImage, not {type(image).__name__}")
    template = pixel_of(type(image))[0]
    image.UpdateOutputInformation()
    region = image.GetLargestPossibleRegion()
    if not region.GetNumberOfPixels():
        raise ValueError(f"the image is empty: its size is {tuple(region.GetSize())}")
    image.SetRequestedRegionToLargestPossibleRegion()
    image.Update()
    if image.GetBufferedRegion() != region or image.GetBufferPointer() is None:
        raise ValueError(
            "the image does not hold all its pixels: allocate it, or keep a reference to the "
            "filter that makes it"
        )
    stand_in = stand_in_for(image)  # reading it cannot set the pipeline off again
    corner = tuple(image.TransformIndexToPhysicalPoint(region.GetIndex()))
    direction = itk.array_from_matrix(image.GetDirection())
    source, shape = _without_pixels(type(image), image), tuple(region.GetSize())[::-1]
    record = described(
        np.asarray(itk.array_view_from_image(stand_in)),
        Geometry.from_itk(tuple(image.GetSpacing()), corner, direction),
        _ItkAdapter(source, shape, overrides.axes is None, output_type),
        header=(image, stand_in),  # they keep the pixels alive, and any array that those are in
        pixel_kind=TENSOR if template is itk.SymmetricSecondRankTensor else "vector",
        has_alpha=template is itk.RGBAPixel,
    )
    return settled(record, overrides)


def template_types(key: Any) -> tuple[Any, Any]:
    """The input type and the output type, or None, that `Filter[key]` or `ttype=key` names."""
    types = list(key) if isinstance(key, tuple | list) else [key]
    if len(types) == 2 and (types[1] is itk.F or types[1] is itk.D):
        types.pop()  # ITK's LBR filters name their precision here; ours follows the pixel type
    if len(types) not in (1, 2) or not all(map(is_image_type, types)):
        raise TypeError(f"expected an ITK image type, or an input and an output type, not {key!r}")
    if dimension_of(types[0]) != dimension_of(types[-1]):
        raise TypeError(f"{types[0].__name__} and {types[1].__name__} differ in dimension")
    for image_type in types:
        pixel_of(image_type)
    return types[0], types[1] if len(types) == 2 else None


def template_options(image: Any, key: Any) -> dict[str, Any]:
    """The keywords that ITK's `ttype=key` stands for."""
    input_type, output_type = template_types(key)
    options: dict[str, Any] = {"dtype": dtype_of(output_type)} if output_type else {}
    if library_of(image) not in ("itk", "SimpleITK"):
        template = pixel_of(input_type)[0]
        if np.ndim(image) != dimension_of(input_type) + bool(template):
            raise TypeError(f"an array of shape {np.shape(image)} is no {input_type.__name__}")
        if template:
            options |= {"channel_axis": -1, "has_alpha": template is itk.RGBAPixel}
    return options
