"""Fitting the index model to a survey's readings of one measure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.core.design_matrix import Sample
from pavecore.models.core.family import Family, Job, Option, Options
from pavecore.models.core.grouping import CLUSTER, sampled
from pavecore.models.core.likelihood import clustered, fitted_fields
from pavecore.models.core.model import Finding
from pavecore.models.core.shrinkage import held_at_zero, pulled_in
from pavecore.models.index.errors import Errors
from pavecore.models.index.filtering import Histories
from pavecore.models.index.likelihood import HIGH, LOW, MEAN, PRIORS, SD, Posterior, process_at
from pavecore.models.index.model import OWN_NAMES, IndexModel, Scatter
from pavecore.models.index.shifts import less_shifts, survey_shifts
from pavecore.quantities import AMOUNTS, QUANTITIES, counted, number
from pavecore.survey import Derived, Survey
from pavecore.survey.tables.levels import levels
from pavecore.survey.tables.pairs import require_panel
from pavecore.types import Array

_FEWEST_CHANGES = 8
_FIRST_ROWS, _MOST_ROWS = (1500, 10_000), 60_000
"""A large survey's scatter and repairs are judged on a sample of the first size, and its curve on the second."""
_OF_THE_CURVE = ("power", "ageing", "walk", "head_start")
_LAGS = 6
"""Readings ahead, over which the shape of errors is judged."""


def measure_of(survey: Survey, options: Options) -> str:
    """Unless one is named, the first that no other family forecasts."""
    if options["measure"] != "auto":
        return str(options["measure"])
    found = sorted((name for name in AMOUNTS if name in survey.mapping.roles), key=lambda name: name == "iri")
    if not found:
        roles = ", ".join(f"'{name}'" for name in AMOUNTS)
        raise InputError(f"The index model needs a column with one of the roles {roles}. Give a column one of them.")
    return found[0]


def table(survey: Survey, options: Options) -> Derived:
    name = measure_of(survey, options)
    found = levels(survey.visits, survey.mapping, name)
    require_panel(survey.visits, survey.mapping, AMOUNTS[name].noun)
    _require_changes(found.rows, name)
    return found


def _require_changes(rows: pd.DataFrame, name: str) -> None:
    again, noun = rows["_life"].diff() == 0, AMOUNTS[name].noun
    if again.sum() < _FEWEST_CHANGES:
        raise InputError(
            f"The index model needs {_FEWEST_CHANGES} or more repeat readings of {noun} on the same surface, and the "
            f"survey has {again.sum()}. Add another year's survey."
        )
    if not rows["_level"].diff()[again].any():
        raise InputError(f"No surface's {noun} ever changes, so there is nothing to fit. Check that column's role.")


def _start(rows: pd.DataFrame, wear: Array, width: int) -> tuple[Array, Array]:
    """A first guess from successive readings, and the priors' means."""
    again = (rows["_life"].diff() == 0).to_numpy()
    change, gap = np.diff(wear, prepend=0)[again], np.maximum(rows["_clock"].diff()[again], 0.1)
    scatter = max(np.median(np.abs(change - np.median(change))), 0.005)
    own = dict(zip(PRIORS, MEAN, strict=True)) | {"new": np.quantile(wear, 0.05)}
    kept = np.abs(change - np.median(change)) < 5 * scatter
    mean = np.r_[np.log(max(change[kept].sum() / gap[kept].sum(), 0.002)), np.zeros(width - 1), list(own.values())]
    own |= {"noise": np.log(0.8 * scatter), "walk": np.log(0.5 * scatter)}
    return np.r_[mean[:width], np.clip(list(own.values()), LOW, HIGH)], mean


def _least_noise(rows: pd.DataFrame, wear: Array) -> float:
    """The error of rounding, or a quarter of the scatter of the changes that are not 0."""
    change = np.diff(wear, prepend=0)[(rows["_life"].diff() == 0).to_numpy()]
    change = change[change != 0]
    return float(max(np.abs(change).min() / 12**0.5, np.median(np.abs(change - np.median(change))) / 4, 0.002))


