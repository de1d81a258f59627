"""Compares what an earlier survey's models forecast for each road with what a later survey found."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pavecore.projection.section_forecasts import section_forecasts
from pavecore.quantities import AMOUNTS, LAST_YEAR
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Survey
from pavecore.survey.tables.measurements import amount_unit

_SAME_DAY = 0.01
"""Readings that are less than this many years apart are treated as being from the same day."""
_FORECAST = ["expected", "low", "high"]


@dataclass(frozen=True, eq=False)
class ForecastCheck:
    """The forecasts and the actual readings of one measure, in its base unit."""

    measure: str
    rows: pd.DataFrame
    """One row for each section that was read again with no work or repair in between. It has the `last` earlier
    reading, and the latest reading's `year`, forecast (`expected`, `low`, `high`) and actual value (`found`).
    """
    repaired: int
    """The number of sections that were read again after recorded work, or that improved too much to have had none."""

    def rmse(self, forecast: str = "expected") -> float:
        return float(np.sqrt(np.mean((self.rows["found"] - self.rows[forecast]) ** 2)))

    @property
    def covered(self) -> float:
        """The share of the readings within their 90% ranges. NaN if there are no ranges."""
        rows = self.rows.dropna(subset="low")
        return float(rows["found"].between(rows["low"] - 1e-6, rows["high"] + 1e-6).mean())

    def surprises(self, most: int) -> pd.DataFrame:
        """Return the sections that are furthest from their forecasts."""
        return self.rows.loc[(self.rows["found"] - self.rows["expected"]).abs().nlargest(most).index]


def _read_again(earlier: Survey, later: Survey, measure: str) -> pd.DataFrame:
    """Return each section's latest reading in the later survey.

    The result is empty unless that survey also holds most of the earlier survey's last readings. Another town could use
    the same IDs, and a repair can only be detected from both readings together.
    """
    before = earlier.readings(measure).rows.drop_duplicates("_section", keep="last")
    before = before.set_index(before["_section"].astype(str))
    rows = later.readings(measure).rows
    rows = rows.assign(section=rows["_section"].astype(str), found=rows["_level"])
    rows = rows.assign(since=rows["_clock"] - rows["section"].map(before["_clock"]))
    rows = rows.assign(last=rows["section"].map(before["_level"]))
    same = rows[(rows["since"].abs() < _SAME_DAY) & np.isclose(rows["found"], rows["last"], rtol=1e-3)]
    if len(same) < len(before) / 2:
        return rows[:0]
    runs = same.groupby("section")["_run"].last()
    rows = rows[(rows["since"] >= _SAME_DAY) & rows["section"].isin(runs.index)].drop_duplicates("section", keep="last")
    return rows.assign(year=rows["_calendar_year"].astype(int), repaired=rows["_run"] != rows["section"].map(runs))


def forecast_checks(models: ModelSet, earlier: Survey, later: Survey) -> list[ForecastCheck]:
    """Check each measure that was forecast and has been read since. The forecasts are those of `pavecore forecast`."""
    if any("_year" not in each.visits.rows for each in (earlier, later)):
        return []
    shared = earlier.mapping.roles.keys() & later.mapping.roles.keys()
    again = {name: _read_again(earlier, later, name) for name in ("rating", "cracking", *AMOUNTS) if name in shared}
    if not (again := {name: rows for name, rows in again.items() if len(rows)}):
        return []
    ahead = max(rows["year"].max() for rows in again.values()) - int(earlier.visits.rows["_year"].quantile(0.9))
    forecasts, found = section_forecasts(models, earlier, int(np.clip(ahead, 0, LAST_YEAR)))[0], []
    for name, rows in again.items():
        own = forecasts[forecasts["measure"] == name]
        if name in AMOUNTS:
            own = own.assign(
                **{c: amount_unit(earlier.visits, earlier.mapping, name).to_base(own[c]) for c in _FORECAST}
            )
        both = rows[["section", "year", "last", "found", "repaired"]].merge(own[["section", "year", *_FORECAST]])
        if not both["repaired"].all():
            alone = both[~both["repaired"]].drop(columns="repaired").set_index("section")
            found.append(ForecastCheck(name, alone, int(both["repaired"].sum())))
    return found
