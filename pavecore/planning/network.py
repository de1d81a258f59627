"""What a yearly budget buys for a network.

It is the work programme's problem, solved for kinds of road of which any share may be treated.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pavecore.planning.posing import posed, projected
from pavecore.planning.settings import Planning
from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.pricing import Pricing
from pavecore.planning.solver.problem import Pieces, Plan, Problem
from pavecore.planning.solver.ranking import ranked
from pavecore.planning.stock.curves import curves_of, left_alone
from pavecore.planning.stock.kinds import roads_of
from pavecore.projection.estimate import Z_90
from pavecore.projection.scale import ConditionScale
from pavecore.quantities import System
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.types import Array

WAIT = 5
"""The years without work that the cost of waiting is for."""
_TOLERANCE = 1e-6
"""Any looser, and a budget's plan would depend on which budgets were tried before it."""
_NUDGE = 0.1
"""Standard deviations by which the model's parameters are moved."""


class Budgeting:
    """A network's plans, each worked out when first asked for. Decisions on single sections play no part."""

    def __init__(self, models: ModelSet, chosen: Scenario, planning: Planning, system: System = "metric") -> None:
        self.models, self.chosen, self.planning = planning.applied_to(models), chosen, planning
        own, slot = (planning.network.values, planning.network.slot) if planning.network else ({}, "")
        self.condition = ConditionScale.of(self.models, chosen | own, slot, system)
        self.roads = roads_of(planning.network, self.condition)
        self._present = left_alone(self.condition, self.roads, planning.network_years + planning.years_after)
        (curves,) = curves_of(self._present, planning.network_years)
        self.problem = posed(self.condition, self.roads, curves, planning, divisible=True)
        self.choices = Choices(self.problem)
        self._pricing = Pricing(self.choices, np.arange(len(self.roads)))
        self.solved: dict[float, tuple[Pieces, Plan]] = {}

    def followed(self, pieces: Pieces) -> Plan:
        return self.problem.followed(pieces, projected(self._present, self.problem, pieces))

    def optimal(self, budget: float) -> Plan:
        if budget not in self.solved:
            pieces = self._pricing.split(self.planning.yearly(budget), _TOLERANCE)
            self.solved[budget] = pieces, self.followed(pieces)
        return self.solved[budget][1]

    def worst_first(self, budget: float) -> Plan:
        return self.followed(ranked(self.choices, self.planning.yearly(budget), "worst first"))

    @cached_property
    def cure(self) -> int | None:
        """The place in the table of the cheapest new surface that suits a poor road."""
        treatments = self.planning.treatments
        cures = [index for index, each in enumerate(treatments) if each.thickness and each.treats_poor]
        return min(cures, key=lambda index: treatments[index].cost, default=None)

    def backlog(self, poor: Array) -> Array:
        """What it would cost, at today's prices, to give this share of the network that surface."""
        price = np.nan if self.cure is None else self.planning.treatments[self.cure].cost
        return poor * price * self.roads.lane_km.sum()

    @cached_property
    def doubts(self) -> list[tuple[Problem, float]]:
        """The problem with one uncertain thing changed, and by how many standard deviations: each independent
        direction of the model's parameters, and what each seal gains."""
        problem, found = self.problem, []
        # No answer looks past the plan's end, or the wait, so the curves can stop there.
        years = problem.years + min(max(WAIT - problem.years, 0), self.planning.years_after)
        curves, *moves = curves_of(left_alone(self.condition, self.roads, years, bands=True), problem.years)
        for move in moves:
            nudged = replace(curves, values=curves.values + _NUDGE * move.values)
            found.append((replace(problem, curves=nudged, worth=problem.worth[:years]), _NUDGE))
        for index, treatment in enumerate(self.planning.treatments):
            less = np.ceil(2 * min(Z_90 * treatment.years_gained_sd, problem.gained[index])) / 2
            if less:
                gained = problem.gained - less * (np.arange(len(problem.gained)) == index)
                found.append((replace(problem, gained=gained.clip(0)), less / treatment.years_gained_sd))
        return found
