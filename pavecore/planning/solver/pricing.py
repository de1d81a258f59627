"""The best plan if roads could be split, by pricing each year's money (Dantzig-Wolfe column generation).

At given rates for money, each road's best work is found alone. A small linear programme mixes the plans found so far,
for groups of like roads, and its duals are the next rates. Any rates give an upper bound on the gain of every plan.
"""

from typing import NamedTuple

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.problem import Pieces
from pavecore.types import Array, Progress, no_progress

UNSOLVED = "The solver stopped without an answer. Check the treatments for extreme costs, or plan fewer years."
_MOST_ROUNDS = 120
_COLUMNS_A_GROUP = 5
_STEADYING = 0.5
"""The share of the best rates so far in those tried next."""


class Relaxed(NamedTuple):
    bound: float
    """On the sum of the roads' gains."""
    rates: Array
    group: Array
    plan: Array
    share: Array
    """Each of these groups follows that plan on this share of its area."""


class Pricing:
    """Keeps the plans that it has found, so another budget is solved sooner."""

    def __init__(self, choices: Choices, groups: Array) -> None:
        self.choices, self.problem, self.groups = choices, choices.problem, groups
        self.count = int(groups.max()) + 1
        self.members = scipy.sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
        self.plans: list[tuple[Array, Array]] = []
        self.columns = np.zeros((0, 3 + self.problem.years))
        """The group, the plan, the gain, then each year's cost."""
        self._add(self.problem.committed, choices.gain_of(self.problem.committed))
        self.rates: Array | None = None

    def _add(self, work: Array, gain: Array) -> Array:
        totals = self.members @ np.vstack([gain, self.problem.costs(work)]).T
        found = np.column_stack([np.arange(self.count), np.full(self.count, len(self.plans)), totals])
        known = {row.tobytes() for row in np.delete(self.columns, 1, axis=1)}
        fresh = [row.tobytes() not in known for row in np.delete(found, 1, axis=1)]
        self.columns = np.vstack([self.columns, found[fresh]])
        self.plans.append((work, gain.astype(np.float32)))
        return totals.sum(axis=0)

    def _mixed(self, budgets: Array) -> tuple[float, Array, Array]:
        """The best mix of the columns: its gain, the rates of money, and each column's share."""
        group, gain, costs = self.columns[:, 0].astype(int), self.columns[:, 2], self.columns[:, 3:]
        money, top = np.where(budgets > 0, budgets, 1.0), max(np.abs(gain).max(), 1e-12)
        usable = costs[:, budgets <= 0].sum(axis=1) == 0
        result = scipy.optimize.linprog(
            -gain / top,
            scipy.sparse.csc_array((costs * usable[:, None] / money).T),
            budgets / money,
            scipy.sparse.csc_array((np.ones(len(group)), (group, np.arange(len(group))))),
            np.ones(self.count),
            np.column_stack([0 * gain, np.where(usable, np.inf, 0)]),
            options={"presolve": False},
        )
        if not result.success:
            raise InputError(UNSOLVED)
        rates = np.maximum(-result.ineqlin.marginals, 0) * top / money
        # The solver's time grows with the columns, so those least likely to return are dropped.
        loss = np.where((result.x > 0) | (self.columns[:, 1] == 0), -1, result.lower.marginals)
        kept = np.sort(np.argsort(np.where(usable, loss, np.inf))[: _COLUMNS_A_GROUP * self.count + 20 * len(budgets)])
        self.columns = self.columns[kept]
        return -result.fun * top, rates, result.x[kept]

    def _first_rates(self, budgets: Array, most: Array) -> Array:
        """One rate, discounted, at which about all the money is spent. The plans met on the way are kept."""
        shape = self.problem.worth[: len(budgets)] / np.maximum(self.choices.least_prices, 1e-9)
        low, high = -8.0, 8.0
        for _ in range(7):
            middle = (low + high) / 2
            spent = self._add(*self.choices.best(np.exp(middle) * shape, most))[1:].sum()
            low, high = (middle, high) if spent > budgets.sum() else (low, middle)
        return np.exp(high) * shape

    def solve(self, budgets: Array, tolerance: float, progress: Progress = no_progress) -> Relaxed:
        """Until the mix is within this share of the bound."""
        problem = self.problem
        budgets = np.minimum(budgets, problem.prices.max(axis=1) * problem.lane_km.sum())
        most = np.where(budgets > 0, np.inf, 0)[:, None] if problem.divisible else budgets[:, None]
        best = tried = self._first_rates(budgets, most) if self.rates is None else self.rates
        bound, earlier = np.inf, -np.inf
        for index in range(_MOST_ROUNDS):
            totals = self._add(*self.choices.best(tried, most))
            if (dual := totals[0] + tried @ (budgets - totals[1:])) < bound:
                bound, best = dual, tried
            gain, rates, share = self._mixed(budgets)
            gap = (bound - gain) / max(abs(bound), 1e-12)
            progress(1 - 0.85 ** (index + 1), "Pricing each year's money")
            if gap <= tolerance:
                break
            steadying = _STEADYING * (gain - earlier > 1e-9 * abs(gain))
            tried, earlier = steadying * best + (1 - steadying) * rates, gain
        self.rates, used = best, share > 1e-9
        group, plan = self.columns[used, :2].astype(int).T
        return Relaxed(max(bound, gain), best, group, plan, share[used])

    def split(self, budgets: Array, tolerance: float) -> Pieces:
        """The mix itself, where each group is one road that may be split."""
        found, problem = self.solve(budgets, tolerance), self.problem
        work = np.array([self.plans[plan][0][:, road] for road, plan in zip(found.group, found.plan, strict=True)]).T
        lane_km = problem.lane_km[found.group] * found.share / np.bincount(found.group, found.share)[found.group]
        # The solver may overstep a limit by its tolerance; a budget is never exceeded.
        spent = problem.costs(work, lane_km).sum(axis=1)
        kept = min([1.0, *(budgets[spent > 0] / spent[spent > 0] * (1 - 1e-12))])
        return Pieces(
            np.tile(found.group, 2), np.append(kept * lane_km, (1 - kept) * lane_km), np.hstack([work, 0 * work])
        )
