"""What is to be solved, and what follows from any choice of work.

Work is an array [year, road] that holds 0 for none, or a treatment's place in the table counted from 1. It is done at
the start of the year.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pavecore.planning.settings import Aim
from pavecore.planning.stock.curves import A_YEAR, TODAY, Curves, in_its_grades
from pavecore.projection.scale import POOR, SCORE
from pavecore.sets.treatments import Treatment
from pavecore.types import Array

FREE = -1
_SLIGHT = 1e-6


class Pieces(NamedTuple):
    """Work on whole roads, or on parts of them."""

    road: Array
    lane_km: Array
    work: Array


class Plan(NamedTuple):
    """By year from 0. `spent` [year, treatment] is for the year that ends then, so its first row is 0."""

    score: Array
    poor: Array
    good: Array
    spent: Array
    gain: float
    """Over doing nothing: the mean rise in what is aimed at, over area and discounted time."""

    @property
    def shares(self) -> dict[str, Array]:
        return {"good": self.good, "fair": np.maximum(1 - self.good - self.poor, 0), "poor": self.poor}


@dataclass(frozen=True, eq=False)
class Problem:
    curves: Curves
    treatments: tuple[Treatment, ...]
    gained: Array
    """The years that each treatment gains."""
    windows: Array
    """[treatment, 2]: the least and greatest score at which each may be used."""
    prices: Array
    """[year, work], for a lane-km."""
    worth: Array
    """What condition counts for in each year, those after the plan's end included."""
    aim: Aim
    lane_km: Array
    weight: Array
    """What a lane-km of each road counts for."""
    rest: Array
    """The years until earlier work allows more."""
    from_new: Array
    """The most years that a seal could take off the present surface today."""
    fixed: Array
    """Work that is decided already, and otherwise FREE."""
    divisible: bool = False
    """Whether a road stands for many, so that any share of it can be treated."""

    @property
    def years(self) -> int:
        return len(self.prices)

    @cached_property
    def after(self) -> Array:
        return self.curves.after(self.gained)

    @cached_property
    def committed(self) -> Array:
        return np.maximum(self.fixed, 0).astype(np.int8)

    @cached_property
    def aimed_at(self) -> Array:
        """[place, road]; more is better."""
        return self.curves.values[SCORE] if self.aim == "condition" else -self.curves.values[POOR]

    @cached_property
    def unit(self) -> float:
        """Turns a sum over roads and years into a mean."""
        return float(1 / (self.lane_km @ self.weight * self.worth.sum()))

    def prospects(self, year: int, places: Array) -> Array:
        """[place, road]: the worth of a lane-km from this year on, with no more work. A year counts at its middle."""
        sums = np.zeros((len(places), len(self.aimed_at)), np.float32)
        worth = self.worth[year:]
        sums[np.arange(len(places))[:, None], places[:, None] + A_YEAR * np.arange(len(worth)) + A_YEAR // 2] = worth
        return sums @ self.aimed_at * self.weight.astype(np.float32)

    def suits(self, index: int, year: int, places: Array) -> Array:
        """[place, road]: whether a treatment's window allows it."""
        treatment, values = self.treatments[index], self.curves.values[:, places]
        found = in_its_grades(treatment, values)
        low, high = self.windows[index]
        found &= (values[SCORE] >= low - _SLIGHT) & (values[SCORE] <= high + _SLIGHT) & (self.rest <= year + _SLIGHT)
        if not treatment.thickness:
            present = places < self.curves.starts[self.curves.starts > 0].min(initial=len(self.aimed_at))
            back = np.where(present, (TODAY - self.after[index + 1, places]) / A_YEAR, 0)
            found &= back[:, None] <= self.from_new + _SLIGHT
        return found

    def places(self, work: Array) -> Array:
        """[year, road]: where each road is on its curves at the start of each year, before its work, and at the end."""
        places = np.full((self.years + 1, work.shape[1]), TODAY)
        for year, chosen in enumerate(work):
            places[year + 1] = self.after[chosen, places[year]] + A_YEAR
        return places

    def costs(self, work: Array, lane_km: Array | None = None) -> Array:
        return np.take_along_axis(self.prices, work, axis=1) * (self.lane_km if lane_km is None else lane_km)

    def whole(self, work: Array) -> Pieces:
        return Pieces(np.arange(len(self.lane_km)), self.lane_km, work)

    def followed(self, pieces: Pieces, readings: Array | None = None) -> Plan:
        """With the pieces' `readings` as they were projected, or else as these curves have them."""
        road, lane_km, work = pieces
        places, spent = self.places(work), np.zeros((self.years + 1, self.prices.shape[1]))
        for year, cost in enumerate(self.costs(work, lane_km)):
            spent[year + 1] = np.bincount(work[year], cost, spent.shape[1])
        readings = self.curves.values[:, places, road] if readings is None else readings
        score, poor, good = readings @ lane_km / self.lane_km.sum()
        gain = 0.0
        for year, worth in enumerate(self.worth):
            ends = places[min(year + 1, self.years)] + A_YEAR * max(year + 1 - self.years, 0)
            rise = self.aimed_at[ends - A_YEAR // 2, road] - self.aimed_at[TODAY + A_YEAR * year + A_YEAR // 2, road]
            gain += worth * rise @ (lane_km * self.weight[road])
        return Plan(score, poor.clip(0, 1), good.clip(0, 1), spent[:, 1:], float(gain * self.unit))

    @cached_property
    def nothing(self) -> Plan:
        return self.followed(self.whole(np.zeros_like(self.committed)))
