"""Real sections as scenarios: each one's latest survey, and what its own history adds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.models.checks.scoring import lives_for
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.survey_inputs import input_columns, matched, on_models_terms, restated
from pavecore.models.growth.iri_history import filtered, iri_visits
from pavecore.models.life.frailty.likelihood import FrailtyProblem
from pavecore.models.life.frailty.model import Frailty
from pavecore.quantities import counted
from pavecore.scenario.model_set import ModelSet
from pavecore.scenario.values import Scenario
from pavecore.survey import Derived, Survey
from pavecore.survey.tables.states import classify


def _graded(survey: Survey, chain: ChainModel) -> Derived:
    """The visits that measured condition, with `_state` on the chain's scale."""
    scale, states = classify(survey.visits.rows, survey.mapping)
    measured = survey.visits.adding(_state=states).without(np.isnan(states), "no condition measured")
    return restated(measured, scale, chain.scale, ["_state"])


def latest_surveys(survey: Survey, chain: ChainModel | None = None) -> Derived:
    """One row a section: each column's last known value on its newest surface.

    Given a chain, that is the newest surface with a condition survey, and `_state` is its state on the chain's scale.
    """
    visits = survey.visits if chain is None else _graded(survey, chain)
    rows = visits.rows
    newest = rows[rows["_life"] == rows.groupby("_section", sort=False)["_life"].transform("max")]
    return replace(visits, rows=newest.groupby("_section", sort=False).last().reset_index(), left_out={})


def typical_values(models: ModelSet, table: Derived) -> Scenario:
    """The median, or commonest level, of each input that the table has; and the median age."""
    values: Scenario = {}
    for model in models.models:
        for column, item in input_columns(model, table)[0].items():
            known = table.rows[column].dropna()
            if item.levels:
                known = known[known.isin(item.levels)]
            if len(known) and item.name not in ("start_iri", "age", "cumulative_traffic"):
                values[item.name] = (
                    known.mode().iloc[0] if item.levels else float(item.measure.to_base(pd.to_numeric(known).median()))
                )
    age = table.rows.get("_age", pd.Series()).median()
    return values | ({"age": float(age)} if age >= 0 else {})


def own_frailty(model: Frailty, survey: Survey, section: str) -> float:
    """The posterior mean frailty of the section, or of its group where the model shares frailty within groups."""
    by = (
        "group"
        if "group" in (model.tables.get("frailties") or [{}])[0] and "_group" in survey.visits.rows
        else "section"
    )
    visits = survey.visits.rows
    own = visits.loc[visits["_section"] == section, f"_{by}"].iloc[-1]
    sample = matched(model, lives_for(model, survey.part(visits[f"_{by}"] == own)))
    if sample.rows.empty:
        return 0.0
    problem = FrailtyProblem(sample.x, sample["_lower"], sample["_upper"], np.zeros(len(sample.rows), dtype=int), 1.0)
    return float(problem.integrate(model.params[0]).mean[0])


def section_scenario(models: ModelSet, survey: Survey, section: str) -> tuple[Scenario, list[str]]:
    """The section as it was last seen, and in words what was taken from its history."""
    for model in models.models:
        survey = on_models_terms(survey, model)
    sections = survey.visits.rows["_section"]
    if not (sections == section).any():
        raise unknown("section", section, sections.unique())
    own = survey.part(sections == section)
    own = own.part(own.visits.rows["_life"] == own.visits.rows["_life"].max())
    values, notes = typical_values(models, latest_surveys(own)), []
    if chain := models.get("condition"):
        try:
            seen = _graded(survey, chain).rows["_state"].reindex(own.visits.rows.index).dropna()
            values |= {"start_state": float(seen.iloc[-1] + 1)} if len(seen) else {}
        except InputError as error:
            notes.append(str(error))
    if (
        (roughness := models.get("roughness"))
        and "_iri" in own.visits.rows
        and len((visits := iri_visits(roughness, own)).rows)
    ):
        values["start_iri"] = float(visits["_iri"][-1])
        if noise := roughness.noise:
            level, pace, _ = filtered(roughness, noise, visits)
            values |= {"start_iri": float(level[-1]), "iri_drift": float(noise.persistence * pace[-1])}
            notes.append(
                f"Its IRI and its own pace come from {counted(len(level), 'survey')} of its present surface, allowing "
                "for measurement noise."
            )
    life = models.get("life")
    if life and "_cracking" in own.visits.rows and own.visits.rows["_cracking"].max() >= survey.mapping.threshold:
        notes.append("It has already cracked, so survival and hazard show a sound road like it, not this one.")
    if isinstance(life, Frailty) and survey.mapping.roles.keys() & {"cracking", "time", "lower"}:
        values["frailty"] = own_frailty(life, survey, section)
        notes.append(f"Its record gives it a frailty of {values['frailty']:.2f}, where 1 is average.")
    return values, notes
