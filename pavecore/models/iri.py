"""Yearly change in IRI = x.b + section effect + error (Madanat, Nakat and Sathaye 2005, eq. 27 and 30).

A forecast adds the change year by year, with that year's traffic, the age at its end and the IRI at its start.
"""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models import panel
from pavecore.models.conditions import YEARS, Conditions, pick, year_of
from pavecore.models.family import CLUSTER, Family, Job, Option, Options
from pavecore.models.likelihood import clustered, fitted_fields
from pavecore.models.model import Finding, Model, Scale, Slot
from pavecore.quantities import LAST_YEAR, QUANTITIES, System, number
from pavecore.survey import Derived, Measure, Survey
from pavecore.types import Array

IRI = QUANTITIES["start_iri"]


class Roughness(Model):
    slot: ClassVar[Slot] = "roughness"
    scales: ClassVar[dict[str, Scale]] = {"iri": "linear", "years_to_iri_limit": "log"}

    unit: str = "m/km"
    """Of the coefficients. Forecasts are always in m/km."""
    error_variance: float | None = None
    section_variance: float | None = None

    def responds_to(self) -> set[str]:
        return super().responds_to() | {"start_iri", "iri_limit"}

    def yearly(self, params: Array, conditions: Conditions) -> Array:
        """IRI today and at the end of each year: [variant, pavement, year]."""
        design, factor = self.design, IRI.unit(self.unit).factor
        conditions = conditions.but(age=conditions.age + np.arange(1, YEARS + 1), **self._carried(conditions))
        feedback = [i for i, column in enumerate(design.columns) if design.uses(column, "start_iri")]
        change = design.linear(params, conditions, [i for i in range(len(design.columns)) if i not in feedback])
        start = conditions["start_iri"]
        count = max(len(value) for value in conditions.values.values())
        path = np.empty((YEARS + 1, len(params), count, 1))
        path[0] = start
        for year in range(YEARS):
            step = change[..., min(year, change.shape[-1] - 1), None]
            if feedback:
                now = {name: pick(value, np.array([[year]])) for name, value in conditions.values.items()}
                today = Conditions(now | {"start_iri": path[year]})
                step = step + sum(params[:, i, None, None] * design.values(design.columns[i], today) for i in feedback)
            path[year + 1] = np.clip(path[year] + factor * step, *IRI.limits)
        return np.moveaxis(path[..., 0], 0, -1)

    def _carried(self, conditions: Conditions) -> dict[str, Array]:
        needed = any(item.name == "cumulative_traffic" for item in self.design.inputs)
        return {"cumulative_traffic": conditions["cumulative_traffic"]} if needed else {}

    def predict(self, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        path, year = self.yearly(params, conditions), year_of(years)
        before, after = pick(path, year), pick(path, year + 1)
        limit = conditions.get("iri_limit", QUANTITIES["iri_limit"].typical)
        return {"iri": before + (years - year) * (after - before), "years_to_iri_limit": _first_passage(path, limit)}

    def figures(self) -> dict[str, Any]:
        variances = {"error_variance": self.error_variance, "section_variance": self.section_variance}
        return {name: value for name, value in variances.items() if value is not None}

    def effect_text(self, change: Array, system: System) -> str:
        shown = IRI.shown_in(system)
        middle, low, high = 10 * shown.from_base(IRI.unit(self.unit).to_base(change))
        text = f"IRI {number(abs(middle), 2)} {shown.label} {'higher' if middle >= 0 else 'lower'} each decade"
        if np.isnan(low):
            return text
        if low < 0 < high:
            return f"{text}, from {number(-low, 2)} lower to {number(high, 2)} higher"
        return f"{text}, {' to '.join(number(limit, 2) for limit in sorted(np.abs([low, high])))}"


def _first_passage(path: Array, limit: Array) -> Array:
    """Years until the path reaches the limit; NaN if not within the longest forecast."""
    over = path[0, :, : LAST_YEAR + 1] >= limit
    after = np.maximum(over.argmax(axis=-1), 1)
    rows = np.arange(len(after))
    low, high = path[:, rows, after - 1], path[:, rows, after]
    with np.errstate(divide="ignore", invalid="ignore"):
        years = after - 1 + (limit[:, 0] - low) / (high - low)
    return np.where(over[:, 0], 0.0, np.where(over.any(axis=-1), years, np.nan))


def table(survey: Survey, options: Options) -> Derived:
    found = survey.increments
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


def fit(job: Job) -> Roughness:
    sample, findings = job.sample, []
    z, y, unit = sample.z, sample["_response"], pd.factorize(sample["_life"])[0]
    if np.ptp(y) == 0 and job.prior is None:
        raise InputError(f"Every yearly change in IRI is {number(y[0])}, so there is nothing to explain.")
    job.progress(0.3, "Separating differences between sections from noise")
    components = panel.swamy_arora(z, y, unit) if job.options["method"] == "random" else None
    if components and components.between > 0 and components.within > 0:
        solved = panel.random_effects(z, y, unit, components)
    else:
        solved = panel.least_squares(z, y)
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
    return Roughness(
        unit=response_unit(job.survey),
        error_variance=components.within if components else solved.variance,
        section_variance=components.between if components else None,
        **fields,
    )


METHOD = Option(
    "method", "Method", "random", ("random", "ols"), "'random' allows each section its own pace (random-effects GLS)."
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
        own_terms=lambda table, options: ["repaired"] if options["repairs"] == "report" else [],
    ),
)
