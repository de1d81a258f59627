"""What a user sets on the planning pages. Costs are held for a lane-km, whatever they are typed for."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import AliasChoices, Field, ValidationError, field_validator, model_validator

from pavecore.errors import InputError
from pavecore.planning.road_settings import EXAMPLE_STRATEGIES, MOST_STRATEGIES, Money, RoadUsers, Strategy
from pavecore.quantities import LAST_YEAR, MEASURES
from pavecore.sets.example_treatments import default_treatments, with_ids
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates
from pavecore.sets.treatments import ASPHALT, CONCRETE, USUAL_OVERLAY, Treatment, find_treatment
from pavecore.sets.values import Scenario
from pavecore.types import Array, Frozen

Aim = Literal["condition", "poor"]
Pavement = Literal["asphalt", "jointed concrete", "continuously reinforced concrete", "other"]
MOST_YEARS, MOST_BUDGET_PINS = 40, 5
FOR_ONE_ROAD = {"strategies", "years", "patching_cost", "most_poor_percent", "road_users", "seed"}
"""The settings that no plan for a network uses."""
FOR_DATES = ("counted_from", "decisions_outside", "budgets_outside")
"""The fields that `calendar_years.py` keeps. They are not the user's to set."""
FOR_THE_PAGES = ("priced_by", "pins", "concrete_offered")
"""The fields that only the dashboard sets, and that change no plan."""
EXAMPLE_PATCHING = {"metric": 10_000.0, "us": 16_000 / 1.609344}
"""The example cost of patching per lane-km, which is round in each unit system."""
EXAMPLE_COSTS = "Prices and rules for treatments are EXAMPLES. Replace them with your own before deciding anything."


_AS_LABELLED = {
    "fixed_cost": "price (fixed_cost)",
    "cost_per_mm": "price for thickness (cost_per_mm)",
    "network_years": "years planned (network years)",
    "inflation_percent": "yearly rise in prices (inflation_percent)",
    "least_share_percent": "least share (least_share_percent)",
}
"""Settings whose names do not show which control they are."""


class Group(NamedTuple):
    """The roads with one value in a column of the survey. With no column, those of one family."""

    column: str
    value: str


class Kind(Frozen):
    """Roads that are alike today."""

    shares: tuple[float, ...]
    lane_km: float = Field(gt=0)
    values: Scenario = Field(default_factory=dict)
    age: float | None = Field(default=None, ge=0)
    effect_mean: float = Field(default=0.0, validation_alias=AliasChoices("effect_mean", "luck"))
    effect_sd: float = Field(default=1.0, ge=0, validation_alias=AliasChoices("effect_sd", "luck_sd"))
    effect_by_state: tuple[float, ...] = ()
    """The random effect's mean and spread, and how it goes with the state. The aliases are those of format 2."""
    traffic: float = Field(default=1.0, gt=0)
    since_seal: float | None = None
    groups: tuple[Group, ...] = ()
    """Those of the network's that it is in."""


class Network(Frozen):
    shares: tuple[float, ...]
    """Of its area in each state or grade today, best first."""
    slot: str = "condition"
    """Of the model that those are by."""
    lane_km: float = Field(gt=0)
    values: Scenario = Field(default_factory=dict)
    """Its typical road, where that is known from a survey."""
    source: str = "typed shares"
    from_survey: bool = False
    """False where the user typed it. Otherwise it follows the open survey, or the simulated town."""
    kinds: tuple[Kind, ...] = ()
    """Without these, the roads in each state are one kind."""
    groups: tuple[Group, ...] = ()
    """Those that the plan treats apart. Each kind is wholly in or out of each."""
    called: str = ""
    """The survey's own name for its rating, such as PCI."""
    doubts: tuple[str, ...] = ()
    """The survey's, which a study that is saved without it must still state."""
    first_year: int | None = None
    simulated: bool = False
    is_town: bool = False
    """Whether it is the simulated town's, and so no survey's."""

    @model_validator(mode="before")
    @classmethod
    def _from_earlier_formats(cls, given: Any) -> Any:
        """Studies of formats 1 and 2 hold these two facts only in the first words of the source."""
        if not isinstance(given, dict):
            return given
        source = str(given.get("source"))
        return {"simulated": source.startswith("SIMULATED"), "is_town": source.startswith("SIMULATED town")} | given

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if min(self.shares, default=-1) < 0 or abs(sum(self.shares) - 1) > 1e-3:
            raise ValueError(f"shares must not be negative, and must add up to 100%, not {sum(self.shares):.1%}")
        if any(
            {len(kind.shares), len(kind.effect_by_state or kind.shares)} != {len(self.shares)} for kind in self.kinds
        ):
            raise ValueError("its kinds of road do not have its states")
        return self


class Decision(Frozen):
    """An engineer's: a treatment in a year of the plan, counted from 1, or with neither no work at all."""

    section: str
    year: int | None = Field(default=None, ge=1, le=MOST_YEARS)
    treatment: str | None = None

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.year is None) != (self.treatment is None):
            raise ValueError(f"section '{self.section}' needs both a year and a treatment, or neither to exclude it")
        return self


