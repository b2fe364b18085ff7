"""Specimens before any instrument: arrays from 0 to about 1."""

import numpy as np
from scipy import ndimage, special

from .. import phantoms
from . import sources
from .randomness import Random, filtered, frequencies, standard

ROUND = "dots", "bodies"  # scenes in which nothing has a direction
_DRAWN_SIDE, _DRAWN_COUNT = {2: 320, 3: 80}, {2: 60, 3: 16}  # of the scenes that are slow to draw


def _scaled(image):
    image = image - image.min()
    return image / (np.quantile(image, 0.999) or image.max() or 1)


def dots(rng, shape):
    """Round, from a lone one to so many that they merge."""
    size = rng.log_uniform(0.6, 3.5)
    crowding = rng.log_uniform(0.1, 8) if rng.chance(0.7) else rng.log_uniform(0.001, 0.1)
    count = 1 + rng.poisson(crowding * np.prod(shape) / (2.5 * size) ** len(shape))
    image = np.zeros(shape, np.float32)
    places = tuple(rng.integers(n, size=count) for n in shape)
    np.add.at(image, places, rng.lognormal(0, rng.uniform(0.1, 0.7), count))
    return ndimage.gaussian_filter(image, size)


def bodies(rng, shape):
    """Nuclei and cell bodies: balls with some grain inside, bright or dark."""
    radius, image = rng.log_uniform(2, 30 / len(shape)), np.zeros(shape, np.float32)
    for _ in range(1 + int(rng.log_uniform(0.03, 1) * np.prod(shape) / (2 * radius) ** len(shape))):
        centre, own = rng.random(len(shape)) * shape, radius * rng.uniform(0.7, 1.2)
        box = tuple(
            slice(max(int(c - own - 2), 0), min(int(c + own + 3), n))
            for c, n in zip(centre, shape, strict=True)
        )
        distance = np.sqrt(sum((x - c) ** 2 for x, c in zip(np.ogrid[box], centre, strict=True)))
        image[box] = np.maximum(image[box], rng.uniform(0.5, 1) * (own - distance).clip(0, 1))
    image *= np.exp(rng.uniform(0, 0.4) * rng.field(shape, rng.log_uniform(0.8, 3)))
    return -image if rng.chance(0.25) else image


def texture(rng, shape):
    """A random field with a power-law spectrum."""
    radii = np.sqrt(sum(np.square(f) for f in frequencies(shape)) + rng.log_uniform(0.01, 0.2) ** 2)
    field = standard(filtered(rng.white(shape), radii ** -(len(shape) / 2 + rng.uniform(0, 1.3))))
    return np.exp(rng.uniform(0.05, 0.8) * field)


def lattice(rng, shape):
    """Columns of atoms, or stripes."""
    period, image = rng.log_uniform(4, 28), 0
    frame = np.linalg.qr(rng.normal(size=(len(shape),) * 2))[0]
    frame += rng.normal(0, 0.15, frame.shape)
    for row in frame[: 1 if rng.chance(0.25) else None]:
        along = sum(k * x for k, x in zip(row, np.indices(shape, sparse=True), strict=True))
        image += np.cos(2 * np.pi * along / period + rng.uniform(0, 2) * rng.field(shape, 20))
    return np.exp(rng.uniform(0.2, 1.5) * image + rng.uniform(0, 0.3) * rng.field(shape, 5))


def layers(rng, shape):
    """As in a retina or an artery's wall."""
    depth = np.indices(shape, sparse=True)[-2] + rng.uniform(1, 10) * rng.field(shape, 25)
    thickness = rng.log_uniform(2, 15)
    levels = np.repeat(rng.lognormal(0, 0.7, 200), rng.geometric(1 / thickness, 200))
    image = np.interp(depth - depth.min(), np.arange(len(levels)), levels)
    return image * np.exp(rng.uniform(0, 0.3) * rng.field(shape, rng.log_uniform(0.8, 4)))


def fibres(rng, shape):
    thinnest = rng.log_uniform(0.5, 1.5)
    spacing, bend = rng.log_uniform(5, 50 / len(shape) ** 0.7), rng.log_uniform(0.01, 0.15)
    widths = thinnest, thinnest * rng.uniform(1, 2.5)
    return phantoms.fibres(shape, rng.integers(2**32), widths, spacing, bend)


def membranes(rng, shape):
    width, scale = rng.log_uniform(0.5, 2), rng.log_uniform(3, 12)
    return phantoms.membranes(shape, rng.integers(2**32), width, scale)


def cells(rng, shape):
    return phantoms.cells(shape, rng.integers(2**32), rng.log_uniform(3, 14), rng.uniform(0.2, 1))


