"""Instruments: each takes a scene, blurs it and adds its own kind of noise."""

import io

import numpy as np
from PIL import Image
from scipy import ndimage, special

from .exposure import Exposure
from .optics import (
    ANYTHING,
    MICROGRAPHS,
    clipped_mean,
    detail,
    digitise,
    grain,
    observe,
    unit_power,
)
from .randomness import filtered, frequencies, standard
from .scenes import outline
from .tomography import tilt_series, tomography


def white(rng, scenes, shape):
    """Even, white noise on any scene, from none to much more than the signal."""
    blur = 0 if rng.chance(0.7) else rng.log_uniform(0.4, 3)
    name, clean, spacing = observe(rng, scenes, ANYTHING[len(shape)], shape, blur, 0.1)
    if name in ("photograph", "brain", "head"):  # well above their own noise
        sigma = rng.log_uniform(0.035, 0.25) if rng.chance(0.75) else rng.log_uniform(0.012, 0.6)
        sigma *= 2.5 if name == "head" else 1
    else:
        sigma = detail(clean) * rng.log_uniform(*((0.25, 5) if rng.chance(0.85) else (1e-3, 0.3)))
    if rng.chance(0.1):
        sigma = sigma * rng.shading(shape, rng.uniform(0.1, 0.6))
    return Exposure("white", name, clean + sigma * rng.white(shape), clean, spacing)


def correlated(rng, scenes, shape):
    """Images that were filtered or resampled, and reconstructions such as PET."""
    blur = 0 if rng.chance(0.5) else rng.log_uniform(0.4, 2.5)
    name, clean, spacing = observe(rng, scenes, ANYTHING[len(shape)], shape, blur)
    response, sigma = grain(rng, shape), max(detail(clean) * rng.log_uniform(0.12, 2), 0.012)
    if rng.chance(0.4):
        sigma = sigma * np.sqrt((clean + rng.log_uniform(0.003, 0.3)) / (clean.mean() + 0.1))
    noise = filtered(sigma * rng.white(shape), unit_power(response))
    if rng.chance(0.6):
        clean = filtered(clean, response)
    if rng.chance(0.25):
        noise += noise.std() * rng.log_uniform(0.02, 0.5) * rng.white(shape)
    low = 0 if rng.chance(0.15) else -1e9
    step = noise.std() / rng.log_uniform(2, 3000)
    pair = digitise(clean + noise, clean, sigma, step, low)
    return Exposure("correlated", name, *pair, spacing)


def photons(rng, scenes, shape):
    """Cameras and photomultipliers: counts with a gain, an offset, read noise and clipping."""
    shares = MICROGRAPHS | {"brain": 0.7, "photograph": 1.2 * (len(shape) == 2)}
    blur = 0 if rng.chance(0.3) else rng.log_uniform(0.5, 3)
    name, light, spacing = observe(rng, scenes, shares, shape, blur)
    if rng.chance(0.5):  # what lies out of focus
        light = light + rng.log_uniform(0.2, 3) * ndimage.gaussian_filter(light, rng.uniform(4, 9))
    light = light / (np.quantile(light, 0.995) + 0.1 * light.max() + 1e-9)
    light += rng.log_uniform(0.002, 2) if rng.chance(0.9) else 0
    if rng.chance(0.4):
        light *= rng.shading(shape, rng.uniform(0, 0.4))
    fewest = 0.05 if name == "nothing" else 1  # photons where it is brightest
    clean = light * rng.log_uniform(fewest, 60 if rng.chance(0.7) else 2000)
    noisy, variance = rng.poisson(clean).astype("f4"), clean
    if rng.chance(0.55):  # each photon is amplified by a random factor
        excess = rng.uniform(0.05, 1)
        noisy, variance = rng.gamma(noisy / excess, excess), clean * (1 + excess)
    if rng.chance(0.3):  # the amplifier lags along each scanned line
        lag = rng.uniform(0.05, 0.45)
        noisy, clean = ((1 - lag) * a + lag * np.roll(a, 1, -1) for a in (noisy, clean))
    read = rng.log_uniform(0.03, 4) if rng.chance(0.8) else 0
    noisy = noisy + read * rng.white(shape)
    deviation = np.sqrt(variance + read**2)
    if rng.chance(0.2):  # each line has its own offset
        noisy += rng.uniform(0, 0.2) * np.median(deviation) * rng.white((*shape[:-1], 1))
    step = 1 / round(rng.log_uniform(1, 100))
    low = rng.uniform(-1, 0.5) * read if read and rng.chance(0.3) else -1e9
    high = max(np.quantile(noisy, rng.uniform(0.97, 1)), 8) if rng.chance(0.25) else 1e9
    digitised, expected = digitise(noisy, clean, deviation, step, high=high)
    if low > -1e9:  # only a pixel without photons is dark enough to be clipped
        digitised = np.maximum(digitised, round(low / step) * step)
        expected += np.exp(-clean) * clipped_mean(0, read, low, 1e9)
    return Exposure("photons", name, digitised, expected, spacing)


