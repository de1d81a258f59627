"""Real sections as scenarios: each one's latest survey, and what its own history adds."""

from contextlib import suppress

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.models.core.level import LevelModel
from pavecore.models.core.model import Slot
from pavecore.models.core.random_effects import Integral, as_frailty
from pavecore.models.core.survey_inputs import matched, on_models_terms
from pavecore.models.life.base import LifeModel
from pavecore.models.life.distributions import DISTRIBUTIONS
from pavecore.models.life.frailty.likelihood import FrailtyProblem
from pavecore.models.life.frailty.model import Frailty
from pavecore.models.life.mixed import conditional
from pavecore.models.life.parametric import Parametric
from pavecore.projection.readings import as_read_by, taken_in, typical_values
from pavecore.projection.scale import scaled_slots
from pavecore.projection.standing import latest_surveys, standing
from pavecore.quantities import counted
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.survey import Survey
from pavecore.validation.scoring import lives_for


def _kin(survey: Survey, by: object, own: Survey) -> Survey:
    """The surfaces that share a random effect with one, as a fit with the option `random` took them."""
    visits, mine = survey.visits.rows, own.visits.rows.iloc[-1]
    if by in ("group", "section") and f"_{by}" in visits and pd.notna(mine[f"_{by}"]):
        return survey.part(visits[f"_{by}"] == mine[f"_{by}"])
    if by == "none" or survey.projects is None:
        return own
    project = survey.projects.of_life
    return survey.part(visits["_life"].isin(project.index[project == project[mine["_life"]]]))


def _life_effect(model: Frailty | Parametric, survey: Survey, own: Survey) -> Scenario:
    """From the lives of the section, or of all that share its effect."""
    by = model.record and model.record.options.get("random")
    if isinstance(model, Frailty):
        by = (
            "group"
            if "group" in (model.tables.get("frailties") or [{}])[0] and "_group" in own.visits.rows
            else "section"
        )
    sample = matched(model, lives_for(model, _kin(survey, by, own)))
    if sample.rows.empty:
        return {}
    lives, one = (sample.x, sample["_lower"], sample["_upper"]), np.zeros(len(sample.rows), dtype=int)
    if isinstance(model, Frailty):
        return {"frailty": float(FrailtyProblem(*lives, one, 1.0, 0.0 * one).integrate(model.params[0]).mean[0])}
    integral = Integral(conditional(DISTRIBUTIONS[model.distribution], *lives), one, 25)
    integral.place(model.params[0])
    mean, sd = (each[0, 0] for each in integral.posterior())
    return as_frailty(mean, sd**2, -model.estimates[-2] * model.steepness())


def _from_readings(models: ModelSet, slot: Slot, survey: Survey, section: str) -> tuple[Scenario, list[str]]:
    """What a plan would know of the section, as near as the sliders can say it."""
    model = models.get(slot)
    survey, read = as_read_by(model, survey)
    found = standing(survey, read, pd.Index([section]))
    if found.read.isna().all():
        return {}, []
    known = {name: each[0] for name, each in taken_in(model, survey, found, complete(models, {}), alone=True).items()}
    if isinstance(model, LevelModel):
        measure, count = model.measure, np.isfinite(read[survey.visits.rows["_life"] == found.life.iloc[0]]).sum()
        note = (
            f"Its {measure.noun} and its own pace come from {counted(count, 'survey')} of its present surface, "
            "allowing for measurement noise."
        )
        values: Scenario = {name: float(known[name]) for name in (measure.start, measure.drift) if name in known}
        return values, [note] if measure.drift in known else []
    values = {"start_state": float(known["shares"].argmax() + 1)}
    if known.get("effect_sd", 1) != 1:
        values |= as_frailty(known["effect_mean"], known["effect_sd"] ** 2, model.estimates[-1])
    notes = (
        ["Its state today is the likeliest true one, given all its readings."] if getattr(model, "errors", ()) else []
    )
    if known.get("known_age", np.nan) < found.age.iloc[0] - 1e-6:
        values["age"] = float(known["known_age"])
        notes.append("Its readings show a repair that was not recorded, and its age counts from that.")
    return values, notes


def section_scenario(models: ModelSet, survey: Survey, section: str) -> tuple[Scenario, list[str]]:
    """The section as it was last seen, and in words what was taken from its history."""
    for model in models.models:
        with suppress(InputError):  # a scale that does not suit is told of below
            survey = on_models_terms(survey, model)
    sections = survey.visits.rows["_section"]
    if not (sections == section).any():
        raise unknown("section", section, sections.unique())
    own = survey.part(sections == section)
    own = own.part(own.visits.rows["_life"] == own.visits.rows["_life"].max())
    values, notes = typical_values(models, latest_surveys(own)), list[str]()
    for slot in scaled_slots(models):
        try:
            more, told = _from_readings(models, slot, survey, section)
            values, notes = values | more, notes + told
        except InputError as error:
            notes += [str(error)] if slot == "condition" else []
    life = models.get("life")
    if (
        isinstance(life, LifeModel)
        and "_cracking" in own.visits.rows
        and own.visits.rows["_cracking"].max() >= survey.mapping.threshold
    ):
        notes.append("It has already cracked, so survival and hazard show a sound road like it, not this one.")
    has_effect = isinstance(life, Frailty) or (isinstance(life, Parametric) and life.random)
    if has_effect and survey.mapping.roles.keys() & {"cracking", "time", "lower"}:
        values |= _life_effect(life, survey, own)
    if "frailty" in values:
        notes.append(
            f"Its record, with its project's, gives it a frailty of {values['frailty']:.2f}, where 1 is average."
        )
    return values, notes