def _precision(sample: Sample) -> Array:
    """Of the priors. Each term may change the rate by a factor of e for each of its standard deviations."""
    return np.diag(np.r_[1 / 4, np.ones(len(sample.design.columns) - 1), 1 / SD**2])


def _against_sense(sample: Sample, point: Array) -> list[int]:
    """The columns of one amount whose effect runs against engineering sense."""
    found = []
    for index, column in enumerate(sample.design.columns):
        item = sample.design.by_column[column.factors[0].column] if len(column.factors) == 1 else None
        if item and item.physical and not item.levels and item.physical.wear * point[index] < 0:
            found.append(index)
    return found


def _tidied(job: Job, point: Array, covariance: Array) -> Array:
    """With weak effects shrunk, and those against engineering sense held at 0."""
    held: list[int] = []
    while wrong := _against_sense(job.sample, point):
        point, covariance = held_at_zero(point, covariance, wrong[0])
        held.append(wrong[0])
        point[held] = 0
    width = len(job.sample.design.columns)
    point = pulled_in(point, covariance, [index for index in range(1, width) if index not in held])
    point[[*held, *_against_sense(job.sample, point)]] = 0
    return np.r_[point[:width], point[width:].clip(LOW, HIGH)]


def fit(job: Job) -> IndexModel:
    sample, name = job.sample, measure_of(job.survey, job.options)
    rows, width, span = sample.rows, len(sample.design.columns), QUANTITIES[AMOUNTS[name].limit].typical
    _require_changes(rows, name)
    read, shifted = sample["_level"] / span, job.options["shifts"] == "auto"
    shifts = survey_shifts(rows, read) if shifted else pd.Series([], dtype=float)
    wear = less_shifts(rows, read, shifts)
    firsts = wear[rows["_life"].diff() != 0]
    population, ages = (
        (float(firsts.mean()), float(firsts.var() + wear.var() / len(firsts))),
        rows.get("_age", pd.Series([], dtype=float)),
    )
    typical_age = float(ages.median()) if ages.count() else 0.0
    if job.options["ageing"] == "yes" and not ages.count():
        raise InputError("Ageing needs an 'age' column, or 'date' and 'surface_date'. Give those, or set ageing=no.")
    fixed = {"ageing": job.options["ageing"] == "no", "repairs_by_work": not rows["_worked"].any()}
    fixed["head_start"] = (
        rows["_life"].diff(2) == 0
    ).sum() < _FEWEST_CHANGES  # only a third reading tells it from power
    free = np.r_[[True] * width, [not fixed.get(each) for each in PRIORS]]
    (point, mean), life = _start(rows, wear, width), pd.factorize(rows["_life"])[0]
    least_noise, first_rows = _least_noise(rows, read), np.clip(len(rows) // 6, *_FIRST_ROWS)
    for most in (first_rows, _MOST_ROWS) if len(rows) > 1.5 * first_rows else (_MOST_ROWS,):
        at = np.flatnonzero(sampled(life, life, most))
        data = Histories.of(rows.iloc[at], wear[at], population)
        posterior = Posterior(data, sample.z[at[data.first]], typical_age, least_noise, mean, _precision(sample), free)
        point, loglik, scores = posterior.maximum(point, np.clip(len(rows) / 4000, 0.02, 2), job.progress)
        free = free & np.r_[[True] * width, [each in _OF_THE_CURVE for each in PRIORS]]
    free = posterior.free
    scores, prior = scores[:, free], posterior.precision[np.ix_(free, free)]
    own, covariance = np.zeros((2, len(point), len(point)))
    own[np.ix_(free, free)] = inverse = np.linalg.inv(scores.T @ scores + prior)
    covariance[np.ix_(free, free)] = clustered(job, inverse, lambda: scores, prior, at[data.first])
    point = _tidied(job, point, covariance) if job.options["slopes"] == "credible" else point
    to_natural = np.eye(width + len(OWN_NAMES), len(point))
    to_natural[:width, :width] = sample.to_natural
    process = process_at(point[width:], point[0], least_noise)._asdict()
    model = IndexModel(
        measured=name,
        span=span,
        scatter=Scatter(**{each: float(process[each]) for each in Scatter.model_fields}),
        population=population,
        typical_age=typical_age,
        shifted=shifted,
        **fitted_fields(
            job,
            [*(column.name for column in sample.design.columns), *OWN_NAMES],
            to_natural @ point,
            to_natural @ covariance @ to_natural.T,
            loglik=loglik if len(at) == len(rows) else None,
            oldest=float(ages.max()) if ages.count() else None,
        ),
    )
    known = model.known_at(
        Sample(sample.table.with_rows(rows.iloc[at]), sample.design, sample.conditions.of_rows(at)), shifts
    )
    findings = (*_findings(model, known, shifts), *model.findings)
    return model.revised(errors_shape=Errors.fitted(*_errors(model, known)), findings=findings)


def _errors(model: IndexModel, known: Sample) -> tuple[Array, Array]:
    """Of forecasts from each reading to later ones with no likely repair between, in standard deviations.

    With weights by which each run counts once, since the fastest sections are watched for the shortest time.
    """
    run = np.cumsum((np.diff(known["_life"], prepend=-1) != 0) | (known["_repaired"] > 0.5))
    lag, first = np.nonzero(np.array([np.r_[run, [-1] * lag][lag:] == run for lag in range(1, _LAGS + 1)]))
    first, second = (each[:: 1 + len(each) // 5000] for each in (first, first + lag + 1))
    years = (known["_clock"][second] - known["_clock"][first])[:, None]
    if not len(years):
        return np.zeros(0), np.zeros(0)
    wear, sd = model.reading_sd(known.conditions.of_rows(first), years)
    return (known["_wear"][second] - wear[:, 0]) / sd[:, 0], 1 / np.bincount(run[first])[run[first]]


def _findings(model: IndexModel, known: Sample, shifts: pd.Series) -> Iterator[Finding]:
    measure, again = model.measure, (known.rows["_life"].diff() == 0).to_numpy()
    quantity, kept = QUANTITIES[measure.start], again & (known["_repaired"] < 0.5)
    if np.diff(known["_wear"], prepend=0)[kept].sum() <= 0:
        text = f"In these surveys {measure.noun} does not grow with time. Check that column's role, and the dates."
        yield Finding(severity="caution", text=text)
    if again.sum() < 5 * _FEWEST_CHANGES:
        text = (
            f"There are only {again.sum()} repeat readings of {measure.noun}, so the curve's shape is mostly assumed."
        )
        yield Finding(severity="caution", text=text)
    if repairs := int((known["_repaired"] > 0.5).sum()):
        text = (
            f"{measure.label} fell as if repaired {counted(repairs, 'time')} in {again.sum():,} repeat readings. Each "
            f"starts that section's history afresh. A new surface has about {quantity.show(model.new_level, 'metric')}."
        )
        yield Finding(severity="note", text=text)
    for shift, years in shifts[shifts != 0].groupby(shifts):
        text = (
            f"{measure.label} reads {number(abs(shift) * model.span, 2)} {quantity.units[0].label} "
            f"{'higher' if shift > 0 else 'lower'} in {', '.join(map(str, years.index))} than in the usual survey, as "
            "after a change of contractor. The fit takes that out. If the change was real, set shifts=none."
        )
        yield Finding(severity="note", text=text)


MEASURE = Option("measure", "Measure", "auto", ("auto", *AMOUNTS), "'auto' takes rutting or faulting before IRI.")
AGEING = Option("ageing", "Rate changes with age", "no", ("no", "yes"), "Beside its change with the level.")
SHIFTS = Option(
    "shifts", "Shifts between surveys", "auto", ("auto", "none"), "'auto' takes out a step that a whole survey shares."
)
SLOPES = Option(
    "slopes",
    "Effects of covariates",
    "fitted",
    ("fitted", "credible"),
    "'credible' shrinks weak effects, and sets to zero any that runs against engineering sense.",
)
FAMILIES = (
    Family(
        "index",
        "Index model",
        "A curve for the reading itself, with each section's own pace, and repairs found unaided.",
        IndexModel,
        table,
        fit,
        (MEASURE, AGEING, SHIFTS, SLOPES, CLUSTER),
        likelihood="index",
    ),
)
