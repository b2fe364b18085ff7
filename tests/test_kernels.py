"""The compiled building blocks, against slow and obvious implementations."""

import itertools
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from support import blobs, error, rotation, tensor_field

import itk_lbr
from itk_lbr import _kernels as kernels
from itk_lbr._numerics import tiles
from itk_lbr._numerics.grid import Grid


def planes_of(tensors, dtype):
    d = tensors.shape[-1]
    grid = Grid(tensors.shape[:-2], (1.0,) * d, 1.0, np.dtype(dtype), d)
    planes = grid.planes(grid.tensor_size)
    grid.view(planes)[...] = np.moveaxis(tensors[(..., *np.triu_indices(d))], -1, 0)
    return grid, planes


def stencils_of(tensors, dtype=np.float64):
    """Weights (terms, pixels) and offsets (terms, d, pixels)."""
    grid, planes = planes_of(tensors, dtype)
    d = grid.ndim
    offsets, reach = grid.planes(d * d, np.int32), np.zeros(d, np.int64)
    done = kernels.selling.decompose(planes, offsets, grid.shape, grid.spacing, reach, 0, grid.size)
    assert done == grid.size
    corners = [*offsets[:, : grid.size].reshape(d, d, -1), 0]
    weights = (planes.view(f"i{planes.itemsize}") & ~3).view(dtype)[:, : grid.size]
    return 2 * weights, np.array([a - b for a, b in itertools.combinations(corners, 2)])


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-12), (np.float32, 1e-5)])
@pytest.mark.parametrize("d", [2, 3])
@given(
    seed=st.integers(0, 2**31),
    logs=st.lists(st.sampled_from([0, 1e-15, 1e-7, 6]) | st.floats(0, 6), min_size=3, max_size=3),
    magnitude=st.floats(-6, 6),
)
def test_selling_rebuilds_the_tensor(d, dtype, tolerance, seed, logs, magnitude):
    frames = np.array([np.eye(d)] + [rotation(d, seed + k) for k in range(20)])
    tensors = frames * 10 ** (magnitude - np.array(logs[:d])) @ frames.swapaxes(1, 2)
    weights, offsets = stencils_of(tensors.reshape(*[1] * (d - 1), -1, d, d), dtype)
    assert (weights >= 0).all()
    rebuilt = np.einsum("kp,kip,kjp->pij", weights.astype(float), offsets, offsets)
    assert abs(rebuilt - tensors).max() <= tolerance * abs(tensors).max()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("d", [2, 3])
@given(
    seed=st.integers(0, 2**31),
    values=st.lists(
        st.sampled_from([0, 1, 1 + 1e-7, 1 + 1e-3, 1e-9, -1]) | st.floats(-1, 1, width=16),
        min_size=3,
        max_size=3,
    ),
)
def test_eigen_analysis_is_exact_to_round_off(d, dtype, seed, values):
    values = np.sort(values[:d])
    frames = np.array([np.eye(d), np.eye(d)[::-1]] + [rotation(d, seed + k) for k in range(10)])
    tensors = frames * values @ frames.swapaxes(1, 2)
    grid, planes = planes_of(tensors.reshape(*[1] * (d - 1), -1, d, d), dtype)
    original, found, slack = planes.copy(), grid.planes(d), 20 * np.finfo(dtype).eps
    kernels.tensors.eigenvalues(planes, grid.shape, found, 0, grid.size)
    assert abs(found[:, : grid.size].T - values).max() <= slack * max(abs(values).max(), 1e-20)

    found += 2  # adding 2 to the eigenvalues must add twice the identity
    kernels.tensors.replace_eigenvalues(planes, grid.shape, found, 0, grid.size)
    added = (planes - original)[:, : grid.size].T
    assert abs(added - 2 * np.eye(d)[np.triu_indices(d)]).max() <= slack


def taps(scale, derivative):
    k = np.arange(-int(30 * scale) - 2, int(30 * scale) + 3)
    x = abs(k) / scale
    a1, b1, a2, b2 = (
        (-0.6724, -3.4327, 0.6724, 0.6100) if derivative else (1.3530, 1.8151, -0.3531, 0.0902)
    )
    h = (a1 * np.cos(0.6681 * x) + b1 * np.sin(0.6681 * x)) * np.exp(-1.3932 * x)
    h += (a2 * np.cos(2.0787 * x) + b2 * np.sin(2.0787 * x)) * np.exp(-1.3732 * x)
    return h * np.sign(k) / (h * abs(k)).sum() if derivative else h / h.sum()


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-10), (np.float32, 1e-4)])
@pytest.mark.parametrize(
    "shape", [(2, 3), (17, 50), (700, 131), (5, 16, 33), (40, 47, 49), (6, 7, 5), (2, 190, 203)]
)
@pytest.mark.parametrize(("noise", "feature"), [(0.1, 0.3), (1, 2), (12, 60)])
def test_structure_tensor_equals_plain_convolutions(shape, noise, feature, dtype, tolerance):
    image, spacing = blobs(shape, dtype=dtype), (1.3, 0.8, 1.0)[: len(shape)]

    def blur(u, scale, along=None):
        for axis, h in enumerate(spacing):
            u = ndimage.correlate1d(u, taps(scale / h, axis == along), axis, mode="nearest")
        return u

    gradient = [blur(image.astype(float), noise, i) / h for i, h in enumerate(spacing)]
    expected = np.array([[blur(a * b, feature) for a in gradient] for b in gradient])
    result = itk_lbr.structure_tensor(
        image, noise_scale=noise, feature_scale=feature, spacing=spacing
    )
    assert error(result, np.moveaxis(expected, (0, 1), (-2, -1))) <= tolerance


