"""Inspect a survey, and fit, validate or update models on it."""

from collections.abc import Mapping, Sequence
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
from pavecore.fitting.assumed import assumed_years
from pavecore.fitting.automatic import AUTO, Automatic, fit_automatically
from pavecore.fitting.by_name import fit_and_test, named_method
from pavecore.fitting.comparison import Entry, questions_in, usual_entries
from pavecore.fitting.comparison import compare as compare_families
from pavecore.fitting.local import updated_set
from pavecore.fitting.typical_road import TYPICAL_OPTIONS, as_stated, surveyed_road, with_typical_road
from pavecore.models.core.family import Options
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import on_its_surfaces, on_models_terms
from pavecore.models.core.terms import split_terms
from pavecore.models.registry import family_named, title_of
from pavecore.sets.model_set import ModelSet
from pavecore.summaries.surveys import survey_summary
from pavecore.summaries.validation import TESTED, rivals_summary, validation_summary
from pavecore.survey import Survey
from pavecore.survey.simulated import simulated_table
from pavecore.types import Progress
from pavecore.validation.scorecard import Target, cross_validate
from pavecore.validation.splits import LIFE, Split, all_held_out, folds_by, split_at_year


def simulated_survey(sections: int = 400, seed: int = 1) -> pd.DataFrame:
    """Return a SIMULATED survey of cracking and IRI to experiment with. Its roads and effects are made up.

    Parameters
    ----------
    sections : int
        The number of sections. Each is read about every 18 months, for 8 to 18 years.
    seed : int
        The same seed gives the same survey.

    Returns
    -------
    DataFrame
        A row for each reading. Its headers name their units. Whatever is fitted to it is labeled SIMULATED.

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
    """Describe what a survey holds, how it was read, and what can be derived from it.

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
        The model family, such as "weibull", "cox", "markov" or "index". "auto" fits the set that **Fit my data** does.
    terms : str
        Covariates, as in "overlay_mm + log(annual_esal)". Coefficients are per unit of each column. With none, "auto"
        chooses its own.
    roles, where, options : dict, optional
        As for `inspect`. `options` also take the model family's own, as in `{"ties": "breslow"}`: see docs/methods.
        `typical_overlay_thickness` (mm, or text such as "2 in"), `typical_base_type` and `typical_climate` describe
        the surveyed roads, from which borrowed effects are measured. Without them the survey's own columns are used,
        or else 50 mm on a granular base in a wet-freeze climate is assumed.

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
    traits = {TYPICAL_OPTIONS[name]: value for name, value in named(options).items() if name in TYPICAL_OPTIONS}
    road = as_stated(surveyed_road(survey), traits)
    models = with_typical_road(_fitted(survey, family, terms, options), road)
    return Models(models, input_files(None, data, named(options).get(ANSWERS)), survey=survey)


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
    """Score a fit's forecasts of readings that it did not see, beside those of a naive method.

    Parameters
    ----------
    data, family, terms, roles, where, options
        As for `fit`.
    backtest : float, optional
        A calendar year. The fit is made on the surveys before it, in place of five-fold cross-validation.
    by : {"section", "group"}
        The unit that cross-validation holds out together.
    compare : bool
        Whether to try other model families in the same folds.
    model : Models, str or Path, optional
        Models to score as they are, without fitting.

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
        raise InputError(
            "Choose only one of these: cross-validation (with by and compare), a backtest, or a model to score as it "
            "is."
        )
    survey = survey_of(data, roles, where, options)
    if model is not None:
        only_survey_settings(options)
        return {"held_back": "all"} | _scored_unchanged(model_set(model), survey)
    splits = folds_by(survey, by) if backtest is None else [split_at_year(survey, backtest)]
    automatic = None
    if family == AUTO:
        automatic = fit_automatically(survey, terms=terms.strip() or None, options=for_family(options))
    models = automatic.models if automatic else _fitted(survey, family, terms, options)

    def method(training: Survey, progress: Progress) -> Sequence[Model]:
        if automatic:
            return _fitted(training, family, terms, options).models
        return named_method(family, terms, for_family(options))(training, progress)

    tested = [(each, target) for each in models.models if each.record for target in _targets(models, each, survey)]
    cards = cross_validate({TESTED: method}, splits, [target for _, target in tested], detailed=True) if tested else []
    more = {}
    if compare:
        named = None if automatic else (family, for_family(options))
        more = _rivals(survey, models, automatic, terms, named, splits if by == "group" else ())
    scored = [(each, card) for (each, _), card in zip(tested, cards, strict=True)]
    notes = (
        []
        if tested or not assumed_years(models)
        else ["The curves are assumed, so there is no fit to test. Add another year's survey."]
    )
    return {"held_back": splits[0].name} | validation_summary(models, survey, scored, more, notes)


def _targets(models: ModelSet, model: Model, survey: Survey) -> list[Target]:
    """Return what can be scored among the forecasts that the set takes from this model, life first."""
    own = [each for each in Target.all_of(model, survey) if each.name != LIFE or models.get("life") is model]
    return sorted(own, key=lambda target: target.name != LIFE)


def _scored_unchanged(models: ModelSet, survey: Survey) -> dict[str, Any]:
    scored, notes = [], list[str]()
    for model in models.models:
        try:
            alike, left_out = on_its_surfaces(model, on_models_terms(survey, model), "the score")
            targets = _targets(models, model, alike)
            cards = cross_validate({TESTED: lambda *_, own=model: [own]}, [all_held_out(alike)], targets, detailed=True)
        except InputError as error:
            notes.append(f"The {title_of(model)} model is not scored. {error}")
            continue
        scored += [(model, card) for card in cards]
        notes += left_out if cards else [f"The survey has nothing on which to score the {title_of(model)} model."]
        if model.record and model.record.survey == survey.name:
            notes.append(
                "This model was updated with this survey, so the score is too optimistic. Its own held-out test is "
                "fair."
            )
    return validation_summary(models, survey, scored, {}, notes)


def _rivals(
    survey: Survey,
    models: ModelSet,
    automatic: Automatic | None,
    terms: str,
    named: tuple[str, Options] | None,
    splits: Sequence[Split],
) -> dict[str, dict[str, Any]]:
    """Compare the usual families, with the user's terms, for each model. A `named` family keeps its options."""
    listed, found = tuple(split_terms(terms)) or None, {}
    automatic = automatic or fit_automatically(survey, terms=terms.strip() or None)
    for model in (model for model in models.models if model.record):
        own = [target.name for target in Target.all_of(model.with_life(), survey)]
        if question := next(
            (each for each in questions_in(survey) if each in own or (each, own) == ("cracking", [LIFE])), None
        ):
            entries = usual_entries(survey, automatic, question, listed)
            if named:
                title, method = family_named(named[0]).title, named_method(named[0], terms, named[1])
                entries[title] = Entry(title, "family", lambda *given, method=method: method(*given)[0])
            comparison = compare_families(
                survey, automatic, question, list(entries.values()), splits=splits, detailed=True
            )
            found[model.slot] = rivals_summary(comparison)
    return found


def update(
    model: Models | str | Path,
    data: Data,
    *,
    weight: float = 1.0,
    roles: Mapping[str, str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Models:
    """Update built-in or saved models with a local survey, by Bayesian updating.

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
