"""A plan for whole roads, and the moves that bring it within its limits and then improve it."""

import numpy as np

from pavecore.planning.solver.choices import Affordable, Choices
from pavecore.planning.solver.constraints import Constraints
from pavecore.planning.solver.whole import solve_whole
from pavecore.types import Array

_RAISES = 0.02 * 2.0 ** np.arange(13)
"""The steps by which an unmet soft row's rate is raised, as multiples of a typical rate."""


def _fitting(extra: Array, order: Array, left: Array) -> Array:
    """Take changes in `order`, skipping any that no longer fits in what is `left`. Each uses `extra` [row, change]."""
    taken = [order[:0]]
    while len(order := order[(extra[:, order] <= left[:, None]).all(axis=0)]):
        fits = np.logical_and.accumulate((np.cumsum(extra[:, order], axis=1) <= left[:, None]).all(axis=0))
        left = left - extra[:, order[fits]].sum(axis=1)
        taken.append(order[fits])
        order = order[~fits]
    return np.concatenate(taken)


class Draft:
    def __init__(self, choices: Choices, rows: Constraints, limits: Array, work: Array) -> None:
        self.choices, self.problem, self.rows, self.work = choices, choices.problem, rows, work.copy()
        self.gain, self.used = choices.gain_of(work), rows.used(work)
        # Leave room for rounding, because a sum in another order may differ in its last digit.
        self.given, self.limits = limits, limits - (0 if self.problem.has_whole_costs else 1e-12) * np.abs(limits)
        self.limits[rows.hard] = np.maximum(self.limits, rows.used(self.problem.committed))[rows.hard]

    @property
    def left(self) -> Array:
        return self.limits - self.used

    @property
    def fits(self) -> bool:
        """Whether the plan meets all the hard rows."""
        return bool((self.used <= np.maximum(self.given, self.limits) * (1 + 1e-14))[self.rows.hard].all())

    @property
    def shortfall(self) -> float:
        return round(self.rows.shortfall(self.used, self.limits), 9)

    @property
    def merit(self) -> tuple[bool, float, float]:
        return self.fits, -self.shortfall, float(self.gain.sum())

    def _extra(self, work: Array, roads: Array) -> Array:
        return self.rows.each(work, roads) - self.rows.each(self.work, roads)

    def _take(self, roads: Array, work: Array, gain: Array) -> None:
        self.used = self.used + self._extra(work, roads).sum(axis=1)
        self.work[:, roads], self.gain[roads] = work[:, roads], gain[roads]

    def _affordable(self, money: Array, limits: Array) -> Affordable:
        if not self.rows.steady:
            return Affordable(money)
        by_work = np.full((self.problem.years, len(self.problem.prices)), np.inf)
        by_work[:, self.rows.capped] = limits[self.rows.caps].reshape(-1, self.problem.years).T
        return Affordable(money, by_work, self.work)

    def mend(self, rates: Array) -> None:
        """Meet the soft rows with the least loss, ignoring the budget, by raising their rates until roads
        change plans.
        """
        rows, years, scales = self.rows, self.problem.years, self.rows.scales(self.limits)
        usual = np.full(rows.count, self.problem.discount_factors.sum())
        usual[rows.shares] = max(rates[rows.hard].sum() / years, 1e-3 / self.choices.least_prices[0])
        soft, raised = np.arange(rows.count) >= rows.hard.stop, rates
        most = self._affordable(self.limits[rows.money, None], self.limits)
        for step in _RAISES:
            if not (short := soft & (self.left < 0)).any():
                return
            raised = raised + step * usual * short
            work, gain = self.choices.best(rows.charges(raised), most)
            roads = np.flatnonzero((work != self.work).any(axis=0))
            extra = self._extra(work, roads)
            loss = (self.gain - gain)[roads] + rates[rows.hard] @ extra[rows.hard]
            moves, over = (extra / scales[:, None])[soft], (-self.left / scales)[soft]
            helps = np.maximum(over, 0).sum() - np.maximum(over[:, None] + moves, 0).sum(axis=0)
            order, taken = np.flatnonzero(helps > 0), []
            for index in order[np.argsort(loss[order] / helps[order], kind="stable")]:
                if np.maximum(over + moves[:, index], 0).sum() < np.maximum(over, 0).sum():
                    over = over + moves[:, index]
                    taken.append(index)
                    if over.max() <= 0:
                        break
            self._take(roads[taken], work, gain)

    def cut(self, rates: Array) -> None:
        """Drop the least cost-effective work from each exceeded hard row. Work that a soft row needs is
        dropped last.
        """
        rows, least, years = self.rows, self.problem.committed, self.problem.years
        gain = self.choices.gain_of(least)
        for row in reversed(range(rows.hard.stop)):
            if (over := -self.left[row]) > 0:
                roads = np.flatnonzero(self.work[row % years] != least[row % years])
                extra = self._extra(least, roads)
                saved, order = -extra[row], np.flatnonzero(extra[row] < 0)
                surplus = (self.gain - gain)[roads] + rates @ extra
                order = order[np.argsort(surplus[order] / np.minimum(saved[order], over), kind="stable")]
                spare = _fitting(extra[rows.soft], order, np.maximum(self.left[rows.soft], 0))
                order = np.append(spare, order[~np.isin(order, spare)])
                self._take(roads[order[: np.searchsorted(np.cumsum(saved[order]), over) + 1]], least, gain)

    def fill(self, rates: Array, discount: float) -> bool:
        """Offer each road the remaining money, and take the most cost-effective changes while they fit."""
        rows, left = self.rows, np.maximum(self.left, 0)
        most = self._affordable(left[rows.money, None] + self.problem.costs(self.work), left)
        work, gain = self.choices.best(rows.charges(discount * rates), most)
        roads = np.flatnonzero(gain > self.gain + 1e-6 * np.abs(self.gain))
        extra, hard = self._extra(work, roads), rates[rows.hard]
        charged = np.maximum((hard + 1e-3 * hard.max() + 1e-30) @ extra[rows.hard], 1e-30)
        taken = _fitting(extra, np.argsort(-(gain - self.gain)[roads] / charged, kind="stable"), left)
        self._take(roads[taken], work, gain)
        return bool(len(taken))

    def solve(self, roads: Array, **options: float) -> float:
        """Replan these roads together within what the others leave, and return HiGHS's bound on their gain.

        If they cannot meet the soft rows, they must at least come as close as they do now.
        """
        own = self.rows.each(self.work, roads).sum(axis=1)
        met = self.left - 1e-6 * self.rows.scales(self.limits)  # The margin exceeds HiGHS's tolerance.
        tries = [np.maximum(self.left, 0)]
        if self.shortfall:
            tries.insert(0, np.where(self.left < 0, met, self.left))
        for left in tries:
            limits = left + own
            if found := solve_whole(self.choices, self.rows, roads, limits + 2e-12 * np.abs(limits), **options):
                work = self.work.copy()
                work[:, roads] = found.work
                other = Draft(self.choices, self.rows, self.given, work)
                if other.merit > self.merit:
                    self._take(roads, work, other.gain)
                return found.bound
        return np.inf
