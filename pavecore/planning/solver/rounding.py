"""Rounds the best plan for divisible roads to a plan for whole roads that is within every year's budget."""

from typing import NamedTuple

import numpy as np

from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.constraints import STEADY_SWING
from pavecore.planning.solver.draft import Draft
from pavecore.planning.solver.pricing import ColumnGeneration, Relaxed
from pavecore.planning.solver.relaxation import Relaxation
from pavecore.planning.solver.whole import usable_arcs
from pavecore.types import Array, Progress, no_progress

TOLERANCE = 5e-4
_DISCOUNTS = (1.0, 0.95, 0.85, 0.6, 0.0)
"""The successive multipliers of the rates, as the money left by rounding is assigned greedily."""
_FITTING = "Fitting whole sections into each year"
_GOOD_ENOUGH, _WORTH_RESHUFFLING = 0.008, 0.002
_EXACT_ARCS, _CORE_ARCS, _MOST_CORES, _PATIENCE = 700, 600, 10, 3
_MOST_MARGINS = 3


class Rounded(NamedTuple):
    work: Array
    gain: float
    bound: float
    """An upper bound on the total gain of any plan that meets the rules at least as well."""
    shortfall: float
    ceilings: Array


def is_tiny(choices: Choices, budgets: Array) -> bool:
    """Return whether the problem is small enough for HiGHS to solve exactly."""
    few = choices.roads <= _EXACT_ARCS // 4
    return few and usable_arcs(choices, np.arange(choices.roads), budgets).shape[1] <= _EXACT_ARCS


def _rounded(pricing: ColumnGeneration, relaxed: Relaxed, order: Array) -> Array:
    """Assign each group's roads to its plans in the shares of the mix, in `order`, to keep neighbors together."""
    lane_km, work = pricing.problem.lane_km, pricing.problem.committed.copy()
    for group in range(pricing.count):
        own, roads = relaxed.group == group, order[pricing.groups[order] == group]
        plans = np.array([pricing.plans[plan][0][:, roads] for plan in relaxed.plan[own]])
        size = lane_km[roads] * (plans != plans[0]).any(axis=(0, 1))
        chosen = np.searchsorted(np.cumsum(relaxed.share[own])[:-1] * size.sum(), np.cumsum(size) - size / 2)
        work[:, roads] = plans[chosen, :, np.arange(len(roads))].T
    return work


def _marginal(pricing: ColumnGeneration, draft: Draft, rates: Array, rng: np.random.Generator) -> Array:
    """Draw roads that have another plan nearly as good, up to as many as HiGHS can replan quickly."""
    margin, rows = np.full(draft.choices.roads, np.inf), draft.rows
    for work, gain in pricing.plans:
        roads = np.flatnonzero((work != draft.work).any(axis=0))
        loss = (draft.gain - gain)[roads] - rates @ (rows.each(draft.work, roads) - rows.each(work, roads))
        margin[roads] = np.minimum(margin[roads], loss)
    roads = np.argsort(margin, kind="stable")[:200]
    roads = roads[np.argsort((10 + np.arange(len(roads))) * rng.exponential(size=len(roads)))]
    arcs = np.bincount(usable_arcs(draft.choices, roads, draft.limits[rows.money])[0], minlength=len(roads))
    return roads[: max(np.searchsorted(np.cumsum(arcs), _CORE_ARCS), 1)]


def _within_budget(draft: Draft, relaxed: Relaxed, progress: Progress) -> Draft:
    draft.cut(relaxed.rates)
    for index, discount in enumerate(_DISCOUNTS):
        progress(0.8 * index / len(_DISCOUNTS), _FITTING)
        for _ in range(3):
            if draft.gain.sum() >= (1 - 2 * TOLERANCE) * relaxed.gain or not draft.fill(relaxed.rates, discount):
                break
    return draft


def _fitted(draft: Draft, relaxed: Relaxed, progress: Progress) -> Draft:
    """Bring a draft within its hard rows, and then closer to its soft rows for as long as that succeeds."""
    _within_budget(draft, relaxed, progress)
    for _ in range(3):
        if not draft.shortfall:
            break
        mended = Draft(draft.choices, draft.rows, draft.given, draft.work)
        mended.mend(relaxed.rates)
        if _within_budget(mended, relaxed, no_progress).merit <= draft.merit:
            break
        draft = mended
    return draft


