"""Filter two noisy pictures, and write before_and_after.png."""

import numpy as np
from PIL import Image

import itk_lbr

rng = np.random.default_rng(0)
y, x = np.mgrid[-1:1:256j, -1:1:256j]
ridges = 0.5 + 0.3 * np.sin(48 * np.hypot(x + 0.2 * np.sin(3 * y), 0.8 * y - 0.2))
star = np.hypot(x, y) < 0.6 + 0.2 * np.cos(5 * np.arctan2(x, -y))
shapes = 0.25 + 0.5 * (star ^ (abs(x) + abs(y) < 0.25))
ridges, shapes = (clean + rng.normal(0, 0.15, x.shape) for clean in (ridges, shapes))

joined = itk_lbr.coherence_enhancing_diffusion(
    ridges, enhancement="cCED", diffusion_time=20, noise_scale=1, feature_scale=4
)
denoised = itk_lbr.coherence_enhancing_diffusion(
    shapes, enhancement="cEED", diffusion_time=12, noise_scale=1
)

gap = np.ones((256, 4))
sheet = np.hstack([ridges, gap, joined, gap, gap, gap, shapes, gap, denoised])
Image.fromarray((255 * sheet.clip(0, 1)).astype(np.uint8)).save("before_and_after.png")
print("Wrote before_and_after.png")
