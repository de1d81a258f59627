"""Finds the best plan for divisible roads (the linear relaxation), with or without a steady treatment mix.

A steady plan keeps each treatment under one ceiling. If every year has the same budget, it also avoids a dip where it
can: the mean condition is never much worse than both today's and the final year's.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pavecore.planning.solver.choices import Choices
from pavecore.planning.solver.pricing import ColumnGeneration, Relaxed
from pavecore.planning.solver.problem import GroupConstraint
from pavecore.types import Array, Progress, no_progress

STEADY_COST = 0.02
"""Unless the user chooses, a plan is made steady if that loses less than this share of the gain."""
DIP = 0.005
"""The largest dip that a steady plan allows, as a share of the condition scale."""
SAMPLE = 1200
"""The number of roads in the sample that guides the solution of a large network."""
_STEADY_TOLERANCE = 0.002
"""The tolerance on a steady plan's gain in a large network, where each round is slow and many are needed."""


class Relaxation(NamedTuple):
    pricing: ColumnGeneration
    limits: Array
    found: Relaxed

    @property
    def for_whole_roads(self) -> Array:
        """The limits, with room for rounding in the rule against a dip, since the user did not set that rule."""
        problem, limits = self.pricing.problem, self.limits.copy()
        if len(self.pricing.rows.rules) > len(problem.rules):
            limits[-problem.years :] += DIP / 2 * problem.lane_km.sum()
        return limits


class Relaxations:
    """Solves relaxations. Each starts from the last one of its kind or, in a large network, from that of a `sample`."""

    def __init__(self, choices: Choices, groups: Array, work: Array) -> None:
        """`work` lists the types of work that a plan could use."""
        self.choices, self.groups, self.rules = choices, groups, choices.problem.rules
        self._work, self._free = work, ColumnGeneration(choices, groups, self.rules)
        self.sample: Relaxations | None = None
        if choices.roads >= 3 * SAMPLE:
            problem, own = choices.problem.sample(groups, SAMPLE)
            self.sample = Relaxations(Choices(problem), own, work)

    @cached_property
    def _capped(self) -> ColumnGeneration:
        pricing = ColumnGeneration(self.choices, self.groups, self.rules, self._work)
        if self._free.rates is not None and not self.sample:
            pricing.start_from(self._free)
        return pricing

    @cached_property
    def _level(self) -> ColumnGeneration:
        whole = GroupConstraint(np.ones(self.choices.roads, bool), 0.0, np.zeros(self.choices.problem.years))
        pricing = ColumnGeneration(self.choices, self.groups, (*self.rules, whole), self._work)
        pricing.start_from(self._capped)
        return pricing

    @staticmethod
    def _solved(
        pricing: ColumnGeneration,
        budgets: Array,
        margins: Array,
        tolerance: float,
        progress: Progress,
        least: float = 0.0,
    ) -> Relaxation:
        limits = pricing.limits(budgets, margins)
        return Relaxation(pricing, limits, pricing.solve(limits, tolerance, progress, least))

    def free(self, budgets: Array, margins: Array, tolerance: float, progress: Progress = no_progress) -> Relaxation:
        if self.sample:
            self._free.learn_from(self.sample.free(budgets, margins, tolerance).pricing, budgets)
        return self._solved(self._free, budgets, margins, tolerance, progress)

    def steady(
        self, budgets: Array, margins: Array, tolerance: float, least: float = 0.0, progress: Progress = no_progress
    ) -> Relaxation | None:
        """Solve for a steady plan, or return None as soon as its gain is known to be less than `least`."""
        guide = None
        if self.sample:
            tolerance = max(tolerance, _STEADY_TOLERANCE)
            guide = self.sample.steady(budgets, margins, tolerance)
            self._capped.learn_from(self.sample._capped, budgets)
        capped = self._solved(self._capped, budgets, margins, tolerance, progress, least)
        if capped.found.gain < least:
            return None
        scores = capped.pricing.mean_scores(capped.found)
        floor = min(scores[0], scores[-1]) - DIP
        if scores.min() >= floor or np.ptp(budgets):
            return capped
        if guide and len(guide.pricing.rows.rules) > len(self.rules):
            self._level.learn_from(guide.pricing, budgets)
        level = self._solved(
            self._level, budgets, np.vstack([margins, floor + 0 * budgets]), tolerance, progress, least
        )
        if level.found.shortfall > capped.found.shortfall + 1e-6:
            return capped
        return level if level.found.gain >= least else None

    def sampled_cost(self, budgets: Array, margins: Array) -> float:
        """Return the share of the gain that a steady plan loses in a large network's sample, or 0 if there is no
        sample.
        """
        if self.sample is None:
            return 0.0
        free = self.sample.free(budgets, margins, _STEADY_TOLERANCE).found
        steady = self.sample.steady(budgets, margins, _STEADY_TOLERANCE)
        return 1 - steady.found.gain / free.gain if steady and free.gain > 0 else 0.0

    def without_rules(self, budgets: Array, tolerance: float) -> Relaxation:
        return self._solved(
            ColumnGeneration(self.choices, self.groups, ()), budgets, np.zeros(0), tolerance, no_progress
        )
