"""Dask arrays: no seams, on threads and on a cluster."""

import contextlib
import gc
import os
import shutil
import signal

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import FILTERS, apply, blobs, error, tensor_field

import itk_lbr
from itk_lbr import coherence_enhancing_diffusion as enhance
from itk_lbr._engine.blocks.store import Scratch

SHAPE = (210, 190)


@pytest.fixture(autouse=True)
def small_blocks(tmp_path):
    """A dozen blocks or so, and scratch files where the test can see them."""
    with dask.config.set({"itk-lbr.block-memory": "500kB", "temporary-directory": str(tmp_path)}):
        yield


def uneven(shape):
    """Contrast that differs from block to block, so that a local reduction would show."""
    return blobs(shape) * np.linspace(0.2, 3, shape[-1], dtype=np.float32)


def check(function, image, chunks, *more, **settings):
    lazy = da.from_array(image, chunks)
    result, expected = function(lazy, *more, **settings), function(image, *more, **settings)
    assert isinstance(result, da.Array) and result.dtype == expected.dtype
    assert result.chunks[: image.ndim - 1] == lazy.chunks[:-1]
    computed = result.compute()
    np.testing.assert_array_equal(np.isnan(computed), np.isnan(expected))
    assert error(np.nan_to_num(computed), np.nan_to_num(expected)) < 1e-4


@pytest.mark.parametrize("chunks", [-1, 64, (3, 190), ((1, 100, 2, 107), (189, 1))])
@pytest.mark.parametrize("enhancement", ["cEED", "cCED"])
def test_any_chunking(chunks, enhancement):
    check(enhance, uneven(SHAPE), chunks, enhancement=enhancement, diffusion_time=4, lambda_=0.005)


@pytest.mark.parametrize(
    "settings",
    [
        {"lambda_": 0.001, "enhancement": "EED"},
        {"alpha": 0.0005, "lambda_": 0.001},
        {"noise_scale": 2, "feature_scale": 4},
        {"adimensionize": False, "spacing": (0.5, 2), "lambda_": 0.01},
        {"max_time_steps_between_tensor_updates": 40, "diffusion_time": 12},
        {"diffusion_time": 0, "dtype": float},
    ],
)
def test_settings_that_change_the_halo(settings):
    check(enhance, uneven(SHAPE), 50, **{"diffusion_time": 2} | settings)


@pytest.mark.parametrize("shape", [(70, 64, 66), (1, 100, 90), (100, 90, 5), (1, 200), (1, 1)])
def test_shapes(shape):
    image, spacing = uneven(shape), (1.5, 1, 1.2)[: len(shape)]
    if shape == (1, 1):
        assert enhance(da.from_array(image)).compute() == image
        return
    check(enhance, image, 33, spacing=spacing, enhancement="cEED")
    check(itk_lbr.structure_tensor, image, 33, spacing=spacing, rescale_for_unit_maximum_trace=True)


def test_blocks_thinner_than_their_halo():
    with dask.config.set({"itk-lbr.block-memory": 1}):
        check(enhance, uneven((100, 110)), 10, diffusion_time=2, lambda_=0.005)


def test_masks_holes_channels_and_integers():
    colour, mask = 100 + 40 * uneven((4, *SHAPE)), blobs(SHAPE, seed=3) > 0
    layout = {"channel_axis": 0, "has_alpha": True, "enhancement": "cEED"}
    whole = enhance(colour.astype(np.uint16), **layout)
    lazy = enhance(da.from_array(colour.astype(np.uint16), (1, 70, 70)), **layout)
    assert lazy.dtype == np.uint16 and abs(lazy.compute() - whole.astype(int)).max() <= 1
    colour[1, :80, :80] = np.nan
    check(enhance, colour, (4, 70, 70), mask=mask, **layout)
    result = enhance(da.from_array(colour[0], 70), mask=da.from_array(mask, 45))
    assert error(result.compute(), enhance(colour[0], mask=mask)) < 1e-4


