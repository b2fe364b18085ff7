"""Redraw figures 2 to 8 of "Anisotropic Diffusion in ITK" (Mirebeau et al., 2014), and measure
what their captions claim. The parameters are the paper's. The inputs are generated, except for
NASA's photograph of Eileen Collins, which is in the public domain."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from scipy import ndimage
from skimage import data

from itk_lbr import coherence_enhancing_diffusion as enhance


def noisy(clean, sigma):
    return (clean + np.random.default_rng(0).normal(0, sigma, clean.shape)).astype(np.float32)


def panels(image, enhancements, **settings):
    return {"input": image} | {e: enhance(image, enhancement=e, **settings) for e in enhancements}


def compare(claim, results, measure, better, worse):
    print(
        f"{claim}: {better} {measure(results[better]):.4f}, {worse} {measure(results[worse]):.4f}"
    )


def figure_2():
    y, x = np.mgrid[-1:1:128j, -1:1:128j]
    clean = (np.hypot(x, y) < 0.75) & (abs(y) > 0.6 * x) & (np.hypot(x, y + 0.4) > 0.12)
    settings = {"diffusion_time": 20, "lambda_": 0.05, "noise_scale": 3}
    results = panels(noisy(clean, 0.2), ["cEED", "cCED", "Isotropic"], **settings)
    # Noise is what remains once the result for the clean image is taken away.
    still = panels(clean.astype(np.float32), ["cEED", "Isotropic"], **settings)
    left = {name: results[name] - still[name] for name in still}
    contours = ndimage.morphological_gradient(clean.astype(int), 5) > 0
    compare("noise along contours", left, lambda u: u[contours].std(), "cEED", "Isotropic")
    return results


def figure_3():
    ridges = np.random.default_rng(1).normal(size=(200, 200))
    y, x = np.mgrid[-1:1:200j, -1:1:200j]
    for _ in range(30):  # a band-pass filter grows ridges, with forks and endings, out of a whorl
        ridges += 0.25 * np.sin(64 * np.hypot(x, 0.75 * y) + 3 * np.arctan2(y, x - 0.4))
        ridges = np.tanh(
            6 * (ndimage.gaussian_filter(ridges, 1.4) - ndimage.gaussian_filter(ridges, 2.8))
        )
    image = noisy(0.5 + 0.35 * ridges, 0.15)
    return panels(image, ["cEED", "cCED", "Isotropic"], diffusion_time=20, lambda_=0.02)


def figure_4():
    z, y, x = np.mgrid[-1:1:96j, -1:1:96j, -1:1:96j]
    radius = np.sqrt((x / 0.75) ** 2 + (y / 0.9) ** 2 + (z / 0.8) ** 2)
    folds = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=x.shape), 3) > 0
    head = np.select([radius < 0.8, radius < 0.88, radius < 1], [0.35 + 0.3 * folds, 0.1, 1])
    results = panels(noisy(head, 0.1), ["cEED"], diffusion_time=5, lambda_=0.003)
    return {name: volume[48] for name, volume in results.items()}


def figure_5():
    """The paper gives no frequency: this one makes about four fronts."""
    radius = np.linalg.norm(np.mgrid[0:1:80j, 0:1:80j, 0:1:80j], axis=0)
    image = noisy(np.cos((2.2 * radius) ** 3), 0.5**0.5)
    settings = {"diffusion_time": 10, "lambda_": 0.02, "noise_scale": 4, "feature_scale": 10}
    return {name: 0.5 + u[:, :, 8] / 3 for name, u in panels(image, ["cCED"], **settings).items()}


def figure_6():
    image = noisy(data.astronaut()[20:212, 130:322] / 255, 0.03)
    settings = {"diffusion_time": 2, "lambda_": 0.003, "exponent": 4, "channel_axis": -1}
    return panels(image, ["cEED", "cCED", "Isotropic"], **settings)


def figure_7():
    y, x = np.mgrid[-1.3:1.3:50j, -1.3:1.3:50j]
    radius = np.hypot(x, y)[..., None]
    field = noisy(np.sign(radius - 1) * np.stack([-y, x], -1) / radius, 2**0.5)
    return panels(field, ["cEED"], diffusion_time=10, lambda_=0.05, channel_axis=-1)


def figure_8_corners():
    y, x = np.mgrid[:48, :48]
    triangle = ((y < 40) & (abs(x - 24) < 0.4 * (y - 6))).astype(np.float32)
    results = panels(triangle, ["cEED", "EED"], diffusion_time=5, lambda_=0.03)
    tips = [(6, 24), (39, 11), (39, 37)]
    corners = np.any([np.hypot(y - row, x - column) < 5 for row, column in tips], axis=0)
    compare("error at corners", results, lambda u: (u - triangle)[corners].std(), "cEED", "EED")
    return results


def figure_8_fronts():
    y, x = np.mgrid[:48, :48]
    fronts = 0.5 + 0.5 * np.sin(0.9 * (y + abs(x - 23.5)))
    results = panels(fronts, ["cCED", "CED"], diffusion_time=20, lambda_=0.05)
    compare("contrast where fronts meet", results, lambda u: u[8:-8, 22:26].std(), "cCED", "CED")
    return results


def show(axes, image):
    draw = partial(axes.imshow, cmap="gray", vmin=0, vmax=1)
    if image.shape[-1] == 2:
        norm = np.linalg.norm(image, axis=-1)
        draw(norm)
        axes.quiver(
            *np.mgrid[:50:2, :50:2][::-1],
            *(image / norm[..., None])[::2, ::2].transpose(2, 0, 1),
            color="red",
            angles="xy",
            pivot="middle",
        )
    else:
        draw(image.clip(0, 1))


for make in (
    figure_2,
    figure_3,
    figure_4,
    figure_5,
    figure_6,
    figure_7,
    figure_8_corners,
    figure_8_fronts,
):
    results = make()
    figure, row = plt.subplots(
        1, len(results), figsize=(3 * len(results), 3.3), layout="constrained"
    )
    for axes, (title, image) in zip(row, results.items(), strict=True):
        show(axes, image)
        axes.set_title(title)
        axes.set_axis_off()
    figure.savefig(f"{make.__name__}.png")
    plt.close(figure)
