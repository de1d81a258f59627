"""The automatic fit: a model of each measure that a survey has, with no choices asked of the user.

`candidates` finds the best model of one measure. This module decides which measures to model, and makes the set.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError, unknown
from pavecore.fitting.assumed import ASSUMED, YEARS_UNTIL_POOR, assumed_models, is_read_once
from pavecore.fitting.candidates import (
    CHAIN,
    INDEX,
    IRI_GROWTH,
    TEST,
    WEIBULL,
    Choice,
    best_model,
    candidates_for,
    options_of,
)
from pavecore.fitting.diagnostics.findings import zero_marker
from pavecore.fitting.new_surfaces import new_surface_values
from pavecore.fitting.pavement_families import FAMILIES
from pavecore.fitting.recipe import has_ages
from pavecore.models.core.effects import Z_95
from pavecore.models.core.family import Options
from pavecore.models.core.model import Model
from pavecore.models.core.terms import split_terms
from pavecore.models.index.findings import NO_DECLINE, ONE_SURVEY
from pavecore.projection.typical import median_life
from pavecore.quantities import AMOUNTS, MEASURES, QUANTITIES
from pavecore.sets.example_treatments import default_treatments
from pavecore.sets.grades import grades
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.survey import Survey
from pavecore.survey.checks.measures import likely_measures
from pavecore.survey.meaning.issues import quoted
from pavecore.survey.meaning.pavement import cracking_poor
from pavecore.types import Progress, no_progress, stage
from pavecore.validation.held_out_lives import surveyed_again
from pavecore.validation.held_out_readings import MEAN
from pavecore.validation.splits import LIFE

AUTO = "auto"
_NOUNS = ", ".join(measure.noun for measure in AMOUNTS.values())
_FAR_BEYOND = 1.5
"""A median life above this multiple of the 95th-percentile age counts as extrapolated."""
_FEW_POOR, _FEWEST_TO_REJECT = 0.02, 30


class Automatic(NamedTuple):
    models: ModelSet
    skipped: list[str]
    """The reasons that a chart has no model, or that a model has fewer covariates than it could have."""
    choices: dict[str, Choice]
    """How the model of each target was chosen."""


def targets_in(survey: Survey) -> list[str]:
    """Return what the automatic fit models in a survey: LIFE, measures' names, or both."""
    roles = survey.mapping.roles.keys()
    targets = [name for name in AMOUNTS if name in roles or (name == "iri" and "response" in roles)]
    if roles & {"state", "rating"}:
        targets.insert(0, "state" if "state" in roles else "rating")
    elif "cracking" in roles and (surveyed_again(survey) or not has_ages(survey)):
        targets.insert(0, "cracking")
    return [name for name in targets if not is_read_once(survey, name)]


def _require_known(survey: Survey, terms: tuple[str, ...] | None, options: Options, targets: list[str]) -> None:
    """Raise InputError for an option that no candidate has, or a term whose column no candidate's table has."""
    known = {FAMILIES.name, TEST.name, YEARS_UNTIL_POOR.name}.union(
        *map(options_of, (CHAIN, WEIBULL, IRI_GROWTH, INDEX))
    )
    for name in options.keys() - known:
        raise unknown("option of the automatic fit called", name, sorted(known))
    unusable = []
    for recipe in (candidates_for(survey, each, terms, options)[0].recipe for each in targets) if terms else ():
        with suppress(InputError):
            unusable.append(recipe.unusable_terms(recipe.table(survey)))
    for term, reason in unusable[0].items() if unusable else ():
        if all(term in each for each in unusable):
            raise InputError(reason)


def fit_automatically(
    survey: Survey, progress: Progress = no_progress, terms: str | None = None, options: Options | None = None
) -> Automatic:
    """Fit and test a model of each measure. Any `terms` and `options` replace those that would be chosen."""
    roles, options, targets = survey.mapping.roles.keys(), options or {}, targets_in(survey)
    listed = None if terms is None else tuple(split_terms(terms))
    _require_known(survey, listed, options, [*targets, LIFE])
    choices, reasons = dict[str, Choice](), dict[str, list[str]]()

    def fit(target: str, index: int, count: int) -> None:
        label = MEASURES[target].label if target in MEASURES else target.capitalize()
        try:
            choices[target] = best_model(survey, target, listed, options, stage(progress, index, count, label))
            reasons[target] = choices[target].fitted.dropped
        except InputError as error:
            reasons[target] = [str(error)]

    for index, target in enumerate(targets):
        fit(target, index, len(targets))
    # The chain cannot model lives that are given ready-made, or that end at other distresses.
    graded = choices.keys() & {"state", "rating", "cracking"}
    if roles & {"time", "lower"} or survey.mapping.other_thresholds or ("cracking" in roles and not graded):
        fit(LIFE, len(targets), len(targets) + 1)
    found = {target: choices[target].fitted.model for target in (LIFE, *targets) if target in choices}
    flat = {} if terms else {name: why for name, model in found.items() if (why := _why_ages_say_nothing(model))}
    models = [model for name, model in found.items() if name not in flat]
    failed = [*flat, *([] if surveyed_again(survey) else ["cracking"])]
    assumed = assumed_models(survey, models, options.get(YEARS_UNTIL_POOR.name), failed)
    models += assumed.values()
    skipped = [text for name, why in reasons.items() if name.replace(LIFE, "cracking") not in assumed for text in why]
    skipped += [f"No curve is fitted to the paving dates. {why}" for why in flat.values()]
    if not models:
        lack = f"The survey has no column of cracking, ratings, states, {_NOUNS} or lives."
        likely = [f"It may be {quoted(columns, last='or')}."] if (columns := likely_measures(survey.as_read)) else []
        raise InputError(" ".join(skipped or [lack, *likely, "Give a column one of those roles."]))
    return Automatic(as_a_set(survey, models, skipped), skipped, choices)


