"""These are the textbook formulas that the lessons show and the homework asks for.

Each one keeps the intermediate values that a student would write down, which the fitted models do not need to do.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from pavecore.types import Array

STATES = ("Good", "Fair", "Poor")


class Weibull(NamedTuple):
    """This is the Weibull distribution of life, S(t) = exp(-(t / scale)^shape). The scale is in years."""

    scale: float
    shape: float

    def survival(self, age: Any) -> Any:
        return np.exp(-((age / self.scale) ** self.shape))

    def hazard(self, age: Any) -> Any:
        """Calculate the hazard rate at an age, per year."""
        return self.shape / self.scale * (age / self.scale) ** (self.shape - 1)

    def failure_within(self, years: float, age: Any) -> Any:
        """Calculate the probability that a road which has survived to `age` fails in the next so many years."""
        return 1 - self.survival(age + years) / self.survival(age)

    @property
    def median(self) -> float:
        return self.scale * math.log(2) ** (1 / self.shape)

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)


class Record(NamedTuple):
    """A record holds what the surveys show about one road's life. Both ages are in years."""

    last_uncracked: float
    first_cracked: float | None = None
    """This is None if no survey has found the road cracked, so that its life is censored."""

    @property
    def cracked(self) -> bool:
        return self.first_cracked is not None

    @property
    def time(self) -> float:
        """Return the age at cracking, which is dated midway between the two surveys, or the age at censoring."""
        return self.last_uncracked if self.first_cracked is None else (self.last_uncracked + self.first_cracked) / 2


class KaplanMeierRow(NamedTuple):
    age: float
    at_risk: int
    cracked: int
    censored: int
    survival: float


def kaplan_meier(records: Sequence[Record]) -> list[KaplanMeierRow]:
    """Build the Kaplan-Meier table, with a row for each age at which a road cracked or was censored."""
    rows, survival = [], 1.0
    for age in sorted({record.time for record in records}):
        at_risk = sum(record.time >= age for record in records)
        ending = [record.cracked for record in records if record.time == age]
        survival *= 1 - sum(ending) / at_risk
        rows.append(KaplanMeierRow(age, at_risk, sum(ending), len(ending) - sum(ending), survival))
    return rows


def kaplan_meier_median(rows: Sequence[KaplanMeierRow]) -> float:
    """Return the first age at which the survival probability is 0.5 or less, or infinity if there is none."""
    return next((row.age for row in rows if row.survival <= 0.5 + 1e-12), math.inf)


def matrix_from_counts(counts: Array) -> Array:
    """Estimate transition probabilities by dividing each count, indexed as [from, to], by the total of its row."""
    return counts / counts.sum(axis=1, keepdims=True)


def forecast_shares(start: Array, matrix: Array, years: int) -> Array:
    """Forecast the share of roads in each state. The result is indexed as [year, state], and begins with `start`."""
    return np.array(list(accumulate([matrix] * years, np.matmul, initial=start)))
