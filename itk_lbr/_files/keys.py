"""The fields of DICOM and NIfTI that ITK leaves, as free keys, in NRRD and MetaImage headers."""

import re

from .._images import Image
from .._images.history import KEY

# A DICOM writer would take the input's UIDs, image type and range of values from these.
_ALWAYS = re.compile(r"(?i)0002\|0003|0008\|00[01]8|0020\|000e|0028\|010[6-9]")
_HISTORY = re.compile(KEY + r"_\d+")  # which is written anew
_WITH = {
    "spacing": re.compile(
        r"ITK_original_spacing|pixdim\[[123]]|srow_[xyz]|qto_xyz|0028\|0030|0018\|0088|0020\|1041"
    ),
    "type": re.compile(r"datatype|bitpix|scl_slope|scl_inter|0028\|010[0-3]"),
}


def is_untrue(key: str, image: Image) -> bool:
    patterns = [_ALWAYS, _HISTORY, *(_WITH[change] for change in image.overridden & set(_WITH))]
    return any(pattern.fullmatch(key) for pattern in patterns)
