"""The usual rules of thumb, applied one year at a time with the optimizer's budgets, treatments and decisions."""

from typing import Literal

import numpy as np

from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.problem import Pieces
from pavecore.projection.scale import SCORE
from pavecore.types import Array

Rule = Literal["worst first", "benefit-cost"]


def _funded(costs: Array, money: float) -> Array:
    """Fund items in order, skipping any that no longer fits, and return which were funded."""
    funded, waiting = np.zeros(len(costs), bool), np.arange(len(costs))
    while len(waiting := waiting[costs[waiting] <= money]):
        taken = waiting[np.cumsum(costs[waiting]) <= money]
        funded[taken], money, waiting = True, money - costs[taken].sum(), waiting[len(taken) :]
    return funded


def ranked(choices: Choices, budgets: Array, rule: Rule) -> Pieces:
    """Plan by a rule of thumb.

    "worst first" gives the worst roads the cheapest new surface that suits them. "benefit-cost" finds each road's
    treatment with the most gain for its cost, and funds the roads with the highest ratios.
    """
    problem = choices.problem
    road, lane_km, node = np.arange(choices.roads), problem.lane_km.copy(), np.zeros(choices.roads, int)
    work = problem.committed.copy()
    renews = np.array([bool(problem.treatments[each - 1].thickness) for each in choices.work[1:]], dtype=bool)
    arc_of = np.searchsorted(choices.work, np.arange(len(problem.prices)))
    for index, year in enumerate(choices.years if len(renews) else []):
        free = np.flatnonzero((node < year.first + len(year.places)) & (work[index] == 0))
        here, rise = node[free] - year.first, problem.price_index[index]
        prices = problem.prices[choices.work[1:, None], road[free]] * rise
        gains = year.gains[:, here, road[free]]
        if rule == "worst first":
            merit = np.where(np.isfinite(gains) & (renews | ~renews.any())[:, None], -prices, -np.inf)
            urgency = -problem.curves.values[SCORE, year.places[here], road[free]]
        else:
            merit = gains / np.maximum(prices, 1e-9)
            urgency = merit.max(axis=0)
        order = np.argsort(-urgency, kind="stable")
        order = order[np.isfinite(merit.max(axis=0))[order]]
        listed, wanted = free[order], choices.work[1 + merit.argmax(axis=0)[order]]
        costs = problem.prices[wanted, road[listed]] * rise * lane_km[listed]
        money = max(budgets[index] * (1 - 1e-12) - (problem.prices[work[index], road] * rise) @ lane_km, 0)
        funded = np.cumsum(costs) <= money if problem.divisible else _funded(costs, money)
        if problem.divisible and not funded.all() and (left := money - costs[funded].sum()) > 0:
            last = int(funded.sum())
            cut, rest = listed[last], lane_km[listed[last]] * (1 - left / costs[last])
            road, node, lane_km = np.append(road, road[cut]), np.append(node, node[cut]), np.append(lane_km, rest)
            work, funded[last] = np.column_stack([work, work[:, cut]]), True
            lane_km[cut] -= rest
        work[index, listed[funded]] = wanted[funded]
        moving = np.flatnonzero(node < year.first + len(year.places))
        node[moving] = year.leads_to[arc_of[work[index, moving]], node[moving] - year.first]
    return Pieces(road, lane_km, work)
