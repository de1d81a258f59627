"""Finds the best plan for divisible roads, by pricing each constraint (Dantzig-Wolfe column generation).

At given rates (shadow prices), each road's best work is found independently. A small linear program then mixes the
plans found so far for groups of similar roads, and its duals are the next rates. Any set of rates gives an upper bound
on the gain of every plan.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.planning.solver.choices import Affordable, Choices
from pavecore.planning.solver.constraints import STEADY_SWING, Constraints
from pavecore.planning.solver.problem import GroupConstraint, Pieces
from pavecore.projection.scale import SCORE
from pavecore.types import Array, Progress, no_progress

UNSOLVED = "The solver stopped without an answer. Check the treatments for extreme costs, or plan fewer years."
_MOST_ROUNDS = 120
_COLUMNS_A_GROUP, _MOST_LEARNED = 4, 6
_SMOOTHING = 0.5
"""The weight of the best rates so far in the rates that are tried next."""
_SHARE_PENALTY, _FLOOR_PENALTY = 10, 1000
"""The penalties for missing a soft row. Each is many times what meeting the row could cost."""


class Relaxed(NamedTuple):
    gain: float
    """The sum of the roads' gains."""
    shortfall: float
    """The total shortfall in the soft rows."""
    rates: Array
    surplus: float
    """The largest gain of any plan, after charging it for what it uses at these rates."""
    ceilings: Array
    """The ceiling on each type of work, in a steady plan."""
    group: Array
    plan: Array
    share: Array
    """Together, these three arrays say which plan each group follows on what share of its area."""

    def bound(self, limits: Array) -> float:
        """Return an upper bound on the gain of every plan that is within these limits."""
        return float(self.surplus + self.rates @ limits)


class _Mix(NamedTuple):
    value: float
    """The gain minus the penalties."""
    gain: float
    shortfall: float
    rates: Array
    ceilings: Array
    share: Array
    """The weight of each column in the mix."""