class DatedDecision(Decision):
    """A commitment in a calendar year."""

    year: int


class GroupRule(Frozen):
    """What a plan owes to the roads with one value in a column."""

    column: str = Field(min_length=1)
    group: str = Field(min_length=1, coerce_numbers_to_str=True)
    weight: float = Field(default=1, ge=0.01, le=100)
    """How many times their condition counts."""
    least_share_percent: float = Field(default=0, ge=0, le=100)
    """Of each year's budget."""
    least_condition: float | None = None
    """The worst that their mean may be, in the plan's rating or score, or in the base unit of its measure. If they are
    worse than it today, they get no worse, and reach it by the plan's end."""
    measure: str = ""
    """The one that that is of. Empty for the plan's."""

    @property
    def of(self) -> Group:
        return Group(self.column, self.group)


class Price(Frozen):
    fixed_cost: Money
    cost_per_mm: Money = 0
    class_prices: dict[str, Money] = Field(default_factory=dict)


class BudgetPin(Frozen):
    """A budget, with the traffic growth, climate and prices that it was tried under. The rest follows the study."""

    name: str = Field(min_length=1)
    budget: Money
    budgets: dict[int, Money] = Field(default_factory=dict)
    """By calendar year or, if the plan had no dates, by year of the plan."""
    values: Scenario = Field(default_factory=dict)
    """Those of traffic growth and climate that were set."""
    climate: str = ""
    inflation_percent: float = Field(default=0, ge=-10, le=50)
    prices: dict[str, Price] = Field(default_factory=dict)
    """By the treatment's ID."""
    price_by: str = ""


