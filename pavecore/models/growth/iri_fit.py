"""Fits yearly changes in IRI by least squares, by GLS, by instrumental variables, or as a mixed model."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.family import Family, Job, Option, Options
from pavecore.models.core.grouping import CLUSTER, RANDOM, cluster_unit, random_groups
from pavecore.models.core.least_squares import Regression, least_squares, random_effects, swamy_arora
from pavecore.models.core.likelihood import clustered, fitted_fields
from pavecore.models.core.random_effects import few_groups_factor
from pavecore.models.core.results import Finding
from pavecore.models.core.shrinkage import SHRINK
from pavecore.models.growth.iri import Noise, Roughness, response_unit
from pavecore.models.growth.iri_history import after_overlay, with_noise
from pavecore.models.growth.iri_mixed import Changes, proportional_changes
from pavecore.quantities import number
from pavecore.survey import Derived, Measure, Survey
from pavecore.types import Array


class Estimation(NamedTuple):
    """The result of one estimator, on the standardized columns."""

    coefficients: Array
    covariance: Array
    information: Array
    scores: Array
    loglik: float
    findings: list[Finding]
    fields: dict[str, Any]
    """Further fields of the fitted model."""


def table(survey: Survey, options: Options) -> Derived:
    found = survey.increments
    if options["noise"] == "estimate":
        if "_earlier" not in found.rows:
            raise InputError(
                "Estimating noise needs the surveys themselves, in an 'iri' column. Set --option noise=none."
            )
        if "_age" in found.rows:  # Forecasts use the age at the end of each year, which is half a year past its middle.
            found = found.adding(age=(found.rows["_age"] - found.rows["_gap"] / 2).clip(lower=0) + 0.5)
    elif options["method"] == "instrumented":
        if "_earlier" not in found.rows:
            raise InputError(
                "Instrumenting needs the surveys themselves, in an 'iri' column. Set --option method=random."
            )
        found = found.without(found.rows["_earlier"].isna(), "no IRI before the previous one, to instrument it with")
    rows = found.rows
    if options["repairs"] == "recorded":
        return found.without(rows["_worked"], "work was recorded between the two surveys")
    if options["repairs"] == "report":
        measures = {**found.measures, "repaired": Measure(quantity="maintenance_share")}
        return replace(found, rows=rows.assign(repaired=(rows["_response"] < 0).astype(float)), measures=measures)
    return found


def _feedback(job: Job) -> list[int]:
    design = job.sample.design
    return [index for index, column in enumerate(design.columns) if design.uses(column, "start_iri")]


def _instrumented(job: Job) -> Regression:
    """Fit by two-stage least squares, with the reading before the previous one as the instrument.

    A reading that is high by chance is followed by a fall, which makes smooth roads seem to roughen faster. The earlier
    reading shares the road's true IRI but not that error, so it removes the bias.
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


def _textbook(job: Job) -> Estimation:
    sample, findings = job.sample, []
    z, y, unit = sample.z, sample["_response"], pd.factorize(sample["_life"])[0]
    sparse = job.prior is not None and len(y) < z.shape[1] + 30
    components = swamy_arora(z, y, unit) if job.options["method"] == "random" and not sparse else None
    if job.prior is not None and sparse:
        # So few rows could be fitted exactly, so their variance is estimated from residuals around the prior.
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
    # The normal log-likelihood at the estimated variance ratio; the log determinant is 0 for plain least squares.
    loglik = -len(y) / 2 * (np.log(2 * np.pi * max(solved.residuals @ solved.residuals / len(y), 1e-300)) + 1)
    if components and components.within > 0:
        loglik -= np.log1p(np.bincount(unit) * components.between / components.within).sum() / 2
    fields = {
        "error_variance": components.within if components else solved.variance,
        "section_variance": components.between if components else None,
    }
    variance = max(solved.variance, 1e-300)
    information, scores = solved.x.T @ solved.x / variance, solved.x * (solved.residuals / variance)[:, None]
    return Estimation(solved.coefficients, solved.covariance, information, scores, loglik, findings, fields)


def _prior(job: Job) -> tuple[Array, Array]:
    """Return the prior's precision and mean on the standardized columns. Both are 0 if there is no prior."""
    to_natural = job.sample.to_natural
    if job.prior is None:
        return 0 * to_natural, np.zeros(len(to_natural))
    return to_natural.T @ job.prior.precision @ to_natural, np.linalg.solve(to_natural, job.prior.mean)