def test_the_other_functions():
    image = uneven(SHAPE)
    check(itk_lbr.structure_tensor, image, 64, spacing=(2, 1))
    check(itk_lbr.anisotropic_diffusion, image, 64, lambda values: 1 / (1 + 50 * values))
    linear, tensors = itk_lbr.linear_anisotropic_diffusion, 7 * tensor_field(SHAPE, condition=300)
    long = {"max_number_of_time_steps": 100}
    check(linear, image, 64, tensors, **long)
    result = linear(da.from_array(image, 64), da.from_array(tensors, (50, 77, 1, 2)), **long)
    assert error(result.compute(), linear(image, tensors, **long)) < 1e-4
    tensors[150, 170] *= -1
    with pytest.raises(ValueError, match=r"\(150, 170\)"):
        linear(da.from_array(image, 64), tensors)


@pytest.mark.filterwarnings("ignore:a TimeStep")
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"conductance_scaling_update_interval": 3},
        {"fixed_average_gradient_magnitude": 0.2, "number_of_iterations": 30},
        {"spacing": (0.1, 0.2)},
        {"spacing": 0.5, "enhancement": "cEED"},
    ],
)
def test_the_drop_in(settings):
    function = itk_lbr.gradient_anisotropic_diffusion
    check(function, uneven((70, 60)), 32, **{"number_of_iterations": 5} | settings)


@pytest.mark.parametrize(
    "name", sorted(FILTERS.keys() - {"coherence", "gradient", "edge", "perona_malik"})
)
def test_other_methods_refuse_without_loading(name):
    unloadable = da.from_delayed(dask.delayed(pytest.fail)("loaded"), (9, 9), float)
    with pytest.raises(TypeError, match="Dask"):
        apply(name, unloadable)
    with pytest.raises(TypeError, match="Dask"):
        apply(name, np.ones((9, 9)), mask=unloadable)


def test_graph_and_scratch_files_stay_bounded_and_are_removed(tmp_path):
    lazy, sizes = da.from_array(uneven((80, 70)), 40), []
    for time in 0.5, 10:
        result = enhance(lazy, diffusion_time=time)
        files = sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
        sizes.append((len(result.dask), files))
        derived, expected = result + 1, result.compute() + 1
        del result
        gc.collect()
        np.testing.assert_array_equal(derived.compute(), expected)
        del derived
        gc.collect()
        assert not any(tmp_path.iterdir())
    assert sizes[0] == sizes[1]
    with pytest.raises(ValueError, match="time steps"):
        enhance(lazy, diffusion_time=1e12)
    assert not any(tmp_path.iterdir())


def test_a_task_that_writes_during_the_clean_up_leaves_nothing(tmp_path, monkeypatch):
    scratch = Scratch(tmp_path)

    def with_a_late_task(path, **options):
        for file in path.glob("*"):
            file.unlink()
        with contextlib.suppress(FileNotFoundError):
            (scratch.path / "late").touch()
        with contextlib.suppress(OSError):
            path.rmdir()

    monkeypatch.setattr(shutil, "rmtree", with_a_late_task)
    scratch.remove()
    assert not any(tmp_path.iterdir())


def test_a_temporary_directory_that_is_missing_is_made(tmp_path):
    with dask.config.set({"temporary-directory": str(tmp_path / "not/there/yet")}):
        check(enhance, uneven((20, 22)), 10)


def test_a_volume_beyond_the_disk_is_refused():
    with pytest.raises(OSError, match="temporary-directory"):
        enhance(da.zeros((10**5,) * 3, chunks=10**4, dtype="f"))


def test_a_cluster_survives_the_death_of_a_worker(tmp_path):
    image, victim = uneven(SHAPE), tmp_path / "victim"

    def rule(values):
        return 1 / (1 + 50 * values)

    def fatal_rule(values):
        if victim.exists() and victim.read_text() == str(os.getpid()):
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return rule(values)

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        check(enhance, image, 64, diffusion_time=3)
        doomed = min(client.run(os.getpid).values())
        result = itk_lbr.anisotropic_diffusion(
            da.from_array(image, 64),
            fatal_rule,
            diffusion_time=4,
            progress=lambda done: (
                done > 0.3 and not victim.exists() and victim.write_text(str(doomed))
            ),
        )
        expected = itk_lbr.anisotropic_diffusion(image, rule, diffusion_time=4)
        assert error(result.compute(), expected) < 1e-4
        assert doomed not in client.run(os.getpid).values()
