"""What an annual budget buys for a network.

This is the work program's problem, solved for cohorts of similar roads, of which any share may be treated.
"""

from dataclasses import replace
from functools import cached_property
from threading import RLock
from typing import NamedTuple

import numpy as np

from pavecore.planning.decisions import check_intervals, fixed_work
from pavecore.planning.problem_setup import build_problem, in_climate, in_scenario, projected, solve_to_minimums
from pavecore.planning.settings import Network, Planning
from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.problem import Pieces, Plan, Problem
from pavecore.planning.solver.ranking import ranked
from pavecore.planning.solver.relaxation import STEADY_COST, Relaxation, Relaxations
from pavecore.planning.stock.cohorts import roads_of
from pavecore.planning.stock.curves import curves_of, forecast_untreated
from pavecore.projection.estimate import Z_90
from pavecore.quantities import System
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.types import Array

WAIT = 5
"""The number of years without work for which the commands report the cost of waiting."""
_TOLERANCE = 1e-6
"""The solver's tolerance. If it were looser, a budget's plan would depend on which budgets were tried before it."""
_NUDGE = 0.1
"""The step, in standard deviations, by which the delta method moves the model's parameters."""


class Solution(NamedTuple):
    pieces: Pieces
    readings: Array
    plan: Plan
    steady: bool


