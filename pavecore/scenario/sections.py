"""Real sections as scenarios: each one's latest survey, and what its own history adds."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from pavecore.errors import InputError, unknown
from pavecore.models.checks.scoring import lives_for
from pavecore.models.condition.base import ChainModel
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.condition.hidden.filtering import Filter, history_sample
from pavecore.models.core.luck import Integral, own_luck
from pavecore.models.core.survey_inputs import input_columns, matched, on_models_terms, on_scale
from pavecore.models.growth.iri_history import filtered, iri_visits
from pavecore.models.life.base import LifeModel
from pavecore.models.life.distributions import DISTRIBUTIONS
from pavecore.models.life.frailty.likelihood import FrailtyProblem
from pavecore.models.life.frailty.model import Frailty
from pavecore.models.life.parametric import Parametric
from pavecore.models.life.shared_luck import conditional
from pavecore.quantities import counted
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import Derived, Survey


def _graded(survey: Survey, chain: ChainModel) -> Derived:
    """The visits that measured condition, with `_state` on the chain's scale."""
    states = on_scale(survey, chain.scale).states
    measured = survey.visits.adding(_state=states).without(np.isnan(states), "no condition measured")
    return measured.adding(_state=measured.rows["_state"].astype(int))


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


def _kin(survey: Survey, by: object, own: Survey) -> Survey:
    """The surfaces that share their luck with one, as a fit with the option `random` took them."""
    visits, mine = survey.visits.rows, own.visits.rows.iloc[-1]
    if by in ("group", "section") and f"_{by}" in visits and pd.notna(mine[f"_{by}"]):
        return survey.part(visits[f"_{by}"] == mine[f"_{by}"])
    if by == "none" or survey.projects is None:
        return own
    project = survey.projects.of_life
    return survey.part(visits["_life"].isin(project.index[project == project[mine["_life"]]]))


def _life_luck(model: Frailty | Parametric, survey: Survey, own: Survey) -> Scenario:
    """From the lives of the section, or of all that share its luck."""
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
    return own_luck(integral.u[0], integral.weights[0], -model.estimates[-2] * model.steepness())


def _standing(chain: ContinuousChain, survey: Survey, own: Survey) -> Scenario:
    """The likeliest true state, and the luck of the section's project."""
    sample = history_sample(chain, _kin(survey, chain.record and chain.record.options.get("random"), own))
    found = Filter(chain, sample)
    if not len(runs := np.flatnonzero(sample["_life"][found.runs.heads] == own.visits.rows["_life"].iloc[-1])):
        return {}
    u, shares = (part[..., runs[-1], :] for part in found.standing(np.zeros(len(sample.rows))))
    luck = own_luck(u, shares.sum(axis=0), chain.estimates[-1]) if chain.random else {}
    return {**luck, **({"start_state": float(shares.sum(axis=1).argmax() + 1)} if chain.errors else {})}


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
    values, notes = typical_values(models, latest_surveys(own)), []
    if chain := models.get("condition"):
        try:
            seen = _graded(survey, chain).rows["_state"].reindex(own.visits.rows.index).dropna()
            values |= {"start_state": float(seen.iloc[-1] + 1)} if len(seen) else {}
            if isinstance(chain, ContinuousChain) and (chain.errors or chain.random):
                values |= _standing(chain, survey, own)
                notes += ["Its state today is the likeliest true one, given all its readings."] * bool(chain.errors)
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
    if (
        isinstance(life, LifeModel)
        and "_cracking" in own.visits.rows
        and own.visits.rows["_cracking"].max() >= survey.mapping.threshold
    ):
        notes.append("It has already cracked, so survival and hazard show a sound road like it, not this one.")
    lucky = isinstance(life, Frailty) or (isinstance(life, Parametric) and life.random)
    if lucky and survey.mapping.roles.keys() & {"cracking", "time", "lower"}:
        values |= _life_luck(life, survey, own)
    if "frailty" in values:
        notes.append(
            f"Its record, with its project's, gives it a frailty of {values['frailty']:.2f}, where 1 is average."
        )
    return values, notes
