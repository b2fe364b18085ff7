"""The specimen's scale in a microscope's own tags. The resolution tags are then its screen's."""

import contextlib
from typing import Any

from ...._images.geometry import Geometry, Size, length_unit

_GATAN_UNITS, _GATAN_SIZES = 65003, 65009  # the tags for x; those for y and z follow
_ZEISS_WIDTH = 1024  # a Zeiss SEM's unnamed pixel size is that of an image this wide


def _fei(file: Any) -> list[Size]:
    fields = file.fei_metadata
    if "Scan" in fields:
        return [(fields["Scan"][name], "m") for name in ("PixelWidth", "PixelHeight")]
    return [(fields["IRBeam"]["HFW"] / fields["Image"]["ResolutionX"], "m")]  # a navigation camera


def _zeiss_sem(file: Any) -> list[Size]:
    fields = file.sem_metadata
    if len(fields[""]) > 3:  # it has more digits than the named ones
        return [(fields[""][3] * _ZEISS_WIDTH / file.pages.first.imagewidth, "m")]
    return [(fields.get("ap_image_pixel_size") or fields["ap_pixel_size"])[1:]]


def _gatan(file: Any) -> list[Size]:
    """A diffraction pattern's unit, 1/nm, is no length."""
    tags = file.pages.first.tags
    return [(tags.valueof(_GATAN_SIZES + k), tags.valueof(_GATAN_UNITS + k)) for k in range(3)]


def _olympus(file: Any) -> list[Size]:
    return [(file.sis_metadata[f"pixelsize{axis}"], "m") for axis in "xy"]


def _tvips(file: Any) -> list[Size]:
    return [(file.tvips_metadata[f"PixelSize{axis}"], "nm") for axis in "XY"]


def _micro_manager(file: Any) -> list[Size]:
    size = file.pages.first.tags.valueof("MicroManagerMetadata")["PixelSizeUm"]
    step = file.micromanager_metadata["Summary"].get("z-step_um")
    return [(size, "um"), (size, "um"), (step, "um")]


def geometry_of(file: Any) -> Geometry | None:
    if file.is_lsm:
        sizes = [(1e6 * file.lsm_metadata[f"VoxelSize{axis}"], "um") for axis in "XYZ"]
        return Geometry.from_sizes(sizes, file.lsm_metadata.get("TimeIntervall") or None)
    for sizes_in in _fei, _zeiss_sem, _gatan, _olympus, _tvips, _micro_manager:
        with contextlib.suppress(LookupError, TypeError, ValueError):  # it is not this vendor's
            found = sizes_in(file)
            if found[0][0] and length_unit(found[0][1]):
                geometry = Geometry.from_sizes([*found, (None, None)])
                return geometry.to("nm") if geometry.unit == "m" else geometry
    return None
