"""SimpleITK images go in and come out. `itk` is never imported."""

import SimpleITK as sitk
from skimage import data

import itk_lbr

image = sitk.GetImageFromArray(data.camera())
image.SetSpacing((0.5, 0.5))

# SimpleITK's own filter, which here takes integer pixels too
smooth = itk_lbr.sitk.GradientAnisotropicDiffusion(image, timeStep=0.05, numberOfIterations=10)

diffusion = itk_lbr.sitk.CoherenceEnhancingDiffusionImageFilter()
diffusion.SetEnhancement("cEED")
diffusion.SetLambda(0.01)
denoised = diffusion.Execute(image)

flat = itk_lbr.total_variation_denoising(image, weight=10)
sitk.WriteImage(sitk.Tile([image, smooth, denoised, flat], [2, 2]), "simpleitk.png")
