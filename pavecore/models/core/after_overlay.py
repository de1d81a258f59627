"""How smooth a road is just after an overlay."""

import numpy as np

from pavecore.types import Array, Frozen

_SMOOTHEST = 0.3
"""The lowest IRI that a real road has, in m/km."""


class AfterOverlay(Frozen):
    """IRI on a new surface = constant + kept x IRI before + per_mm x thickness, in m/km.

    Milling levels the old surface, so after milling the term `milled` takes the place of the thickness term.
    """

    constant: float
    kept: float
    per_mm: float
    overlays: int
    milled: float | None = None
    """It is None if the survey did not record enough overlays both with and without milling."""

    def milling_change(self, thickness: float) -> float:
        """Return the change in the first IRI that milling makes. It is zero once the overlay is thick enough."""
        return 0.0 if self.milled is None else min(self.milled - self.per_mm * thickness, 0.0)

    def level(self, before: Array, thickness: float, milled: bool = False) -> Array:
        """Return the IRI after the overlay, which is never higher than the IRI before it."""
        after = self.constant + self.kept * before + self.per_mm * thickness + milled * self.milling_change(thickness)
        return np.minimum(before, np.maximum(after, _SMOOTHEST))
