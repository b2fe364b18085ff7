"""`denoise` beside its peers: `python -m benchmarks.denoising [SECTION...]`.

None of these images is among those that its constants were fitted on. PSNR is on a range of 1.
"""

import argparse
import itertools
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage import data, restoration

import itk_lbr

from .defects import defects
from .measure import best_of, header, row
from .phantoms import cells
from .real_noise import block_matching, real
from .series import events, repeats, series


def _psnr(result, clean, where=True):
    return float(-10 * np.log10(np.mean((result - clean) ** 2, where=where)))


def _noise(shape, width=0, seed=0):
    values = np.random.default_rng(seed).normal(size=shape)
    return ndimage.gaussian_filter(values, width) / ndimage.gaussian_filter(values, width).std()


def _volumes(folder):
    paths = sorted(folder.glob("*.npz")) if folder else []
    return {path.stem: np.load(path)["clean"] for path in paths}


def _pictures(folder):
    if folder:
        paths = sorted(folder.glob("*.png"))
        return {path.stem: np.asarray(Image.open(path).convert("L")) / 255 for path in paths}
    return {"moon": data.moon() / 255, "text": data.text() / 255, "clock": data.clock() / 255}


def _dipy(noisy, sigma):
    from dipy.denoise.nlmeans import nlmeans

    lifted = np.atleast_3d(noisy + 10)  # it takes magnitudes, which are never negative
    return nlmeans(lifted, float(sigma), rician=False).reshape(noisy.shape) - 10


def _scikit_image(noisy, sigma):
    sizes = {"patch_size": 3, "patch_distance": 3} if noisy.ndim == 3 else {"patch_size": 5}
    return restoration.denoise_nl_means(noisy, h=0.7 * sigma, sigma=sigma, **sizes)


def _itk(noisy, _):
    import SimpleITK as sitk

    image = sitk.GetImageFromArray(noisy)
    result = sitk.GradientAnisotropicDiffusion(image, 0.5 ** (noisy.ndim + 1), 1.0, 1, 12)
    return sitk.GetArrayFromImage(result)


PEERS = {
    "denoise": lambda noisy, _: itk_lbr.denoise(noisy),
    "BM4D or BM3D": block_matching,
    "DIPY's non-local means": _dipy,
    "scikit-image's": _scikit_image,
    "ITK's gradient diffusion": _itk,
}


def _against_peers(groups, sigmas, peers):
    """Mean PSNR and processor seconds for each group of images. The peers are told sigma."""
    header("images", "sigma", *(f"{name}: dB (s)" for name in peers))
    some = next(iter(groups.values()))[0]
    for name in peers:  # compile and load
        PEERS[name](_noise((32,) * some.ndim).astype(np.float32), 1)
    for sigma, (title, images) in itertools.product(sigmas, groups.items()):
        noisy = [(clean + sigma * _noise(clean.shape)).astype(np.float32) for clean in images]
        cells_ = []
        for name in peers:
            start = time.process_time()
            results = [PEERS[name](image, sigma) for image in noisy]
            spent = (time.process_time() - start) / len(images)
            cells_.append(f"{np.mean(list(map(_psnr, results, images))):.2f} ({spent:.2g})")
        row(title, sigma, *cells_)


def volumes(options):
    if groups := {name: [clean] for name, clean in _volumes(options.volumes).items()}:
        _against_peers(groups, options.sigmas or (0.08,), options.peers)


def pictures(options):
    images = list(_pictures(options.pictures).values())
    sigmas = options.sigmas or (15 / 255, 25 / 255, 50 / 255)
    _against_peers({f"{len(images)} pictures": images}, sigmas, options.peers)


