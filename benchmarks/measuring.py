"""What `denoise` does to measurements: `python -m benchmarks.measuring --pairs FOLDER --pet FILE`.

Objects of a known size are added to real images with their own noise. What is kept of one is the
difference that it makes to the result. The images are the pairs that real_noise.py describes.
"""

import argparse
import itertools
import warnings
from pathlib import Path

import numpy as np
from scipy import ndimage

import itk_lbr

from .measure import header, row
from .real_noise import grey_planes

_STRENGTHS = 0.5, 1
_APART = 64  # pixels between the objects that are added
_SPOT_SCALE = 1.3  # in pixels: about that of a microscope's point spread function
_BAND_LIMIT = 0.2  # in cycles per pixel
_RINGS, _RING_THRESHOLD = 40, 1 / 7


def _add_objects(pair, profile, height_for):
    """Return an image of objects in the pair's window, and the box about each.

    `height_for` is given the noise in an object's surroundings.
    """
    noise, added, boxes = pair.noisy - pair.reference, np.zeros_like(pair.noisy), []
    noise -= ndimage.uniform_filter(noise, _APART // 2 + 1)  # the two may differ in brightness
    starts = (range(part.start, part.stop - _APART + 1, _APART) for part in pair.window)
    for corner in itertools.product(*starts):
        box = tuple(slice(start, start + _APART) for start in corner)
        added[box] = height_for(noise[box]) * profile
        boxes.append(box)
    return added, boxes


def _kept(pair, added, boxes, weights, strength):
    """Return the mean share that is kept of each object's sum under `weights`."""
    before, after = (itk_lbr.denoise(pair.noisy + k * added, strength=strength) for k in (0, 1))
    sums = np.array([[np.sum(weights * a[box]) for a in (after - before, added)] for box in boxes])
    return np.mean(np.divide(*sums[sums[:, 1] != 0].T))


def _distance():
    return np.hypot(*(np.indices((_APART, _APART)) - _APART // 2))


def lesions(options):
    """Detectability is a disc's contrast over the deviation of the noise's mean in such a disc."""
    header("detectability", "diameter", *(f"strength {s:g}: mean (least)" for s in _STRENGTHS))
    for detectability, diameter in itertools.product((3, 5, 8), (6, 15)):
        disc, shares = _distance() <= diameter / 2, []

        def height_for(noise, disc=disc, detectability=detectability):
            means = np.fft.irfft2(np.fft.rfft2(noise) * np.fft.rfft2(disc / disc.sum()))
            return detectability * means.std()

        for pair in grey_planes(options.pairs):
            objects = _add_objects(pair, ndimage.gaussian_filter(1.0 * disc, 0.7), height_for)
            shares.append([_kept(pair, *objects, disc, s) for s in _STRENGTHS])
        cells = (f"{np.mean(kept):.2f} ({min(kept):.2f})" for kept in np.transpose(shares))
        row(detectability, diameter, *cells)


def spots(options):
    header("peak over the noise", "sum kept", "peak kept")
    profile = np.exp(-0.5 * (_distance() / _SPOT_SCALE) ** 2)
    micrographs = [pair for pair in grey_planes(options.pairs) if pair.name.startswith("fl_")]
    for peak in 2, 3, 5, 10:
        shares = []
        for pair in micrographs:
            objects = _add_objects(pair, profile, lambda noise, peak=peak: peak * noise.std())
            apertures = _distance() <= 3 * _SPOT_SCALE, _distance() == 0
            shares.append([_kept(pair, *objects, aperture, 1) for aperture in apertures])
        row(peak, *(f"{share:.2f}" for share in np.mean(shares, 0)))


def texture(options):
    """The contrast of the co-occurrence matrix at one pixel, over that in the reference."""

    def contrast(image):
        return np.mean([np.mean(np.diff(image, axis=axis) ** 2) for axis in (0, 1)])

    header("image", "noisy", *(f"strength {s:g}" for s in _STRENGTHS))
    for pair in grey_planes(options.pairs):
        if pair.name.startswith("ct_"):
            results = (itk_lbr.denoise(pair.noisy, strength=s) for s in (0, *_STRENGTHS))
            true = contrast(pair.reference[pair.window])
            row(pair.name, *(f"{contrast(image[pair.window]) / true:.2f}" for image in results))


def pet(options):
    """Each file has `noisy` and `spacing`, and a tumour in its middle."""
    header("scan", "figure", "noisy", *(f"strength {s:g}" for s in _STRENGTHS))
    for path in options.pet:
        scan = np.load(path)
        noisy, middle = scan["noisy"], tuple(slice(n // 5, -(n // 5)) for n in scan["noisy"].shape)
        smooth = ndimage.gaussian_filter(noisy, 1)[middle]
        tumour = smooth > smooth.max() / 2
        results = [
            itk_lbr.denoise(noisy, spacing=scan["spacing"], strength=s)[middle][tumour]
            for s in (0, *_STRENGTHS)
        ]
        for figure in np.max, np.mean:
            row(path.stem, figure.__name__, *(f"{figure(values):.2f}" for values in results))


def _frequencies(shape):
    return np.hypot(*np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij"))


def _resolution(first, second):
    """Return the frequency at which the Fourier ring correlation first falls below 1/7."""
    taper = np.outer(*map(np.hanning, first.shape))
    a, b = (np.fft.fft2((image - image.mean()) * taper) for image in (first, second))
    rings = (2 * _RINGS * _frequencies(first.shape)).astype(int).ravel()
    ab, aa, bb = (
        np.bincount(rings, (x * y.conj()).real.ravel())[:_RINGS]
        for x, y in ((a, b), (a, a), (b, b))
    )
    below = np.append(ab / np.sqrt(aa * bb) < _RING_THRESHOLD, True)
    return np.argmax(below) / (2 * _RINGS)


def resolution(options):
    """The halves are a real reference, with all above 0.2 cycles per pixel removed, and noise."""
    rng, found = np.random.default_rng(0), []
    for pair in grey_planes(options.pairs):
        passed = _frequencies(pair.reference.shape) < _BAND_LIMIT
        scene = np.fft.ifft2(np.fft.fft2(pair.reference) * passed).real
        raw = [
            scene + (pair.noisy - pair.reference).std() * rng.normal(size=scene.shape) for _ in "ab"
        ]
        clean = [itk_lbr.denoise(half) for half in raw]
        found.append([_resolution(*raw), _resolution(clean[0], raw[1]), _resolution(*clean)])
    header("over the images", "both raw", "one denoised", "both denoised")
    for figure in np.median, np.max:
        row(figure.__name__, *(f"{value:.2f}" for value in figure(found, 0)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=Path, required=True, help="A folder of real images.")
    parser.add_argument("--pet", type=Path, nargs="+", default=[], help=pet.__doc__)
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for section in lesions, spots, texture, pet, resolution:
        print(f"\n## {section.__name__}\n", flush=True)
        section(options)
