"""The table of cases: every combination of some inputs' values, with its life, reliability and costs."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.planning.road import Appraisal, appraise_designs
from pavecore.projection.project import Projection
from pavecore.quantities import System, read_number
from pavecore.scenario.explaining.thickness import thickness_of
from pavecore.sets.controls import Control, controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import STRUCTURAL_PRESET, preset
from pavecore.sets.values import NAMED_CLIMATE, Scenario, climate_name, climate_slots, is_older, parse_values
from pavecore.study.costing import Costing
from pavecore.study.goal import GoalCheck, Requirement, design_study
from pavecore.study.limits import LIMITS
from pavecore.study.structural import structural_controls
from pavecore.study.study import Study
from pavecore.types import Array, Value

MOST_CASES = 1000
CLIMATE = "climate"
_WORK = {"treatment", "treatment_year"}
_STRUCTURE = {
    *("overlay_thickness", "asphalt_thickness", "base_type", "base_thickness", "subbase_thickness", "milled"),
    *("milled_depth", "structural_number", "drainage"),
}
_MOST_LEVELS = 10


def variable(study: Study) -> dict[str, Control]:
    """Return the inputs that change a forecast or the structural check. The named climates count as one input."""
    models = study.with_treatments
    found = {name: each for name, each in controls(models).items() if each.slots and name not in LIMITS}
    if CLIMATE not in found and climate_slots(models):
        found[CLIMATE] = NAMED_CLIMATE
    if study.project.structural_reliability_percent and "overlay_thickness" in found:
        found |= {name: each for name, each in structural_controls().items() if name not in found}
    return found


def parsed(study: Study, name: str, value: Any, on_screen: bool = False) -> Scenario:
    """Check one value of an input to vary, and return the changes that it makes to the road."""
    models = study.with_treatments
    if name in structural_controls() and name in variable(study).keys() - controls(models).keys():
        models = preset(STRUCTURAL_PRESET)
    return parse_values(models, {name: value}, on_screen)


def usual_values(control: Control, study: Study) -> tuple[Value, ...]:
    """Return a few values of an input to begin with."""
    values, system = study.given | study.what_if().values, study.system
    own = climate_name(values) if control.name == CLIMATE else values.get(control.name, control.default)
    if control.levels:
        return tuple(dict.fromkeys(filter(None, [own, *control.levels])))[:_MOST_LEVELS]
    own, quantity, stops = float(own or 0), control.quantity, control.amounts(system)
    if control.name == "traffic_growth":
        return tuple(sorted({0.0, own, 5.0}))
    if control.name in _STRUCTURE and quantity.step:
        step = quantity.step[system == "us"] * quantity.shown_in(system).factor
        first = (round(own / step) if system == "us" else own / step) or 1
        steps = range(2, 7) if control.name == "overlay_thickness" else (first, first + 1, first + 2)
        return tuple(round(count * step, 10) for count in steps)
    others = stops if len(stops) < 4 else [stops[len(stops) // 4], stops[3 * len(stops) // 4]]
    return tuple(sorted({own, *others}))


def read_values(typed: str, control: Control, system: System) -> tuple[float, ...]:
    """Read a list of numbers into base units.

    Semicolons or commas separate them. A comma is a thousands separator if the number that it makes is possible.
    """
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
    """Return the inputs and values to vary, as far as the study's models can take them.

    Until the user chooses, an overlay varies in thickness and milling, and a road in service in its treatment.
    """
    models, chosen = study.with_treatments, study.project.vary
    offered, layer, found = variable(study), thickness_of(models), {}
    if chosen is None:
        names = ["treatment", "traffic_growth"]
        if layer and not is_older(models, study.what_if().values):
            names = [layer.name, "milled" if "milled" in offered else "traffic_growth"]
        return {name: usual_values(offered[name], study) for name in names if name in offered}
    for name in (name for name in chosen if name in offered):
        usable = []
        for value in chosen[name]:
            with suppress(InputError):
                parsed(study, name, value)
                usable.append(value)
        found[name] = tuple(usable) or usual_values(offered[name], study)
    return found


class Level(NamedTuple):
    """One value of one varied input."""

    name: str
    value: Value
    changes: Scenario


@dataclass(frozen=True, eq=False)
class Cases:
    """Every combination of the varied inputs. Each case is otherwise the road on the sliders."""

    study: Study
    vary: Mapping[str, Sequence[Any]]
    """Each input's values, in any form that `parse_values` takes."""

    @classmethod
    def of(cls, study: Study) -> Self:
        """Return the dashboard's cases, which are under the models that give a service life."""
        study = design_study(study)
        return cls(study, varied_in(study))

    @cached_property
    def costing(self) -> Costing:
        return Costing(self.study)

    @cached_property
    def models(self) -> ModelSet:
        return self.study.with_treatments

    @cached_property
    def inputs(self) -> dict[str, Control]:
        """The controls of the inputs that are varied."""
        known = controls(self.models) | variable(self.study)
        return {level.name: known[level.name] for level in self.levels[0]}

    def _level(self, name: str, value: Any) -> Level:
        changes = parsed(self.study, name, value)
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
        """Each case's values of the varied inputs. The last input changes fastest."""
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
    def check(self) -> GoalCheck:
        """The cases checked against the goal. A single figure of the climate overrides a named climate."""
        ordered = (sorted(case, key=lambda level: level.name != CLIMATE) for case in self.levels)
        changes = [{name: value for level in case for name, value in level.changes.items()} for case in ordered]
        return GoalCheck(self.study, changes)

    @property
    def scenarios(self) -> list[Scenario]:
        return self.check.scenarios

    @property
    def result(self) -> Projection:
        return self.check.result

    @cached_property
    def appraisals(self) -> list[Appraisal]:
        named, costing = {f"Case {n}": each for n, each in enumerate(self.scenarios, start=1)}, self.costing
        prices = self.study.project.base_prices
        return appraise_designs(self.models, named, costing.planning, costing.later, prices, drawn=False)

    @cached_property
    def chosen(self) -> set[str]:
        """The inputs that an engineer chooses. Designs compete on cost only where all other inputs are the same."""
        return _WORK if all(is_older(self.models, each) for each in self.scenarios) else _WORK | _STRUCTURE

    def _given(self, case: Sequence[Level]) -> tuple[Level, ...]:
        return tuple(level for level in case if level.name not in self.chosen)

    @cached_property
    def rivals(self) -> list[list[int]]:
        """The groups of cases that compete. The group whose traffic and climate are nearest the road's is first."""
        groups: dict[tuple[Value, ...], list[int]] = {}
        for index, case in enumerate(self.levels):
            groups.setdefault(tuple(level.value for level in self._given(case)), []).append(index)
        own = {name: each.default for name, each in self.inputs.items()} | self.study.given | self.costing.view.values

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
        """The results, with lives in years and money per lane-km. A figure that the models do not give is NaN."""
        check, blank = self.check, np.full(len(self.levels), np.nan)

        def with_range(name: str) -> dict[str, Array]:
            low, high = ((found := self.result.outputs.get(name)) and found.band) or (blank, blank)
            return {name: check.output(name), f"{name}_low": low, f"{name}_high": high}

        costs = np.array([each.costs.total for each in self.appraisals])
        best = [group[np.where(check.meets, costs, np.inf)[group].argmin()] for group in self.rivals]
        figures = check.structure and check.structure.figures
        return pd.DataFrame(
            {
                **with_range("median_life"),
                "reliability": check.reliability,
                "years_to_iri_limit": check.output("years_to_iri_limit"),
                "initial_cost": [each.costs.first.total for each in self.appraisals],
                "life_cycle_cost": costs,
                "meets_goal": check.meets,
                "cheapest": np.isin(range(len(costs)), best) & check.meets,
                **with_range("service_life"),
                "design_esals": figures.loads if figures else blank,
                "sn_required": figures.required if figures else blank,
                "sn_provided": figures.provided if figures else blank,
            }
        )

    @property
    def nearest(self) -> int:
        """The case of the first group that misses the fewest requirements, and then lasts longest."""
        table = self.table.assign(missed=np.sum(list(self.check.misses.values()), axis=0)).loc[self.rivals[0]]
        table["lasts"] = -table["reliability"].fillna(table["years_to_iri_limit"]).fillna(0).round(9)
        return int(table.sort_values(["missed", "lasts", "life_cycle_cost"]).index[0])

    @property
    def governing(self) -> list[Requirement]:
        """The requirements that rule out a case that costs less than the cheapest one that passes.

        If one of them alone rules out such a case, then those that fail only together with it are left out.
        """
        if (best := self.cheapest) is None:
            return []
        costs = self.table["life_cycle_cost"]
        cheaper = sorted((each for each in self.rivals[0] if costs[each] < costs[best]), key=costs.__getitem__)
        missed = [self.check.missed_by(each) for each in cheaper]
        alone = [each[0] for each in missed if len(each) == 1]
        return list(dict.fromkeys(alone)) or (missed[-1] if missed else [])

    def cheapest_of(self, group: Sequence[int]) -> int | None:
        marked = self.table["cheapest"].to_numpy()
        return next((index for index in group if marked[index]), None)

    @property
    def cheapest(self) -> int | None:
        """The cheapest case that meets the goal, in the traffic and climate nearest to those on the sliders."""
        return self.cheapest_of(self.rivals[0])
