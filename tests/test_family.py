"""Perona-Malik, total variation, Weickert's EED, the diamond-cell scheme and vessels."""

import numpy as np
import pytest
from scipy import ndimage, optimize
from skimage.restoration import denoise_tv_chambolle
from support import blobs, error, rms, rotation, tensor_field

import itk_lbr
from itk_lbr._methods.diamond_cell import implicit_operator
from itk_lbr._numerics import solvers
from itk_lbr._numerics.grid import Grid
from itk_lbr._numerics.threads import Pool
from itk_lbr._numerics.workspace import Workspace

DIFFUSIVITIES = {
    "Rational": lambda r: 1 / (1 + r),
    "Exponential": lambda r: np.exp(-r),
    "Charbonnier": lambda r: 1 / np.sqrt(1 + r),
    "Constant": np.ones_like,
}


def shifted(u, axis, step):
    return np.take(u, np.arange(u.shape[axis]) + step, axis, mode="clip")


def noise(shape, sigma):
    return sigma * np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("diffusivity", DIFFUSIVITIES)
@pytest.mark.parametrize("shape", [(1, 30, 33), (3, 30, 33), (2, 9, 10, 11)])
def test_perona_malik_is_the_plain_explicit_scheme(diffusivity, shape):
    u = image = 50 * blobs(shape, dtype=float)
    axes = list(enumerate((0.9, 1.2, 2.0)[: len(shape) - 1], 1))
    for _ in range(10):
        squares = sum(((shifted(u, a, 1) - shifted(u, a, -1)) / (2 * h)) ** 2 for a, h in axes)
        g = DIFFUSIVITIES[diffusivity](squares.sum(0, keepdims=True) / 8**2)
        u = u + 0.1 * sum(
            (g + shifted(g, a, step)) / 2 * (shifted(u, a, step) - u) / h**2
            for a, h in axes
            for step in (1, -1)
        )
    result = itk_lbr.perona_malik_diffusion(
        image,
        diffusivity=diffusivity,
        lambda_=8,
        time_step=0.1,
        spacing=[h for _, h in axes],
        channel_axis=0,
    )
    assert error(result, u) < 1e-12


@pytest.mark.parametrize("shape", [(60, 70), (30, 32, 34)])
def test_constant_diffusivity_is_a_gaussian(shape):
    image, spacing = blobs(shape), np.array([0.5, 0.7, 0.6][: len(shape)])
    result = itk_lbr.perona_malik_diffusion(
        image, diffusivity="Constant", diffusion_time=4, spacing=spacing
    )
    assert error(result, ndimage.gaussian_filter(image, np.sqrt(2 * 4) / spacing)) < 3e-3


def test_regularisation_reduces_staircasing():
    ramp = np.tile(0.02 * np.arange(128), (64, 1))
    classic, regularised = (
        itk_lbr.perona_malik_diffusion(
            ramp + noise(ramp.shape, 0.03), lambda_=0.015, diffusion_time=30, noise_scale=scale
        )
        for scale in (0, 2)
    )
    assert np.diff(regularised)[:, 20:-20].std() < 0.2 * np.diff(classic)[:, 20:-20].std()


@pytest.mark.parametrize(
    ("shape", "weight"), [((48, 50), 0.1), ((48, 50), 0.3), ((14, 15, 16), 0.1)]
)
def test_total_variation_agrees_with_scikit_image(shape, weight):
    image = blobs(shape)
    expected = denoise_tv_chambolle(image.astype(float), weight, eps=0, max_num_iter=8000)
    result = itk_lbr.total_variation_denoising(image, weight=weight)
    assert error(result, expected) < 2e-3 and rms(result - expected) < 2e-4
    scaled = itk_lbr.total_variation_denoising(100 * image, weight=weight * 300, spacing=3)
    assert error(scaled / 100, expected) < 2e-3


def test_a_step_edge_shrinks_by_the_exact_amount():
    image = np.zeros((6, 40, 2))
    image[:, 10:] = 3, 4
    result = itk_lbr.total_variation_denoising(
        image, weight=2, spacing=(1, 0.5), channel_axis=-1, tolerance=1e-6
    )
    direction = np.array([0.6, 0.8])  # the channels are coupled
    np.testing.assert_allclose(
        result[3, [0, -1]], np.outer([2 / 5, 5 - 2 / 15], direction), atol=1e-5
    )


@pytest.mark.parametrize("sigma", [0.02, 0.1, 0.3])
def test_the_constrained_form_removes_that_much_noise(sigma):
    image = blobs((48, 50))
    result = itk_lbr.total_variation_denoising(image, noise_sigma=sigma)
    assert rms(result - image) == pytest.approx(sigma, rel=2e-3)
    instance = itk_lbr.sitk.TotalVariationDenoisingImageFilter()
    instance.SetNoiseSigma(sigma)
    instance.Execute(image)
    same = itk_lbr.total_variation_denoising(image, weight=instance.GetEffectiveWeight())
    assert error(result, same) < 2e-3


