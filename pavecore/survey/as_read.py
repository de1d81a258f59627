"""A whole table under one mapping. A survey and all its parts share it, so that each step is worked out once."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, MEASURES, Unit, number
from pavecore.survey.columns import file_numbers, labels
from pavecore.survey.meaning.guess import Interpretation, RoleSearch
from pavecore.survey.meaning.headers import is_row_number
from pavecore.survey.meaning.issues import DataIssue
from pavecore.survey.meaning.levels import FAIR, FEW, SOME
from pavecore.survey.meaning.lookup import role_columns
from pavecore.survey.meaning.mapping import SurveyMapping
from pavecore.survey.meaning.values import IMPOSSIBLE
from pavecore.survey.reading import FileRead
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.lives import lives
from pavecore.survey.tables.measurements import amount_unit
from pavecore.survey.tables.network import Absences, absences
from pavecore.survey.tables.repeats import ABSORBED
from pavecore.survey.tables.shared_ids import measured_columns
from pavecore.survey.tables.visits import placed, visits, with_times
from pavecore.types import Array

USED, NO_READING = "used", "nothing was measured"
_ENOUGH_ROWS = 60_000
"""A check that needs only a sample looks at about this many rows."""


class Totals(NamedTuple):
    """The figures by which two interpretations of a table are compared. A missing figure is 0."""

    sections: float
    km: float
    surveys: int
    readings: float
    condition: float
    """The mean of the main measure, or of the lives."""
    spread: float
    age: float
    """The mean age of the surfaces, or the share of the lives that failed."""
    means: dict[str, str]
    """Each measure's mean in words, such as "average PCI 71"."""

    def is_like(self, other: "Totals | None") -> bool:
        return other is not None and bool(
            np.isclose(self[:-1], other._replace(surveys=self.surveys)[:-1], FEW / 2).all()
        )


