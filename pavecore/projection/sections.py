"""A batch of roads as the models take them. The road on the sliders is a batch of one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import CLIMATE_CHANGES, YEARS, Conditions, in_changed_climate
from pavecore.sets.values import Scenario
from pavecore.survey.columns import codes_of
from pavecore.types import Array

GROWN_FOR = "years_of_growth"
"""The name of a road's own value that holds the years from today for which its traffic has already grown."""
RESURFACED = "resurfaced"
"""The name of a typical value that marks roads whose surface was laid by a treatment."""


@dataclass(frozen=True)
class Sections:
    typical: Scenario
    """Every control's value, which applies to the roads that have none of their own. All roads share its limits."""
    own: Mapping[str, Array]
    """Each road's own values, shaped [road, ...]. They include what readings have shown (`Model.from_readings`)."""
    count: int

    @classmethod
    def of(cls, scenarios: Sequence[Scenario]) -> Self:
        first = scenarios[0]
        differing = {name for each in scenarios[1:] for name, _ in each.items() - first.items()} & first.keys()
        own = {name: np.array([each.get(name, first[name]) for each in scenarios]) for name in differing}
        return cls(first, own, len(scenarios))

    def __getitem__(self, name: str) -> Array:
        return self.own[name] if name in self.own else np.full(self.count, self.typical[name])

    def some(self, rows: Array) -> Self:
        return replace(self, own={name: each[rows] for name, each in self.own.items()}, count=len(rows))

    def but(self, changes: Mapping[str, Array | float | str], without: Iterable[str] = ()) -> Self:
        """Return a copy with some values changed, and `without` some own values. A scalar change applies to
        every road.
        """
        gone = {*without, *changes}
        own = {name: each for name, each in self.own.items() if name not in gone}
        own |= {name: each for name, each in changes.items() if isinstance(each, np.ndarray)}
        alike = {name: each for name, each in changes.items() if not isinstance(each, np.ndarray)}
        return replace(self, typical=self.typical | alike, own=own)

    def _own_for(self, model: Model) -> list[str]:
        return sorted(self.own.keys() & {*model.responds_to(), *model.from_readings})

    def cases(self, model: Model, *also: Array) -> tuple[Array, Array]:
        """Group the roads that look the same to a model into cases. Return one road of each case, and each
        road's case.
        """
        columns = [*also, *(part for name in self._own_for(model) for part in self.own[name].reshape(self.count, -1).T)]
        cases = codes_of(*columns) if columns else np.zeros(self.count, int)
        return np.unique(cases, return_index=True)[1], cases

    def conditions(self, model: Model) -> Conditions:
        """Return the model's inputs, with climate changes and growth applied. Traffic in year k grows by (1
        + r)^(k-1).
        """
        typical = dict.fromkeys(CLIMATE_CHANGES, 0.0) | self.typical
        values = {name: np.array([[typical[name]]]) for name in model.responds_to() - self.own.keys()}
        for name in self._own_for(model):
            own = self.own[name].reshape(self.count, -1)
            values[name] = own[:1] if (own == own[0]).all() else own
        for item in model.design.inputs:
            for level in set(values[item.name].flat) - set(item.levels) if item.levels else ():
                raise InputError(f"This model never saw {item.phrase} '{level}'. It knows: {', '.join(item.levels)}.")
        if "traffic" in values and values["traffic_growth"].any():
            values["traffic"] = values["traffic"] * (1 + values["traffic_growth"] / 100) ** np.arange(YEARS)
        return Conditions(in_changed_climate(values))

    def older(self, years: Array) -> Self:
        """Return the roads with the age and traffic that they will have after these years."""
        grown = self["traffic"] * (1 + self["traffic_growth"] / 100) ** years
        return self.but(
            {
                "age": self["age"] + years,
                "traffic": grown,
                GROWN_FOR: self.own.get(GROWN_FOR, np.zeros(self.count)) + years,
            }
        )


def conditions_for(model: Model, scenarios: Sequence[Scenario]) -> Conditions:
    return Sections.of(scenarios).conditions(model)
