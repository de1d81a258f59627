"""Abaza's two estimates from a network's yearly figures: from state shares (eq. 4), and from mean ratings (eq. 12)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from pavecore.errors import InputError
from pavecore.models.condition.discrete import LAYER_NOTE, DiscreteChain, chance_names, factor_inputs, one_step_chances
from pavecore.models.condition.discrete_fit import STRUCTURE
from pavecore.models.core.design import Design
from pavecore.models.core.family import Family, Job, Option, Options
from pavecore.models.core.likelihood import fitted_fields
from pavecore.models.core.results import Finding
from pavecore.survey import Derived, StateScale, Survey
from pavecore.survey.columns import row_name
from pavecore.survey.tables.states import classify
from pavecore.types import Array

_FEWEST_SURVEYS = 20
"""When yearly figures come from section surveys, a year of age needs at least this many readings."""


def _by_year(survey: Survey, needs_age: bool) -> tuple[Derived, pd.Series]:
    visits = survey.visits
    clock = "_age" if "_age" in visits.rows or needs_age else "_clock"
    if clock not in visits.rows:
        raise InputError("Yearly figures need an 'age' column, or 'date' and 'surface_date'. Give a column that role.")
    visits = visits.without(visits.rows[clock].isna(), "age of the surface unknown")
    year = (visits.rows[clock] + (0.5 if clock == "_age" else 0.01)) // 1
    return visits, year - (0 if clock == "_age" else year.min())


def _yearly_means(visits: Derived, year: pd.Series, values: pd.DataFrame) -> Derived:
    """Return one row of means for each year. Years with few readings are left out if other years have many."""
    visits = visits.without(values.isna().any(axis=1), "no condition measured")
    count = year[visits.rows.index].map(year[visits.rows.index].value_counts())
    if count.max() >= _FEWEST_SURVEYS:
        fewest = min(_FEWEST_SURVEYS, count.max() // 2)  # Otherwise a small survey could lose all but its fullest year.
        visits = visits.without(count < fewest, f"fewer than {fewest} surveys at that age")
    return visits.with_rows(values.loc[visits.rows.index].groupby(year.rename("_age")).mean().reset_index())


def _measured(survey: Survey) -> bool:
    return bool({"state", "rating", "cracking"} & set(survey.mapping.roles))


def share_table(survey: Survey, options: Options) -> Derived:
    """Return the share of roads in each state, with one row per year.

    The survey may hold section readings, or already have a row for each year and a column for each state, best first.
    """
    visits, year = _by_year(survey, needs_age=False)
    if _measured(survey):
        scale, states = survey.scale, classify(visits.rows, survey.mapping, survey.scale)
        shares = pd.DataFrame((states[:, None] == np.arange(len(scale.labels))) * 1.0, visits.rows.index, scale.labels)
        return _yearly_means(visits, year, shares.mask(pd.Series(np.isnan(states), shares.index), axis=0))
    shares = visits.rows[[c for c in visits.covariates if c not in survey.mapping.roles.values()]].select_dtypes(
        "number"
    )
    total = shares.sum(axis=1)
    wrong = ~(np.isclose(total, 1, atol=0.02) | np.isclose(total, 100, atol=2)) | (shares < 0).any(axis=1)
    if shares.shape[1] < 2 or wrong.any():
        raise InputError(
            "State shares need a condition column, or one column for each state, best first, adding up to 1 or 100%. "
            f"In {row_name(wrong.idxmax())} they add up to {total.iloc[wrong.argmax()]:g}."
        )
    return _yearly_means(visits, year, shares.div(total, axis=0))


def chances_from_shares(before: Array, after: Array) -> Array:
    """Calculate each state's yearly probability of dropping one state, by Abaza's equation 4.

    The share that left a state is the total lost by that state and all better ones. An empty state gives NaN.
    """
    return np.cumsum(before - after, axis=-1)[..., :-1] / np.where(before > 1e-9, before, np.nan)[..., :-1]


def fit_shares(job: Job) -> DiscreteChain:
    rows, labels = job.sample.rows, job.sample.table.covariates
    shares, ages = rows[labels].to_numpy(), rows["_age"].to_numpy().astype(int)
    yearly = np.diff(ages) == 1
    if not yearly.any():
        raise InputError(
            "Equation 4 needs state shares in two successive years. Use the model family 'markov' instead."
        )
    raw = chances_from_shares(shares[:-1], shares[1:])[yearly]
    # An empty state takes its probability from the nearest later year, or else from the nearest earlier one.
    chances = pd.DataFrame(raw.clip(0, 1)).bfill().ffill().fillna(0).to_numpy()
    findings = []
    if impossible := int(((raw < -1e-6) | (raw > 1 + 1e-6)).sum()):
        text = (
            f"{impossible} of {raw.size} transition probabilities were below 0 or above 1 and were limited to "
            "that range, which biases the chain. Equation 4 needs the same roads every year, with no repairs. "
            "Try the model family 'markov' instead."
        )
        findings.append(Finding(severity="serious" if impossible > 0.2 * raw.size else "caution", text=text))
    ratings = tuple(range(1, len(labels) + 1))
    scale = (
        job.survey.scale
        if _measured(job.survey)
        else StateScale(measure="state", labels=tuple(labels), ratings=ratings)
    )
    stages = tuple(ages[:-1][yearly].tolist())
    fields = fitted_fields(
        job, chance_names(len(labels), stages), one_step_chances(chances), None, findings, oldest=ages[-1]
    )
    return DiscreteChain(scale=scale, stages=stages, **fields)


def rating_table(survey: Survey, options: Options) -> Derived:
    visits, year = _by_year(survey, needs_age=True)
    scale, states = survey.scale, classify(visits.rows, survey.mapping, survey.scale)
    of_states = np.append(scale.ratings, np.nan)[np.nan_to_num(states, nan=-1).astype(int)]
    ratings = visits.rows["_rating"] if scale.measure == "rating" else of_states
    return _yearly_means(visits, year, pd.DataFrame({"_rating": ratings}, visits.rows.index))


def abaza_chain(
    scale: StateScale, first: float, last: float, options: Mapping[str, Any], **fields: Any
) -> DiscreteChain:
    """Build Abaza's chain from the first-year probabilities of leaving the best and the second-worst states."""
    size = len(scale.labels)
    shared: dict[str, Any] = {
        "family": "markov-calibrated",
        "source": "",
        "names": chance_names(size, (0,)),
        "covariance": None,
    }
    own: dict[str, Any] = {
        "design": Design(inputs=factor_inputs(options)),
        "estimates": one_step_chances(np.linspace(first, last, size - 1)),
    }
    return DiscreteChain(scale=scale, interpolated=True, **(shared | fields | own))