@dataclass(eq=False)
class AsRead:
    table: pd.DataFrame
    mapping: SurveyMapping
    flags: tuple[tuple[str, str], ...]
    files: tuple[FileRead, ...]
    issues: tuple[DataIssue, ...] | None = field(default=None, init=False)
    """The open data issues, once they have been looked for."""
    searched: RoleSearch | None = None
    """An earlier search, which is used again if it was of this table with the same roles given."""

    @property
    def search(self) -> RoleSearch:
        """The search for interpretations that keep the roles which the user set."""
        roles, own = self.mapping.roles, self.mapping.roles_in_files
        given = {role: roles.get(role, "") for role in (*self.mapping.by_hand.roles, *own)}
        if self.mapping.rating_scale == "words" and "rating" in roles:
            given["rating"] = roles["rating"]
        if not (self.searched and self.searched.table is self.table and self.searched.given == given):
            self.searched = RoleSearch(self.table, given)
        return self.searched

    @property
    def best(self) -> Interpretation:
        """The search's best interpretation, with the evidence for it."""
        return self.search.candidates[0]

    def refusals(self, *roles: str) -> str:
        """Say which columns are headed for some roles but hold values that cannot serve."""
        evidence = self.best.evidence
        headed = ((c, role) for c in self.spare for role in roles if evidence.headers[c].get(role, 0) >= FAIR)
        examples = {c: labels(evidence.rows[c]).mode() for c, role in headed if evidence[c].fit(role) == IMPOSSIBLE}
        return " ".join(
            f"'{c}' cannot be used, because it "
            + (f"holds values such as '{str(each[0])[:30]}'." if len(each) else "is empty.")
            for c, each in examples.items()
        )

    def outcome(self, scale: float = 1) -> Totals:
        """Return this interpretation's figures. If its table is a sample, `scale` brings the totals up to the whole."""
        rows, mapping, none = self.visits.rows, self.mapping, pd.Series([0.0])
        measured = [role for role in ("state", *MEASURES, "response") if f"_{role}" in rows]
        values, ages = rows[f"_{measured[0]}"] if measured else none, rows.get("_age", none)
        means = {}
        for role in measured:
            unit = amount_unit(self.visits, mapping, role) if role in AMOUNTS else Unit("")
            mean = rows[f"_{role}"].mean()
            means[role] = f"average {mapping.measure_name(role)} {number(np.nan_to_num(mean))} {unit.label}".strip()
            values = unit.to_base(values) if role == measured[0] else values
        if mapping.roles.keys() & {"time", "lower"}:
            values, ages = (lives(self.visits, mapping).rows[name] for name in ("_time", "_event"))
            means = {"lives": f"observed for {number(values.mean())} years on average"}
        surveys = rows.groupby("_section", sort=False).size().max()
        totals = scale * np.array([len(self.network_lengths), self.network_lengths.sum() / 1000, values.count()])
        mean, spread, age = np.nan_to_num([values.mean(), values.std(), ages.mean()])
        return Totals(totals[0], totals[1], int(surveys), totals[2], mean, spread, age, means)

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
        """The number of the section that each row of `places` is on, counting from 0. It is -1 for none."""
        return pd.factorize(self.places.rows["_section"])[0]

    @cached_property
    def lengths(self) -> pd.Series:
        """Each section's length in meters, as its latest row gives it. It is NaN where no row does."""
        rows = self.timed.rows.filter(["_length", "_clock"]).assign(section=self.sections)
        rows = rows[rows["section"] >= 0]
        rows = rows.sort_values("_clock", kind="stable", na_position="first") if "_clock" in rows else rows
        return rows.get("_length", pd.Series(np.nan, rows.index)).groupby(rows["section"]).last()

    @property
    def missing_rule(self) -> str:
        """The setting `missing_sections`, which becomes "kept" once the user agrees that a survey was partial."""
        agreed = any(key.startswith(("shrinks-", "matches-none-")) for key in self.mapping.confirmed)
        return "kept" if agreed and self.mapping.missing_sections == "auto" else self.mapping.missing_sections

    def absences_among(self, rows: pd.DataFrame, sections: Array | pd.Series) -> Absences:
        """Find the overdue and retired sections among some dated rows, given each row's section."""
        year = rows.get("_calendar_year", pd.Series(np.nan, rows.index))
        if len(self.stacked) > 1:  # A yearly file lists its sections in that year, even where it repeats old readings.
            files = pd.Series(file_numbers(rows), rows.index)
            yearly = files.isin([file.number for file in self.stacked if file.name not in self.panels])
            year = year.mask(yearly, year.groupby(files).transform("quantile", 1 - FEW) // 1)
        listings = pd.DataFrame({"section": sections, "year": year, "length": rows.get("_length", np.nan)})
        return absences(listings, self.missing_rule)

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
        """A table of each row's `file` number, `year`, length in `meters` and `status`, which is "used" or a reason.

        A row that reaches several sections is used if any of them uses it.
        """
        rows, dropped = self.timed.rows, self.visits.dropped
        names = list(dict.fromkeys([USED, NO_READING, *(why for why, _ in dropped if why not in ABSORBED)]))
        status = np.zeros(len(rows), int)
        for why, index in (each for each in dropped if each[0] not in ABSORBED):
            status[rows.index.isin(index)] = names.index(why)
        if measured := measured_columns(rows, self.mapping):
            status[rows[measured].isna().all(axis=1).to_numpy()] = names.index(NO_READING)
        found = pd.DataFrame({"file": file_numbers(rows), "status": status}, rows.index)
        found = found.assign(year=rows.get("_calendar_year", np.nan), meters=rows.get("_surveyed", np.nan))
        if "_surveyed" not in rows and "_length" in rows:
            found["meters"] = rows["_length"]
        if "_row" in rows:
            found = found.groupby(rows["_row"].to_numpy()).min()
        return found.assign(status=pd.Categorical.from_codes(found["status"], names)).set_axis(self.table.index)

    @cached_property
    def sample(self) -> pd.DataFrame:
        """The rows of `timed` for a sample of whole sections, in order of time, with their `_id` and `_file`."""
        rows = self.timed.rows
        some = (self.sections >= 0) & (self.sections % (1 + len(rows) // _ENOUGH_ROWS) == 0)
        names = {file.number: file.name for file in self.stacked}
        rows = rows[some].assign(
            _id=self.sections[some], _file=pd.Series(file_numbers(rows)[some]).map(names).to_numpy()
        )
        return rows.sort_values(["_id", *rows.columns.intersection(["_clock"])], kind="stable")

    def numbers(self, column: str) -> pd.Series:
        """Return a column of the sample as numbers, with NaN for any text."""
        return pd.to_numeric(self.sample[column], errors="coerce")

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
        return set(several.index[several > 2 * SOME])

    def surveys(self) -> Iterator[tuple[str, pd.Series]]:
        """Yield each way to divide the sample into surveys, "file" or "year", with the name of each row's survey."""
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
