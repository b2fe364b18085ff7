"""Time and memory, beside other implementations."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import itk_lbr
from itk_lbr import coherence_enhancing_diffusion as enhance

from .measure import best_of, header, row, seconds
from .peer import worker
from .workloads import BLOBS, RIDGES, SHEETS, blobs, ridges


def _turn(run):
    """As many runs in a row as take three seconds."""
    results = [run()]
    while sum(time for time, _ in results) < 3:
        results.append(run())
    return results


def against_the_wheel():
    """The wheel has no colour filter in Python: it gets one channel, and so a third of the data."""
    header("workload", "wheel, s", "itk-lbr, s", "ratio", "wheel, B/pixel", "itk-lbr, B/pixel")
    flat, volume = ridges(), blobs()
    colour = np.stack([ridges(seed=k) for k in range(3)], axis=-1)
    for name, image, theirs, settings in (
        ("ridges", flat, flat, RIDGES),
        ("blobs", volume, volume, BLOBS),
        ("sheets", volume, volume, SHEETS),
        ("ridges, float64", flat.astype(float), flat.astype(float), RIDGES),
        ("blobs, float64", volume.astype(float), volume.astype(float), BLOBS),
        ("ridges, RGB (wheel: one channel)", colour, flat, RIDGES),
    ):
        with worker("itk_lbr", image, settings) as ours, worker("itk", theirs, settings) as wheel:
            turns = [[_turn(run) for run in (ours, wheel)] for _ in range(3)]
        runs = [np.concatenate(column) for column in zip(*turns, strict=True)]
        times, memory = [r[:, 0].min() for r in runs], [r[:, 1].max() for r in runs]
        row(name, times[1], times[0], times[1] / times[0], memory[1], memory[0])


def against_other_libraries():
    import diplib
    import itk
    import skimage.feature
    import skimage.restoration
    import structure_tensor

    def compare(task, peer, theirs, ours, rounds=3):
        times = best_of([theirs, ours], rounds)
        row(task, peer, *times, times[0] / times[1])

    header("task", "peer", "peer, s", "itk-lbr, s", "ratio")
    for name, array, settings in ("1024²", ridges(), RIDGES), ("128³", blobs(), SHEETS):
        image = itk.image_from_array(array)

        def drop_in(library, image=image):
            library.GradientAnisotropicDiffusionImageFilter.New(
                image, NumberOfIterations=10
            ).Update()

        compare(
            f"drop-in, 10 iterations, {name}",
            "ITK",
            partial(drop_in, itk),
            partial(drop_in, itk_lbr),
        )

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


def _twice_at_once(function):
    """Shows what two cores can give at all."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(function)
        function()


def scaling():
    header("workload", "1 thread, s", "2 threads, s", "ratio", "ratio for two separate runs")
    for name, image, settings in (
        ("ridges", ridges(), RIDGES),
        ("blobs", blobs(), BLOBS),
        ("sheets", blobs(), SHEETS),
    ):
        runs = [partial(enhance, image, threads=n, **settings) for n in (1, 2)]
        one, two, pair = best_of([*runs, partial(_twice_at_once, runs[0])], 12)
        row(name, one, two, one / two, 2 * one / pair)

    print()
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

    print()
    header("volume, cEED", "s", "B/voxel beyond the input", "GB")
    scan = (1000 * blobs((300, 512, 512)) - 1000).astype(np.int16)
    for name, image in ("256³ float32", blobs((256,) * 3)), ("512×512×300 int16", scan):
        with worker("itk_lbr", image, BLOBS) as run:
            time, memory = run()
        row(name, time, memory, memory * image.size / 1e9)


def start_up():
    code = "import numpy, itk_lbr; itk_lbr.coherence_enhancing_diffusion(numpy.eye(256, dtype='f'))"
    header("new process", "s")
    with tempfile.TemporaryDirectory() as cache:
        options = {
            "env": os.environ | {"NUMBA_CACHE_DIR": cache},
            "check": True,
            "capture_output": True,
        }
        run = partial(subprocess.run, [sys.executable, "-c", code], **options)
        row("a filtered 256² array, first time ever", seconds(run))
        row("the same, with the compile cache warm", *best_of([run]))
        run = partial(subprocess.run, [sys.executable, "-m", "itk_lbr", "--help"], **options)
        row("`itk-lbr --help`", *best_of([run]))


def semi_implicit():
    """Linear diffusion along the ridges' own tensors, in four implicit steps."""
    image = ridges((512, 512))
    vectors = np.linalg.eigh(itk_lbr.structure_tensor(image))[1][..., 0]
    tensors = vectors[..., :, None] * vectors[..., None, :] + 0.01 * np.eye(2)
    header("time", "explicit, s", "semi-implicit, s", "ratio", "RMS difference / range")
    for time in 4, 40, 400, 4000:
        explicit = partial(
            itk_lbr.linear_anisotropic_diffusion,
            *(image, tensors),
            max_diffusion_time=time,
            max_number_of_time_steps=10**6,
        )
        implicit = partial(explicit, scheme="SemiImplicit", time_step=time / 4)
        times = best_of([explicit, implicit], 1)
        row(
            time,
            *times,
            times[0] / times[1],
            float(np.std(explicit() - implicit()) / np.ptp(image)),
        )
