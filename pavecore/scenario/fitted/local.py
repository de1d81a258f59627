"""A built-in model, the same model fitted to local data alone, and the two combined."""

from typing import NamedTuple

from pavecore.errors import InputError
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import input_columns, on_its_surfaces, on_models_terms
from pavecore.models.core.terms import quoted
from pavecore.models.registry import FAMILIES, title_of
from pavecore.models.updating import options_like, update
from pavecore.scenario.fitted.fallback import fit_what_fits
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import Survey
from pavecore.types import Progress, no_progress, stage


class Updated(NamedTuple):
    prior: Model
    local: Model | None
    combined: Model
    notes: list[str]


def local_only(model: Model, survey: Survey, progress: Progress = no_progress) -> tuple[Model, list[str]]:
    """The model's family and terms, less those that the local data cannot support."""
    survey = on_its_surfaces(model, on_models_terms(survey, model), "the fit")[0]
    options = options_like(model, survey)
    if model.record and model.record.options.get("shrink") == "yes":
        options["shrink"] = "yes"
    own = {
        item.column: column
        for column, item in input_columns(model, FAMILIES[model.family].table(survey, options))[0].items()
    }
    terms = [
        ":".join(f"log({quoted(own[f.column])})" if f.log else quoted(own[f.column]) for f in column.factors)
        for column in model.design.columns
        if column.factors and all(f.column in own for f in column.factors)
    ]
    return fit_what_fits(survey, model.family, list(dict.fromkeys(terms)), options, progress)


def updated(model: Model, survey: Survey, weight: float, progress: Progress = no_progress) -> Updated:
    combined = update(model, survey, weight, stage(progress, 0, 2, "Combined"))
    try:
        local, dropped = local_only(model, survey, stage(progress, 1, 2, "Local only"))
    except InputError as error:
        return Updated(model, None, combined, [f"The local data alone cannot be fitted. {error}"])
    return Updated(model, local, combined, [f"Local only: {reason}" for reason in dropped])


def standing_in(model: Model, survey: Survey) -> Scenario:
    """The values that an update took for inputs which the survey lacks. The local curves are those at these values."""
    lacking = {item.name for item in input_columns(model, survey.visits)[1]} - {"start_iri", "age"}
    return {name: value.item() for name, value in model.design.defaults().values.items() if name in lacking}


def updated_set(models: ModelSet, survey: Survey, weight: float) -> ModelSet:
    """A model that the survey cannot update stays as it was, and the set's description says why."""
    found, kept, defaults = [], [], models.defaults
    for model in models.models:
        try:
            found.append(update(model, survey, weight))
            defaults = defaults | standing_in(model, survey)
        except InputError as error:
            found.append(model)
            kept.append(f"The {title_of(model)} model was not updated. {error}")
    if len(kept) == len(found):
        raise InputError(" ".join(kept))
    changes = {"title": f"{models.title}, updated with {survey.name}", "description": " ".join(kept)}
    return models.model_copy(update=changes | {"models": tuple(found), "defaults": defaults})
