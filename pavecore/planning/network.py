"""What a yearly budget buys for a network.

It is the work programme's problem, solved for kinds of road of which any share may be treated.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pavecore.planning.posing import posed
from pavecore.planning.settings import Planning
from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.pricing import Pricing
from pavecore.planning.solver.problem import Pieces, Plan, Problem
from pavecore.planning.solver.ranking import ranked
from pavecore.planning.stock.condition import Condition
from pavecore.planning.stock.curves import curves_of
from pavecore.planning.stock.kinds import roads_of
from pavecore.projection.estimate import Z_90
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.types import Array

WAIT = 5
"""The years without work that the cost of waiting is for."""
_TOLERANCE = 1e-3
_NUDGE = 0.1
"""Standard deviations by which the model's parameters are moved."""


class Budgeting:
    """A network's plans, each worked out when first asked for. Decisions on single sections play no part."""

    def __init__(self, models: ModelSet, chosen: Scenario, planning: Planning) -> None:
        self.models, self.chosen, self.planning = models, chosen, planning
        own = planning.network.values if planning.network else {}
        self.condition = Condition.of(models, chosen | own)
        self.roads = roads_of(planning.network, self.condition)
        curves = curves_of(models, self.condition, self.roads, planning)
        self.problem = posed(self.condition, self.roads, curves, planning, divisible=True)
        self.choices = Choices(self.problem)
        self._pricing = Pricing(self.choices, np.arange(len(self.roads)))
        self.solved: dict[float, tuple[Pieces, Plan]] = {}

    def optimal(self, budget: float) -> Plan:
        if budget not in self.solved:
            pieces = self._pricing.split(self.planning.yearly(budget), _TOLERANCE)
            self.solved[budget] = pieces, self.problem.followed(pieces)
        return self.solved[budget][1]

    def worst_first(self, budget: float) -> Plan:
        return self.problem.followed(ranked(self.choices, self.planning.yearly(budget), "worst first"))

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
        chain, problem, found = self.condition.chain, self.problem, []
        # No answer looks past the plan's end, or the wait, so the curves can stop there.
        after = min(max(WAIT - problem.years, 0), self.planning.years_after)
        shorter, worth = self.planning.changed({"years_after": after}), problem.worth[: problem.years + after]
        for direction in () if chain.directions is None else chain.directions:
            curves = curves_of(self.models, self.condition, self.roads, shorter, chain.params + _NUDGE * direction)
            found.append((replace(problem, curves=curves, worth=worth), _NUDGE))
        for index, treatment in enumerate(self.planning.treatments):
            less = np.ceil(2 * min(Z_90 * treatment.years_gained_sd, problem.gained[index])) / 2
            if less:
                gained = problem.gained - less * (np.arange(len(problem.gained)) == index)
                found.append((replace(problem, gained=gained.clip(0)), less / treatment.years_gained_sd))
        return found
