"""Sums of money and sizes of road, in the user's currency and units."""

from typing import NamedTuple

from pavecore.planning.settings import Planning
from pavecore.quantities import System, number
from pavecore.survey.tables.measurements import LANE_WIDTH

LANE_KM_AREA = 1000 * LANE_WIDTH
"""m². A lane is 12 ft wide."""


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
    """To three figures."""
    return f"{number(amount / 1e6)} million" if amount >= 999_500 else number(float(f"{round(amount, 2):.3g}"))


def money_text(amount: float, currency: str) -> str:
    return f"{amount_text(amount)} {currency}"


def as_meant(planning: Planning, amount: float) -> float:
    """A budget that was typed where millions are asked for. One of 10,000 millions or more, which would also pay for
    the dearest work on every road, was typed in full."""
    size = planning.network.lane_km if planning.network else 0.0
    dearest = max(price for each in planning.treatments for price in (each.cost, *each.class_prices.values()))
    return round(amount / 1e6 if amount >= max(1e10, size * dearest) else amount, 2)