def _real_noises(clean):
    """For each kind, the noisy image, the truth, and the pixels that count."""
    rng, shape = np.random.default_rng(0), clean.shape
    white = clean + 0.06 * _noise(shape)
    radius = np.linalg.norm(np.indices(shape).T / shape - 0.5, axis=-1).T
    field, hot, metal = radius < 0.45, rng.random(shape) < 3e-4, radius < 0.04
    half = rng.normal(size=[(n + 1) // 2 for n in shape])
    interpolated = ndimage.zoom(half, np.divide(shape, half.shape), order=3)
    return {
        "Poisson, peak 30": (rng.poisson(30 * clean) / 30, clean, True),
        "Poisson, peak 3": (rng.poisson(3 * clean) / 3, clean, True),
        "Rician": (np.hypot(white, 0.06 * _noise(shape, seed=1)), clean, True),
        "correlated over 0.6 pixels": (clean + 0.06 * _noise(shape, 0.6), clean, True),
        "correlated over 1 pixel": (clean + 0.06 * _noise(shape, 1), clean, True),
        "interpolated twofold": (clean + 0.06 * interpolated, clean, True),
        "fivefold ramp": (
            clean + _noise(shape) * np.linspace(0.025, 0.125, shape[-1]),
            clean,
            True,
        ),
        "three times the signal": (clean + 3 * clean.std() * _noise(shape), clean, True),
        "zero background": (white * field, clean * field, True),
        "padding of -30": (np.where(field, white, -30), clean, field),
        "hot pixels": (np.where(hot, 30, white), clean, ~hot),
        "metal": (np.where(metal, 20, white), clean, ~metal),
    }


def _tuned_ceed(noisy, score):
    """The best score that a search along each setting in turn finds."""
    grids = {
        "lambda_": 10 ** np.arange(-7, 1, 1 / 3),
        "diffusion_time": [0.3, 0.5, 0.8, 1.3, 2, 3, 5, 8, 13, 20],
        "feature_scale": [0.5, 1, 2, 4],
        "noise_scale": [0.5, 1, 2],
    }
    scores = {}

    def at(place):
        if place not in scores:
            settings = {name: grid[k] for (name, grid), k in zip(grids.items(), place, strict=True)}
            result = itk_lbr.coherence_enhancing_diffusion(noisy, enhancement="cEED", **settings)
            scores[place] = score(result)
        return scores[place]

    best = max(((k, 3, 1, 0) for k in range(2, 24, 3)), key=at)
    while True:
        start = best
        for axis, grid in enumerate(grids.values()):
            near = [k for k in (best[axis] - 1, best[axis], best[axis] + 1) if 0 <= k < len(grid)]
            best = max(((*best[:axis], k, *best[axis + 1 :]) for k in near), key=at)
        if best == start:
            return at(best)


def kinds(options):
    """The gain over cEED tuned against the truth, for each kind of noise."""
    images = {name: v[8:56, 8:56, 8:56] for name, v in _volumes(options.volumes).items()}
    images |= {name: p[:256, :256] for name, p in list(_pictures(options.pictures).items())[:3]}
    gains = {}
    for clean in images.values():
        for kind, (noisy, truth, where) in _real_noises(clean).items():
            noisy, score = noisy.astype(np.float32), partial(_psnr, clean=truth, where=where)
            gain = score(itk_lbr.denoise(noisy)) - _tuned_ceed(noisy, score)
            gains.setdefault(kind, []).append(f"{gain:+.1f}")
    header("noise", *images)
    for kind, found in gains.items():
        row(kind, *found)
    row("none: PSNR", *(_psnr(itk_lbr.denoise(clean), clean) for clean in images.values()))


def colours(options):
    """Together, and each by itself."""
    header("photograph", "together: dB", "apart")
    for path in sorted(options.colours.iterdir()) if options.colours else ():
        clean = np.asarray(Image.open(path).convert("RGB")) / 255
        noisy = (clean + 25 / 255 * _noise(clean.shape)).astype(np.float32)
        apart = np.stack([itk_lbr.denoise(noisy[..., k]) for k in range(3)], -1)
        results = itk_lbr.denoise(noisy, channel_axis=-1), apart
        row(path.stem, *(f"{_psnr(result, clean):.2f}" for result in results))


def cost(_):
    header("volume", "noise", "s", "times cEED at T = 2", "B/voxel")
    for side in 128, 192:
        clean = np.tile(cells((64, 64, 64), 104), (side // 64,) * 3)
        for kind, noisy in {
            "white": clean + 0.08 * _noise(clean.shape),
            "Poisson": np.random.default_rng(0).poisson(30 * clean) / 30,
            "correlated, padded": np.pad(
                (clean + 0.06 * _noise(clean.shape, 1))[8:-8, 8:-8, 8:-8], 8
            ),
        }.items():
            noisy = noisy.astype(np.float32)
            settings = {"enhancement": "cEED", "diffusion_time": 2, "lambda_": 0.02}
            ours = partial(itk_lbr.denoise, noisy)
            times = best_of(
                [ours, partial(itk_lbr.coherence_enhancing_diffusion, noisy, **settings)], 2
            )
            tracemalloc.start()
            ours()
            memory = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            row(f"{side}³", kind, times[0], times[0] / times[1], memory / noisy.size)


SECTIONS = {
    section.__name__: section
    for section in (real, defects, volumes, pictures, colours, kinds, series, events, repeats, cost)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"Of {', '.join(SECTIONS)}. Default: all.")
    add(
        "--volumes", type=Path, help="A folder of .npz files with the key `clean`, on a range of 1."
    )
    add("--pictures", type=Path, help="A folder of PNG files, such as Set12.")
    add("--colours", type=Path, help="A folder of colour photographs.")
    add("--pairs", type=Path, help="A folder of real images, as real_noise.py describes them.")
    add("--series", type=Path, nargs="+", default=[], help="Files, as series.py describes them.")
    add("--sigmas", type=float, nargs="+", help="Of the white noise.")
    add("--alone", dest="peers", action="store_const", const=["denoise"], default=list(PEERS))
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section {unknown.pop()}")
    for name in options.sections or SECTIONS:
        print(f"\n## {name}\n", flush=True)
        SECTIONS[name](options)
