"""How well the filters do their jobs."""

import itertools
import tracemalloc
from functools import partial

import numpy as np
from scipy import ndimage, optimize, spatial
from skimage import data

import itk_lbr

from .measure import header, row, seconds
from .workloads import noise


def _psnr(result, clean):
    return float(-10 * np.log10(np.mean((result - clean) ** 2)))


def psnr():
    """The drop-in before and after `SetEnhancement("cEED")`, at noise 0.1 on a range of 1."""
    images = {
        "camera": data.camera() / 255,
        "Shepp-Logan": data.shepp_logan_phantom(),
        "brick": data.brick() / 255,
        "coins": data.coins() / 255,
        "astronaut": data.astronaut().mean(-1) / 255,
    }
    grid = list(
        itertools.product(
            [3, 5, 7, 10, 14, 20, 28, 40, 56, 80], [0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5]
        )
    )
    header(
        "image",
        "10 iterations, conductance 1",
        "5, 3 (SimpleITK's defaults)",
        "each at its best",
        "with the LBR filter's own parameters",
    )
    for name, clean in images.items():
        noisy = (clean + noise(clean.shape, 0.1)).astype(np.float32)

        def score(enhancement, iterations, conductance, noisy=noisy, clean=clean):
            result = itk_lbr.gradient_anisotropic_diffusion(
                noisy,
                enhancement=enhancement,
                number_of_iterations=iterations,
                conductance_parameter=conductance,
            )
            return _psnr(result, clean)

        pairs = [
            [
                max(score(enhancement, *setting) for setting in settings)
                for enhancement in (None, "cEED")
            ]
            for settings in ([(10, 1)], [(5, 3)], grid)
        ]
        enhance = partial(itk_lbr.coherence_enhancing_diffusion, noisy, enhancement="cEED")
        free = max(
            _psnr(enhance(diffusion_time=t, lambda_=c, noise_scale=s, feature_scale=f), clean)
            for t, c, s, f in itertools.product(
                [1, 1.5, 2.5, 4, 7], [0.005, 0.01, 0.02, 0.04, 0.08, 0.15], [0.5, 1], [0.5, 1, 2, 4]
            )
        )
        pairs.append([pairs[-1][0], free])
        row(
            name,
            *(f"{before:.1f} → {after:.1f} ({after - before:+.1f})" for before, after in pairs),
        )


def membranes(shape, cells):
    """Bright walls between the cells of a Voronoi diagram."""
    centres = np.random.default_rng(0).random((cells, 3)) * shape
    distances = spatial.KDTree(centres).query(np.indices(shape).reshape(3, -1).T, 2)[0]
    return np.exp(-(np.diff(distances).reshape(shape) ** 2) / 18).astype(np.float32)


def edge_score(image, clean):
    """The share of the clean image's strongest fifth of gradients found among the image's own."""

    def edges(u):
        size = ndimage.generic_gradient_magnitude(u, ndimage.sobel)
        return size > np.quantile(size, 0.8)

    return float(edges(image)[edges(clean)].mean())


def family():
    clean = membranes((94, 200, 200), 60)
    noisy = clean + noise(clean.shape, 0.4)
    itk_lbr.diamond_cell_diffusion(noisy[:9, :9, :9])
    header("diamond cell, 200×200×94 membranes", "edges found, %", "s", "B/voxel")
    row("noisy input", 100 * edge_score(noisy, clean), "", "")
    for name, step in ("three steps of 0.1 (the defaults)", 0.1), ("three steps of 1", 1):
        run = partial(
            itk_lbr.diamond_cell_diffusion, noisy, diffusion_time=3 * step, time_step=step
        )
        time = seconds(run)
        tracemalloc.start()
        result, memory = run(), tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row(name, 100 * edge_score(result, clean), time, memory / noisy.size)

    print()
    header(
        "tube of radius, noise 0.2",
        "contrast to noise: input",
        "drop-in",
        "vessel-enhancing",
        "width, %: drop-in",
        "vessel-enhancing",
    )
    for radius in 1.2, 2, 3:
        row(radius, *_tube_scores(radius))


def _tube_scores(radius):
    """Both filters run to a diffusion time of 0.5."""
    x = np.moveaxis(np.indices((64,) * 3), 0, -1) - 31.5
    distance = np.linalg.norm(np.cross(x, np.array([2, 3, 6]) / 7), axis=-1)

    def profile(r, height, sigma):
        return height * np.exp(-(r**2) / (2 * sigma**2))

    noisy = (profile(distance, 1, radius) + noise(distance.shape, 0.2)).astype(np.float32)
    results = [
        itk_lbr.gradient_anisotropic_diffusion(noisy, number_of_iterations=8),
        itk_lbr.vessel_enhancing_diffusion(noisy),
    ]
    core, near = distance < radius / 2, distance < 5 * radius
    ratios = [float((u[core].mean() - u[~near].mean()) / u[~near].std()) for u in [noisy, *results]]
    widths = [
        optimize.curve_fit(profile, distance[near], u[near], (1, radius))[0][1] for u in results
    ]
    return *ratios, *(100 * width / radius for width in widths)