def scanning(rng, scenes, shape):
    """Scanning electron and probe microscopes, whose signal and beam wander along each line."""
    shares = MICROGRAPHS | {"lattice": 9, "layers": 1}
    name, clean, spacing = observe(rng, scenes, shares, shape, rng.log_uniform(0.6, 2.5), 0)
    sigma = detail(clean) * rng.log_uniform(0.2, 2.5)

    def wander():
        """Draw a signal that changes slowly in time, which runs along one line after another."""
        return standard(
            ndimage.gaussian_filter1d(rng.white(clean.size), rng.log_uniform(1.5, 60))
        ).reshape(shape)

    noise, kind = sigma * rng.white(shape), rng.pick({"signal": 1, "beam": 1, "both": 1})
    if rng.chance(0.4):  # the detector lags
        noise += rng.uniform(0, 0.4) * np.roll(noise, 1, -1)
    if kind != "beam":
        noise += sigma * rng.log_uniform(0.15, 1) * wander()
    if kind != "signal":
        slopes = [np.gradient(clean, axis=axis) for axis in (-2, -1) if shape[axis] > 1]
        shifts = sum(rng.uniform(0.2, 1) * slope * wander() for slope in slopes)
        noise += shifts * min(sigma * rng.log_uniform(0.25, 1.3) / (shifts.std() or 1), 2)
    return Exposure("scanning", name, clean + noise, clean, spacing)


def _mean_magnitude(signal, sigma):
    t = np.square(signal / sigma) / 4
    return sigma * np.sqrt(np.pi / 2) * ((1 + 2 * t) * special.i0e(t) + 2 * t * special.i1e(t))


def magnetic_resonance(rng, scenes, shape):
    """The magnitude of complex noise, with coil shading and parallel imaging's uneven noise."""
    shares = {"brain": 7, "body": 2, "cells": 1, "fibres": 0.5}
    name, signal, spacing = observe(rng, scenes, shares, shape, 0, 0.35)
    if name == "cells" and rng.chance(0.5):  # a bottle of liquid
        signal = (1 + rng.uniform(0, 0.1) * signal) * outline(rng, shape)
    elif name == "brain" and rng.chance(0.5):  # another weighting
        levels = [0, *rng.uniform(0.1, 1, 3)]
        signal = np.interp(signal, [0.03, 0.2, 0.55, 0.9], levels).astype("f4")
    elif name == "body":
        signal = np.interp(signal, [0.1, 0.9, 1.04, 1.2, 1.6], [0, *rng.uniform(0.1, 1, 4)])
    response = grain(rng, shape) if rng.chance(0.45) else np.ones(1)
    signal = filtered(signal * rng.shading(shape, rng.uniform(0, 0.5)), response)
    sigma = rng.log_uniform(0.006, 0.2) * rng.shading(shape, rng.uniform(0, 0.4) * rng.chance(0.6))
    if rng.chance(0.25):  # pulse and breath
        sigma = np.hypot(sigma, sigma.mean() * rng.uniform(0.3, 2.5) * signal)
    real, imaginary = (sigma * filtered(rng.white(shape), unit_power(response)) for _ in range(2))
    if rng.chance(0.12):  # a difference of two scans, as in arterial spin labelling
        clean = signal * rng.uniform(0.3, 1)
        return Exposure("MRI", name, clean + 2 * real, clean, spacing)
    noisy, clean = np.hypot(signal + real, imaginary), _mean_magnitude(signal, sigma)
    if rng.chance(0.1):  # a ratio or a phase, as in MP2RAGE: without signal, noise fills the range
        empty = ndimage.gaussian_filter(signal, 1.5) * outline(rng, shape) < 0.05
        noisy, clean = np.where(empty, rng.random(shape), noisy), np.where(empty, 0.5, clean)
    step = sigma.mean() / rng.log_uniform(2, 200)
    return Exposure("MRI", name, np.round(noisy / step) * step, clean, spacing)


