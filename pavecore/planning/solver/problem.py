"""Defines the planning problem, and calculates the outcome of any choice of work.

Work is an array [year, road] that holds 0 for no work, or a treatment's position in the table counted from 1. It is
done at the start of the year.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pavecore.planning.settings import Aim
from pavecore.planning.stock.curves import A_YEAR, TODAY, Curves, suits_grade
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
    """A plan's results by year from 0. `spent` [year, treatment] is for the year just ended, so its first row is 0."""

    score: Array
    poor: Array
    good: Array
    spent: Array
    backlog: Array
    """What it would cost, at today's prices, to give every poor road the cheapest new surface that suits it."""
    gain: float
    """The mean improvement in the objective over doing nothing, averaged over area and discounted time."""

    @property
    def shares(self) -> dict[str, Array]:
        return {"good": self.good, "fair": np.maximum(1 - self.good - self.poor, 0), "poor": self.poor}


class GroupConstraint(NamedTuple):
    """A minimum share of the budget and a minimum condition for one group of roads."""

    members: Array
    share: float
    """The group's minimum share of each year's budget."""
    floors: Array
    """The group's minimum mean score at the end of each year, or minus infinity if it has none."""


@dataclass(frozen=True, eq=False)
class Problem:
    curves: Curves
    treatments: tuple[Treatment, ...]
    gained: Array
    """The years that each treatment gains."""
    windows: Array
    """The lowest and highest score at which each treatment may be used, shaped [treatment, 2]."""
    applies: Array
    """Whether each treatment suits each road's pavement family, shaped [treatment, road]."""
    prices: Array
    """Today's price per lane-km, shaped [work, road]."""
    price_index: Array
    """Each year's prices as a multiple of today's."""
    discount_factors: Array
    """The weight of each year's condition, including the years after the plan ends."""
    aim: Aim
    lane_km: Array
    weight: Array
    """The weight of a lane-km of each road."""
    minimum_interval: Array
    """The years from today until each road's earlier work allows more work."""
    from_new: Array
    """The most years that a seal could take off the present surface today."""
    fixed: Array
    """The work [year, road] that is already decided, or FREE where it is not."""
    rules: tuple[GroupConstraint, ...] = ()
    divisible: bool = False
    """Whether each road stands for many, so that any share of it can be treated."""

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
        """The condition with no work, shaped [SCORE or POOR or GOOD, year from 0, road]."""
        return self.curves.values[:, TODAY : TODAY + A_YEAR * self.years + 1 : A_YEAR]

    @cached_property
    def cures(self) -> Array:
        """The cheapest work that gives each road a new surface once it is poor, or 0 if there is none."""
        lays = np.array([bool(each.thickness) and each.treats_poor for each in self.treatments])
        prices = np.where(self.applies & lays[:, None], self.prices[1:], np.inf)
        return np.where(np.isfinite(prices).any(axis=0), 1 + prices.argmin(axis=0), 0)

    @cached_property
    def cure_prices(self) -> Array:
        """The price per lane-km of each road's entry in `cures`. All are NaN if no road has one."""
        prices = self.prices[self.cures, np.arange(len(self.cures))]
        return prices if self.cures.any() else np.nan * prices

    @cached_property
    def dearest(self) -> Array:
        """Each year's cost of doing the most expensive work on every road."""
        return self.price_index * (self.prices.max(axis=0) @ self.lane_km)

    @cached_property
    def has_whole_costs(self) -> bool:
        """Whether every cost is a whole number, so that sums of them are exact."""
        return not ((self.prices * self.lane_km) % 1).any() and not (self.price_index % 1).any()

    @cached_property
    def aimed_at(self) -> Array:
        """The objective's value at each [place, road]. Higher is better."""
        return self.curves.values[SCORE] if self.aim == "condition" else -self.curves.values[POOR]

    @cached_property
    def unit(self) -> float:
        """The factor that turns a sum over roads and years into a mean."""
        return float(1 / (self.lane_km @ self.weight * self.discount_factors.sum()))

    def prospects(self, year: int, places: Array) -> Array:
        """Return the value [place, road] of a lane-km from this year on with no more work, taking each
        year's midpoint.
        """
        sums = np.zeros((len(places), len(self.aimed_at)), np.float32)
        factors = self.discount_factors[year:]
        middles = places[:, None] + A_YEAR * np.arange(len(factors)) + A_YEAR // 2
        sums[np.arange(len(places))[:, None], middles] = factors
        return sums @ self.aimed_at * self.weight.astype(np.float32)

    def suits(self, index: int, year: int, places: Array) -> Array:
        """Return whether a treatment's condition window allows it at each [place, road]."""
        treatment, values = self.treatments[index], self.curves.values[:, places]
        found = suits_grade(treatment, values) & self.applies[index] & (self.minimum_interval <= year + _SLIGHT)
        low, high = self.windows[index]
        found &= (values[SCORE] >= low - _SLIGHT) & (values[SCORE] <= high + _SLIGHT)
        if not treatment.thickness:
            present = places < self.curves.starts[self.curves.starts > 0].min(initial=len(self.aimed_at))
            back = np.where(present, (TODAY - self.after[index + 1, places]) / A_YEAR, 0)
            found &= back[:, None] <= self.from_new + _SLIGHT
        return found

    def places(self, work: Array) -> Array:
        """Return each road's place on its curves [year, road] before each year's work, and at the end of the plan."""
        places = np.full((self.years + 1, work.shape[1]), TODAY)
        for year, chosen in enumerate(work):
            places[year + 1] = self.after[chosen, places[year]] + A_YEAR
        return places

    def costs(self, work: Array, roads: Array | None = None, lane_km: Array | None = None) -> Array:
        """Return the cost [year, road] of work on all the roads, or on `roads`, or on `lane_km` of each of those."""
        roads = np.arange(len(self.lane_km)) if roads is None else roads
        sizes = self.lane_km[roads] if lane_km is None else lane_km
        return self.prices[work, roads] * self.price_index[:, None] * sizes

    def sample(self, groups: Array, count: int) -> tuple["Problem", Array]:
        """Return a problem of about `count` roads that stand for their groups, without commitments, and each one's
        group.
        """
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
        """Return the plan that results from this work, using the projected `readings` if given or else these curves."""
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
        """Return how far each group's mean score falls below its minimum, shaped [rule, year]."""
        found = np.zeros((len(self.rules), self.years))
        for row, rule in zip(found, self.rules, strict=True):
            sizes = pieces.lane_km * rule.members[pieces.road]
            row[:] = np.maximum(rule.floors - readings[SCORE, 1:] @ sizes / sizes.sum(), 0)
        return found

    @cached_property
    def nothing(self) -> Plan:
        return self.followed(self.whole(np.zeros_like(self.committed)))
