"""Moving a script from ITK's GradientAnisotropicDiffusionImageFilter, in two steps."""

import itk
import numpy as np
from skimage import data, metrics

import itk_lbr

clean = data.camera() / 255
image = itk.image_from_array(clean + np.random.default_rng(0).normal(0, 0.1, clean.shape))


def report(name, diffusion):
    diffusion.SetNumberOfIterations(10)
    diffusion.SetTimeStep(0.125)
    diffusion.SetConductanceParameter(1.0)
    diffusion.Update()
    result = itk.array_from_image(diffusion.GetOutput())
    print(f"{name}: {metrics.peak_signal_noise_ratio(clean, result):.2f} dB")


report("ITK", itk.GradientAnisotropicDiffusionImageFilter.New(image))

# 1. Change the prefix: the same numbers, sooner.
diffusion = itk_lbr.GradientAnisotropicDiffusionImageFilter.New(image)
report("drop-in", diffusion)

# 2. Add one line: LBR diffusion, which also smooths along edges.
diffusion.SetEnhancement("cEED")
report("with cEED", diffusion)
