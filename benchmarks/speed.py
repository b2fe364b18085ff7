"""Time and memory, beside other implementations."""

import contextlib
import itertools
import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

import itk_lbr
from itk_lbr import coherence_enhancing_diffusion as enhance

from . import peer
from .measure import best_of, header, paired, row, seconds
from .workloads import (
    BLOBS,
    RIDGES,
    SHEETS,
    blobs,
    in_colour,
    main_workloads,
    noisy_photograph,
    ridges,
)

_FIRST_RUNS = "coherence_enhancing_diffusion", "denoise"


def against_the_wheel():
    header("workload", "wheel, s", "itk-lbr, s", "ratio", "wheel, B/pixel", "itk-lbr, B/pixel")
    workloads = main_workloads()
    workloads += [(f"{name}, float64", u.astype(float), s) for name, u, s in workloads[0:3:2]]
    with peer.wheel() as wheel, peer.ours() as ours:
        for name, *task in workloads:
            slow, fast = peer.in_turns([partial(wheel, *task), partial(ours, *task)], rounds=2)
            row(name, slow[0], fast[0], slow[0] / fast[0], slow[1], fast[1])


def _seconds_in(worker, *task):
    return worker(*task)[0]


def against_a_revision(revision):
    header("workload", f"{revision}, s", "now, s", "ratio")
    workloads = main_workloads()
    workloads += [(f"{name}, RGB", in_colour(u), s) for name, u, s in workloads[0:3:2]]
    workloads += [("denoise, 512²", noisy_photograph(), {}), ("denoise, 128³", blobs(), {})]
    with peer.checkout(revision) as source:
        with peer.ours(source) as then, peer.ours() as now:
            for name, *task in workloads:
                row(name, *paired([partial(_seconds_in, worker, *task) for worker in (then, now)]))
        with _new_processes() as python:
            for function, d in itertools.product(_FIRST_RUNS, (2, 3)):
                cold = partial(_cold_and_warm, python, function, d)
                runs = [partial(_seconds_in, cold, s) for s in (source, peer.HERE.parent)]
                row(f"first {function} ever, {d}D", *paired(runs, 3))


def channels():
    header("workload", "one channel, s", "three, s", "ratio")
    for name, image, settings in main_workloads()[0:3:2]:
        run = partial(enhance, **settings)
        one, three = best_of(
            [partial(run, image), partial(run, in_colour(image), channel_axis=-1)], 10
        )
        row(name, one, three, three / one)


def drop_ins():
    """Ten iterations of ITK's classes. `python -m benchmarks.drop_ins` has many more rows."""
    import itk
    import SimpleITK as sitk

    def update(library, name, image):
        getattr(library, name + "ImageFilter").New(image, NumberOfIterations=10).Update()

    itk.Object.GlobalWarningDisplayOff()
    header("filter", "1024²: ITK, s", "ratio", "96³: ITK, s", "ratio")
    arrays = ridges(), blobs((96,) * 3)
    images = list(map(itk.image_from_array, arrays))
    kinds = "GradientAnisotropicDiffusion", "CurvatureAnisotropicDiffusion", "CurvatureFlow"
    for name in *kinds, "MinMaxCurvatureFlow":
        cells = []
        for image in images:
            (slow,) = best_of([partial(update, itk, name, image)], 1)
            (fast,) = best_of([partial(update, itk_lbr, name, image)])
            cells += slow, slow / fast
        row(name, *cells)
    cells = []
    for image in map(sitk.GetImageFromArray, arrays):
        flows = (partial(library.CurvatureFlow, image) for library in (sitk, itk_lbr.sitk))
        slow, _, ratio = paired([partial(seconds, flow) for flow in flows])
        cells += slow, ratio
    row("SimpleITK's CurvatureFlow", *cells)


def against_other_libraries():
    import diplib
    import skimage.feature
    import skimage.restoration
    import structure_tensor

    def compare(task, library, theirs, ours, rounds=3):
        times = best_of([theirs, ours], rounds)
        row(task, library, *times, times[0] / times[1])

    header("task", "peer", "peer, s", "itk-lbr, s", "ratio")
    for name, array, settings in ("1024²", ridges(), RIDGES), ("128³", blobs(), SHEETS):
        ours = partial(itk_lbr.structure_tensor, array)
        theirs = partial(skimage.feature.structure_tensor, array, 2, mode="nearest")
        compare(f"structure tensor, {name}", "scikit-image", theirs, ours)
        theirs = partial(getattr(structure_tensor, f"structure_tensor_{array.ndim}d"), array, 1, 2)
        compare(f"structure tensor, {name}", "structure-tensor", theirs, ours)

        steps = _steps(array, settings)
        slow = seconds(partial(diplib.CoherenceEnhancingDiffusion, array, 0.5, 2, steps))
        (fast,) = best_of([partial(enhance, array, **settings)])
        row(f"CED, {steps} steps, {name}", "DIPlib", slow, fast, slow / fast)

    array = blobs((256, 256))
    exact = itk_lbr.total_variation_denoising(array.astype(float), tolerance=1e-6)
    ours = partial(itk_lbr.total_variation_denoising, array)
    error, iterations = np.std(ours() - exact), 100
    chambolle = partial(skimage.restoration.denoise_tv_chambolle, array, 0.1, eps=0)
    while np.std(chambolle(max_num_iter=iterations) - exact) > error:
        iterations += iterations // 2
    task = f"total variation to an error of {error:.0e}, 256²"
    compare(task, "scikit-image", partial(chambolle, max_num_iter=iterations), ours, rounds=1)


