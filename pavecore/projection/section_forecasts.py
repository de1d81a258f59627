"""Every section's forecast with no work, by calendar year and in the survey's own units."""

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.level import LevelModel
from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import YEARS, Conditions
from pavecore.models.index.base import Index
from pavecore.models.index.rating import RatingIndex
from pavecore.projection.readings import as_last_seen, as_read_by, measured_slots, typical_values
from pavecore.projection.scale import POOR, READINGS, ConditionScale
from pavecore.projection.standing import Standing, section_table, standing
from pavecore.projection.surface import STEP, Outputs, advance
from pavecore.quantities import LAST_YEAR, QUANTITIES, counted
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Derived, Survey
from pavecore.types import Array

COLUMNS = ["expected", "low", "high", "chance_poor"]
_A_YEAR = round(1 / STEP)
_FEWEST_PAIRS = 20


class _Readings(Outputs):
    """At whole years: the expected reading, its 90% range, and the chance of being poor. A chain also gives the chance
    of its worst state, and the years that it expects to have been spent there."""

    def __init__(self, scale: ConditionScale) -> None:
        self.scale = scale

    def models(self, models: ModelSet) -> list[Model]:
        return [self.scale.model]

    def ahead(self, model: Model, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        if isinstance(model, LevelModel | RatingIndex):
            whole = years[:, ::_A_YEAR]
            poor = self.scale.ahead(model, params, conditions, whole)[READINGS][0, ..., POOR]
            parts = model.reading_mean(conditions, whole), *model.reading_range(conditions, whole), poor
            return {READINGS: np.stack(np.broadcast_arrays(*parts), axis=-1)[None]}
        assert isinstance(model, ChainModel)
        states = model.shares(params, conditions, years)[0, :, ::_A_YEAR]
        poor = self.scale.of_states(model, states)[READINGS][..., POOR]
        worst = states[..., -1]
        years_there = worst.cumsum(axis=-1) - (worst + worst[..., :1]) / 2
        return {READINGS: np.stack([*_of_states(model, states), poor, worst, years_there], axis=-1)[None]}


def _of_states(chain: ChainModel, states: Array) -> tuple[Array, Array, Array]:
    """The mean and the 90% range of a reading. Within a band, readings are taken to be spread evenly."""
    scale, read = chain.scale, states @ errors if len(errors := np.array(getattr(chain, "errors", ()))) else states
    means = chain.band_means if scale.bounds else np.array(scale.ratings)
    edges = [0, *scale.bounds, min(2 * means[-1] - scale.bounds[-1], 100)] if scale.bounds else scale.cuts
    ends, total = [], read.cumsum(axis=-1)
    for share in (0.05, 0.95):
        state = (total[..., :-1] < share).sum(axis=-1)
        upto, own = (np.take_along_axis(each, state[..., None], -1)[..., 0] for each in (total, read))
        within = state + 1 - ((upto - share) / np.maximum(own, 1e-12)).clip(0, 1)
        ends.append(np.interp(within, np.arange(len(edges)), edges) if edges else means[state])
    if scale.bounds:  # many readings are exactly 0
        ends[0] = np.where(ends[0] < scale.bounds[0], 0, ends[0])
    expected = read @ means
    return expected, np.minimum(np.minimum(*ends), expected), np.maximum(np.maximum(*ends), expected)


def readings_ahead(
    scale: ConditionScale, survey: Survey, found: Standing, table: Derived, road: Array, year: Array
) -> Array:
    """[forecast, one of COLUMNS] in base units, for these roads so many whole years after each was last seen."""
    moments = STEP * np.arange(_A_YEAR * year.max() + 1)
    sections = as_last_seen(scale, survey, found, table)
    if (growth := scale.model.reference_growth) is not None:  # another model of its set may have given the default
        sections = sections.but({"traffic_growth": growth})
    surface = advance(scale.model_set, sections, moments, _Readings(scale))
    if surface.problems:
        raise InputError(" ".join(dict.fromkeys(surface.problems.values())))
    curve = surface.curves[READINGS]
    values = curve.stacked[0, curve.cases[road], year].astype(float)
    if isinstance(chain := scale.model, ChainModel) and chain.scale.bounds and "_cracking" in table.rows:
        last = np.where(found.read.isna(), np.nan, table.rows["_cracking"])
        _from_last_cracking(values, chain, survey, last[road])
    return values[:, : len(COLUMNS)]


def _from_last_cracking(values: Array, chain: ChainModel, survey: Survey, last: Array) -> None:
    """A chain knows only bands, so a road keeps the distance of its `last` reading from its band's mean. The worst band
    has no top: there it goes on from that reading, or from the band's edge, at the rate that the survey's roads did.

    `values` are those of `_Readings`, and are changed in place.
    """
    rows, edge = survey.visits.rows.dropna(subset="_cracking"), chain.scale.bounds[-1]
    before = rows["_cracking"].shift().where(rows["_life"].diff() == 0)
    pairs = (before > edge) & (rows["_cracking"] > before / 2) & ("_clock" in rows)  # a greater fall is a repair
    chance, years_there = values[:, -2], values[:, -1]
    if pairs.sum() >= _FEWEST_PAIRS:
        rate = max((rows["_cracking"] - before)[pairs].sum() / rows["_clock"].diff()[pairs].sum(), 0)
        level = np.minimum(np.fmax(last, edge) + rate * years_there / np.maximum(chance, 1e-9), np.fmax(last, 100))
    else:
        level = np.where(last > edge, last, chain.band_means[-1])
    beyond = level - chain.band_means[-1]
    own = last - chain.band_means[np.nan_to_num(chain.scale.states(last)).astype(int)]
    values[:, 0] += chance * beyond + (1 - chance) * np.where(last <= edge, own, 0)
    for end, outer in ((1, np.minimum), (2, np.maximum)):
        moved = np.where(values[:, end] > edge, (values[:, end] + beyond).clip(edge, 100), values[:, end])
        values[:, end] = outer(moved, values[:, 0])


def _of_measure(models: ModelSet, slot: str, survey: Survey, years: int) -> tuple[pd.DataFrame, list[str]]:
    survey, read = as_read_by(models.get(slot), survey)
    table = section_table(survey)
    found = standing(survey, read, table.rows.index)
    kept = found.seen.notna().to_numpy()
    found, table = found.of(kept), table.with_rows(table.rows[kept])
    scale = ConditionScale.of(models, typical_values(models, table), slot)
    dated = "_year" in survey.visits.rows
    first = np.floor(found.seen.to_numpy()).astype(int) if dated else np.zeros(kept.sum(), int)
    spans = ((int(found.latest) if dated else 0) + years - first).clip(0, YEARS - 1)
    road, year = np.nonzero(np.arange(spans.max() + 1) <= spans[:, None])
    values = readings_ahead(scale, survey, found, table, road, year)
    shifted = isinstance(scale.model, Index) and (shift := scale.model.latest_shift(survey))
    if shifted:
        values[:, :3] = (values[:, :3] + shift).clip(*scale.model.axis.ends)
    if isinstance(scale.model, LevelModel):
        quantity = QUANTITIES[scale.model.measure.start]
        column = survey.visits.column_of(quantity.name)
        values[:, :3] = quantity.unit(survey.visits.measures[column].unit if column else None).from_base(values[:, :3])
    named = {"section": table.rows.index.astype(str)[road], "year": first[road] + year, "measure": scale.measure}
    warnings = (
        []
        if kept.all()
        else [f"With no reading of {scale.measure}, and so no forecast of it: {counted((~kept).sum(), 'section')}."]
    )
    if shifted:
        warnings.append(
            f"The latest survey's {scale.measure} is shifted from the usual one's. Readings are forecast with that "
            "shift, and the chance of being poor without it."
        )
    if not dated:
        warnings.append("The survey has no dates, so years count from each section's last reading.")
    if np.isnan(values[:, 1]).all():
        warnings.append(f"The model of {scale.measure} does not say how far readings scatter, so they have no range.")
    return pd.DataFrame(named | dict(zip(COLUMNS, values.T, strict=True))), warnings


def section_forecasts(models: ModelSet, survey: Survey, years: int) -> tuple[pd.DataFrame, list[str]]:
    """A row for each section, measure and year, from its last survey to `years` past the latest; and warnings."""
    if not 0 <= years <= LAST_YEAR:
        raise InputError(f"A forecast can look from 0 to {LAST_YEAR} years ahead, not {years}.")
    tables, warnings = zip(
        *(_of_measure(models, slot, survey, years) for slot in measured_slots(models, survey)), strict=True
    )
    doubts = [doubt.text for doubt in survey.issues if doubt.of_curves]
    return pd.concat(tables, ignore_index=True), list(dict.fromkeys(t for each in (doubts, *warnings) for t in each))
