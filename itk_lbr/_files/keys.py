"""The fields of DICOM and NIfTI that ITK leaves, as free keys, in NRRD and MetaImage headers."""

import re

from .._images import Image, dicom_identity
from .._images.history import KEY

_WITH = {
    "spacing": re.compile(
        r"ITK_original_spacing|pixdim\[[123]]|srow_[xyz]|qto_xyz|0028\|0030|0018\|0088|0020\|1041"
    ),
    "type": re.compile(r"datatype|bitpix|scl_slope|scl_inter|0028\|010[0-3]"),
}


def is_untrue(key: str, image: Image) -> bool:
    """Say whether a key must go. A DICOM writer would take the input's identity from some."""
    if key.lower() in dicom_identity.IDENTITY + dicom_identity.UNTRUE or key.startswith(KEY):
        return True
    return any(_WITH[change].fullmatch(key) for change in image.overridden & set(_WITH))
