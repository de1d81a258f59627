"""How smooth a road is just after an overlay."""

import numpy as np

from pavecore.types import Array, Frozen

_SMOOTHEST = 0.3
"""The lowest IRI that a real road has, in m/km."""


class AfterOverlay(Frozen):
    """IRI on a new surface = constant + kept x IRI before + per_mm x thickness, in m/km."""

    constant: float
    kept: float
    per_mm: float
    overlays: int

    def level(self, before: Array, thickness: float) -> Array:
        """Return the IRI after the overlay, which is never higher than the IRI before it."""
        return np.minimum(before, np.maximum(self.constant + self.kept * before + self.per_mm * thickness, _SMOOTHEST))
