"""What a user sets on the planning pages. Costs are in any one currency, for a lane-km."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from pavecore.errors import InputError
from pavecore.quantities import LAST_YEAR
from pavecore.scenario.values import Scenario
from pavecore.types import Frozen

Trigger = Literal["year", "iri", "cracking", "poor"]
MOST_STRATEGIES = 4
EXAMPLE_COSTS = "Costs and treatment effects are EXAMPLES. Replace them with your own before deciding anything."


class Treatment(Frozen):
    name: str = Field(min_length=1)
    fixed_cost: float = Field(ge=0)
    cost_per_mm: float = Field(default=0, ge=0)
    thickness: float = Field(default=0, ge=0, le=1000)
    """mm. Above 0 it lays a new surface: age 0, the best state, and no cracks."""
    years_younger: float = Field(default=0, ge=0)
    states_better: int = Field(default=0, ge=0)
    iri_after: float | None = Field(default=None, gt=0, le=25)
    """m/km. None leaves IRI alone or, on a new surface, takes the roughness model's estimate."""
    treats_poor: bool = True
    """Whether a network plan may use it on poor roads."""

    @property
    def cost(self) -> float:
        return self.fixed_cost + self.cost_per_mm * self.thickness

    def state_after(self, state: int) -> int:
        return 0 if self.thickness else max(state - self.states_better, 0)


class Strategy(Frozen):
    """Apply a treatment in year `at` and then `every` so many years; or just before IRI (m/km), the chance of
    cracking or the chance of being poor (both in percent) would pass `at`."""

    name: str = Field(min_length=1)
    treatment: str
    trigger: Trigger
    at: float = Field(ge=0)
    every: int = Field(default=0, ge=0)


class Network(Frozen):
    shares: tuple[float, ...]
    """Of its length in each state, best first."""
    lane_km: float = Field(gt=0)
    values: Scenario = Field(default_factory=dict)
    """Its typical road, where that is known from a survey."""
    source: str = "typed shares"
    from_survey: bool = False

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if min(self.shares, default=-1) < 0 or abs(sum(self.shares) - 1) > 1e-3:
            raise ValueError(f"shares must not be negative, and must add up to 100%, not {sum(self.shares):.1%}")
        return self


EXAMPLE_TREATMENTS = (
    Treatment(name="Seal", fixed_cost=15_000, years_younger=3, states_better=1, treats_poor=False),
    Treatment(name="Thin overlay", fixed_cost=25_000, cost_per_mm=900, thickness=40, treats_poor=False),
    Treatment(name="Thick overlay", fixed_cost=25_000, cost_per_mm=900, thickness=100),
)
"""Round figures to start from. They are examples, not any agency's prices or findings."""
EXAMPLE_STRATEGIES = (
    Strategy(name="Thin, often", treatment="Thin overlay", trigger="year", at=8, every=8),
    Strategy(name="Thick, once", treatment="Thick overlay", trigger="year", at=12),
    Strategy(name="Seal now", treatment="Seal", trigger="year", at=0),
    Strategy(name="Thick, when needed", treatment="Thick overlay", trigger="poor", at=50),
)


class Planning(Frozen):
    treatments: tuple[Treatment, ...] = Field(default=EXAMPLE_TREATMENTS, min_length=1, max_length=12)
    strategies: tuple[Strategy, ...] = Field(default=EXAMPLE_STRATEGIES, max_length=MOST_STRATEGIES)
    years: int = Field(default=30, ge=1, le=LAST_YEAR)
    discount_percent: float = Field(default=4.0, ge=0, le=30)
    patching_cost: float = Field(default=10_000, ge=0)
    """For each year in which the road has cracked and not yet been resurfaced. The default is an example."""
    seed: int = Field(default=1, ge=0)
    network: Network | None = None
    lanes: float = Field(default=1.0, gt=0)
    """On each section, where the network comes from a survey."""
    network_years: int = Field(default=20, ge=1, le=40)
    budget: float | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        for group in (self.treatments, self.strategies):
            if len({item.name for item in group}) < len(group):
                raise ValueError("two rows have the same name")
        return self

    @property
    def has_example_costs(self) -> bool:
        return any(treatment in EXAMPLE_TREATMENTS for treatment in self.treatments)

    def treatment(self, name: str) -> Treatment:
        found = next((treatment for treatment in self.treatments if treatment.name == name), None)
        if found is None:
            raise InputError(
                f"A strategy uses '{name}', which is not in the table of treatments. Choose another for it."
            )
        return found

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A checked copy. The error names the row and the field."""
        try:
            return self.model_validate({**dict(self), **changes})
        except ValidationError as error:
            first = error.errors()[0]
            place = ", ".join(
                f"row {part + 1}" if isinstance(part, int) else part.replace("_", " ") for part in first["loc"]
            )
            reason = first["msg"].removeprefix("Value error, ").replace("Input", "it")
            raise InputError(f"Check the {place or 'names'}: {reason}.") from None
