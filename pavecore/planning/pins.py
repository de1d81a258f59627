"""Budgets that are pinned, each with the traffic growth, climate and prices that it was tried under."""

from itertools import count

from pavecore.errors import InputError
from pavecore.planning.money import amount_text
from pavecore.planning.settings import MOST_BUDGET_PINS, MOST_YEARS, BudgetPin, Planning, Price
from pavecore.quantities import QUANTITIES
from pavecore.sets.values import Scenario

_PINNED_VALUES = {"traffic_growth", "growth_by_load", *(n for n, each in QUANTITIES.items() if each.group == "Climate")}


def name_for(budget: float, planning: Planning) -> str:
    """One that no pin has."""
    taken, first = {pin.name for pin in planning.pins}, f"{amount_text(budget)} a year"
    return next(name for n in count(1) if (name := first if n == 1 else f"{first} ({n})") not in taken)


def with_pin(planning: Planning, values: Scenario, budget: float) -> Planning:
    if len(planning.pins) == MOST_BUDGET_PINS:
        raise InputError(f"{MOST_BUDGET_PINS} budgets are pinned already. Remove one first.")
    before = (planning.counted_from or 1) - 1
    pin = BudgetPin(
        name=name_for(budget, planning),
        budget=budget,
        budgets=planning.budgets_outside | {before + year: amount for year, amount in planning.budgets.items()},
        values={name: value for name, value in values.items() if name in _PINNED_VALUES},
        climate=planning.climate,
        inflation_percent=planning.inflation_percent,
        prices={
            each.id: Price(**{name: getattr(each, name) for name in Price.model_fields}) for each in planning.treatments
        },
        price_by=planning.price_by,
    )
    return planning.changed({"pins": [*planning.pins, pin]})


def as_pinned(pin: BudgetPin, planning: Planning, values: Scenario) -> tuple[Planning, Scenario]:
    """A treatment that was added since keeps its own price."""
    before, inside, outside = (planning.counted_from or 1) - 1, {}, {}
    for year, amount in pin.budgets.items():
        if year <= MOST_YEARS:
            inside[year] = amount
        elif 1 <= year - before <= planning.network_years:
            inside[year - before] = amount
        else:
            outside[year] = amount
    changes = {name: getattr(pin, name) for name in ("budget", "climate", "inflation_percent", "price_by")}
    treatments = [each.model_copy(update=dict(pin.prices.get(each.id, {}))) for each in planning.treatments]
    changes |= {"budgets": inside, "budgets_outside": outside, "treatments": treatments}
    return planning.changed(changes), {k: v for k, v in values.items() if k not in _PINNED_VALUES} | pin.values
