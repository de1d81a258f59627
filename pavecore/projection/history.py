"""The one place where a survey's sections become a batch of roads that a model can forecast.

Plans, section forecasts and held-out tests all start here, so they agree on each road's condition today.
"""

from contextlib import suppress

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.condition.hidden.filtering import Filter, history_sample
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.model import Model, Slot
from pavecore.models.core.random_effects import joint_moments
from pavecore.models.core.survey_inputs import input_columns, on_models_terms
from pavecore.projection.effects import state_after, years_gained
from pavecore.projection.last_observations import LastObservations
from pavecore.projection.scale import ConditionScale
from pavecore.projection.sections import Sections
from pavecore.quantities import AMOUNTS
from pavecore.sets.model_set import ModelSet
from pavecore.sets.treatments import Treatment
from pavecore.sets.values import Scenario
from pavecore.survey import Derived, Survey
from pavecore.survey.columns import labels
from pavecore.survey.tables.recent_history import contradicted, recent_history
from pavecore.types import Array

_TODAY = {"age", *(measure.start for measure in AMOUNTS.values())}
_AT_ONCE, _FEWEST_TO_SMOOTH, _FEWEST_TO_CENTER = 3000, 3, 30
_LARGEST_CORRECTION = 0.5
"""A start differs from a trusted reading by at most this share of the smallest improvement that could be a repair."""


def as_read_by(model: MeasureModel, survey: Survey) -> tuple[Survey, Array]:
    """Return the survey on a model's terms, and each visit's reading or NaN. Raises InputError if it has none."""
    survey = on_models_terms(survey, model)
    if not model.has_own_start:
        return survey, survey.states
    if (column := f"_{model.measure.name}") not in survey.visits.rows:
        raise InputError(
            f"The survey has no column of {model.measure.noun}. Give one that role, or choose another model."
        )
    return survey, survey.visits.rows[column].to_numpy(float)


def measured_slots(models: ModelSet, survey: Survey) -> list[Slot]:
    """Return the slots of the models whose measure the survey has. Raises InputError if there are none."""
    found, errors = [], []
    for slot, model in (models.measure_models or {"": ConditionScale.of(models, {}).model}).items():
        try:
            as_read_by(model, survey)
            found.append(slot)
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return found


def latest_history(model: MeasureModel, survey: Survey, found: LastObservations, table: Derived) -> pd.DataFrame:
    """Return each section's last row of `recent_history`, with its own columns. A resurfaced section's row is NaN."""
    rows = recent_history(model.readings_in(survey), model.removes_shifts).drop_duplicates("_life", keep="last")
    rows = rows.set_index("_life").reindex(found.life.mask(found.renewed)).set_axis(table.rows.index)
    return pd.concat([rows, table.rows[table.covariates]], axis=1)


def typical_values(models: ModelSet, table: Derived) -> Scenario:
    """Return the median age, and the median or most common level of each input that the table has."""
    values: Scenario = {}
    for model in models.models:
        for column, item in input_columns(model, table)[0].items():
            known = table.rows[column].dropna()
            if item.levels:
                known = labels(known)[labels(known).isin(item.levels)]
            if len(known) and item.name not in {*_TODAY, "cumulative_traffic"}:
                values[item.name] = (
                    known.mode().iloc[0] if item.levels else float(item.measure.to_base(pd.to_numeric(known).median()))
                )
    age = table.rows.get("_age", pd.Series()).median()
    return values | ({"age": float(age)} if age >= 0 else {})


def _own_values(model: Model, table: Derived, typical: Scenario) -> dict[str, Array]:
    """Return each row's inputs to the model. The typical road's value replaces one that is missing or unusable."""
    logged = {factor.column for column in model.design.columns for factor in column.factors if factor.log}
    values = {}
    for column, item in input_columns(model, table)[0].items():
        given = table.rows[column]
        if item.levels:
            own = labels(given).where(labels(given).isin(item.levels))
        else:
            own = item.measure.to_base(pd.to_numeric(given, errors="coerce"))
            if item.name == "traffic" or (item.column in logged and item.least is None):
                own = own.where(own > 0)
        if item.name in typical and item.name not in _TODAY:
            values[item.name] = own.fillna(typical[item.name]).to_numpy()
    return values


