"""Real sections as scenarios: each one's latest survey, and what its own history adds."""

from contextlib import suppress

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.models.core.model import Model, Slot
from pavecore.models.core.random_effects import as_frailty
from pavecore.models.core.survey_inputs import matched, on_models_terms
from pavecore.projection.history import as_read_by, taken_in, typical_values
from pavecore.projection.last_observations import last_observations, latest_surveys
from pavecore.quantities import counted
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.survey import Survey
from pavecore.validation.held_out_lives import enters_late, lives_of


def _kin(survey: Survey, by: object, own: Survey) -> Survey:
    """Return the surfaces in the same random-effect group as this one, as the fit's `random` option defined
    the groups.
    """
    visits, mine = survey.visits.rows, own.visits.rows.iloc[-1]
    if by in ("group", "section") and f"_{by}" in visits and pd.notna(mine[f"_{by}"]):
        return survey.part(visits[f"_{by}"] == mine[f"_{by}"])
    if by == "none" or survey.projects is None:
        return own
    project = survey.projects.of_life
    return survey.part(visits["_life"].isin(project.index[project == project[mine["_life"]]]))


def _life_effect(model: Model, survey: Survey, own: Survey) -> Scenario:
    """Estimate a section's random effect from its lives, or from those of all the sections that share it."""
    if (shared_by := model.effect_shared_by(own)) is None or not survey.mapping.roles.keys() & {
        "cracking",
        "time",
        "lower",
    }:
        return {}
    late = bool(model.record and model.record.options.get("entry") == "late") and enters_late(survey)
    sample = matched(model, lives_of(_kin(survey, shared_by, own), model.counts_loads, late))
    return {} if sample.rows.empty else model.effect_given(sample)


def _from_readings(models: ModelSet, slot: Slot, survey: Survey, section: str) -> tuple[Scenario, list[str]]:
    """Return the control values that come closest to what a plan knows about the section."""
    model = models.measure_models[slot]
    survey, read = as_read_by(model, survey)
    found = last_observations(survey, read, pd.Index([section]))
    if found.read.isna().all():
        return {}, []
    known = {name: each[0] for name, each in taken_in(model, survey, found, complete(models, {}), alone=True).items()}
    if model.state_scale is None:
        measure, count = model.measure, np.isfinite(read[survey.visits.rows["_life"] == found.life.iloc[0]]).sum()
        note = (
            f"It starts from its latest reading of {measure.noun}, and its own pace comes from "
            f"{counted(count, 'survey')} of its present surface."
        )
        values: Scenario = {name: float(known[name]) for name in (measure.start, measure.drift) if name in known}
        return values, [note] if measure.drift in known else []
    values = {"start_state": float(known["shares"].argmax() + 1)}
    if known.get("effect_sd", 1) != 1:
        values |= as_frailty(known["effect_mean"], known["effect_sd"] ** 2, model.estimates[-1])
    notes = (
        ["Its state today is the likeliest true one, given all its readings."]
        if models["condition"].misreading is not None
        else []
    )
    if known.get("known_age", np.nan) < found.age.iloc[0] - 1e-6:
        values["age"] = float(known["known_age"])
        notes.append("Its readings show a repair that was not recorded, and its age counts from that.")
    return values, notes


def section_scenario(models: ModelSet, survey: Survey, section: str) -> tuple[Scenario, list[str]]:
    """Return the section's scenario at its last survey, and a description of what was taken from its history."""
    for model in models.models:
        with suppress(InputError):  # a scale that does not suit is told of below
            survey = on_models_terms(survey, model)
    sections = survey.visits.rows["_section"]
    if not (sections == section).any():
        raise unknown("section", section, sections.unique())
    own = survey.part(sections == section)
    own = own.part(own.visits.rows["_life"] == own.visits.rows["_life"].max())
    values, notes = typical_values(models, latest_surveys(own)), list[str]()
    for slot in models.measure_models:
        try:
            more, told = _from_readings(models, slot, survey, section)
            values, notes = values | more, notes + told
        except InputError as error:
            notes += [str(error)] if slot == "condition" else []
    life = models.get("life")
    if (
        life
        and life.slot == "life"
        and "_cracking" in own.visits.rows
        and own.visits.rows["_cracking"].max() >= survey.mapping.threshold
    ):
        notes.append("It has already cracked, so survival and hazard show a sound road like it, not this one.")
    values |= _life_effect(life, survey, own) if life else {}
    if "frailty" in values:
        notes.append(
            f"Its record, with its project's, gives it a frailty of {values['frailty']:.2f}, where 1 is average."
        )
    return values, notes
