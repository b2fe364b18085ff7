"""Linear diffusion along tensors of one's own: smear noise around circles."""

import numpy as np
from PIL import Image

import itk_lbr

y, x = np.mgrid[-1:1:256j, -1:1:256j]
tangent = np.stack([x, -y], axis=-1) / np.hypot(x, y)[..., None]  # in array order: y, then x
tensors = tangent[..., :, None] * tangent[..., None, :] + 0.005 * np.eye(2)

noise = np.random.default_rng(0).normal(size=x.shape)
result = itk_lbr.linear_anisotropic_diffusion(
    noise, tensors, max_diffusion_time=40, max_number_of_time_steps=1000
)
Image.fromarray((128 + 200 * result).clip(0, 255).astype(np.uint8)).save("circles.png")