def _effect_groups(chain: ContinuousChain, survey: Survey) -> pd.Series:
    """Return the random-effect group of each surface, as the fit defined the groups."""
    by, lives = chain.record and chain.record.options.get("random"), survey.visits.rows.drop_duplicates("_life")
    if by in ("group", "section") and f"_{by}" in lives:
        return lives[f"_{by}"].fillna(lives["_section"]).set_axis(lives["_life"])
    if chain.random and by != "none" and survey.projects:
        return survey.projects.of_life
    return lives["_life"].set_axis(lives["_life"])


def _states(chain: ChainModel, survey: Survey, found: LastObservations, alone: bool) -> dict[str, Array]:
    """Estimate each section's true state at its last reading, and its random effect, from its group's readings.

    If the chain was fitted with ages that restart at an unrecorded repair, `known_age` is that age.
    """
    count, read = len(found.read), found.read.fillna(state_after(chain)).to_numpy(int)
    shares, rated = np.eye(len(chain.scale.labels))[read], found.read.notna().to_numpy()
    if not isinstance(chain, ContinuousChain) or not (chain.errors or chain.random):
        return {"shares": shares}
    if chain.errors and rated.any():
        # For a lone reading. The roads that the model first saw may be unlike these, so these count as much.
        seen = survey.states[np.isfinite(survey.states)].astype(int) if alone else read[rated]
        likely = (np.bincount(seen, minlength=len(chain.errors)) / len(seen) + chain.first_seen) * np.array(
            chain.errors
        ).T[read[rated]]
        shares[rated] = likely / likely.sum(axis=1, keepdims=True)
    known = {
        "shares": shares,
        "effect_mean": np.zeros(count),
        "effect_sd": np.ones(count),
        "effect_by_state": 0 * shares,
    }
    ages = found.age.to_numpy(float, copy=True)
    with suppress(InputError):  # a survey of one visit has no histories
        group_of_life = _effect_groups(chain, survey)
        if alone:  # Only its own random-effect group needs to be filtered.
            survey = survey.part(
                survey.visits.rows["_life"].isin(
                    group_of_life.index[group_of_life.isin(group_of_life.reindex(found.life))]
                )
            )
        if len((sample := history_sample(chain, survey)).rows):
            history, groups = Filter(chain, sample), group_of_life.reindex(sample["_life"])
            each = joint_moments(*history.joint_posterior(groups.to_numpy()))
            runs = pd.Series(np.arange(len(history.runs.heads)), sample["_life"][history.runs.heads])
            run = runs[~runs.index.duplicated(keep="last")].reindex(found.life).to_numpy()
            has_run, run = ~np.isnan(run), np.nan_to_num(run).astype(int)
            if chain.own_onset:  # it weighs one reading at a known age exactly, which two moments do not
                has_run &= groups.duplicated(keep=False).to_numpy()[history.ends][run]
            lasting = chain.record is not None and chain.record.options.get("random") in ("group", "section")
            own = has_run & (rated | lasting)
            # A history may stop short of the last reading, as where work has hidden the cracks.
            clock = next((sample[name] for name in ("_year", "_age") if name in sample.rows), None)
            clock = survey.visits.rows["_clock"][sample.rows.index].to_numpy() if clock is None else clock
            current = has_run & rated & (np.abs(clock[history.ends][run] - found.seen.to_numpy()) < 1e-6)
            whole = current & (history.runs.lengths[run] > 0) & bool(chain.errors)
            for name, rows in zip(chain.from_readings, (whole, own, own, whole), strict=True):
                known[name][rows] = each[name][run[rows]]
            if "_age" in sample.rows:
                ages[current] = sample["_age"][history.ends][run[current]]
    return (known if chain.random else {"shares": known["shares"]}) | {"known_age": ages}


