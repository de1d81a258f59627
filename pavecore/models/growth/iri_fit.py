"""Fitting yearly changes in IRI: by least squares, by random-effects GLS, or with the last IRI instrumented."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.family import CLUSTER, Family, Job, Option, Options
from pavecore.models.core.least_squares import Regression, least_squares, random_effects, swamy_arora
from pavecore.models.core.likelihood import clustered, fitted_fields
from pavecore.models.core.model import Finding
from pavecore.models.growth.iri import IRI, Roughness
from pavecore.models.growth.iri_history import after_overlay, with_noise
from pavecore.quantities import number
from pavecore.survey import Derived, Measure, Survey
from pavecore.types import Array


def table(survey: Survey, options: Options) -> Derived:
    found = survey.increments
    if options["method"] == "instrumented":
        if "_earlier" not in found.rows:
            raise InputError("Instrumenting needs the surveys themselves, in an 'iri' column. Use method=random.")
        found = found.without(found.rows["_earlier"].isna(), "no IRI before the previous one, to instrument it with")
    rows = found.rows
    if options["repairs"] == "recorded":
        return found.without(rows["_worked"], "work was recorded between the two surveys")
    if options["repairs"] == "report":
        measures = {**found.measures, "repaired": Measure(quantity="maintenance_share")}
        return replace(found, rows=rows.assign(repaired=(rows["_response"] < 0).astype(float)), measures=measures)
    return found


def response_unit(survey: Survey) -> str:
    """The survey's IRI unit; in a ready table, that of its previous IRI."""
    measures = survey.increments.measures.values()
    return IRI.unit(next((measure.unit for measure in measures if measure.quantity == "start_iri"), None)).label


def _feedback(job: Job) -> list[int]:
    design = job.sample.design
    return [index for index, column in enumerate(design.columns) if design.uses(column, "start_iri")]


def _instrumented(job: Job) -> Regression:
    """A reading that is high by chance is followed by a fall, which looks like smooth roads roughening faster.

    The reading before it shares the road's true IRI but not that error, so two-stage least squares removes the effect.
    """
    sample, feedback = job.sample, _feedback(job)
    z, y = sample.z.copy(), sample["_response"]
    known = np.column_stack([np.delete(z, feedback, axis=1), sample["_earlier"] / sample["_earlier"].mean()])
    z[:, feedback] = known @ np.linalg.lstsq(known, z[:, feedback])[0]
    second = least_squares(z, y)
    residuals = y - sample.z @ second.coefficients
    variance = float(residuals @ residuals) / max(len(y) - z.shape[1], 1)
    return second._replace(
        covariance=second.covariance * variance / second.variance, residuals=residuals, variance=variance
    )


def fit(job: Job) -> Roughness:
    sample, findings = job.sample, []
    z, y, unit = sample.z, sample["_response"], pd.factorize(sample["_life"])[0]
    if np.ptp(y) == 0 and job.prior is None:
        raise InputError(f"Every yearly change in IRI is {number(y[0])}, so there is nothing to explain.")
    job.progress(0.3, "Separating differences between sections from noise")
    sparse = job.prior is not None and len(y) < z.shape[1] + 30
    components = swamy_arora(z, y, unit) if job.options["method"] == "random" and not sparse else None
    if job.prior is not None and sparse:
        # So few rows could be fitted exactly. Their misses about the prior say how noisy they are.
        solved = least_squares(z, y)._replace(variance=float(np.mean((y - sample.x @ job.prior.mean) ** 2)) + 1e-9)
    elif components and components.between > 0 and components.within > 0:
        solved = random_effects(z, y, unit, components)
    elif job.options["method"] == "instrumented":
        solved = _instrumented(job)
    else:
        solved = least_squares(z, y)
        if job.options["method"] == "random":
            why = "show no variance between sections" if components else "have too few repeat surveys of a section"
            findings.append(Finding(severity="note", text=f"The data {why}, so this is ordinary least squares."))
    coefficients, covariance, to_natural = solved.coefficients, solved.covariance, sample.to_natural
    prior: Array | float = 0.0
    if job.prior is not None:
        prior = to_natural.T @ job.prior.precision @ to_natural
        information = solved.x.T @ solved.x / solved.variance
        covariance = np.linalg.inv(information + prior)
        coefficients = covariance @ (information @ coefficients + prior @ np.linalg.solve(to_natural, job.prior.mean))
    covariance = clustered(job, covariance, lambda: solved.x * (solved.residuals / solved.variance)[:, None], prior)
    if job.options["method"] != "instrumented" and any(
        coefficients[i] < -2 * covariance[i, i] ** 0.5 for i in _feedback(job)
    ):
        text = (
            "Rough roads seem to get smoother. Measurement noise does that: a reading high by chance is followed by a "
            "fall. Try method=instrumented."
        )
        findings.append(Finding(severity="caution", text=text))
    # The normal log-likelihood at the estimated variance ratio; the log determinant is 0 for plain least squares.
    loglik = -len(y) / 2 * (np.log(2 * np.pi * max(solved.residuals @ solved.residuals / len(y), 1e-300)) + 1)
    if components and components.within > 0:
        loglik -= np.log1p(np.bincount(unit) * components.between / components.within).sum() / 2
    fields = fitted_fields(
        job,
        [column.name for column in sample.design.columns],
        to_natural @ coefficients,
        to_natural @ covariance @ to_natural.T,
        findings,
        loglik=loglik,
        oldest=sample.rows["_age"].max() if sample.rows.get("_age", pd.Series()).notna().any() else None,
    )
    model = Roughness(
        unit=response_unit(job.survey),
        error_variance=components.within if components else solved.variance,
        section_variance=components.between if components else None,
        **fields,
    )
    if "_earlier" not in sample.rows or job.prior is not None:
        return model
    return with_noise(model, job.survey).revised(after_overlay=after_overlay(job.survey))


METHOD = Option(
    "method",
    "Method",
    "random",
    ("random", "ols", "instrumented"),
    "'random' allows each section its own pace (random-effects GLS). "
    "'instrumented' keeps measurement noise in the previous IRI from passing for a trend.",
)
REPAIRS = Option(
    "repairs",
    "Repairs",
    "recorded",
    ("recorded", "all", "report"),
    "'recorded' leaves out changes that span recorded work. 'all' keeps them. 'report' keeps them and adds the "
    "covariate 'repaired', which is 1 wherever IRI fell: the report's rule, which leaks the response.",
)
FAMILIES = (
    Family(
        "iri",
        "IRI increments",
        "How much rougher the road gets each year.",
        Roughness,
        table,
        fit,
        (METHOD, REPAIRS, CLUSTER),
        updates=True,
        own_terms=lambda table, options: ["repaired"] if options["repairs"] == "report" else [],
    ),
)
