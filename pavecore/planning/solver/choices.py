"""The graph of every allowed sequence of work, which all roads share, and each road's best path through it.

A node is a year in which a road is free for work, together with its place on its curves and its count of repeated
treatments. An arc is a year's wait, or a treatment and the interval after it. An arc's gain is what its work adds if no
more work follows, so the gains along a path add up to its gain over doing nothing.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.planning.solver.constraints import Charges
from pavecore.planning.solver.problem import FREE, Problem
from pavecore.planning.stock.curves import A_YEAR, TODAY
from pavecore.projection.scale import SCORE
from pavecore.types import Array, Progress, no_progress

MOST_GAINS = 350_000_000
"""The limit on the number of arcs times roads. Each gain takes four bytes."""
_CELLS_AT_ONCE = 200_000
_NO_GAIN = 1e-4


class Year(NamedTuple):
    """One year of the graph. Nodes are numbered through all the years, and one last node marks the end."""

    first: int
    places: Array
    leads_to: Array
    """The node that each arc leads to, shaped [arc, node]. Arc 0 is waiting. A forbidden arc has -1, which also indexes
    the end.
    """
    gains: Array
    """The gain per lane-km, shaped [arc - 1, node, road]. It is minus infinity where a rule forbids the work."""
    waiting: Array
    """Each road's gain from waiting, which is minus infinity if its work is committed and 0 otherwise."""
    open_arcs: list[tuple[int, bool]]
    """The work arcs that some road may take, each with whether it leads to a node before the end."""


class Affordable(NamedTuple):
    """The most that a road's work may cost."""

    in_year: Array
    """The limit on any work, shaped [year, road or 1]."""
    by_work: Array | None = None
    """The limit on each type of work, shaped [year, work]."""
    kept: Array | None = None
    """The work [year, road] that is exempt from `by_work`."""


