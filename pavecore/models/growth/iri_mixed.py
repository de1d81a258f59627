"""Changes in IRI with measurement noise and a project's random effect, by maximum likelihood.

A change over `span` is span (x.b + the project's pace + the surface's own) + a random walk + the noise of its two
readings. Successive changes share a reading, so one that is high by chance raises the first and lowers the second.
"""

from typing import NamedTuple

import numpy as np
import scipy

from pavecore.models.core.grouping import sampled, totals
from pavecore.types import Array

_MOST_ROWS = 30_000
"""From which the variances are estimated. The coefficients use every row."""


class Variances(NamedTuple):
    measurement: float
    walk: float
    pace: float
    group: float


class Changes(NamedTuple):
    """In order of surface and time."""

    span: Array
    linked: Array
    """Whether each begins at the reading that ended the one before."""
    life: Array
    group: Array

    def solved(self, variances: Variances, columns: Array) -> tuple[Array, float]:
        """The inverse of the changes' covariance times some columns, and its log determinant."""
        bands = [
            2 * variances.measurement + variances.walk * self.span,
            -variances.measurement * np.roll(self.linked, -1),
        ]
        factor = scipy.linalg.cholesky_banded(bands, lower=True, check_finite=False)
        found = scipy.linalg.cho_solve_banded((factor, True), np.column_stack([self.span, columns]), check_finite=False)
        log_determinant = 2 * np.log(factor[0]).sum()
        for variance, unit in ((variances.pace, self.life), (variances.group, self.group)):
            if variance:  # Woodbury's identity, for one more effect of rank one in each unit
                sums = variance * totals(unit, found * self.span[:, None])
                found -= found[:, :1] * (sums / (1 + sums[:, :1]))[unit]
                log_determinant += np.log1p(sums[:, 0]).sum()
        return found[:, 1:], log_determinant

    def own_growth(self, variances: Variances, residuals: Array) -> Array:
        """The part of each residual that is best put down to its surface's and its project's pace."""
        weighted = self.solved(variances, residuals)[0] * self.span[:, None]
        units = ((variances.pace, self.life), (variances.group, self.group))
        return self.span * sum(variance * totals(unit, weighted)[unit, 0] for variance, unit in units)

    def loglik(self, variances: Variances, residuals: Array) -> float:
        solved, log_determinant = self.solved(variances, residuals)
        return -(residuals @ solved[:, 0] + log_determinant + len(residuals) * np.log(2 * np.pi)) / 2

    def variances(self, residuals: Array, free: Array, start: Variances | None = None) -> Variances:
        """The likeliest, for these residuals. Those not `free` are 0."""
        some = sampled(self.group, self.life, _MOST_ROWS)
        part = Changes(self.span[some], self.linked[some], *(_numbered(unit[some]) for unit in self[2:]))
        size, usual = max(np.mean(residuals**2), 1e-12), np.median(self.span)
        scale = size * np.array([0.5, 1 / usual, 0.1 / usual**2, 0.1 / usual**2])
        if start is not None:  # far above its best value the likelihood is so flat that a search in small steps stalls
            scale = np.maximum(scale, start)

        def at(point: Array) -> Variances:
            shares = np.array([0, 1e-6, 0, 0])
            shares[free] += point
            return Variances(*shares * scale)

        best = scipy.optimize.minimize(
            lambda point: -part.loglik(at(point), residuals[some]) / len(part.span),
            (np.full(4, 0.4) if start is None else start / scale)[free],
            method="SLSQP",
            bounds=[(1e-5 * (i == 1), None) for i in np.flatnonzero(free)],
            options={"ftol": 1e-6},
        )
        return at(np.where(best.x < 1e-7, 0, best.x))


def _numbered(unit: Array) -> Array:
    return np.unique(unit, return_inverse=True)[1]


def proportional_changes(changes: Changes, before: Array, after: Array, growth: Array) -> Array:
    """Changes in log IRI, linearised about the fitted `growth` of each.

    The log of a noisy reading is too low on average, and most so on smooth roads, which would overstate growth. Each
    reading's ratio to the fitted level of its own run of readings has no such bias.
    """
    run, grown = np.cumsum(~changes.linked) - 1, np.cumsum(growth)
    grown -= (grown - growth)[~changes.linked][run]
    ends, starts = after / np.exp(grown), before / np.exp(grown - growth)
    level = (np.bincount(run, ends) + starts[~changes.linked]) / (np.bincount(run) + 1)
    return growth + (ends - starts) / level[run]
