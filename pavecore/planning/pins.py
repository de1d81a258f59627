"""Pinned budget scenarios. Each keeps the budget, outside changes, prices and rules that it was pinned with.

Facts about the network are shared by all scenarios: the survey, the models, the plan's years, the limits of good and
poor, and the engineer's decisions on single sections.
"""

from itertools import count

from pavecore.errors import InputError
from pavecore.planning.money import money_text
from pavecore.planning.settings import MOST_BUDGET_PINS, MOST_YEARS, BudgetPin, Planning, PricesAndRules
from pavecore.quantities import QUANTITIES, System
from pavecore.sets.treatments import Treatment, find_treatment
from pavecore.sets.values import Scenario

OUTSIDE_CHANGES = {"traffic_growth", "growth_by_load", "warming", "precipitation_change"}
"""The scenario values that act on every road from today on."""
_CONTROLS = ("climate", "inflation_percent", "extra_overlay", "steady")
"""The settings beside the budget slider, which tell one scenario from another."""


def name_for(budget: float, planning: Planning, values: Scenario, system: System) -> str:
    """Name a scenario by its budget and by the first controls that were moved. No pin has the name yet."""
    parts = []
    if extra := planning.extra_overlay:
        parts.append(f"overlays {'+' * (extra > 0)}{QUANTITIES['overlay_thickness'].show(extra, system)}")
    if warming := float(values.get("warming", 0)):
        parts.append(f"{'+' * (warming > 0)}{QUANTITIES['warming'].show(warming, system)}")
    if rain := float(values.get("precipitation_change", 0)):
        parts.append(f"rain {rain:+g}%")
    money, taken = money_text(budget, planning.currency), {pin.name for pin in planning.pins}
    first = ", ".join([money, *parts[:2]]) if parts else f"{money} per year"
    return next(name for n in count(1) if (name := first if n == 1 else f"{first} ({n})") not in taken)


def pin_of(planning: Planning, values: Scenario, budget: float, system: System) -> BudgetPin:
    """Return the current scenario as a pin."""
    before = (planning.counted_from or 1) - 1
    return BudgetPin(
        name=name_for(budget, planning, values, system),
        budget=budget,
        budgets=planning.budgets_outside | {before + year: amount for year, amount in planning.budgets.items()},
        values={name: value for name, value in values.items() if name in OUTSIDE_CHANGES},
        prices_and_rules=planning.prices_and_rules,
        **{name: getattr(planning, name) for name in _CONTROLS},
    )


def with_pin(planning: Planning, values: Scenario, budget: float, system: System = "metric") -> Planning:
    """Pin the current scenario, unless it is pinned already, as it is after the first half of a double click."""
    pin = pin_of(planning, values, budget, system)
    if any(each.model_copy(update={"name": pin.name}) == pin for each in planning.pins):
        return planning
    if len(planning.pins) == MOST_BUDGET_PINS:
        raise InputError(f"{MOST_BUDGET_PINS} scenarios are pinned already. Remove one first.")
    return planning.changed({"pins": [*planning.pins, pin]})


def updated(pin: BudgetPin, planning: Planning) -> BudgetPin:
    """Give a pin the current prices and rules. It keeps its budgets and the positions of its controls."""
    return pin.model_copy(update={"prices_and_rules": planning.prices_and_rules})


def _with_committed_work(own: PricesAndRules, planning: Planning) -> list[Treatment]:
    """Return a pin's treatments, plus any newer one that a decision needs. The optimizer may not choose those."""
    named = (find_treatment(planning.treatments, each.treatment) for each in planning.decisions)
    newer = dict.fromkeys(each for each in named if each and not find_treatment(own.treatments, each.id))
    never = dict.fromkeys(("treats_good", "treats_fair", "treats_poor"), False)
    return [*own.treatments, *(each.model_copy(update=never) for each in newer)]


def as_pinned(pin: BudgetPin, planning: Planning, values: Scenario) -> tuple[Planning, Scenario]:
    """Return the study's settings and scenario values with the pin's own in their place."""
    before, inside, outside = (planning.counted_from or 1) - 1, {}, {}
    for year, amount in pin.budgets.items():
        if year <= MOST_YEARS:
            inside[year] = amount
        elif 1 <= year - before <= planning.network_years:
            inside[year - before] = amount
        else:
            outside[year] = amount
    changes = dict(pin.prices_and_rules) | {name: getattr(pin, name) for name in ("budget", *_CONTROLS)}
    changes |= {"budgets": inside, "budgets_outside": outside}
    changes["treatments"] = _with_committed_work(pin.prices_and_rules, planning)
    return planning.changed(changes), {k: v for k, v in values.items() if k not in OUTSIDE_CHANGES} | pin.values
