"""The settings of the planning pages. Costs are stored per lane-km, whatever unit they were typed in."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import AliasChoices, Field, ValidationError, ValidationInfo, field_validator, model_validator

from pavecore.errors import InputError
from pavecore.planning.road_settings import EXAMPLE_STRATEGIES, MOST_STRATEGIES, Money, RoadUsers, Strategy
from pavecore.quantities import LAST_YEAR, MEASURES
from pavecore.sets.example_treatments import default_treatments, system_of_examples, with_ids
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import climates
from pavecore.sets.treatments import ASPHALT, CONCRETE, Treatment, find_treatment
from pavecore.sets.values import Scenario
from pavecore.types import Array, Frozen

Aim = Literal["condition", "poor"]
Pavement = Literal["asphalt", "jointed concrete", "continuously reinforced concrete", "other"]
MOST_YEARS, MOST_BUDGET_PINS = 40, 5
FOR_ONE_ROAD = {"strategies", "years", "patching_cost", "most_poor_percent", "road_users", "seed"}
"""The settings that no plan for a network uses."""
FOR_DATES = ("planned_in", "counted_from", "decisions_outside", "budgets_outside")
"""The fields that tie a plan to the calendar. The program maintains them, and the user does not set them."""
FOR_THE_PAGES = ("priced_by", "pins", "concrete_offered", "questions")
"""The fields that only the dashboard sets, and that change no plan."""
EXAMPLE_PATCHING = {"metric": 10_000.0, "us": 16_000 / 1.609344}
"""The example cost of patching per lane-km, which is round in each unit system."""
EXAMPLE_COSTS = "Prices and rules for treatments are EXAMPLES. Replace them with your own before deciding anything."


_AS_LABELLED = {
    "fixed_cost": "price (fixed_cost)",
    "cost_per_mm": "price for thickness (cost_per_mm)",
    "network_years": "years planned (network years)",
    "inflation_percent": "inflation (inflation_percent)",
    "extra_overlay": "change in overlay thickness (extra_overlay, in mm)",
    "least_share_percent": "least share (least_share_percent)",
}
"""Labels for the settings whose names do not show which control they belong to."""


class Group(NamedTuple):
    """The roads that have one value in a column of the survey or, with no column, those of one pavement family."""

    column: str
    value: str


class Cohort(Frozen):
    """A cohort of roads that are in similar condition today."""

    shares: tuple[float, ...]
    lane_km: float = Field(gt=0)
    values: Scenario = Field(default_factory=dict)
    age: float | None = Field(default=None, ge=0)
    effect_mean: float = Field(default=0.0, validation_alias=AliasChoices("effect_mean", "luck"))
    effect_sd: float = Field(default=1.0, ge=0, validation_alias=AliasChoices("effect_sd", "luck_sd"))
    effect_by_state: tuple[float, ...] = ()
    """These three describe the random effect and how it varies with the state. The aliases are format 2's names."""
    traffic: float = Field(default=1.0, gt=0)
    since_seal: float | None = None
    groups: tuple[Group, ...] = ()
    """The network's groups that these roads belong to."""
    decided_like: str = ""
    """If the engineer has made decisions on these roads, the ID of one of them. They all have the same decisions."""


class Surveyed(Frozen):
    """What the survey itself found, before its sections were brought forward to the plan's first year."""

    score: float
    """The average by area of the sections' last readings, from 0 (the worst) to 1."""
    first_year: int
    last_year: int
    """The span of years in which those readings were taken."""


class Network(Frozen):
    shares: tuple[float, ...]
    """The share of the area in each state or grade today, best first."""
    slot: str = "condition"
    """The slot of the model whose states or grades those are."""
    lane_km: float = Field(gt=0)
    values: Scenario = Field(default_factory=dict)
    """The inputs of the network's typical road, where a survey gives them."""
    source: str = "typed shares"
    short_source: str = ""
    """The few words that head a page, such as "1,200 sections". Empty where `source` is already short."""
    surveyed: Surveyed | None = None
    from_survey: bool = False
    """This is False if the user typed the network. Otherwise it follows the open survey, or the simulated town."""
    kinds: tuple[Cohort, ...] = ()
    """The cohorts of similar roads. If there are none, the roads in each state form one cohort."""
    groups: tuple[Group, ...] = ()
    """The groups that the plan treats differently. Each cohort is wholly inside or outside each group."""
    called: str = ""
    """The survey's own name for its rating, such as PCI."""
    doubts: tuple[str, ...] = ()
    """The survey's open data issues, which a study that is saved without its survey must still state."""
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
    """An engineer's decision to treat a section in a year of the plan, counted from 1, or with neither to exclude
    it."""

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
    """A rule for the roads that have one value in a column."""

    column: str = Field(min_length=1)
    group: str = Field(min_length=1, coerce_numbers_to_str=True)
    weight: float = Field(default=1, ge=0.01, le=100)
    """How many times their condition counts, compared with that of other roads."""
    least_share_percent: float = Field(default=0, ge=0, le=100)
    """The group's minimum share of each year's budget."""
    least_condition: float | None = None
    """The worst that their average may be, in the plan's rating or score, or in the base unit of its measure. If
    they start below it, they get no worse and reach it by the plan's end."""
    measure: str = ""
    """The measure in which the minimum condition was set. It is empty for the plan's own."""

    @property
    def of(self) -> Group:
        return Group(self.column, self.group)


