"""Long diffusion: the other schemes beside the explicit one."""

from functools import partial

import numpy as np

import itk_lbr

from . import peer
from .measure import header, row, seconds
from .phantoms import cells, fibres
from .workloads import BLOBS, RIDGES, blobs, noise, photograph, ridges

FAST = {"Scheme": "FastExplicit"}


def _linear(image):
    """Diffusion along the image's own ridges."""
    vectors = np.linalg.eigh(itk_lbr.structure_tensor(image))[1][..., 0]
    tensors = vectors[..., :, None] * vectors[..., None, :] + 0.01 * np.eye(2)
    function = itk_lbr.linear_anisotropic_diffusion
    return partial(function, image, tensors.astype(np.float32), max_number_of_time_steps=10**6)


def _compare(explicit, other, image):
    """The times of both, their ratio, and their root mean square difference in % of the range."""
    difference = 100 * np.sqrt(np.mean((explicit() - other()) ** 2)) / np.ptp(image)
    turns = []
    while len(turns) < 3 or np.sum(turns) < 3:
        turns.append((seconds(explicit), min(seconds(other), seconds(other))))
    slow, fast = np.min(turns, axis=0).tolist()
    return slow, fast, slow / fast, f"{difference:.2f}"


def fast_explicit():
    titles = "Explicit, s", "FastExplicit, s", "ratio", "difference, %"
    header("workload", "time", *titles, "ratio to the wheel's explicit steps")
    flat, fitted = fibres((512, 512), 105) + noise((512, 512), 0.1), ("ridges", "photo", "blobs")
    flat, volume = np.float32(flat), np.float32(cells((64,) * 3, 106) + noise((64,) * 3, 0.1))
    with peer.wheel() as wheel:
        for name, image, settings, wheel_times in (
            ("ridges, 512²", ridges((512, 512)), RIDGES, (20, 100)),
            ("photograph, 512²", photograph((512, 512)), RIDGES, (20, 100)),
            ("blobs, 64³", blobs((64,) * 3), BLOBS, (20,)),  # the wheel would take a minute more
            ("fibres, 512², cCED", flat, RIDGES, ()),
            ("cells, 64³, cEED", volume, BLOBS, ()),
        ):
            for time in 20, 100:
                asked = settings | {"DiffusionTime": time}
                explicit = partial(itk_lbr.coherence_enhancing_diffusion, image, **asked)
                found = _compare(explicit, partial(explicit, **FAST), image)
                row(
                    name,
                    time,
                    *found[:3],
                    "" if name.startswith(fitted) else found[3],
                    wheel(image, asked)[0] / found[1] if time in wheel_times else "",
                )
    explicit = partial(_linear(flat), max_diffusion_time=400)
    for name, cycles in ("linear, fibres", None), ("the same, `number_of_cycles=3`", 3):
        fast = partial(explicit, number_of_cycles=cycles, **FAST)
        row(name, 400, *_compare(explicit, fast, flat), "")


def semi_implicit():
    """Linear diffusion in four implicit steps."""
    image = ridges((512, 512))
    header("time", "explicit, s", "semi-implicit, s", "ratio", "difference, %")
    for time in 4, 40, 400, 4000:
        explicit = partial(_linear(image), max_diffusion_time=time)
        implicit = partial(explicit, scheme="SemiImplicit", time_step=time / 4)
        row(time, *_compare(explicit, implicit, image))
