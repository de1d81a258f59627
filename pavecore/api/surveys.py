"""Inspect a survey, and fit, validate or update models on it."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pavecore.api.inputs import (
    ANSWERS,
    Data,
    for_family,
    input_files,
    model_set,
    named,
    only_survey_settings,
    survey_of,
)
from pavecore.api.models import Models
from pavecore.errors import InputError, unknown
from pavecore.fitting import comparison
from pavecore.fitting import folds as validation
from pavecore.fitting.automatic import AUTO, fit_automatically
from pavecore.fitting.choice import fit_and_test
from pavecore.fitting.judged import judged
from pavecore.fitting.local import updated_set
from pavecore.models.core.model import Model
from pavecore.sets.model_set import ModelSet
from pavecore.summaries.surveys import survey_summary
from pavecore.survey import Survey
from pavecore.survey.simulated import simulated_table


def simulated_survey(sections: int = 400, seed: int = 1) -> pd.DataFrame:
    """A SIMULATED survey of cracking and IRI, for trying things. Its roads and effects are made up.

    Parameters
    ----------
    sections : int
        How many. Each is read about every 18 months, for 8 to 18 years.
    seed : int
        The same seed gives the same survey.

    Returns
    -------
    DataFrame
        A row for each reading. Its headers name their units. Whatever is fitted to it is labelled SIMULATED.

    Examples
    --------
    >>> pavecore.simulated_survey(40)["section_id"].nunique()
    40
    """
    if not (pd.api.types.is_integer(sections) and pd.api.types.is_integer(seed) and 0 < sections <= 1e6 and seed >= 0):
        raise InputError("`sections` must be a whole number from 1 to a million, and `seed` a whole number from 0.")
    return simulated_table(sections, seed)


def inspect(
    data: Data,
    *,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """What a survey holds, how it was read, and what can be derived from it.

    Parameters
    ----------
    data : str, Path, list of them, or DataFrame
        The survey. A name may have wildcards, as in `*.csv`.
    roles : dict, optional
        The column for a role that was guessed wrongly, as in `{"section": "SEG_ID"}`.
        docs/data-format.md lists the roles.
    where : dict, optional
        For a column, the value or values whose rows are kept.
    options : dict, optional
        Settings of the survey, as in `{"threshold": 10}`. Units are found from the headers and values, or stated as in
        `{"unit.IRI": "in/mi"}`.

    Returns
    -------
    dict
        What `pavecore inspect --json` prints.

    Examples
    --------
    >>> pavecore.inspect(pavecore.simulated_survey(40))["roles"]["section"]
    'section_id'
    """
    only_survey_settings(options)
    return survey_summary(survey_of(data, roles, where, options))


def fit(
    data: Data,
    family: str = AUTO,
    *,
    terms: str = "",
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Models:
    """Fit models to a survey.

    Parameters
    ----------
    data : str, Path, list of them, or DataFrame
        The survey.
    family : str
        The model type, such as "weibull", "cox", "markov" or "index". "auto" fits the set that **Fit my data** does.
    terms : str
        Covariates, as in "overlay_mm + log(annual_esal)". Coefficients are per unit of each column. With none, "auto"
        chooses its own.
    roles, where, options : dict, optional
        As for `inspect`. `options` also take the model type's own, as in `{"ties": "breslow"}`: see docs/methods.

    Returns
    -------
    Models

    Examples
    --------
    >>> models = pavecore.fit(pavecore.simulated_survey(), "weibull", terms="overlay_mm + base_type")
    >>> models.summary()["coef"]["overlay_mm"] > 0  # thicker overlays last longer
    True
    """
    survey = survey_of(data, roles, where, options)
    return Models(
        _fitted(survey, family, terms, options), input_files(None, data, named(options).get(ANSWERS)), survey=survey
    )


def _fitted(survey: Survey, family: str, terms: str, options: Mapping[str, Any] | None) -> ModelSet:
    if family == AUTO:
        return fit_automatically(survey, terms=terms.strip() or None, options=for_family(options)).models
    model = fit_and_test(survey, family, terms, for_family(options))
    return ModelSet(title=f"{family} fitted to {survey.name}", models=(model,))


def validate(
    data: Data,
    family: str = AUTO,
    *,
    terms: str = "",
    backtest: float | None = None,
    by: str = "section",
    compare: bool = False,
    model: Models | str | Path | None = None,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """How well a fit forecasts readings that it did not see, beside a naive forecast.

    Parameters
    ----------
    data, family, terms, roles, where, options
        As for `fit`.
    backtest : float, optional
        A calendar year. The fit is made on the surveys before it, in place of five-fold cross-validation.
    by : {"section", "group"}
        What each fold keeps whole.
    compare : bool
        Whether to try other model types in the same folds.
    model : Models, str or Path, optional
        These are scored just as they are, and nothing is fitted.

    Returns
    -------
    dict
        What `pavecore validate --json` prints. Each of its `scores` has a name, which gives any unit.

    Examples
    --------
    >>> pavecore.validate(pavecore.simulated_survey(), "weibull", terms="overlay_mm + base_type")["beats_naive"]
    True
    """
    if by not in ("section", "group"):
        raise unknown("unit to hold back called", by, ("section", "group"))
    if (backtest is not None) + (compare or by != "section") + (model is not None) > 1 or (
        model is not None and (terms or family != AUTO)
    ):
        raise InputError("Choose one: folds (with by and compare), a backtest, or a model to score just as it is.")
    survey = survey_of(data, roles, where, options)
    if model is not None:
        only_survey_settings(options)
        judge = partial(validation.score_unchanged, survey=survey)
        return {"held_back": "all"} | judged(model_set(model), survey, judge)
    if backtest is not None:
        validation.until(survey, backtest)
        judge = partial(validation.backtest, survey=survey, year=backtest)
        scored = judged(_fitted(survey, family, terms, options), survey, judge)
        return {"held_back": f"surveys from {backtest:g} on"} | scored
    folds = validation.folds_by(survey, by)

    def rivals(model: Model) -> dict[str, Any]:
        found = comparison.compare(model, survey, folds)
        return {"rivals": found.table, "recommendation": " ".join([found.recommendation, *found.notes])}

    judge = partial(validation.cross_validate, survey=survey, folds=folds)
    scored = judged(
        _fitted(survey, family, terms, options), survey, judge, rivals if compare else None, fitted_here=True
    )
    return {"held_back": f"each fifth of the {by}s"} | scored


def update(
    model: Models | str | Path,
    data: Data,
    *,
    weight: float = 1.0,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Models:
    """Bayesian updating: pull built-in or saved models towards a local survey.

    Parameters
    ----------
    model : Models, str or Path
        The prior: models, a preset's name or a model file.
    data, roles, where, options
        The local survey, as for `inspect`.
    weight : float
        The share of its precision that the prior keeps, above 0 and up to 1.

    Returns
    -------
    Models
        Their `summary()` has a `conclusion`: how these roads differ, and which model to use.

    Examples
    --------
    >>> built_in = pavecore.fit(pavecore.simulated_survey(), "weibull", terms="overlay_mm")
    >>> local = pavecore.update(built_in, pavecore.simulated_survey(60, seed=2), weight=0.5)
    >>> local.summary()["conclusion"]
    '...roads...'
    """
    only_survey_settings(options)
    updated, conclusion = updated_set(model_set(model), survey_of(data, roles, where, options), weight)
    return Models(updated, input_files(model, data, named(options).get(ANSWERS)), conclusion)