def outline(rng, shape, size=(0.6, 1.1)):
    """1 within a rounded or boxy body, and 0 around it."""
    power = 2 if rng.chance(0.8) else 8
    radii = [rng.uniform(*size) if n > 32 else 5 for n in shape]
    distance = sum((x / r) ** power for x, r in zip(rng.coordinates(shape), radii, strict=True))
    distance = distance ** (1 / power) + rng.uniform(0, 0.04) * rng.field(shape, max(shape) / 12)
    return ((1 - distance) * max(shape) / 2).clip(0, 1)


class Scenes:
    """Draws scenes of one dimension. `root` is where the packages of `sources` lie."""

    def __init__(self, ndim, root):
        rng, shape = Random(ndim), (_DRAWN_SIDE[ndim],) * ndim
        self.ndim, self.photographs = ndim, sources.photographs(root)
        self._stock = {
            draw.__name__: [draw(rng, shape) for _ in range(_DRAWN_COUNT[ndim])]
            for draw in (fibres, membranes, cells)
        }
        self._stock["photograph"] = [picture.mean(0) for picture in self.photographs]
        self._stock["brain"], self._stock["head"] = sources.brains(root), sources.heads(root)

    def draw(self, rng, name, shape):
        if name == "body":
            return self._body(rng, shape)
        if name not in self._stock:
            drawn = {draw.__name__: draw for draw in (dots, bodies, texture, lattice, layers)}
            return _scaled(drawn[name](rng, shape)).astype(np.float32)
        stock = self._stock[name]
        image = rng.turn(stock[rng.integers(len(stock))])
        if image.ndim > self.ndim:
            image = image[int(len(image) * rng.uniform(0.25, 0.75))]
        # Of a few crops, the fullest: the corners of a scan are empty.
        crops = [rng.crop(image, shape) for _ in range(rng.integers(1, 4))]
        return max(crops, key=np.std).copy()

    def head_mri(self, rng):
        """A whole head in voxels of under 2 mm, in some weighting. Fluid is often brightest."""
        head, brain = (self._stock["brain"][k] for k in (sources.WHOLE_HEAD, sources.ITS_BRAIN))
        levels = rng.uniform(0.1, 1, 4)
        if rng.chance(0.55):
            levels = np.sort(levels)[::-1] * [0, 0, 0.3, 0.3] + [1, rng.uniform(0.5, 1), 0.15, 0.12]
        weighted = np.interp(head, [0.03, 0.15, 0.3, 0.48, 0.65], [0, *levels])
        scalp = rng.log_uniform(0.03, 1)  # fat is suppressed more or less
        return rng.turn(np.float32(weighted * np.where(brain > 0.03, 1, scalp)))

    def _body(self, rng, shape):
        """Fat, organs, vessels, bone and lungs in air, in units of water's density."""
        scale = max(shape) / rng.uniform(10, 25)

        def regions(size, level):
            return special.expit((rng.field(shape, size) - level) * 4 * size)

        tissue = 0.9 + 0.14 * regions(scale, rng.uniform(-1, 0))
        tissue += rng.uniform(0.01, 0.12) * regions(0.7 * scale, 0.5)
        for name, contrast in ("fibres", 0.2), ("dots", 0.2), ("texture", 0.06):
            tissue += contrast * rng.random() ** 2 * self.draw(rng, name, shape)
        bone = regions(0.6 * scale, rng.uniform(1.3, 2.5))
        tissue += bone * (0.25 + rng.uniform(0.2, 1.2) * self.draw(rng, "texture", shape))
        lungs = regions(scale, rng.uniform(0.8, 3))
        tissue += lungs * (0.1 + 0.7 * self.draw(rng, "fibres", shape) - tissue)
        if rng.chance(0.1):
            tissue += rng.uniform(3, 25) * regions(2, 3.3)  # metal
        return tissue * outline(rng, shape, (0.6, 1.1) if rng.chance(0.75) else (1.5, 2))

    def specimen(self, rng, shares, shape):
        """A scene's name and pixels: alone, or with a second one, or in a part of the field."""
        name = rng.pick(shares)
        image = self.draw(rng, name, shape)
        if name in ("photograph", "brain", "head", "body") or rng.chance(0.45):
            return name, image
        if rng.chance(0.6):
            other = rng.pick({"dots": 3, "texture": 3, "fibres": 1, "cells": 1})
            image = image + rng.log_uniform(0.1, 1) * self.draw(rng, other, shape)
            name = name if other == "dots" else f"{name} and {other}"
        if rng.chance(0.6):
            scale = max(shape) / rng.uniform(5, 20)
            field = rng.field(shape, scale) - rng.uniform(-0.7, 1.2)
            image = image * special.expit(field * rng.log_uniform(1.5, 2 * scale + 2))
        return name, _scaled(image)


class Blank(Scenes):
    """Scenes with the specimen taken out, so that an instrument shows its noise alone."""

    def __init__(self, scenes):
        vars(self).update(vars(scenes))

    def specimen(self, rng, shares, shape):
        return "nothing", np.full(shape, 0.5, np.float32)
