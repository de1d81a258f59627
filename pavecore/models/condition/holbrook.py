"""Holbrook's estimate of the continuous-time chain: least squares on transition shares, weighted by their counts.

Pairs of surveys are pooled by their two ages, to the nearest year, and their first state. As in the paper, every
joint is taken to be in the best state when new.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy

from pavecore.errors import InputError
from pavecore.models.condition import continuous_fit
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.core.design_matrix import build_sample
from pavecore.models.core.family import Family, Job, Options
from pavecore.models.core.likelihood import RUNAWAY_SE
from pavecore.models.core.yearly_inputs import Conditions
from pavecore.survey import Derived, Survey
from pavecore.types import Array, no_progress

_MOST_PROJECTS = 200


def table(survey: Survey, options: Options) -> Derived:
    return continuous_fit.table(survey, {**options, "from_new": "yes"})


def _likelihood_fit(job: Job) -> ContinuousChain:
    return continuous_fit.fit(replace(job, options={**job.options, "effects": "shared"}))


def _least_squares_fit(job: Job, likely: ContinuousChain) -> ContinuousChain:
    """Fit by least squares, starting from the maximum likelihood fit and fixing the same parameters as it does."""
    free = likely.se > 0
    if not free.any():
        return likely
    rows = job.sample.rows.assign(_start=lambda r: (r["_age"] - r["_gap"]).clip(lower=0))
    groups = rows.groupby([rows["_start"].round(), rows["_age"].round(), rows["_from"]])
    cells, cell = groups[["_start", "_gap", "_from"]].mean().to_numpy(), groups.ngroup().to_numpy()
    counts = np.zeros((len(cells), len(likely.scale.labels)))
    np.add.at(counts, (cell, rows["_to"]), 1)
    totals = counts.sum(axis=1, keepdims=True)
    conditions = Conditions({"age": cells[:, :1], "start_state": cells[:, 2:] + 1})

    def chances(point: Array) -> Array:
        params = likely.params.copy()
        params[0, free] = point
        return likely.shares(params, conditions, cells[:, 1:2])[0, :, 0]

    floor = np.append(np.full(len(free) - 1, -np.inf), -0.99)[free]
    best = scipy.optimize.least_squares(
        lambda point: (np.sqrt(totals) * (chances(point) - counts / totals)).ravel(),
        likely.params[0, free],
        bounds=(floor, np.append(np.full(len(free) - 1, np.inf), max(likely.estimates[-1], 0) + 10)[free]),
        x_scale=likely.se[free],
        max_nfev=40,
        ftol=1e-6,
    )
    # The middle of the sandwich estimator is the residuals' multinomial covariance, diag(P) - P P'.
    fitted, slopes = chances(best.x), best.jac.reshape(*counts.shape, -1)
    centered = slopes - np.einsum("cs,csp->cp", fitted, slopes)[:, None]
    spread = (np.sqrt(fitted)[..., None] * centered).reshape(best.jac.shape) @ np.linalg.pinv(best.jac.T @ best.jac)
    if not best.success or np.sqrt((spread**2).sum(axis=0)).max() > RUNAWAY_SE:
        raise InputError(
            "Least squares did not converge, because there are too few transitions. Use the likelihood fit."
        )
    covariance, estimates = np.zeros((len(free), len(free))), likely.params[0].copy()
    covariance[np.ix_(free, free)] = spread.T @ spread
    estimates[free] = best.x
    assert likely.record
    record = likely.record.model_copy(update={"loglik": None, "options": dict(job.options)})
    return likely.revised(
        estimates=estimates.tolist(), covariance=covariance.tolist(), record=record, statistics={"sse": 2 * best.cost}
    )


def _row(project: str, job: Job, method: str, found: ContinuousChain | InputError) -> dict[str, Any]:
    row: dict[str, Any] = {"project": project, "pairs": len(job.sample.rows), "method": method}
    if isinstance(found, InputError):
        return row | {"note": str(found)}
    figures = found.figures()
    rates = {f"rate {i}>{i + 1}": rate for i, rate in enumerate(figures.pop("rates"), start=1)}
    note = " ".join(finding.text for finding in found.findings if finding.severity != "note")
    return row | rates | figures | {"note": note}


def _both_fits(job: Job) -> dict[str, ContinuousChain | InputError]:
    """Return the model, or the error that prevented it, for each of the two methods."""
    likely = None
    try:
        likely = _likelihood_fit(job)
        return {"least squares": _least_squares_fit(job, likely), "likelihood": likely}
    except InputError as error:
        return {"least squares": error, "likelihood": likely or error}


def fit(job: Job) -> ContinuousChain:
    """Fit one model to all projects together, and attach a table of each project's own fits."""
    pooled, sample = _both_fits(job), job.sample
    if isinstance(model := pooled["least squares"], InputError):
        raise model
    projects = list(sample.rows.groupby("_group"))[:_MOST_PROJECTS] if "_group" in sample.rows else []
    table = [_row("all together", job, method, found) for method, found in pooled.items()]
    for index, (name, rows) in enumerate(projects if len(projects) > 1 else []):
        job.progress(index / len(projects), f"Project {name}")
        own = replace(job, sample=build_sample(Derived(rows), "", False), progress=no_progress)
        table += [_row(str(name), own, method, found) for method, found in _both_fits(own).items()]
    return model.revised(tables={"projects": table})


FAMILIES = (
    Family(
        "holbrook",
        "Holbrook's joint model",
        "Fits the continuous-time chain by weighted least squares and by maximum likelihood, for each project "
        "(the 'group' column).",
        ContinuousChain,
        table,
        fit,
        (continuous_fit.PHI,),
        intercept=False,
        takes_terms=False,
        likelihood="none",
        common=False,
    ),
)
