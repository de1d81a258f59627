"""From the best plan for split roads to one for whole roads, within every year's budget."""

from typing import NamedTuple

import numpy as np

from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.pricing import Pricing, Relaxed
from pavecore.planning.solver.whole import solve_whole, usable_arcs
from pavecore.types import Array, Progress, no_progress, stage

_TOLERANCE = 5e-4
_DISCOUNTS = (1.0, 0.95, 0.85, 0.6, 0.0)
"""Of the rates of money, as the money that rounding left is offered round."""
_FITTING = "Fitting whole sections into each year"
_GOOD_ENOUGH, _STEADY = 0.008, 0.002
_EXACT_ARCS, _CORE_ARCS, _MOST_CORES = 700, 600, 10


class Rounded(NamedTuple):
    work: Array
    bound: float
    """On the sum of the roads' gains."""


class _Draft:
    def __init__(self, choices: Choices, budgets: Array, work: Array) -> None:
        self.choices, self.problem, self.work = choices, choices.problem, work.copy()
        self.gain, self.costs = choices.gain_of(work), choices.problem.costs(work)
        # A sum in another order may differ in its last digit, and must still be within the budget.
        self.budgets = np.maximum(budgets * (1 - 1e-12), self.problem.costs(self.problem.committed).sum(axis=1))

    @property
    def left(self) -> Array:
        return self.budgets - self.costs.sum(axis=1)

    def take(self, roads: Array | list[int], work: Array, gain: Array, costs: Array) -> None:
        self.work[:, roads], self.gain[roads], self.costs[:, roads] = work[:, roads], gain[roads], costs[:, roads]

    def cut(self, rates: Array) -> None:
        """In each year that is over its budget, drop the work that is least worth its money."""
        least = self.problem.committed
        gain, costs = self.choices.gain_of(least), self.problem.costs(least)
        for year in range(len(rates)):
            if (over := -self.left[year]) > 0:
                saved = self.costs[year] - costs[year]
                roads = np.flatnonzero(saved > 0)
                surplus = (self.gain - gain - rates @ (self.costs - costs))[roads]
                roads = roads[np.argsort(surplus / np.minimum(saved[roads], over), kind="stable")]
                self.take(roads[: np.searchsorted(np.cumsum(saved[roads]), over) + 1], least, gain, costs)

    def fill(self, rates: Array, discount: float) -> bool:
        """Offer each road the money that is left, and take the changes that gain most for it while they fit."""
        left = np.maximum(self.left, 0)
        work, gain = self.choices.best(discount * rates, left[:, None] + self.costs)
        costs = self.problem.costs(work)
        roads = np.flatnonzero(gain > self.gain + 1e-6 * np.abs(self.gain))
        extra, taken = (costs - self.costs)[:, roads], []
        charged = np.maximum((rates + 1e-3 * rates.max() + 1e-30) @ extra, 1e-30)
        order = np.argsort(-(gain - self.gain)[roads] / charged, kind="stable")
        while len(order := order[(extra[:, order] <= left[:, None]).all(axis=0)]):
            fits = np.logical_and.accumulate((np.cumsum(extra[:, order], axis=1) <= left[:, None]).all(axis=0))
            left = left - extra[:, order[fits]].sum(axis=1)
            taken += roads[order[fits]].tolist()
            order = order[~fits]
        self.take(taken, work, gain, costs)
        return bool(taken)

    def solve(self, roads: Array, **options: float) -> float:
        """Replan these roads together with the money that the rest leave. Gives HiGHS's bound on their gain."""
        money = self.left + self.costs[:, roads].sum(axis=1)
        if (found := solve_whole(self.choices, roads, money * (1 + 2e-12), **options)) is None:
            return np.inf
        work = self.work.copy()
        work[:, roads] = found.work
        costs = self.problem.costs(work)
        if found.gain > self.gain[roads].sum() and (costs.sum(axis=1) <= self.budgets * (1 + 1e-12)).all():
            self.take(roads, work, self.choices.gain_of(work), costs)
        return found.bound


