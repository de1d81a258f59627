"""Weibull, log-normal and log-logistic lives, with exact, right-, left- and interval-censored data.

Weibull: S(t) = exp(-(t / e^(x.b))^g), as in Shin and Madanat (2003), eq. 23. Coefficients act on log life.
The other two replace the extreme-value distribution of g (log t - x.b) by a normal or a logistic one.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
import scipy

from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.family import Family, Job
from pavecore.models.core.grouping import CLUSTER, RANDOM, shared_by
from pavecore.models.core.least_squares import least_squares
from pavecore.models.core.likelihood import Evaluation, Optimum, maximize
from pavecore.models.core.model import percent_text
from pavecore.models.core.random_effects import GROUP_SD, OWN_EFFECT, Integral, as_frailty, effect_nodes
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.models.life import mixed
from pavecore.models.life.base import HazardPath, LifeModel
from pavecore.models.life.distributions import DISTRIBUTIONS, Distribution
from pavecore.models.life.rows import CENSORING, CLOCK, ENTRY, life_fields, life_table, require_failures
from pavecore.quantities import System
from pavecore.survey import Survey
from pavecore.types import Array, Value

Shape = Literal["weibull", "lognormal", "loglogistic"]
_BATCH = 10_000
"""The number of lives that are evaluated at a time, which is few enough to stay in the processor's cache."""
_EXTREME_VALUE_SD = np.pi / np.sqrt(6)


class Parametric(LifeModel):
    """A parametric life model. Its last parameter is log g, preceded by the random effect's SD if it has one."""

    wear_sign: ClassVar[int] = -1
    distribution: Shape = "weibull"
    random: bool = False

    def parameter_count(self) -> int:
        return len(self.design.columns) + 1 + self.random

    def responds_to(self) -> set[str]:
        return super().responds_to() | (OWN_EFFECT if self.random else set())

    def form_options(self, survey: Survey) -> dict[str, str | int]:
        return super().form_options(survey) | {"random": shared_by(survey) if self.random else "none"}

    def effect_shared_by(self, survey: Survey) -> str | None:
        return str(self.record.options.get("random", "project") if self.record else "project") if self.random else None

    def effect_given(self, lives: Sample) -> dict[str, Value]:
        likelihood = mixed.conditional(DISTRIBUTIONS[self.distribution], lives.x, lives["_lower"], lives["_upper"])
        integral = Integral(likelihood, np.zeros(len(lives.rows), dtype=int), 25)
        integral.place(self.params[0])
        mean, sd = (each[0, 0] for each in integral.posterior())
        return dict(as_frailty(mean, sd**2, -self.estimates[-2] * self.steepness()))

    def path(self, params: Array, conditions: Conditions) -> HazardPath:
        return mixed.MarginalPath(self, params, conditions) if self.random else super().path(params, conditions)

    def steady_survival(self, conditions: Conditions, time: Array) -> Array:
        if not self.random:
            return super().steady_survival(conditions, time)
        effect, weights = effect_nodes(self.params[:, -2] * self.steepness(), 1.0, conditions)
        eta = self.design.linear(self.params, conditions) - np.moveaxis(effect, 2, 0)[:, 0, :, None] / self.steepness()
        return np.tensordot(weights, np.exp(-self.accumulated(self.params, eta, time)), 1)

    def _standardized(self, params: Array, eta: Array, time: Array) -> tuple[Array, Array]:
        shape = np.exp(params[:, -1, None, None])
        with np.errstate(divide="ignore"):
            return shape * (np.log(time) - eta), shape

    def accumulated(self, params: Array, eta: Array, time: Array) -> Array:
        return DISTRIBUTIONS[self.distribution].accumulated(self._standardized(params, eta, time)[0])

    def rate(self, params: Array, eta: Array, time: Array) -> Array:
        w, shape = self._standardized(params, eta, time)
        return DISTRIBUTIONS[self.distribution].rate(w) / time * shape

    def steepness(self) -> float:
        return float(np.exp(self.estimates[-1]))

    def figures(self) -> dict[str, Any]:
        return {"shape": self.steepness()} | ({"group_sd": self.estimates[-2]} if self.random else {})

    def effect_text(self, change: Array, system: System) -> str:
        return percent_text(change, "longer", "shorter", "life")


def log_likelihood(
    law: Distribution, z: Array, lower: Array, upper: Array, start: Array | None = None
) -> Callable[[Array], Evaluation]:
    """Return the log-likelihood of (b, log g), for lives that end in (lower, upper] and had survived to `start`."""
    batches = [slice(first, first + _BATCH) for first in range(0, max(len(z), 1), _BATCH)]
    parts: list[tuple[int, slice | Array, Callable[[Array], Evaluation]]] = [
        (1, rows, _from_new(law, z[rows], lower[rows], upper[rows])) for rows in batches
    ]
    if start is not None and len(late := np.flatnonzero(start)):
        parts.append((-1, late, _from_new(law, z[late], start[late], np.full(len(late), np.inf))))

    def evaluate(point: Array) -> Evaluation:
        found = [(sign, rows, part(point)) for sign, rows, part in parts]

        def scores() -> Array:
            totals = np.zeros((len(z), len(point)))
            for sign, rows, each in found:
                totals[rows] += sign * each.scores()
            return totals

        value = sum(sign * each.value for sign, _, each in found)
        gradient = np.sum([sign * each.gradient for sign, _, each in found], axis=0)
        hessian = np.sum([sign * each.hessian for sign, _, each in found], axis=0)
        return Evaluation(value, gradient, hessian, scores)

    return evaluate