def as_a_set(survey: Survey, models: list[Model], skipped: list[str]) -> ModelSet:
    """Make a set that opens on the survey's typical new surface, and takes survival from its first model."""
    fitted = ModelSet(
        title=f"Fitted to {survey.name}",
        description=" ".join(skipped),
        models=tuple(map(with_load_clock, [models[0].with_life(), *models[1:]])),
        treatments=default_treatments(),
        defaults=_opening(survey, models),
    )
    return _within_the_data(fitted, survey)


def _why_ages_say_nothing(model: Model) -> str:
    """Say why a curve through one survey's ages cannot be used, or return "" if it can.

    Older roads must be worse than newer ones. Otherwise the differences between pavement families would be fitted as
    wear. The curve must also forecast held-out sections better than their mean does.
    """
    check, found = model.check, {finding.code: finding.text for finding in model.findings}
    if found.keys() >= {ONE_SURVEY, NO_DECLINE}:
        return found[NO_DECLINE]
    if check and check.n >= _FEWEST_TO_REJECT and check.rmse[check.chosen] >= check.rmse.get(MEAN, np.inf):
        return check.text
    return ""


def with_load_clock(model: Model) -> Model:
    """Assume that wear follows traffic loads, unless the fit measured a significant traffic effect.

    A growth of 0 then stands for the traffic that the survey's roads met.
    """
    slopes = [s.position for s in model.slopes() if model.design.uses(s.column, "traffic")]
    credible = any(model.wear_sign * model.estimates[at] > Z_95 * model.se[at] for at in slopes)
    return model.revised(reference_growth=None if credible or model.counts_loads else 0.0)


def _within_the_data(models: ModelSet, survey: Survey) -> ModelSet:
    """Mark the model if its median life is far beyond the ages seen or, with no ages, if few roads were seen poor."""
    model, rows, values = models.get("life"), survey.visits.rows, complete(models, {})
    if model is None or model.slot == "life" or model.record is None:
        return models
    defaults = models.defaults
    if "_age" in rows and rows["_age"].notna().mean() > 0.5:
        life = median_life(model, values)
        oldest = rows["_age"].quantile(0.95)
        beyond = not life <= _FAR_BEYOND * oldest
        if beyond and oldest < float(values["target_year"]):
            defaults = defaults | {"target_year": float(max(np.ceil(oldest), 1))}
    else:
        seen = survey.states[np.isfinite(survey.states)].astype(int) if models.chain_gives_life else None
        beyond = seen is not None and (grades(survey.scale, values)[seen] == "poor").mean() < _FEW_POOR
    if not beyond:
        return models
    marked = tuple(each.revised(outlives_data=True) if each is model else each for each in models.models)
    return models.model_copy(update={"models": marked, "defaults": defaults})


def _opening(survey: Survey, models: list[Model]) -> Scenario:
    """Return the default scenario: a new surface as smooth as the survey's own, and an overlay if the
    models have one.
    """
    rows, defaults = survey.visits.rows, Scenario()
    if "cracking" in survey.mapping.roles and cracking_poor(survey.mapping) != QUANTITIES["cracking_poor"].typical:
        defaults["cracking_poor"] = cracking_poor(survey.mapping)
    for model in models:
        for own in ModelSet.of(model).measure_models.values():
            defaults |= own.new_surface() if ASSUMED in model.status else new_surface_values(own, survey)
        thickness = next((item for item in model.design.inputs if item.name == "overlay_thickness"), None)
        if thickness and (marker := zero_marker(survey.visits, thickness.column)) in model.design.by_column:
            overlays = rows[rows[thickness.column] > 0]
            typical = float(thickness.measure.to_base(overlays[thickness.column].median()))
            defaults |= {"overlay_thickness": typical, str(marker): overlays[marker].mode().iloc[0]}
    return defaults