def _mixed(job: Job) -> Estimation:
    """Fit the mixed model by estimating the variances and the coefficients in turn."""
    sample, level, random = job.sample, job.options["noise"] == "estimate", job.options["random"] != "none"
    rows, life = sample.rows, pd.factorize(sample["_life"])[0]
    if level and _feedback(job):
        raise InputError(
            f"'{sample.design.columns[_feedback(job)[0]].name}' cannot be a term with --option noise=estimate, "
            "where growth is already in proportion to the IRI. Drop it."
        )
    group, linked = random_groups(job) if random else life, np.zeros(len(rows), dtype=bool)
    if level:
        linked = (rows[["_life", "_earlier", "_from"]].to_numpy() == rows[["_life", "_from", "_to"]].shift()).all(
            axis=1
        )
    changes = Changes(sample["_gap"] if level else np.ones(len(rows)), np.asarray(linked), life, group)
    x, y = sample.z * changes.span[:, None], np.log(sample["_to"] / sample["_from"]) if level else sample["_response"]
    free = np.array([level and linked.any(), True, life.max() + 1 < len(rows), random])
    # A few rows could be fitted exactly, so with a prior the residuals are taken from the posterior fit.
    precision, mean = _prior(job)
    coefficients, variances = mean if job.prior else least_squares(x, y).coefficients, None
    for turn in range(2):
        job.progress(0.4 + 0.3 * turn, "Separating differences between sections from noise")
        if level:
            # Include each road's random slope, or roads with their own rates would seem to speed up with age.
            growth = x @ coefficients
            growth += changes.own_growth(variances, y - growth) if variances else 0
            y = proportional_changes(changes, sample["_from"], sample["_to"], growth)
        variances = changes.variances(y - x @ coefficients, free, variances)
        weighted = changes.solved(variances, x)[0]
        information, moments = x.T @ weighted, weighted.T @ y
        del weighted  # It is as large as the design matrix.
        coefficients = np.linalg.lstsq(information + precision, moments + precision @ mean)[0]
    assert variances
    residuals, widened = y - x @ coefficients, few_groups_factor(job, group if variances.group else life)
    widened = widened if cluster_unit(job) == "none" else 1.0
    fields: dict[str, Any] = {"error_variance": variances.walk, "section_variance": variances.pace}
    findings = []
    if level:
        noise = Noise(measurement=variances.measurement, walk=variances.walk, pace=variances.pace + variances.group)
        fields = {"proportional": True, "noise": noise}
        text = f"Readings scatter by about {noise.measurement**0.5:.1%} around the true IRI. The fit allows for that."
        findings = [Finding(severity="note", text=text)] if free[0] else []
    fields |= {"group_sd": variances.group**0.5} if random else {}
    scores, loglik = x * changes.solved(variances, residuals)[0], changes.loglik(variances, residuals)
    coefficients = np.linalg.lstsq(information, moments)[0]
    return Estimation(
        coefficients, widened * np.linalg.pinv(information), information, scores, loglik, findings, fields
    )


def fit(job: Job) -> Roughness:
    sample, options = job.sample, job.options
    if np.ptp(sample["_response"]) == 0 and job.prior is None and options["noise"] == "none":
        raise InputError(
            f"Every yearly change in IRI is {number(sample['_response'][0])}, so there is nothing to explain."
        )
    if options["method"] == "instrumented" and options["random"] != "none":
        raise InputError(
            "The instrumented method has no random effect. Set --option method=random, or --option random=none."
        )
    job.progress(0.3, "Separating differences between sections from noise")
    solved = _textbook(job) if options["noise"] == options["random"] == "none" else _mixed(job)
    coefficients, covariance, to_natural = solved.coefficients, solved.covariance, sample.to_natural
    prior, mean = _prior(job)
    if job.prior is not None:
        covariance = np.linalg.inv(solved.information + prior)
        coefficients = covariance @ (solved.information @ coefficients + prior @ mean)
    covariance = clustered(job, covariance, lambda: solved.scores, prior)
    fields = fitted_fields(
        job,
        [column.name for column in sample.design.columns],
        to_natural @ coefficients,
        to_natural @ covariance @ to_natural.T,
        solved.findings,
        loglik=solved.loglik,
        oldest=sample.rows["_age"].max() if sample.rows.get("_age", pd.Series()).notna().any() else None,
    )
    model = Roughness(unit=response_unit(job.survey), **solved.fields, **fields)
    if "_earlier" not in sample.rows or job.prior is not None:
        return model
    return with_noise(model, job.survey).revised(after_overlay=after_overlay(job.survey))


METHOD = Option(
    "method",
    "Method",
    "random",
    ("random", "ols", "instrumented"),
    "'random' gives each section its own rate of growth (random-effects GLS). 'instrumented' keeps measurement "
    "noise in the previous IRI from being mistaken for a trend.",
)
REPAIRS = Option(
    "repairs",
    "Repairs",
    "recorded",
    ("recorded", "all", "report"),
    "'recorded' leaves out changes that span recorded work, and 'all' keeps them. 'report' keeps them and adds "
    "the covariate 'repaired', which is 1 wherever IRI fell. That is the report's rule, but it uses the response "
    "to predict itself.",
)
NOISE = Option(
    "noise",
    "Reading error",
    "none",
    ("none", "estimate"),
    "'none' is the report's model of yearly increments. 'estimate' fits a true IRI that grows by a percentage "
    "each year, and estimates the measurement noise.",
)
FAMILIES = (
    Family(
        "iri",
        "IRI increments",
        "Forecasts how much rougher a road gets each year.",
        Roughness,
        table,
        fit,
        (METHOD, REPAIRS, NOISE, RANDOM, CLUSTER, SHRINK),
        updates=True,
        own_terms=lambda table, options: ["repaired"] if options["repairs"] == "report" else [],
    ),
)
