"""What `denoise` says when its result is in doubt, and the repeats that it refuses."""

import numpy as np

from ..._noise import MISMATCHED, Noise
from ..._noise.drawings import may_be_sparse_labels
from ..._noise.tiles import Tiles
from .turns import Turns

_DOUBTFUL = 0.33  # the error to expect in the logarithm of the variance; it is mostly about 0.1
_NEXT_TO_NOTHING = 0.03  # removed, over the usual contrast between nearby pixels
_ANOTHER_SCENE = 4  # the size of the difference of two shots, over that of the noise in it


def check_repeat(tiles: Tiles, noises: list[Noise]) -> None:
    """Refuse a second shot whose difference from the first is not noise."""
    if tiles.pure is None:
        return
    within_tiles = tuple(range(2, tiles.pure.ndim))
    if np.ptp(tiles.pixels, within_tiles).any() and not np.ptp(tiles.pure, within_tiles).any():
        raise ValueError(
            "the repeat is the same image: it must be a second shot, with noise of its own"
        )
    if (mismatch := max(noise.mismatch for noise in noises)) > _ANOTHER_SCENE:
        raise ValueError(
            f"the repeat differs from the image by {mismatch:.0f} times their noise: it must show "
            "the same scene in the same place, so register it to the image first"
        )


def caution_about(noises: list[Noise], turns: Turns) -> str:
    """Say why the result is in doubt and what helps, or return an empty string."""
    advice = "give noise_sigma, or a mask of the region that matters"
    if max(noise.mismatch for noise in noises) > MISMATCHED:
        return (
            "the repeat differs from the image by more than noise, so their mean may be blurred: "
            "check that they are registered"
        )
    if any(noise.bands and may_be_sparse_labels(noise.bands.tiles) for noise in noises):
        return (
            "most pixels have one value, and the others were taken for single photons and spread "
            "out: if this is a label map or a drawing, do not denoise it"
        )
    if turns.removed < _NEXT_TO_NOTHING:
        return f"next to nothing was removed; if the image is noisy, {advice}"
    if turns.removed_more_than_noise:
        return (
            "what was removed does not look like the measured noise, so a faint pattern may be "
            "lost, or noise left as one; look at what was removed, and lower strength if it shows "
            "the specimen"
        )
    if max(noise.doubt for noise in noises) > _DOUBTFUL:
        return f"the noise is hard to tell from detail; look at what was removed, and {advice}"
    return ""
