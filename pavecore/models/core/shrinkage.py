"""Shrinks weak effects toward zero, by a rule that ignores their signs.

While any effect is smaller than one standard error, the weakest is set to zero and the others are adjusted. Each
remaining effect then gets a normal prior around zero with variance b^2 - se^2 (empirical Bayes), which by itself would
multiply it by 1 - 1/z^2. The covariance of the full fit is kept, so the bands still include the uncertainty of the
effects that were set to zero.
"""

import numpy as np

from pavecore.models.core.family import Option
from pavecore.models.core.model import Model
from pavecore.types import Array

SHRINK = Option(
    "shrink",
    "Shrink weak effects",
    "no",
    ("no", "yes"),
    "'yes' sets effects smaller than one standard error to zero, and shrinks the others toward zero according to "
    "their uncertainty.",
)


def _given(point: Array, covariance: Array, at: list[int], variances: Array) -> tuple[Array, Array]:
    """Return the estimates and covariance after a zero-mean normal prior is put on the parameters `at`."""
    scale = np.sqrt(np.diag(covariance)[at])
    total = (covariance[np.ix_(at, at)] + np.diag(variances)) / np.outer(scale, scale)
    gain = covariance[:, at] @ (np.linalg.pinv(total, hermitian=True) / np.outer(scale, scale))
    return point - gain @ point[at], covariance - gain @ covariance[at]


def held_at_zero(point: Array, covariance: Array, index: int) -> tuple[Array, Array]:
    """Return the estimates and covariance with one parameter set to zero and the others adjusted."""
    return _given(point, covariance, [index], np.zeros(1))


def pulled_in(point: Array, covariance: Array, effects: list[int]) -> Array:
    kept, dropped = [index for index in effects if covariance[index, index] > 0], list[int]()
    while kept:
        sizes = np.abs(point[kept]) / np.sqrt(np.diag(covariance)[kept])
        if sizes.min() > 1:
            point = _given(point, covariance, kept, point[kept] ** 2 - np.diag(covariance)[kept])[0]
            break
        dropped.append(kept.pop(int(sizes.argmin())))
        point, covariance = held_at_zero(point, covariance, dropped[-1])
    return np.where(np.isin(np.arange(len(point)), dropped), 0.0, point)


def shrunk(model: Model, unclustered: Model) -> Model:
    """Shrink the model's weak effects, judged by unclustered errors. Those from a few dozen clusters are too noisy."""
    effects = [slope.position for slope in model.slopes() if slope.column.factors]
    return model.revised(estimates=pulled_in(model.params[0], np.array(unclustered.covariance), effects).tolist())
