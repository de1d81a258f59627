"""Fits the index model to a survey's readings of one measure."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from pavecore.errors import InputError
from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.family import Family, Job, Option, Options
from pavecore.models.core.grouping import CLUSTER, sampled
from pavecore.models.core.likelihood import clustered, fitted_fields
from pavecore.models.core.shrinkage import held_at_zero, pulled_in
from pavecore.models.index.amount import AmountIndex
from pavecore.models.index.axis import axis_of
from pavecore.models.index.base import MEASURED, OWN_NAMES, Index, Scatter, family_columns
from pavecore.models.index.calibration import with_fitted_errors
from pavecore.models.index.evidence import ReadingStatistics, require_evidence
from pavecore.models.index.filtering import Histories
from pavecore.models.index.findings import findings
from pavecore.models.index.likelihood import HIGH, LOW, PRIORS, SD, Posterior, process_at
from pavecore.models.index.rating import RatingIndex
from pavecore.quantities import MEASURES
from pavecore.survey import Derived, Survey
from pavecore.types import Array

_FIRST_ROWS, _MOST_ROWS = (1500, 10_000), 60_000
"""In a large survey, scatter and repairs are estimated from a sample within `_FIRST_ROWS`, and the curve from at most
`_MOST_ROWS` rows.
"""
FAMILY_POWER = 0.3
"""The prior standard deviation of the amount that a pavement family adds to the power."""
_OF_THE_CURVE = ("power", "aging", "walk", "head_start")
_LINEAR = {"power": 0.0, "aging": 0.0, "head_start": 0.0, "odd_step": PRIORS["odd_step"][3]} | {
    name: PRIORS[name][2] for name in ("noise", "odd_pace")
}
_HELD = {"fitted": {}, "linear": _LINEAR, "straight": _LINEAR | {"pace": PRIORS["pace"][2]}}
"""The parameters that each form of curve holds fixed. A "linear" curve continues from the last reading at the road's
own rate, and a "straight" one continues at its pavement family's mean rate.
"""


def measure_of(survey: Survey, options: Options) -> str:
    """Return the measure that the options name, or else prefer a measure that no other model family forecasts."""
    if options["measure"] != "auto":
        return str(options["measure"])
    found = sorted((name for name in MEASURED if name in survey.mapping.roles), key=("iri", "rating").count)
    if not found:
        roles = ", ".join(f"'{name}'" for name in MEASURED)
        raise InputError(f"The index model needs a column with one of the roles {roles}. Give a column one of them.")
    return found[0]


def table(survey: Survey, options: Options) -> Derived:
    name = measure_of(survey, options)
    found = survey.readings(name).with_covariates
    require_evidence(found.rows, MEASURES[name].noun)
    return found


def _precision(sample: Sample) -> Array:
    """Return the precision matrix of the priors.

    A term may change the rate by a factor of e for each of its standard deviations. A category's rate is within about a
    factor of two of the most common category's, so small categories are pulled toward that one.
    """
    columns = sample.design.columns
    sd = np.where([any(f.level for f in column.factors) for column in columns], np.log(2) * sample.scale, 1)
    return np.diag(np.r_[2, sd[1:], [FAMILY_POWER] * len(family_columns(sample.design)), SD] ** -2)


def _priors(job: Job, point: Array, mean: Array) -> tuple[Array, Array, Array]:
    """Return the starting point and the priors' mean and precision. In an update, the old model is the
    curve's prior.
    """
    precision = _precision(job.sample)
    if job.prior:
        count, width = len(job.prior.mean), len(job.sample.design.columns)
        to_natural = scipy.linalg.block_diag(job.sample.to_natural, np.eye(count - width))
        point[:count] = mean[:count] = np.linalg.solve(to_natural, job.prior.mean)
        precision[:count, :count] = to_natural.T @ job.prior.precision @ to_natural
    return point, mean, precision


def _against_sense(sample: Sample, point: Array) -> list[int]:
    """Return the positions of the numeric columns whose effect has the opposite sign to engineering expectation."""
    found = []
    for index, column in enumerate(sample.design.columns):
        item = sample.design.by_column[column.factors[0].column] if len(column.factors) == 1 else None
        if item and item.physical and not item.levels and item.physical.wear * point[index] < 0:
            found.append(index)
    return found


def _tidied(job: Job, point: Array, covariance: Array) -> Array:
    """Return the point with weak effects shrunk, and with effects of the wrong sign set to 0."""
    held: list[int] = []
    while wrong := _against_sense(job.sample, point):
        point, covariance = held_at_zero(point, covariance, wrong[0])
        held.append(wrong[0])
        point[held] = 0
    width = len(job.sample.design.columns)
    point = pulled_in(point, covariance, [index for index in range(1, width) if index not in held])
    point[[*held, *_against_sense(job.sample, point)]] = 0
    return np.r_[point[: -len(PRIORS)], point[-len(PRIORS) :].clip(LOW, HIGH)]


def _estimated(job: Job, evidence: ReadingStatistics, given: dict[str, float]) -> tuple[Array, Array, float, Array]:
    """Return the estimates, their covariance, their log-likelihood, and the positions of the rows that were used."""
    sample, rows, families = job.sample, job.sample.rows, family_columns(job.sample.design)
    width = len(sample.design.columns) + len(families)
    fixed = evidence.unidentified | ({"aging"} if job.options["ageing"] == "no" else set())
    free = np.r_[[True] * width, [name not in fixed for name in PRIORS]]
    point, mean, precision = _priors(job, *(np.insert(each, 1, np.zeros(width - 1)) for each in evidence.first_guess()))
    if held := _HELD[job.options["curve"]]:
        free[len(sample.design.columns) : width] = False
        for name, value in held.items():
            own = width + list(PRIORS).index(name)
            point[own], mean[own], free[own] = value, value, False
    life, first_rows = pd.factorize(rows["_life"])[0], np.clip(len(rows) // 6, *_FIRST_ROWS)
    for most in (first_rows, _MOST_ROWS) if len(rows) > 1.5 * first_rows else (_MOST_ROWS,):
        at = np.flatnonzero(sampled(life, life, most))
        data = Histories.of(rows.iloc[at], evidence.wear[at], evidence.population, evidence.young)
        z, marks = sample.z[at[data.first]], sample.x[at[data.first]][:, families]
        posterior = Posterior(data, z, marks, evidence.typical_age, given, mean, precision, free)
        point, loglik, scores = posterior.maximum(point, np.clip(len(rows) / 4000, 0.02, 2), job.progress)
        free = free & np.r_[[True] * width, [name in _OF_THE_CURVE for name in PRIORS]]
    among, scores = np.ix_(posterior.free, posterior.free), scores[:, posterior.free]
    prior, covariance = posterior.precision[among], np.zeros((len(point), len(point)))
    covariance[among] = clustered(job, np.linalg.inv(scores.T @ scores + prior), lambda: scores, prior, at[data.first])
    return point, covariance, loglik, at


def fit(job: Job) -> Index:
    sample, measure = job.sample, MEASURES[measure_of(job.survey, job.options)]
    rows, width, scale = sample.rows, len(sample.design.columns), None if measure.amount else job.survey.scale
    require_evidence(rows, measure.noun)
    axis, shifted = axis_of(measure, scale), job.options["shifts"] == "auto"
    read = axis.wear(sample["_level"])
    readings = job.survey.readings(measure.name)
    shift = shifted * readings.shift_of(rows)
    evidence = ReadingStatistics(rows, axis.wear(sample["_level"] - shift), axis.poor)
    if job.options["ageing"] == "yes" and not len(evidence.ages):
        raise InputError(
            "Aging needs an 'age' column, or 'date' and 'surface_date'. Provide those, or set --option ageing=no."
        )
    given = {"least_noise": ReadingStatistics(rows, read, axis.poor).least_noise, "most": axis.most}
    point, covariance, loglik, at = _estimated(job, evidence, given)
    point = _tidied(job, point, covariance) if job.options["slopes"] == "credible" else point
    names = [column.name for column in sample.design.columns]
    names += [*(f"{OWN_NAMES[0]}, {names[i]}" for i in family_columns(sample.design)), *OWN_NAMES]
    to_natural = np.eye(len(names), len(point))
    to_natural[:width, :width] = sample.to_natural
    process = process_at(point[-len(PRIORS) :], point[0], given)._asdict()
    fields = fitted_fields(
        job,
        names,
        to_natural @ point,
        to_natural @ covariance @ to_natural.T,
        loglik=loglik if len(at) == len(rows) else None,
        oldest=evidence.oldest,
    )
    fields |= {
        "measured": measure.name,
        "scatter": Scatter(**{name: float(process[name]) for name in Scatter.model_fields}),
        "population": evidence.population,
        "typical_age": evidence.typical_age,
        "shifted": shifted,
        "mean_beyond": None,
    }
    some = Sample(sample.table.with_rows(rows.iloc[at]), sample.design, sample.conditions.of_rows(at))
    model: Index = RatingIndex(scale=scale, **fields) if scale else AmountIndex(**fields)
    model, known = with_fitted_errors(model, some, shift[at], skewed=job.options["curve"] == "fitted")
    shifts = readings.shifts if shifted else readings.shifts.iloc[:0]
    return model.revised(findings=(*findings(model, evidence, known, shifts), *model.findings))


MEASURE = Option(
    "measure",
    "Measure",
    "auto",
    ("auto", *MEASURED),
    "'auto' prefers rutting or faulting, then IRI, and then a rating.",
)
AGING = Option(
    "ageing", "Rate changes with age", "no", ("no", "yes"), "'yes' lets the rate depend on age as well as on condition."
)
CURVE = Option(
    "curve",
    "Curve",
    "fitted",
    tuple(_HELD),
    "'linear' gives each road a straight line at its own rate. 'straight' adds its pavement family's average "
    "change to its last reading.",
)
SHIFTS = Option(
    "shifts", "Shifts between surveys", "auto", ("auto", "none"), "'auto' removes a shift that a whole survey shares."
)
SLOPES = Option(
    "slopes",
    "Effects of covariates",
    "fitted",
    ("fitted", "credible"),
    "'credible' shrinks weak effects, and sets to zero any effect that contradicts engineering experience.",
)
FAMILIES = (
    Family(
        "index",
        "Index model",
        "Fits a curve to the readings themselves, gives each section its own rate, and detects unrecorded repairs.",
        Index,
        table,
        fit,
        (MEASURE, CURVE, AGING, SHIFTS, SLOPES, CLUSTER),
        likelihood="index",
        updates=True,
        calibrates=True,
    ),
    Family(
        "mean-change",
        "Mean change",
        "Forecasts a straight line: each road's last reading plus the average yearly change.",
        Index,
        table,
        fit,
        (
            MEASURE,
            replace(CURVE, default="straight", choices=("straight",)),
            replace(AGING, choices=("no",)),
            SHIFTS,
            SLOPES,
            CLUSTER,
        ),
        likelihood="index",
        calibrates=True,
        common=False,
    ),
)