def echo_planar(rng, scenes, shape):
    """Functional and diffusion MRI: voxels so large that the anatomy is as fine as the noise."""
    bins = rng.integers(1, 6), *[rng.integers(1, 3)] * 2
    head = scenes.head_mri(rng)
    for axis, size in enumerate(bins):
        head = np.add.reduceat(head, np.arange(0, head.shape[axis], size), axis) / size
    air = [(0, 0), *[(rng.integers(max(n // 4, 1)),) * 2 for n in head.shape[1:]]]
    signal = rng.crop(np.pad(head, air), shape) * rng.shading(shape, rng.uniform(0, 0.3))
    veins = rng.field(shape, rng.uniform(0.1, 0.6)) * np.exp(
        rng.uniform(0, 0.6) * rng.field(shape, 2)
    )
    signal *= np.exp(rng.log_uniform(0.01, 0.08) * veins)
    signal += rng.uniform(0, 0.04) * np.roll(signal, shape[1] // 2, 1)  # the ghost
    sigma = rng.log_uniform(0.002, 0.04) * rng.shading(shape, rng.uniform(0, 0.3))
    if rng.chance(0.5):  # the reconstruction damps the noise where the coils saw nothing
        sigma *= np.maximum(ndimage.gaussian_filter(1.0 * (signal > 0.05), 2), rng.uniform(0.1, 1))
    sigma = np.hypot(sigma, rng.uniform(0, 0.01) * signal)
    in_plane = np.exp(-rng.uniform(0, 1.1) * sum(f**2 for f in frequencies(shape)[1:]))
    real, imaginary = (sigma * filtered(rng.white(shape), unit_power(in_plane)) for _ in range(2))
    signal, spacing = filtered(signal, in_plane), tuple(map(float, bins))
    noisy, clean = np.hypot(signal + real, imaginary), _mean_magnitude(signal, sigma)
    return Exposure("echo-planar MRI", "brain", noisy, clean, spacing)


def emission(rng, scenes, shape):
    """PET and SPECT: an iterative reconstruction is never negative, and is smoothed afterwards."""
    shares = {"body": 3, "bodies": 2, "brain": 2, "cells": 1}
    name, activity, spacing = observe(rng, scenes, shares, shape, rng.uniform(0.5, 1.5), 0)
    activity += rng.log_uniform(0.2, 8) * scenes.draw(rng, "bodies", shape) ** 2 * rng.chance(0.6)
    activity = activity / activity.mean() + rng.log_uniform(0.003, 0.3)
    variance = (
        rng.log_uniform(0.05, 1.5) * rng.shading(shape, 0.3) * activity ** -rng.uniform(0.3, 1)
    )
    noisy = activity * rng.gamma(1 / variance, variance)
    widths = rng.uniform(0.2, 0.9), *[rng.uniform(0.6, 1.3)] * 2
    pair = (ndimage.gaussian_filter(image, widths) for image in (noisy, activity))
    return Exposure("emission", name, *pair, spacing)


def speckle(rng, scenes, shape):
    """OCT and ultrasound: an intensity times its speckle, shown as a root or a logarithm."""
    shares = {"layers": 4, "cells": 1, "bodies": 1, "membranes": 1}
    name, echo, spacing = observe(rng, scenes, shares, shape, rng.uniform(0.4, 1.5), 0.05)
    intensity = 1 + np.exp(rng.uniform(2, 8) * echo.clip(0, 1.2) - rng.uniform(0, 2))
    response, looks = unit_power(grain(rng, shape)), rng.choice([1, 1, 2, 3])
    grains = sum(filtered(rng.white(shape), response) ** 2 for _ in range(2 * looks)) / 2 / looks
    power = rng.choice([0.02, 0.25, 0.5])
    shown = intensity**power
    noisy, clean = shown * grains**power, shown * np.mean(grains**power)
    low = np.quantile(noisy, rng.uniform(0, 0.15) * rng.chance(0.5))
    pair = digitise(noisy, clean, shown * np.std(grains**power), np.ptp(noisy) / 255, low)
    return Exposure("speckle", name, *pair, spacing)


def _developed(mosaic, sites, mixing, smoothing, sharpening):
    """Demosaiced, with its colours corrected, on a display's scale of 0 to 255."""

    def spread(values, site):
        tent = np.outer([1, 2, 1], [1, 2, 1]).astype("f4")
        return ndimage.convolve(values * site, tent) / ndimage.convolve(site, tent).clip(1e-6)

    green = np.where(sites[1], mosaic, spread(mosaic, sites[1]))
    colours = [green + spread(mosaic - green, sites[k]) if k != 1 else green for k in range(3)]
    shown = 255 * (np.tensordot(mixing, colours, 1).clip(0, 1) + 0.01) ** (1 / 2.2)
    shown = ndimage.gaussian_filter(shown, (0, smoothing, smoothing))
    return (shown + sharpening * (shown - ndimage.gaussian_filter(shown, (0, 1.2, 1.2)))).clip(
        0, 255
    )


def camera(rng, scenes, shape):
    """One colour, the brightness or a colour difference of a demosaiced JPEG."""
    picture = scenes.photographs[rng.integers(len(scenes.photographs))]
    blur = rng.uniform(0.4, 1.8)
    light = ndimage.gaussian_filter(rng.crop(picture, (3, *shape)), (0, blur, blur)) ** 2.2
    y, x = np.indices(shape) % 2
    sites = np.array([x + y == 0, x + y == 1, x + y == 2], "f4")
    mosaic, full = (light * sites).sum(0) * 0.8 + 0.01, rng.log_uniform(60, 3000)
    noisy = mosaic + np.sqrt(mosaic / full + (rng.uniform(0.5, 3) / full) ** 2) * rng.white(shape)
    saturation = rng.uniform(0, 0.6)
    mixing = (1 + saturation) * np.eye(3) - saturation / 3
    settings = sites, mixing, rng.uniform(0.2, 1), rng.uniform(0, 1) * rng.chance(0.6)
    noisy, clean = _developed(noisy, *settings), _developed(mosaic, *settings)
    noisy = np.moveaxis(noisy.round().astype(np.uint8), 0, 2)
    if rng.chance(0.8):
        file, quality = io.BytesIO(), int(rng.integers(85, 100))
        Image.fromarray(noisy).save(file, "JPEG", quality=quality, subsampling=int(rng.integers(2)))
        noisy = np.asarray(Image.open(file))
    weights = rng.pick({(0, 1, 0): 1, (1, 0, 0): 1, (1, 1, 1): 2, (1, 0, -1): 1, (1, -2, 1): 0.5})
    pair = noisy @ np.float32(weights), np.tensordot(weights, clean, 1)
    return Exposure("camera", "photograph", *pair, (1.0, 1.0))


# How often each is drawn, in 2D and in 3D
INSTRUMENTS = {
    white: (34, 38),
    photons: (26, 20),
    scanning: (7, 1),
    correlated: (10, 7),
    emission: (0, 4),
    tomography: (9, 10),
    tilt_series: (2, 11),
    magnetic_resonance: (7, 12),
    echo_planar: (0, 7),
    speckle: (5, 3),
    camera: (10, 0),
}
