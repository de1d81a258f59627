"""Distributions of standardized log life, w = shape * (log t - x.b), with the derivatives that a likelihood needs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from pavecore.types import Array


class Distribution(NamedTuple):
    accumulated: Callable[[Array], Array]
    """Returns the cumulative hazard, H(w) = -log S(w)."""
    density: Callable[[Array], tuple[Array, Array, Array]]
    """Returns log f(w) and its first two derivatives."""
    rate: Callable[[Array], Array]
    """Returns the hazard, dH / dw."""


def _exp(w: Array) -> Array:
    return np.exp(np.minimum(w, 200))


def _extreme_value(w: Array) -> tuple[Array, Array, Array]:
    grown = _exp(w)
    return w - grown, 1 - grown, -grown


def _normal(w: Array) -> tuple[Array, Array, Array]:
    return -(w**2 + np.log(2 * np.pi)) / 2, -w, np.full_like(w, -1.0)


def _logistic(w: Array) -> tuple[Array, Array, Array]:
    failed = scipy.special.expit(w)
    return w - 2 * np.logaddexp(0, w), 1 - 2 * failed, -2 * failed * (1 - failed)


DISTRIBUTIONS = {
    "weibull": Distribution(_exp, _extreme_value, _exp),
    "lognormal": Distribution(
        lambda w: -scipy.special.log_ndtr(-w),
        _normal,
        lambda w: np.sqrt(2 / np.pi) / scipy.special.erfcx(w / np.sqrt(2)),
    ),
    "loglogistic": Distribution(lambda w: np.logaddexp(0, w), _logistic, lambda w: scipy.special.expit(w)),
}
