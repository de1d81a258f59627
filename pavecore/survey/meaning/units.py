"""Finds one column's unit from its header, or else from its values."""

import re

import numpy as np
import pandas as pd

from pavecore.quantities import AMOUNTS, Quantity
from pavecore.survey.meaning.headers import split_words
from pavecore.survey.meaning.vocabulary import words

_AMOUNTS = {each.start: (each.amount.new * each.amount.good) ** 0.5 for each in AMOUNTS.values() if each.amount}
"""A network's typical reading, between that of a new surface and the limit of good."""
_CREDIBLE = {
    **{each.start: (0.3 * each.amount.new, 5 * each.amount.poor) for each in AMOUNTS.values() if each.amount},
    "section_length": (3, 80_000),
    "surveyed_width": (1.8, 20),
}
"""The range of medians that a network could have, in base units."""


def named_unit(header: str, quantity: Quantity) -> str | None:
    """Return the last unit that a header names, so that "in mm" is not inches."""
    for text in (words(header), "_".join(split_words(header))):
        ends = {
            unit.label: (match.end(), len(match[0]))
            for unit in quantity.units
            if unit.pattern
            for match in re.finditer(f"(?<![^_])({unit.pattern})(?![^_])", text)
        }
        if ends:
            return max(ends, key=ends.__getitem__)
    return None


def middle(values: pd.Series) -> float:
    """Return the median of the positive values, or 0 if there are none."""
    some = values[np.isfinite(values) & (values > 0)] if pd.api.types.is_numeric_dtype(values) else ()
    return float(np.median(some)) if len(some) else 0.0


def is_credible(median: float, quantity: Quantity, unit: str | None) -> bool:
    """Return whether a network's median could be so many of this unit."""
    low, high = _CREDIBLE.get(quantity.name, (0, np.inf))
    return not median or bool(low <= quantity.unit(unit).to_base(median) <= high)


def guess_unit(header: str, values: pd.Series, quantity: Quantity) -> str | None:
    """Return the header's unit, or else the common one that brings the median nearest to a typical value."""
    return named_unit(header, quantity) or unit_by_values(values, quantity)


def unit_by_values(values: pd.Series, quantity: Quantity) -> str | None:
    typical = _AMOUNTS.get(quantity.name, quantity.typical)
    if not (quantity.us_slider and typical > 0 and (median := middle(values))):
        return None
    rare = ("cm", "dm", "m") if quantity.units[0].label == "mm" else ("cm/km", "°F-days")
    usual = quantity.units[:2] if quantity.name in _AMOUNTS else [u for u in quantity.units if u.label not in rare]
    return min(usual, key=lambda unit: abs(np.log(max(unit.to_base(median), 1e-9) / typical))).label