def _levels(model: MeasureModel, survey: Survey, found: LastObservations, new: Sections) -> dict[str, Array]:
    """Start each section from its latest reading, on the scale of the latest survey.

    Where a road has three or more readings, the model's estimate may move the start slightly, to allow for noise. The
    estimate replaces the reading only where the road's history contradicts it, or where the last row was projected and
    not measured. The road's pace always comes from the model.
    """
    readings, start = model.readings_in(survey), model.measure.start
    latest = recent_history(readings, model.removes_shifts).assign(_doubted=contradicted(readings))
    visits = survey.visits.rows.dropna(subset=f"_{model.measure.name}").drop_duplicates("_life", keep="last")
    latest = latest[latest.index.isin(visits.index)].set_index("_life")
    known = model.take_in(survey).reindex(visits["_life"])
    if model.removes_shifts and len(readings.shifts):
        known[start] += readings.shifts.iloc[-1]
    moved = (known[start].reindex(latest.index) - latest["_level"]).where(latest["_count"] >= _FEWEST_TO_SMOOTH)
    limit = _LARGEST_CORRECTION * latest["_smallest_repair"]
    correction = moved.clip(-limit, limit)
    # Noise averages out over a survey, so a correction that the whole survey shares would be a bias.
    by_survey = correction.groupby(latest.get("_calendar_year", 0 * latest["_run"]))
    correction -= by_survey.transform("mean").where(by_survey.transform("count") >= _FEWEST_TO_CENTER, 0)
    replaced = latest["_doubted"] & moved.notna()
    known.loc[latest.index[~replaced], start] = (latest["_level"] + correction.fillna(0)).clip(*model.possible_levels)
    for name in known.columns.intersection(list(model.at_known_level())):
        known.loc[latest.index[~replaced & ~(moved.abs() <= limit)], name] = model.at_known_level()[name]
    known = known.reindex(found.life.mask(found.renewed))
    conditions = new.conditions(model)
    if start not in conditions.values:
        conditions = conditions.but(**{start: np.array([[model.new_level]])})
    fresh = model.carried(conditions, np.zeros(1))
    return {name: known[name].astype(float).fillna(fresh[name][0]).to_numpy() for name in known}


def taken_in(
    model: MeasureModel, survey: Survey, found: LastObservations, typical: Scenario, alone: bool = False
) -> dict[str, Array]:
    """Return what the model knows of each section when it was last seen.

    `alone` says that the sections are only a few of the survey's, so that the rest need not be filtered.
    """
    chain = ModelSet.of(model).chain
    if chain and not model.has_own_start:
        return _states(chain, survey, found, alone)
    known = _levels(model, survey, found, Sections(typical, {}, 1))
    if chain:
        today = Sections(typical, known, len(found.read)).conditions(chain)
        known["shares"] = chain.shares(chain.params, today, np.zeros((1, 1)))[0, :, 0] + np.zeros((len(found.read), 1))
    return known


def as_last_seen(scale: ConditionScale, survey: Survey, found: LastObservations, table: Derived) -> Sections:
    """Return the sections as roads at the time of their last reading.

    `table` has a row for each section. `known_age` is NaN where the typical road's age is used instead.
    """
    typical, own = scale.typical, dict[str, Array]()
    for model in (scale.model_set.get("life") or scale.model, scale.model):
        own |= _own_values(model, table, typical)
    own |= {"known_age": found.age.to_numpy(float)} | taken_in(scale.model, survey, found, typical)
    age = own["known_age"]
    return Sections(typical, own | {"age": np.where(np.isnan(age), typical["age"], age)}, len(age))


def brought_forward(scale: ConditionScale, sections: Sections, years: Array) -> Sections:
    """Age each road by its own number of years, with no work and at the traffic that was last counted."""
    model, steady = scale.model, sections.but({"traffic_growth": 0.0})
    distinct, cases = steady.cases(model, years)
    moved: dict[str, Array] = {}
    order = np.argsort(years[distinct])
    order = order[years[distinct[order]] > 0]
    for some in np.array_split(order, len(order) // _AT_ONCE + 1) if len(order) else ():
        rows = distinct[some]
        for name, values in model.carried(steady.some(rows).conditions(model), years[rows]).items():
            moved.setdefault(name, np.zeros((len(distinct), *values.shape[1:])))[some] = values
    later = {name: sections.own[name].astype(float) for name in moved.keys() & sections.own.keys()}
    for name, values in later.items():
        values[years > 0] = moved[name][cases[years > 0]]
    age = sections["known_age"] + years
    return sections.but(later | {"known_age": age, "age": np.where(np.isnan(age), sections["age"], age)})


def after_seal(scale: ConditionScale, sections: Sections, rows: Array, seal: Treatment) -> Sections:
    """Set some of the roads back by a seal that was applied after their last reading."""
    if (chain := ModelSet.of(scale.model).chain) is None:
        return sections
    conditions, changed = sections.some(np.flatnonzero(rows)).conditions(scale.model), {}
    for name, values in chain.after_seal(conditions, years_gained(scale.model_set, seal)).items():
        changed[name] = sections[name].copy()
        changed[name][rows] = values
    return sections.but(changed)