class ColumnGeneration:
    """Runs the column generation. It keeps the plans that it has found, so that later budgets are solved faster."""

    def __init__(
        self, choices: Choices, groups: Array, rules: Sequence[GroupConstraint], capped: Array | None = None
    ) -> None:
        self.choices, self.problem, self.groups = choices, choices.problem, groups
        self.rows, self.count = Constraints(self.problem, rules, capped), int(groups.max()) + 1
        self.plans: list[tuple[Array, Array]] = []
        self.columns = np.zeros((0, 3 + self.rows.count))
        """Each column holds a plan's number, a group, its gain, and then how much it uses of each row."""
        self._add(self.problem.committed, choices.gain_of(self.problem.committed))
        self.rates: Array | None = None
        self._found_at: dict[int, Array] = {}
        """The rates that gave each plan."""
        self._most_used: list[Array] = []
        """The rates that gave the plans in the last mix, with the most used plan first."""

    def _add(self, work: Array, gain: Array) -> tuple[float, Array, bool]:
        """Add a plan's columns. Return its gain, what it uses, and whether it is new to any group."""
        roads = np.flatnonzero(work.any(axis=0))
        used = self.rows.totals(work[:, roads], roads, self.groups[roads], self.count)
        gains = np.bincount(self.groups, gain, self.count)
        found = np.column_stack([np.full(self.count, len(self.plans)), np.arange(self.count), gains, used.T])
        alike = found[self.columns[:, 1].astype(int)]
        known = np.flatnonzero(alike[:, 2] == self.columns[:, 2])
        known = known[(alike[known, 3:] == self.columns[known, 3:]).all(axis=1)]
        fresh = np.delete(found, self.columns[known, 1].astype(int), axis=0)
        self.columns = np.vstack([self.columns, fresh])
        self.plans.append((work, gain.astype(np.float32)))
        return gains.sum(), used.sum(axis=1), bool(len(fresh))

    def start_from(self, other: "ColumnGeneration") -> None:
        """Start from the rates and latest plans of a solver for the same roads that lacks the ceilings or the last
        rule.
        """
        assert other.rates is not None
        for plan in np.unique(other.columns[:, 0].astype(int))[-6:]:
            self._add(*other.plans[plan])
        self.rates = np.zeros(self.rows.count)
        for own, theirs in ((self.rows.hard, other.rows.hard), (self.rows.soft, other.rows.soft)):
            self.rates[own][: len(other.rates[theirs])] = other.rates[theirs]

    def learn_from(self, sample: "ColumnGeneration", budgets: Array) -> None:
        """Start from the rates that were found for a sample of these roads, and from the plans that those
        rates give.
        """
        if sample.rates is not None:
            self.rates = sample.rates
            for rates in sample._most_used[:_MOST_LEARNED]:
                self._priced(rates, self._affordable(budgets))

    def _affordable(self, budgets: Array) -> Affordable:
        return Affordable(np.where(budgets > 0, np.inf, 0)[:, None] if self.problem.divisible else budgets[:, None])

    def _priced(self, rates: Array, most: Affordable) -> tuple[float, Array, bool]:
        self._found_at[len(self.plans)] = rates
        return self._add(*self.choices.best(self.rows.charges(rates), most))

    @cached_property
    def _penalties(self) -> Array:
        """The penalty for each unit of shortfall in each soft row."""
        rows, problem = self.rows, self.problem
        most = max(float(year.gains.max(initial=0)) for year in self.choices.years) if rows.sharing else 0
        shares = np.tile(_SHARE_PENALTY * most / self.choices.least_prices, len(rows.sharing))
        return np.append(shares, np.full(len(rows.floored) * problem.years, _FLOOR_PENALTY * problem.weight.mean()))

    def _mixed(self, limits: Array) -> _Mix:
        """Solve for the best mix of the columns. The other variables are the ceilings and the soft rows' shortfalls."""
        rows, scales, years = self.rows, self.rows.scales(limits), self.problem.years
        group, gain, used = self.columns[:, 1].astype(int), self.columns[:, 2], self.columns[:, 3:]
        count, capped, soft = len(group), len(rows.capped), len(self._penalties)
        top = max(np.abs(gain).max(), 1e-12)
        usable = used[:, rows.money][:, limits[rows.money] <= 0].sum(axis=1) == 0
        column, row = np.nonzero(used * usable[:, None])
        every, ceilings = np.arange(rows.count), count + np.arange(capped)
        entries = [
            (used[column, row] / scales[row], row, column),
            (-np.ones(capped * years), every[rows.caps], ceilings.repeat(years)),
            (np.ones(capped), np.full(capped, rows.count), ceilings),
            (-np.ones(soft), every[rows.soft], count + capped + np.arange(soft)),
        ]
        values, *places = map(np.concatenate, zip(*entries, strict=True))
        width = count + capped + soft
        result = scipy.optimize.linprog(
            np.concatenate([-gain, np.zeros(capped), self._penalties * scales[rows.soft]]) / top,
            scipy.sparse.coo_array((values, places), (rows.count + 1, width)),
            np.append(limits / scales, 1 + STEADY_SWING),
            scipy.sparse.coo_array((np.ones(count), (group, np.arange(count))), (self.count, width)),
            np.ones(self.count),
            np.column_stack([np.zeros(width), np.append(np.where(usable, np.inf, 0), np.full(width - count, np.inf))]),
            options={"presolve": False},
        )
        if not result.success:
            raise InputError(UNSOLVED)
        rates, share = np.maximum(-result.ineqlin.marginals[:-1], 0) * top / scales, result.x[:count]
        # The solver's time grows with the columns, so those least likely to return are dropped.
        loss = np.where((share > 0) | (self.columns[:, 0] == 0), -1, result.lower.marginals[:count])
        kept = np.sort(
            np.argsort(np.where(usable, loss, np.inf))[: _COLUMNS_A_GROUP * self.count + 10 * years + rows.count]
        )
        self.columns, by_work = self.columns[kept], np.zeros(len(self.problem.prices))
        by_work[rows.capped] = result.x[ceilings]
        return _Mix(-result.fun * top, gain @ share, result.x[count + capped :].sum(), rates, by_work, share[kept])

    def _first_rates(self, budgets: Array, most: Affordable) -> Array:
        """Find one discounted rate at which about all the money is spent, keeping the plans that are found
        on the way.
        """
        shape = np.zeros(self.rows.count)
        shape[self.rows.money] = self.problem.discount_factors[: len(budgets)] / self.choices.least_prices
        low, high = -8.0, 8.0
        for _ in range(7):
            middle = (low + high) / 2
            used = self._priced(np.exp(middle) * shape, most)[1]
            low, high = (middle, high) if used[self.rows.money].sum() > budgets.sum() else (low, middle)
        return np.exp(high) * shape

    def limits(self, budgets: Array, margins: Array | None = None) -> Array:
        return self.rows.limits(np.minimum(budgets, self.problem.dearest), margins)

    def solve(self, limits: Array, tolerance: float, progress: Progress = no_progress, least: float = 0.0) -> Relaxed:
        """Solve until the mix is within `tolerance` of the bound, or the bound shows that it cannot gain `least`."""
        rows, budgets = self.rows, limits[self.rows.money]
        most = self._affordable(budgets)
        best = tried = self._first_rates(budgets, most) if self.rates is None else self.rates
        bound, earlier, smoothing = np.inf, -np.inf, _SMOOTHING
        for index in range(_MOST_ROUNDS):
            gain, used, is_new = self._priced(tried, most)
            ceilings = (1 + STEADY_SWING) * (tried[rows.caps].reshape(-1, len(budgets)) @ budgets).max(initial=0)
            if (dual := gain + tried @ (limits - used) + ceilings) < bound:
                bound, best = dual, tried
            if index and not is_new and not smoothing:  # The mix's own duals found nothing better.
                break
            if is_new or not index:
                mix = self._mixed(limits)
            progress(1 - 0.85 ** (index + 1), "Pricing each year's money")
            if bound - mix.value <= tolerance * max(abs(mix.gain), 1e-12) or (bound < least and not mix.shortfall):
                break
            smoothing = _SMOOTHING * (mix.value - earlier > 1e-9 * abs(mix.value))
            tried, earlier = smoothing * best + (1 - smoothing) * mix.rates, mix.value
        self.rates, used = best, mix.share > 1e-9
        plan, group = self.columns[used, :2].astype(int).T
        order = np.argsort(-np.bincount(plan, mix.share[used]), kind="stable")[: len(set(plan))]
        self._most_used = [self._found_at[each] for each in order if each in self._found_at]
        surplus = max(bound, mix.value) - best @ limits
        return Relaxed(mix.gain, mix.shortfall, best, surplus, mix.ceilings, group, plan, mix.share[used])

    def mean_scores(self, found: Relaxed) -> Array:
        """Return the mean score of the mix in each year, from year 0."""
        problem, total = self.problem, np.zeros(self.problem.years + 1)
        for plan in np.unique(found.plan):
            own = found.plan == plan
            sizes = problem.lane_km * np.bincount(found.group[own], found.share[own], self.count)[self.groups]
            roads = np.flatnonzero(sizes)
            total += problem.curves.values[SCORE, problem.places(self.plans[plan][0][:, roads]), roads] @ sizes[roads]
        return total / problem.lane_km.sum()

    def split(self, found: Relaxed, budgets: Array) -> Pieces:
        """Return the mix as pieces of road, for a problem in which each group is one divisible road."""
        problem = self.problem
        work = np.array([self.plans[plan][0][:, road] for road, plan in zip(found.group, found.plan, strict=True)]).T
        lane_km = problem.lane_km[found.group] * found.share / np.bincount(found.group, found.share)[found.group]
        # The solver may exceed a limit by its tolerance, so scale the work down to stay within the budget.
        spent = problem.costs(work, found.group, lane_km).sum(axis=1)
        kept = min([1.0, *(budgets[spent > 0] / spent[spent > 0] * (1 - 1e-12))])
        return Pieces(
            np.tile(found.group, 2), np.append(kept * lane_km, (1 - kept) * lane_km), np.hstack([work, 0 * work])
        )
