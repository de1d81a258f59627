"""A table of condition surveys together with what its columns mean."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from pavecore.errors import InputError
from pavecore.quantities import QUANTITIES
from pavecore.survey.as_read import AsRead
from pavecore.survey.checks import issues_in
from pavecore.survey.meaning.guess import find_column, guess_roles, roles_present
from pavecore.survey.meaning.headers import SIZES
from pavecore.survey.meaning.issues import DataIssue
from pavecore.survey.meaning.mapping import ByHand, Measure, SurveyMapping
from pavecore.survey.meaning.measures import guess_measures
from pavecore.survey.meaning.pavement import pavement_found
from pavecore.survey.meaning.scales import StateScale
from pavecore.survey.meaning.spelling import one_spelling
from pavecore.survey.reading import FileRead, Sheet, Source, combined, read_files
from pavecore.survey.reading.sources import from_frame
from pavecore.survey.tables.derived import Derived
from pavecore.survey.tables.increments import increments
from pavecore.survey.tables.lives import lives
from pavecore.survey.tables.projects import Projects, projects
from pavecore.survey.tables.readings import Readings, readings_table, require_measure
from pavecore.survey.tables.states import classify, graded_role, scale_of, transitions
from pavecore.types import Array, Progress, no_progress


@dataclass(frozen=True, eq=False)
class Survey:
    """Each derived table is worked out when first asked for, and raises InputError if a role it needs is missing."""

    name: str
    table: pd.DataFrame
    mapping: SurveyMapping
    notes: tuple[str, ...] = ()
    """How its files were taken."""
    flags: tuple[tuple[str, str], ...] = ()
    tabs: tuple[str, ...] = ()
    """The sheets of its workbook, if it came from one."""
    files: tuple[FileRead, ...] = ()
    of_files: tuple[DataIssue, ...] = ()
    """The issues that arose in reading them."""
    given_visits: Derived | None = None
    """In place of the table's own, where this is a part of a survey."""
    given_scale: StateScale | None = None
    """In place of its own, where it is read on a model's scale."""
    shared: AsRead | None = field(default=None, repr=False)
    """See `as_read`."""

    def __post_init__(self) -> None:
        if self.shared is None or self.shared.table is not self.table or self.shared.mapping is not self.mapping:
            object.__setattr__(self, "shared", AsRead(self.table, self.mapping, self.flags, self.files))

    @property
    def as_read(self) -> AsRead:
        """The whole that this is, or is a part of."""
        assert self.shared
        return self.shared

    @classmethod
    def from_sheet(cls, sheet: Sheet, given: SurveyMapping) -> Self:
        """Roles and measures are guessed; those given win."""
        table, respelt = one_spelling(sheet.table)
        if sheet.graded:
            given = given.changed({"roles": {"rating": sheet.graded} | given.roles, "rating_scale": "words"})
        elif given.rating_scale == "words":  # left from an earlier survey
            given = given.changed({"rating_scale": "auto"})
        roles = guess_roles(table, ({"rating": sheet.rated} if sheet.rated in table else {}) | given.roles)
        own = {find_column(table.columns, c): m for c, m in given.measures.items() if roles_present(table, {"": c})}
        taken = {measure.quantity for measure in own.values()}
        taken |= set(given.by_hand.quantities) - {measure.quantity for measure in given.measures.values()}  # removed
        guessed = guess_measures(table, roles, sheet.known_units)
        measures = {c: m for c, m in guessed.measures.items() if m.quantity not in taken} | own
        assumed = {c: why for c, why in guessed.assumed.items() if c in measures and c not in own}
        assumed |= {c: why for c, why in given.assumed.items() if c in own}
        mapping = given.changed({"roles": roles, "measures": measures, "assumed": assumed})
        mapping = mapping.changed({"pavement_found": pavement_found(table, mapping)})
        files, notes = sheet.files or (sheet.as_read("stack"),), (*sheet.notes, *respelt)
        return cls(sheet.name, table, mapping, notes, tuple(sheet.flags), sheet.tabs, files, tuple(sheet.issues))

    @classmethod
    def from_table(cls, name: str, table: pd.DataFrame, given: SurveyMapping | None = None) -> Self:
        given = given or SurveyMapping()
        return cls.from_sheet(replace(combined([from_frame(name, table, given)], given), name=name), given)

    def changed(self, **changes: Any) -> Self:
        """The same table with some fields of the mapping replaced."""
        mapping = self.mapping.changed(changes)
        if changes.keys() & {"roles", "where"}:
            mapping = mapping.changed({"pavement_found": pavement_found(self.table, mapping)})
        return replace(self, mapping=mapping)

    def with_roles(self, roles: Mapping[str, str]) -> Self:
        """With exactly these roles. A column that gains a role with a unit gets a guess at that unit."""
        fresh = {column for role, column in roles.items() if self.mapping.roles.get(role) != column}
        found = guess_measures(self.table, roles)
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
        return self.changed(roles=dict(roles), measures=kept | guessed, assumed=assumed, by_hand=by_hand)

    def with_quantity(self, quantity: str, column: str | None) -> Self:
        """With this quantity in that column, or in none."""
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
        """Whether the file says of itself, by a column or its name, that its roads are not real."""
        return "simulated" in self.table or "simulated" in self.name.lower()

    def part(self, wanted: Any) -> Self:
        """With only these of its visits, as a mask over them. Everything else is derived afresh."""
        return replace(self, given_visits=self.visits.with_rows(self.visits.rows[wanted]))

    @property
    def is_part(self) -> bool:
        return self.given_visits is not None and len(self.given_visits.rows) < len(self.as_read.visits.rows)

    def thinned(self, most: int) -> Self:
        """With at most so many surfaces, evenly spread."""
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
        """What its files leave unsettled, and the user has neither answered nor confirmed. For a part, the whole's."""
        read = self.as_read
        if read.issues is None:
            found = list(self.of_files)
            with suppress(InputError):  # a survey that cannot be used says why wherever it is
                found += issues_in(read)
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
        """False while its lengths, or their unit, are only assumed. Money then means nothing."""
        return not any(issue.of_size for issue in self.issues)

    @property
    def parts(self) -> tuple[tuple[str, str], ...]:
        """Where it came from several tables, each one's name and whether it was taken to "stack" or to "join"."""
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
        """Each visit's state on the scale; NaN where nothing was measured."""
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
    """Files that were read before, with exactly the mapping that they had then."""
    return replace(load_survey(sources, mapping.fixed(), progress), mapping=mapping)
