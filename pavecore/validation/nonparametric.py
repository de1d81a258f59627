"""Estimates of survival and hazard from the data alone, with no model."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.models.life.smoothing import smoothed_hazard
from pavecore.types import Array

_TURNBULL_STEPS = 20


class ObservedCurve(NamedTuple):
    x: Array
    y: Array

    def at(self, x: Array) -> Array:
        """Read the curve as a step function."""
        return self.y[np.maximum(np.searchsorted(self.x, x, side="right") - 1, 0)]


def kaplan_meier(time: ArrayLike, failed: ArrayLike, start: ArrayLike = 0.0) -> ObservedCurve:
    """Return the Kaplan-Meier estimate of survival, in which each life is at risk from its `start` until its `time`.

    Every fit's test needs this, and importing lifelines for it would take longer than most fits do.
    """
    time, failed = np.asarray(time, float), np.asarray(failed, bool)
    moments, failures = np.unique(time[failed], return_counts=True)
    entered = np.searchsorted(np.sort(np.minimum(start, np.nextafter(time, -np.inf))), moments)
    at_risk = entered - np.searchsorted(np.sort(time), moments)
    return ObservedCurve(np.r_[0, moments, time.max(initial=0)], np.cumprod(np.r_[1, 1 - failures / at_risk, 1]))


def observed_survival(lives: pd.DataFrame) -> tuple[str, ObservedCurve]:
    """Return the name of a nonparametric estimator of survival, and its curve.

    It is Turnbull's if failures are known only to lie between surveys, and otherwise Kaplan-Meier. With late entry it
    is always Kaplan-Meier, with each failure dated midway between its surveys. Turnbull's estimate is defined only at
    the ends of intervals, so the bounds are first widened to about twenty steps. That keeps every bound true and the
    iteration fast.
    """
    lower, upper = lives["_lower"].to_numpy(), lives["_upper"].to_numpy()
    late = "_start" in lives and lives["_start"].any()
    if late or ((lower == upper) | (upper == np.inf)).all():
        time = np.where(lives["_event"], (lower + upper) / 2, lower)
        curve = kaplan_meier(time, lives["_event"], lives["_start"] if late else 0.0)
        shown = np.unique(np.linspace(0, len(curve.x) - 1, 600).astype(int))
        return "Kaplan-Meier", ObservedCurve(curve.x[shown], curve.y[shown])
    return "Turnbull", turnbull(lower, upper, np.quantile(lives["_time"], 0.99))


def turnbull(lower: Array, upper: Array, end: float) -> ObservedCurve:
    from lifelines.fitters.npmle import npmle

    step = end / _TURNBULL_STEPS
    # Our intervals are (lower, upper], but lifelines closes both ends, so pass the whole steps that each one contains.
    first = np.minimum(np.where(lower == upper, np.ceil(upper / step), np.floor(lower / step) + 1), _TURNBULL_STEPS + 1)
    last = np.maximum(np.minimum(np.ceil(upper / step), _TURNBULL_STEPS + 1), first)
    bounds, weights = np.unique(np.column_stack([first - 0.25, last + 0.25]), axis=0, return_counts=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        chances, intervals = npmle(bounds[:, 0], bounds[:, 1], weights=weights, tol=1e-4)
    ends = np.array([interval.right - 0.25 for interval in intervals])
    seen = ends <= _TURNBULL_STEPS
    return ObservedCurve(np.append(0, ends[seen] * step), np.append(1, np.maximum(1 - np.cumsum(chances), 0)[seen]))


def observed_hazard(survival: ObservedCurve) -> ObservedCurve:
    """Return the smoothed slope of -log S, for as long as at least 5% of the lives remain."""
    kept = survival.y > 0.05
    times, jumps = survival.x[kept][1:], -np.diff(np.log(survival.y[kept]))
    if not (jumps > 0).any():
        return ObservedCurve(np.zeros(0), np.zeros(0))
    end = times[jumps > 0][-1]
    middles = times - np.diff(survival.x[kept]) / 2
    grid, rate = smoothed_hazard(middles[jumps > 0], jumps[jumps > 0], end, width=end / 6)
    return ObservedCurve(grid[::4], rate[0, ::4])


def log_rank(lives: pd.DataFrame, groups: pd.Series) -> float:
    """Return the p-value of the log-rank test of equal survival, with each failure dated when it was first seen."""
    from lifelines.statistics import multivariate_logrank_test

    return float(multivariate_logrank_test(lives["_time"], groups, lives["_event"]).p_value)


def some_rows(sample: Sample, most: int) -> tuple[pd.DataFrame, Conditions]:
    """Return at most `most` evenly spaced rows, and their conditions."""
    every = slice(None, None, 1 + (len(sample.rows) - 1) // most)
    return sample.rows.iloc[every], sample.conditions.of_rows(every)