def mean_ratings(model: DiscreteChain, ages: Array, **changes: Array) -> Array:
    """Calculate mean ratings [pavement, age] by equation 13, for the default pavement with some inputs changed."""
    return model.predict(model.params, model.design.defaults().but(**changes), ages[None])["rating"][0]


def fit_calibrated(job: Job) -> DiscreteChain:
    ages, seen, options = job.sample["_age"], job.sample["_rating"], job.options
    given = np.array([np.nan if options[name] == "fit" else options[name] for name in ("p_first", "p_last", "A", "B")])
    free = np.isnan(given)
    if not free.any() or len(ages) <= free.sum():
        raise InputError(
            f"{len(ages)} yearly ratings cannot calibrate {free.sum()} parameters. Fit between one and four."
        )

    def chain(point: Array, **fields: Any) -> DiscreteChain:
        values = given.copy()
        values[free] = point
        return abaza_chain(
            job.survey.scale, values[0], values[1], {**options, "A": values[2], "B": values[3]}, **fields
        )

    starts = np.array([[0.2, 0.3, 1, 1], [0.6, 0.2, 0.5, 0.5], [0.05, 0.5, 0.1, 2]])[:, free]
    bounds = np.array([[1e-6, 1e-6, 0, 0], [1, 1, 10, 10]])[:, free]
    results = []
    for index, start in enumerate(starts):
        job.progress(index / len(starts), "Minimizing the squared error")
        results.append(
            scipy.optimize.least_squares(lambda point: mean_ratings(chain(point), ages)[0] - seen, start, bounds=bounds)
        )
    best = min(results, key=lambda result: result.cost)
    text = (
        "With steady traffic growth, A and B have nearly the same effect, so many pairs of values fit equally "
        "well (see the chart of squared error). Trust the curve, but not how it is split between traffic and "
        "structure."
    )
    findings = [Finding(severity="caution", text=text)] if free[2:].all() else []
    fields = fitted_fields(job, chain(best.x).names, best.x, None, findings, oldest=ages.max())
    return chain(best.x, **fields, statistics={"sse": 2 * best.cost}, notes=(LAYER_NOTE,))


def _fitted(name: str, label: str, upper: float) -> Option:
    return Option(
        name,
        label,
        "fit",
        help="Enter a number, or 'fit' to estimate it.",
        limits=(1e-6 if upper == 1 else 0, upper),
        keyword="fit",
    )


CALIBRATION = (
    _fitted("p_first", "First-year probability of leaving the best state", 1),
    _fitted("p_last", "First-year probability of entering the worst state", 1),
    _fitted("A", "Load exponent A", 10),
    _fitted("B", "Strength exponent B", 10),
    *STRUCTURE,
)
_SHARED: dict[str, Any] = {"intercept": False, "takes_terms": False, "likelihood": "none", "common": False}
FAMILIES = (
    Family(
        "markov-shares",
        "Markov chain from yearly shares",
        "Estimates a transition matrix for each year from the share of roads in each state in successive years.",
        DiscreteChain,
        share_table,
        fit_shares,
        **_SHARED,
    ),
    Family(
        "markov-calibrated",
        "Markov chain, calibrated",
        "Calibrates Abaza's chain, whose probabilities grow with traffic and structural loss, to average ratings "
        "by age.",
        DiscreteChain,
        rating_table,
        fit_calibrated,
        CALIBRATION,
        **_SHARED,
    ),
)
