"""The one-click fit: models of how a survey's roads decline and of how they were observed, with no choices asked.

Each measure gets the model that `choice` finds best for it. Where a fit fails, the next simpler one stands in, and the
result says so.
"""

from typing import NamedTuple

import numpy as np

from pavecore.errors import InputError
from pavecore.fitting.assumed import ASSUMED, YEARS_UNTIL_POOR, assumed_models, is_read_once
from pavecore.fitting.choice import Choice
from pavecore.fitting.diagnostics.findings import zero_marker
from pavecore.fitting.fitter import LIFE, Fitter, surveyed_again
from pavecore.fitting.held_out import MEAN
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.core.effects import Z_95
from pavecore.models.core.family import Options
from pavecore.models.core.model import Model
from pavecore.models.index.amount import AmountIndex
from pavecore.models.index.base import Index
from pavecore.projection.effects import state_after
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
from pavecore.survey.tables.measurements import iri_unit
from pavecore.types import Progress, no_progress, stage

AUTO = "auto"
_NOUNS = ", ".join(measure.noun for measure in AMOUNTS.values())
_FAR_BEYOND = 1.5
"""Times the age that 19 in 20 readings are under."""
_FEW_POOR, _FEWEST_TO_REJECT = 0.02, 30


class Automatic(NamedTuple):
    models: ModelSet
    skipped: list[str]
    """Why a chart has no model, or a model fewer covariates than it might."""


def fit_automatically(
    survey: Survey, progress: Progress = no_progress, terms: str | None = None, options: Options | None = None
) -> Automatic:
    """Without `terms`, they are chosen. `options` win over the choices made for each family that has them."""
    fitter, roles = Fitter(survey, terms, options or {}), survey.mapping.roles.keys()
    measures = [name for name in AMOUNTS if name in roles or (name == "iri" and "response" in roles)]
    if roles & {"state", "rating"}:
        measures.insert(0, "rating")
    elif "cracking" in roles and (surveyed_again(survey) or not fitter.aged):
        measures.insert(0, "cracking")
    measures = [name for name in measures if not is_read_once(survey, name)]
    stages = [stage(progress, i, len(measures), MEASURES[name].label) for i, name in enumerate(measures)]
    fits = [Choice(fitter, *each).best() for each in zip(measures, stages, strict=True)]
    graded = any(model and model.slot == "condition" for model, _ in fits)
    # A life that is given ready, or that ends at other distresses, is not one that the chain knows of.
    if roles & {"time", "lower"} or survey.mapping.other_thresholds or ("cracking" in roles and not graded):
        fits.insert(0, fitter.fit(survey, LIFE, "cracking", (), stage(progress, len(fits), len(fits) + 1, "Lives")))
        measures.insert(0, "cracking")
    for error in filter(None, fitter.unused.values()):
        raise InputError(error)
    flat = {} if terms else {name: m for name, (m, _) in zip(measures, fits, strict=True) if m and _ages_say_nothing(m)}
    models = [model for model, _ in fits if model and model not in flat.values()]
    failed = [*flat, *([] if surveyed_again(survey) else ["cracking"])]
    assumed = assumed_models(survey, models, fitter.options.get(YEARS_UNTIL_POOR.name), failed)
    models += assumed.values()
    skipped = [text for name, (_, why) in zip(measures, fits, strict=True) if name not in assumed for text in why]
    skipped += [f"No curve is fitted to the paving dates. {model.check.text}" for model in flat.values() if model.check]
    if not models:
        lack = f"The survey has no column of cracking, ratings, states, {_NOUNS} or lives."
        likely = [f"It may be {quoted(found, last='or')}."] if (found := likely_measures(survey.as_read)) else []
        raise InputError(" ".join(skipped or [lack, *likely, "Give a column one of those roles."]))
    if models[0].slot == "condition" or getattr(models[0], "proportional", False) or isinstance(models[0], Index):
        models[0] = models[0].revised(gives_life=True)
    fitted = ModelSet(
        title=f"Fitted to {survey.name}",
        description=" ".join(skipped),
        models=tuple(map(_with_load_clock, models)),
        treatments=default_treatments(),
        defaults=_opening(survey, models),
    )
    return Automatic(_within_the_data(fitted, survey), skipped)


