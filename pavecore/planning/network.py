"""A network's condition under a yearly budget: doing nothing, worst first, and the optimum of a linear programme.

Each year, treatments are applied and the network then deteriorates for a year by the Markov model. The programme's
unknowns are the share of the network in each class (cohort and state) that gets each treatment in each year.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.planning.settings import Planning, Treatment
from pavecore.scenario.grades import GRADES, grades
from pavecore.scenario.matrix import transition_matrix
from pavecore.scenario.model_set import ModelSet
from pavecore.scenario.values import Scenario, complete
from pavecore.types import Array

Sparse: TypeAlias = "scipy.sparse.csr_array"

_AGELESS = 0.05
"""If no yearly chance changes by more than this with age, one matrix a year serves old and resurfaced roads alike."""
_COHORT_YEARS = 4
_INFEASIBLE = "The problem is infeasible"
"""How `linprog` says that there is no solution. Its status for that also stands for a model that HiGHS rejects."""
_UNSOLVED = "The solver stopped without an answer. Check the treatments for extreme costs, or plan fewer years."


class Plan(NamedTuple):
    """By year from 0. `spent` [year, treatment] is for the year that ends then, so its first row is 0."""

    shares: dict[str, Array]
    spent: Array
    backlog: Array
    """What it would cost to treat every poor road at once."""


@dataclass(frozen=True)
class Problem:
    start: Array
    matrices: Array
    """[year, cohort, from, to]. Cohort 0 is today's surfaces; the others were laid in successive spans of years."""
    graded: Array
    treatments: tuple[Treatment, ...]
    lane_km: float

    @property
    def years(self) -> int:
        return len(self.matrices)

    @cached_property
    def poor(self) -> Array:
        """For each class."""
        return np.tile(self.graded == "poor", self.matrices.shape[1]).astype(float)

    @cached_property
    def prices(self) -> Array:
        """Of treating the whole network; action 0 is nothing."""
        return self.lane_km * np.array([0, *(treatment.cost for treatment in self.treatments)])

    @cached_property
    def allowed(self) -> Array:
        """[class, action]."""
        return np.array([True, *(t.treats_poor for t in self.treatments)]) | (self.poor == 0)[:, None]

    @cached_property
    def steps(self) -> list[Sparse]:
        """For each year, from the shares [class x action] at its start to those [class] at its end."""
        cohorts, states = self.matrices.shape[1:3]
        found = []
        for year, matrices in enumerate(self.matrices):
            fresh = (1 + year // _COHORT_YEARS) * (cohorts > 1) * states
            treated = [
                [c * states + s, *(fresh if t.thickness else c * states + t.state_after(s) for t in self.treatments)]
                for c in range(cohorts)
                for s in range(states)
            ]
            found.append(
                scipy.sparse.csr_array(
                    scipy.sparse.block_diag(np.where(matrices > 1e-9, matrices, 0), "csr")[np.ravel(treated)].T
                )
            )
        return found

    @cached_property
    def first(self) -> Array:
        return np.append(self.start, np.zeros(len(self.poor) - len(self.start)))

    def _cheapest_cure(self, state: int) -> int | None:
        """The cheapest action that lifts a state out of its grade."""
        cures = [
            action
            for action, treatment in enumerate(self.treatments, start=1)
            if self.allowed[state, action] and self.graded[treatment.state_after(state)] != self.graded[state]
        ]
        return min(cures, key=self.prices.__getitem__, default=None)

    def _followed(self, actions: list[Array]) -> Plan:
        shares = np.array([self.first, *(step @ each.ravel() for step, each in zip(self.steps, actions, strict=True))])
        by_state = shares.reshape(len(shares), -1, len(self.graded)).sum(axis=1)
        cures = [self.prices[self._cheapest_cure(s) or 0] * (grade == "poor") for s, grade in enumerate(self.graded)]
        spent = np.array([0 * self.prices, *(each.sum(axis=0) * self.prices for each in actions)])[:, 1:]
        return Plan({grade: by_state[:, self.graded == grade].sum(axis=1) for grade in GRADES}, spent, by_state @ cures)

    def worst_first(self, budget: float) -> Plan:
        """Each year, cure the worst state as far as the money goes, then the next. With no budget it does nothing."""
        shares, actions, states = self.first, [], len(self.graded)
        for step in self.steps:
            chosen, left = np.zeros(self.allowed.shape), budget
            chosen[:, 0] = shares
            for state in reversed(range(states)):
                if (action := self._cheapest_cure(state)) and left > 0:
                    needed = shares[state::states].sum() * self.prices[action]
                    treated = shares[state::states] * (1 if needed <= left else left / needed)
                    chosen[state::states, action] = treated
                    chosen[state::states, 0] -= treated
                    left -= min(needed, left)
            actions.append(chosen)
            shares = step @ chosen.ravel()
        return self._followed(actions)

    @cached_property
    def _programme(self) -> tuple[Sparse, Sparse, Sparse, Array]:
        """Conservation of length, and each year's spending (over the dearest price) and poor share; upper bounds."""
        classes, actions = self.allowed.shape
        gathered = scipy.sparse.kron(scipy.sparse.eye_array(self.years * classes), np.ones((1, actions)), "csr")
        onward = scipy.sparse.block_diag(self.steps, "csr")
        conserved = gathered - scipy.sparse.eye_array(self.years * classes, k=-classes) @ onward
        each_year = scipy.sparse.eye_array(self.years)
        spending = scipy.sparse.kron(each_year, np.tile(self.prices / self._unit, classes)[None], "csr")
        return (
            conserved,
            spending,
            scipy.sparse.kron(each_year, self.poor[None], "csr") @ onward,
            np.tile(self.allowed.ravel(), self.years),
        )

    @property
    def _unit(self) -> float:
        return max(float(self.prices.max()), 1.0)

    def _solved(self, objective: Array, rows: Sparse, tops: Array) -> Array | None:
        """The unknowns are the shares, then any further ones that `objective` has room for.

        None if the limits cannot all be met. A solver that gives up has not shown that, and is an error.
        """
        conserved, _, _, allowed = self._programme
        extra = len(objective) - len(allowed)
        result = scipy.optimize.linprog(
            objective,
            rows,
            tops,
            scipy.sparse.hstack([conserved, scipy.sparse.csr_array((conserved.shape[0], extra))]),
            np.append(self.first, np.zeros(conserved.shape[0] - len(self.first))),
            np.column_stack([0 * objective, np.append(np.where(allowed, np.inf, 0), np.full(extra, np.inf))]),
            method="highs",
        )
        if not result.success and not result.message.startswith(_INFEASIBLE):
            raise InputError(_UNSOLVED)
        return result.x if result.success else None

    def optimal(self, budget: float) -> Plan:
        """The least poor share summed over the years and, among plans that reach it, the least spending."""
        _, spending, poor, _ = self._programme
        harm, tops = poor.sum(axis=0), np.full(self.years, min(budget / self._unit, 1.0))
        best = self._solved(harm, spending, tops)
        if best is None:
            raise InputError(_UNSOLVED)
        thrifty = None
        with suppress(InputError):  # the first plan is as good, if perhaps dearer
            thrifty = self._solved(
                spending.sum(axis=0), scipy.sparse.vstack([spending, harm[None]]), np.append(tops, harm @ best + 1e-7)
            )
        actions = np.maximum(best if thrifty is None else thrifty, 0).reshape(self.years, *self.allowed.shape)
        # The solver may overstep a limit by its tolerance; a budget is never exceeded.
        over = np.maximum((actions.sum(axis=1) @ self.prices) / max(budget, 1e-300) * (1 + 1e-12), 1)[:, None, None]
        paid = np.where(self.prices > 0, actions / over, actions)
        paid[..., 0] += (actions - paid).sum(axis=-1)
        return self._followed(list(paid))

    def least_budget(self, target: float, by_year: int) -> float | None:
        """The least yearly budget that keeps the poor share at or under the target from a year on; None if none
        does."""
        if not (0 <= target <= 1 and 1 <= by_year <= self.years):
            raise InputError(f"The target must be from 0 to 100%, and its year from 1 to {self.years}.")
        _, spending, poor, allowed = self._programme
        rows = scipy.sparse.block_array(
            [[spending, -np.ones((self.years, 1))], [poor[by_year - 1 :], None]], format="csr"
        )
        tops = np.append(np.zeros(self.years), np.full(self.years - by_year + 1, target))
        found = self._solved(np.append(np.zeros(len(allowed)), 1), rows, tops)
        return None if found is None else max(float(found[-1]), 0) * self._unit


def chain_of(models: ModelSet) -> ChainModel:
    if models.get("condition") is None:
        raise InputError(f"'{models.title}' has no Markov model of condition. Fit one, or choose a set that has one.")
    return models.get("condition")


def network_problem(models: ModelSet, chosen: Scenario, planning: Planning) -> Problem:
    """One typical road stands for all: the network's own where a survey gave it, and otherwise the scenario's."""
    chain, network = chain_of(models), planning.network
    if network is None or len(network.shares) != len(chain.scale.labels):
        raise InputError(
            "The network's shares are not for this model's states. Take them from the survey again, or type them."
        )
    values, years = complete(models, chosen | network.values), range(planning.network_years)

    def matrices(laid: float | None) -> Array:
        aged = [values if laid is None else values | {"age": max(year - laid, 0) - year} for year in years]
        return np.array([transition_matrix(chain, then, year + 1) for year, then in zip(years, aged, strict=True)])

    cohorts = [matrices(None)]
    if np.abs(cohorts[0] - matrices(len(years))).max() > _AGELESS:
        cohorts += [matrices(first + (_COHORT_YEARS - 1) / 2) for first in years[::_COHORT_YEARS]]
    start = np.array(network.shares) / sum(network.shares)
    return Problem(start, np.stack(cohorts, axis=1), grades(chain.scale, values), planning.treatments, network.lane_km)
