"""The table of cases: every combination of some inputs' values, with its life, reliability and costs."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.planning.road import Appraisal, appraise_designs
from pavecore.planning.stock.curves import refuse
from pavecore.projection.project import Projection
from pavecore.quantities import System, read_number
from pavecore.scenario.explaining.thickness import thickness_of
from pavecore.scenario.forecast import forecast
from pavecore.scenario.starting_condition import full_scenarios
from pavecore.sets.controls import Control, controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import NAMED_CLIMATE, Scenario, climate_name, climate_slots, is_older, parse_values
from pavecore.study.costing import Costing
from pavecore.study.limits import LIMITS
from pavecore.study.study import Study
from pavecore.types import Value

MOST_CASES = 1000
CLIMATE = "climate"
_WORK = {"treatment", "treatment_year"}
_STRUCTURE = {
    *("overlay_thickness", "asphalt_thickness", "base_type", "base_thickness", "subbase_thickness", "milled"),
    *("milled_depth", "structural_number", "drainage"),
}
_MOST_LEVELS = 10


def variable(models: ModelSet) -> dict[str, Control]:
    """The inputs that change a forecast, with the named climates as one."""
    found = {name: each for name, each in controls(models).items() if each.slots and name not in LIMITS}
    if CLIMATE not in found and climate_slots(models):
        found[CLIMATE] = NAMED_CLIMATE
    return found


def usual_values(control: Control, values: Scenario, system: System) -> tuple[Value, ...]:
    """A few to begin with, among which is the road's own."""
    if control.levels:
        own = climate_name(values) if control.name == CLIMATE else values[control.name]
        return tuple(dict.fromkeys(filter(None, [own, *control.levels])))[:_MOST_LEVELS]
    own, quantity, stops = float(values[control.name]), control.quantity, control.amounts(system)
    if control.name == "traffic_growth":
        return tuple(sorted({0.0, own, 5.0}))
    if control.name in _STRUCTURE and quantity.step:
        step = quantity.step[system == "us"] * quantity.shown_in(system).factor
        first = (round(own / step) if system == "us" else own / step) or 1
        return tuple(round((first + more) * step, 10) for more in range(3))
    others = stops if len(stops) < 4 else [stops[len(stops) // 4], stops[3 * len(stops) // 4]]
    return tuple(sorted({own, *others}))


def read_values(typed: str, control: Control, system: System) -> tuple[float, ...]:
    """In base units. Commas part them, unless semicolons do, or they mark the thousands of one possible value."""
    unit, parts = control.quantity.shown_in(system), list[str]()
    typed = typed.replace(unit.label, " ") if unit.label else typed
    for part in filter(None, re.split(r"[;\s]+" if ";" in typed else r",?\s+|,$", typed.strip())):
        grouped = (
            re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", part)
            and unit.to_base(read_number(part)) <= control.quantity.limits[1]
        )
        parts += [part] if grouped or ";" in typed else part.split(",")
    if not parts:
        raise InputError("Give at least one value, or take this input out of the list.")
    return tuple(dict.fromkeys(float(unit.to_base(read_number(part))) for part in parts))


def varied_in(study: Study) -> dict[str, tuple[Value, ...]]:
    """The study's own choice, as far as its models can take it. Until it has one, traffic growth with thickness or, for
    a road in service, with the treatment."""
    models, values, chosen = study.with_treatments, study.what_if().values, study.project.vary
    offered, layer, found = variable(models), thickness_of(models), {}
    if chosen is None:
        names = ("treatment" if is_older(models, values) else layer and layer.name, "traffic_growth")
        return {name: usual_values(offered[name], values, study.system) for name in names if name and name in offered}
    for name in (name for name in chosen if name in offered):
        usable = []
        for value in chosen[name]:
            with suppress(InputError):
                parse_values(models, {name: value})
                usable.append(value)
        found[name] = tuple(usable) or usual_values(offered[name], values, study.system)
    return found


class Level(NamedTuple):
    """One value of one varied input."""

    name: str
    """Of its control."""
    value: Value
    changes: Scenario


@dataclass(frozen=True, eq=False)
class Cases:
    """Each is the road on the sliders but for what is varied. The goal is a reliability in the chosen year."""

    study: Study
    vary: Mapping[str, Sequence[Any]]
    """As `parse_values` takes them."""

    @cached_property
    def costing(self) -> Costing:
        return Costing(self.study)

    @cached_property
    def models(self) -> ModelSet:
        return self.study.with_treatments

    @cached_property
    def inputs(self) -> dict[str, Control]:
        """Those varied."""
        known = controls(self.models) | variable(self.models)
        return {level.name: known[level.name] for level in self.levels[0]}

    def _level(self, name: str, value: Any) -> Level:
        changes = parse_values(self.models, {name: value})
        if name == CLIMATE and name not in changes:
            if not changes:
                raise InputError("Climate is in none of these models, so it cannot be varied.")
            return Level(name, str(value), changes)
        ((control, value),) = changes.items()
        if control in LIMITS:
            raise InputError(f"'{name}' is one limit for the whole study, so it cannot be varied. Set it instead.")
        return Level(control, value, changes)

    @cached_property
    def levels(self) -> list[tuple[Level, ...]]:
        """For each case. The last input changes fastest."""
        if not self.vary:
            raise InputError("Choose at least one input to vary.")
        for name in (name for name, values in self.vary.items() if not len(values)):
            raise InputError(f"Give at least one value of '{name}'.")
        if (count := math.prod(map(len, self.vary.values()))) > MOST_CASES:
            raise InputError(f"That makes {count:,} cases, and a table holds {MOST_CASES:,}. Take out some values.")
        each = [
            list({(x := self._level(name, v)).value: x for v in values}.values()) for name, values in self.vary.items()
        ]
        if len({levels[0].name for levels in each}) < len(each):
            raise InputError("One input is varied twice, under two names. Leave one out.")
        return list(product(*each))

    @cached_property
    def scenarios(self) -> list[Scenario]:
        """A figure of the climate wins over a named one."""
        given = self.study.given
        ordered = (sorted(case, key=lambda level: level.name != CLIMATE) for case in self.levels)
        changes = ({name: value for level in case for name, value in level.changes.items()} for case in ordered)
        return full_scenarios(self.models, [given | each for each in changes])

    @cached_property
    def result(self) -> Projection:
        result = forecast(self.models, self.scenarios, float(self.scenarios[0]["target_year"]))
        refuse(result.problems)
        return result

    @cached_property
    def appraisals(self) -> list[Appraisal]:
        named, costing = {f"Case {n}": each for n, each in enumerate(self.scenarios, start=1)}, self.costing
        prices = self.study.project.base_prices
        return appraise_designs(self.models, named, costing.planning, costing.later, prices, drawn=False)

    @cached_property
    def chosen(self) -> set[str]:
        """The inputs that an engineer chooses. The others, such as traffic growth, are given: a design is the cheapest
        only among those that are given the same."""
        return _WORK if all(is_older(self.models, each) for each in self.scenarios) else _WORK | _STRUCTURE

    def _given(self, case: Sequence[Level]) -> tuple[Level, ...]:
        return tuple(level for level in case if level.name not in self.chosen)

    @cached_property
    def rivals(self) -> list[list[int]]:
        """The cases with the same traffic, climate and so on. The first are those most like the sliders' road."""
        groups: dict[tuple[Value, ...], list[int]] = {}
        for index, case in enumerate(self.levels):
            groups.setdefault(tuple(level.value for level in self._given(case)), []).append(index)
        own = self.costing.view.values

        def distance(group: list[int]) -> float:
            pairs = [
                (own[name], new) for level in self._given(self.levels[group[0]]) for name, new in level.changes.items()
            ]
            return sum(
                a != b if isinstance(a, str) or isinstance(b, str) else abs(a - b) / (abs(a) + 1) for a, b in pairs
            )

        return sorted(groups.values(), key=distance)

    @cached_property
    def table(self) -> pd.DataFrame:
        """Lives are in years and money is for a lane-km. What the models do not forecast is NaN."""
        outputs, blank = self.result.outputs, np.full(len(self.levels), np.nan)
        life, year = outputs.get("median_life"), float(self.scenarios[0]["target_year"])
        low, high = (life and life.band) or (blank, blank)
        until = outputs["years_to_iri_limit"].value if "years_to_iri_limit" in outputs else blank
        reliability = 1 - outputs["poor_in_year"].value if "poor_in_year" in outputs else blank
        reliability = outputs["survival_in_year"].value if "survival_in_year" in outputs else reliability
        wanted = self.study.project.reliability_percent / 100
        table = pd.DataFrame(
            {
                "median_life": life.value if life else blank,
                "median_life_low": low,
                "median_life_high": high,
                "reliability": reliability,
                "years_to_iri_limit": until,
                "initial_cost": [each.costs.first.total for each in self.appraisals],
                "life_cycle_cost": [each.costs.total for each in self.appraisals],
                "meets_goal": np.where(np.isnan(reliability), ~(until < year), reliability >= wanted),
            }
        )
        costs = table["life_cycle_cost"].where(table["meets_goal"], np.inf).to_numpy()
        best = [group[costs[group].argmin()] for group in self.rivals]
        return table.assign(cheapest=table.index.isin(best) & table["meets_goal"])

    @property
    def nearest(self) -> int:
        """The case that comes nearest to the goal, in the traffic and climate most like those on the sliders."""
        ranked = self.table.loc[self.rivals[0]].sort_values("life_cycle_cost")
        return int(ranked["reliability"].fillna(ranked["years_to_iri_limit"]).fillna(0).round(9).idxmax())

    def years_met(self, index: int) -> int:
        """The longest design life in whole years, short of the chosen one, at which that case would meet the goal."""
        outputs, years = self.result.outputs, self.result.years
        if not outputs.keys() & {"survival", "poor"}:
            return int(np.nan_to_num(self.table["years_to_iri_limit"][index]))
        sound = outputs["survival"].value[index] if "survival" in outputs else 1 - outputs["poor"].value[index]
        return int(years[(sound >= self.study.project.reliability_percent / 100) & (years % 1 == 0)].max(initial=0))

    def cheapest_of(self, group: Sequence[int]) -> int | None:
        marked = self.table["cheapest"].to_numpy()
        return next((index for index in group if marked[index]), None)

    @property
    def cheapest(self) -> int | None:
        """For the traffic and climate most like those on the sliders."""
        return self.cheapest_of(self.rivals[0])
