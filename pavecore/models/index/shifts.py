"""Steps by which a whole survey reads better or worse than the last, as when a contractor changes.

A steady drift in the readings cannot be told from wear. So the usual interval between two surveys is taken to have no
step, and the usual survey no shift.
"""

import numpy as np
import pandas as pd

from pavecore.types import Array

_FEWEST_PAIRS, _MOST_PAIRS = 30, 20_000
_CLEAR = 4.0
"""Standard deviations by which an interval must differ from the others."""
_MEDIAN_TO_SD = 1.4826


def _bisquare(x: Array, y: Array) -> tuple[Array, Array]:
    """Tukey's robust regression, which gives repairs no weight: the coefficients and their standard errors."""
    misses = y - np.median(y)
    for _ in range(6):
        scale = max(_MEDIAN_TO_SD * np.median(np.abs(misses)), 0.3 * np.abs(misses).mean(), 1e-9)
        weighted = x.T * np.maximum(1 - (misses / (4.685 * scale)) ** 2, 0) ** 2
        inverse = np.linalg.inv(weighted @ x + 1e-6 * np.eye(x.shape[1]))
        coefficients = inverse @ weighted @ y
        misses = y - x @ coefficients
    return coefficients, scale * np.sqrt(np.diag(inverse))


def survey_shifts(rows: pd.DataFrame, wear: Array) -> pd.Series:
    """How much more wear each calendar year's readings show than the usual survey's. Empty where none stands out."""
    none = pd.Series([], dtype=float)
    if "_year" not in rows:
        return none
    year, life, clock = calendar_years(rows), rows["_life"].to_numpy(), rows["_clock"].to_numpy()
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
    usual = np.median(rates)
    scatter = _MEDIAN_TO_SD * np.median(np.abs(rates - usual))
    steps = (rates - usual) * spans
    clear = (np.abs(rates - usual) > _CLEAR * np.maximum(scatter, errors)) & (np.abs(steps) > abs(usual))
    if not clear.any():
        return none
    shifts = pd.Series(np.r_[0, np.cumsum(steps * clear)], years)
    shifts -= shifts.quantile(0.5, interpolation="nearest")
    return shifts.reindex(np.unique(year)).ffill().bfill()


def calendar_years(rows: pd.DataFrame) -> Array:
    return (rows["_year"].to_numpy() + 0.002).astype(int)


def less_shifts(rows: pd.DataFrame, wear: Array, shifts: pd.Series) -> Array:
    return wear - shifts.reindex(calendar_years(rows)).to_numpy() if len(shifts) else wear
