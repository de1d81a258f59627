"""Some roads' choices as one integer programme, for HiGHS: a unit of flow through each road's graph."""

from typing import NamedTuple

import numpy as np
import scipy

from pavecore.planning.solver.choices import Choices
from pavecore.types import Array


class Solved(NamedTuple):
    work: Array
    """[year, those roads]."""
    gain: float
    bound: float


def usable_arcs(choices: Choices, roads: Array, budgets: Array) -> Array:
    """Those that each road can reach and afford: [the road's place among these, year, work, from, to; arc]."""
    problem, found = choices.problem, []
    reached = np.zeros((choices.nodes + 1, len(roads)), bool)
    reached[0] = True
    for index, year in enumerate(choices.years):
        waits = np.broadcast_to(np.isfinite(year.waiting[roads]), (1, len(year.places), len(roads)))
        usable = np.vstack([waits, np.isfinite(year.gains[..., roads])])
        usable &= reached[year.first : year.first + len(year.places)]
        usable &= problem.prices[index, choices.work, None, None] * problem.lane_km[roads] <= budgets[index]
        arc, node, road = np.nonzero(usable)
        reached[year.leads_to[arc, node], road] = True
        found.append([road, 0 * road + index, arc, year.first + node, year.leads_to[arc, node]])
    return np.hstack(found)


def solve_whole(choices: Choices, roads: Array, budgets: Array, **options: float) -> Solved | None:
    """None if HiGHS, with these options, finds no plan."""
    problem = choices.problem
    road, year, arc, source, target = usable_arcs(choices, roads, budgets)
    gains, each = np.zeros(len(road)), np.arange(len(road))
    for index, layer in enumerate(choices.years):
        own = (year == index) & (arc > 0)
        gains[own] = layer.gains[arc[own] - 1, source[own] - layer.first, roads[road[own]]]
    gains *= problem.lane_km[roads[road]]
    costs, onward = problem.prices[year, choices.work[arc]] * problem.lane_km[roads[road]], target < choices.nodes
    nodes, row = np.unique(np.append(source, target[onward]) * len(roads) + np.append(road, road[onward]), False, True)
    flow = scipy.sparse.csr_array(
        (np.append(1 + 0 * each, -1 + 0 * each[onward]), (row, np.append(each, each[onward])))
    )
    money, top, begins = np.maximum(budgets, 1e-9), max(np.abs(gains).max(initial=0), 1e-12), nodes < len(roads)
    spending = scipy.sparse.csr_array((costs / money[year], (year, each)), (len(budgets), len(each)))
    result = scipy.optimize.milp(
        -gains / top * 1000,
        integrality=1,
        bounds=(0, 1),
        constraints=[(flow, begins, begins), (spending, 0, 1)],
        options=options,
    )
    if result.x is None:
        return None
    work, taken = np.zeros((problem.years, len(roads)), np.int8), result.x > 0.5
    work[year[taken], road[taken]] = choices.work[arc[taken]]
    return Solved(work, float(gains[taken].sum()), -result.mip_dual_bound * top / 1000)