def _from_new(law: Distribution, z: Array, lower: Array, upper: Array) -> Callable[[Array], Evaluation]:
    """Return the log-likelihood of lives that were observed from new. Equal bounds mean an exact life."""
    exact = np.flatnonzero(lower == upper)
    sound = np.flatnonzero(upper == np.inf)
    between = np.flatnonzero((lower < upper) & (upper < np.inf))
    with np.errstate(divide="ignore"):
        log_lower, log_upper = np.log(lower), np.log(upper[between])
    log_exact = log_lower[exact].sum()

    def evaluate(point: Array) -> Evaluation:
        shape, eta = np.exp(point[-1]), z @ point[:-1]
        w = shape * (log_lower - eta)
        first, second, at = np.zeros(len(z)), np.zeros(len(z)), w[sound]
        log_density, first[exact], second[exact] = law.density(w[exact])
        rate = law.rate(at)
        first[sound], second[sound] = -rate, -rate * (law.density(at)[1] + rate)
        value = log_density.sum() + len(exact) * point[-1] - log_exact - law.accumulated(at).sum()
        low, w[between] = w[between], 0  # A left-censored life's bound is infinite, so `_interval` takes it instead.
        # For each row, these are the sums over its bounds of l', w l', l'', w l'' and w^2 l'', where l' is dl/dw.
        sums = np.array([first, w * first, second, w * second, w**2 * second])
        if len(between):
            log_chance, sums[:, between] = _interval(law, low, shape * (log_upper - eta[between]))
            value += log_chance.sum()

        by_eta, by_shape = -shape * sums[0], sums[1].copy()
        by_shape[exact] += 1
        cross = z.T @ (-shape * (sums[3] + sums[0]))
        hessian = np.empty((len(point), len(point)))
        hessian[:-1, :-1], hessian[-1, -1] = shape**2 * ((z.T * sums[2]) @ z), sums[4].sum() + sums[1].sum()
        hessian[-1, :-1] = hessian[:-1, -1] = cross
        gradient = np.append(z.T @ by_eta, by_shape.sum())
        return Evaluation(value, gradient, hessian, lambda: np.column_stack([z * by_eta[:, None], by_shape]))

    return evaluate


def _interval(law: Distribution, low: Array, high: Array) -> tuple[Array, Array]:
    """Return log(S(low) - S(high)) and the five sums of `_from_new`. `low` is -inf for a left-censored life."""
    before = law.accumulated(low)
    log_chance = -before + np.log(-np.expm1(before - law.accumulated(high)))
    sums = np.zeros((5, len(low)))
    for bound, sign in ((low, -1), (high, 1)):
        w = np.where(np.isfinite(bound), bound, 0.0)
        log_density, slope, _ = law.density(w)
        first = np.where(np.isfinite(bound), sign * np.exp(log_density - log_chance), 0.0)
        sums += [first, w * first, slope * first, w * slope * first, w**2 * slope * first]
    sums[2:] -= [sums[0] ** 2, sums[0] * sums[1], sums[1] ** 2]
    return log_chance, sums


def parameter_names(job: Job) -> list[str]:
    return [*(column.name for column in job.sample.design.columns), "log(shape)"]


def _first_guess(sample: Sample) -> Array:
    """Return starting values from a regression that ignores censoring, with the level set to match the failures."""
    log_time = np.log(sample["_time"])
    line = least_squares(sample.z, log_time)
    shape = np.clip(_EXTREME_VALUE_SD / max(line.residuals.std(), 1e-9), 0.5, 2.0)
    level = np.log(np.exp(shape * line.residuals).sum() / max(sample["_event"].sum(), 1)) / shape
    return np.array([line.coefficients[0] + level, *line.coefficients[1:], np.log(shape)])


def find_optimum(job: Job, distribution: str) -> Optimum:
    require_failures(job)
    sample = job.sample
    objective = log_likelihood(
        DISTRIBUTIONS[distribution], sample.z, sample["_lower"], sample["_upper"], sample["_start"]
    )
    return maximize(
        job, objective, _first_guess(sample), scipy.linalg.block_diag(sample.to_natural, 1), parameter_names(job)
    )


def fit(distribution: Shape, job: Job) -> Parametric:
    names, with_effect, asked = parameter_names(job), None, job.options.get("random", "none") != "none"
    if asked:
        with_sd = [*names[:-1], GROUP_SD, names[-1]]
        if job.prior is None:
            start = find_optimum(replace(job, options={}), distribution).point
        else:
            start = np.append(np.linalg.solve(job.sample.to_natural, job.prior.mean[:-2]), job.prior.mean[-1])
        if with_effect := mixed.find_optimum(job, DISTRIBUTIONS[distribution], start, with_sd):
            names = with_sd
    optimum = with_effect or find_optimum(job, distribution)
    fields = life_fields(job, names, optimum.estimates, optimum.covariance, optimum.loglik)
    statistics = {"group_sd": 0.0} if asked and not with_effect else {}
    return Parametric(distribution=distribution, random=bool(with_effect), statistics=statistics, **fields)


def _family(name: Shape, title: str, summary: str) -> Family:
    return Family(
        name,
        title,
        summary,
        Parametric,
        life_table,
        partial(fit, name),
        (CENSORING, CLOCK, ENTRY, RANDOM, CLUSTER),
        updates=True,
    )


FAMILIES = (
    _family(
        "weibull", "Weibull", "Forecasts years until cracking, with a hazard that rises or falls steadily with age."
    ),
    _family("lognormal", "Log-normal", "Forecasts years until cracking, with a hazard that rises and then declines."),
    _family("loglogistic", "Log-logistic", "Similar to the log-normal, but with more very long lives."),
)