class Budgeting:
    """A network's plans under one scenario. Each budget's plan is calculated when it is first asked for."""

    def __init__(self, models: ModelSet, chosen: Scenario, planning: Planning, system: System = "metric") -> None:
        self.models, self.chosen, self.planning = planning.applied_to(models), chosen, planning
        self.condition = in_scenario(
            models, chosen, planning, planning.network or Network(shares=(1,), lane_km=1), system
        )
        self.roads = in_climate(roads_of(planning.network, self.condition), planning)
        self._present = forecast_untreated(self.condition, self.roads, planning.network_years + planning.years_after)
        (curves,) = curves_of(self._present, planning.network_years)
        decided = [kind.decided_like for kind in planning.network.kinds] if planning.network else []
        self.problem = build_problem(self.condition, self.roads, curves, planning, divisible=True)
        if any(decided):
            self.problem = replace(self.problem, fixed=fixed_work(decided, planning))
        self.choices = Choices(self.problem)
        check_intervals(self.choices, decided)
        self.committed_costs = self.problem.costs(self.problem.committed).sum(axis=1)
        self._relaxations = Relaxations(self.choices, np.arange(len(self.roads)), self.choices.open_work)
        self._no_margins = np.zeros((len(self.problem.rules), self.problem.years))
        self._solved: dict[float, Solution] = {}
        self._worst: dict[float, Solution] = {}
        self._estimates: dict[float, Plan] = {}
        self._forced: dict[tuple[float, bool], Plan] = {}
        self._steady_costs: dict[float, float] = {}
        self._turn = RLock()  # a page's run that has been told to stop may still be solving when the next begins

    def yearly(self, budget: float) -> Array:
        """Return each year's money. Committed work is paid for even in a year whose budget is too small for it."""
        return np.maximum(self.planning.yearly(budget), self.committed_costs * (1 + 1e-9))

    def estimate(self, budget: float) -> Plan:
        """Return the plan of a benefit-cost ranking. It is close to the best plan, and far quicker to find."""
        if budget not in self._estimates:
            self._estimates[budget] = self.problem.followed(ranked(self.choices, self.yearly(budget), "benefit-cost"))
        return self._estimates[budget]

    def _relaxed(self, budgets: Array, steady: bool, margins: Array) -> Relaxation:
        found = (self._relaxations.steady if steady else self._relaxations.free)(budgets, margins, _TOLERANCE)
        assert found
        return found

    def optimal_with(self, budget: float, steady: bool) -> Plan:
        """Return the best plan with a level treatment mix or without one, whatever the settings say."""
        with self._turn:
            if (budget, steady) not in self._forced:
                self._forced[budget, steady] = self._solution(self.yearly(budget), steady).plan
        return self._forced[budget, steady]

    def steady_cost(self, budget: float) -> float:
        """Return the share of the benefit that is lost by keeping the treatment mix level."""
        if budget not in self._steady_costs:
            budgets = self.yearly(budget)
            with self._turn:
                free, steady = (self._relaxed(budgets, each, self._no_margins).found.gain for each in (False, True))
            self._steady_costs[budget] = max(1 - steady / free, 0.0) if free > 0 else 0.0
        return self._steady_costs[budget]

    def _if_it_costs_little(self, budgets: Array) -> Relaxation | None:
        """Return the plan with a level mix if that costs little. The free plan is solved only as closely as needed."""
        steady = None
        for tolerance in (STEADY_COST / 4, _TOLERANCE):
            free = self._relaxations.free(budgets, self._no_margins, tolerance).found
            least = (1 - STEADY_COST) * free.gain
            steady = steady or self._relaxations.steady(budgets, self._no_margins, _TOLERANCE, least)
            if not steady or steady.found.gain < least or steady.found.shortfall > free.shortfall + 1e-6:
                return None
            if steady.found.gain >= least * (1 + tolerance):
                break
        return steady

    def solution(self, budget: float) -> Solution:
        with self._turn:
            if budget not in self._solved:
                self._solved[budget] = self._solution(self.yearly(budget), self.planning.steady)
        return self._solved[budget]

    def _solution(self, budgets: Array, wanted: bool | None) -> Solution:
        first = self._if_it_costs_little(budgets) if wanted is None else None
        steady = bool(first or wanted)

        def solve(margins: Array) -> tuple[Pieces, None]:
            pricing, _, found = first if first and not margins.any() else self._relaxed(budgets, steady, margins)
            return pricing.split(found, budgets), None

        pieces, readings, _ = solve_to_minimums(self._present, self.problem, solve)
        return Solution(pieces, readings, self.problem.followed(pieces, readings), steady)

    def optimal(self, budget: float) -> Plan:
        return self.solution(budget).plan

    def followed(self, pieces: Pieces) -> Solution:
        readings = projected(self._present, self.problem, pieces)
        return Solution(pieces, readings, self.problem.followed(pieces, readings), False)

    def by_worst_first(self, budget: float) -> Solution:
        if budget not in self._worst:
            self._worst[budget] = self.followed(ranked(self.choices, self.yearly(budget), "worst first"))
        return self._worst[budget]

    def worst_first(self, budget: float) -> Plan:
        return self.by_worst_first(budget).plan

    @cached_property
    def with_no_work(self) -> Solution:
        return self.followed(self.problem.whole(np.zeros_like(self.problem.committed)))

    @property
    def has_backlog(self) -> bool:
        """Whether some treatment lays a new surface on poor roads, so that they have a price."""
        return bool(self.problem.cures.any())

    @cached_property
    def perturbations(self) -> list[tuple[Problem, float]]:
        """The problems that the delta method compares, each with the size of its step in standard deviations.

        There is one for each independent direction of the model's parameters, and one for each seal's effect.
        """
        problem, found = self.problem, []
        # No answer looks past the plan's end, or the wait, so the curves can stop there.
        years = problem.years + min(max(WAIT - problem.years, 0), self.planning.years_after)
        curves, *moves = curves_of(forecast_untreated(self.condition, self.roads, years, bands=True), problem.years)
        for move in moves:
            nudged = replace(curves, values=curves.values + _NUDGE * move.values)
            found.append((replace(problem, curves=nudged, discount_factors=problem.discount_factors[:years]), _NUDGE))
        for index, treatment in enumerate(self.planning.treatments):
            less = np.ceil(2 * min(Z_90 * treatment.years_gained_sd, problem.gained[index])) / 2
            if less:
                gained = problem.gained - less * (np.arange(len(problem.gained)) == index)
                found.append((replace(problem, gained=gained.clip(0)), less / treatment.years_gained_sd))
        return found
