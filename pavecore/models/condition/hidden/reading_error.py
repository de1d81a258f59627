"""How a reading may differ from the true state."""

import numpy as np
import scipy

from pavecore.survey import StateScale
from pavecore.types import Array

FLOOR = 3e-5
"""Every reading has at least this probability, so that one wild entry cannot decide a fit."""


def error_parameters(scale: StateScale) -> int:
    return 2 * len(scale.labels) - 1 if scale.bounds else 2


def error_matrix(scale: StateScale, logits: Array) -> Array:
    """Return the misclassification matrix, shaped [true state, state read].

    A reading is too good or too bad with some probability, and each further state is less likely by a constant ratio,
    which is the last parameter. A reading that would fall off the scale stays at its end. Ratings share one
    probability, which is higher in a narrow band. Bands of cracking differ too much for that, so each has its own in
    each direction.
    """
    count = len(scale.labels)
    if not len(logits):
        return np.eye(count) * (1 - count * FLOOR) + FLOOR
    if scale.bounds:
        worse, better = np.append(logits[: count - 1], 0), np.append(0, logits[count - 1 : -1])
    else:
        worse = better = logits[0] - np.log(scale.widths)
    # Column j of `beyond` is the probability of reading state j + 1 or worse.
    out, ratio = np.arange(1, count) - np.arange(count)[:, None], scipy.special.expit(logits[-1])
    worse, better = (scipy.special.expit(each)[:, None] / 2 for each in (worse, better))
    beyond = np.where(out > 0, worse * ratio ** (out - 1).clip(0), 1 - better * ratio ** np.abs(out))
    return -np.diff(beyond, prepend=1, append=0) * (1 - count * FLOOR) + FLOOR


def as_first_read(errors: Array) -> Array:
    """Return the probability [true, read] that an uncracked or newly cracked surface is read as uncracked
    or cracked.
    """
    return np.column_stack([errors[:2, 0], 1 - errors[:2, 0]])


def age_lean(states: int, ages: Array, usual: float) -> Array:
    """Return how age shifts the log probability of each state at a first reading, shaped [state, run].

    Older surfaces are more likely to be first seen in worse states. This form is exact when the rates are equal.
    Without it, misread young roads would be mistaken for an effect of age.
    """
    return np.outer(np.arange(states) - (states - 1) / 2, np.log((ages + 0.5) / (usual + 0.5)))
