"""A treatment: its price, what it does and where it may be used. Prices are for a lane-km."""

from typing import Self

from pydantic import Field, model_validator

from pavecore.projection.estimate import Z_90
from pavecore.sets.treatments import MeasuredTreatment, Ranged, measured_treatments
from pavecore.types import Frozen

MOST_YEARS_GAINED = 20
EARLY_CHIP_SEAL = "Early chip seal"
"""A chip seal on a road that is still sound, where it was measured to gain less."""


class Treatment(Frozen):
    name: str = Field(min_length=1)
    fixed_cost: float = Field(ge=0, le=1e12)
    cost_per_mm: float = Field(default=0, ge=0, le=1e12)
    thickness: float = Field(default=0, ge=0, le=1000)
    """mm. Above 0 it lays a new surface: age 0, the best state, and no cracks."""
    milled: bool = False
    years_gained: float = Field(default=0, ge=0, le=MOST_YEARS_GAINED)
    """By a seal: the road is put back to how it was so many years before, but never beyond new."""
    years_gained_sd: float = Field(default=0, ge=0, le=MOST_YEARS_GAINED)
    years_younger: float = Field(default=0, ge=0)
    """This and `states_better` are how studies of format 1 state what a seal does."""
    states_better: int = Field(default=0, ge=0)
    iri_after: float | None = Field(default=None, gt=0, le=25)
    """m/km. None leaves IRI alone or, on a new surface, takes an estimate."""
    treats_good: bool = True
    treats_fair: bool = True
    treats_poor: bool = True
    """The grades of road on which a plan may use it."""
    lowest: float | None = None
    highest: float | None = None
    """A narrower window, in the condition that the plan shows."""
    interval: int = Field(default=1, ge=1, le=40)
    """Years from it until the next work of any kind, at least."""
    repeats: int | None = Field(default=None, ge=1, le=40)
    """A seal is used only on a surface that has had fewer seals than this; an overlay, at most so often in a row."""

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.lowest is not None and self.highest is not None and self.lowest > self.highest:
            raise ValueError(f"the lowest condition for '{self.name}' is above its highest")
        return self

    @property
    def cost(self) -> float:
        return self.fixed_cost + self.cost_per_mm * self.thickness

    def state_after(self, state: int) -> int:
        return 0 if self.thickness else max(state - self.states_better, 0)

    @property
    def measured(self) -> MeasuredTreatment | None:
        """The measurement behind its effect, so long as the user has not changed that."""
        found, gained = _measurements().get(self.name, (None, None))
        if found is None or gained is None or self.years_younger or self.states_better:
            return None
        same = abs(self.thickness - found.thickness) + abs(self.years_gained - round(gained.value, 1)) < 1e-6
        return found if same and self.milled == found.milled else None

    @property
    def has_example_price(self) -> bool:
        fixed, per_mm = _EXAMPLE_PRICES.get(self.name, (-1, -1))
        return abs(self.fixed_cost - fixed) + abs(self.cost_per_mm - per_mm) < 1e-3


_EXAMPLE_PRICES = {
    "Seal": (15_000, 0),  # of format 1
    "Crack seal": (3_000, 0),
    "Slurry seal": (12_000, 0),
    EARLY_CHIP_SEAL: (15_000, 0),
    "Chip seal": (15_000, 0),
    "Thin overlay": (25_000, 900),
    "Thick overlay": (25_000, 900),
    "Mill and overlay": (40_000, 900),
}
_EXAMPLE_RULES = {
    "Crack seal": ("good fair", 3, 3),
    "Slurry seal": ("fair", 5, 2),
    EARLY_CHIP_SEAL: ("good", 6, 1),
    "Chip seal": ("fair", 6, 2),
    "Thin overlay": ("fair", 8, 1),
    "Thick overlay": ("fair poor", 10, 1),
    "Mill and overlay": ("fair poor", 10, None),
}
"""The grades treated, the interval and the repeats. Like the prices they are round examples, and no agency's."""


def _measurements() -> dict[str, tuple[MeasuredTreatment, Ranged]]:
    found = {each.name: (each, each.years_gained) for each in measured_treatments()}
    chip = found["Chip seal"][0]
    return found | {EARLY_CHIP_SEAL: (chip, chip.years_gained_if_sound)}


def default_treatments() -> tuple[Treatment, ...]:
    """Measured effects, with example prices and rules."""
    found = []
    for name, (grades, interval, repeats) in _EXAMPLE_RULES.items():
        measured, gained = _measurements()[name]
        found.append(
            Treatment(
                name=name,
                fixed_cost=_EXAMPLE_PRICES[name][0],
                cost_per_mm=_EXAMPLE_PRICES[name][1],
                thickness=measured.thickness,
                milled=measured.milled,
                years_gained=round(gained.value, 1),
                years_gained_sd=round((gained.high - gained.low) / (2 * Z_90), 1),
                treats_good="good" in grades,
                treats_fair="fair" in grades,
                treats_poor="poor" in grades,
                interval=interval,
                repeats=repeats,
            )
        )
    return tuple(found)
