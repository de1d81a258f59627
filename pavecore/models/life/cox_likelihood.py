"""Cox's partial likelihood with Efron's or Breslow's rule for ties, and the baseline hazard that goes with it."""

import numpy as np

from pavecore.models.core.likelihood import Evaluation
from pavecore.types import Array

_BATCH = 4096


class RiskSets:
    """The risk sets of some lives. Lives are sorted from longest to shortest, so that each risk set is a
    running total.
    """

    def __init__(self, z: Array, time: Array, failed: Array, efron: bool, start: Array | None = None) -> None:
        """Sort the lives. A life with a `start` joins the risk sets only after that time."""
        self.order = np.argsort(-time)
        self.z = np.take(z.T, self.order, axis=1)
        time, self.failed = time[self.order], failed[self.order]
        self.failures = np.flatnonzero(self.failed)
        self.failure_times = time[self.failures]
        self.last_at_risk = np.searchsorted(-time, -self.failure_times, side="right") - 1
        self.first_faced = np.searchsorted(-self.failure_times, -time, side="left")
        self._late = None
        if start is not None and start.any():
            start = start[self.order]
            late = np.flatnonzero(start)[np.argsort(-start[start > 0])]
            # Store the late entries (latest first), how many have yet to enter at each failure, and the first failure
            # that each one missed.
            waiting = np.searchsorted(-start[late], -self.failure_times, side="right")
            self._late = late, waiting, np.searchsorted(-self.failure_times, -start[late], side="left")
        new_time = np.diff(self.failure_times, prepend=np.inf) != 0
        self.starts, self.tie = np.flatnonzero(new_time), np.cumsum(new_time) - 1
        sizes = np.diff(self.starts, append=len(self.failures))
        self.tie_sizes = sizes[self.tie]
        # Efron's method removes a share of the tied failures from each of their risk sets.
        self.tied = np.flatnonzero(efron & (self.tie_sizes > 1))
        self.removed = (self.tied - self.starts[self.tie[self.tied]]) / self.tie_sizes[self.tied]
        self._tied_lives, self._tie_of = self.failures[self.tied], np.cumsum(self.removed == 0) - 1
        self.failed_total = self.z @ self.failed
        self._last: tuple[Array, tuple[Array, Array, Array]] | None = None

    def _at_risk(self, values: Array) -> Array:
        """Sum `values` over each failure's risk set."""
        totals = np.cumsum(values)[self.last_at_risk]
        if self._late:
            totals -= np.append(0, np.cumsum(values[self._late[0]]))[self._late[1]]
        totals[self.tied] -= self.removed * self._tie_totals(values[self._tied_lives])
        return totals

    def _tie_totals(self, values: Array) -> Array:
        """Sum `values` over the failures that are tied with each tied failure."""
        totals = [np.bincount(self._tie_of, row)[self._tie_of] for row in np.atleast_2d(values)]
        return np.reshape(totals, values.shape)

    def _faced(self, values: Array) -> Array:
        """For each life, sum `values` over the failures whose risk sets contain it. This is the transpose of
        `_at_risk`.
        """
        later = np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
        later = np.concatenate([later, np.zeros((*values.shape[:-1], 1))], axis=-1)
        totals = np.take(later, self.first_faced, axis=-1)
        if self._late:
            totals[..., self._late[0]] -= later[..., self._late[2]]
        totals[..., self._tied_lives] -= self._tie_totals(self.removed * values[..., self.tied])
        return totals

    def _moments(self, point: Array) -> tuple[Array, Array, Array]:
        """Return each life's risk, and each risk set's total and mean. The last result is cached for reuse."""
        if self._last is None or not np.array_equal(self._last[0], point):
            risk = np.exp(point @ self.z)
            total, mean = self._at_risk(risk), np.empty((len(self.z), len(self.failures)))
            # One covariate at a time stays in the processor's cache.
            for values, out in zip(self.z, mean, strict=True):
                np.divide(self._at_risk(values * risk), total, out=out)
            self._last = point, (risk, total, mean)
        return self._last[1]

    def evaluate(self, point: Array) -> Evaluation:
        risk, total, mean = self._moments(point)
        expected = risk * self._faced(1 / total)

        def scores() -> Array:
            each = risk * self._faced(mean / total) - self.z * expected
            each[:, self.failures] += self._residuals(mean)
            return each.T[np.argsort(self.order)]

        value = self.failed_total @ point - np.log(total).sum()
        hessian = mean @ mean.T
        for start in range(0, len(expected), _BATCH):
            some = self.z[:, start : start + _BATCH]
            hessian -= (some * expected[start : start + _BATCH]) @ some.T
        return Evaluation(value, self.failed_total - self.z @ expected, hessian, scores)

    def _residuals(self, mean: Array) -> Array:
        """Return the Schoenfeld residuals, which are each failure's covariates minus their expected values."""
        residuals = np.take(self.z, self.failures, axis=1) - mean
        own = mean[:, self.tied]
        residuals[:, self.tied] += own - self._tie_totals(own) / self.tie_sizes[self.tied]
        return residuals

    def drift(self, point: Array, covariance: Array) -> Array:
        """Return a standard normal statistic for each covariate's effect changing with the rank of time.

        This is Grambsch and Therneau's test on scaled Schoenfeld residuals, with the information assumed constant in
        time.
        """
        rank = self.starts[self.tie] + (self.tie_sizes - 1) / 2
        rank = rank.mean() - rank
        # Multiply the residuals by the ranks. Tied failures share a rank, so how their mean is divided does not matter.
        by_life = np.bincount(self.failures, rank, len(self.failed))
        trend = covariance @ (self.z @ by_life - self._moments(point)[2] @ rank)
        return trend / np.sqrt(np.diag(covariance) * max(rank @ rank, 1e-12) / len(rank))

    def baseline(self, point: Array) -> tuple[Array, Array]:
        """Return the distinct failure times in increasing order, and the jump in the cumulative hazard at x.b = 0."""
        return self.failure_times[self.starts][::-1], np.bincount(self.tie, 1 / self._moments(point)[1])[::-1]

    def blocks(self, point: Array, edges: Array) -> list[Array]:
        """Sum the baseline's jumps, their variances, and -d jump / db over blocks of time that end at `edges`.

        One more block follows the last edge. Every block must contain a failure.
        """
        _, total, mean = self._moments(point)
        starts = np.searchsorted(-self.failure_times, [-np.inf, *-edges[::-1]])
        return [np.add.reduceat(values, starts, axis=-1)[..., ::-1] for values in (1 / total, total**-2, mean / total)]
