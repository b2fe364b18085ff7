"""`denoise` keeps faint lesions, invents no particles, and says when it removed more than noise."""

import numpy as np
import pytest
from scenes import noise, radius
from scipy import fft, ndimage

from itk_lbr import denoise

pytestmark = pytest.mark.filterwarnings("ignore:next to nothing|the noise is hard to tell")


def coloured(shape, response, seed=0):
    """Noise of deviation 1. `response` is given the frequencies along each axis."""
    frequencies = np.meshgrid(*map(fft.fftfreq, shape), indexing="ij", sparse=True)
    values = fft.ifftn(fft.fftn(noise(shape, seed=seed)) * response(*frequencies)).real
    return np.float32(values / values.std())


def back_projected(*frequencies):
    size = np.hypot(*frequencies[-2:])
    return np.sqrt(size) * np.cos(np.pi * size.clip(0, 0.5))


def with_missing_wedge(beam, axis, across):
    return back_projected(beam, across) * (abs(beam) <= 1.7 * abs(across)) + 0 * axis


NOISES = {
    "white": noise,
    "CT": lambda shape: coloured(shape, back_projected),
    "two photons": lambda shape: np.float32(np.random.default_rng(0).poisson(2, shape) / 2**0.5),
    "missing wedge": lambda shape: coloured(shape, with_missing_wedge),
}


def kept_contrast(background, size, detectability):
    """The share that is kept of lesions whose means stand so many deviations out of the noise."""
    cell = (background.shape[0] // (3 if background.ndim == 2 else 2),) * background.ndim
    ball = radius(cell) <= size
    means = fft.ifftn(fft.fftn(background) * fft.fftn(ball / ball.sum(), background.shape)).real
    balls = np.tile(ball, np.floor_divide(background.shape, cell))
    lesions = detectability * means.std() * ndimage.gaussian_filter(1.0 * balls, 0.7)
    change = denoise(np.float32(background + lesions)) - denoise(background)
    return change[balls].mean() / lesions[balls].mean()


@pytest.mark.parametrize("kind", ["white", "CT"])
@pytest.mark.parametrize(("size", "least"), [(4, 0.5), (8, 0.65), (16, 0.75)])
def test_a_faint_lesion_in_an_even_organ_keeps_its_contrast(kind, size, least):
    assert kept_contrast(NOISES[kind]((300, 300)), size, 5) > least


@pytest.mark.parametrize("kind", ["white", "CT"])
@pytest.mark.parametrize(("size", "least"), [(3, 0.4), (6, 0.55)])
def test_so_does_one_in_a_volume(kind, size, least):
    assert kept_contrast(NOISES[kind]((64, 64, 64)), size, 8) > least


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        *((kind, (300, 300)) for kind in NOISES if kind != "missing wedge"),
        *((kind, (56, 56, 56)) for kind in NOISES),
    ],
)
def test_noise_alone_grows_no_particles(kind, shape):
    result = denoise(NOISES[kind](shape))
    heights = abs(result - np.median(result))
    assert result.std() < 0.25
    assert ndimage.label(heights > max(12 * np.median(heights), 0.2))[1] <= 2


def test_a_faint_lattice_is_kept_or_its_loss_draws_a_warning(recwarn):
    waves = np.sin(0.7 * np.arange(256, dtype=np.float32))
    for height in 0.35, 0.5:
        recwarn.clear()
        result = denoise(height * waves + noise((256, 256)))
        is_kept = np.mean(result * waves) > 0.5 * height * np.mean(waves**2)
        assert is_kept or any("does not look like" in str(w.message) for w in recwarn)


@pytest.mark.filterwarnings("error:what was removed")
@pytest.mark.parametrize("shape", [(20, 20), (32, 40), (200, 200), (12, 12, 12), (40, 40, 40)])
def test_plain_noise_draws_no_such_warning(shape):
    for seed in range(4):
        for image in noise(shape, seed=seed), coloured(shape, back_projected, seed):
            assert denoise(image).std() < image.std()