def _steps(array, settings):
    instance = itk_lbr.sitk.CoherenceEnhancingDiffusionFilter()
    for name, value in settings.items():
        getattr(instance, "Set" + name)(value)
    instance.Execute(array)
    return sum(steps for _, steps in instance.GetLinearFilterEffectiveTimesAndIterations())


def two_threads():
    header("workload", "1 thread, s", "2 threads, s", "ratio")
    frames, picture = ridges((200 * 256, 256)).reshape(200, 256, 256), noisy_photograph()
    crops = np.stack([picture[k : k + 256, k : k + 256] for k in range(40)])
    for name, run in (
        ("ridges, 1024²", partial(enhance, ridges(), **RIDGES)),
        ("blobs, 128³", partial(enhance, blobs(), **BLOBS)),
        ("ridges, 200 frames of 256²", partial(enhance, frames, axes="TYX", **RIDGES)),
        ("the same at the default settings", partial(enhance, frames, axes="TYX")),
        ("denoise, 512²", partial(itk_lbr.denoise, picture)),
        ("denoise, 40 frames of 256²", partial(itk_lbr.denoise, crops, axes="TYX")),
    ):
        row(name, *paired([partial(seconds, partial(run, threads=n)) for n in (1, 2)], 11))


def scaling():
    header("small", "large", "small, ns per pixel and step", "large", "ratio")
    for make, settings, shapes in (
        (ridges, RIDGES, [(1000, 1000), (3162, 3162)]),
        (ridges, RIDGES, [(1024, 1024), (2560, 4096)]),
        (blobs, BLOBS, [(120, 120, 120), (259, 259, 259)]),
        (blobs, BLOBS, [(128, 128, 128), (320, 256, 256)]),
        (blobs, BLOBS, [(8, 512, 512), (8, 1280, 2048)]),
        (blobs, BLOBS, [(512, 512, 8), (1280, 2048, 8)]),
    ):
        images = [make(shape) for shape in shapes]
        times = best_of([partial(enhance, image, **settings) for image in images], 2)
        costs = [1e9 * t / u.size / _steps(u, settings) for t, u in zip(times, images, strict=True)]
        row(*("×".join(map(str, shape)) for shape in shapes), *costs, costs[1] / costs[0])


def memory():
    header("volume, cEED", "s", "B/voxel beyond the input", "GB")
    scan = np.tile((1000 * blobs((100, 256, 256)) - 1000).astype(np.int16), (3, 2, 2))
    with peer.ours() as run:
        for name, image in ("256³ float32", blobs((256,) * 3)), ("512×512×300 int16", scan):
            time, used = run(image, BLOBS)
            row(name, time, used, used * image.size / 1e9)


@contextlib.contextmanager
def _new_processes():
    """Gives a function that times Python. Modules have their bytecode, as after `pip install`."""
    with tempfile.TemporaryDirectory() as folder:

        def python(*arguments, **variables):
            variables |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
            options = {"env": os.environ | variables, "cwd": folder, "capture_output": True}
            return seconds(
                partial(subprocess.run, [sys.executable, *arguments], check=True, **options)
            )

        python("-c", "import numba; numba.njit(lambda: 0)()")
        yield python


def _cold_and_warm(python, function, dimension, source):
    image = f"numpy.random.default_rng(0).random({(64,) * dimension}, 'f')"
    code = f"import numpy, itk_lbr; itk_lbr.{function}({image})"
    with tempfile.TemporaryDirectory() as cache:
        run = partial(python, "-c", code, NUMBA_CACHE_DIR=cache, PYTHONPATH=str(source))
        return run(), min(run(), run())


def start_up():
    header("a new process calls", "on", "first time ever, s", "from then on, s")
    with _new_processes() as python:
        for function, (d, size) in itertools.product(_FIRST_RUNS, [(2, "64²"), (3, "64³")]):
            times = [_cold_and_warm(python, function, d, peer.HERE.parent) for _ in range(2)]
            row(f"`{function}`", size, *np.min(times, axis=0).tolist())
