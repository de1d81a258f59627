"""Each section's last observation in a survey, and the work that has been recorded since."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.survey import Derived, Survey
from pavecore.survey.meaning.dates import surface_dates
from pavecore.survey.reading.join import LATER_SURFACE, LATER_WORK, LATER_WORK_KIND
from pavecore.survey.tables.visits import decimal_years
from pavecore.types import Array

_FURTHEST_WORK = 20
"""A surface dated more than this many years after the latest survey is treated as a typing error."""


class LastObservations(NamedTuple):
    """Each series is indexed by section. Times are decimal years or, in a survey with no dates, ages."""

    read: pd.Series
    """The last reading, if it was taken on the present surface."""
    seen: pd.Series
    """The time of that reading, or else the time when the present surface was laid."""
    age: pd.Series
    """The surface's age at the time `seen`."""
    life: pd.Series
    renewed: pd.Series
    """Whether a new surface was recorded after the last reading."""
    sealed: pd.Series
    seal: pd.Series
    """When other work was last recorded on the present surface, and its name."""
    latest: float
    """The time of the latest survey."""

    def of(self, rows: Array) -> Self:
        return self._replace(**{name: part[rows] for name, part in self._asdict().items() if name != "latest"})


def section_table(survey: Survey, with_retired: bool = False) -> Derived:
    """Return each column's last known value for every section of today's network, even one with no usable row."""
    rows = survey.visits.rows
    if not (survey.is_part or survey.mapping.where) and survey.mapping.every == 1:
        others = survey.places.rows
        others = others[~others["_section"].isin(rows["_section"])].dropna(axis=1, how="all")
        rows = pd.concat([rows, others], ignore_index=True) if len(others) else rows
    rows = rows.groupby("_section", sort=False).last()
    return replace(survey.visits, rows=rows if with_retired else rows.drop(survey.retired, errors="ignore"))


def latest_surveys(survey: Survey) -> Derived:
    """Return one row per section, with each column's last known value on its newest surface."""
    rows = survey.visits.rows
    newest = rows[rows["_life"] == rows.groupby("_section", sort=False)["_life"].transform("max")]
    return replace(survey.visits, rows=newest.groupby("_section", sort=False).last().reset_index(), left_out={})


def _dated(survey: Survey, column: str, sections: pd.Index) -> pd.Series:
    """Return each section's latest date in a column, even from rows that were left out as older than their surface."""
    rows = survey.as_read.timed.rows
    if column not in rows or "date" not in survey.mapping.roles:
        return pd.Series(np.nan, sections)
    dates = rows[column] if column == "_laid" else surface_dates(rows, [column], survey.mapping)[1]
    return decimal_years(dates.groupby(rows["_section"], sort=False).max().reindex(sections))


def last_observations(survey: Survey, read: Array, sections: pd.Index) -> LastObservations:
    """Find each section's last observation. `read` holds each visit's reading of one measure, or NaN."""
    rows = survey.visits.rows.filter(regex="^_(section|life|clock|year|age|work)$").assign(_read=read)
    rows = rows.assign(**{name: np.nan for name in ("_age", "_work") if name not in rows})
    rows["_clock"] = rows.get("_year", rows.get("_clock", 0.0))
    rated = rows[rows["_read"].notna()]
    if rated.empty:
        raise InputError("No section has a reading of its condition, so there is nothing to forecast from.")
    last = rated.drop_duplicates("_section", keep="last").set_index("_section").reindex(sections)
    # One slip in a date must not move the whole plan, so the latest year needs a few sections.
    times = rated.drop_duplicates("_section", keep="last")["_clock"]
    years = np.floor(times).value_counts()
    latest = times[times < years.index[years >= 0.005 * years.sum()].max() + 1].max()
    newest = rows[rows["_life"] == rows.groupby("_section", sort=False)["_life"].transform("max")]
    begun = newest.drop_duplicates("_section").set_index("_section").reindex(sections)
    laid = (begun["_clock"] - begun["_age"].fillna(0)).where(begun["_life"] > last["_life"])
    for column in ("_laid", LATER_SURFACE):
        dated = _dated(survey, column, sections)
        # With no reading at all, only a surface laid after the section's last visit says what state it is in.
        since = last["_clock"].fillna(begun["_clock"]).fillna(np.floor(latest))
        laid = np.fmax(laid, dated.where((dated > since) & (dated <= latest + _FURTHEST_WORK)))
    renewed = laid.notna()
    seen = laid.fillna(last["_clock"])
    worked = newest[newest["_work"].notna() & newest["_section"].duplicated()]
    worked = worked.drop_duplicates("_section", keep="last").set_index("_section").reindex(sections)
    sealed, seal, later = worked["_clock"], worked["_work"], _dated(survey, LATER_WORK, sections)
    if later.notna().any():
        kinds = survey.places.rows.groupby("_section")[LATER_WORK_KIND].last().reindex(sections)
        sealed, seal = np.fmax(sealed, later), seal.where(~(later > sealed.fillna(-np.inf)), kinds)
    sealed = sealed.where(~(sealed <= laid))
    return LastObservations(
        last["_read"].mask(renewed), seen, last["_age"].mask(renewed, 0.0), last["_life"], renewed, sealed, seal, latest
    )
