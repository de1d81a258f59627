"""Finds steps by which a whole survey reads better or worse than the last, as when the contractor changes.

A steady drift in the readings cannot be told from wear. So the usual interval between two surveys is taken to have no
step, and the usual survey no shift.
"""

import numpy as np
import pandas as pd
import scipy

from pavecore.survey.tables.repairs import MEDIAN_TO_SD
from pavecore.types import Array

_FEWEST_PAIRS, _MOST_PAIRS = 30, 20_000
_FALSE_ALARM = 0.02
"""The chance of finding a step where intervals differ only as normal draws do."""
_YEARS_DIFFER, _PRIOR_FREEDOM = 0.1, 4
"""The prior for the scatter between years: its share of the usual rate, and its degrees of freedom."""


def _bisquare(x: Array, y: Array) -> tuple[Array, Array]:
    """Return the coefficients and standard errors of Tukey's robust regression, which gives repairs no weight."""
    residuals = y - np.median(y)
    for _ in range(6):
        scale = max(MEDIAN_TO_SD * np.median(np.abs(residuals)), 0.3 * np.abs(residuals).mean(), 1e-9)
        weighted = x.T * np.maximum(1 - (residuals / (4.685 * scale)) ** 2, 0) ** 2
        inverse = np.linalg.inv(weighted @ x + 1e-6 * np.eye(x.shape[1]))
        coefficients = inverse @ weighted @ y
        residuals = y - x @ coefficients
    return coefficients, scale * np.sqrt(np.diag(inverse))


def _outliers(rates: Array, errors: Array, real: Array) -> Array:
    """Mark the largest set of intervals whose rates are outliers from the rest by Student's t.

    At most one more than a third of them are marked, and never one that is known to be `real` wear.
    """
    order = np.argsort(np.where(real, -1, np.abs(rates - np.median(rates))))
    for count in range(max(3, real.sum(), len(rates) - 1 - len(rates) // 3), len(rates)):
        usual, outlying = rates[order[:count]], order[count:]
        expected, freedom = errors**2 + (_YEARS_DIFFER * usual.mean()) ** 2, count - 1 + _PRIOR_FREEDOM
        pooled = (count * usual.var() + _PRIOR_FREEDOM * np.median(expected)) / freedom
        scatter = np.sqrt(np.maximum(pooled, errors[outlying] ** 2) * (1 + 1 / count))
        # The rest were chosen for being alike, so each further outlier must be the clearer.
        limit = -scipy.special.stdtrit(freedom, _FALSE_ALARM / 2 / scipy.special.comb(len(rates), count))
        if (np.abs(rates[outlying] - usual.mean()) > limit * scatter).all():
            return np.isin(np.arange(len(rates)), outlying)
    return np.zeros(len(rates), dtype=bool)


def _spares_new_surfaces(rows: pd.DataFrame, wear: Array, after: Array, step: float) -> bool:
    """Return whether a step spares newly repaired roads, as a hard winter would and a new contractor would not."""
    change = pd.Series(wear).diff().where(rows["_section"].to_numpy() == rows["_section"].shift().to_numpy())
    fresh = (change < change.median() - 4 * MEDIAN_TO_SD * (change - change.median()).abs().median()).to_numpy()
    earlier, later = wear[fresh & ~after], wear[fresh & after]
    if min(len(earlier), len(later)) < _FEWEST_PAIRS:
        return False
    shown = later.mean() - earlier.mean()
    return bool(step - shown > max(step / 2, 2 * np.sqrt(earlier.var() / len(earlier) + later.var() / len(later))))


def survey_shifts(rows: pd.DataFrame, wear: Array) -> pd.Series:
    """Return how much more wear each year's readings show than the usual survey's, or nothing if none stands out."""
    none = pd.Series([], dtype=float)
    if "_year" not in rows:
        return none
    year, life, clock = rows["_calendar_year"].to_numpy(int), rows["_life"].to_numpy(), rows["_clock"].to_numpy()
    later = np.flatnonzero((np.diff(life) == 0) & (np.diff(year) > 0) & ~rows["_worked"].to_numpy()[1:]) + 1
    later = later[:: 1 + len(later) // _MOST_PAIRS]
    years, counts = np.unique(np.r_[year[later - 1], year[later]], return_counts=True)
    years = years[counts >= _FEWEST_PAIRS]
    later = later[np.isin(year[later - 1], years) & np.isin(year[later], years)]
    if len(years) < 4 or len(later) < 3 * _FEWEST_PAIRS:
        return none
    spans = np.diff(years)
    covers = (year[later - 1, None] < years[1:]) & (year[later, None] >= years[1:])
    gap, middle = clock[later] - clock[later - 1], (wear[later] + wear[later - 1]) / 2
    x = np.column_stack(
        [covers * spans * (gap / (year[later] - year[later - 1]))[:, None], gap * (middle - middle.mean())]
    )
    rates, errors = (each[:-1] for each in _bisquare(x, wear[later] - wear[later - 1]))
    real = np.zeros(len(rates), dtype=bool)
    while True:
        outlying = _outliers(rates, errors, real)
        usual = np.average(rates[~outlying], weights=spans[~outlying])
        steps = (rates - usual) * spans
        clear = outlying & (np.abs(steps) > abs(usual))
        worse = np.flatnonzero(clear & (steps > 0))
        if not (spared := [i for i in worse if _spares_new_surfaces(rows, wear, year >= years[i + 1], steps[i])]):
            break
        real[spared] = True
    if not clear.any():
        return none
    shifts = pd.Series(np.r_[0, np.cumsum(steps * clear)], years)
    shifts -= shifts.quantile(0.5, interpolation="nearest")
    return shifts.reindex(np.unique(year)).ffill().bfill()