def _afresh(relaxation: Relaxation, order: Array, progress: Progress) -> tuple[Draft, Array]:
    """Round a relaxation, and return the draft with its ceilings.

    If rounding misses a rule that divisible roads can meet, the relaxation is solved again with a stricter rule.
    """
    pricing, limits, relaxed = relaxation
    rows, stricter, found = pricing.rows, limits.copy(), list[tuple[Draft, Array]]()
    while len(found) < _MOST_MARGINS:
        # Share out the unused part of the ceilings, so that cheap work can absorb the money that rounding leaves.
        ceilings = relaxed.ceilings + (1 + STEADY_SWING - relaxed.ceilings.sum()) / max(len(rows.capped), 1)
        allowed = rows.with_ceilings(relaxation.for_whole_roads, ceilings)
        draft = Draft(pricing.choices, rows, allowed, _rounded(pricing, relaxed, order))
        found.append((draft := _fitted(draft, relaxed, no_progress if found else progress), ceilings))
        if not draft.shortfall or relaxed.shortfall > 1e-6 or len(found) == _MOST_MARGINS:
            break
        missed = np.maximum(-draft.left[rows.soft], 0).reshape(-1, pricing.problem.years)
        stricter[rows.soft] -= (missed + missed.max(axis=1, keepdims=True)).ravel()
        relaxed = pricing.solve(stricter, 4 * TOLERANCE)
    return max(found, key=lambda each: each[0].merit)


def best_whole(
    relaxation: Relaxation,
    order: Array,
    rivals: list[Array],
    earlier: Rounded | None = None,
    progress: Progress = no_progress,
) -> Rounded:
    """Return the best plan found for whole roads. A tiny network is solved exactly.

    The result is never worse than any of the `rivals` that meets the same rules. `order` lists the roads along their
    streets. `earlier` work is changed only as far as necessary, unless starting over is clearly better.
    """
    pricing, limits, relaxed = relaxation
    choices, rows, rates, bound = pricing.choices, pricing.rows, relaxed.rates, relaxed.bound(limits)
    (draft, ceilings), untouched = _afresh(relaxation, order, progress), None
    if earlier is not None:
        work = np.where(np.isfinite(choices.gain_of(earlier.work)), earlier.work, draft.work)
        amended = Draft(choices, rows, rows.with_ceilings(relaxation.for_whole_roads, earlier.ceilings), work)
        if (work != earlier.work).any() or not amended.fits or amended.shortfall > earlier.shortfall:
            amended = _fitted(amended, relaxed, no_progress)
        else:
            untouched = amended
        if (-amended.shortfall, amended.gain.sum() + _WORTH_RESHUFFLING * abs(bound)) >= draft.merit[1:]:
            draft, ceilings = amended, earlier.ceilings
    draft = max([draft, *(Draft(choices, rows, draft.given, work) for work in rivals)], key=lambda each: each.merit)
    progress(0.8, _FITTING)
    exact = np.inf
    if is_tiny(choices, limits[rows.money]):
        exact = draft.solve(np.arange(choices.roads), mip_rel_gap=1e-9, node_limit=2000, time_limit=20)
    elif draft is not untouched:
        rng, merits = np.random.default_rng(0), [draft.merit]
        for index in range(_MOST_CORES):
            near = relaxed.gain - draft.gain.sum() <= _GOOD_ENOUGH * relaxed.gain
            if near and (not draft.shortfall or relaxed.shortfall > 1e-6):
                break
            progress(0.8 + 0.2 * index / _MOST_CORES, _FITTING)
            draft.solve(_marginal(pricing, draft, rates, rng), mip_rel_gap=0.001, node_limit=1)
            draft.fill(rates, 0.0)
            merits.append(draft.merit)
            if merits[-1 - _PATIENCE :] == [draft.merit] * (1 + _PATIENCE):
                break
    met = limits.copy()
    met[rows.soft] = np.maximum(limits, draft.used)[rows.soft]
    bound = min(relaxed.bound(met), np.inf if rows.steady else exact)  # HiGHS's bound holds only for these ceilings.
    gain = float(draft.gain.sum())
    return Rounded(draft.work, gain, max(bound, gain), draft.shortfall, ceilings)
