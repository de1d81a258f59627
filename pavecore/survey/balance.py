"""Accounts for every row and kilometer of each file and year, and describes the network that each survey saw."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.quantities import MEASURES
from pavecore.survey.as_read import USED
from pavecore.survey.survey import Survey

UNDATED = "no date"


class Tally(NamedTuple):
    rows: int
    km: float | None
    """The rows' total length, or None if no row has a length."""


class RowBalance(NamedTuple):
    """The amount that was `read` equals the amount `used` plus all that was `left_out`."""

    name: str
    read: Tally
    used: Tally
    left_out: Mapping[str, Tally]


def _account(name: str, statuses: pd.DataFrame, rows: int) -> RowBalance:
    sized = bool(statuses["meters"].count())
    sums = statuses.groupby("status", observed=True)["meters"].agg(["size", "sum"])
    parts = {str(why): Tally(int(n), meters / 1000 if sized else None) for why, n, meters in sums.itertuples()}
    used = parts.pop(USED, Tally(0, 0.0 if sized else None))
    return RowBalance(name, Tally(rows, statuses["meters"].sum() / 1000 if sized else None), used, parts)


def by_file(survey: Survey) -> list[RowBalance]:
    """Account for each file. Rows read and rows used are counted independently, so their balance is a check."""
    statuses, accounts = survey.as_read.row_status, []
    for file in survey.files:
        if file.how == "stack":
            accounts.append(_account(file.name, statuses[statuses["file"] == file.number], file.rows))
        else:
            left_out = {why: Tally(count, None) for why, count in file.left_out.items()}
            used = Tally(file.rows - sum(file.left_out.values()), None)
            accounts.append(RowBalance(file.name, Tally(file.rows, None), used, left_out))
    return accounts


def by_survey(survey: Survey) -> list[RowBalance]:
    """Account for each calendar year."""
    years = survey.as_read.row_status.groupby("year", dropna=False)
    return [_account(UNDATED if np.isnan(year) else f"{year:.0f}", rows, len(rows)) for year, rows in years]


def network_by_survey(survey: Survey) -> pd.DataFrame:
    """Return each year's `sections`, their `km` and each measure's mean, weighted by length where that is known."""
    rows = survey.visits.rows
    measures = [name for name in (*MEASURES, "state") if f"_{name}" in rows]
    rows = rows.filter(["_section", "_calendar_year", "_length", *(f"_{name}" for name in measures)])
    rows = rows.dropna(subset=[f"_{name}" for name in measures], how="all") if measures else rows
    year = rows.get("_calendar_year", pd.Series(0.0, rows.index))
    last = rows.groupby([year.rename("year"), "_section"], sort=False).last().droplevel(1)
    meters = last.get("_length", pd.Series(np.nan, last.index))
    weight = meters.fillna(meters.median() if meters.count() else 1.0)
    found = pd.DataFrame(
        {"sections": last.groupby("year").size(), "km": meters.groupby("year").sum(min_count=1) / 1000}
    )
    for name in measures:
        values = last[f"_{name}"]
        found[name] = (values * weight).groupby("year").sum() / (weight * values.notna()).groupby("year").sum()
    return found.rename(index=lambda each: f"{each:.0f}" if each else UNDATED)
