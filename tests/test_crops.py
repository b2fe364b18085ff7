"""The part of a series that a preview filters."""

import numpy as np
import pytest

from itk_lbr._engine.crops import Crop
from itk_lbr._images import wrap
from itk_lbr._methods.denoising import Denoising


def crop_of(frames, side, centre):
    image = wrap(np.broadcast_to(np.uint8(0), (*frames, side, side)), axes="T" * len(frames) + "YX")
    visible = dict.fromkeys([len(frames), len(frames) + 1], slice(0, side))
    return Crop.of(image, Denoising(across_frames=True), [*centre, side // 2, side // 2], visible)


@pytest.mark.parametrize(
    "frames, centre, spans, is_exact",
    [
        ((300,), [149], [(120, 150)], True),
        ((300,), [150], [(150, 180)], True),
        ((4, 10), [3, 2], [(2, 4), (0, 10)], True),
        ((3, 20), [1, 12], [(1, 2), (10, 20)], False),  # the window goes on in the next row
    ],
)
def test_across_frames_it_is_the_window_of_the_current_frame(frames, centre, spans, is_exact):
    crop = crop_of(frames, 64, centre)
    assert [(span.start, span.stop) for span in crop.filtered[:-2]] == spans
    assert crop.is_exact == is_exact


def test_a_long_movie_leaves_room_for_much_of_each_frame():
    crop = crop_of((300,), 512, [0])
    assert not crop.is_exact and crop.shown[1].stop - crop.shown[1].start > 300
