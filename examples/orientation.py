"""Local orientation, and how clear it is, as numbers, a picture and a histogram."""

import numpy as np

import itk_lbr

y, x = np.mgrid[:128, :128]
angle = np.radians(30)  # of the stripes, from the x axis towards the y axis
stripes = np.sin(0.8 * (y * np.cos(angle) - x * np.sin(angle)))
stripes += np.random.default_rng(0).normal(0, 0.5, x.shape)

found = itk_lbr.orientation(stripes, noise_scale=1, feature_scale=5)
print(f"orientation: {np.median(found.angle):.1f} degrees")
print(f"coherence: {np.median(found.coherence):.2f}")

shares, edges = found.histogram(bins=18)
peak = shares.argmax()
print(f"{shares[peak]:.0%} lies between {edges[peak]:.0f} and {edges[peak + 1]:.0f} degrees")
itk_lbr.write(found.colours(), "orientation.png", channel_axis=-1)