class PricesAndRules(Frozen):
    """The settings that decide which work a budget buys. A pinned scenario keeps its own copy of them."""

    treatments: tuple[Treatment, ...] = Field(default_factory=default_treatments, min_length=1, max_length=15)
    price_by: str = ""
    """The column whose values the treatments' `class_prices` are for."""
    group_rules: tuple[GroupRule, ...] = Field(default=(), max_length=30)
    aim: Aim = "condition"
    by_traffic: bool = False
    discount_percent: float = Field(default=4.0, ge=0, le=30)
    years_after: int = Field(default=15, ge=0, le=20)
    """Condition counts for this many years past the plan's end, with no further work."""
    usual_overlay: float | None = Field(default=None, ge=0, le=1000)
    """The thickness in mm of the new surfaces of a model that has no effect of thickness. None takes the typical
    surveyed road's, and 0 gives every overlay the same life."""
    interval_after_overlay: int = Field(default=8, ge=0, le=MOST_YEARS)
    interval_after_seal: int = Field(default=3, ge=0, le=MOST_YEARS)
    """These two are the years from work in the survey's records until a plan may do more."""

    @property
    def named_groups(self) -> set[Group]:
        """The groups of roads that a treatment, a price or a rule names."""
        families = {Group("", name) for each in self.treatments for name in each.families}
        classes = {Group(self.price_by, name) for each in self.treatments for name in each.class_prices}
        return families | (classes if self.price_by else set()) | {rule.of for rule in self.group_rules}


ExtraOverlay = Annotated[float, Field(ge=-200, le=300)]


class BudgetPin(Frozen):
    """A budget scenario with all of its own assumptions. See `pins.py`."""

    name: str = Field(min_length=1)
    budget: Money
    budgets: dict[int, Money] = Field(default_factory=dict)
    """The years that have their own budget, by calendar year or, if the plan had no dates, by year of the plan."""
    values: Scenario = Field(default_factory=dict)
    """The scenario values of traffic growth and climate that were set."""
    climate: str = ""
    inflation_percent: float = Field(default=0, ge=-10, le=50)
    extra_overlay: ExtraOverlay = 0
    steady: bool | None = None
    prices_and_rules: PricesAndRules


class CouncilQuestions(Frozen):
    """The inputs to the three questions that the Budget page and the brief answer."""

    current_budget: Money | None = None
    """The agency's annual budget today. None takes the budget on the slider."""
    target_kind: Aim = "condition"
    target_score: float | None = Field(default=None, ge=0, le=1)
    """The average condition to reach, from 0 (the worst) to 1. None takes a round figure a little above today's."""
    target_poor_percent: float = Field(default=10, ge=0, le=100)
    target_year: int = Field(default=5, ge=1, le=MOST_YEARS)
    """The year of the plan from whose end the target must be met."""
    wait_years: int = Field(default=3, ge=1, le=MOST_YEARS)


