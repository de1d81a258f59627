"""A built-in model, the same model fitted to local data alone, and the two combined."""

from collections.abc import Callable
from typing import NamedTuple

from pavecore.errors import InputError
from pavecore.fitting.conclusion import (
    BUILT_IN,
    COMBINED,
    LOCAL,
    Conclusion,
    advice,
    difference,
    held_out_losses,
)
from pavecore.fitting.fallback import fit_what_fits
from pavecore.fitting.updating import on_survey_scale, options_like, update
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import input_columns, on_its_surfaces, on_models_terms
from pavecore.models.core.terms import quoted
from pavecore.models.registry import family_named, title_of
from pavecore.projection.readings import typical_values
from pavecore.projection.standing import latest_surveys
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import Survey
from pavecore.types import Progress, no_progress, stage


class Updated(NamedTuple):
    prior: Model
    local: Model | None
    combined: Model
    notes: list[str]
    conclusion: Conclusion


def local_only(model: Model, survey: Survey, progress: Progress = no_progress) -> tuple[Model, list[str]]:
    """The model's family and terms, less those that the local data cannot support."""
    survey = on_its_surfaces(model, on_models_terms(survey, model), "the fit")[0]
    options = options_like(model, survey)
    if model.record and model.record.options.get("shrink") == "yes":
        options["shrink"] = "yes"
    own = {
        item.column: column
        for column, item in input_columns(model, family_named(model.family).table(survey, options))[0].items()
    }
    terms = [
        ":".join(f"log({quoted(own[f.column])})" if f.log else quoted(own[f.column]) for f in column.factors)
        for column in model.design.columns
        if column.factors and all(f.column in own for f in column.factors)
    ]
    return fit_what_fits(survey, model.family, list(dict.fromkeys(terms)), options, progress)


def typical_road(model: Model, survey: Survey) -> Scenario:
    """The survey's, when new."""
    own = typical_values(ModelSet(title="", models=(model,)), latest_surveys(survey))
    return standing_in(model, survey) | own | {"age": 0.0}


def updated(model: Model, survey: Survey, weight: float, progress: Progress = no_progress) -> Updated:
    prior, combined = on_survey_scale(model, survey), update(model, survey, weight, stage(progress, 0, 3, "Combined"))
    fitters: dict[str, Callable[[Survey], Model]] = {
        BUILT_IN: lambda seen: prior,
        COMBINED: lambda seen: update(prior, seen, weight),
    }
    try:
        local, dropped = local_only(prior, survey, stage(progress, 1, 3, "Local only"))
        notes, fitters[LOCAL] = [f"Local only: {reason}" for reason in dropped], lambda seen: local_only(prior, seen)[0]
    except InputError as error:
        local, notes = None, [f"The local data alone cannot be fitted. {error}"]
    if local and getattr(prior, "gives_life", False):
        local = local.revised(gives_life=True)
    text, use = advice(held_out_losses(prior, survey, fitters, stage(progress, 2, 3, "Testing")))
    differs = difference(prior, local if local and use == LOCAL else combined, typical_road(prior, survey))
    return Updated(prior, local, combined, notes, Conclusion(f"{differs} {text}", use))


def standing_in(model: Model, survey: Survey) -> Scenario:
    """The values that an update took for inputs which the survey lacks. The local curves are those at these values."""
    lacking = {item.name for item in input_columns(model, survey.visits)[1]} - {"start_iri", "age"}
    return {name: value.item() for name, value in model.design.defaults().values.items() if name in lacking}


def updated_set(models: ModelSet, survey: Survey, weight: float) -> tuple[ModelSet, str]:
    """With the conclusion for the first model updated. One that the survey cannot update stays as it was, and the
    set's description says why."""
    found, kept, defaults, conclusion = [], [], models.defaults, ""
    for model in models.models:
        try:
            if conclusion:
                found.append(update(model, survey, weight))
            else:
                result = updated(model, survey, weight)
                found.append(result.combined)
                conclusion = result.conclusion.text
            defaults = defaults | standing_in(model, survey)
        except InputError as error:
            # Its own curves stay those of the updated set's opening scenario, in which growth is 0.
            found.append(model if model.reference_growth is None else model.revised(reference_growth=0.0))
            kept.append(f"The {title_of(model)} model was not updated. {error}")
    if len(kept) == len(found):
        raise InputError(" ".join(kept))
    changes = {"title": f"{models.title}, updated with {survey.name}", "description": " ".join(kept)}
    return models.model_copy(update=changes | {"models": tuple(found), "defaults": defaults}), conclusion
