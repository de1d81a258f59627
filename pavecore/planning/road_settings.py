"""What a user sets for the life-cycle cost of one road."""

from typing import Annotated, Literal

from pydantic import Field

from pavecore.sets.example_treatments import EARLY_CHIP_SEAL
from pavecore.types import Frozen

Trigger = Literal["year", "iri", "cracking", "poor"]
Money = Annotated[float, Field(ge=0)]
MOST_STRATEGIES = 4


class Strategy(Frozen):
    """Apply a treatment in year `at` and then `every` so many years; or just before IRI (m/km), the chance of
    cracking or the chance of being poor (both in percent) would pass `at`."""

    name: str = Field(min_length=1)
    treatment: str
    trigger: Trigger
    at: float = Field(ge=0)
    every: int = Field(default=0, ge=0)


class RoadUsers(Frozen):
    """The traffic in one lane, and what a km of smooth road costs each vehicle. The defaults are examples."""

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
)
