"""Fitting the layers that steer the stages of `denoise`, for the least error on simulated images.

The noise is measured as in use, so the filter learns how far to trust that measurement.
"""

import collections
from functools import partial

import numpy as np
import torch
from scipy import ndimage

from itk_lbr._kernels.denoising import HIDDEN, OUTPUTS, SIGNS
from itk_lbr._methods.denoising.steering import STAGES, Settings, steering
from itk_lbr._noise import Noise
from itk_lbr._noise.sharpness import OVERALL, PER_AXIS, Sharpness, sharpness
from itk_lbr._noise.tiles import sample, with_pure_noise
from itk_lbr._noise.variance_map import VarianceMap

from ..simulator import simulate
from ..simulator.randomness import Random
from ..simulator.scenes import ROUND, Blank
from .descent import descend, random_layer
from .domains import domain_of
from .stages import denoised, streakiness

BATCH = {2: 10, 3: 5}
# Each round goes on from the last, and adds images: how many, the steps, the rate, and how much
# more often they are drawn. Those of the second round have detail that is easily taken for noise.
ROUNDS = {
    2: [(7000, 8500, 8e-3, 1), (1000, 1800, 2e-3, 1)],
    3: [(3000, 3800, 8e-3, 1), (1600, 2400, 4e-3, 2)],
}
FIRST_SEED = 10**6  # none of these images is one that the noise's layers were fitted on

# The part of each image that is kept, and the part of that in a batch. Thin volumes have their own.
_CROPS = {
    2: [((112, 112), (56, 56))],
    3: [((36, 36, 36), (22, 22, 22)), ((10, 56, 56), (10, 32, 32)), ((4, 56, 56), (4, 44, 44))],
}
_TRAITS = 16
_WITH_REPEAT = 0.12  # the share of the images whose noise is known, as from a second shot
_MISJUDGED = 0.05  # the deviation of a further error in the logarithm of the noise's level
_TEXTURED = 0.25  # the share of those with a texture that only the second shot tells from noise
# The share of the second round's images with lone spots added, which neither the scene nor the
# measured sharpness leads one to expect.
_SPOTTED = 0.5
_BLANK = 0.03, 0.15  # the share of the images with no specimen, in each round
_STEP_COST = {2: 4e-4, 3: 2e-3}  # in the logarithm of the squared error, for each diffusion step
_STREAK_COST, _STREAK_ALLOWED = 1.5, 0.02  # of round things that come out streakier than a blur
_SHIFT_COST = 10  # of a change in the mean, over that of an error in a pixel
# Of the share of their contrast that faint lesions lose, beyond what is allowed. Nobody looks for
# lesions in a photograph, so there only the error counts.
_LESION_COST, _LOSS_ALLOWED = {2: 1.5, 3: 0.25}, 0.15
_SLIVER = 5  # in variances of the noise: a crop with less of the lesions' energy counts little
# In an image of nothing, an error is an invented particle where it is this many times the usual
# one, and this many deviations of the noise.
_PARTICLE_COST, _PARTICLE_HEIGHT, _FAINTEST_PARTICLE = 50, 4, 0.12

Example = collections.namedtuple("Example", "planes sharpness floor scene crop")


def _lone_spots(rng, shape):
    """A few small dots or balls, in units of the noise, from barely visible to plain."""
    spots, places = np.zeros(shape, np.float32), np.indices(shape, sparse=True)
    for _ in range(rng.integers(2, 8)):
        size, power = rng.log_uniform(0.8, 3), rng.choice([1, 1, 3])
        squares = sum((x - n * rng.random()) ** 2 for x, n in zip(places, shape, strict=True))
        spot = np.exp(-((squares / 2 / size**2) ** power))
        spots += (
            spot * rng.choice([1, 1, -1]) * rng.log_uniform(5, 30) / max(np.linalg.norm(spot), 1)
        )
    return spots


def _fine_texture(rng, exposure):
    """Draw an even texture as fine as the noise, and up to several times as strong."""
    texture = ndimage.gaussian_filter(rng.white(exposure.clean.shape), rng.uniform(0, 0.8))
    return texture * (
        rng.log_uniform(0.3, 5) * np.std(exposure.noisy - exposure.clean) / texture.std()
    )


def _fine_anatomy(rng, exposure):
    """Uneven texture about as fine and as strong as the noise, as in MRI with large voxels."""
    shape = exposure.clean.shape
    noise = ndimage.gaussian_filter((exposure.noisy - exposure.clean) ** 2, 4) ** 0.5
    texture = ndimage.gaussian_filter(rng.white(shape), (0, *[rng.uniform(0.3, 0.8)] * 2))
    texture *= np.exp(rng.uniform(0, 0.5) * rng.field(shape, 2))
    tissue = (abs(exposure.clean) / np.quantile(abs(exposure.clean), 0.7)).clip(0, 1)
    return np.float32(rng.uniform(0.5, 1.4) * noise * tissue * texture / texture.std())


