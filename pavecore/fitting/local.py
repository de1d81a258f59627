"""A built-in model, the same model fitted to local data alone, and the two combined, with advice on which to use."""

from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.fitting.fallback import fit_what_fits
from pavecore.fitting.updating import options_like, update
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import input_columns, on_its_surfaces, on_models_terms
from pavecore.models.core.terms import quoted
from pavecore.models.registry import family_named, title_of
from pavecore.projection.history import typical_values
from pavecore.projection.last_observations import latest_surveys
from pavecore.projection.typical import median_life, typical_outputs
from pavecore.quantities import counted, number
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import Survey
from pavecore.types import Progress, no_progress, stage
from pavecore.validation.scorecard import Method, Scorecard, Target, cross_validate
from pavecore.validation.splits import standard_split
from pavecore.validation.verdict import with_test

BUILT_IN, LOCAL, COMBINED = "built-in", "local", "combined"
_ALIKE = 0.05
"""Two lives or rates within this share of each other are called about the same."""


class Conclusion(NamedTuple):
    text: str
    use: str
    """The model to use: BUILT_IN, LOCAL or COMBINED."""


class Updated(NamedTuple):
    prior: Model
    local: Model | None
    combined: Model
    notes: list[str]
    conclusion: Conclusion


def local_only(model: Model, survey: Survey, progress: Progress = no_progress) -> tuple[Model, dict[str, str]]:
    """Fit the model's family and terms to the survey alone. Also returns why any term had to be left out."""
    survey = on_its_surfaces(model, on_models_terms(survey, model), "the fit")[0]
    options = options_like(model, survey)
    if model.record and model.record.options.get("shrink") == "yes":
        options["shrink"] = "yes"
    table = family_named(model.family).table(survey, options)
    own = {item.column: column for column, item in input_columns(model, table)[0].items()}
    terms = [
        ":".join(f"log({quoted(own[f.column])})" if f.log else quoted(own[f.column]) for f in column.factors)
        for column in model.design.columns
        if column.factors and all(f.column in own for f in column.factors)
    ]
    fitted, dropped = fit_what_fits(survey, model.family, list(dict.fromkeys(terms)), options, progress)
    return fitted.with_life("life" in model.fills()), dropped


def assumed_inputs(model: Model, survey: Survey) -> Scenario:
    """Return the values that an update assumes for the inputs that the survey lacks."""
    lacking = {item.name for item in input_columns(model, survey.visits)[1]} - {"start_iri", "age"}
    return {name: value.item() for name, value in model.design.defaults().values.items() if name in lacking}


def typical_road(model: Model, survey: Survey) -> Scenario:
    """Return the survey's typical road when it is new, among the surfaces of the kind that the model describes."""
    alike = latest_surveys(on_its_surfaces(model, survey, "the update")[0])
    return assumed_inputs(model, survey) | typical_values(ModelSet.of(model), alike) | {"age": 0.0}


def advice(card: Scorecard | None) -> Conclusion:
    """Recommend the combined model, unless another clearly forecast the held-out data better."""
    if card is None or not card.is_informative or not {BUILT_IN, COMBINED} <= card.forecasts.keys():
        why = "which relies on the built-in one where your data are sparse. Too little can be held out to test it"
        return Conclusion(f"Use the combined model, {why}.", COMBINED)
    nouns = {BUILT_IN: "the built-in model", LOCAL: "a fit to your data alone"}
    others = sorted((name for name in nouns if name in card.forecasts), key=card.rmse)
    tested = f"on {card.held_out} ({counted(card.cases['section'].nunique(), 'section')}), it forecast"
    for name in (name for name in others if card.clearly_better(name, COMBINED)):
        opening = "Even so, use" if name == BUILT_IN else "Use"
        return Conclusion(f"{opening} {nouns[name]}: {tested} better than the combined model.", name)
    beaten = [name for name in nouns if name in others and card.clearly_better(COMBINED, name)]
    sides = {
        "better than": beaten,
        "about as well as": [name for name in nouns if name in others and name not in beaten],
    }
    compared = ", and ".join(
        f"{words} {' or '.join(map(nouns.__getitem__, names))}" for words, names in sides.items() if names
    )
    return Conclusion(f"Use the combined model: {tested} {compared}.", COMBINED)


