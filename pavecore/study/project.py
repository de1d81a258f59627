"""The real project behind a study: who it is for, its size and traffic, and the cases that are compared."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, ValidationError

from pavecore.errors import InputError, unknown
from pavecore.planning.road import NOTHING
from pavecore.planning.road_settings import Money
from pavecore.planning.settings import Planning
from pavecore.quantities import number
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.types import Frozen, Value

_LANE_FACTORS = (1.0, 0.9, 0.7, 0.625)
"""Typical shares of one direction's trucks in its busiest lane, with one to four lanes that way."""


class Project(Frozen):
    client: str = ""
    author: str = ""
    recommendation: str = ""
    """The engineer's own."""

    length: float | None = Field(default=None, gt=0, le=1e7)
    """m. Without it, costs are for a lane-km or a lane-mile."""
    lanes: int = Field(default=2, ge=1, le=20)
    """In both directions together."""
    aadt: float | None = Field(default=None, gt=0, le=1e6)
    trucks_percent: float = Field(default=8, gt=0, le=100)
    truck_factor: float = Field(default=1.0, gt=0, le=50)
    """ESALs for each truck. This default and the last are examples."""
    design_lane_percent: float | None = Field(default=None, gt=0, le=100)
    """Of all its trucks. None for the typical share."""

    vary: dict[str, tuple[Value, ...]] | None = None
    """Each input's values in the table of cases, in base units. None until that has been opened."""
    reliability_percent: float = Field(default=50, gt=0, lt=100)
    """The goal, at the study's chosen year."""
    later_work: str = ""
    """The name of the strategy that follows each design. Empty for the first that acts when work is needed."""
    base_prices: dict[str, Money] = Field(default_factory=dict)
    """For each mm of a lane-km, by type. A base with none is taken to be there already."""

    @property
    def lane_km(self) -> float | None:
        return self.length and self.lanes * self.length / 1000

    @property
    def design_lane_share(self) -> float:
        """Half the trucks go each way, unless there is one lane."""
        if self.design_lane_percent:
            return self.design_lane_percent / 100
        return 1.0 if self.lanes == 1 else 0.5 * _LANE_FACTORS[min(self.lanes // 2, len(_LANE_FACTORS)) - 1]

    @property
    def esals(self) -> float | None:
        """In the design lane, in the first year."""
        return self.aadt and self.aadt * 365 * self.trucks_percent / 100 * self.design_lane_share * self.truck_factor

    def traffic_working(self) -> str:
        if not (self.aadt and self.esals):
            return ""
        return (
            f"AADT {number(self.aadt, 6)} × 365 days × {number(self.trucks_percent)}% trucks × "
            f"{number(100 * self.design_lane_share)}% in the design lane × {number(self.truck_factor)} ESALs a truck = "
            f"{self.esals:,.0f} ESALs a year."
        )

    def check_against(self, planning: Planning, models: ModelSet) -> None:
        """That the names in it exist. The dashboard offers only those that do."""
        names, types = [NOTHING, *(each.name for each in planning.strategies)], controls(models)["base_type"].levels
        if self.later_work and self.later_work not in names:
            raise unknown("strategy called", self.later_work, names)
        for name in self.base_prices.keys() - set(types):
            raise unknown("base type called", name, types)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        try:
            return self.model_validate(dict(self) | dict(changes))
        except ValidationError as error:
            first = error.errors()[0]
            words = {"gt": "above", "ge": "at least", "lt": "under", "le": "at most"}
            bounds = [f"{words[kind]} {number(end)}" for kind, end in first.get("ctx", {}).items() if kind in words]
            kind = {"int": "a whole number", "float": "a number", "dict": "a number for each name"}
            wanted = bounds[0] if bounds else kind.get(first["type"].partition("_")[0], "text")
            raise InputError(f"It must be {wanted}.") from None
