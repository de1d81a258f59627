"""Fits the frailty model by sampling its posterior or, more quickly, by maximum likelihood."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from pavecore.errors import InputError
from pavecore.models.core.family import Family, Job, Option
from pavecore.models.core.grouping import clusters
from pavecore.models.core.likelihood import Optimum, maximize
from pavecore.models.core.model import Table
from pavecore.models.core.results import Finding
from pavecore.models.life import parametric
from pavecore.models.life.frailty.likelihood import LOG_FLOOR, FrailtyProblem, with_differences
from pavecore.models.life.frailty.model import Frailty
from pavecore.models.life.frailty.sampler import Proposal, Sampler, Slice, map_posterior
from pavecore.models.life.rows import CENSORING, CLOCK, ENTRY, life_fields, life_table
from pavecore.types import Array, stage

_MOST_RANKED = 200
Density = Callable[[Array], tuple[float, Array]]


class FrailtySetup:
    """The frailty problem on standardized columns and scaled time, with the conversion to the paper's parameters."""

    def __init__(self, job: Job) -> None:
        sample, shared = job.sample, job.options["shared"]
        self.prior = job.prior
        self.job = replace(job, prior=None, progress=lambda share, doing: job.progress(0.05, "Finding the best fit"))
        self.by = shared if shared != "auto" else "group" if "_group" in sample.rows else "section"
        if f"_{self.by}" not in sample.rows:
            raise InputError("No column has the 'group' role. Give one that role, or set --option shared=section.")
        cluster = clusters(job, self.by)
        if cluster.max() < 2:
            raise InputError(
                f"Frailty needs three or more {self.by}s; the data have {cluster.max() + 1}. "
                "Set --option shared=section."
            )
        self.time_scale = float(np.exp(np.log(sample["_time"]).mean()))
        self.problem = FrailtyProblem(
            sample.z, sample["_lower"], sample["_upper"], cluster, self.time_scale, sample["_start"]
        )
        self.names = [*parametric.parameter_names(job), "log(theta)"]
        if job.prior is not None:
            self.start = np.linalg.solve(scipy.linalg.block_diag(sample.to_natural, 1), job.prior.mean[:-1])
            self.start[0] += np.exp(self.start[-1]) * np.log(self.time_scale)
            return
        *life, log_shape = parametric.find_optimum(self.job, "weibull").point
        self.start = np.append(-np.exp(log_shape) * (life - np.log(self.time_scale) * np.eye(len(life))[0]), log_shape)

    def natural(self, points: Array) -> Array:
        natural = points @ scipy.linalg.block_diag(self.job.sample.to_natural, 1, 1).T
        natural[..., 0] -= np.exp(points[..., -2]) * np.log(self.time_scale)
        return natural

    def jacobian(self, point: Array) -> Array:
        jacobian = scipy.linalg.block_diag(self.job.sample.to_natural, 1, 1)
        jacobian[0, -2] = -np.exp(point[-2]) * np.log(self.time_scale)
        return jacobian

    def likelihood(self, point: Array) -> tuple[float, Array]:
        """Return the log-likelihood and its gradient, including the prior if the job updates an earlier model."""
        value, gradient = self.problem.integrate(point)[:2]
        if self.prior is None:
            return value, gradient
        offset = self.natural(point) - self.prior.mean
        weighted = self.prior.precision @ offset
        return value - offset @ weighted / 2, gradient - weighted @ self.jacobian(point)

    def maximized(self, density: Density, start: Array, log_theta: float | None = None) -> Optimum:
        """Maximize over all the parameters, or over all but theta if `log_theta` is given."""

        def held(point: Array) -> tuple[float, Array]:
            value, gradient = density(np.append(point, log_theta or 0.0))
            return value, gradient[:-1]

        objective = with_differences(density if log_theta is None else held)
        return maximize(self.job, objective, start, np.eye(len(start)), self.names)

    def ranking(self, points: Array) -> Table:
        """Rank the clusters by posterior mean frailty, highest first, with 90% limits from a matching gamma."""
        moments = [self.problem.integrate(point) for point in points]
        means = np.array([each.mean for each in moments])
        mean, variance = means.mean(axis=0), np.mean([each.variance for each in moments], axis=0) + means.var(axis=0)
        order = np.argsort(-mean)
        if len(order) > _MOST_RANKED:
            order = np.r_[order[: _MOST_RANKED // 2], order[-_MOST_RANKED // 2 :]]
        names, lives = pd.unique(self.job.sample.rows[f"_{self.by}"]), np.bincount(self.problem.cluster)
        limits = scipy.special.gammaincinv(mean**2 / variance, [[0.05], [0.95]]) * variance / mean
        return [
            {
                self.by: str(names[i]),
                "lives": int(lives[i]),
                "frailty": mean[i],
                "low": limits[0, i],
                "high": limits[1, i],
            }
            for i in order
        ]


def _most_likely(setup: FrailtySetup) -> tuple[Array, Array, dict[str, Any]]:
    plain = setup.maximized(setup.likelihood, setup.start, LOG_FLOOR)
    if setup.prior is None and setup.likelihood(np.append(plain.point, np.log(1e-3)))[1][-1] <= 0:
        point, covariance = np.append(plain.point, LOG_FLOOR), scipy.linalg.block_diag(plain.covariance, 0)
        gain = 0.0
    else:
        optimum = setup.maximized(setup.likelihood, np.append(plain.point, -1))
        point, covariance, gain = optimum.point, optimum.covariance, max(optimum.loglik - plain.loglik, 0)
    jacobian = setup.jacobian(point)
    # theta = 0 lies on the boundary of its range, which halves the usual chi-squared p-value.
    statistics = {"p_no_frailty": scipy.special.chdtrc(1, 2 * gain) / 2, "loglik": setup.problem.value(point)}
    extras = {"statistics": statistics, "tables": {"frailties": setup.ranking(point[None])}}
    return setup.natural(point), jacobian @ covariance @ jacobian.T, extras


def _log_gamma_prior(log_value: float, shape: float, scale: float) -> float:
    return shape * (log_value - np.log(scale)) - np.exp(log_value) / scale - scipy.special.gammaln(shape)


def _sampled(setup: FrailtySetup, job: Job) -> tuple[Array, Array, dict[str, Any]]:
    options = job.options
    priors = [(options[f"{name}_shape"], options[f"{name}_scale"]) for name in ("p", "theta")]

    def log_prior(point: Array) -> float:
        # The prior is on standardized columns. In raw units, a column far from 0 would make a vague prior tight.
        normal = -(point[:-2] ** 2).sum() / (2 * options["prior_variance"])
        return normal + sum(_log_gamma_prior(value, *prior) for value, prior in zip(point[-2:], priors, strict=True))

    def posterior(point: Array) -> tuple[float, Array]:
        value, gradient = setup.likelihood(point)
        gradient[:-2] -= point[:-2] / options["prior_variance"]
        gradient[-2:] += [shape - np.exp(v) / scale for v, (shape, scale) in zip(point[-2:], priors, strict=True)]
        return value + log_prior(point), gradient

    def cut(log_theta: float, start: Array) -> Slice:
        optimum = setup.maximized(posterior, start, log_theta)
        factor = np.linalg.cholesky(optimum.covariance)
        return Slice(log_theta, optimum.point, factor, optimum.loglik + np.log(np.diag(factor)).sum())

    first = max((cut(log_theta, setup.start) for log_theta in (-3, -1.5, -0.5, 0.5)), key=lambda each: each.log_mass)
    proposal = Proposal(map_posterior(cut, first, options["theta_shape"]))
    sampler = Sampler(lambda point: setup.problem.value(point) + log_prior(point), proposal, options["seed"])
    count = options["chains"]

    def sampling(share: float, doing: str) -> None:
        job.progress(0.1 + 0.85 * share, doing)

    reports = [stage(sampling, index, count, f"Chain {index + 1} of {count}") for index in range(count)]
    points = np.array([sampler.chain(options["burn_in"], options["draws"], report) for report in reports])
    log_factor = sampler.log_evidence(400) - sampler.log_evidence(200, _log_gamma_prior(LOG_FLOOR, *priors[1]))
    flat = points.reshape(-1, points.shape[-1])
    draws = setup.natural(points)
    draws[..., -2:] = np.exp(draws[..., -2:])
    table = _posterior_table([*setup.names[:-2], "shape", "theta"], draws)
    # Curves use posterior means, as the paper does; p and theta are averaged on their own scale, not as logs.
    mean = draws.mean(axis=(0, 1))
    to_logs = np.append(np.ones(len(mean) - 2), 1 / mean[-2:])
    covariance = np.cov(draws.reshape(flat.shape).T) * np.outer(to_logs, to_logs)
    mean[-2:] = np.log(mean[-2:])
    center = np.append(flat.mean(axis=0)[:-2], mean[-2:])
    statistics = {
        "r_hat": max(float(row["r_hat"] or np.inf) for row in table),
        "ess": min(float(row["ess"] or 0) for row in table),
        "log10_bayes_factor": log_factor / np.log(10),
        "loglik": setup.problem.value(center),
    }
    tables = {"posterior": table, "frailties": setup.ranking(flat[:: len(flat) // 100 + 1])}
    kept = draws[:, :: 1 + (draws.shape[1] - 1) // 200].astype(np.float32).tolist()
    return mean, covariance, {"statistics": statistics, "tables": tables, "draws": kept}


def _posterior_table(names: list[str], draws: Array) -> Table:
    from arviz_stats.base import array_stats  # slow to import

    r_hat, ess = (
        np.nan_to_num(f(draws, chain_axis=0, draw_axis=1), nan=n, posinf=99)
        for f, n in ((array_stats.rhat, 99), (array_stats.ess, 1))
    )
    low, high = np.quantile(draws, [0.025, 0.975], axis=(0, 1))
    columns = {"mean": draws.mean(axis=(0, 1)), "sd": draws.std(axis=(0, 1)), "2.5%": low, "97.5%": high}
    return pd.DataFrame({"parameter": names, **columns, "r_hat": r_hat, "ess": ess.round()}).to_dict("records")


def fit(job: Job) -> Frailty:
    setup = FrailtySetup(job)
    estimates, covariance, extras = _most_likely(setup) if job.options["method"] == "mle" else _sampled(setup, job)
    statistics, findings = extras["statistics"], []
    if statistics.get("r_hat", 1) > 1.01 or statistics.get("ess", np.inf) < 400:
        text = (
            f"The chains have not mixed: R-hat is {statistics['r_hat']:.3f} and there are {statistics['ess']:.0f} "
            "effective draws. R-hat should be under 1.01, with over 400 draws. Increase the number of draws."
        )
        findings.append(Finding(severity="serious" if statistics["r_hat"] > 1.05 else "caution", text=text))
    if statistics.get("p_no_frailty", 0) > 0.05 or statistics.get("log10_bayes_factor", 1) < 0.5:
        text = f"The data show no clear variance between {setup.by}s, so the plain Weibull model would do as well."
        findings.append(Finding(severity="note", text=text))
    if estimates[-1] >= estimates[-2]:
        text = "Frailty varies so much (theta is at least the shape) that mean life is unbounded. Use the median."
        findings.append(Finding(severity="caution", text=text))
    return Frailty(**life_fields(job, setup.names, estimates, covariance, statistics.pop("loglik"), findings), **extras)


_POSITIVE = (1e-3, 1e6)
OPTIONS = (
    Option(
        "method", "Method", "bayes", ("bayes", "mle"), "'bayes' samples the posterior; 'mle' is the quick estimate."
    ),
    Option(
        "shared",
        "Frailty shared within",
        "auto",
        ("auto", "group", "section"),
        "'auto' uses the group if the survey has one.",
    ),
    CENSORING,
    CLOCK,
    ENTRY,
    Option("chains", "Chains", 4, limits=(2, 16)),
    Option("draws", "Draws per chain", 600, limits=(20, 100_000)),
    Option("burn_in", "Burn-in draws", 30, limits=(5, 100_000)),
    Option("seed", "Seed", 1, limits=(0, 2**32)),
    Option(
        "prior_variance",
        "Prior variance of coefficients",
        100.0,
        help="The prior is normal with mean 0, and applies to the effect of one standard deviation.",
        limits=_POSITIVE,
    ),
    Option("p_shape", "Gamma prior on p: shape", 0.1, limits=_POSITIVE),
    Option("p_scale", "Gamma prior on p: scale", 10.0, limits=_POSITIVE),
    Option("theta_shape", "Gamma prior on theta: shape", 0.1, limits=(0.05, 1e6)),
    Option("theta_scale", "Gamma prior on theta: scale", 10.0, limits=_POSITIVE),
)
FAMILIES = (
    Family(
        "frailty",
        "Weibull with frailty",
        "Forecasts years until cracking, allowing for sections or districts that are weaker for unrecorded reasons.",
        Frailty,
        life_table,
        fit,
        OPTIONS,
        updates=True,
    ),
)
