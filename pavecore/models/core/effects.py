"""Describes coefficients in an engineer's terms, as the effect of a familiar change in each input."""

from typing import NamedTuple

import numpy as np

from pavecore.models.core.design import Column, Design, Factor
from pavecore.models.core.model import Model
from pavecore.quantities import System, number

Z_95 = 1.959964


class Effect(NamedTuple):
    term: str
    change: str
    """The change in the input, such as "25 mm more overlay"."""
    outcome: str
    """The effect with its 95% interval, such as "11% longer life, 6 to 16%"."""
    coefficient: float
    se: float
    evidence: str


def effects(model: Model, system: System = "metric") -> list[Effect]:
    found = []
    for column, position, scope in model.slopes():
        value, se = model.estimates[position], float(model.se[position])
        if column.factors and se != 0:
            change, size = _change(model.design, column, system)
            outcome = model.effect_text(size * (value + np.array([0, -Z_95 * se, Z_95 * se])), system)
            change = change + (f", {scope}" if scope else "")
            outcome = outcome if value else "no measurable effect"
            evidence = _evidence(value, se) + (", borrowed" if column.basis == "borrowed" else "")
            found.append(Effect(model.names[position], change, outcome, value, se, evidence))
    return found


def _evidence(value: float, se: float) -> str:
    if np.isnan(se):
        return "not stated"
    return "clear" if abs(value) >= Z_95 * se else "weak: could be zero"


def _change(design: Design, column: Column, system: System) -> tuple[str, float]:
    """Return a familiar change in words, and the amount that it adds to the column."""
    amounts = [factor for factor in column.factors if factor.level is None]
    levels = [factor for factor in column.factors if factor.level is not None]
    if len(column.factors) == 1 and levels:
        item = design.by_column[levels[0].column]
        return f"{item.phrase} {levels[0].level} instead of {item.levels[0]}", column.scale
    where = " and ".join(f"{design.by_column[factor.column].phrase} is {factor.level}" for factor in levels)
    if len(amounts) == 1:
        words, size = _step(design, amounts[0], system)
        return words + (f" where {where}" if where else ""), size * column.scale
    if not amounts:
        return f"where {where}", column.scale
    product = " × ".join(design.by_column[factor.column].phrase for factor in amounts)
    return f"one {'standard deviation' if column.sd else 'unit'} more {product}", column.sd or 1.0


def _step(design: Design, factor: Factor, system: System) -> tuple[str, float]:
    item = design.by_column[factor.column]
    quantity = item.physical
    if factor.log or item.measure.logarithmic:
        return f"twice the {item.phrase}", float(np.log(2))
    if quantity and quantity.step:
        shown = quantity.shown_in(system)
        amount = quantity.step[system == "us"]
        words = f"{number(amount)}{'' if shown.label == '%' else ' '}{shown.label}".strip()
        return f"{words} more {item.phrase}", amount * shown.factor / item.measure.factor
    if (item.spread.low, item.spread.high) == (0, 1):
        return f"with {item.phrase}", 1.0
    amount = 10.0 ** round(float(np.log10(item.spread.sd or 1.0)))
    return " ".join(f"{number(amount)} {item.measure.label} more {item.phrase}".split()), amount
