"""The constraints that tie the roads' plans together. Each is a row with a limit, of which every plan uses a part.

The first rows are the yearly budgets. A steady plan adds a row for each treatment's spending in each year. These rows
are hard: no plan exceeds them. A group's minimum share and minimum condition add soft rows, which a plan meets as
nearly as it can.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pavecore.planning.solver.problem import GroupConstraint, Problem
from pavecore.planning.stock.curves import A_YEAR, TODAY
from pavecore.projection.scale import SCORE
from pavecore.types import Array

STEADY_SWING = 0.2
"""In a steady plan, each treatment has a ceiling that is the same share of every year's budget. The ceilings add up to
1 plus this, so while the budget is fully spent, no treatment's share changes by more than this between years.
"""


class Charges(NamedTuple):
    """The rows' shadow prices (rates), arranged as they apply to each road."""

    money: Array
    """The charge on each unit of cost, shaped [year, work]."""
    rebates: list[tuple[Array, Array]]
    """Masks of roads, each with the amount that is taken off their charge in each year."""
    rewards: list[tuple[Array, Array]]
    """Masks of roads, each with the reward per lane-km for their score at the end of each year."""


class Constraints:
    def __init__(self, problem: Problem, rules: Sequence[GroupConstraint], capped: Array | None = None) -> None:
        """Lay out the rows. For a steady plan, `capped` lists the types of work that have ceilings."""
        self.problem, self.rules, self.steady, years = problem, rules, capped is not None, problem.years
        self.capped = np.zeros(0, int) if capped is None else capped
        self.sharing = [rule for rule in rules if rule.share]
        self.floored = [index for index, rule in enumerate(rules) if np.isfinite(rule.floors).any()]
        ends = years * np.cumsum([1, len(self.capped), len(self.sharing), len(self.floored)])
        self.money, self.caps, self.shares, self.floors = map(slice, [0, *ends[:-1]], ends)
        self.count, self.hard, self.soft = int(ends[-1]), slice(ends[1]), slice(ends[1], None)
        self._ends = TODAY + A_YEAR * np.arange(1, years + 1)

    def totals(self, work: Array, roads: Array, groups: Array, count: int) -> Array:
        """Return how much of each row [row, group] the work [year, road] on `roads` uses, summed by their `groups`."""
        problem, years = self.problem, self.problem.years
        year, place = np.nonzero(work)
        done, road, cells = work[year, place].astype(int), roads[place], year * count + groups[place]
        costs = problem.prices[done, road] * problem.price_index[year] * problem.lane_km[road]

        def summed(values: Array, cells: Array, layers: int = 1) -> Array:
            return np.bincount(cells, values, layers * years * count).reshape(layers, years, count)

        parts = [*summed(costs, cells)]
        if self.steady:  # committed work is outside the ceilings
            chosen = costs * (problem.fixed[year, road] <= 0)
            parts += [*summed(chosen, done * years * count + cells, len(problem.prices))[self.capped]]
        parts += [-summed(costs * rule.members[road], cells)[0] for rule in self.sharing]
        if self.floored:
            score, every = problem.curves.values[SCORE], (np.arange(years)[:, None] * count + groups).ravel()
            rise = (score[problem.places(work)[1:], roads] - score[self._ends[:, None], roads]) * problem.lane_km[roads]
            parts += [-summed((rise * self.rules[index].members[roads]).ravel(), every)[0] for index in self.floored]
        return np.vstack(parts, dtype=float)

    def each(self, work: Array, roads: Array) -> Array:
        """Return how much of each row [row, road] each of `roads` uses, given the work [year, road] on all roads."""
        return self.totals(work[:, roads], roads, np.arange(len(roads)), len(roads))

    def used(self, work: Array) -> Array:
        roads = np.flatnonzero(work.any(axis=0))
        return self.totals(work[:, roads], roads, 0 * roads, 1)[:, 0]

    def limits(self, budgets: Array, margins: Array | None = None) -> Array:
        """Return the rows' limits, with every ceiling at 0. `margins` [rule, year] raise the minimum conditions."""
        problem = self.problem
        parts = [budgets, np.zeros(len(self.capped) * len(budgets)), *(-rule.share * budgets for rule in self.sharing)]
        for index in self.floored:
            members, _, floors = self.rules[index]
            sizes, floors = problem.lane_km * members, floors + (0 if margins is None else margins[index])
            alone = problem.curves.values[SCORE, self._ends] @ sizes
            parts.append(np.minimum(alone - floors * sizes.sum(), sizes.sum()))
        return np.concatenate(parts)

    def with_ceilings(self, limits: Array, ceilings: Array) -> Array:
        """Return the limits with these ceilings, which are indexed by type of work."""
        found = limits.copy()
        found[self.caps] = np.outer(ceilings[self.capped], limits[self.money]).ravel()
        return found

    def scales(self, limits: Array) -> Array:
        """Return the scale of each row, which is that year's budget or that group's area."""
        money, problem = np.where(limits[self.money] > 0, limits[self.money], 1.0), self.problem
        areas = [problem.lane_km @ self.rules[index].members for index in self.floored]
        return np.append(np.tile(money, self.shares.stop // len(money)), np.repeat(areas, len(money)))

    def shortfall(self, used: Array, limits: Array) -> float:
        """Return the total shortfall in the soft rows, each relative to its scale."""
        return float((np.maximum(used - limits, 0) / self.scales(limits))[self.soft].sum())

    def charges(self, rates: Array) -> Charges:
        problem, years = self.problem, self.problem.years
        money = np.repeat(rates[self.money, None], len(problem.prices), axis=1)
        money[:, self.capped] += rates[self.caps].reshape(-1, years).T
        rebates = zip(self.sharing, rates[self.shares].reshape(-1, years), strict=True)
        rewards = zip(self.floored, rates[self.floors].reshape(-1, years), strict=True)
        return Charges(
            money,
            [(rule.members, each) for rule, each in rebates if each.any()],
            [(self.rules[index].members, each) for index, each in rewards if each.any()],
        )
