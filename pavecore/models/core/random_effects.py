"""A normal random effect that the units of a group share, integrated out of a likelihood and averaged over in curves.

The effect is `group_sd` times a standard normal u. Integrals are by Gauss-Hermite quadrature, with each group's nodes
moved to where its own data put u.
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
"""The scenario values by which a section with a history gets its own random effect."""
Scored = tuple[Array, Callable[[Array], Array]]
"""Each unit's log-likelihood [unit, node], and what gives its scores [unit, parameter] averaged with such weights."""
Conditional = Callable[[Array, Array, bool], Scored]
"""From the parameters, u [unit, node], and whether the scores will be wanted."""
_MOST_MOVES = 10
_FEW = 100


class Integral:
    """Keeps its nodes from one call to the next. After a call, `u` and `weights` [group, node] are the posterior."""

    def __init__(self, conditional: Conditional, group: Array, nodes: int) -> None:
        self.conditional, self.group = conditional, group
        self.nodes, weights = np.polynomial.hermite_e.hermegauss(nodes)
        self.log_weights = np.log(weights / weights.sum()) + self.nodes**2 / 2
        self.centre, self.spread = np.zeros((group.max() + 1, 1)), np.ones((group.max() + 1, 1))
        self.placed = nodes == 1

    def __call__(self, point: Array) -> tuple[float, Array]:
        """The log-likelihood, and each group's scores."""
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
        self.u = self.centre + self.spread * self.nodes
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
        """Put the nodes at the posterior's mean and spread or, where they cannot resolve it, at the vertex of a
        parabola through the highest three. Nodes that are nearly right stay, so small steps see one smooth function."""
        three = log_integrand.argmax(axis=1).clip(1, len(self.nodes) - 2)[:, None] + np.arange(-1, 2)
        u, log_value = (np.take_along_axis(values, three, axis=1) for values in (self.u, log_integrand))
        slopes = np.diff(log_value) / np.diff(u)
        curvature = np.maximum(-2 * np.diff(slopes) / (u[:, 2:] - u[:, :1]), 1.0)
        mode = u[:, 1:].mean(axis=1, keepdims=True) + slopes[:, 1:] / curvature
        centre, spread = self.centre + (mode - self.centre).clip(-2, 2), curvature**-0.5
        if len(self.nodes) > 5:
            resolved, (mean, sd) = self.weights.max(axis=1, keepdims=True) < 0.7, self.posterior()
            centre, spread = np.where(resolved, mean, centre), np.where(resolved, sd, spread)
        change = np.abs(centre - self.centre) / spread + np.abs(np.log(spread / self.spread))
        if wrong := bool(max(change.max() / 3, np.quantile(change, 0.99)) > 0.25 * min(len(self.nodes), 5)):
            self.centre, self.spread = centre, spread
        return wrong

    def posterior(self) -> tuple[Array, Array]:
        """Each group's mean and standard deviation of u."""
        mean = (self.weights * self.u).sum(axis=1, keepdims=True)
        return mean, np.sqrt((self.weights * (self.u - mean) ** 2).sum(axis=1, keepdims=True))


class Marginal:
    """The likelihood of what was seen after entry, given that a group is in the records at all.

    An old project is there only because it lasted, so it is stronger than most (left truncation). `entry` gives each
    unit's chance of the condition it joined in. Where projects are resurfaced whole, all their pieces are there, and
    the product of those chances is what is given. Where pieces go one by one, the failed ones are missing, and the
    geometric mean stands for the group. `whole` is how far the first holds, from 0 to 1. For a group of one the two are
    the same, and exact.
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
    """Widens a covariance for the variance between few groups being itself unsure, as Student's t does."""
    count, z = group.max() + 1, job.sample.z
    if count >= _FEW:
        return 1.0
    between = (totals(group, z) ** 2 / np.bincount(group)[:, None]).sum(axis=0) / len(z)
    freedom = max(count - 1 - int((between > 0.5).sum()), 2)
    return float(count / freedom * (scipy.special.stdtrit(freedom, 0.95) / scipy.special.ndtri(0.95)) ** 2)


def standard_nodes(sd: float, sharpness: float, conditions: Conditions, reach: float = 3.8) -> Array:
    """Evenly spaced, and closely enough that a curve which falls over 1 / `sharpness` of log risk shows no ripple."""
    step = max(min(1.1, 1.0 / max(sd * conditions.get("effect_sd", 1.0).max() * sharpness, 1e-9)), 0.2)
    return step * np.arange(-int(reach / step), int(reach / step) + 1)


def effect_nodes(sd: Array, sharpness: float, conditions: Conditions, reach: float = 3.8) -> tuple[Array, Array]:
    """Log multiples of risk [variant, pavement, node] over which a curve is averaged, and their weights [node].

    `sd` [variant] is that of log risk. A scenario's `frailty` moves the nodes, and `frailty_known` narrows them. So do
    the `effect_mean` and `effect_sd` that readings give a pavement, in standard deviations.
    """
    u, own = standard_nodes(sd[0], sharpness, conditions, reach), conditions.get("frailty", 0.0)
    left = np.where(own > 0, np.sqrt(1 - conditions.get("frailty_known", 1.0)), conditions.get("effect_sd", 1.0))
    weights = np.exp(-(u**2) / 2)
    effect = conditions.get("effect_mean", 0.0) + left * u
    return np.log(np.where(own > 0, own, 1.0)) + sd[:, None, None] * effect, weights / weights.sum()


def joint_moments(u: Array, chances: Array) -> dict[str, Array]:
    """From the chance of each state with each u [state, pavement, node]: the shares, u's mean and standard deviation,
    and by how many of those its mean differs in each state."""
    chances = chances / chances.sum(axis=(0, 2), keepdims=True)
    shares, weights = chances.sum(axis=2), chances.sum(axis=0)
    mean = (weights * u).sum(axis=1)
    sd = np.sqrt((weights * (u - mean[:, None]) ** 2).sum(axis=1))
    by_state = (chances * (u - mean[:, None])).sum(axis=2) / np.maximum(shares * sd, 1e-12)
    return {"shares": shares.T, "effect_mean": mean, "effect_sd": sd, "effect_by_state": by_state.T.clip(-3, 3)}


def as_frailty(mean: float, variance: float, risk_sd: float) -> dict[str, Value]:
    """The scenario values for a posterior of u."""
    return {
        "frailty": float(np.clip(np.exp(risk_sd * mean), 0.01, 100)),
        "frailty_known": max(1 - float(variance), 0.0),
    }