class Planning(Frozen):
    treatments: tuple[Treatment, ...] = Field(default_factory=default_treatments, min_length=1, max_length=15)
    currency: str = Field(default="USD", min_length=1, max_length=8)
    priced_by: Literal["lane", "area"] = "lane"
    """Whether prices are shown for a lane-km or lane-mile, or for a m² or yd²."""
    discount_percent: float = Field(default=4.0, ge=0, le=30)

    # One road
    strategies: tuple[Strategy, ...] = Field(default=EXAMPLE_STRATEGIES, max_length=MOST_STRATEGIES)
    years: int = Field(default=30, ge=1, le=LAST_YEAR)
    patching_cost: Money = EXAMPLE_PATCHING["metric"]
    """For each year in which the road has cracked and not yet been resurfaced. The default is an example."""
    most_poor_percent: float = Field(default=50, ge=0, le=100)
    """A strategy that lets the chance of being poor pass this is not ranked."""
    road_users: RoadUsers | None = None
    seed: int = Field(default=1, ge=0)

    # The network
    network: Network | None = None
    measure: str = ""
    """The one to plan by, where the models and the survey have several. Empty for the first."""
    lanes: float = Field(default=1.0, gt=0, le=100)
    """On each section. At 1, those that the survey gives."""
    first_year: int | None = Field(default=None, ge=1900, le=2200)
    """None for that of the latest survey."""
    network_years: int = Field(default=10, ge=1, le=MOST_YEARS)
    budget: Money | None = None
    """None for the one that holds today's condition."""
    budgets: dict[Annotated[int, Field(ge=1, le=MOST_YEARS)], Money] = Field(default_factory=dict)
    """For the years of the plan that have one of their own."""
    inflation_percent: float = Field(default=0, ge=-10, le=50)
    aim: Aim = "condition"
    by_traffic: bool = False
    years_after: int = Field(default=15, ge=0, le=20)
    """Condition counts for so many years past the plan's end, with no further work."""
    usual_overlay: float = Field(default=USUAL_OVERLAY, ge=0, le=1000)
    """mm. Where the model knows nothing of thickness, its new surfaces are taken to be this thick. 0 makes every
    overlay last alike."""
    interval_after_overlay: int = Field(default=8, ge=0, le=MOST_YEARS)
    interval_after_seal: int = Field(default=3, ge=0, le=MOST_YEARS)
    """Years from work in the survey's records until a plan may do more."""
    shortest_project: float = Field(default=0, ge=0, le=1e6)
    """m."""
    steady: bool | None = None
    """Whether each treatment keeps to about one share of the budget from year to year. None: if that costs little."""
    climate: str = ""
    """A named one that every road meets from today. Empty for each section's own, or else the scenario's."""
    by: str = ""
    """The column for whose values the results are also given."""
    group_rules: tuple[GroupRule, ...] = Field(default=(), max_length=30)
    price_by: str = ""
    """The column whose values the treatments' `class_prices` are for."""
    pavement_by: str = ""
    """The column that tells asphalt from concrete. Empty to find it."""
    pavements: dict[str, Pavement] = Field(default_factory=dict)
    """What its values stand for, where the user has said."""
    concrete_offered: bool = False
    """Whether the examples for concrete have been added to the table, so that they stay out once they are removed."""
    pins: tuple[BudgetPin, ...] = Field(default=(), max_length=MOST_BUDGET_PINS)
    decisions: tuple[Decision, ...] = ()
    counted_from: int | None = None
    """The calendar year that is year 1 of `decisions` and `budgets`. None until the plan has had dates."""
    decisions_outside: tuple[DatedDecision, ...] = ()
    budgets_outside: dict[int, Money] = Field(default_factory=dict)
    """These two are for calendar years that the plan does not now cover."""

    @model_validator(mode="before")
    @classmethod
    def _from_earlier_formats(cls, given: Any) -> Any:
        """Studies of formats 1 and 2 count from the first year that they were last shown with."""
        if isinstance(given, dict) and isinstance(network := given.get("network"), dict):
            return {"counted_from": network.get("first_year") or given.get("first_year")} | given
        return given

    @field_validator("measure")
    @classmethod
    def _is_a_measure(cls, name: str) -> str:
        if name and name not in MEASURES:
            raise ValueError(f"it must be one of {', '.join(MEASURES)}")
        return name

    @field_validator("climate")
    @classmethod
    def _is_a_climate(cls, name: str) -> str:
        if name and name not in climates():
            raise ValueError(f"it must be one of {', '.join(climates())}")
        return name

    @field_validator("group_rules")
    @classmethod
    def _can_all_hold(cls, rules: tuple[GroupRule, ...]) -> tuple[GroupRule, ...]:
        if len({rule.of for rule in rules}) < len(rules):
            raise ValueError("a group has two rows")
        for column in {rule.column for rule in rules}:
            if (total := sum(rule.least_share_percent for rule in rules if rule.column == column)) > 100 + 1e-9:
                raise ValueError(f"the least shares by '{column}' add up to {total:g}%, which is over 100%")
        return rules

    @field_validator("treatments", mode="before")
    @classmethod
    def _with_ids(cls, rows: Any) -> Any:
        return with_ids(rows)

    @model_validator(mode="before")
    @classmethod
    def _intervals_of_format_2(cls, fields: Any) -> Any:
        """They were the shortest interval of each kind in the table."""
        with suppress(LookupError, TypeError, AttributeError):
            for name, lays in (("interval_after_overlay", True), ("interval_after_seal", False)):
                alike = [row.get("interval", 1) for row in fields["treatments"] if bool(row.get("thickness")) == lays]
                fields = {name: min(alike, default=0), **fields}
        return fields

    @model_validator(mode="after")
    def _named_once(self) -> Self:
        for group in (self.treatments, self.strategies, self.pins):
            if len({item.name for item in group}) < len(group):
                raise ValueError("two rows have the same name")
        if len({each.id for each in self.treatments}) < len(self.treatments):
            raise ValueError("two treatments have the same id")
        return self

    @property
    def has_example_patching(self) -> bool:
        return self.patching_cost in EXAMPLE_PATCHING.values()

    @property
    def has_example_costs(self) -> bool:
        return any(treatment.has_example_price for treatment in self.treatments)

    @property
    def groups(self) -> tuple[Group, ...]:
        """Those that a treatment, a price or a rule names."""
        families = [Group("", name) for each in self.treatments for name in each.families]
        tables = [(self.price_by, each.class_prices) for each in self.treatments]
        tables += [(pin.price_by, each.class_prices) for pin in self.pins for each in pin.prices.values()]
        classes = [Group(column, name) for column, prices in tables for name in prices if column]
        named = (Group("", ASPHALT), Group("", CONCRETE), *families, *classes, *(rule.of for rule in self.group_rules))
        return tuple(sorted(set(named)))

    def treatment(self, name: str, user: str = "A strategy") -> Treatment:
        if (found := find_treatment(self.treatments, name)) is None:
            raise InputError(f"{user} uses '{name}', which is not in the table of treatments. Choose another for it.")
        return found

    def applied_to(self, models: ModelSet) -> ModelSet:
        """The models with these treatments, so that every page projects the same work alike."""
        return models.model_copy(update={"treatments": self.treatments, "usual_overlay": self.usual_overlay})

    def yearly(self, budget: float) -> Array:
        """Each year's money, with this budget in those that have none of their own."""
        return np.array([self.budgets.get(year + 1, budget) for year in range(self.network_years)], dtype=float)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A checked copy. The error names the row and the field."""
        try:
            return self.model_validate({**dict(self), **changes})
        except ValidationError as error:
            first = error.errors()[0]
            named = first["loc"][:1] if first["loc"][:1] == ("budgets",) else first["loc"]
            place = ", ".join(
                f"row {part + 1}" if isinstance(part, int) else _AS_LABELLED.get(part, part.replace("_", " "))
                for part in named
            )
            reason = first["msg"].removeprefix("Value error, ").replace("Input", "it")
            raise InputError(f"Check the {place or 'names'}: {reason}.") from None
