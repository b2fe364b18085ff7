"""nibabel's images, for the functions and for the formats that are read through nibabel."""

import dataclasses
from typing import Any

import numpy as np
from numpy.lib import recfunctions
from numpy.typing import NDArray

from .geometry import RAS, Geometry, seconds
from .history import History, Step, found_in, joined
from .record import TENSOR, Adapter, Image, check_dtype

UNITS: dict[str | None, str] = {"m": "meter", "mm": "mm", "um": "micron"}  # in nibabel's words
COLOURS = {3: "rgb", 4: "rgba"}
OTHER_TRIANGLE = [0, 1, 3, 2, 4, 5]  # NIfTI stores a tensor's lower one, and ITK the upper

_SYMMETRIC_MATRIX, _DISPLACEMENTS, _VECTORS = 1005, 1006, 1007  # NIfTI's intent codes
_COMMENT = 6  # its code for an extension of plain text
_LENGTHS = {1: "m", 3: "um"}  # by its codes for units
_TIMES = {16: "ms", 24: "us", 32: "Hz", 40: "ppm", 48: "rad/s"}  # a spectrum has no time step


def _is_nifti(fields: Any) -> bool:
    return hasattr(fields, "get_intent")


def _means(fields: Any, intent: int, *counts: int) -> bool:
    """Say whether a header has this intent, and one of these numbers of components."""
    has_count = fields.get_data_shape()[4:] in [(count,) for count in counts]
    return has_count and _is_nifti(fields) and fields["intent_code"] == intent


def as_in_itk(values: NDArray, fields: Any) -> NDArray:
    """Put tensors in ITK's order and displacements in its frame, or else put them back."""
    if _means(fields, _SYMMETRIC_MATRIX, 6):
        return values.T[OTHER_TRIANGLE].T
    if _means(fields, _DISPLACEMENTS, 3):
        return values * np.array([-1, -1, 1], np.int8)
    return values


def _comments(fields: Any) -> list[Any]:
    return [e for e in getattr(fields, "extensions", ()) if e.get_code() == _COMMENT]


def set_history(fields: Any, history: History) -> None:
    """Give a NIfTI header a comment with the history. Other headers have no place for one."""
    import nibabel

    if history and _is_nifti(fields):
        earlier = [e for e in _comments(fields) if e.get_content().startswith(b"itk-lbr ")]
        comment = nibabel.nifti1.Nifti1Extension(_COMMENT, joined(history).encode())
        kept = [e for e in fields.extensions if e not in earlier]
        fields.extensions = nibabel.nifti1.Nifti1Extensions([*kept, comment])


def as_colours(array: NDArray) -> NDArray:
    """Return bytes with their colours last as NIfTI's structured pixels."""
    if array.dtype != np.uint8:
        raise TypeError(f"NIfTI's colours are bytes, and cannot be {array.dtype}")
    colours = np.dtype([(name, "u1") for name in "RGBA"[: array.shape[-1]]])
    return np.ascontiguousarray(array).view(colours)[..., 0]


def _affine(source: Any) -> NDArray:
    """Return the affine, which for NIfTI without a transform is ITK's: it only scales."""
    fields = source.header
    if _is_nifti(fields) and not (fields["sform_code"] or fields["qform_code"]):
        return RAS @ np.diag([*np.abs(fields["pixdim"][1:4]), 1])
    return fields.get_best_affine() if source.affine is None else source.affine


def _geometry(source: Any, axes: str) -> Geometry:
    fields, length, time = source.header, "mm", "ms" if "MGH" in type(source).__name__ else "s"
    zooms = dict(zip(axes, map(float, fields.get_zooms()), strict=False))
    if _is_nifti(fields):
        codes = int(fields["xyzt_units"])
        length, time = _LENGTHS.get(codes & 0o07, length), _TIMES.get(codes & 0o70, time)
    steps = [abs(zooms.get(letter, np.nan)) for letter in "XYZ"]
    geometry = Geometry.from_affine(RAS @ _affine(source), length, steps)
    return geometry.replace(interval=seconds(zooms.get("T"), time))


@dataclasses.dataclass(frozen=True)
class _NibabelAdapter(Adapter):
    source: Any
    memory_order = "F"

    def _derived(self, result: Image) -> Any:
        """Return tensors or a map, which have only the source's place."""
        import nibabel

        values, d = result.array, len(result.space)
        intent: tuple[int, tuple[int, ...]] | None = None
        if result.pixel_kind == "rgb":
            values = as_colours(values)
        elif result.pixel_kind == TENSOR:
            values, intent = result.arranged("XYZTC"), (_SYMMETRIC_MATRIX, (d,))
            values = values[..., OTHER_TRIANGLE] if d == 3 else values
        elif result.size("C") > 1:
            values, intent = result.arranged("XYZTC"), (_VECTORS, ())
        made = nibabel.Nifti1Image(values, _affine(self.source))
        if intent:
            made.header.set_intent(*intent)
        made.header.set_xyzt_units(UNITS.get(result.geometry.unit))
        set_history(made.header, result.history)
        return made

    def present(self, result: Image, step: Step) -> Any:
        if step.method.makes_tensors:
            return self._derived(result)
        source, array = self.source, as_in_itk(result.array, self.source.header)
        if result.axes.endswith("S") and source.get_data_dtype().names:
            array = as_colours(array)
        made = type(source)(array, source.affine, source.header, dict(source.extra))
        if "type" in result.overridden:
            made.set_data_dtype(array.dtype)
        set_history(made.header, result.history)
        return made


def _described(source: Any, values: NDArray) -> Image:
    """Return the record of an image with these `values`, which are in nibabel's order: x first."""
    has_time_first = values.ndim == 4 and type(source).__name__.startswith("Minc")
    axes, kind = "TXYZ" if has_time_first else "XYZTCUV"[: values.ndim], "vector"
    if values.dtype.names:
        values = recfunctions.structured_to_unstructured(values)
        axes, kind = axes + "S", COLOURS[values.shape[-1]]
    elif _means(source.header, _SYMMETRIC_MATRIX, 3, 6):
        kind = TENSOR
    values, geometry = as_in_itk(values, source.header), _geometry(source, axes)
    history = found_in(*(comment.get_content() for comment in _comments(source.header)))
    image = Image(values, axes, geometry, pixel_kind=kind, has_alpha=kind == "rgba", from_x=True)
    return image.replace(history=history)


def as_in_a_file(source: Any, values: NDArray) -> Image:
    """Return the record with its axes in the order of storage, from the slowest on."""
    image = _described(source, values)
    order = [*reversed(range(values.ndim)), *range(values.ndim, image.array.ndim)]
    return image.replace(
        array=image.array.transpose(order), axes="".join(image.axes[k] for k in order)
    )


def record_of(source: Any) -> Image:
    if type(source).__name__ == "EcatImage":  # nibabel cannot make one from new pixels alone
        raise TypeError(
            "an ECAT image cannot hold a result: pass nibabel.Nifti1Image(image.get_fdata(), "
            "image.affine) instead"
        )
    image = _described(source, np.asarray(source.dataobj))
    check_dtype(image.dtype, f"the image, of shape {image.array.shape},")
    return image.replace(adapter=_NibabelAdapter(source))
