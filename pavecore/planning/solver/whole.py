"""Solves some roads' choices as one integer program in HiGHS, with a unit of flow through each road's graph."""

from typing import NamedTuple

import numpy as np
import scipy

from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.constraints import Constraints
from pavecore.types import Array


class IntegerSolution(NamedTuple):
    work: Array
    """The work on the roads that were solved, shaped [year, road]."""
    gain: float
    bound: float


def usable_arcs(choices: Choices, roads: Array, budgets: Array) -> Array:
    """Return the arcs that each road can reach and afford, as columns of (index in `roads`, year, work, from, to)."""
    problem, found = choices.problem, []
    reached = np.zeros((choices.nodes + 1, len(roads)), bool)
    reached[0] = True
    for index, year in enumerate(choices.years):
        waits = np.broadcast_to(np.isfinite(year.waiting[roads]), (1, len(year.places), len(roads)))
        usable = np.vstack([waits, np.isfinite(year.gains[..., roads])])
        usable &= reached[year.first : year.first + len(year.places)]
        costs = problem.prices[choices.work[:, None], roads] * problem.price_index[index] * problem.lane_km[roads]
        usable &= costs[:, None] <= budgets[index]
        arc, node, road = np.nonzero(usable)
        reached[year.leads_to[arc, node], road] = True
        found.append([road, 0 * road + index, arc, year.first + node, year.leads_to[arc, node]])
    return np.hstack(found)


def _used(choices: Choices, rows: Constraints, roads: Array, arcs: Array) -> Array:
    """Return how much of each row each arc uses, shaped [row, arc]."""
    problem, (place, year, arc, source, _) = choices.problem, arcs
    road, work, years = roads[place], choices.work[arc], np.arange(problem.years)
    costs = problem.prices[work, road] * problem.price_index[year] * problem.lane_km[road] * (year == years[:, None])
    parts = [costs, *(costs * ((work == each) & (problem.fixed[year, road] <= 0)) for each in rows.capped)]
    parts += [-costs * rule.members[road] for rule in rows.sharing]
    if rows.floored:
        rises = np.zeros(costs.shape)
        for index, layer in enumerate(choices.years):
            own = (year == index) & (arc > 0)
            for end in years[index:]:
                found = choices.rises(index, roads, years == end)
                rises[end, own] = found[arc[own] - 1, source[own] - layer.first, place[own]]
        parts += [-rises * (problem.lane_km * rows.rules[index].members)[road] for index in rows.floored]
    return np.vstack(parts)


def solve_whole(
    choices: Choices, rows: Constraints, roads: Array, limits: Array, **options: float
) -> IntegerSolution | None:
    """Return the best plan with every row within its limit, or None if HiGHS finds none with these options."""
    problem = choices.problem
    road, year, arc, source, target = arcs = usable_arcs(choices, roads, limits[rows.money])
    gains, each = np.zeros(len(road)), np.arange(len(road))
    for index, layer in enumerate(choices.years):
        own = (year == index) & (arc > 0)
        gains[own] = layer.gains[arc[own] - 1, source[own] - layer.first, roads[road[own]]]
    gains *= problem.lane_km[roads[road]]
    onward = target < choices.nodes
    nodes, row = np.unique(np.append(source, target[onward]) * len(roads) + np.append(road, road[onward]), False, True)
    flow = scipy.sparse.csr_array(
        (np.append(1 + 0 * each, -1 + 0 * each[onward]), (row, np.append(each, each[onward])))
    )
    top, begins, scales = max(np.abs(gains).max(initial=0), 1e-12), nodes < len(roads), rows.scales(limits)
    used = scipy.sparse.csr_array(_used(choices, rows, roads, arcs) / scales[:, None])
    result = scipy.optimize.milp(
        -gains / top * 1000,
        integrality=1,
        bounds=(0, 1),
        constraints=[(flow, begins, begins), (used, -np.inf, limits / scales)],
        options=options,
    )
    if result.x is None:
        return None
    work, taken = np.zeros((problem.years, len(roads)), np.int8), result.x > 0.5
    work[year[taken], road[taken]] = choices.work[arc[taken]]
    return IntegerSolution(work, float(gains[taken].sum()), -result.mip_dual_bound * top / 1000)