def _ages_say_nothing(model: Model) -> bool:
    """Whether a curve through one survey's ages forecast held-out sections no better than their mean did."""
    check = model.check
    return bool(check and check.n >= _FEWEST_TO_REJECT and check.rmse[check.chosen] >= check.rmse.get(MEAN, np.inf))


def _with_load_clock(model: Model) -> Model:
    """Unless it shows clearly that traffic wears roads. A growth of 0 then stands for what the survey's roads met."""
    slopes = [s.position for s in model.slopes() if model.design.uses(s.column, "traffic")]
    credible = any(model.wear_sign * model.estimates[at] > Z_95 * model.se[at] for at in slopes)
    return model.revised(reference_growth=None if credible or getattr(model, "clock", "") == "traffic" else 0.0)


def _within_the_data(models: ModelSet, survey: Survey) -> ModelSet:
    """Marked if its median life is far beyond the ages seen or, with no ages, if hardly any road was seen poor."""
    model, rows, values = models.get("life"), survey.visits.rows, complete(models, {})
    if model is None or model.slot == "life" or model.record is None:
        return models
    defaults, chain = models.defaults, models.chain
    if "_age" in rows and rows["_age"].notna().mean() > 0.5:
        life = median_life(model, values)
        oldest = rows["_age"].quantile(0.95)
        beyond = not life <= _FAR_BEYOND * oldest
        if beyond and oldest < float(values["target_year"]):
            defaults = defaults | {"target_year": float(max(np.ceil(oldest), 1))}
    else:
        seen = survey.states[np.isfinite(survey.states)].astype(int) if model is chain else None
        beyond = seen is not None and (grades(survey.scale, values)[seen] == "poor").mean() < _FEW_POOR
    if not beyond:
        return models
    marked = tuple(each.revised(outlives_data=True) if each is model else each for each in models.models)
    return models.model_copy(update={"models": marked, "defaults": defaults})


def _opening(survey: Survey, models: list[Model]) -> Scenario:
    """A typical new surface: as smooth as the survey's own, and an overlay where the models know of original ones."""
    rows, defaults = survey.visits.rows, Scenario()
    young = (rows.loc[rows["_age"] <= most, "_iri"].dropna() for most in (2, 5) if {"_age", "_iri"} <= set(rows))
    smooth = next((each.median() for each in young if len(each) >= 20 and each.median() <= rows["_iri"].median()), None)
    if smooth is None and any(getattr(model, "proportional", False) for model in models):
        smooth = rows["_iri"].quantile(0.1)
    if smooth is not None and any(model.slot == "roughness" and ASSUMED not in model.status for model in models):
        defaults["start_iri"] = round(float(iri_unit(survey.visits, survey.mapping).to_base(smooth)), 2)
    if "cracking" in survey.mapping.roles and cracking_poor(survey.mapping) != QUANTITIES["cracking_poor"].typical:
        defaults["cracking_poor"] = cracking_poor(survey.mapping)
    for model in models:
        if isinstance(model, AmountIndex):
            defaults.setdefault(model.measure.start, round(model.new_level, 2))
        elif isinstance(model, ContinuousChain) and (state := state_after(model)):
            defaults["start_state"] = state + 1.0
        thickness = next((item for item in model.design.inputs if item.name == "overlay_thickness"), None)
        if thickness and (marker := zero_marker(survey.visits, thickness.column)) in model.design.by_column:
            overlays = rows[rows[thickness.column] > 0]
            typical = float(thickness.measure.to_base(overlays[thickness.column].median()))
            defaults |= {"overlay_thickness": typical, str(marker): overlays[marker].mode().iloc[0]}
    return defaults
