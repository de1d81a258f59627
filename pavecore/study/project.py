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
    """The engineer's own words, which open the memo."""

    length: float | None = Field(default=None, gt=0, le=1e7)
    """The length in meters. Without it, costs are for a lane-km or a lane-mile."""
    lanes: int = Field(default=2, ge=1, le=20)
    """The number of lanes in both directions together."""
    aadt: float | None = Field(default=None, gt=0, le=1e6)
    trucks_percent: float = Field(default=8, gt=0, le=100)
    truck_factor: float = Field(default=1.0, gt=0, le=50)
    """The ESALs per truck. This default and that of `trucks_percent` are examples."""
    design_lane_percent: float | None = Field(default=None, gt=0, le=100)
    """The percent of all trucks that use the design lane, or None for the typical share."""

    road: dict[str, Value] = Field(default_factory=dict)
    """The existing layers, condition and subgrade, in base units. The sliders start from these values."""

    vary: dict[str, tuple[Value, ...]] | None = None
    """Each input's values in the table of cases, in base units. It is None until the user changes them."""
    reliability_percent: float = Field(default=50, gt=0, lt=100)
    """The share of such roads that must outlast the design life, which is the study's `target_year`."""
    structural_reliability_percent: float | None = Field(default=None, gt=0, lt=100)
    """The reliability of the AASHTO check. Without it, as in formats 1 to 3, the check is not part of the goal."""
    require_milling: bool = False
    max_grade_rise: float | None = Field(default=None, ge=0, le=1000)
    """The most, in mm, that an overlay may raise the surface."""
    later_work: str = ""
    """The name of the strategy that follows each design. If it is empty, the first that acts on condition is used."""
    base_prices: dict[str, Money] = Field(default_factory=dict)
    """The price per mm and lane-km of each type of base. A base without a price is assumed to exist already."""

    @property
    def lane_km(self) -> float | None:
        return self.length and self.lanes * self.length / 1000

    @property
    def design_lane_share(self) -> float:
        """The design lane's share of all trucks. Half of them go each way, unless there is only one lane."""
        if self.design_lane_percent:
            return self.design_lane_percent / 100
        return 1.0 if self.lanes == 1 else 0.5 * _LANE_FACTORS[min(self.lanes // 2, len(_LANE_FACTORS)) - 1]

    @property
    def esals(self) -> float | None:
        """The ESALs in the design lane in the first year."""
        return self.aadt and self.aadt * 365 * self.trucks_percent / 100 * self.design_lane_share * self.truck_factor

    def traffic_working(self) -> str:
        if not (self.aadt and self.esals):
            return ""
        return (
            f"AADT {number(self.aadt, 6)} × 365 days × {number(self.trucks_percent)}% trucks × "
            f"{number(100 * self.design_lane_share)}% in the design lane × a truck factor of "
            f"{number(self.truck_factor)} = {self.esals:,.0f} ESALs per year."
        )

    def check_against(self, planning: Planning, models: ModelSet) -> None:
        """Raise an InputError if the project names a strategy or a base type that does not exist."""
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