@pytest.mark.parametrize(
    "function", [itk_lbr.total_variation_denoising, itk_lbr.total_variation_flow]
)
def test_an_overwhelming_weight_gives_the_mean_at_once(function):
    image = blobs((20, 20))
    np.testing.assert_allclose(function(image, spacing=1e-6), image.mean(), 1e-6)
    with pytest.raises(ValueError, match="flatten"):
        function(image, spacing=1e-6, mask=image > 0)


def test_more_noise_than_signal_leaves_the_mean():
    image = blobs((20, 20))
    np.testing.assert_allclose(
        itk_lbr.total_variation_denoising(image, noise_sigma=5), image.mean(), 1e-6
    )


@pytest.mark.parametrize(("radius", "spacing"), [(12, 1), (24, 1), (10, 0.5)])
def test_under_the_flow_a_disc_loses_height_at_2_over_r(radius, spacing):
    distance = np.hypot(*np.indices((128, 128)) - 63.5) * spacing
    disc = (distance < radius).astype(np.float32)
    time = radius / 8
    result = itk_lbr.total_variation_flow(disc, diffusion_time=time, spacing=spacing)
    assert (1 - result[distance < radius / 2].mean()) / time == pytest.approx(2 / radius, rel=0.05)


def test_solvers_that_do_not_converge_say_so(monkeypatch):
    image = blobs((20, 20))
    with pytest.warns(itk_lbr.ConvergenceWarning, match="3 iterations"):
        itk_lbr.total_variation_denoising(image, max_number_of_iterations=3)
    monkeypatch.setattr(solvers, "MAX_ITERATIONS", 1)
    with pytest.warns(itk_lbr.ConvergenceWarning, match="residual"):
        itk_lbr.diamond_cell_diffusion(image, diffusion_time=5, time_step=5)
    with pytest.warns(itk_lbr.ConvergenceWarning, match="residual"):
        itk_lbr.coherence_enhancing_diffusion(image, scheme="SemiImplicit")


def smoothed_outer_products(image, scale, spacing):
    """∇u ∇uᵀ and its trace."""
    products = itk_lbr.structure_tensor(image, noise_scale=scale, feature_scale=0, spacing=spacing)
    return products, np.trace(products, axis1=-2, axis2=-1)[..., None, None]


@pytest.mark.parametrize("shape", [(30, 33), (12, 13, 14)])
def test_edge_enhancing_uses_weickerts_tensor(shape):
    image, spacing = 200 * blobs(shape, dtype=float), (0.8, 1.1, 1.5)[: len(shape)]
    products, squared = smoothed_outer_products(image, 1, spacing)
    across = np.maximum(1 - np.exp(-3.31488 / (np.sqrt(squared) / 25) ** 8), 0.001)
    tensors = np.eye(len(shape)) + (across - 1) * products / squared
    expected = itk_lbr.linear_anisotropic_diffusion(
        image, tensors, max_diffusion_time=0.3, spacing=spacing
    )
    result = itk_lbr.edge_enhancing_diffusion(
        image, lambda_=25, diffusion_time=0.3, spacing=spacing
    )
    assert error(result, expected) < 1e-10 and across.min() < 0.01 < 0.99 < across.max()


def diamond_divergence(u, tensors, spacing):
    """Equations (10) to (13), from values at the vertices."""
    d = u.ndim

    def between(a, axis):
        return (np.delete(a, 0, axis) + np.delete(a, -1, axis)) / 2

    vertices = np.pad(u, 1, mode="edge")
    for axis in range(d):
        vertices = between(vertices, axis)
    total = 0
    for i in range(d):
        flux = between(tensors[..., i, i], i) * np.diff(u, axis=i) / spacing[i]
        for j in set(range(d)) - {i}:
            slope = np.diff(np.delete(vertices, [0, -1], i), axis=j) / spacing[j]
            for k in set(range(d)) - {i, j}:
                slope = between(slope, k)
            flux = flux + between(tensors[..., i, j], i) * slope
        total = total + np.diff(flux, axis=i, prepend=0, append=0) / spacing[i]
    return total


