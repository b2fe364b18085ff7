"""A rule of one's own: diffuse along one direction only, which suits filaments in 3D."""

import itk
import numpy as np

import itk_lbr


class FilamentDiffusionFilter(itk_lbr.AnisotropicDiffusionLBRImageFilter):
    def EigenValuesTransform(self, eigenvalues):
        diffusivities = np.full_like(eigenvalues, 0.01)
        diffusivities[..., 0] = 1  # the smallest eigenvalue's direction lies along the filament
        return diffusivities


z, y, x = np.mgrid[:48, :48, :48]
clean = np.cos(0.7 * (x - 0.4 * z)) * np.cos(0.7 * (y - 0.7 * z))
noisy = clean + np.random.default_rng(0).normal(0, 0.5, clean.shape)

diffusion = FilamentDiffusionFilter.New(itk.image_from_array(noisy), DiffusionTime=8, NoiseScale=1)
diffusion.Update()
result = itk.array_from_image(diffusion.GetOutput())
print(f"error before: {np.std(noisy - clean):.2f}\nerror after: {np.std(result - clean):.2f}")