class Planning(PricesAndRules):
    currency: str = Field(default="USD", min_length=1, max_length=8)
    priced_by: Literal["lane", "area"] = "lane"
    """Whether prices are shown for a lane-km or lane-mile, or for a m² or yd²."""

    # One road
    strategies: tuple[Strategy, ...] = Field(default=EXAMPLE_STRATEGIES, max_length=MOST_STRATEGIES)
    years: int = Field(default=30, ge=1, le=LAST_YEAR)
    patching_cost: Money = EXAMPLE_PATCHING["metric"]
    """The cost for each year in which the road has cracked and not yet been resurfaced. The default is an example."""
    most_poor_percent: float = Field(default=50, ge=0, le=100)
    """A strategy is not ranked if it lets the chance of being poor exceed this."""
    road_users: RoadUsers | None = None
    seed: int = Field(default=1, ge=0)

    # The network
    network: Network | None = None
    measure: str = ""
    """The measure to plan by, where the models and the survey have several. If it is empty, the first is used."""
    lanes: float = Field(default=1.0, gt=0, le=100)
    """The number of lanes on every section. At 1, the survey's own sizes are used."""
    first_year: int | None = Field(default=None, ge=1900, le=2200)
    """None starts the plan in the year of the latest survey, or in `planned_in` if that is later."""
    planned_in: int | None = None
    """The calendar year in which the plan was begun in the dashboard. The commands leave it as None."""
    wear_offset_percent: float | None = Field(default=None, ge=0, le=100)
    """The share of the wear between the latest survey and the plan's first year that unrecorded work made up for.
    None means that the user has not said, and counts as 0."""
    network_years: int = Field(default=10, ge=1, le=MOST_YEARS)
    budget: Money | None = None
    """The annual budget. None takes the budget that holds the starting condition."""
    budgets: dict[Annotated[int, Field(ge=1, le=MOST_YEARS)], Money] = Field(default_factory=dict)
    """The budgets of the plan's years that have their own."""
    inflation_percent: float = Field(default=0, ge=-10, le=50)
    extra_overlay: ExtraOverlay = 0
    """The millimeters added to every future overlay, at their price. See `overlay_policy.py`."""
    shortest_project: float = Field(default=0, ge=0, le=1e6)
    """The shortest project that the work program may list, in meters."""
    steady: bool | None = None
    """Whether each treatment keeps to about one share of the budget from year to year. None: if that costs little."""
    climate: str = ""
    """A named climate that every road meets from the start. If it is empty, roads keep the climate that they have."""
    by: str = ""
    """The column by whose values the results are also grouped."""
    pavement_by: str = ""
    """The column that tells asphalt from concrete. If it is empty, the program looks for one."""
    pavements: dict[str, Pavement] = Field(default_factory=dict)
    """The pavement type of each of that column's values, where the user has said."""
    concrete_offered: bool = False
    """Whether the examples for concrete have been added to the table, so that they stay out once they are removed."""
    pins: tuple[BudgetPin, ...] = Field(default=(), max_length=MOST_BUDGET_PINS)
    questions: CouncilQuestions = CouncilQuestions()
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

    @field_validator("pins", mode="before")
    @classmethod
    def _pins_of_format_3(cls, pins: Any, info: ValidationInfo) -> Any:
        """Complete the pins of format 3, which held only prices, with the other settings that they were saved with."""

        def completed(pin: Any) -> Any:
            if not isinstance(pin, dict) or "prices_and_rules" in pin:
                return pin
            pin, own = dict(pin), {name: info.data[name] for name in PricesAndRules.model_fields}
            prices = pin.pop("prices", {})
            own["treatments"] = [dict(each) | prices.get(each.id, {}) for each in own["treatments"]]
            own["price_by"] = pin.pop("price_by", "")
            return {"steady": info.data["steady"], "prices_and_rules": own} | pin

        with suppress(LookupError, TypeError, AttributeError):  # Validation then names what is damaged.
            return list(map(completed, pins))
        return pins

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
        """Take format 2's waiting periods, which were the shortest interval of each kind of treatment."""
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
    def prices_and_rules(self) -> PricesAndRules:
        return PricesAndRules(**{name: getattr(self, name) for name in PricesAndRules.model_fields})

    @property
    def groups(self) -> tuple[Group, ...]:
        """The groups of roads that the current scenario or a pinned one treats differently from the rest."""
        named = self.named_groups.union(*(pin.prices_and_rules.named_groups for pin in self.pins))
        return tuple(sorted({Group("", ASPHALT), Group("", CONCRETE), *named}))

    def start_year(self, surveyed: int | None = None) -> int | None:
        """Return the plan's first calendar year, given the year of the latest survey if there is one."""
        return self.first_year or max(filter(None, (self.planned_in, surveyed)), default=None)

    def treatment(self, name: str, user: str = "A strategy") -> Treatment:
        if (found := find_treatment(self.treatments, name)) is None:
            raise InputError(f"{user} uses '{name}', which is not in the table of treatments. Choose another for it.")
        return found

    def applied_to(self, models: ModelSet) -> ModelSet:
        """Return the models with these treatments, so that every page projects the same work in the same way."""
        assumed = models.usual_overlay_in(system_of_examples(self.treatments))
        usual = assumed if self.usual_overlay is None else self.usual_overlay
        return models.model_copy(update={"treatments": self.treatments, "usual_overlay": usual})

    def yearly(self, budget: float) -> Array:
        """Return each year's money, using `budget` for the years that have none of their own."""
        return np.array([self.budgets.get(year + 1, budget) for year in range(self.network_years)], dtype=float)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """Return a validated copy with these changes. An error names the row and the field."""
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