@pytest.mark.parametrize("shape", [(30, 33), (12, 13, 14)])
def test_diamond_cell_solves_the_papers_system_to_its_residual(shape):
    image, spacing = blobs(shape, dtype=float), (1, 1.2, 1.5)[: len(shape)]
    products, mu = smoothed_outer_products(image / np.ptp(image), 0.316, spacing)
    along = 0.001 + 0.999 * np.exp(-0.003 / mu)
    tensors = along * np.eye(len(shape)) + (0.001 - along) * products / mu
    result = itk_lbr.diamond_cell_diffusion(
        image, diffusion_time=2, time_step=2, threshold=0.003, feature_scale=0, spacing=spacing
    )
    residual = result - 2 * diamond_divergence(result, tensors, spacing) - image
    assert rms(residual) <= 1e-6 * np.ptp(image)


@pytest.mark.parametrize("d", [2, 3])
def test_diamond_cell_converges_at_second_order(d):
    """A Gaussian under a constant oblique tensor stays one, of covariance 1 + 2tD."""
    tensor, time = rotation(d, 1) * [1, 0.1, 0.5][:d] @ rotation(d, 1).T, 0.25

    def mistake(n):
        h, steps = 14 / n, n * n // 100
        x = (np.moveaxis(np.indices((n,) * d), 0, -1) + 0.5) * h - 7

        def exact(t):
            spread = np.eye(d) + 2 * t * tensor
            return (
                np.exp(-(x @ np.linalg.inv(spread) * x).sum(-1) / 2) / np.linalg.det(spread) ** 0.5
            )

        grid = Grid((n,) * d, (1.0,) * d, 1.0, np.dtype(float), d)
        u, tensors = grid.planes(1), grid.planes(grid.tensor_size)
        grid.view(u)[0], tensors[...] = exact(0), tensor[np.triu_indices(d)][:, None]
        with Pool() as pool:
            work = Workspace(grid, u, None, 1, 1, pool)
            solver = solvers.BiCGStab(work, 1e-10)
            for _ in range(steps):
                solver.solve(implicit_operator(work, tensors, time / steps / h**2))
        return rms(grid.view(work.u)[0] - exact(time))

    assert np.log2(mistake(30) / mistake(60)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("shape", [(60, 60), (24, 24, 24)])
def test_diamond_cell_is_stable_at_100_times_the_explicit_limit(shape):
    image, step = blobs(shape), 100 / (2 * len(shape))
    result = itk_lbr.diamond_cell_diffusion(image, diffusion_time=3 * step, time_step=step)
    assert result.mean(dtype=float) == pytest.approx(image.mean(dtype=float), abs=1e-5)
    assert result.std() < image.std() and image.min() < result.min() < result.max() < image.max()


@pytest.mark.parametrize("shape", [(40, 45), (18, 20, 23)])
def test_semi_implicit_steps_approach_the_explicit_result(shape):
    image, tensors = blobs(shape, dtype=float), tensor_field(shape)

    def run(**settings):
        return itk_lbr.linear_anisotropic_diffusion(
            image, tensors, max_diffusion_time=20, max_number_of_time_steps=10**4, **settings
        )

    exact = run(ratio_to_max_stable_time_step=0.05)
    coarse, fine, single = (run(scheme="semi-implicit", time_step=step) for step in (1, 0.5, 20))
    assert rms(coarse - exact) / rms(fine - exact) == pytest.approx(2, abs=0.15)
    assert single.mean() == pytest.approx(image.mean(), abs=1e-12)


def oblique_tube(d, radius):
    x = np.moveaxis(np.indices((48,) * d), 0, -1) - 23.5
    axis = rotation(d, 4)[0]
    distance = np.linalg.norm(x - (x @ axis)[..., None] * axis, axis=-1)
    return distance, np.exp(-(distance**2) / (2 * radius**2))


@pytest.mark.parametrize(("d", "radius"), [(2, 2), (3, 1.2), (3, 2)])
def test_vessels_gain_contrast_to_noise_and_keep_their_width(d, radius):
    distance, tube = oblique_tube(d, radius)
    noisy = (tube + noise(tube.shape, 0.2)).astype(np.float32)

    def contrast_to_noise(u):
        background = u[distance > 5 * radius]
        return (u[distance < radius / 2].mean() - background.mean()) / background.std()

    def width(u):
        near = distance < 5 * radius
        profile = lambda r, height, sigma: height * np.exp(-(r**2) / (2 * sigma**2))  # noqa: E731
        return optimize.curve_fit(profile, distance[near], u[near], (1, radius))[0][1]

    result = itk_lbr.vessel_enhancing_diffusion(noisy)
    steps = 2**d  # the same diffusion time
    drop_in = itk_lbr.gradient_anisotropic_diffusion(noisy, number_of_iterations=steps)
    assert contrast_to_noise(result) > 1.5 * contrast_to_noise(drop_in)
    assert width(result) == pytest.approx(radius, rel=0.1)
    dark = itk_lbr.vessel_enhancing_diffusion(-noisy, bright_object=False)
    assert error(-dark, result) < 1e-5
