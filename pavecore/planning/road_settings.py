"""What a user sets for the life-cycle cost of one road."""

from typing import Annotated, Literal

from pydantic import Field

from pavecore.sets.example_treatments import EARLY_CHIP_SEAL
from pavecore.types import Frozen

Trigger = Literal["year", "age", "iri", "cracking", "poor"]
Money = Annotated[float, Field(ge=0)]
MOST_STRATEGIES = 6


class Rule(Frozen):
    """A rule for when to apply a treatment.

    The triggers `year` and `age` act at the value `at`, and then `every` so many years. The other triggers act in the
    last year before IRI (m/km), or the percent probability of cracking or of being poor, would pass `at`.
    """

    treatment: str
    trigger: Trigger
    at: float = Field(ge=0)
    every: int = Field(default=0, ge=0)

    @property
    def waits_on_condition(self) -> bool:
        return self.trigger not in ("year", "age")


class Strategy(Rule):
    """A named set of rules that all apply at once. If two fall in one year, the more expensive treatment is done."""

    name: str = Field(min_length=1)
    then: tuple[Rule, ...] = Field(default=(), max_length=9)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return self, *self.then


class RoadUsers(Frozen):
    """The traffic in one lane, and each vehicle's costs per km on a smooth road. The defaults are examples."""

    vehicles_a_day: float = Field(default=2500, ge=0, le=1e6)
    trucks_percent: float = Field(default=8, ge=0, le=100)
    car_fuel: Money = 0.07
    car_tyres: Money = 0.01
    car_repairs: Money = 0.04
    truck_fuel: Money = 0.35
    truck_tyres: Money = 0.03
    truck_repairs: Money = 0.12


EXAMPLE_STRATEGIES = (
    Strategy(name="Thin, often", treatment="Thin overlay", trigger="year", at=8, every=8),
    Strategy(name="Thick, once", treatment="Thick overlay", trigger="year", at=12),
    Strategy(name="Seal early", treatment=EARLY_CHIP_SEAL, trigger="year", at=4),
    Strategy(name="Thick, when needed", treatment="Thick overlay", trigger="poor", at=50),
    Strategy(
        name="Seal, then overlay",
        treatment=EARLY_CHIP_SEAL,
        trigger="age",
        at=4,
        then=(Rule(treatment="Thick overlay", trigger="poor", at=50),),
    ),
)
