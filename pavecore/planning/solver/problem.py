"""What is to be solved, and what follows from any choice of work.

Work is an array [year, road] that holds 0 for none, or a treatment's place in the table counted from 1. It is done at
the start of the year.
"""

from dataclasses import dataclass, replace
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
_BY_ROAD = ("applies", "prices", "weight", "minimum_interval", "from_new")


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
    backlog: Array
    """What it would cost, at today's prices, to give every poor road the cheapest new surface that suits it."""
    gain: float
    """Over doing nothing: the mean rise in what is aimed at, over area and discounted time."""

    @property
    def shares(self) -> dict[str, Array]:
        return {"good": self.good, "fair": np.maximum(1 - self.good - self.poor, 0), "poor": self.poor}


class Rule(NamedTuple):
    """What one group of roads is to get."""

    members: Array
    share: float
    """The least of each year's budget."""
    floors: Array
    """The least mean score at the end of each year, or minus infinity."""


@dataclass(frozen=True, eq=False)
class Problem:
    curves: Curves
    treatments: tuple[Treatment, ...]
    gained: Array
    """The years that each treatment gains."""
    windows: Array
    """[treatment, 2]: the least and greatest score at which each may be used."""
    applies: Array
    """[treatment, road]: whether it is for that road's family."""
    prices: Array
    """[work, road], for a lane-km today."""
    price_index: Array
    """Each year's prices, against today's."""
    discount_factors: Array
    """What condition counts for in each year, those after the plan's end included."""
    aim: Aim
    lane_km: Array
    weight: Array
    """What a lane-km of each road counts for."""
    minimum_interval: Array
    """The years from today until earlier work allows more."""
    from_new: Array
    """The most years that a seal could take off the present surface today."""
    fixed: Array
    """Work that is decided already, and otherwise FREE."""
    rules: tuple[Rule, ...] = ()
    divisible: bool = False
    """Whether a road stands for many, so that any share of it can be treated."""

    @property
    def years(self) -> int:
        return len(self.price_index)

    @cached_property
    def after(self) -> Array:
        return self.curves.after(self.gained)

    @cached_property
    def committed(self) -> Array:
        return np.maximum(self.fixed, 0).astype(np.int8)

    @property
    def alone(self) -> Array:
        """[SCORE, POOR or GOOD; year from 0; road], with no work."""
        return self.curves.values[:, TODAY : TODAY + A_YEAR * self.years + 1 : A_YEAR]

    @cached_property
    def cures(self) -> Array:
        """For each road, the work that is its cheapest new surface once it is poor; 0 where it has none."""
        lays = np.array([bool(each.thickness) and each.treats_poor for each in self.treatments])
        prices = np.where(self.applies & lays[:, None], self.prices[1:], np.inf)
        return np.where(np.isfinite(prices).any(axis=0), 1 + prices.argmin(axis=0), 0)

    @cached_property
    def cure_prices(self) -> Array:
        """For a lane-km of each road. They are NaN if no road has such a surface."""
        prices = self.prices[self.cures, np.arange(len(self.cures))]
        return prices if self.cures.any() else np.nan * prices

    @cached_property
    def dearest(self) -> Array:
        """Each year's cost of the dearest work on every road."""
        return self.price_index * (self.prices.max(axis=0) @ self.lane_km)

    @cached_property
    def has_whole_costs(self) -> bool:
        """Whether every cost is a whole number, so that sums of them are exact."""
        return not ((self.prices * self.lane_km) % 1).any() and not (self.price_index % 1).any()

    @cached_property
    def aimed_at(self) -> Array:
        """[place, road]; more is better."""
        return self.curves.values[SCORE] if self.aim == "condition" else -self.curves.values[POOR]

    @cached_property
    def unit(self) -> float:
        """Turns a sum over roads and years into a mean."""
        return float(1 / (self.lane_km @ self.weight * self.discount_factors.sum()))

    def prospects(self, year: int, places: Array) -> Array:
        """[place, road]: the value of a lane-km from this year on, with no more work. A year counts at its middle."""
        sums = np.zeros((len(places), len(self.aimed_at)), np.float32)
        factors = self.discount_factors[year:]
        middles = places[:, None] + A_YEAR * np.arange(len(factors)) + A_YEAR // 2
        sums[np.arange(len(places))[:, None], middles] = factors
        return sums @ self.aimed_at * self.weight.astype(np.float32)

    def suits(self, index: int, year: int, places: Array) -> Array:
        """[place, road]: whether a treatment's window allows it."""
        treatment, values = self.treatments[index], self.curves.values[:, places]
        found = in_its_grades(treatment, values) & self.applies[index] & (self.minimum_interval <= year + _SLIGHT)
        low, high = self.windows[index]
        found &= (values[SCORE] >= low - _SLIGHT) & (values[SCORE] <= high + _SLIGHT)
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

    def costs(self, work: Array, roads: Array | None = None, lane_km: Array | None = None) -> Array:
        """[year, road], of work on all the roads, or on these, or on so much of these."""
        roads = np.arange(len(self.lane_km)) if roads is None else roads
        sizes = self.lane_km[roads] if lane_km is None else lane_km
        return self.prices[work, roads] * self.price_index[:, None] * sizes

    def sample(self, groups: Array, count: int) -> tuple["Problem", Array]:
        """About so many roads, which stand for their whole groups and have no commitments; and the group of each."""
        order = np.lexsort((self.curves.values[SCORE, TODAY], groups))
        roads = np.union1d(order[:: len(order) // count], np.unique(groups, return_index=True)[1])
        own, sizes = groups[roads], self.lane_km[roads]
        sampled = replace(
            self,
            curves=replace(self.curves, values=np.ascontiguousarray(self.curves.values[..., roads])),
            lane_km=sizes * (np.bincount(groups, self.lane_km) / np.bincount(own, sizes))[own],
            fixed=np.minimum(self.fixed[:, roads], 0),
            rules=tuple(rule._replace(members=rule.members[roads]) for rule in self.rules),
            divisible=True,
            **{name: getattr(self, name)[..., roads] for name in _BY_ROAD},
        )
        return sampled, own

    def whole(self, work: Array) -> Pieces:
        return Pieces(np.arange(len(self.lane_km)), self.lane_km, work)

    def followed(self, pieces: Pieces, readings: Array | None = None) -> Plan:
        """With the pieces' `readings` as they were projected, or else as these curves have them."""
        road, lane_km, work = pieces
        places, spent = self.places(work), np.zeros((self.years + 1, len(self.prices)))
        for year, cost in enumerate(self.costs(work, road, lane_km)):
            spent[year + 1] = np.bincount(work[year], cost, spent.shape[1])
        readings = self.curves.values[:, places, road] if readings is None else readings
        score, poor, good = readings @ lane_km / self.lane_km.sum()
        gain = 0.0
        for year, factor in enumerate(self.discount_factors):
            ends = places[min(year + 1, self.years)] + A_YEAR * max(year + 1 - self.years, 0)
            rise = self.aimed_at[ends - A_YEAR // 2, road] - self.aimed_at[TODAY + A_YEAR * year + A_YEAR // 2, road]
            gain += factor * rise @ (lane_km * self.weight[road])
        backlog = readings[POOR] @ (lane_km * self.cure_prices[road])
        return Plan(score, poor.clip(0, 1), good.clip(0, 1), spent[:, 1:], backlog, float(gain * self.unit))

    def shortfalls(self, pieces: Pieces, readings: Array) -> Array:
        """[rule, year]: by how much each group's mean score is under its floor."""
        found = np.zeros((len(self.rules), self.years))
        for row, rule in zip(found, self.rules, strict=True):
            sizes = pieces.lane_km * rule.members[pieces.road]
            row[:] = np.maximum(rule.floors - readings[SCORE, 1:] @ sizes / sizes.sum(), 0)
        return found

    @cached_property
    def nothing(self) -> Plan:
        return self.followed(self.whole(np.zeros_like(self.committed)))
