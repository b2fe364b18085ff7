"""What the simulator returns."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Exposure:
    instrument: str
    scene: str
    noisy: np.ndarray
    clean: np.ndarray  # the mean of endless repeats, with any bias of clipping or of a magnitude
    spacing: tuple[float, ...]
    lesions: np.ndarray | float = 0.0  # the part of `clean` that is faint lesions

    def add(self, structure):
        """Add something that is the same in every repeat."""
        self.noisy, self.clean = (np.float32(a + structure) for a in (self.noisy, self.clean))
