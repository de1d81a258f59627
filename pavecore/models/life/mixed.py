"""A normal random effect on log life, shared within a group: its likelihood, and curves averaged over it."""

import numpy as np
import scipy

from pavecore.models.core.family import Job, Prior
from pavecore.models.core.grouping import random_groups
from pavecore.models.core.likelihood import Optimum
from pavecore.models.core.quasi_newton import Optimizer
from pavecore.models.core.random_effects import Conditional, Marginal, Scored, effect_nodes, few_groups_factor
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.models.life.base import HazardPath, LifeModel
from pavecore.models.life.distributions import Distribution
from pavecore.types import Array


def conditional(law: Distribution, z: Array, lower: Array, upper: Array) -> Conditional:
    """Return the likelihood of (b, sd, log g) for lives that end in (lower, upper]. Equal bounds mean an exact life."""
    exact, bounds = (lower == upper)[:, None], np.stack([lower, upper])[..., None]
    inside = (bounds > 0) & (bounds < np.inf)
    logs = np.log(np.where(inside, bounds, 1))

    def evaluate(point: Array, u: Array, scored: bool) -> Scored:
        shape = np.exp(point[-1])
        w = shape * (logs - (z @ point[:-2])[:, None] - point[-2] * u)
        before, after = np.where(inside, law.accumulated(w), np.where(bounds > 0, np.inf, 0))
        log_density, slope, _ = law.density(w)
        between = -before + np.log(np.maximum(-np.expm1(before - after), 1e-300))
        each = np.where(exact, log_density[0] + point[-1] - logs[0], between)

        def scores(weights: Array) -> Array:
            ends = inside * np.exp(np.minimum(log_density - between, 50)) * np.array([-1, 1])[:, None, None]
            by_w = weights * np.where(exact, slope / 2, ends)
            by_eta, by_shape = -shape * by_w.sum(axis=0), (by_w * w).sum(axis=(0, 2)) + exact[:, 0]
            return np.column_stack([z * by_eta.sum(axis=1)[:, None], (by_eta * u).sum(axis=1), by_shape])

        return each, scores

    return evaluate


def marginal(law: Distribution, z: Array, rows: dict[str, Array], group: Array, nodes: int) -> Marginal:
    """Return the likelihood with the random effect integrated out. `rows` must have `_lower`, `_upper` and `_start`."""
    whole = conditional(law, z, rows["_lower"], rows["_upper"])
    if not rows["_start"].any():
        return Marginal(whole, group, nodes)
    entry = conditional(law, z, rows["_start"], np.full(len(z), np.inf))

    def after(point: Array, u: Array, scored: bool) -> Scored:
        (each, scores), (less, less_scores) = whole(point, u, scored), entry(point, u, scored)
        return each - less, lambda weights: scores(weights) - less_scores(weights)

    return Marginal(after, group, nodes, entry)


def find_optimum(job: Job, law: Distribution, plain: Array, names: list[str]) -> Optimum | None:
    """Fit with a random effect, starting from the `plain` estimates. Return None if the groups show no variance."""
    sample, group = job.sample, random_groups(job)
    rows = {name: sample[name] for name in ("_lower", "_upper", "_start")}
    likelihood = marginal(law, sample.z, rows, group, 25 if len(group) < 20_000 else 9)
    to_natural, size = scipy.linalg.block_diag(sample.to_natural, 1, 1), len(names)

    def natural(point: Array) -> Array:
        return to_natural @ np.r_[point[:-2], abs(point[-2]), point[-1]]

    flat = Prior(np.zeros(size), np.zeros((size, size)))
    optimizer = Optimizer(job, likelihood, np.unique(group, return_index=True)[1], natural, names, flat)
    if job.prior is None and optimizer.evaluate(np.insert(plain, -1, 0.03))[1][-2] <= 0:
        return None
    optimum = optimizer.optimum(np.insert(plain, -1, 0.6 / np.exp(plain[-1])), 1e-6)
    return optimum._replace(covariance=optimum.covariance * few_groups_factor(job, group))


class MarginalPath(HazardPath):
    """A hazard path that is averaged over a project's random effect. The last parameters are sd and log g."""

    def __init__(self, model: LifeModel, params: Array, conditions: Conditions) -> None:
        shape = np.exp(params[:, -1])
        effect, weights = effect_nodes(params[:, -2] * shape, 1.0, conditions, reach=4.5)
        self.nodes = len(weights)
        shift = np.moveaxis(-effect / shape[:, None, None], 2, 1).reshape(len(params) * self.nodes, -1, 1)
        super().__init__(model, params.repeat(self.nodes, axis=0), conditions, shift)
        # A road that has survived to its age is more likely to be in a durable project, unless its effect is given.
        past = self._by_node(self.past) * (conditions.get("frailty", 0) == 0)
        self.log_weights = scipy.special.log_softmax(np.log(weights)[:, None, None] - past, axis=1)

    def _by_node(self, values: Array) -> Array:
        return values.reshape(-1, self.nodes, *values.shape[1:])

    def _sound(self, years: Array) -> tuple[Array, Array]:
        """Return the weighted survival at each node relative to the largest, and the logarithm of the largest."""
        logs = self.log_weights - self._by_node(self._ahead(years))
        log_max = logs.max(axis=1, keepdims=True)
        return np.exp(logs - log_max), log_max[:, 0]

    def accumulated(self, years: Array) -> Array:
        sound, log_max = self._sound(years)
        return np.maximum(-log_max - np.log(sound.sum(axis=1)), 0)

    def _rate(self, years: Array) -> Array:
        sound = self._sound(years)[0]
        return (sound * self._by_node(super()._rate(years))).sum(axis=1) / sound.sum(axis=1)
