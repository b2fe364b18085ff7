"""`denoise` across frames, beside itself frame by frame and DIPY's MP-PCA.

A series is a .npz file with `frames`, time first, of a scene that stays still, and their `spacing`.
Averaging over time wins on those, so read them together with the events.
"""

import time

import numpy as np

import itk_lbr

from .measure import header, row
from .real_noise import gain


def _ours(across_frames):
    def method(frames, spacing):
        axes = "T" + "ZYX"[4 - frames.ndim :]
        return itk_lbr.denoise(frames, axes=axes, spacing=spacing, across_frames=across_frames)

    return method


def _mp_pca(frames, _):
    from dipy.denoise.localpca import mppca

    last = np.moveaxis(frames, 0, -1)
    result = mppca(last if frames.ndim == 4 else last[:, :, None], patch_radius=2)
    return np.moveaxis(result.reshape(last.shape), -1, 0)


METHODS = {"across frames": _ours(True), "frame by frame": _ours(False), "MP-PCA": _mp_pca}


def _results(frames, spacing=None):
    """Each method's, and its processor seconds."""
    for method in METHODS.values():
        method(frames[(slice(4), *[slice(12)] * (frames.ndim - 1))], spacing)  # compile and load
        start = time.process_time()
        yield method(frames, spacing), time.process_time() - start


def series(options):
    """The gain on the even frames, against the mean of the odd ones."""
    header("series", *(f"{name}: dB gained (s)" for name in METHODS))
    for path in options.series:
        file = np.load(path)
        even, odd = (file["frames"][first::2].astype(np.float32) for first in (0, 1))
        cells = [
            f"{gain(result, even, odd.mean(0), 1 / len(odd)):.2f} ({seconds:.2g})"
            for result, seconds in _results(even, file["spacing"])
        ]
        row(path.stem, *cells)


def events(options):
    """A ball that blinks in 24 frames of a still volume, under white noise of 0.05."""
    if not options.volumes:
        return
    still = np.load(options.volumes / "mni.npz")["clean"][12:52, 12:52, 12:52]
    distance, on = np.linalg.norm(np.indices(still.shape) - 20, axis=0), np.arange(24) // 4 % 2 == 1
    header("radius, height", *(f"{name}: dB gained, share kept (s)" for name in METHODS))
    for radius, height in (3, 0.05), (3, 0.1), (5, 0.05), (1.5, 0.2):
        ball, cells = distance <= radius, []
        clean = still + height * ball * on[:, None, None, None]
        noisy = np.float32(clean + 0.05 * np.random.default_rng(0).normal(size=clean.shape))
        for result, seconds in _results(noisy):
            kept = (result[on][:, ball].mean() - result[~on][:, ball].mean()) / height
            cells.append(f"{gain(result, noisy, clean):.1f}, {kept:.2f} ({seconds:.2g})")
        row(f"{radius}, {height}", *cells)


def repeats(options):
    """Two frames as the shots, against the mean of the others. Gains are over the shots' mean."""
    header("series", "with repeat: dB gained", "their mean, denoised by itself")
    for path in options.series:
        file = np.load(path)
        (first, second, *others), spacing = file["frames"].astype(np.float32), file["spacing"]
        mean = (first + second) / 2
        results = (
            itk_lbr.denoise(first, repeat=second, spacing=spacing),
            itk_lbr.denoise(mean, spacing=spacing),
        )
        gains = (gain(result, mean, np.mean(others, 0), 2 / len(others)) for result in results)
        row(path.stem, *(f"{value:.2f}" for value in gains))
