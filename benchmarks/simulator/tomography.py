"""Instruments that reconstruct an image from its projections."""

import numba
import numpy as np
from scipy import fft, ndimage, special

from .exposure import Exposure
from .optics import MICROGRAPHS, detail, digitise, observe
from .randomness import filtered, frequencies


@numba.njit(cache=True, fastmath=True)
def _project(image, angles, rays):
    """Sums along parallel rays: (views, rays)."""
    sums = np.zeros((len(angles), rays), np.float32)
    for view, angle in enumerate(angles):
        cos, sin = np.cos(angle), np.sin(angle)
        for y in range(image.shape[0]):
            first = (y - image.shape[0] / 2) * sin - image.shape[1] / 2 * cos + rays / 2
            for x in range(image.shape[1]):
                sums[view, int(first + x * cos)] += image[y, x]
    return sums


@numba.njit(cache=True, fastmath=True)
def _back_project(views, angles, rows, columns):
    """From (views, rays, slices) to (rows, columns, slices)."""
    image = np.zeros((rows, columns, views.shape[2]), np.float32)
    for view, angle in enumerate(angles):
        cos, sin = np.cos(angle), np.sin(angle)
        for y in range(rows):
            first = (y - rows / 2) * sin - columns / 2 * cos + views.shape[1] / 2
            for x in range(columns):
                ray = int(first + x * cos)
                share = np.float32(first + x * cos - ray)
                for z in range(views.shape[2]):
                    near, far = views[view, ray, z], views[view, ray + 1, z]
                    image[y, x, z] += near + share * (far - near)
    return image


def _tomographic_noise(rng, density, cutoff):
    """The filtered back-projection of the noise in the projections of (slices, rows, columns)."""
    slices, rows, columns = density.shape
    angles = np.linspace(0, np.pi, max(rows, columns), endpoint=False)
    rays = int(np.hypot(rows, columns)) + 6
    paths = ndimage.gaussian_filter(_project(density.mean(0).clip(0, 3), angles, rays), 1.5)
    attenuation = rng.uniform(1, 7) * paths / (paths.max() or 1)
    views = np.exp(attenuation / 2)[..., None] * rng.white((len(angles), rays, slices))
    if rng.chance(0.5):  # a helical scan shares its projections between slices
        views = ndimage.gaussian_filter1d(views, rng.uniform(0.3, 1), 2)
    f = 2 * fft.rfftfreq(rays)
    window = np.exp(-((f / cutoff) ** rng.uniform(2, 5)))
    ramp = (f ** rng.uniform(0.5, 1) * window)[:, None]  # iterative methods leave it flatter
    views = fft.irfft(fft.rfft(views, axis=1) * ramp, rays, axis=1).astype("f4")
    return np.moveaxis(_back_project(views, angles, rows, columns), 2, 0)


def tomography(rng, scenes, shape):
    """CT: the noise is strongest and streakiest where the rays are most absorbed."""
    cutoff = rng.log_uniform(0.33, 1.4)
    shares = {"body": 7, "head": 2, "cells": 0.7, "bodies": 0.5}
    name, clean, spacing = observe(rng, scenes, shares, shape, rng.uniform(0.3, 0.5) / cutoff, 0.3)
    noise = _tomographic_noise(rng, clean.reshape(-1, *shape[-2:]), cutoff).reshape(shape)
    level = rng.log_uniform(0.025 if name == "head" else 0.006, 0.15)
    noise *= level / np.sqrt(np.average(noise**2, weights=clean + 1e-3))
    deviation = np.sqrt(ndimage.uniform_filter(noise**2, 11).clip(0))
    low = -0.024 if rng.chance(0.7) else -1e9
    pair = digitise(clean + noise, clean, deviation, 0.001, low)
    return Exposure("tomography", name, *pair, spacing)


def _tilt_series_noise(rng, shape, widest):
    """Back-project the noise of tilts up to `widest` radians, to (beam, tilt axis, across)."""
    depth, slices, columns = shape
    angles = np.linspace(-widest, widest, int(np.degrees(2 * widest) / rng.uniform(1, 4)) + 1)
    rays = int(np.hypot(depth, columns)) + 6
    along, across = 2 * abs(fft.fftfreq(rays))[:, None], 2 * fft.rfftfreq(slices)
    radius = np.hypot(along, across)
    # Weighted back-projection has the whole ramp, and iterative methods leave it flatter.
    response = (along + 1 / rays) ** (1 if rng.chance(0.45) else rng.uniform(0.2, 1))
    if rng.chance(0.6):  # a window of Hann's or Hamming's kind, with its own cut-off
        floor, cutoff = rng.uniform(0, 0.15), rng.uniform(0.7, 1.6)
        response = response * (floor + np.cos(np.pi / 2 * (along / cutoff).clip(0, 1)) ** 2)
    if rng.chance(0.35):  # dose weighting, or a low-pass filter
        response = response * np.exp(-0.5 * (radius / rng.log_uniform(0.35, 1.5)) ** 2)
    if rng.chance(0.55):  # the ice has a grain of its own, which the optics pass at low frequencies
        ice = rng.log_uniform(1, 12) / (1 + (radius / rng.log_uniform(0.12, 0.45)) ** 2) ** 1.5
        response = response * np.sqrt(1 + ice)
    views = fft.irfft2(fft.rfft2(rng.white((len(angles), rays, slices))) * response, (rays, slices))
    noise = _back_project(views.astype("f4"), angles, depth, columns).transpose(0, 2, 1)
    return noise / noise.std()


def tilt_series(rng, scenes, shape):
    """Electron tomography and tomosynthesis: a wedge of frequencies is missing, in noise too."""
    shares = MICROGRAPHS | {"membranes": 4, "texture": 0.3}
    name, clean, _ = observe(rng, scenes, shares, shape, rng.log_uniform(0.5, 2), 0)
    widest = np.radians(rng.uniform(40, 72))
    # A 2D image is a slice across the beam, or along it.
    solid = (
        shape if len(shape) == 3 else (1, *shape) if rng.chance(0.7) else (shape[0], 1, shape[1])
    )
    beam, _, across = frequencies(solid)
    measured = special.expit((across * np.tan(widest) - beam + 0.04) * 60)
    clean = filtered(clean.reshape(solid) - clean.mean(), measured).reshape(shape)
    sigma = detail(clean) * rng.log_uniform(0.5, 5)
    if rng.chance(0.15):
        name, clean = "nothing", 0 * clean
    noise = sigma * _tilt_series_noise(rng, solid, widest).reshape(shape)
    if rng.chance(0.3):
        noise += sigma * rng.uniform(0.1, 0.6) * rng.white(shape)
    clean = clean * rng.choice([-1, 1])
    return Exposure("tilt series", name, clean + noise, clean, (1.0,) * len(shape))
