"""Inspect a survey, and fit, validate or update models on it."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from pavecore.api.inputs import (
    ANSWERS,
    Data,
    Models,
    for_family,
    input_files,
    model_set,
    only_survey_settings,
    survey_of,
)
from pavecore.errors import InputError, unknown
from pavecore.models.checks import comparison, validation
from pavecore.models.core.model import Model
from pavecore.scenario.fitted.automatic import AUTO, fit_automatically
from pavecore.scenario.fitted.choice import fit_and_test
from pavecore.scenario.fitted.judged import judged
from pavecore.scenario.fitted.local import updated_set
from pavecore.sets.model_set import ModelSet
from pavecore.summaries.surveys import survey_summary
from pavecore.survey import Survey


def inspect(
    data: Data,
    *,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """What a survey holds and what can be derived from it: the object that `pavecore inspect --json` prints."""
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
    """Fit one family to a survey or, by default, the set that the dashboard's one click fits.

    That set chooses its own terms unless given some. `where` maps a column to the value, or values, to keep.
    """
    return Models(
        _fitted(survey_of(data, roles, where, options), family, terms, options),
        input_files(None, data, (options or {}).get(ANSWERS)),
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
    """How well a fit forecasts what it did not see: the object that `pavecore validate --json` prints.

    Five folds keep each section or group (`by`) whole, and `compare` tries rival families in them. `backtest` fits on
    the years before one instead. With `model`, that is scored just as it is, and nothing is fitted.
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
        return {"held_back": "all"} | judged(model_set(model), partial(validation.score_unchanged, survey=survey))
    if backtest is not None:
        validation.until(survey, backtest)
        judge = partial(validation.backtest, survey=survey, year=backtest)
        return {"held_back": f"surveys from {backtest:g} on"} | judged(_fitted(survey, family, terms, options), judge)
    folds = validation.folds_by(survey, by)

    def rivals(model: Model) -> dict[str, Any]:
        found = comparison.compare(model, survey, folds)
        return {"rivals": found.table, "recommendation": " ".join([found.recommendation, *found.notes])}

    judge = partial(validation.cross_validate, survey=survey, folds=folds)
    scored = judged(_fitted(survey, family, terms, options), judge, rivals if compare else None)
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
    """Pull a built-in or saved set towards a local survey. At a `weight` under 1, the set counts for that share.

    The result's `summary()` has a `conclusion`: how these roads differ, and which model to use.
    """
    only_survey_settings(options)
    updated, conclusion = updated_set(model_set(model), survey_of(data, roles, where, options), weight)
    return Models(updated, input_files(model, data, (options or {}).get(ANSWERS)), conclusion)