def test_zero_scales_give_central_differences():
    image = blobs((20, 21), dtype=float)
    result = itk_lbr.structure_tensor(image, noise_scale=0, feature_scale=0)
    gy, gx = np.gradient(image)
    assert error(result[1:-1, 1:-1, 0, 1], (gy * gx)[1:-1, 1:-1]) < 1e-12


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize(
    ("shape", "condition"),
    [
        ((9, 7), 30),
        ((500, 410), 1e6),
        ((70, 101, 67), 30),
        ((33, 9, 512), 30),
        ((9, 11, 5), 300),
        ((40, 2, 5), 30),
        ((150, 160, 2), 5),
    ],
)
def test_a_step_equals_the_sum_over_edges(shape, condition, masked):
    image, tensors = blobs(shape, dtype=float), tensor_field(shape, condition=condition)
    tensors[: shape[0] // 3] = tensors[0].mean(axis=tuple(range(len(shape) - 1)))  # few flows
    rough = tensors[-(shape[0] // 3) :].reshape(-1, *tensors.shape[-2:])  # and too many
    np.random.default_rng(0).shuffle(rough)
    mask = blobs(shape, seed=1) > 0.2 if masked else np.ones(shape, bool)
    weights, offsets = stencils_of(tensors)
    assert (abs(offsets).max() > 127) == (condition > 1000)  # both widths of offsets are tried

    u, (change, diagonal) = image.ravel(), np.zeros((2, image.size))
    position = np.indices(shape).reshape(len(shape), -1)
    for (weight, offset), sign in itertools.product(zip(weights, offsets, strict=True), (1, -1)):
        end = position + sign * offset
        y = np.ravel_multi_index(end, shape, "clip")
        exists = ((end.T >= 0) & (shape > end.T)).all(1) & mask.ravel() & mask.ravel()[y]
        rate = exists * weight / 2
        change += rate * (u[y] - u) - np.bincount(y, rate * (u[y] - u), u.size)
        diagonal += rate + np.bincount(y, rate, u.size)
    run = partial(itk_lbr.linear_anisotropic_diffusion, image, tensors, mask=mask)
    assert error(run(max_diffusion_time=0.01) - image, 0.01 * change.reshape(shape)) < 1e-10
    with pytest.warns(UserWarning, match="stopped at"):
        longest = run(max_diffusion_time=1e3, max_number_of_time_steps=1)
    assert error(longest - image, 0.7 / diagonal.max() * change.reshape(shape)) < 1e-10


@pytest.mark.parametrize("channels", [2, 7])
def test_channels_that_are_served_together_stay_apart(channels):
    shape = (20, 30, 41)
    image = np.stack([blobs(shape, seed=k) for k in range(channels)])
    tensors = tensor_field(shape)
    np.random.default_rng(0).shuffle(tensors[10:].reshape(-1, 3, 3))
    run = partial(itk_lbr.linear_anisotropic_diffusion, tensors=tensors)
    assert error(run(image, channel_axis=0), np.array([run(u) for u in image])) < 1e-6


@pytest.mark.parametrize(("dtype", "row"), [(np.float32, 1024), (np.float64, 512)])
def test_padding_the_rows_changes_no_bit(dtype, row, monkeypatch):
    image = np.stack([blobs((9, 40, row), seed=k, dtype=dtype) for k in range(2)], axis=-1)
    run = partial(itk_lbr.coherence_enhancing_diffusion, image, diffusion_time=2, channel_axis=-1)
    assert planes_of(np.ones((2, 2, row, 3, 3)), dtype)[0].padded.shape[-1] > row
    padded = run()
    monkeypatch.setattr(Grid, "padded", property(lambda grid: grid))
    np.testing.assert_array_equal(padded, run())


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("length", [100, 127, 128, 129, 700, 1024, 1025, 4096])
def test_long_offsets_never_wrap_around(d, length):
    """The edge (1, length) is read back from 8-bit offsets whole, or else refused."""
    edge = np.array([0, 1, length][-d:])
    tensor = np.outer(edge, edge) + np.diag([1, 0, 1][-d:])
    tensors = np.broadcast_to(tensor, (*[1] * (d - 1), 5, d, d))
    weights, offsets = stencils_of(tensors)
    assert abs(offsets[np.nonzero(weights[:, 0])[0]]).max() == length

    grid, planes = planes_of(tensors, np.float64)
    narrow, reach = grid.planes(d * d, np.int8), np.zeros(d, np.int32)
    if kernels.selling.decompose(planes, narrow, grid.shape, grid.spacing, reach, 0, 5) == 5:
        corners = [*narrow[:, :5].reshape(d, d, -1).astype(int), 0]
        np.testing.assert_array_equal(
            [a - b for a, b in itertools.combinations(corners, 2)], offsets
        )
    else:
        assert length > 100
        np.testing.assert_array_equal(planes, planes_of(tensors, np.float64)[1])


@given(
    shape=st.lists(st.integers(1, 400), min_size=2, max_size=2),
    row=st.sampled_from([5, 40, 3000]),
    reach=st.lists(st.integers(0, 40), min_size=2, max_size=2),
    threads=st.sampled_from([1, 2, 32]),
)
def test_tiles_that_may_run_together_touch_different_rows(shape, row, reach, threads):
    order, after = tiles.schedule((*shape, row), (*reach, 0), threads, row)
    (last_writer, last_visitor), earlier, owners = (
        np.full((2, *shape), -1),
        [],
        np.zeros(shape, int),
    )

    def rows_of(start, length, count, _):
        return start // row + np.arange(count)[:, None] * shape[1] + np.arange(length // row)

    for k, tile in enumerate(order):
        rows = rows_of(*tile.box)
        owners.ravel()[rows] += 1
        corners = zip(np.unravel_index(rows, shape), reach, strict=True)
        zone = np.zeros(shape, bool)
        zone[tuple(slice(max(i.min() - r, 0), i.max() + r + 1) for i, r in corners)] = True
        spill = ndimage.binary_dilation(zone.ravel(), iterations=-(-15 // row)).reshape(shape)
        earlier.append({k}.union(*(earlier[j] for j in after[k])))
        if tile.prepares:
            prepared = np.unravel_index(rows_of(*tile.prepares), shape)
            assert (last_writer[prepared] == -1).all()
            assert set(last_visitor[prepared].ravel()) <= {-1, *earlier[k]}
            last_writer[prepared] = last_visitor[prepared] = k
        assert set(last_writer[zone]) <= earlier[k]
        assert set(last_visitor[spill]) <= {-1, *earlier[k]}  # it rewrites what it finds there
        last_writer[zone] = last_visitor[spill] = k
    assert (owners == 1).all()


@pytest.mark.parametrize(
    ("stencils", "flows"),
    [
        ([0] * 16, 3),
        ([1] * 5 + [0] * 5 + [1] * 6, 4),
        ([0, 1] * 8, None),
        ([k % 2 * 8 + k // 2 for k in range(16)], None),  # neighbours share no edge but the axes
    ],
    ids=["one stencil", "one that comes back", "two in turn", "all different"],
)
def test_a_pack_is_served_in_flows_if_its_stencil_seldom_changes(stencils, flows):
    edges = np.array([(1, k, 0) if k else (0, 0, 0) for k in stencils])
    tensors = np.tile(np.eye(3), (5, 40, 48, 1, 1))
    tensors[2, 20, 16:32] += edges[:, :, None] * edges[:, None]
    grid, planes = planes_of(tensors, np.float64)
    offsets, reach, room = grid.planes(9, np.int8), np.zeros(3, np.int32), np.zeros(32, np.int32)
    kernels.selling.decompose(planes, offsets, grid.shape, grid.spacing, reach, 0, grid.size)
    box = int(np.ravel_multi_index((2, 20, 16), grid.shape)), 16, 1, 0
    kernels.exchange_3d.survey(planes, offsets, 48, grid.strides, box, room, False, grid.planes(1))
    assert room[0] == (flows or -1)


def test_an_image_is_not_cut_in_two_tiles_that_would_only_take_turns():
    assert [len(tiles.schedule((n, 256), (4, 4), 2, 256)[0]) for n in (256, 384)] == [1, 3]


@pytest.mark.parametrize("shape", [(12, 90), (9, 10, 90)])
def test_curvature_flow_sees_no_lone_pixel_outside_the_mask(shape):
    """Diagonal neighbours have all their own links, and so look like the image's interior."""
    image, mask = blobs(shape, dtype=float), np.ones(shape, bool)
    mask[(5,) * (len(shape) - 1) + (40,)] = False
    flow = partial(itk_lbr.curvature_flow, number_of_iterations=1)
    part = np.s_[..., 34:47]  # too narrow for any pack to be in the interior
    narrow = flow(image[part], mask=mask[part])
    assert error(flow(image, mask=mask)[..., 35:46], narrow[..., 1:-1]) < 1e-12


@pytest.mark.parametrize("shape", [(2000, 900), (200, 40, 500), (10, 900, 400), (300, 300, 300)])
def test_neighbouring_tiles_keep_their_order_for_any_number_of_threads(shape):
    def precedences(threads):
        order, after = tiles.schedule(shape, (4,) * len(shape), threads, shape[-1])
        return {(order[j].box, tile.box) for k, tile in enumerate(order) for j in after[k]}

    assert len(precedences(1)) > 10
    assert precedences(1) == precedences(2) == precedences(5) == precedences(1000)
