"""Fitting the simple forecasts that a model's are combined with, and the ranges of the combined forecast."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from pavecore.models.core.combination import COMBINED_YEARS, Combination, ErrorRange
from pavecore.models.core.measure_model import MeasureModel
from pavecore.projection.history import latest_history
from pavecore.projection.section_forecasts import latest_sections, readings_ahead
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.survey.columns import labels
from pavecore.survey.tables.recent_history import recent_history
from pavecore.types import Array
from pavecore.validation.scorecard import Scorecard
from pavecore.validation.splits import sample_of

_DISCOUNT = 0.6
"""The weight of one year's changes relative to the next year's."""
_RIDGE = 30.0
"""Each coefficient but the mean rate is pulled toward zero as if by this many pairs of readings."""
_FEWEST_PAIRS, _MOST_VISITS, _MOST_LAGS = 20, 40_000, 12
_VISITS_FOR_MEAN, _YEARS_FOR_MEAN, _AGREEMENT = 6_000, 3, 1 / 3
_POWERS, _POWERS_SD = np.array([0.5, 0.3]), 0.15
"""The prior on how errors grow with the years ahead and with wear. A random walk has 0.5 for the first."""


def _pairs(rows: pd.DataFrame) -> tuple[Array, Array, Array]:
    """Return the positions of every two readings of one run, and the years between them."""
    run, clock = rows["_run"].to_numpy(), rows["_clock"].to_numpy()
    firsts = [np.flatnonzero(run[lag:] == run[:-lag]) for lag in range(1, _MOST_LAGS + 1)]
    first, second = np.concatenate(firsts), np.concatenate([each + lag for lag, each in enumerate(firsts, start=1)])
    years = clock[second] - clock[first]
    wanted = (years >= 0.5) & (years < COMBINED_YEARS + 0.5)
    return first[wanted], second[wanted], years[wanted]


def _error_range(combination: Combination, errors: Array, level: Array, years: Array) -> ErrorRange:
    """Fit how the mean absolute error grows, by a Laplace likelihood, and take the percentiles of what is left."""
    logs = np.log([np.maximum(years, 0.5), combination.wear(level)]).T
    logs, size = logs - logs.mean(axis=0), np.abs(errors) + 1e-9

    def cost(powers: Array) -> float:
        prior = (((powers - _POWERS) / _POWERS_SD) ** 2).sum() / 2
        return float(np.log(np.mean(size * np.exp(-logs @ powers))) + prior / min(len(errors), 500))

    powers = scipy.optimize.minimize(cost, _POWERS, bounds=[(0.25, 1), (0, 1)]).x
    low, high = np.quantile(errors / combination.error_scale(level, years, tuple(powers)), [0.05, 0.95])
    return ErrorRange(low=min(low, 0), high=max(high, 0), power_of_years=powers[0], power_of_wear=powers[1])


def _change_factor(combination: Combination, model: MeasureModel, survey: Survey) -> float:
    """Return the factor that keeps the combined forecast's mean change in step with the model's curve.

    With no change as one member, the median drops each road's largest decline, so its mean decline is too small. It is
    raised to that of the slowest of the other three members, and then kept within a third of the model's.
    """
    latest = latest_sections(ModelSet.of(model), model.slot, sample_of(survey, _VISITS_FOR_MEAN))[0]
    rows = latest_history(model, *latest[1:])
    road = np.repeat(np.flatnonzero(rows["_level"].notna()), 2)
    if not len(road):
        return 1.0
    years = np.resize([0, _YEARS_FOR_MEAN], len(road))
    members = combination.members(rows, road, years, readings_ahead(*latest, road, years).model_alone)
    forecasts = np.vstack([members[:3], np.median(members, axis=0)])
    own, *others, median = combination.worse * (forecasts[:, 1::2] - forecasts[:, ::2]).mean(axis=1)
    wanted = np.clip(max(median, min(own, *others)), (1 - _AGREEMENT) * own, (1 + _AGREEMENT) * own)
    return float(np.clip(wanted / median, 0.5, 2)) if median > 0 else 1.0


def combination_for(model: MeasureModel, survey: Survey, families: Sequence[str]) -> Combination | None:
    """Fit a ridge regression to pairs of readings, favoring recent years. Returns None if there are too few pairs.

    The change is the years times a rate, which depends on the level, the pavement family and the road's own trend,
    plus a correction for error in the first reading. Least squares estimates the mean whatever shape the errors have.
    """
    survey = sample_of(survey, _MOST_VISITS)
    readings = model.readings_in(survey)
    rows, visits = recent_history(readings, model.removes_shifts), survey.visits.rows
    rows = rows.assign(**{column: visits[column] for column in families})
    first, second, years = _pairs(rows)
    knots = np.unique(np.quantile(rows["_level"], [0.02, 0.25, 0.5, 0.75, 0.98]))
    if len(first) < _FEWEST_PAIRS or len(knots) < 2:
        return None
    level, time = rows["_level"].to_numpy(), rows.get("_calendar_year", 0 * rows["_clock"]).to_numpy()
    # The discount starts from the latest year with many changes, so that a few stray dates cannot take all the weight.
    recency = _DISCOUNT ** np.maximum(np.quantile(time[second], 0.95) - time, 0)
    later = np.flatnonzero(rows["_gap"] > 0)
    recent = recency[later] @ (level[later] - level[later - 1]) / (recency[later] @ rows["_gap"].to_numpy()[later])
    blank = Combination(
        worse=readings.worse,
        ends=model.possible_levels,
        knots=tuple(knots),
        families={column: tuple(labels(rows[column]).dropna().unique()) for column in families},
        recent_change=readings.worse * max(readings.worse * recent, 0),
    )
    rate, correction = blank.terms(rows)
    x, weights = np.column_stack([years[:, None] * rate[first], correction[first]]), recency[second] / years
    weighted = x.T * (weights / weights.mean())
    penalty = np.diag(np.r_[1e-9, np.full(x.shape[1] - 1, _RIDGE)])
    coefficients = np.linalg.solve(weighted @ x + penalty, weighted @ (level[second] - level[first]))
    fitted = blank.model_copy(update={"coefficients": tuple(coefficients.tolist())})
    errors = level[second] - fitted.regression(rows, first, years).clip(*fitted.ends)
    error_range, factor = _error_range(fitted, errors, level[first], years), _change_factor(fitted, model, survey)
    return fitted.model_copy(update={"error_range": error_range, "change_factor": factor})


def with_held_out_errors(combination: Combination, card: Scorecard, name: str) -> Combination:
    """Widen the ranges to the percentiles of the errors that the combined forecast made on held-out readings."""
    assert combination.error_range
    own, cases = combination.error_range, card.cases
    powers = own.power_of_years, own.power_of_wear
    scale = combination.error_scale(cases["last"].to_numpy(), cases["years"].to_numpy(), powers)
    low, high = np.quantile((cases["observed"] - card.forecasts[name]["expected"]) / scale, [0.05, 0.95])
    wider = own.model_copy(update={"low": float(min(low, own.low)), "high": float(max(high, own.high))})
    return combination.model_copy(update={"error_range": wider})
