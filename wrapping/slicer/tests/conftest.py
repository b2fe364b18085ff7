"""These tests need `slicer-core` and PySide6, and run without itk or itk-lbr installed."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
import slicer
import slicer.util

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
sys.path.insert(0, str(Path(__file__).parent.parent / "LBRDiffusion"))

# Oblique, and unevenly spaced
IJK_TO_RAS = np.eye(4)
IJK_TO_RAS[:3, :3] = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0] * [0.5, 0.8, 2]
IJK_TO_RAS[:3, 3] = 10, -20, 30


@pytest.fixture
def scene(monkeypatch):
    monkeypatch.setattr(slicer, "mrmlScene", slicer.vtkMRMLScene(), raising=False)
    return slicer.mrmlScene


@pytest.fixture
def volume(scene):
    def make(shape=(10, 14, 18), dtype=np.int16, kind=None):
        kind = kind or ("Scalar" if len(shape) == 3 else "Vector")
        node = scene.AddNewNodeByClass(f"vtkMRML{kind}VolumeNode")
        voxels = np.random.default_rng(0).integers(0, 40, shape)
        voxels[:, 7:] += 80
        slicer.util.updateVolumeFromArray(node, voxels.astype(dtype))
        node.SetIJKToRASMatrix(slicer.util.vtkMatrixFromArray(IJK_TO_RAS))
        return node

    return make
