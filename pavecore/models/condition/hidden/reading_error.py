"""How a reading may differ from the true state."""

import numpy as np
import scipy

from pavecore.survey import StateScale
from pavecore.types import Array

FLOOR = 3e-5
"""The chance of any reading whatever. It keeps one wild entry from deciding a fit."""


def error_parameters(scale: StateScale) -> int:
    return 2 * len(scale.labels) - 1 if scale.bounds else 2


def error_matrix(scale: StateScale, logits: Array) -> Array:
    """The chance of each reading: [true state, state read].

    A reading is too good or too bad with some chance, and each further state out is rarer by a constant ratio, the
    last parameter. One that would fall off the scale stays at its end. Ratings share one chance, which is greater in
    a narrow band. Bands of cracking are too unlike for that, so each has its own, each way.
    """
    count = len(scale.labels)
    if not len(logits):
        return np.eye(count) * (1 - count * FLOOR) + FLOOR
    if scale.bounds:
        worse, better = np.append(logits[: count - 1], 0), np.append(0, logits[count - 1 : -1])
    else:
        worse = better = logits[0] - np.log(scale.widths)
    # Column j: the chance of a reading at state j or worse, for j from 1.
    out, ratio = np.arange(1, count) - np.arange(count)[:, None], scipy.special.expit(logits[-1])
    worse, better = (scipy.special.expit(each)[:, None] / 2 for each in (worse, better))
    beyond = np.where(out > 0, worse * ratio ** (out - 1).clip(0), 1 - better * ratio ** np.abs(out))
    return -np.diff(beyond, prepend=1, append=0) * (1 - count * FLOOR) + FLOOR


def as_first_read(errors: Array) -> Array:
    """The chance of being read as uncracked or as cracked [true, read], for a surface uncracked or just cracked."""
    return np.column_stack([errors[:2, 0], 1 - errors[:2, 0]])


def age_lean(states: int, ages: Array, usual: float) -> Array:
    """[state, run]. Older surfaces are likelier to be first seen in worse states, and this is how the logs of those
    chances lean. The form is exact for equal rates. Without it, ageing would be blamed for misread young roads."""
    return np.outer(np.arange(states) - (states - 1) / 2, np.log((ages + 0.5) / (usual + 0.5)))
