"""A table of condition surveys together with what its columns mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from pavecore.errors import InputError
from pavecore.survey.derived import Derived
from pavecore.survey.files import Source, read_source, read_table
from pavecore.survey.guess import guess_measures, guess_roles
from pavecore.survey.increments import increments
from pavecore.survey.lives import lives
from pavecore.survey.mapping import SurveyMapping
from pavecore.survey.states import StateScale, classify, transitions
from pavecore.survey.visits import visits


@dataclass(frozen=True, eq=False)
class Survey:
    """Each derived table is worked out when first asked for, and raises InputError if a role it needs is missing."""

    name: str
    table: pd.DataFrame
    mapping: SurveyMapping

    @classmethod
    def from_table(cls, name: str, table: pd.DataFrame, roles: Mapping[str, str] | None = None) -> Self:
        """Roles are guessed; those given win."""
        found = guess_roles(table, roles or {})
        return cls(name, table, SurveyMapping(roles=found, measures=guess_measures(table, found)))

    def changed(self, **changes: Any) -> Self:
        """The same table with some fields of the mapping replaced."""
        return replace(self, mapping=self.mapping.changed(changes))

    def with_roles(self, roles: Mapping[str, str]) -> Self:
        """With exactly these roles. A column that gains a role with a unit gets a guess at that unit."""
        fresh = {column for role, column in roles.items() if self.mapping.roles.get(role) != column}
        guessed = {c: m for c, m in guess_measures(self.table, roles).items() if c in fresh}
        taken = {measure.quantity for measure in guessed.values()}
        kept = {column: measure for column, measure in self.mapping.measures.items() if measure.quantity not in taken}
        return self.changed(roles=dict(roles), measures=kept | guessed)

    @property
    def simulated(self) -> bool:
        """Whether the file says of itself, by a column or its name, that its roads are not real."""
        return "simulated" in self.table or "simulated" in self.name.lower()

    @cached_property
    def visits(self) -> Derived:
        return visits(self.table, self.mapping)

    @cached_property
    def lives(self) -> Derived:
        return lives(self.visits, self.mapping)

    @cached_property
    def increments(self) -> Derived:
        return increments(self.visits, self.mapping)

    @cached_property
    def transitions(self) -> Derived:
        return transitions(self.visits, self.mapping)

    @cached_property
    def scale(self) -> StateScale:
        return classify(self.visits.rows, self.mapping)[0]


def load_survey(sources: Sequence[Source], roles: Mapping[str, str] | None = None) -> Survey:
    """Read one file, or stack several."""
    if not sources:
        raise InputError("No file was given. Choose at least one survey file.")
    files = [read_source(source) for source in sources]
    tables = [read_table(*file) for file in files]
    table = tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)
    return Survey.from_table(", ".join(name for name, _ in files), table, roles)