def example(scenes, seed, is_tricky=False):
    """Its planes are in units of the measured noise: the noisy image, 1 / the noise's level, the
    clean image, each pixel's weight, the best Gaussian blur, and the lesions."""
    rng, ndim = Random(seed), scenes.ndim
    exposure = simulate(Blank(scenes) if rng.chance(_BLANK[is_tricky]) else scenes, seed)
    shape = exposure.noisy.shape
    crops = next((c for c in _CROPS[ndim] if all(np.greater_equal(shape, c[1]))), None)
    has_repeat, is_coarse = rng.chance(_WITH_REPEAT), max(exposure.spacing) > 4
    if exposure.scene != "nothing":
        if has_repeat and rng.chance(_TEXTURED):
            exposure.add(_fine_texture(rng, exposure))
        elif is_tricky and ndim == 3 and ("MRI" in exposure.instrument or is_coarse):
            exposure.add(_fine_anatomy(rng, exposure))
    domain = domain_of(exposure.noisy)
    if has_repeat:
        domain.difference = domain_of(exposure.noisy - exposure.clean).pixels()
    noise = Noise.of(with_pure_noise(sample(domain), domain))
    if not (crops and noise.sigma):
        return None
    variances = VarianceMap(noise.variation, noise.fine_power, shape)
    factors = domain.grid.view(domain.fill(2, (), variances.fill)[0])[1]
    noise = noise.with_sigma(noise.sigma * np.exp(_MISJUDGED * rng.normal() * rng.chance(0.6)))
    mean = exposure.noisy.mean()
    noisy, clean = ((image - mean) / noise.sigma for image in (exposure.noisy, exposure.clean))
    # Half of the time the fuller of two parts: an empty background needs less practice.
    lesions = np.broadcast_to(
        exposure.lesions / noise.sigma * (exposure.scene != "photograph"), shape
    )
    whole = np.stack([noisy, factors**-0.5, clean, lesions])
    kept = len(whole), *np.minimum(shape, crops[0])
    parts = [rng.crop(whole, kept) for _ in range(rng.integers(1, 3))]
    noisy, precision, clean, lesions = max(parts, key=lambda part: part[2].std())
    # Errors count half-way between alike everywhere, and relative to the noise where they are.
    variance = ndimage.gaussian_filter((noisy - clean) ** 2, 4)
    if not variance.mean() > 0:
        return None
    weights = (variance / variance.mean() + 0.03) ** -0.5
    if is_tricky and rng.chance(_SPOTTED):
        spots = _lone_spots(rng, clean.shape) * variance**0.5
        noisy, clean = noisy + spots, clean + spots

    def error(image):
        return np.mean(weights * (image - clean) ** 2)

    blurred = min(
        (ndimage.gaussian_filter(noisy, s) for s in 0.3 * 1.33 ** np.arange(9)), key=error
    )
    return Example(
        np.stack([noisy, precision, clean, weights, blurred, lesions], dtype=np.float32),
        sharpness(noise, exposure.spacing),
        0.15 * error(blurred) + 0.002 * error(noisy),  # or a part with nothing in it would rule
        exposure.scene,
        crops[1],
    )


def start(ndim):
    """Layers that diffuse less where the structure tensor is large, and put little back."""
    layers = {
        "sharpness": random_layer(OVERALL, 2 * _TRAITS),
        "traits": random_layer(2 * _TRAITS, _TRAITS, 0.5),
        "spacing": random_layer(_TRAITS, PER_AXIS, 0.02),
    }
    layers["spacing"][-1, 0] = 0.2
    for stage in range(STAGES[ndim]):
        first, second = random_layer(SIGNS, HIDDEN, 0.7), random_layer(HIDDEN, HIDDEN, 1.2)
        first[-1] = -0.7 * first[:-1].sum(0)
        last = random_layer(HIDDEN, OUTPUTS, 0.05)
        first[:, 0], second[:, 0] = torch.eye(SIGNS + 1)[0], torch.eye(HIDDEN + 1)[0]
        last[0, 0], last[-1] = -1, torch.tensor([1, 1.5, 1.5, -0.5, -0.3])
        settings = random_layer(_TRAITS, len(Settings._fields), 0.02)
        settings[-1, 0], settings[-1, 5] = -0.3, 0.1 * stage - 0.3
        layers |= {
            f"first {stage}": first,
            f"second {stage}": second,
            f"last {stage}": last,
            f"settings {stage}": settings,
            f"first offsets {stage}": random_layer(_TRAITS, HIDDEN, 0.1),
            f"last offsets {stage}": random_layer(_TRAITS, OUTPUTS, 0.02),
        }
    return layers


