"""One number for a road's condition, and how a seal moves a road back through a chain's states."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.planning.treatments import MOST_YEARS_GAINED, Treatment
from pavecore.scenario.forecast import conditions_for
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.types import Array

SCORE, POOR, GOOD = range(3)
"""What is read from a road's states: its condition from 0 (the worst state) to 1, and its chance of each grade."""
_LONG_RUN = np.append(np.arange(0, 10, 0.5), np.arange(10, 151, 2.0))


def chain_of(models: ModelSet) -> ChainModel:
    if models.get("condition") is None:
        raise InputError(f"'{models.title}' has no Markov model of condition. Fit one, or choose a set that has one.")
    return models.get("condition")


@dataclass(frozen=True)
class Condition:
    """A chain's scale as plans use it. `typical` is the network's typical road, with the limits of good and poor."""

    chain: ChainModel
    typical: Scenario
    when_overlaid: "Condition | None" = None

    @classmethod
    def of(cls, models: ModelSet, chosen: Scenario) -> Self:
        typical, others = complete(models, chosen), models.when_overlaid
        return cls(chain_of(models), typical, cls.of(others, typical) if others else None)

    @property
    def overlaid(self) -> "Condition":
        """That of new surfaces."""
        return self.when_overlaid or self

    @cached_property
    def graded(self) -> Array:
        return grades(self.chain.scale, self.typical)

    @cached_property
    def readings(self) -> Array:
        """[SCORE, POOR or GOOD; state]."""
        ratings = np.array(self.chain.scale.ratings)
        score = (ratings - ratings[-1]) / (ratings[0] - ratings[-1])
        return np.array([score, self.graded == "poor", self.graded == "good"], dtype=float)

    @property
    def name(self) -> str:
        return "condition score" if self.chain.scale.bounds else self.chain.scale.measure

    @property
    def ends(self) -> tuple[float, float]:
        """What the worst state and the best are shown as. Bands of cracking have no rating, so they get a score."""
        scale = self.chain.scale
        return (0.0, 100.0) if scale.bounds else (scale.ratings[-1], scale.ratings[0])

    @property
    def meaning(self) -> str:
        labels = self.chain.scale.labels
        if self.chain.scale.bounds:
            return f"100 is cracking {labels[0]}, and 0 is {labels[-1]}"
        return f"{labels[0]} is best, and {labels[-1]} worst"

    @property
    def decimals(self) -> int:
        span = abs(self.ends[1] - self.ends[0])
        return 2 if span < 20 else 1

    def shown(self, score: Array | float) -> Array:
        worst, best = self.ends
        return worst + np.asarray(score, dtype=float) * (best - worst)

    def score(self, shown: float) -> float:
        worst, best = self.ends
        return (shown - worst) / (best - worst)

    @property
    def cracking_if_overlaid(self) -> Array:
        """Each band's mean or middle, in percent. A sound road would be overlaid only once it is in the next."""
        bounds, means = self.chain.scale.bounds, getattr(self.chain, "cracking", ())
        middles = np.array(means[1:]) if means else np.convolve([*bounds, 2 * bounds[-1]], [0.5, 0.5], "valid")
        return np.append(middles[0], middles)

    @cached_property
    def stays(self) -> Array:
        """The mean years that a typical new road spends in each state but the last, if it gets there."""
        new = self.typical | {"age": 0.0, "start_state": 1.0, "traffic_growth": 0.0}
        shares = self.chain.shares(self.chain.params, conditions_for(self.chain, [new]), _LONG_RUN[None])[0, 0]
        left = 1 - np.cumsum(shares[-1])[:-1]
        return np.clip(np.trapezoid(shares, _LONG_RUN, axis=0)[:-1] / np.maximum(left, 1e-9), 0.05, 150)

    @cached_property
    def reached(self) -> Array:
        """The mean age at which each state begins."""
        return np.append(0, np.cumsum(self.stays))

    def set_back(self, years: float) -> Array:
        """[from, to]. A road goes back by the states' mean stays, and is split between the two that it lands among."""
        count = len(self.reached)
        place = np.interp(self.reached - years, self.reached, np.arange(count))
        return np.maximum(1 - np.abs(place[:, None] - np.arange(count)), 0)

    def years_from_new(self, shares: Array, age: Array) -> Array:
        """How far a seal can put each road back: to new, by its state or by its age, whichever is less."""
        unmarked = np.where(np.isnan(age), self.stays[0] / 2, np.fmin(age, self.stays[0]))
        return np.fmin(shares @ self.reached + shares[:, 0] * unmarked, age)

    def years_gained(self, treatment: Treatment) -> float:
        """A seal that is stated in states gains the usual stay in a state that is not poor, for each."""
        if treatment.thickness:
            return 0.0
        usual = float(np.median(self.stays[self.graded[:-1] != "poor"])) if treatment.states_better else 0.0
        gained = treatment.years_gained or treatment.states_better * usual or treatment.years_younger
        return min(gained, MOST_YEARS_GAINED)