class Choices:
    def __init__(self, problem: Problem, progress: Progress = no_progress) -> None:
        self.problem, self.roads = problem, len(problem.lane_km)
        idle = (problem.after == problem.after[0]).all(axis=1) | ~np.append(False, problem.applies.any(axis=1))
        self.work = np.array([0, *(w for w in range(1, len(idle)) if not idle[w] or (problem.fixed == w).any())])
        """The work on each arc. A seal that gains nothing has no arc, and neither does work that suits no road, unless
        it is committed somewhere.
        """
        nodes, arcs = self._graph()
        if sum(map(len, nodes)) * len(self.work) * self.roads > MOST_GAINS:
            raise InputError(
                f"{self.roads:,} sections over {problem.years} years have too many sequences of work to compare. Plan "
                "fewer years, set a Shortest project, or give the treatments longer intervals."
            )
        firsts = np.cumsum([0, *map(len, nodes)])
        self.nodes, self.years = int(firsts[-1]), list[Year]()
        for year, (here, leaving) in enumerate(zip(nodes, arcs, strict=True)):
            progress(year / problem.years, "Listing each section's choices")
            then, index = np.array(leaving, dtype=int).reshape(-1, len(self.work), 2).T
            leads_to = np.where(index < 0, -1, np.where(then < problem.years, firsts[then] + index, self.nodes))
            places = np.array([place for place, _, _ in here])
            waiting = np.where(problem.fixed[year] > 0, -np.inf, 0).astype(np.float32)
            gains, later = self._gains(year, places, leads_to), (leads_to >= 0) & (leads_to < self.nodes)
            open_arcs = [(arc, later[arc].any()) for arc in range(1, len(self.work)) if gains[arc - 1].max() > -np.inf]
            self.years.append(Year(firsts[year], places, leads_to, gains, waiting, open_arcs))

    @cached_property
    def open_work(self) -> Array:
        """The types of work that at least one road may be given."""
        return self.work[sorted({arc for year in self.years for arc, _ in year.open_arcs})]

    def within(self, budgets: Array) -> Array:
        """Return the open types of work that some year's budget could pay for on at least one whole road."""
        problem = self.problem
        cheapest = (problem.prices[self.open_work] * problem.lane_km).min(axis=1)
        return self.open_work[cheapest <= (budgets / problem.price_index).max()]

    @cached_property
    def least_prices(self) -> Array:
        """Each year's lowest price of open work. Searches are scaled by it, so work that is never allowed has no
        effect.
        """
        prices = self.problem.prices[self.open_work]
        return self.problem.price_index * (prices[prices > 0].min() if prices.any() else 1.0)

    def _graph(self) -> tuple[list[dict[tuple[int, int, int], int]], list[list[tuple[int, int]]]]:
        """Return each year's nodes, and the year and node that each of their arcs leads to.

        A node is (place, seals on this surface, run of overlays of one type).
        """
        problem = self.problem
        counted = max((each.repeats or 0 for each in problem.treatments if not each.thickness), default=0)
        nodes: list[dict[tuple[int, int, int], int]] = [{} for _ in range(problem.years)]
        arcs: list[list[tuple[int, int]]] = [[] for _ in nodes]
        nodes[0][TODAY, 0, 0] = 0
        after = problem.after.tolist()
        # A new surface can be followed only by work that suits at least one of the same roads.
        given = np.array([problem.applies[w - 1] | (problem.fixed == w).any(axis=0) for w in range(1, len(after))])
        together = (given.astype(np.float32) @ given.T.astype(np.float32)) > 0
        laid = np.flatnonzero(problem.curves.starts)
        surface = np.searchsorted(problem.curves.starts[laid], np.arange(len(after[0])), "right").tolist()
        follows = [[True] * len(given), *together[laid].tolist()]
        for year, here in enumerate(nodes):
            for place, seals, run in here:
                for work in self.work:
                    wait, now, allowed = 1, (seals, run), True
                    if work:
                        treatment = problem.treatments[work - 1]
                        wait, done = treatment.interval, seals
                        if treatment.thickness:
                            # A run is encoded as 100 times its length, plus its type of work.
                            done = run // 100 * (run % 100 == work)
                            now = (0, 100 * (done + 1) + work if treatment.repeats else 0)
                        else:
                            now = (min(seals + 1, counted), run)
                        allowed = treatment.repeats is None or done < treatment.repeats
                        allowed = allowed and follows[surface[place]][work - 1]
                    then, index = min(year + wait, problem.years), 0 if allowed else -1
                    if allowed and then < problem.years:
                        index = nodes[then].setdefault((after[work][place] + A_YEAR * wait, *now), len(nodes[then]))
                    arcs[year].append((then, index))
        return nodes, arcs

    def _gains(self, year: int, places: Array, leads_to: Array) -> Array:
        problem, fixed = self.problem, self.problem.fixed[year]
        needed, position = np.unique(problem.after[self.work][:, places], return_inverse=True)
        prospects, position = problem.prospects(year, needed), position.reshape(len(self.work), -1)
        gains, without = np.empty((len(self.work) - 1, len(places), self.roads), np.float32), prospects[position[0]]
        for arc, work in enumerate(self.work[1:], start=1):
            gain = prospects[position[arc]] - without
            chosen = problem.suits(work - 1, year, places) & (gain > _NO_GAIN * problem.weight) & (fixed == FREE)
            gains[arc - 1] = np.where((chosen | (fixed == work)) & (leads_to[arc, :, None] >= 0), gain, -np.inf)
        return gains

    def best(self, charges: Charges, most: Affordable) -> tuple[Array, Array]:
        """Return each road's work with the greatest gain net of charges and rewards, and that work's gain alone."""
        problem, work, gain = self.problem, np.zeros((len(self.years), self.roads), np.int8), np.zeros(self.roads)
        at_once = max(_CELLS_AT_ONCE // (2 * max(len(year.places) for year in self.years)), 256)
        index = problem.price_index[:, None, None]
        for start in range(0, self.roads, at_once):
            some = slice(start, start + at_once)
            prices, rates = problem.prices[self.work, some], charges.money[:, self.work, None]
            for members, rebate in charges.rebates:
                rates = rates - rebate[:, None, None] * members[some]
            charged = (rates * index).astype(np.float32) * prices.astype(np.float32)
            costs = prices * problem.lane_km[some]
            in_year = most.in_year[:, some] if most.in_year.shape[1] > 1 else most.in_year
            if in_year.min() < costs.max() * index.max():
                charged[index * costs > in_year[:, None]] = np.inf
            if most.by_work is not None and most.kept is not None:
                over = index * costs > most.by_work[:, self.work, None]
                charged[over & (most.kept[:, None, some] != self.work[:, None])] = np.inf
            charged[:, 0] = [-year.waiting[some] for year in self.years]
            work[:, some], gain[some] = self._paths(some, charged, self._rewarded(some, charges))
        return work, gain * problem.lane_km

    @cached_property
    def _reached(self) -> list[tuple[Array, Array]]:
        """Return, for each year, the places that its arcs lead to, and the index among them of each [arc, node]."""
        places = (self.problem.after[self.work][:, year.places] for year in self.years)
        return [(needed := np.unique(each), np.searchsorted(needed, each)) for each in places]

    def rises(self, year: int, roads: Array | slice, rewards: Array) -> Array:
        """Return the reward [arc - 1, node, road] for what each arc adds to a lane-km's score in this and
        later years.
        """
        (needed, position), score = self._reached[year], self.problem.curves.values[SCORE][:, roads]
        earned = np.zeros((len(needed), score.shape[1]), np.float32)
        for later in np.flatnonzero(rewards[year:]):
            earned += np.float32(rewards[year + later]) * score[needed + A_YEAR * (later + 1)]
        return earned[position[1:]] - earned[position[0]]

    def _rewarded(self, some: slice, charges: Charges) -> list[Array]:
        """Return each year's gains for some roads, with their rewards added."""
        gains = [year.gains[..., some] for year in self.years]
        for members, rewards in charges.rewards:
            for year in range(np.flatnonzero(rewards)[-1] + 1):
                rises = self.rises(year, some, rewards)
                gains[year] = np.add(rises if members.all() else rises * members[some], gains[year], out=rises)
        return gains

    def _paths(self, some: slice, charges: Array, rewarded: list[Array]) -> tuple[Array, Array]:
        """Find the best paths by dynamic programming: backward for each node's value, then forward along
        the best arcs.
        """
        count = charges.shape[2]
        value = np.zeros((self.nodes + 1, count), np.float32)
        for year, charge, gains in zip(reversed(self.years), charges[::-1], reversed(rewarded), strict=True):
            best = np.subtract(
                value[year.leads_to[0]], charge[0], out=value[year.first : year.first + len(year.places)]
            )
            for arc, goes_on in year.open_arcs:
                option = gains[arc - 1] - charge[arc]
                if goes_on:
                    option += value[year.leads_to[arc]]
                np.maximum(best, option, out=best)
        node, work, gain = np.zeros(count, int), np.zeros((len(self.years), count), np.int8), np.zeros(count)
        for index, year in enumerate(self.years):
            free = np.flatnonzero(node < year.first + len(year.places))
            here = node[free] - year.first
            onward = year.leads_to[0, here]
            # Most roads wait, so compare treatments only for those where some work is better.
            acts = value[node[free], free] > value[onward, free] - charges[index][0, free]
            node[free], free, here = onward, free[acts], here[acts]
            leads_to = year.leads_to[1:, here]
            if len(free) and len(leads_to):
                options = rewarded[index][:, here, free] - charges[index][1:, free] + value[leads_to, free]
                arc = options.argmax(axis=0)
                work[index, free], node[free] = self.work[arc + 1], leads_to[arc, np.arange(len(free))]
                gain[free] += year.gains[arc, here, free + some.start]
        return work, gain

    def gain_of(self, work: Array) -> Array:
        """Return each road's gain from this work, or minus infinity where the work breaks a rule."""
        arc_of = np.zeros(len(self.problem.prices), int)
        arc_of[self.work] = np.arange(len(self.work))
        node, gain = np.zeros(self.roads, int), np.zeros(self.roads)
        for year, chosen in zip(self.years, work, strict=True):
            free = (node >= 0) & (node < year.first + len(year.places))
            gain[(chosen > 0) & ~(free & (arc_of[chosen] > 0))] = -np.inf
            roads = np.flatnonzero(free)
            arc, here = arc_of[chosen[roads]], node[roads] - year.first
            gain[roads[arc > 0]] += year.gains[arc[arc > 0] - 1, here[arc > 0], roads[arc > 0]]
            gain[roads[arc == 0]] += year.waiting[roads[arc == 0]]
            node[roads] = year.leads_to[arc, here]
        return gain * self.problem.lane_km
