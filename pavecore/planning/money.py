"""Sums of money and sizes of road, in the user's currency and units."""

from typing import NamedTuple

from pavecore.planning.settings import Planning
from pavecore.quantities import System, number
from pavecore.survey.tables.measurements import LANE_WIDTH

LANE_KM_AREA = 1000 * LANE_WIDTH
"""The area of one lane-km in m². A lane is 12 ft wide."""
_SYMBOLS = {"USD": "$", "$": "$", "EUR": "€", "€": "€", "GBP": "£", "£": "£"}


class Size(NamedTuple):
    """A unit of the amount of road."""

    name: str
    plural: str
    lane_km: float

    def show(self, lane_km: float) -> str:
        return f"{number(lane_km / self.lane_km)} {self.plural}"


LANES = {"metric": Size("lane-km", "lane-km", 1.0), "us": Size("lane-mile", "lane-miles", 1.609344)}
AREAS = {"metric": Size("m²", "m²", 1 / LANE_KM_AREA), "us": Size("yd²", "yd²", 0.9144**2 / LANE_KM_AREA)}


def priced_for(planning: Planning, system: System) -> Size:
    return (LANES if planning.priced_by == "lane" else AREAS)[system]


def amount_text(amount: float) -> str:
    """Write an amount to three significant figures, as in 42.1M or 221,000."""
    for size, letter in ((1e9, "B"), (1e6, "M")):
        if abs(amount) >= 0.9995 * size:
            return f"{number(amount / size)}{letter}"
    return number(float(f"{round(amount, 2):.3g}"))


def with_currency(amount: str, currency: str) -> str:
    """Put the currency's symbol before an amount or, if it has none, its name after it."""
    if symbol := _SYMBOLS.get(currency):
        return f"-{symbol}{amount[1:]}" if amount.startswith("-") else f"{symbol}{amount}"
    return f"{amount} {currency}"


def money_text(amount: float, currency: str) -> str:
    """Write money as people do, as in $42.1M, $221,000 or 3.5M CAD."""
    return with_currency(amount_text(amount), currency)


def as_meant(planning: Planning, amount: float) -> float:
    """Interpret a budget that was typed into a box that asks for millions.

    A figure of 10,000 or more that would also buy the most expensive work on every road was typed in full.
    """
    size = planning.network.lane_km if planning.network else 0.0
    dearest = max(price for each in planning.treatments for price in (each.cost, *each.class_prices.values()))
    return round(amount / 1e6 if amount >= max(1e10, size * dearest) else amount, 2)