def _shared_out(pricing: Pricing, relaxed: Relaxed, order: Array) -> Array:
    """Each group's roads are dealt to its plans in the shares of the mix, in order, to keep neighbours together."""
    lane_km, work = pricing.problem.lane_km, pricing.problem.committed.copy()
    for group in range(pricing.count):
        own, roads = relaxed.group == group, order[pricing.groups[order] == group]
        plans = np.array([pricing.plans[plan][0][:, roads] for plan in relaxed.plan[own]])
        size = lane_km[roads] * (plans != plans[0]).any(axis=(0, 1))
        chosen = np.searchsorted(np.cumsum(relaxed.share[own])[:-1] * size.sum(), np.cumsum(size) - size / 2)
        work[:, roads] = plans[chosen, :, np.arange(len(roads))].T
    return work


def _doubtful(pricing: Pricing, draft: _Draft, rates: Array, rng: np.random.Generator) -> Array:
    """A draw of roads that have another plan nearly as good, as many as HiGHS can replan quickly."""
    margin = np.full(draft.choices.roads, np.inf)
    for work, gain in pricing.plans:
        loss = draft.gain - gain - rates @ (draft.costs - draft.problem.costs(work))
        margin = np.where((work != draft.work).any(axis=0), np.minimum(margin, loss), margin)
    roads = np.argsort(margin, kind="stable")[:200]
    roads = roads[np.argsort((10 + np.arange(len(roads))) * rng.exponential(size=len(roads)))]
    arcs = np.bincount(usable_arcs(draft.choices, roads, draft.budgets)[0], minlength=len(roads))
    return roads[: max(np.searchsorted(np.cumsum(arcs), _CORE_ARCS), 1)]


def _fitted(draft: _Draft, relaxed: Relaxed, progress: Progress) -> _Draft:
    draft.cut(relaxed.rates)
    for index, discount in enumerate(_DISCOUNTS):
        progress(0.5 + 0.4 * index / len(_DISCOUNTS), _FITTING)
        for _ in range(3):
            if draft.gain.sum() >= (1 - 2 * _TOLERANCE) * relaxed.bound or not draft.fill(relaxed.rates, discount):
                break
    return draft


def best_whole(
    choices: Choices,
    groups: Array,
    order: Array,
    budgets: Array,
    rivals: list[Array],
    earlier: Array | None = None,
    progress: Progress = no_progress,
) -> Rounded:
    """Never worse than the `rivals`, which keep to the budgets. A tiny network is solved exactly.

    `groups` numbers each road with others like it, and `order` lists the roads along their streets. `earlier` work is
    changed only as far as it must be, unless starting afresh is clearly better.
    """
    pricing = Pricing(choices, groups)
    relaxed = pricing.solve(budgets, _TOLERANCE, stage(progress, 0, 2, "Optimising"))
    rates, bound, fresh = relaxed.rates, relaxed.bound, _shared_out(pricing, relaxed, order)
    draft = _fitted(_Draft(choices, budgets, fresh), relaxed, progress)
    if earlier is not None:
        mended = _Draft(choices, budgets, np.where(np.isfinite(choices.gain_of(earlier)), earlier, fresh))
        if (mended.work != earlier).any() or (mended.left < -1e-11 * budgets).any():
            _fitted(mended, relaxed, no_progress)
        draft = mended if mended.gain.sum() >= draft.gain.sum() - _STEADY * bound else draft
    draft = max([draft, *(_Draft(choices, budgets, work) for work in rivals)], key=lambda each: each.gain.sum())
    everyone = np.arange(choices.roads)
    progress(0.9, _FITTING)
    if choices.roads <= _EXACT_ARCS // 4 and usable_arcs(choices, everyone, budgets).shape[1] <= _EXACT_ARCS:
        bound = min(bound, draft.solve(everyone, mip_rel_gap=1e-9, node_limit=2000, time_limit=20))
    else:
        rng = np.random.default_rng(0)
        for index in range(_MOST_CORES):
            if bound - draft.gain.sum() <= _GOOD_ENOUGH * bound:
                break
            progress(0.9 + 0.1 * index / _MOST_CORES, _FITTING)
            draft.solve(_doubtful(pricing, draft, rates, rng), mip_rel_gap=0.001, node_limit=1)
            draft.fill(rates, 0.0)
    return Rounded(draft.work, max(bound, draft.gain.sum()))
