"""A whole table under one mapping. A survey and all its parts share it, so that each step is worked out once."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pavecore.survey.columns import file_numbers
from pavecore.survey.meaning.guess import role_columns
from pavecore.survey.meaning.identity import is_row_number
from pavecore.survey.meaning.issues import DataIssue
from pavecore.survey.meaning.levels import FEW
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.reading import FileRead
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.network import Absences, absences
from pavecore.survey.tables.repeats import ABSORBED
from pavecore.survey.tables.shared_ids import measured_columns
from pavecore.survey.tables.visits import placed, visits, with_times
from pavecore.types import Array

USED, NO_READING = "used", "nothing was measured"
_ENOUGH_ROWS = 60_000
"""For a check that needs a sample, and not a count."""


@dataclass(eq=False)
class AsRead:
    table: pd.DataFrame
    mapping: SurveyMapping
    flags: tuple[tuple[str, str], ...]
    files: tuple[FileRead, ...]
    issues: tuple[DataIssue, ...] | None = field(default=None, init=False)
    """Once they have been looked for."""

    @cached_property
    def places(self) -> Derived:
        return placed(Derived(self.table, measures=self.mapping.measures, flags=self.flags), self.mapping)

    @cached_property
    def timed(self) -> Derived:
        return with_times(self.places, self.mapping)

    @cached_property
    def visits(self) -> Derived:
        return visits(self.timed, self.mapping)

    @cached_property
    def sections(self) -> Array:
        """Of each row of `places`, numbered from 0; -1 where it has none."""
        return pd.factorize(self.places.rows["_section"])[0]

    @cached_property
    def lengths(self) -> pd.Series:
        """Each section's, in metres, as its latest row gives it; NaN where none does."""
        rows = self.timed.rows.filter(["_length", "_clock"]).assign(section=self.sections)
        rows = rows[rows["section"] >= 0]
        rows = rows.sort_values("_clock", kind="stable", na_position="first") if "_clock" in rows else rows
        return rows.get("_length", pd.Series(np.nan, rows.index)).groupby(rows["section"]).last()

    def absences_among(self, rows: pd.DataFrame, sections: Array | pd.Series) -> Absences:
        """Find the overdue and retired sections among some dated rows, given each row's section."""
        year = rows.get("_calendar_year", pd.Series(np.nan, rows.index))
        if len(self.stacked) > 1:  # A yearly file lists its sections in that year, even where it repeats old readings.
            files = pd.Series(file_numbers(rows), rows.index)
            yearly = files.isin([file.number for file in self.stacked if file.name not in self.panels])
            year = year.mask(yearly, year.groupby(files).transform("quantile", 1 - FEW) // 1)
        listings = pd.DataFrame({"section": sections, "year": year, "length": rows.get("_length", np.nan)})
        return absences(listings, self.mapping.missing_sections)

    @cached_property
    def absences(self) -> Absences:
        """The overdue and retired sections of the whole table, by their numbers in `sections`."""
        rows, named = self.timed.rows.filter(["_calendar_year", "_length"]), self.sections >= 0
        return self.absences_among(rows[named], self.sections[named])

    @cached_property
    def network_lengths(self) -> pd.Series:
        """The `lengths` of the sections in today's network."""
        return self.lengths.drop(self.absences.retired)

    @cached_property
    def row_status(self) -> pd.DataFrame:
        """For each row of the table: its `file`'s number, its `year`, its length in `metres`, and whether it is used or
        else why not (`fate`). A row that reaches several sections is used if any of them uses it."""
        rows, dropped = self.timed.rows, self.visits.dropped
        names = list(dict.fromkeys([USED, NO_READING, *(why for why, _ in dropped if why not in ABSORBED)]))
        fate = np.zeros(len(rows), int)
        for why, labels in (each for each in dropped if each[0] not in ABSORBED):
            fate[rows.index.isin(labels)] = names.index(why)
        if measured := measured_columns(rows, self.mapping):
            fate[rows[measured].isna().all(axis=1).to_numpy()] = names.index(NO_READING)
        found = pd.DataFrame({"file": file_numbers(rows), "status": fate}, rows.index)
        found = found.assign(year=rows.get("_calendar_year", np.nan), metres=rows.get("_surveyed", np.nan))
        if "_surveyed" not in rows and "_length" in rows:
            found["metres"] = rows["_length"]
        if "_row" in rows:
            found = found.groupby(rows["_row"].to_numpy()).min()
        return found.assign(status=pd.Categorical.from_codes(found["status"], names)).set_axis(self.table.index)

    @cached_property
    def sample(self) -> pd.DataFrame:
        """Whole sections' rows of `timed`, in order of time, with `_id` for the section and `_file` for its file."""
        rows = self.timed.rows
        some = (self.sections >= 0) & (self.sections % (1 + len(rows) // _ENOUGH_ROWS) == 0)
        names = {file.number: file.name for file in self.stacked}
        rows = rows[some].assign(
            _id=self.sections[some], _file=pd.Series(file_numbers(rows)[some]).map(names).to_numpy()
        )
        return rows.sort_values(["_id", *rows.columns.intersection(["_clock"])], kind="stable")

    @property
    def stacked(self) -> list[FileRead]:
        return [file for file in self.files if file.how == "stack"]

    @cached_property
    def panels(self) -> set[str]:
        """The files that hold several years' surveys of their sections."""
        rows = self.sample
        if "_year" not in rows:
            return set()
        years = rows["_calendar_year"].groupby([rows["_file"], rows["_id"]]).nunique()
        several = (years > 1).groupby(level=0).mean()
        return set(several.index[several > 0.2])

    def surveys(self) -> Iterator[tuple[str, pd.Series]]:
        """The ways to part the sample into surveys, "file" and "year", with each row's survey by name."""
        rows = self.sample
        if len(self.stacked) > 1:
            yield "file", rows["_file"]
        if "_year" in rows and (self.panels or len(self.stacked) == 1):
            years = rows["_calendar_year"]
            yield "year", years.map({year: f"the {year:.0f} survey" for year in years.dropna().unique()})

    @cached_property
    def spare(self) -> list[str]:
        """The columns that have no role and hold no known quantity."""
        table, mapping = self.table, self.mapping
        used = {column for each in mapping.roles.values() for column in role_columns(table, each)}
        used |= {*mapping.measures, *mapping.other_thresholds}
        return [column for column in table.columns if column not in used and not is_row_number(column)]

    def by_hand(self, role: str) -> bool:
        return role in self.mapping.by_hand.roles
