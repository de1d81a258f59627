"""Calibrates a fitted model's rate and error distribution to its own forecasts, several readings ahead.

The likelihood looks only one reading ahead, and its heavy tails make it fit the most common change. Forecasts need the
mean change.
"""

from typing import NamedTuple

import numpy as np

from pavecore.models.core.design_matrix import Sample
from pavecore.models.index.base import Index
from pavecore.models.index.errors import ErrorDistribution
from pavecore.models.index.filtering import YOUNG
from pavecore.types import Array

_LAGS, _MOST_PAIRS = 6, 10_000
_FEWEST_RUNS = 100
"""With fewer runs of readings than this, the mean is too noisy to override the likelihood."""


class _Residuals(NamedTuple):
    """The errors, in units of wear, of forecasts from each reading to later ones with no likely repair in between."""

    residual: Array
    growth: Array
    sd: Array
    weight: Array
    """Weights that count each run once, because the fastest-wearing sections are observed for the shortest time."""


def _residuals(model: Index, known: Sample) -> _Residuals:
    run = np.cumsum((np.diff(known["_life"], prepend=-1) != 0) | (known["_repair_chance"] > 0.5))
    lag, first = np.nonzero(np.array([np.r_[run, [-1] * lag][lag:] == run for lag in range(1, _LAGS + 1)]))
    first, second = (each[:: 1 + len(each) // _MOST_PAIRS] for each in (first, first + lag + 1))
    if not len(first):
        return _Residuals(*np.zeros((4, 0)))
    years = (known["_clock"][second] - known["_clock"][first])[:, None] * [0, 1]
    wear, sd = model.reading_sd(known.conditions.of_rows(first), years)
    weight = 1 / np.bincount(run[first])[run[first]]
    return _Residuals(known["_wear"][second] - wear[:, 1], wear[:, 1] - wear[:, 0], sd[:, 1], weight)


def _before_repair(model: Index, known: Sample) -> float:
    """Return the mean excess wear of roads before their repair. A surface first read when young counts as
    having none.
    """
    laid = ((known.rows["_life"].diff() != 0) & (known.rows.get("_age", np.inf) <= YOUNG)).sum()
    beyond = np.maximum(known["_wear"][:-1] - model.scatter.new, 0)
    return float(known["_repair_chance"][1:] @ beyond / (known["_repair_chance"].sum() + laid + 1))


def with_fitted_errors(model: Index, sample: Sample, shifts: Array, skewed: bool = True) -> tuple[Index, Sample]:
    """Return the model whose forecasts are right on average, and what it knows at each of these readings."""
    known = model.known_at(sample, shifts)
    found = _residuals(model, known)
    if found.weight.sum() >= _FEWEST_RUNS and (growing := found.growth > 0).any():
        factor = 1 + found.residual[growing].sum() / found.growth[growing].sum()
        model = model.faster(float(np.log(np.clip(factor, 0.01, 1e3))))
        known = model.known_at(sample, shifts)
        found = _residuals(model, known)
    errors = found.residual / found.sd
    center = np.quantile(errors, 0.5, weights=found.weight, method="inverted_cdf") if skewed and len(errors) else 0
    shape = ErrorDistribution.fitted(errors - center, found.weight, skewed)
    return model.revised(errors_shape=shape, before_repair=_before_repair(model, known)), known
