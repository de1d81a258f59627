"""The models that can be compared on a survey, and the reason that each of the others cannot."""

from functools import partial
from typing import NamedTuple

from pavecore.errors import InputError
from pavecore.fitting.calibration import with_yearly_changes
from pavecore.fitting.comparison import Entry, target_for
from pavecore.fitting.readiness import lacking_for
from pavecore.fitting.recipe import Recipe
from pavecore.fitting.updating import update
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import on_models_terms
from pavecore.models.registry import FAMILIES, family_named, title_of
from pavecore.quantities import MEASURES, listed
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import preset, preset_names
from pavecore.survey import Survey
from pavecore.types import Progress
from pavecore.validation.splits import LIFE


class OfferedFamilies(NamedTuple):
    ready: list[str]
    """The names of the families that can answer the question."""
    unavailable: dict[str, str]
    """Why each of the others cannot, by name."""


def _forecasts(name: str) -> str:
    nouns = [MEASURES[each].noun for each in FAMILIES[name].model.targets if each in MEASURES]
    return listed(nouns, "or") or "the years until cracking"


def families_for(survey: Survey, question: str, lacking: dict[str, str]) -> OfferedFamilies:
    """Sort the model families by whether they can answer a question. `lacking` is the survey's `readiness`."""
    found = OfferedFamilies([], {})
    for name, family in FAMILIES.items():
        if (target := target_for(name, question)) is None:
            reason = lacking[name] or f"It forecasts {_forecasts(name)}, which is not what you are modeling."
        else:
            reason = lacking_for(family, survey, Recipe(name, target).options_for(survey))
        if reason:
            found.unavailable[name] = reason
        else:
            found.ready.append(name)
    return found


def _answers(model: Model, question: str) -> bool:
    if question in (LIFE, "cracking"):
        return model.cracking_threshold is not None and model.slot != "cracking" and not model.counts_loads
    return model.slot == MEASURES[question].slot if question in MEASURES else False


def _suits(model: Model, survey: Survey) -> bool:
    """Return whether a model is on the survey's scale as it stands."""
    try:
        on_models_terms(survey, model)
    except InputError:
        return False
    return model.cracking_threshold in (None, survey.mapping.threshold)


def built_in_entries(survey: Survey, question: str) -> dict[str, Entry]:
    """Return, by name, each built-in model that suits the survey's scale, as it is and updated with the survey."""
    found, seen = list[Entry](), list[Model]()
    for models in map(preset, preset_names()):
        answering = [each for each in models.models if _answers(each, question)]
        for model in (each for each in answering if each not in seen):
            seen.append(model)
            name = models.title if len(answering) == 1 else f"{models.title} ({title_of(model)})"
            if model.record and _suits(model, survey):
                found.append(Entry(name, "built-in", partial(_as_it_is, model)))
            if model.record and family_named(model.family).updates and _suits(model.on_scale_of(survey), survey):
                found.append(_updated_entry(f"{name}, updated with your data", model))
    return {entry.name: entry for entry in found}


def _as_it_is(model: Model, survey: Survey, progress: Progress) -> Model:
    return model


def _updated_entry(name: str, model: Model) -> Entry:
    def fit(survey: Survey, progress: Progress) -> Model:
        found = update(model, survey, progress=progress)
        for own in ModelSet.of(found).measure_models.values():
            return with_yearly_changes(own, survey)
        return found

    return Entry(name, "updated", fit)
