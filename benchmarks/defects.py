"""What a defect in one place costs `denoise` in the rest of a real image."""

import numpy as np
from scipy import ndimage

import itk_lbr

from .measure import header, row
from .real_noise import gain, grey_planes

_MARGIN = 3  # pixels around a defect that do not count


def _defects(pair, rng):
    """Yield each defect's name, and the image with it."""
    noisy, sigma = pair.noisy, (pair.noisy - pair.reference)[pair.window].std()
    y, x = np.indices(noisy.shape)
    top, left = (rng.integers(part.start + 8, part.stop - 8) for part in pair.window)
    distance = np.hypot(y - top, x - left)
    yield "One hot pixel", np.where(distance == 0, noisy + 5000 * sigma, noisy)
    for name, height in ("hot", 500), ("cold", -100):
        yield f"0.3% {name} pixels", noisy + height * sigma * (rng.random(noisy.shape) < 0.003)
    yield "A hot column", noisy + 200 * sigma * (x == left)
    bar = (abs(y - top) <= 2) & (abs(x - left) <= 40)
    yield "A scale bar", np.where(bar, noisy.max() + 200 * sigma, noisy)
    yield "A bead", noisy + 2000 * sigma * np.exp(-0.5 * (distance / 1.5) ** 2)
    yield "A blank first row", np.where(y == 0, noisy.min() - 100 * sigma, noisy)


def defects(options):
    if not options.pairs:
        return print("Give --pairs.")
    losses, rng = {}, np.random.default_rng(0)
    for pair in grey_planes(options.pairs):
        plain = itk_lbr.denoise(pair.noisy)
        for name, image in _defects(pair, rng):
            spoiled = abs(image - pair.noisy) > 0.01 * pair.noisy.std()
            counts = ~ndimage.binary_dilation(spoiled, iterations=_MARGIN)[pair.window]
            noisy, reference, *results = (
                values[pair.window][counts]
                for values in (
                    pair.noisy,
                    pair.reference,
                    plain,
                    itk_lbr.denoise(np.float32(image)),
                )
            )
            before, after = (gain(result, noisy, reference, pair.share) for result in results)
            losses.setdefault(name, []).append(before - after)
    header("defect", "dB lost: mean", "worst")
    for name, found in losses.items():
        row(name, f"{np.mean(found):.2f}", f"{max(found):.2f}")
    return None
