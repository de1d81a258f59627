"""Cox's partial likelihood with Efron's or Breslow's rule for ties, and the baseline hazard that goes with it."""

from typing import NamedTuple

import numpy as np

from pavecore.models.likelihood import Evaluation
from pavecore.types import Array


class Baseline(NamedTuple):
    """At each distinct failure time, rising: the hazard's jump at x.b = 0, its variance, and -d jump / db."""

    times: Array
    jumps: Array
    variances: Array
    slopes: Array


class RiskSets:
    """Lives sorted from the longest down, so that each risk set is a running total."""

    def __init__(self, z: Array, time: Array, failed: Array, efron: bool) -> None:
        self.order = np.argsort(-time)
        self.z = np.ascontiguousarray(z.T[:, self.order])
        time, self.failed = time[self.order], failed[self.order]
        self.failures = np.flatnonzero(self.failed)
        self.failure_times = time[self.failures]
        self.last_at_risk = np.searchsorted(-time, -self.failure_times, side="right") - 1
        self.first_faced = np.searchsorted(-self.failure_times, -time, side="left")
        new_time = np.diff(self.failure_times, prepend=np.inf) != 0
        self.starts, self.tie = np.flatnonzero(new_time), np.cumsum(new_time) - 1
        sizes = np.diff(self.starts, append=len(self.failures))
        self.tied = efron and len(self.starts) < len(self.failures)
        # Efron takes this share of the tied failures out of each one's risk set.
        self.removed = (np.arange(len(self.failures)) - self.starts[self.tie]) / sizes[self.tie]
        self.failed_total = self.z[:, self.failures].sum(axis=1)

    def _at_risk(self, values: Array) -> Array:
        """For each failure, the total over its risk set, along the last axis."""
        totals = np.take(np.cumsum(values, axis=-1), self.last_at_risk, axis=-1)
        return (
            totals - self.removed * self._tied_total(np.take(values, self.failures, axis=-1)) if self.tied else totals
        )

    def _tied_total(self, values: Array) -> Array:
        return np.take(np.add.reduceat(values, self.starts, axis=-1), self.tie, axis=-1)

    def _faced(self, values: Array) -> Array:
        """For each life, the total over the failures whose risk sets it is in: the transpose of `_at_risk`."""
        later = np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
        totals = np.take(np.concatenate([later, np.zeros((*values.shape[:-1], 1))], axis=-1), self.first_faced, axis=-1)
        if self.tied:
            totals[..., self.failures] -= self._tied_total(self.removed * values)
        return totals

    def _moments(self, point: Array) -> tuple[Array, Array, Array]:
        risk = np.exp(point @ self.z)
        total = self._at_risk(risk)
        return risk, total, self._at_risk(self.z * risk) / total

    def evaluate(self, point: Array) -> Evaluation:
        risk, total, mean = self._moments(point)
        expected = risk * self._faced(1 / total)

        def scores() -> Array:
            each = risk * self._faced(mean / total) - self.z * expected
            each[:, self.failures] += self._residuals(mean)
            return each.T[np.argsort(self.order)]

        value = self.failed_total @ point - np.log(total).sum()
        hessian = mean @ mean.T - (self.z * expected) @ self.z.T
        return Evaluation(value, self.failed_total - self.z @ expected, hessian, scores)

    def _residuals(self, mean: Array) -> Array:
        """Schoenfeld's: each failure's covariates less those expected of it."""
        return self.z[:, self.failures] - self._tied_total(mean) / self._tied_total(np.ones(len(self.failures)))

    def drift(self, point: Array, covariance: Array) -> Array:
        """For each covariate, a standard normal statistic for its effect changing with the rank of time.

        Grambsch and Therneau's test on scaled Schoenfeld residuals, with the information taken as constant in time.
        """
        rank = self.starts[self.tie] + (self._tied_total(np.ones(len(self.tie))) - 1) / 2
        rank = rank.mean() - rank
        trend = covariance @ (self._residuals(self._moments(point)[2]) @ rank)
        return trend / np.sqrt(np.diag(covariance) * max(rank @ rank, 1e-12) / len(rank))

    def baseline(self, point: Array) -> Baseline:
        _, total, mean = self._moments(point)
        jumps, variances, slopes = (
            np.add.reduceat(values, self.starts, axis=-1)[..., ::-1] for values in (1 / total, total**-2, mean / total)
        )
        return Baseline(self.failure_times[self.starts][::-1], jumps, variances, slopes)
