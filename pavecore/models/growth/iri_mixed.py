"""A mixed model of changes in IRI, with measurement noise and a random effect for each project.

The change over `span` years is span * (x.b + the project's random slope + the surface's random slope), plus a random
walk and the noise of its two readings. Successive changes share a reading, so a reading that is high by chance raises
the first change and lowers the second.
"""

from typing import NamedTuple

import numpy as np
import scipy

from pavecore.models.core.grouping import sampled, totals
from pavecore.types import Array

_MOST_ROWS = 30_000
"""The variances are estimated from at most this many rows. The coefficients use every row."""
_LINEAR_BELOW = 0.01
"""A variance counts as near 0 below this share of its usual size."""


class Variances(NamedTuple):
    measurement: float
    walk: float
    pace: float
    group: float


class Changes(NamedTuple):
    """The structure of the observed changes, sorted by surface and then by time."""

    span: Array
    linked: Array
    """Whether each change begins at the reading that ended the previous one."""
    life: Array
    group: Array

    def solved(self, variances: Variances, columns: Array) -> tuple[Array, float]:
        """Return the inverse of the changes' covariance times `columns`, and the covariance's log determinant."""
        bands = [
            2 * variances.measurement + variances.walk * self.span,
            -variances.measurement * np.roll(self.linked, -1),
        ]
        factor = scipy.linalg.cholesky_banded(bands, lower=True, check_finite=False)
        found = np.empty((len(self.span), 1 + columns[0].size), order="F")  # In this order, it is solved in place.
        found[:, 0], found[:, 1:] = self.span, columns.reshape(len(found), -1)
        found = scipy.linalg.cho_solve_banded((factor, True), found, overwrite_b=True, check_finite=False)
        log_determinant = 2 * np.log(factor[0]).sum()
        for variance, unit in ((variances.pace, self.life), (variances.group, self.group)):
            if variance:  # Woodbury's identity adds one effect of rank one to each unit.
                # Working on one column at a time avoids copying them all, which matters with millions of rows.
                sums = [variance * np.bincount(unit, column * self.span) for column in found.T]
                weights = found[:, 0] / (1 + sums[0])[unit]
                for column, own in zip(found.T, sums, strict=True):
                    column -= weights * own[unit]
                log_determinant += np.log1p(sums[0]).sum()
        return found[:, 1:], log_determinant

    def own_growth(self, variances: Variances, residuals: Array) -> Array:
        """Return the part of each residual that is explained by its surface's and its project's random slopes."""
        weighted = self.solved(variances, residuals)[0] * self.span[:, None]
        units = ((variances.pace, self.life), (variances.group, self.group))
        return self.span * sum(variance * totals(unit, weighted)[unit, 0] for variance, unit in units)

    def loglik(self, variances: Variances, residuals: Array) -> float:
        solved, log_determinant = self.solved(variances, residuals)
        return -(residuals @ solved[:, 0] + log_determinant + len(residuals) * np.log(2 * np.pi)) / 2

    def variances(self, residuals: Array, free: Array, start: Variances | None = None) -> Variances:
        """Return the maximum likelihood variances for these residuals. Those that are not `free` are 0."""
        some = sampled(self.group, self.life, _MOST_ROWS)
        part = Changes(self.span[some], self.linked[some], *(_numbered(unit[some]) for unit in self[2:]))
        size, usual = max(np.mean(residuals**2), 1e-12), np.median(self.span)
        scale = size * np.array([0.5, 1 / usual, 0.1 / usual**2, 0.1 / usual**2])

        # The search is linear in a variance near 0, which it may then reach. Above that it is logarithmic, because far
        # above the optimum the likelihood is so flat that equal steps would stall.
        def at(point: Array) -> Variances:
            shares = np.array([0, 1e-6, 0, 0])
            shares[free] += _LINEAR_BELOW * np.expm1(point)
            return Variances(*shares * scale)

        best = scipy.optimize.minimize(
            lambda point: -part.loglik(at(point), residuals[some]),
            np.log1p((np.full(4, 0.4) if start is None else start / scale)[free] / _LINEAR_BELOW),
            method="SLSQP",
            bounds=[(1e-3 * (i == 1), 20) for i in np.flatnonzero(free)],
            options={"ftol": 1e-3},  # This is in units of log-likelihood, so it means the same for any number of rows.
        )
        return at(np.where(best.x < 1e-5, 0, best.x))


def _numbered(unit: Array) -> Array:
    return np.unique(unit, return_inverse=True)[1]


def proportional_changes(changes: Changes, before: Array, after: Array, growth: Array) -> Array:
    """Return the changes in log IRI, linearized around their fitted `growth`.

    The logarithm of a noisy reading is biased low, most of all on smooth roads, which would overstate growth. The ratio
    of each reading to the fitted level of its own run of readings has no such bias.
    """
    run, grown = np.cumsum(~changes.linked) - 1, np.cumsum(growth)
    grown -= (grown - growth)[~changes.linked][run]
    ends, starts = after / np.exp(grown), before / np.exp(grown - growth)
    level = (np.bincount(run, ends) + starts[~changes.linked]) / (np.bincount(run) + 1)
    return growth + (ends - starts) / level[run]