def _tensor(arrays):
    return torch.from_numpy(np.array(list(arrays), np.float32))


def _limited(most, gradients):
    norms = gradients.flatten(1).norm(dim=1)
    return gradients * (most / norms.maximum(most)).view(-1, *[1] * (gradients.ndim - 1))


def _lost_contrast(errors, lesions, precision):
    """Return the share of the lesions' contrast that each image has lost, beyond what it may."""
    weights = lesions * precision**2
    lost, whole = ((weights * values).flatten(1).sum(1) for values in (-errors, lesions))
    return ((lost - _LOSS_ALLOWED * whole) / (whole + _SLIVER)).relu()


def _particles(errors, clean):
    """Return the cost of the errors that stand out where each image is empty."""
    errors, clean = errors.flatten(1), clean.flatten(1)
    errors = errors * ((clean - clean.median(1, keepdim=True).values).abs() < 0.01)
    usual = errors.detach().square().mean(1, keepdim=True).sqrt()
    excess = errors.abs() / (_PARTICLE_HEIGHT * usual).clamp(min=_FAINTEST_PARTICLE) - 1
    return (_PARTICLE_COST * excess.relu().square().mean(1)).log1p()


def costs(layers, examples, rng):
    """Of examples with crops of one shape, for each of them."""
    ndim = len(examples[0].crop)
    planes = _tensor(rng.crop(e.planes, (len(e.planes), *e.crop)) for e in examples)
    noisy, precision, clean, weights, blurred, lesions = planes.split(1, 1)
    measured = Sharpness(*map(_tensor, zip(*(e.sharpness for e in examples), strict=True)))
    chosen = steering(measured, layers, ndim, torch)
    result = denoised(layers, chosen, noisy, precision)

    def mean(values):
        return values.flatten(1).mean(1)

    floors = _tensor(e.floor for e in examples)
    errors = mean(weights * (result - clean) ** 2) + floors
    shifts = mean(result - noisy) ** 2 * (1 / mean(1 / weights))
    steps = sum((6 * ndim * settings.time).sqrt() for settings in chosen.settings[:-1])
    found = {
        "error": errors.log() - (mean(weights * (blurred - clean) ** 2) + floors).log(),
        "shift": _SHIFT_COST * shifts / errors.detach(),
        "time": _STEP_COST[ndim] * steps,
        "lesions": _LESION_COST[ndim] * _lost_contrast(result - clean, lesions, precision),
        "particles": torch.zeros(1),
        "streaks": torch.zeros(1),
    }
    if empty := [k for k, e in enumerate(examples) if e.scene == "nothing"]:
        found["particles"] = _particles(((result - clean) * precision)[empty], clean[empty])
    if rounds := [k for k, e in enumerate(examples) if e.scene in ROUND]:
        shown = result[rounds, 0]
        if shown.requires_grad:  # where it is all but flat, streakiness would pull without bound
            most = 4 / BATCH[ndim] / (errors[rounds].detach() * shown[0].numel()).sqrt()
            shown.register_hook(partial(_limited, most))
        excess = streakiness(shown) - streakiness(blurred[rounds, 0])
        found["streaks"] = _STREAK_COST * (excess - _STREAK_ALLOWED).relu()
    return found


def _fit_round(examples, ndim, layers, steps, rate):
    torch.manual_seed(0)
    rng = Random(0)

    def losses(layers):
        groups, sums = collections.defaultdict(list), collections.defaultdict(float)
        for k in rng.integers(len(examples), size=BATCH[ndim]):
            groups[examples[k].crop].append(examples[k])
        for group in groups.values():
            for name, values in costs(layers, group, rng).items():
                sums[name] += values.sum() / BATCH[ndim]
        return sums

    layers = (
        {name: torch.tensor(layer) for name, layer in layers.items()} if layers else start(ndim)
    )
    return descend(f"{ndim}D filter", layers, losses, steps, rate, decay=0.01)


def fit(scenes):
    examples, layers, first = [], None, FIRST_SEED
    for done, (images, steps, rate, often) in enumerate(ROUNDS[scenes.ndim]):
        seeds, first = range(first, first + images), first + images
        examples += often * [found for seed in seeds if (found := example(scenes, seed, done > 0))]
        layers = _fit_round(examples, scenes.ndim, layers, steps, rate)
    return layers
