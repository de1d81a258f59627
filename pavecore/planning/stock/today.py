"""Each section as it is in the plan's first year: its readings weighed, work since applied, and the years since run."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.condition.hidden.filtering import Filter, history_sample
from pavecore.models.core.model import Model
from pavecore.models.core.survey_inputs import input_columns
from pavecore.planning.settings import Planning
from pavecore.planning.stock.condition import Condition
from pavecore.planning.stock.roads import Roads
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import Derived, Survey
from pavecore.survey.meaning.dates import date_columns
from pavecore.survey.reading.join import LATER_SURFACE, LATER_WORK, LATER_WORK_KIND
from pavecore.survey.tables.visits import DAYS_A_YEAR
from pavecore.types import Array

_FURTHEST_WORK = 20
"""Years after the latest survey. A later date for a surface is taken for a slip."""


class Standing(NamedTuple):
    """By section. Times are on the survey's clock."""

    read: pd.Series
    """The state at the last reading, if that was of the present surface."""
    seen: pd.Series
    """When that was, or else when the present surface was laid."""
    age: pd.Series
    """Then."""
    life: pd.Series
    renewed: pd.Series
    """Whether a new surface was recorded after the last reading."""
    sealed: pd.Series
    seal: pd.Series
    """When other work was last recorded on the present surface, and its name."""
    latest: float
    """The time of the latest survey."""


def _dated(survey: Survey, column: str | None, sections: pd.Index) -> pd.Series:
    """Each section's latest date in a column, from every row, even those left out for a surface newer than them."""
    rows, roles = survey.places.rows, survey.mapping.roles
    if column not in rows or "date" not in roles:
        return pd.Series(np.nan, sections)
    dates = date_columns({"survey": rows[roles["date"]], "work": rows[column]}, survey.mapping)[0]["work"]
    years = 1970 + (dates - pd.Timestamp("1970")).dt.days / DAYS_A_YEAR
    return years.groupby(rows["_section"]).max().reindex(sections)


def standing(survey: Survey, sections: pd.Index) -> Standing:
    rows = survey.visits.rows.filter(regex="^_(section|life|clock|age|work)$").assign(_read=survey.states)
    rows = rows.assign(**{name: np.nan for name in ("_age", "_work") if name not in rows})
    rows["_clock"] = rows.get("_clock", 0.0)
    rated = rows[rows["_read"].notna()]
    if rated.empty:
        raise InputError("No section has a reading of its condition, so there is nothing to plan from.")
    last = rated.drop_duplicates("_section", keep="last").set_index("_section").reindex(sections)
    # One slip in a date must not move the whole plan, so the latest year needs a few sections.
    years = np.floor(last["_clock"]).value_counts()
    latest = last["_clock"][last["_clock"] < years.index[years >= 0.005 * years.sum()].max() + 1].max()
    newest = rows[rows["_life"] == rows.groupby("_section", sort=False)["_life"].transform("max")]
    begun = newest.drop_duplicates("_section").set_index("_section").reindex(sections)
    laid = (begun["_clock"] - begun["_age"].fillna(0)).where(begun["_life"] > last["_life"])
    for column in (survey.mapping.roles.get("surface_date"), LATER_SURFACE):
        dated = _dated(survey, column, sections)
        # With no reading at all, only a surface laid after the section's last visit says what state it is in.
        since = last["_clock"].fillna(begun["_clock"]).fillna(np.floor(latest))
        laid = np.fmax(laid, dated.where((dated > since) & (dated <= latest + _FURTHEST_WORK)))
    renewed = laid.notna()
    seen = laid.fillna(last["_clock"])
    worked = newest[newest["_work"].notna() & newest["_section"].duplicated()]
    worked = worked.drop_duplicates("_section", keep="last").set_index("_section").reindex(sections)
    sealed, seal, later = worked["_clock"], worked["_work"], _dated(survey, LATER_WORK, sections)
    if later.notna().any():
        kinds = survey.places.rows.groupby("_section")[LATER_WORK_KIND].last().reindex(sections)
        sealed, seal = np.fmax(sealed, later), seal.where(~(later > sealed.fillna(-np.inf)), kinds)
    sealed = sealed.where(~(sealed <= laid))
    return Standing(
        last["_read"].mask(renewed), seen, last["_age"].mask(renewed, 0.0), last["_life"], renewed, sealed, seal, latest
    )


