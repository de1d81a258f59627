"""A treatment: what it does, its price and where it may be used. Prices are for a lane-km."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pavecore.types import Frozen

NO_TREATMENT = "None"
MOST_YEARS_GAINED = 20
USUAL_OVERLAY, US_OVERLAY = 50.0, 50.8
"""The overlay that is assumed where a survey does not say, in mm. In US units it is a round 2 in."""
ASPHALT, CONCRETE = "asphalt", "concrete"
"""The families that every survey has words for."""
Effect = Literal["set back", "new surface", "rebuild"]
_OF_ITS_EFFECT = (
    *("id", "thickness", "milled", "rebuilds", "years_gained", "years_gained_if_good", "years_gained_sd"),
    *("years_younger", "states_better", "iri_after", "measurement", "lays_concrete"),
)


class Measurement(Frozen):
    """The experiment behind a treatment's effect, and the work that it was of."""

    source: str
    sites: int
    thickness: float = 0.0
    milled: bool = False
    years_gained: float = 0.0
    years_gained_if_good: float | None = None
    iri_constant: float = 0.0
    iri_kept: float = 1.0
    """IRI afterwards is the constant, in m/km, plus this share of the IRI before."""


class Treatment(Frozen):
    id: str = Field(min_length=1)
    """The key by which scenarios, strategies and decisions refer to it. It is the treatment's first name, and never
    changes.
    """
    name: str = Field(min_length=1)
    fixed_cost: float = Field(ge=0, le=1e12)
    cost_per_mm: float = Field(default=0, ge=0, le=1e12)
    example_price: tuple[float, float] | None = None
    """The example fixed cost and cost per mm that it was shipped with."""
    class_prices: dict[str, Annotated[float, Field(ge=0, le=1e12)]] = Field(default_factory=dict)
    """The whole price, for those values of the plan's `price_by` column that have their own."""

    thickness: float = Field(default=0, ge=0, le=1000)
    """The thickness in mm. Above 0, it lays a new surface with age 0, the best state and no cracks."""
    extra_thickness: float = Field(default=0, exclude=True)
    """The millimeters that a plan's overlay policy adds. It is never saved, since the plan's settings hold it."""
    milled: bool = False
    rebuilds: bool = False
    """Whether it replaces the whole pavement, so that nothing of the old one bears on the new."""
    lays_concrete: bool = False
    """Whether it lays concrete, to which no effect of asphalt thickness applies."""
    years_gained: float = Field(default=0, ge=0, le=MOST_YEARS_GAINED)
    """The years by which a seal sets the road back. It never makes a road better than new."""
    years_gained_if_good: float | None = Field(default=None, ge=0, le=MOST_YEARS_GAINED)
    """The years gained on a road that is still good. None means the same as `years_gained`."""
    years_gained_sd: float = Field(default=0, ge=0, le=MOST_YEARS_GAINED)
    years_younger: float = Field(default=0, ge=0)
    """This and `states_better` are how studies of format 1 state what a seal does."""
    states_better: int = Field(default=0, ge=0)
    iri_after: float | None = Field(default=None, gt=0, le=25)
    """The IRI afterward, in m/km. None leaves IRI unchanged or, on a new surface, uses an estimate."""
    measurement: Measurement | None = None
    assumed_years: float | None = None
    """The years gained as they were shipped, where nothing measured them."""

    families: tuple[str, ...] = ()
    """The pavement families that a plan may use it on: asphalt, concrete or the survey's own. Empty means all."""
    treats_good: bool = True
    treats_fair: bool = True
    treats_poor: bool = True
    """The grades of road on which a plan may use it."""
    lowest: float | None = None
    highest: float | None = None
    """A narrower window, in the plan's rating or score, or in the base unit of its measure."""
    interval: int = Field(default=1, ge=1, le=40)
    """The minimum number of years from it until the next work of any kind."""
    repeats: int | None = Field(default=None, ge=1, le=40)
    """A seal is used only on a surface that has had fewer seals than this; an overlay, at most so often in a row."""

    @model_validator(mode="before")
    @classmethod
    def _known_by_its_first_name(cls, fields: Any) -> Any:
        return {"id": fields.get("name") or "?", **fields} if isinstance(fields, dict) else fields

    @field_validator("families", mode="before")
    @classmethod
    def _as_typed(cls, names: Any) -> Any:
        return [name.strip() for name in names.split(",") if name.strip()] if isinstance(names, str) else names

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.lowest is not None and self.highest is not None and self.lowest > self.highest:
            raise ValueError(f"the lowest condition for '{self.name}' is above its highest")
        if self.rebuilds and not self.thickness:
            raise ValueError(f"'{self.name}' rebuilds the road, so it needs the thickness of its new asphalt")
        if NO_TREATMENT in (self.id, self.name):
            raise ValueError(f"the name '{NO_TREATMENT}' stands for no treatment")
        return self

    def __hash__(self) -> int:
        return hash(self.id)

    @property
    def effect(self) -> Effect:
        return "rebuild" if self.rebuilds else "new surface" if self.thickness else "set back"

    @property
    def laid_thickness(self) -> float:
        return self.thickness + self.extra_thickness

    @property
    def cost(self) -> float:
        return self.fixed_cost + self.cost_per_mm * self.thickness

    @property
    def measured(self) -> Measurement | None:
        """The measurement behind its effect, so long as the user has not changed that."""
        found = self.measurement
        if found is None or self.years_younger or self.states_better or self.rebuilds:
            return None
        same = abs(self.thickness - found.thickness) + abs(self.years_gained - found.years_gained) < 1e-6
        return (
            found
            if same and (self.milled, self.years_gained_if_good) == (found.milled, found.years_gained_if_good)
            else None
        )

    @property
    def is_assumed(self) -> bool:
        """Whether its effect is neither measured nor the user's."""
        return self.rebuilds or self.lays_concrete or self.years_gained == self.assumed_years

    @property
    def example_parts(self) -> tuple[bool, bool]:
        """Whether the fixed part of its price, and the part for each mm, is an example that is still charged."""
        fixed, per_mm = self.example_price or (-1, -1)
        return abs(self.fixed_cost - fixed) < 1e-3, abs(
            self.cost_per_mm - per_mm
        ) < 1e-3 and per_mm * self.thickness > 0

    @property
    def has_example_price(self) -> bool:
        return any(self.example_parts)

    def does_as(self, other: "Treatment") -> bool:
        """Return whether this is the same treatment with the same effect, whatever its name, price and rules."""
        return all(getattr(self, name) == getattr(other, name) for name in _OF_ITS_EFFECT)

    def suits(self, grade: str) -> bool:
        return bool(getattr(self, f"treats_{grade}"))


def find_treatment(treatments: tuple[Treatment, ...], key: object) -> Treatment | None:
    """Find a treatment by its ID or, as a user would type it, by its name."""
    return next((each for field in ("id", "name") for each in treatments if getattr(each, field) == key), None)
