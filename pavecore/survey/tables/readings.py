"""The readings table: one measure's readings in order of section and date, divided into runs between repairs.

Fits, tests and forecasts all start from this table, so they agree on which roads were repaired and in which year each
reading was taken.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import AMOUNTS, MEASURES
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.pavement import pavement_note
from pavecore.survey.meaning.scales import StateScale
from pavecore.survey.tables.derived import Derived, added, removed
from pavecore.survey.tables.measurements import amount_unit
from pavecore.survey.tables.pairs import with_covariates
from pavecore.survey.tables.repairs import smallest_repair, unrecorded_repairs, work_between
from pavecore.survey.tables.shifts import survey_shifts
from pavecore.types import Array

PROJECTED = "worked out from an earlier reading, or perhaps so, and not measured"
_FEWEST = 100
"""Patterns are not looked for among fewer changes than this."""
_CRACKING_FLOOR = 50.0
"""Cracking is often near zero, so improvements in it are judged as if the earlier reading were at least this."""


@dataclass(frozen=True, eq=False)
class Readings:
    """The readings of one measure, with the labels that their rows have among the survey's visits.

    | Column | Meaning |
    | --- | --- |
    | `_section`, `_life` | The section, and the number of its surface. |
    | `_clock` | The time in years, for taking differences. It is 0 in a survey with no dates or ages. |
    | `_year`, `_calendar_year`, `_age` | The date as a decimal year, its year and the surface's age, where known. |
    | `_level` | The reading, in the measure's base unit. |
    | `_worked`, `_repaired` | Whether recorded work, or an unrecorded repair, came since the last reading. |
    | `_smallest_repair` | The smallest improvement that could have been a repair. |
    | `_run` | The number of the run: a series of readings with no new surface, work or repair between them. |
    | `_change`, `_gap` | The change since the run's last reading, and the years that it took. NaN where a run starts. |
    """

    measure: str
    table: Derived
    worse: int
    """The sign of a change for the worse."""
    visits: Derived
    mapping: SurveyMapping
    shifts: pd.Series
    """How much higher each calendar year reads than the usual survey. It is empty if no year stands out."""

    @property
    def rows(self) -> pd.DataFrame:
        return self.table.rows

    @cached_property
    def changes(self) -> pd.DataFrame:
        """The rows that follow an earlier reading of the same untreated road."""
        return self.rows[self.rows["_gap"] > 0]

    @cached_property
    def levels_changed_from(self) -> pd.Series:
        """The level at which to place each of the `changes`, so that reading errors do not look like curvature.

        It is the first reading where changes are mostly real wear, and the midpoint where they are mostly noise. The
        correlation between successive changes, which noise takes down to -0.5, gives the point between the two.
        """
        change = self.rows["_change"]
        has_pairs = (change * change.shift()).count() >= _FEWEST and change.std() > 0
        share = np.nan_to_num(np.clip(-change.autocorr(), 0, 0.5)) if has_pairs else 0.0
        return self.changes["_level"] - (1 - share) * self.changes["_change"]

    def mean_change(self) -> float:
        """Return the mean yearly change of untreated roads, as they were read."""
        return float(self.changes["_change"].sum() / max(self.changes["_gap"].sum(), 1e-9))

    def shift_of(self, rows: pd.DataFrame) -> Array:
        """Return the shift of the survey that each of some rows belongs to."""
        if self.shifts.empty:
            return np.zeros(len(rows))
        return self.shifts.reindex(rows["_calendar_year"]).to_numpy()

    @cached_property
    def with_covariates(self) -> Derived:
        """The table with each surface's own columns added, apart from those that hold the measure itself."""
        visits, mapping = self.visits, self.mapping
        table = with_covariates(self.table.with_rows(removed(self.rows, "_section")), visits, mapping)
        itself = role_columns(visits.rows, mapping.roles[self.measure])
        if self.measure in AMOUNTS:
            itself += filter(None, [visits.column_of(AMOUNTS[self.measure].start)])
        return replace(
            table,
            rows=removed(table.rows, *itself),
            measures={column: each for column, each in table.measures.items() if column not in itself},
            notes=tuple(note for note in table.notes if note != pavement_note(mapping)),
        )


def _projected(rows: pd.DataFrame, column: str) -> Array:
    """Mark the rows that software filled in between inspections, along with each section's first row.

    Such rows show as one yearly change that over half of all pairs share exactly, while the rest scatter widely on both
    sides of zero.
    """
    none = np.zeros(len(rows), dtype=bool)
    if "_clock" not in rows:
        return none
    change = (
        (rows[column].diff() / rows["_clock"].diff().round().clip(lower=1)).round(6).where(rows["_life"].diff() == 0)
    )
    shares = change.value_counts(normalize=True)
    if change.count() < _FEWEST or not (usual := shares.index[0]) or not 0.5 < shares.iloc[0] < 0.9:
        return none
    off, grain = (change[change != usual] - usual).abs(), np.diff(np.unique(rows[column])).min()
    if off.median() < 3 * grain or (change[change != usual].dropna() * usual > 0).sum() < 0.01 * change.count():
        return none
    return ((change == usual) | ~rows["_section"].duplicated()).to_numpy()


def require_measure(mapping: SurveyMapping, measure: str) -> None:
    """Raise InputError unless some column of the survey holds this measure."""
    if measure not in mapping.roles:
        noun = MEASURES[measure].noun if measure in MEASURES else measure
        raise InputError(f"The survey has no column of {noun}. Give a column the '{measure}' role.")


def readings_table(visits: Derived, mapping: SurveyMapping, measure: str, scale: StateScale | None) -> Readings:
    """Build the table for one of the survey's measures. Ratings and ready-made states need their `scale`."""
    column = f"_{measure}"
    noun = MEASURES[measure].noun if measure in MEASURES else measure
    own = visits.rows.filter(["_section", "_life", "_clock", "_age", "_year", "_calendar_year", column])
    table = visits.with_rows(own).without(own[column].isna(), f"no {noun} measured on that visit")
    table = table.without(_projected(table.rows, column), PROJECTED)
    rows = table.rows.rename(columns={column: "_level"})
    if measure in AMOUNTS:
        rows["_level"] = amount_unit(visits, mapping, measure).to_base(rows["_level"])
    rows["_clock"] = rows.get("_clock", 0.0)

    level, worse = rows["_level"], int(np.sign(scale.ratings[-1] - scale.ratings[0])) if scale else 1
    rows["_worked"] = worked = work_between(visits, rows)
    added_wear = survey_shifts(rows, worse * level.to_numpy())
    # A column that repeats the last work on most rows says nothing about when that work was done.
    untreated = (rows["_life"].diff() == 0) & ~(worked & (worked.mean() < 0.5))
    change = level.diff().where(untreated)
    gain = -worse * change
    if len(added_wear):  # A whole survey that reads worse than the last would hide a part of each repair.
        gain += rows["_calendar_year"].map(added_wear).diff().clip(lower=0)
    floor = _CRACKING_FLOOR if measure == "cracking" else level.median()
    smallest = smallest_repair(level, gain, scale, floor)
    repaired = unrecorded_repairs(gain, smallest, scale, mapping)
    in_run = untreated & ~repaired
    rows = added(
        rows,
        _repaired=repaired,
        _smallest_repair=smallest,
        _run=(~in_run).cumsum(),
        _change=change.where(in_run),
        _gap=rows["_clock"].diff().where(in_run),
    )
    return Readings(measure, table.with_rows(rows), worse, visits, mapping, worse * added_wear)