def own_values(model: Model, table: Derived, typical: Scenario) -> dict[str, Array]:
    """Each row's inputs to the model, with the typical road's where it has none that the model can take."""
    logged = {factor.column for column in model.design.columns for factor in column.factors if factor.log}
    values = {}
    for column, item in input_columns(model, table)[0].items():
        given = table.rows[column]
        if item.levels:
            own = given.where(given.isin(item.levels))
        else:
            own = item.measure.to_base(pd.to_numeric(given, errors="coerce"))
            own = (
                own.where(own > 0) if item.name == "traffic" or (item.column in logged and item.least is None) else own
            )
        if item.name in typical and item.name not in ("age", "start_iri"):
            values[item.name] = own.fillna(typical[item.name]).to_numpy()
    return values


def _weighed(chain: ChainModel, survey: Survey, found: Standing) -> tuple[Array, Array, Array]:
    """The true state at the last reading, and luck's mean and spread, given each section's and project's readings."""
    count, read = len(found.read), found.read.fillna(0).to_numpy(int)
    shares, luck, spread = np.eye(len(chain.scale.labels))[read], np.zeros(count), np.ones(count)
    if not isinstance(chain, ContinuousChain) or not (chain.errors or chain.random):
        return shares, luck, spread
    rated = found.read.notna().to_numpy()
    if chain.errors and rated.any():
        # For a lone reading. The roads that the model first saw may be unlike these, so these count as much.
        likely = (shares[rated].mean(axis=0) + chain.first_seen) * np.array(chain.errors).T[read[rated]]
        shares[rated] = likely / likely.sum(axis=1, keepdims=True)
    with suppress(InputError):  # a survey of one visit has no histories
        visits, by = survey.visits.rows, chain.record.options.get("random") if chain.record else None
        lives = visits.drop_duplicates("_life").set_index("_life")
        kin = pd.Series(lives.index, lives.index)
        if by in ("group", "section") and f"_{by}" in lives:
            kin = lives[f"_{by}"].fillna(lives["_section"])
        elif chain.random and survey.projects:
            kin = survey.projects.of_life
        sample = history_sample(chain, survey)
        if len(sample.rows):
            history = Filter(chain, sample)
            u, joint = history.standing(kin.reindex(sample["_life"]).to_numpy())
            runs = pd.Series(np.arange(len(u)), sample["_life"][history.runs.heads])
            run = runs[~runs.index.duplicated(keep="last")].reindex(found.life).to_numpy()
            known, run = ~np.isnan(run), np.nan_to_num(run).astype(int)
            weights = joint.sum(axis=0) / joint.sum(axis=(0, 2))[:, None]
            mean = (weights * u).sum(axis=1)
            own = known & (rated | (by in ("group", "section"))) & chain.random
            luck[own], spread[own] = mean[run[own]], np.sqrt((weights * (u - mean[:, None]) ** 2).sum(axis=1))[run[own]]
            if chain.errors:
                # A history may stop short of the last reading, as where work has hidden the cracks.
                clock = "_year" if "_year" in sample.rows else "_age"
                whole = np.abs(sample[clock][history.ends][run] - found.seen.to_numpy()) < 1e-6
                whole &= known & rated & (history.runs.lengths[run] > 0)
                shares[whole] = joint.sum(axis=2).T[run[whole]]
    return shares / shares.sum(axis=1, keepdims=True), luck, spread


def roads_today(
    models: ModelSet,
    condition: Condition,
    survey: Survey,
    found: Standing,
    table: Derived,
    planning: Planning,
    today: float | None,
) -> Roads:
    """`table` has a row for each of the sections, with `_lane_km` and `_weight`. With no `today`, no time passes."""
    chain, typical, rows = condition.chain, condition.typical, table.rows
    shares, luck, spread = _weighed(chain, survey, found)
    since = (found.seen - found.sealed).to_numpy(float)
    roads = Roads(
        shares,
        rows["_lane_km"].to_numpy(),
        own_values(models.get("life") or chain, table, typical) | own_values(chain, table, typical),
        found.age.to_numpy(float),
        luck,
        spread,
        rows["_weight"].to_numpy(),
        since,
    )
    if today is not None:
        roads = roads.later(chain, typical, (today - found.seen.to_numpy()).clip(0, 100))
    shares, names = roads.shares.copy(), found.seal.astype(str).str.casefold().to_numpy()
    for treatment in planning.treatments:
        unseen = (since < 0) & (names == treatment.name.casefold())
        if unseen.any():
            shares[unseen] = shares[unseen] @ condition.set_back(condition.years_gained(treatment))
    return replace(roads, shares=shares)
