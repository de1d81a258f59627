"""What a road's earlier readings say about each of its readings: its own trend, and whether the reading fits it."""

import numpy as np
import pandas as pd

from pavecore.survey.tables.readings import Readings
from pavecore.survey.tables.repairs import robust_sd

_TREND_PRIOR_YEARS = 3
"""A road's own trend is pulled toward zero as if it had also been unchanged for this many years."""
_STANDARD_DEVIATIONS = 2.5


def recent_history(readings: Readings, less_shifts: bool) -> pd.DataFrame:
    """Return the readings table's rows with these columns, which use only the same run's earlier readings.

    `_level` is on the scale of the latest survey if `less_shifts` is set. `_trend` is the road's own yearly change so
    far. `_previous` is how much higher the reading before was, and `_previous_two` adds the same for the one before
    that. All three are 0 where there is no such reading. `_count` is the number of readings so far.
    """
    rows = readings.rows
    if less_shifts and len(readings.shifts):
        rows = rows.assign(_level=rows["_level"] - readings.shift_of(rows) + readings.shifts.iloc[-1])
    level, run = rows["_level"], rows.groupby("_run", sort=False)
    previous, before = ((run["_level"].shift(lag) - level).fillna(0) for lag in (1, 2))
    years = rows["_clock"] - run["_clock"].transform("first")
    trend = (level - run["_level"].transform("first")) / (years + _TREND_PRIOR_YEARS)
    return rows.assign(_count=run.cumcount() + 1, _trend=trend, _previous=previous, _previous_two=previous + before)


def contradicted(readings: Readings) -> pd.Series:
    """Return whether each reading breaks from two earlier readings of the same run that agree with each other.

    A change that the whole survey shares is no contradiction, so each change is compared with its year's median.
    """
    rows = readings.rows
    year = rows.get("_calendar_year", 0 * rows["_run"])
    surprise = rows["_change"] - rows["_gap"] * (rows["_change"] / rows["_gap"].clip(lower=1)).groupby(year).transform(
        "median"
    )
    clear = surprise.abs() > np.maximum(_STANDARD_DEVIATIONS * robust_sd(surprise), rows["_smallest_repair"])
    return clear & (surprise.shift().abs() < surprise.abs() / 2)
