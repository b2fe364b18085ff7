"""Our filter between two of ITK's. Updating the writer runs them all."""

import itk
from skimage import data

import itk_lbr

itk.imwrite(itk.image_from_array(data.coins()), "coins.png")

Bytes, Floats = itk.Image[itk.UC, 2], itk.Image[itk.F, 2]
reader = itk.ImageFileReader[Bytes].New(FileName="coins.png")
to_float = itk.CastImageFilter[Bytes, Floats].New(reader)
diffusion = itk_lbr.CoherenceEnhancingDiffusionFilter.New(
    to_float, Enhancement="cEED", DiffusionTime=5, Lambda=0.02
)
threshold = itk.BinaryThresholdImageFilter[Floats, Bytes].New(diffusion, LowerThreshold=110)
writer = itk.ImageFileWriter[Bytes].New(threshold, FileName="coins_segmented.png")

diffusion.AddObserver(itk.EndEvent(), lambda: print("diffused"))
writer.Update()  # prints
writer.Update()  # nothing has changed: does not print
diffusion.SetLambda(0.05)
writer.Update()  # prints
