"""The likelihood of a Weibull hazard with a gamma frailty that is shared within clusters and integrated out.

The parameters are (b, log p, log theta). With exact and right-censored lives, a cluster's integral is a gamma function.
With one interval-censored failure, it is a difference of two. With more, it is integrated numerically over log w.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from pavecore.models.core.likelihood import Evaluation
from pavecore.types import Array

LEAST_THETA = 1e-5
"""Smaller variances are raised to this one, which in practice gives the model without frailty."""
LOG_FLOOR = np.log(LEAST_THETA)
_STEPS = np.arange(-3.9, 2.2, 0.26)
# The nodes are in posterior standard deviations. They spread out in the tails, because the left tail falls slowly.
_NODES, _LOG_WEIGHTS = 1.5 * np.sinh(_STEPS), np.log(1.5 * 0.26 * np.cosh(_STEPS))


class Integrated(NamedTuple):
    """The log-likelihood, its gradient and, for each cluster, the posterior mean and variance of its frailty."""

    value: float
    gradient: Array
    mean: Array
    variance: Array


class FrailtyProblem:
    def __init__(self, z: Array, lower: Array, upper: Array, cluster: Array, time_scale: float, start: Array) -> None:
        """Prepare the lives. Dividing times by `time_scale` keeps the intercept and the shape nearly uncorrelated.

        A life counts from its `start`. `core.random_effects.Marginal` describes the left truncation of a cluster.
        """
        self.late = np.flatnonzero(start)
        self.log_start, self.share = np.log(start[self.late] / time_scale), 1 / np.bincount(cluster)[cluster[self.late]]
        self.z, self.cluster, self.count = z, cluster, int(cluster.max()) + 1
        self.exact, self.started = lower == upper, lower > 0
        self.log_lower = np.log(np.where(self.started, lower, 1) / time_scale)
        self.failures = np.bincount(cluster, self.exact, self.count)
        self.exact_z, self.exact_log_time = z[self.exact].sum(axis=0), self.log_lower[self.exact].sum()
        self.constant = -np.log(lower[self.exact]).sum()
        between = np.flatnonzero((lower < upper) & (upper < np.inf))
        alone = np.bincount(cluster[between], minlength=self.count)[cluster[between]] == 1
        several = between[~alone][np.argsort(cluster[between[~alone]], kind="stable")]
        self.between, self.single = np.append(between[alone], several), cluster[between[alone]]
        self.log_upper = np.log(upper[self.between] / time_scale)
        self.mixed, self.starts, self.member = np.unique(cluster[several], return_index=True, return_inverse=True)

    def value(self, point: Array) -> float:
        return self.integrate(point, moments=False).value

    def integrate(self, point: Array, moments: bool = True) -> Integrated:
        shape, k = np.exp(point[-2]), np.exp(-max(point[-1], LOG_FLOOR))
        eta = self.z @ point[:-2]
        before = np.exp(eta + shape * self.log_lower) * self.started
        after = np.exp(eta[self.between] + shape * self.log_upper)
        alpha, rate = k + self.failures, k + np.bincount(self.cluster, before, self.count)
        missed, owner = np.exp(eta[self.late] + shape * self.log_start), self.cluster[self.late]
        lasted = np.bincount(owner, self.share * missed, self.count)
        rate += lasted - np.bincount(owner, missed, self.count)
        each = scipy.special.gammaln(alpha) - alpha * np.log(rate)
        gap, shared_gap = np.split(after - before[self.between], [len(self.single)])
        single, later = self.single, rate[self.single] + gap
        failing = np.maximum(-np.expm1(-alpha[single] * np.log1p(gap / rate[single])), 1e-300)
        each[single] += np.log(failing)
        if len(self.mixed):
            each[self.mixed], w, weights, lost = self._quadrature(alpha[self.mixed], rate[self.mixed], shared_gap)
        value = each.sum() + self.count * (k * np.log(k) - scipy.special.gammaln(k)) + self.constant
        value += self.exact_z @ point[:-2] + self.failures.sum() * point[-2] + shape * self.exact_log_time
        value += k * np.log1p(lasted / k).sum()
        if not moments:
            return Integrated(value, point, point, point)

        mean, variance, mean_log = alpha / rate, alpha / rate**2, scipy.special.digamma(alpha) - np.log(rate)
        odds, a, now = (1 - failing) / failing, alpha[single], rate[single]
        by_gap = odds * a / later
        mean[single] += by_gap * gap / now
        mean_log[single] += odds * np.log1p(gap / now)
        variance[single] = a * (a + 1) / now**2 * (1 + odds * gap * (now + later) / later**2) - mean[single] ** 2
        if len(self.mixed):
            mean[self.mixed], mean_log[self.mixed] = (weights * w).sum(axis=0), (weights * np.log(w)).sum(axis=0)
            variance[self.mixed] = (weights * (w - mean[self.mixed]) ** 2).sum(axis=0)
            by_gap = np.append(by_gap, ((weights * w)[:, self.member] * (1 - lost) / lost).sum(axis=0))
        by_before = -mean[self.cluster] * before
        by_before[self.between] -= by_gap * before[self.between]
        by_eta = by_before + np.bincount(self.between, by_gap * after, len(eta))
        by_shape = by_before @ self.log_lower + (by_gap * after) @ self.log_upper + self.exact_log_time
        by_missed = missed * ((1 - self.share) * mean[owner] + self.share * (k / (k + lasted))[owner])
        by_eta[self.late] += by_missed
        by_shape += by_missed @ self.log_start
        by_k = np.log(k) + 1 - scipy.special.digamma(k) + mean_log - mean + np.log1p(lasted / k) - lasted / (k + lasted)
        by_k = by_k.sum() * (point[-1] > LOG_FLOOR)
        gradient = np.append(self.z.T @ by_eta + self.exact_z, [shape * by_shape + self.failures.sum(), -k * by_k])
        return Integrated(value, gradient, mean, variance)

    def _quadrature(self, alpha: Array, rate: Array, gap: Array) -> tuple[Array, Array, Array, Array]:
        """Integrate w^(alpha-1) e^(-rate w) prod(1 - e^(-w gap)) around each cluster's mode in log w.

        Returns the log of the integral, the nodes w, their posterior weights, and each factor of the product.
        """
        mode = (alpha + np.diff(self.starts, append=len(gap))) / (rate + np.add.reduceat(gap, self.starts) / 2)
        for _ in range(3):
            x = np.clip(mode[self.member] * gap, 1e-12, 500)
            share = x / np.expm1(x)
            slope = alpha - rate * mode + np.add.reduceat(share, self.starts)
            curvature = rate * mode + np.add.reduceat(share * (x + share - 1), self.starts)
            mode = mode * np.exp(np.clip(slope / curvature, -2, 2))
        spread = np.minimum(curvature**-0.5, 1.0)
        log_w = np.log(mode) + spread * _NODES[:, None]
        w = np.exp(log_w)
        lost = -np.expm1(-np.clip(np.take(w, self.member, axis=1) * gap, 1e-300, 40))
        log_integrand = (
            alpha * log_w - rate * w + np.add.reduceat(np.log(lost), self.starts, axis=1) + _LOG_WEIGHTS[:, None]
        )
        log_max = log_integrand.max(axis=0)
        weights = np.exp(np.maximum(log_integrand - log_max, -60))
        total = weights.sum(axis=0)
        return log_max + np.log(total * spread), w, weights / total, lost


def with_differences(function: Callable[[Array], tuple[float, Array]]) -> Callable[[Array], Evaluation]:
    """Return an objective for `maximize`, whose Hessian is the forward difference of the exact gradient."""

    def evaluate(point: Array) -> Evaluation:
        value, gradient = function(point)
        hessian = np.array([function(point + step)[1] - gradient for step in 1e-5 * np.eye(len(point))]) / 1e-5
        return Evaluation(value, gradient, (hessian + hessian.T) / 2, lambda: gradient[None])

    return evaluate
