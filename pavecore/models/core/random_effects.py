"""A normal random effect that is shared within a group, integrated out of likelihoods and averaged over in curves.

The effect is `group_sd` times a standard normal u. The integrals use adaptive Gauss-Hermite quadrature, which moves
each group's nodes to its own posterior of u.
"""

from collections.abc import Callable

import numpy as np
import scipy

from pavecore.models.core.family import Job
from pavecore.models.core.grouping import totals
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.types import Array, Value

GROUP_SD = "group sd"
OWN_EFFECT = {"frailty", "frailty_known"}
"""The scenario values that give a section its own random effect, estimated from its history."""
Scored = tuple[Array, Callable[[Array], Array]]
"""Each unit's log-likelihood [unit, node], and a function that averages its scores [unit, parameter] over the nodes."""
Conditional = Callable[[Array, Array, bool], Scored]
"""A likelihood given the random effect. It takes the parameters, u [unit, node], and whether scores are needed."""
_MOST_MOVES = 10
_FEW = 100


class Integral:
    """Integrates a likelihood over the random effect, keeping its nodes from one call to the next.

    After a call, `u` and `weights` [group, node] describe each group's posterior.
    """

    def __init__(self, conditional: Conditional, group: Array, nodes: int) -> None:
        self.conditional, self.group = conditional, group
        self.nodes, weights = np.polynomial.hermite_e.hermegauss(nodes)
        self.log_weights = np.log(weights / weights.sum()) + self.nodes**2 / 2
        self.center, self.spread = np.zeros((group.max() + 1, 1)), np.ones((group.max() + 1, 1))
        self.placed = nodes == 1

    def __call__(self, point: Array) -> tuple[float, Array]:
        """Return the log-likelihood and each group's scores."""
        if not self.placed:
            self.place(point)
        for _ in range(_MOST_MOVES):
            value, scores, moved = self._summed(point, True)
            if not moved:
                break
        return value, totals(self.group, scores(self.weights[self.group]))

    def place(self, point: Array) -> None:
        self.placed = True
        for _ in range(_MOST_MOVES):
            if not self._summed(point, False)[2]:
                break

    def _summed(self, point: Array, scored: bool) -> tuple[float, Callable[[Array], Array], bool]:
        self.u = self.center + self.spread * self.nodes
        each, scores = self.conditional(point, self.u[self.group], scored)
        log_integrand = totals(self.group, np.fmax(each, -1e6)) - self.u**2 / 2
        log_max = log_integrand.max(axis=1, keepdims=True)
        self.weights = np.exp(log_integrand - log_max + self.log_weights)
        total = self.weights.sum(axis=1, keepdims=True)
        self.weights /= total
        return (
            float((log_max + np.log(total * self.spread)).sum()),
            scores,
            len(self.nodes) > 1 and self._moved(log_integrand),
        )

    def _moved(self, log_integrand: Array) -> bool:
        """Move the nodes to the posterior's mean and spread, and return whether they moved.

        Where the nodes cannot resolve the posterior, they go to the vertex of a parabola through the highest three.
        Nodes that are nearly right stay in place, so that the optimizer's small steps see one smooth function.
        """
        three = log_integrand.argmax(axis=1).clip(1, len(self.nodes) - 2)[:, None] + np.arange(-1, 2)
        u, log_value = (np.take_along_axis(values, three, axis=1) for values in (self.u, log_integrand))
        slopes = np.diff(log_value) / np.diff(u)
        curvature = np.maximum(-2 * np.diff(slopes) / (u[:, 2:] - u[:, :1]), 1.0)
        mode = u[:, 1:].mean(axis=1, keepdims=True) + slopes[:, 1:] / curvature
        center, spread = self.center + (mode - self.center).clip(-2, 2), curvature**-0.5
        if len(self.nodes) > 5:
            resolved, (mean, sd) = self.weights.max(axis=1, keepdims=True) < 0.7, self.posterior()
            center, spread = np.where(resolved, mean, center), np.where(resolved, sd, spread)
        change = np.abs(center - self.center) / spread + np.abs(np.log(spread / self.spread))
        if wrong := bool(max(change.max() / 3, np.quantile(change, 0.99)) > 0.25 * min(len(self.nodes), 5)):
            self.center, self.spread = center, spread
        return wrong

    def posterior(self) -> tuple[Array, Array]:
        """Return each group's posterior mean and standard deviation of u."""
        mean = (self.weights * self.u).sum(axis=1, keepdims=True)
        return mean, np.sqrt((self.weights * (self.u - mean) ** 2).sum(axis=1, keepdims=True))


