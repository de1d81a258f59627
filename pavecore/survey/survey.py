"""Defines the Survey: a table of condition surveys, together with what its columns mean."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import QUANTITIES
from pavecore.survey.as_read import AsRead, Totals
from pavecore.survey.checks import issues_in
from pavecore.survey.columns import labels
from pavecore.survey.meaning.guess import RoleSearch, guess_roles
from pavecore.survey.meaning.headers import SIZES, has
from pavecore.survey.meaning.issues import DataIssue, quoted
from pavecore.survey.meaning.kinds import overruled
from pavecore.survey.meaning.lookup import find_column, roles_present
from pavecore.survey.meaning.mapping import ByHand, Measure, SurveyMapping
from pavecore.survey.meaning.measures import guess_measures
from pavecore.survey.meaning.pavement import pavement_found
from pavecore.survey.meaning.scales import STANDARDS, StateScale, named_standard
from pavecore.survey.meaning.spelling import one_spelling
from pavecore.survey.meaning.values import OUTCOMES, whole_sections
from pavecore.survey.reading import FileRead, Sheet, Source, combined, read_files
from pavecore.survey.reading.cells import with_numbers_for
from pavecore.survey.reading.sources import from_frame
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.increments import increments
from pavecore.survey.tables.lives import lives
from pavecore.survey.tables.projects import Projects, projects
from pavecore.survey.tables.readings import Readings, readings_table, require_measure
from pavecore.survey.tables.states import classify, graded_role, scale_of, transitions
from pavecore.types import Array, Progress, no_progress

PREVIEW_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class Survey:
    """A survey. Each derived table is built on first use, and raises InputError if it lacks a role that it needs."""

    name: str
    table: pd.DataFrame
    mapping: SurveyMapping
    notes: tuple[str, ...] = ()
    """Sentences on how its files were read."""
    flags: tuple[tuple[str, str], ...] = ()
    tabs: tuple[str, ...] = ()
    """The sheets of its workbook, if it came from one."""
    files: tuple[FileRead, ...] = ()
    of_files: tuple[DataIssue, ...] = ()
    """The data issues that arose in reading its files."""
    given_visits: Derived | None = None
    """The visits to use in place of the table's own, if this is a part of a survey."""
    given_scale: StateScale | None = None
    """The scale to use in place of its own, if it is read on a model's scale."""
    shared: AsRead | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.shared is None or self.shared.table is not self.table or self.shared.mapping is not self.mapping:
            searched = self.shared.searched if self.shared else None
            object.__setattr__(self, "shared", AsRead(self.table, self.mapping, self.flags, self.files, searched))

    @property
    def as_read(self) -> AsRead:
        """The whole table under this mapping, which all parts of the survey share."""
        assert self.shared
        return self.shared

    @classmethod
    def from_sheet(cls, sheet: Sheet, given: SurveyMapping) -> Self:
        """Build a survey from a table, guessing the roles and quantities that are not given."""
        table, notes = one_spelling(sheet.table)
        if sheet.graded:
            given = given.changed({"roles": {"rating": sheet.graded} | given.roles, "rating_scale": "words"})
        elif given.rating_scale == "words":  # That was left from an earlier survey.
            given = given.changed({"rating_scale": "auto"})
        search = RoleSearch(table, given.roles)
        roles, swapped = search.candidates[0].roles, search.candidates[0].swapped
        if sheet.rated in table and "rating" not in given.roles and roles.get("rating") != sheet.rated:
            roles = guess_roles(table, {"rating": sheet.rated} | given.roles)
        sheet = with_numbers_for(replace(sheet, table=table), roles, given)
        table = sheet.table
        own = {find_column(table.columns, c): m for c, m in given.measures.items() if roles_present(table, {"": c})}
        taken = {measure.quantity for measure in own.values()}
        taken |= set(given.by_hand.quantities) - {measure.quantity for measure in given.measures.values()}
        guessed = guess_measures(table, roles, sheet.known_units, swapped)
        if swapped:
            notes.append(f"The values under {quoted(swapped)} show that those two headers were swapped.")
            if has(header := swapped.get(roles.get("rating", ""), ""), "index") and given.rating_best == "auto":
                scale = next((name for name, each in STANDARDS.items() if each is named_standard(header)), "auto")
                given = given.changed({"rating_best": "high", "rating_scale": scale})
        measures = {c: m for c, m in guessed.measures.items() if m.quantity not in taken} | own
        assumed = {c: why for c, why in guessed.assumed.items() if c in measures and c not in own}
        assumed |= {c: why for c, why in given.assumed.items() if c in own}
        mapping = given.changed({"roles": roles, "measures": measures, "assumed": assumed})
        mapping = mapping.changed({"pavement_found": pavement_found(table, mapping)})
        files, said = sheet.files or (sheet.as_read("stack"),), (*sheet.notes, *notes)
        read = AsRead(table, mapping, tuple(sheet.flags), files, search)
        return cls(sheet.name, table, mapping, said, read.flags, sheet.tabs, files, tuple(sheet.issues), shared=read)

    @classmethod
    def from_table(cls, name: str, table: pd.DataFrame, given: SurveyMapping | None = None) -> Self:
        given = given or SurveyMapping()
        return cls.from_sheet(replace(combined([from_frame(name, table, given)], given), name=name), given)

    def changed(self, **changes: Any) -> Self:
        """Return the same table with some fields of the mapping replaced."""
        mapping = self.mapping.changed(changes)
        if changes.keys() & {"roles", "where"}:
            mapping = mapping.changed({"pavement_found": pavement_found(self.table, mapping)})
        return replace(self, mapping=mapping)

    def with_roles(self, roles: Mapping[str, str]) -> Self:
        """Return the survey with these roles, less any guessed role that would be used in place of a new one.

        A column that gains a role with a unit gets a guess at that unit.
        """
        changed = [role for role, column in roles.items() if self.mapping.roles.get(role) != column]
        guesses = overruled(changed) - self.mapping.by_hand.roles.keys()
        roles = {role: column for role, column in roles.items() if role not in guesses}
        fresh = {roles[role] for role in changed if role in roles}
        typed = with_numbers_for(Sheet(self.name, self.table), roles, self.mapping)
        found = guess_measures(typed.table, roles)
        guessed = {c: m for c, m in found.measures.items() if c in fresh}
        taken = {measure.quantity for measure in guessed.values()}
        taken |= {SIZES[role] for role in SIZES.keys() & self.mapping.roles.keys() - roles.keys()}
        kept = {column: measure for column, measure in self.mapping.measures.items() if measure.quantity not in taken}
        assumed = {c: why for c, why in self.mapping.assumed.items() if c in kept and c not in guessed}
        assumed |= {c: why for c, why in found.assumed.items() if c in guessed}
        first = self.mapping.roles | self.mapping.by_hand.roles
        marked = {role for role in (*first, *roles) if roles.get(role) != self.mapping.roles.get(role)}
        marked = {
            role for role in marked | self.mapping.by_hand.roles.keys() if roles.get(role, "") != first.get(role, "")
        }
        by_hand = ByHand(
            roles={role: first.get(role, "") for role in sorted(marked)},
            quantities=tuple(name for name in self.mapping.by_hand.quantities if name not in taken),
        )
        retyped = replace(self, table=typed.table, flags=(*self.flags, *typed.flags))
        return retyped.changed(roles=dict(roles), measures=kept | guessed, assumed=assumed, by_hand=by_hand)

    def with_role_changes(self, changes: Mapping[str, str]) -> Self:
        """Return the survey with some roles changed or emptied. Only a key column keeps its old role as well."""
        moved = set(changes.values())
        kept = {role: c for role, c in self.mapping.roles.items() if c not in moved or "section" in (role, *changes)}
        return self.with_roles({role: column for role, column in (kept | dict(changes)).items() if column})

    @cached_property
    def _preview_rows(self) -> pd.DataFrame:
        return whole_sections(self.table, PREVIEW_ROWS)

    def outcome(self, change: Callable[[Self], Self]) -> Totals | None:
        """Return the figures that a change would give, or None if it cannot be made. A large table is sampled."""
        try:
            changed = change(replace(self, table=self._preview_rows, given_visits=None))
            return changed.as_read.outcome(len(self.table) / len(changed.table))
        except InputError:
            return None

    def with_quantity(self, quantity: str, column: str | None) -> Self:
        """Return the survey with a quantity in the given column, or in none."""
        others = {c: m for c, m in self.mapping.measures.items() if m.quantity != quantity and c != column}
        measures = others | ({column: Measure(quantity=quantity)} if column else {})
        return self.changed(measures=measures, by_hand=self.mapping.by_hand.with_quantities(quantity))

    def with_units(self, units: Mapping[str, str]) -> Self:
        measures, assumed, by_hand = dict(self.mapping.measures), dict(self.mapping.assumed), self.mapping.by_hand
        for name, unit in units.items():
            column = find_column(measures, name, "column of a known quantity called")
            quantity = measures[column].quantity
            measures[column] = Measure(quantity=quantity, unit=QUANTITIES[quantity].unit(unit).label)
            assumed.pop(column, None)
            by_hand = by_hand.with_quantities(quantity)
        return self.changed(measures=measures, assumed=assumed, by_hand=by_hand) if units else self

    @property
    def simulated(self) -> bool:
        """Whether the file says that its roads are not real, by a column or else by its name."""
        if not (column := roles_present(self.table, {"": "simulated"}).get("")):
            return "simulated" in self.name.lower()
        marks = labels(self.table[column].dropna().drop_duplicates())
        return any(OUTCOMES.get(mark.lower(), mark) not in (0, "0") for mark in marks)

    def part(self, wanted: Any) -> Self:
        """Return the survey with only the visits in a mask. Everything else is derived afresh."""
        return replace(self, given_visits=self.visits.with_rows(self.visits.rows[wanted]))

    @property
    def is_part(self) -> bool:
        return self.given_visits is not None and len(self.given_visits.rows) < len(self.as_read.visits.rows)

    def thinned(self, most: int) -> Self:
        """Return the survey with at most `most` surfaces, evenly spread."""
        life = self.visits.rows["_life"]
        return self if life.nunique() <= most else self.part(pd.factorize(life)[0] % (life.nunique() // most + 1) == 0)

    @cached_property
    def retired(self) -> pd.Index:
        """The names of the sections that are no longer in the network. Their readings still inform a fit.

        A part of a survey, or a filtered one, is judged by its own rows, so earlier years give the network as it was.
        """
        if self.given_visits or self.mapping.where:
            rows = self.visits.rows
            numbers, names = pd.factorize(rows["_section"])
            return names[self.as_read.absences_among(rows, numbers).retired.astype(int)]
        retired = self.as_read.absences.retired.astype(int)
        return pd.factorize(self.places.rows["_section"])[1][retired] if len(retired) else retired

    @property
    def section_count(self) -> int:
        """The number of sections in today's network, whatever is filtered out."""
        return len(self.as_read.network_lengths) if "section" in self.mapping.roles else len(self.table)

    @property
    def length_km(self) -> float | None:
        """The length of today's network, or None if no section has a length."""
        lengths = self.as_read.network_lengths
        return float(lengths.sum()) / 1000 if lengths.count() else None

    @property
    def issues(self) -> tuple[DataIssue, ...]:
        """The whole survey's open data issues, most important first."""
        read = self.as_read
        if read.issues is None:
            found = issues_in(read, lambda roles: self.outcome(lambda survey: survey.with_role_changes(roles)))
            found = sorted([*self.of_files, *found], key=lambda issue: not issue.serious)
            distinct = {issue.key: issue for issue in found}
            read.issues = tuple(d for key, d in distinct.items() if key not in self.mapping.confirmed or not d.agree)
        return read.issues

    @cached_property
    def usable(self) -> bool:
        """Whether its rows can be put in order as they are mapped."""
        try:
            return self.visits is not None
        except InputError:
            return False

    @property
    def size_known(self) -> bool:
        """Whether its lengths and their unit are settled. Until they are, costs mean nothing."""
        return not any(issue.of_size for issue in self.issues)

    @property
    def parts(self) -> tuple[tuple[str, str], ...]:
        """Each file's name and whether it was taken to "stack" or to "join", if there were several."""
        return tuple((file.name, file.how) for file in self.files if len(self.files) > 1 and not file.side)

    @property
    def places(self) -> Derived:
        """Every row of the table, with its section and size."""
        return self.as_read.places

    @property
    def visits(self) -> Derived:
        return self.given_visits or self.as_read.visits

    @cached_property
    def lives(self) -> Derived:
        return lives(self.visits, self.mapping)

    @cached_property
    def _readings(self) -> dict[str, Readings]:
        return {}

    def readings(self, measure: str) -> Readings:
        """Return the readings table of a measure, or of ready-made states. It is built once for each survey."""
        if measure not in self._readings:
            require_measure(self.mapping, measure)
            scale = None
            if measure in ("rating", "state"):
                own = measure == graded_role(self.mapping) and not self.scale.bounds
                scale = self.scale if own else scale_of(self.visits.rows, self.mapping, measure)
            self._readings[measure] = readings_table(self.visits, self.mapping, measure, scale)
        return self._readings[measure]

    @property
    def graded(self) -> Readings:
        """The readings that the condition states are made from."""
        return self.readings("cracking" if self.scale.bounds else graded_role(self.mapping))

    @cached_property
    def increments(self) -> Derived:
        measured = "iri" in self.mapping.roles and "response" not in self.mapping.roles
        return increments(self.visits, self.mapping, self.readings("iri") if measured else None)

    @cached_property
    def transitions(self) -> Derived:
        return transitions(self.graded, self.scale)

    @cached_property
    def scale(self) -> StateScale:
        return self.given_scale or scale_of(self.visits.rows, self.mapping)

    @property
    def states(self) -> Array:
        """Each visit's state on the scale, or NaN where nothing was measured."""
        return classify(self.visits.rows, self.mapping, self.scale)

    @cached_property
    def projects(self) -> Projects | None:
        return projects(self.visits, self.mapping)

    @property
    def is_ready_table(self) -> bool:
        """Whether it holds lives, states or changes that someone has already worked out, and not measurements."""
        return bool(self.mapping.roles.keys() & {"time", "lower", "state", "response"})


def load_survey(
    sources: Sequence[Source], given: SurveyMapping | None = None, progress: Progress = no_progress
) -> Survey:
    """Read one file or several. What `given` leaves open is guessed."""
    given = given or SurveyMapping()
    return Survey.from_sheet(read_files(sources, given, progress), given)


def load_again(sources: Sequence[Source], mapping: SurveyMapping, progress: Progress = no_progress) -> Survey:
    """Read files that were read before, with exactly the mapping that they had then."""
    return replace(load_survey(sources, mapping.fixed(), progress), mapping=mapping)