def _by(ratio: float, more: str, less: str, times: str) -> str:
    if ratio >= 2:
        return f"about {ratio:.1f} times as {times} as"
    if abs(ratio - 1) < _ALIKE:
        return f"about as {times} as"
    return f"about {5 * round(20 * abs(ratio - 1))}% {more if ratio > 1 else less} than"


def difference(prior: Model, own: Model, values: Scenario) -> str:
    """Compare one new road under two models: by life if both reach one, or else by the first ten years' wear."""
    before, after = (typical_outputs(model, values, np.arange(0, 10.5, 0.5)) for model in (prior, own))
    for measure in (model.measure for model in ModelSet.of(prior).level_models.values()):
        was, now = (each[measure.name][-1] - each[measure.name][0] for each in (before, after))
        if was > 0 and now > 0:
            return (
                f"On your roads {measure.noun} grows {_by(now / was, 'faster', 'slower', 'fast')} on the built-in ones."
            )
        return f"{measure.label} does not grow on {'your' if was > 0 else 'the built-in'} roads."
    was, now = (median_life(model, values) for model in (prior, own))
    if was > 0 and now > 0:
        years = [number(each, 2 if min(was, now) >= 10 else 3 if each >= 10 else 2) for each in (now, was)]
        return (
            f"Your roads last {_by(now / was, 'longer', 'less time', 'long')} the built-in ones. The median life is "
            f"{years[0]} year{'s' * (years[0] != '1')}, against {years[1]}."
        )
    was, now = (1 - each["survival"][-1] for each in (before, after))
    return f"After ten years {now:.0%} of your roads have failed, against {was:.0%} of the built-in ones."


def updated(model: Model, survey: Survey, weight: float, progress: Progress = no_progress) -> Updated:
    """Update a model with a survey, fit it to the survey alone, and test the three on the same held-out data."""
    prior, combined = model.on_scale_of(survey), update(model, survey, weight, stage(progress, 0, 3, "Combined"))
    methods: dict[str, Method] = {
        BUILT_IN: lambda *_: [prior],
        COMBINED: lambda seen, report: [update(prior, seen, weight, report)],
    }
    try:
        local, dropped = local_only(prior, survey, stage(progress, 1, 3, "Local only"))
        notes = [f"Local only: left out {term}. {why}" for term, why in dropped.items()]
        methods[LOCAL] = lambda seen, report: [local_only(prior, seen, report)[0]]
    except InputError as error:
        local, notes = None, [f"The local data alone cannot be fitted. {error}"]
    alike, card = on_its_surfaces(prior, on_models_terms(survey, prior), "the update")[0], None
    for target in Target.all_of(combined, alike)[:1]:
        (card,) = cross_validate(
            methods, [standard_split(alike, target.name)], [target], stage(progress, 2, 3, "Testing")
        )
        if card.is_informative and COMBINED in card.forecasts:
            combined = with_test(combined, card, COMBINED, alike)
    text, use = advice(card)
    differs = difference(prior, local if local and use == LOCAL else combined, typical_road(prior, survey))
    return Updated(prior, local, combined, notes, Conclusion(f"{differs} {text}", use))


def updated_set(models: ModelSet, survey: Survey, weight: float) -> tuple[ModelSet, str]:
    """Update each model of a set, and return the set with the conclusion for the first model that was updated.

    A model that the survey cannot update stays as it was, and the set's description says why.
    """
    found, kept, defaults, conclusion = [], [], models.defaults, ""
    for model in models.models:
        try:
            if conclusion:
                found.append(update(model, survey, weight))
            else:
                result = updated(model, survey, weight)
                found.append(result.combined)
                conclusion = result.conclusion.text
            defaults = defaults | assumed_inputs(model, survey)
        except InputError as error:
            # Keep its curves valid for the updated set's default scenario, in which traffic growth is 0.
            found.append(model if model.reference_growth is None else model.revised(reference_growth=0.0))
            kept.append(f"The {title_of(model)} model was not updated. {error}")
    if len(kept) == len(found):
        raise InputError(" ".join(kept))
    changes = {"title": f"{models.title}, updated with {survey.name}", "description": " ".join(kept)}
    return models.model_copy(update=changes | {"models": tuple(found), "defaults": defaults}), conclusion