class Marginal:
    """The likelihood of what was observed after entry, conditional on the group being in the records at all.

    An old project is in the records only because it lasted, so it is stronger than most (left truncation). `entry`
    gives the probability of each unit's condition at entry. If projects are resurfaced whole, all their sections are
    present, and the condition is the product of those probabilities. If sections are resurfaced one by one, the failed
    ones are missing, and the geometric mean represents the group. `whole`, from 0 to 1, is the weight of the first
    case. For a group of one, both are the same and exact.
    """

    def __init__(
        self, after: Conditional, group: Array, nodes: int, entry: Conditional | None = None, whole: float = 0.0
    ) -> None:
        self.given = None
        if entry is None or nodes == 1:
            self.seen = Integral(after, group, nodes)
            return
        share = whole + (1 - whole) / np.bincount(group)[group, None]

        def survived(point: Array, u: Array, scored: bool) -> Scored:
            each, scores = entry(point, u, scored)
            return share * each, lambda weights: share * scores(weights)

        def both(point: Array, u: Array, scored: bool) -> Scored:
            (first, first_scores), (later, later_scores) = survived(point, u, scored), after(point, u, scored)
            return first + later, lambda weights: first_scores(weights) + later_scores(weights)

        self.seen, self.given = Integral(both, group, nodes), Integral(survived, group, max(nodes, 11))

    def __call__(self, point: Array) -> tuple[float, Array]:
        value, scores = self.seen(point)
        less = self.given(point) if self.given else (0.0, 0.0)
        return value - less[0], scores - less[1]


def few_groups_factor(job: Job, group: Array) -> float:
    """Return a factor that widens a covariance, as Student's t does, when few groups estimate the group variance."""
    count, z = group.max() + 1, job.sample.z
    if count >= _FEW:
        return 1.0
    between = (totals(group, z) ** 2 / np.bincount(group)[:, None]).sum(axis=0) / len(z)
    freedom = max(count - 1 - int((between > 0.5).sum()), 2)
    return float(count / freedom * (scipy.special.stdtrit(freedom, 0.95) / scipy.special.ndtri(0.95)) ** 2)


def standard_nodes(sd: float, sharpness: float, conditions: Conditions, reach: float = 3.8) -> Array:
    """Return evenly spaced nodes of u, close enough that a curve falling over 1 / `sharpness` of log risk is smooth."""
    step = max(min(1.1, 1.0 / max(sd * conditions.get("effect_sd", 1.0).max() * sharpness, 1e-9)), 0.2)
    return step * np.arange(-int(reach / step), int(reach / step) + 1)


def effect_nodes(sd: Array, sharpness: float, conditions: Conditions, reach: float = 3.8) -> tuple[Array, Array]:
    """Return the log risk multipliers [variant, pavement, node] over which a curve is averaged, and their weights.

    `sd` [variant] is the standard deviation of log risk. A scenario's `frailty` shifts the nodes, and `frailty_known`
    narrows them. The `effect_mean` and `effect_sd` from a pavement's readings do the same, in standard deviations.
    """
    u, own = standard_nodes(sd[0], sharpness, conditions, reach), conditions.get("frailty", 0.0)
    left = np.where(own > 0, np.sqrt(1 - conditions.get("frailty_known", 1.0)), conditions.get("effect_sd", 1.0))
    weights = np.exp(-(u**2) / 2)
    effect = conditions.get("effect_mean", 0.0) + left * u
    return np.log(np.where(own > 0, own, 1.0)) + sd[:, None, None] * effect, weights / weights.sum()


def joint_moments(u: Array, chances: Array) -> dict[str, Array]:
    """Summarize the joint probabilities [state, pavement, node] of the state and u.

    The summary has the state shares, the mean and standard deviation of u, and the shift of that mean within each
    state, in standard deviations.
    """
    chances = chances / chances.sum(axis=(0, 2), keepdims=True)
    shares, weights = chances.sum(axis=2), chances.sum(axis=0)
    mean = (weights * u).sum(axis=1)
    sd = np.sqrt((weights * (u - mean[:, None]) ** 2).sum(axis=1))
    by_state = (chances * (u - mean[:, None])).sum(axis=2) / np.maximum(shares * sd, 1e-12)
    return {"shares": shares.T, "effect_mean": mean, "effect_sd": sd, "effect_by_state": by_state.T.clip(-3, 3)}


def as_frailty(mean: float, variance: float, risk_sd: float) -> dict[str, Value]:
    """Convert a posterior of u to the scenario values `frailty` and `frailty_known`."""
    return {
        "frailty": float(np.clip(np.exp(risk_sd * mean), 0.01, 100)),
        "frailty_known": max(1 - float(variance), 0.0),
    }
