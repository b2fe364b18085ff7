"""`orientation` against the structure-tensor package: `python -m benchmarks.orientation`.

It needs `pip install structure-tensor`. Both sides find eigenvalues and directions, in float32.
"""

from functools import partial

import numpy as np
import structure_tensor as peer
from scipy import ndimage

import itk_lbr

from .measure import seconds

ROUNDS = 5


def ours(image, scales, threads):
    found = itk_lbr.orientation(
        image, noise_scale=scales[0], feature_scale=scales[1], threads=threads
    )
    return found.eigenvalues, found.direction


def theirs(image, scales):
    return peer.eig_special_3d(peer.structure_tensor_3d(image, *scales))


def main():
    noise = np.random.default_rng(0).normal(size=(128,) * 3)
    image = ndimage.gaussian_filter(noise, (1, 2, 6)).astype(np.float32)
    for scales in (1, 2), (2, 6):
        along, its = ours(image, scales, 1)[1], theirs(image, scales)[1]
        agreement = np.nanmedian(abs(np.einsum("...i,i...->...", along, its[::-1])))
        times = np.array(
            [
                [
                    seconds(partial(theirs, image, scales)),
                    *(seconds(partial(ours, image, scales, n)) for n in (1, None)),
                ]
                for _ in range(ROUNDS)
            ]
        )
        one, every = np.median(times[:, :1] / times[:, 1:], axis=0)
        print(
            f"128³, scales {scales}: the package takes {np.median(times[:, 0]):.2f} s; we are "
            f"{one:.1f} times as fast on one thread, and {every:.1f} on all; the cosine between "
            f"the directions is {agreement:.5f}"
        )


if __name__ == "__main__":
    main()
