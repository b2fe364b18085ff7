"""`denoise` on images with their own noise and a reference, beside peers tuned on that reference.

Each .npz file has `noisy`, and a `reference`: a long exposure, a mean of repeats or a full dose.
`window` is the first and last-but-one index along each axis of the part that counts, and `share`
the variance of the reference's own noise over that of `noisy`. `spacing` is optional, and the key
`colour` marks a last axis of colours. `bm` is the gain of BM3D or BM4D at its best sigma, if it has
been found before: that takes minutes for each image. The name up to the first _ is the kind.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

import itk_lbr

from .measure import header, row


class Plane(NamedTuple):
    name: str
    noisy: np.ndarray
    reference: np.ndarray
    window: tuple[slice, ...]
    share: float


def grey_planes(folder):
    """Yield the pairs in a folder that are 2D and grey."""
    for path in sorted(folder.glob("*.npz")):
        pair = np.load(path)
        if pair["noisy"].ndim == 2:
            images = (pair[key].astype(np.float32) for key in ("noisy", "reference"))
            window = tuple(slice(*ends) for ends in pair["window"])
            yield Plane(path.stem, *images, window, float(pair["share"]))


def gain(result, noisy, reference, share=0.0):
    """In dB over `noisy`."""
    noise = np.mean((noisy - reference) ** 2) / (1 + share)
    error = np.mean((result - reference) ** 2) - share * noise
    return float(10 * np.log10(noise / max(error, 1e-3 * noise)))


def block_matching(noisy, sigma, colour=False):
    import bm3d
    import bm4d

    if colour:
        return bm3d.bm3d_rgb(noisy, sigma)
    return (bm4d.bm4d if noisy.ndim == 3 else bm3d.bm3d)(noisy, sigma)


def _gains(pair):
    noisy, colour = pair["noisy"].astype(np.float32), "colour" in pair
    window, spacing = tuple(slice(*ends) for ends in pair["window"]), pair.get("spacing")

    def score(result):
        return gain(result[window], noisy[window], pair["reference"][window], pair["share"])

    ours = score(itk_lbr.denoise(noisy, spacing=spacing, channel_axis=-1 if colour else None))
    lengths = np.ones(noisy.ndim - colour) if spacing is None else spacing / spacing.min()
    widths = ([*(scale / lengths), *[0] * colour] for scale in np.geomspace(0.25, 6, 30))
    blur = max(score(ndimage.gaussian_filter(noisy, width)) for width in widths)
    if "bm" in pair:
        return ours, blur, float(pair["bm"])
    sigmas = (noisy - pair["reference"])[window].std() * np.geomspace(0.5, 4, 7)
    return ours, blur, max(score(block_matching(noisy, sigma, colour)) for sigma in sigmas)


def real(options):
    if not options.pairs:
        return print("Give --pairs.")
    found = {path.stem: _gains(dict(np.load(path))) for path in sorted(options.pairs.glob("*.npz"))}
    groups = {name: [gains] for name, gains in found.items()}
    for kind in (*sorted({name.split("_")[0] + "_" for name in found}), ""):
        groups[f"mean of {kind}*"] = [g for name, g in found.items() if name.startswith(kind)]
    header("image", "denoise: dB gained", "tuned Gaussian", "tuned BM3D or BM4D")
    for name, gains in groups.items():
        row(name, *(f"{value:.2f}" for value in np.mean(gains, axis=0)))
    return None
