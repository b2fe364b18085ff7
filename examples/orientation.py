"""Local orientation, and how clear it is, from the structure tensor."""

import numpy as np

import itk_lbr

y, x = np.mgrid[:128, :128]
angle = np.radians(30)  # of the stripes, from the x axis towards the y axis
stripes = np.sin(0.8 * (y * np.cos(angle) - x * np.sin(angle)))
stripes += np.random.default_rng(0).normal(0, 0.5, x.shape)

tensors = itk_lbr.structure_tensor(stripes, noise_scale=1, feature_scale=5)  # (128, 128, 2, 2)
values, vectors = np.linalg.eigh(tensors)
along = vectors[..., 0]  # the smallest eigenvalue's vector, as (y, x)
orientation = np.degrees(np.arctan2(along[..., 0], along[..., 1])) % 180
coherence = (values[..., 1] - values[..., 0]) / values.sum(axis=-1)
print(f"orientation: {np.median(orientation):.1f} degrees\ncoherence: {np.median(coherence):.2f}")
