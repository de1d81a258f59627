"""Maximum likelihood by Newton's method, with priors and clustered errors for every family that uses it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.models.core.family import Job
from pavecore.models.core.grouping import MANY, cluster_unit, clusters, totals
from pavecore.models.core.results import Finding, FitRecord
from pavecore.models.core.terms import TermError
from pavecore.types import Array

MOST_STEPS = 100
RUNAWAY_SE = 50.0
"""A standard error this large on a standardized column means that the likelihood has no maximum in that direction."""


class Evaluation(NamedTuple):
    """A log-likelihood and its derivatives at one point. `scores` gives each row's gradient."""

    value: float
    gradient: Array
    hessian: Array
    scores: Callable[[], Array]


class Optimum(NamedTuple):
    """The estimates and covariance of the natural parameters. `point` holds the estimates on the optimizer's scale."""

    estimates: Array
    covariance: Array
    loglik: float
    point: Array
    hessian: Array | None = None
    """The log-likelihood's second derivatives at `point`, if the optimizer had them."""


def maximize(
    job: Job, objective: Callable[[Array], Evaluation], start: Array, to_natural: Array, names: Sequence[str]
) -> Optimum:
    """Maximize a log-likelihood, plus the job's prior, by Newton's method from `start`.

    The objective's parameters are standardized. The reported parameters are `to_natural` times them.
    """
    precision, center = np.zeros((len(start), len(start))), start
    if job.prior is not None:
        precision = to_natural.T @ job.prior.precision @ to_natural
        start = center = np.linalg.solve(to_natural, job.prior.mean)

    def evaluate(point: Array) -> tuple[float, Evaluation]:
        with np.errstate(all="ignore"):
            found = objective(point)
        usable = np.isfinite(found.value) and np.isfinite(found.hessian).all()
        return found.value - (point - center) @ precision @ (point - center) / 2 if usable else -np.inf, found

    point, step = start, np.zeros(len(start))
    log_posterior, current = evaluate(point)
    converged = not len(start)
    for count in range(0 if converged or not np.isfinite(log_posterior) else MOST_STEPS):
        job.progress(1 - 0.75**count, f"Finding the best fit, step {count + 1}")
        gradient = current.gradient - precision @ (point - center)
        curvatures, axes = np.linalg.eigh(precision - current.hessian)
        step = axes @ (axes.T @ gradient / np.maximum(np.abs(curvatures), 1e-12))
        if (gain := gradient @ step) < max(1e-10, 1e-13 * abs(log_posterior)):
            converged = bool(curvatures[0] > 0)
            break
        step /= max(1.0, np.abs(step).max() / 3)
        for _ in range(14):
            new_log_posterior, trial = evaluate(point + step)
            if new_log_posterior > log_posterior or (gain < 1e-6 and new_log_posterior > log_posterior - 1e-9):
                point, log_posterior, current = point + step, new_log_posterior, trial
                break
            step /= 2
        else:
            # No step improved the fit. Accept this point if the predicted gain is within the error of quadrature.
            converged = bool(curvatures[0] > 0 and gain < 1e-3)
            break
    covariance = None
    if converged:
        curvatures, axes = np.linalg.eigh(precision - current.hessian)
        covariance = (axes / np.maximum(curvatures, 1e-12)) @ axes.T
    covariance = require_optimum(covariance, point - start, names)
    covariance = clustered(job, covariance, current.scores, precision)
    return Optimum(to_natural @ point, to_natural @ covariance @ to_natural.T, current.value, point, current.hessian)


def require_optimum(covariance: Array | None, displacement: Array, names: Sequence[str]) -> Array:
    """Return the covariance if it bounds every parameter, or else raise a TermError that names the worst one."""
    if covariance is not None and np.sqrt(np.diag(covariance)).max(initial=0) <= RUNAWAY_SE:
        return covariance
    uncertainty = np.abs(displacement) if covariance is None else np.diag(covariance)
    ranked = np.argsort(-uncertainty)
    worst = next(
        (i for i in ranked if names[i] != "(Intercept)" and uncertainty[i] > 0.01 * uncertainty.max()), ranked[0]
    )
    raise TermError(
        f"The fit did not converge: the data put no limit on '{names[worst]}'. This happens when it separates "
        "the outcomes perfectly, or there is too little data. Drop a covariate, merge rare categories or add data.",
        names[worst],
    )


def clustered(
    job: Job, covariance: Array, scores: Callable[[], Array], prior: Array | float = 0.0, rows: Array | None = None
) -> Array:
    """Return the sandwich covariance if the job asks for it, with the usual factor G / (G - 1) for G clusters.

    If the scores belong to larger units than rows, `rows` gives the position of one row of each unit.
    """
    by = cluster_unit(job)
    if by == "none" or not len(covariance):
        return covariance
    cluster = clusters(job, by)
    count = cluster.max() + 1
    if count < 5:
        raise InputError(f"Clustered errors need five or more {by}s; the data have {count}. Set --option cluster=none.")
    summed = totals(cluster if rows is None else cluster[rows], scores())
    sandwich = covariance @ (summed.T @ summed * count / (count - 1) + prior) @ covariance
    if count >= MANY or job.options["cluster"] != "auto":
        return sandwich
    # A few clusters can show too little spread by chance, so never go below the model's own covariance.
    root = np.linalg.cholesky(covariance)
    ratios, axes = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, sandwich).T))
    return root @ (axes * np.maximum(ratios, 1)) @ axes.T @ root.T


def fitted_fields(
    job: Job,
    names: Sequence[str],
    estimates: Array,
    covariance: Array | None,
    findings: Sequence[Finding] = (),
    **record: Any,
) -> dict[str, Any]:
    """Return the fields that every fitted model has. `record` holds further fields of its FitRecord."""
    sample = job.sample
    used = {*job.survey.mapping.roles.values(), *sample.design.by_column}
    used |= {name for column in used for name in column.split("+")}
    notes = [text for column, text in sample.table.flagged().items() if column in used] + list(sample.table.notes)
    record.setdefault("n", len(sample.rows))
    return {
        "family": job.family.name,
        "source": job.survey.name,
        "status": ("simulated",) if job.survey.simulated else (),
        "design": sample.design,
        "names": tuple(names),
        "estimates": tuple(estimates),
        "covariance": None if covariance is None else covariance.tolist(),
        "findings": (*findings, *(Finding(severity="note", text=note) for note in notes)),
        "record": FitRecord(terms=sample.terms, options=dict(job.options), left_out=sample.table.left_out, **record),
    }
