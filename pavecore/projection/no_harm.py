"""The rule that work never leaves a road worse than it would have been without it.

A model takes a new surface in place of the old one. Left to itself, it would say that a thin overlay shortens the life
of a young, thick one. So each quantile of a treated road's condition is the better of its two forecasts.
"""

import numpy as np

from pavecore.projection.scale import READINGS
from pavecore.quantities import AMOUNTS
from pavecore.types import Array

_SIGNS = {"survival": 1, "survival_population": 1, "cracking": -1, **dict.fromkeys(AMOUNTS, -1), READINGS: (1, -1, 1)}
"""For each curve, 1 if more is better and -1 if less is. The parts of READINGS are score, poor and good."""


def better(treated: Array, untreated: Array, sign: Array | float) -> Array:
    """Return the better of two curves at each point. They are stacked as a `Curve` is, with the values first."""
    return np.where(sign * untreated[0] > sign * treated[0] + 1e-13, untreated, treated)


def better_curve(name: str, treated: Array, untreated: Array) -> Array:
    """Do the same for a curve by its name. Condition states are compared by their cumulative shares."""
    if name == "states":
        best = better(treated.cumsum(axis=-1), untreated.cumsum(axis=-1), 1)
        return treated + np.diff(best - treated.cumsum(axis=-1), prepend=0)
    return better(treated, untreated, np.array(_SIGNS.get(name, 0)))
