"""Every section's forecast with no work, by calendar year and in the survey's own units."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pavecore.errors import InputError
from pavecore.models.condition.cracking import WithinBands
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.model import Model
from pavecore.models.core.yearly_inputs import YEARS, Conditions
from pavecore.projection.history import as_last_seen, as_read_by, latest_history, measured_slots, typical_values
from pavecore.projection.last_observations import LastObservations, last_observations, section_table
from pavecore.projection.scale import POOR, READINGS, ConditionScale
from pavecore.projection.surface import Outputs, advance
from pavecore.quantities import AMOUNTS, LAST_YEAR, counted
from pavecore.sets.model_set import ModelSet
from pavecore.survey import Derived, Survey
from pavecore.survey.tables.measurements import amount_unit
from pavecore.types import Array

COLUMNS = ["expected", "low", "high", "chance_poor"]
_READ_STATES = "states as read"


class SectionForecasts(NamedTuple):
    """Each array has a value for each forecast, in the measure's base unit."""

    expected: Array
    low: Array
    high: Array
    chance_poor: Array
    model_alone: Array
    """The expected reading before it is combined with the other forecasts."""
    states: Array | None
    """The probability of a reading in each condition state, if that was asked for and the model has states."""


class _Readings(Outputs):
    """Asks one model for the expected reading, its 90% range and the probability of being poor."""

    def __init__(self, scale: ConditionScale, with_states: bool) -> None:
        self.scale, self.with_states = scale, with_states

    def models(self, models: ModelSet) -> list[Model]:
        return [self.scale.model]

    def ahead(self, model: Model, params: Array, conditions: Conditions, years: Array) -> dict[str, Array]:
        own: MeasureModel = self.scale.model
        poor = self.scale.ahead(own, params, conditions, years)[READINGS][0, ..., POOR]
        found = {READINGS: np.stack(np.broadcast_arrays(*own.reading_forecast(conditions, years), poor), axis=-1)[None]}
        if self.with_states and (states := own.reading_shares(conditions, years)) is not None:
            found[_READ_STATES] = states[None]
        return found


def _from_last_cracking(values: Array, states: Array, scale: ConditionScale, survey: Survey, last: Array) -> None:
    """Move a chain's forecasts, [road, year, column], from the means of its bands to each road's own reading."""
    chain, worst = scale.model_set["condition"], states[..., -1]
    years_in_worst = (worst.cumsum(axis=-1) - (worst + worst[..., :1]) / 2) / np.maximum(worst, 1e-9)
    within, edge = WithinBands.of(chain.readings_in(survey), chain.scale, chain.band_means), chain.scale.bounds[-1]
    levels = within.levels(last[:, None], np.arange(worst.shape[-1]), years_in_worst)
    values[..., 0], beyond = (states * levels).sum(axis=-1), levels[..., -1] - chain.band_means[-1]
    for end, outer in ((1, np.minimum), (2, np.maximum)):
        moved = np.where(values[..., end] > edge, (values[..., end] + beyond).clip(edge, 100), values[..., end])
        values[..., end] = outer(moved, values[..., 0])


def readings_ahead(
    scale: ConditionScale,
    survey: Survey,
    found: LastObservations,
    table: Derived,
    road: Array,
    years: Array,
    with_states: bool = False,
) -> SectionForecasts:
    """Forecast some of the roads in `found` and `table`, each so many whole years after it was last seen."""
    model, is_cracking = scale.model, scale.measure == "cracking"
    sections = as_last_seen(scale, survey, found, table)
    if model.reference_growth is not None:  # Another model of the same set may have given the default growth.
        sections = sections.but({"traffic_growth": model.reference_growth})
    outputs = _Readings(scale, with_states or is_cracking)
    surface = advance(scale.model_set, sections, np.arange(max(years.max(), 1) + 1.0), outputs)
    if surface.problems:
        raise InputError(" ".join(dict.fromkeys(surface.problems.values())))
    by_road = {name: curve.stacked[0, curve.cases] for name, curve in surface.curves.items()}
    values, states, history = by_road[READINGS].astype(float), by_road.get(_READ_STATES), None
    if is_cracking or model.combination:
        history = latest_history(model, survey, found, table)
    if is_cracking and states is not None and history is not None:
        _from_last_cracking(values, states, scale, survey, history["_level"].to_numpy())

    alone, low, high, poor = values[road, years].T
    expected = alone
    if model.combination and history is not None:
        last = history["_level"].to_numpy()[road]
        expected = np.where(np.isnan(last), alone, model.combination.combined(history, road, years, values[..., 0]))
        if model.combination.error_range:
            ends = model.combination.around(expected, last, years)
            low, high = np.where(np.isnan(last), (low, high), ends)
    return SectionForecasts(expected, low, high, poor, alone, None if states is None else states[road, years])


class LatestSections(NamedTuple):
    """A survey's sections as they were last read. These are the first arguments of `readings_ahead`."""

    scale: ConditionScale
    survey: Survey
    found: LastObservations
    table: Derived


def latest_sections(models: ModelSet, slot: str, survey: Survey) -> tuple[LatestSections, int]:
    """Return the sections that have a reading of one model's measure, and the number that have none.

    Sections that seem to be retired are among them, because some of those do come back in a later survey.
    """
    survey, read = as_read_by(models.measure_models[slot], survey)
    table = section_table(survey, with_retired=True)
    found = last_observations(survey, read, table.rows.index)
    kept = found.seen.notna().to_numpy()
    found, table = found.of(kept), table.with_rows(table.rows[kept])
    scale = ConditionScale.of(models, typical_values(models, table), slot)
    return LatestSections(scale, survey, found, table), int((~kept).sum())


def _of_measure(models: ModelSet, slot: str, survey: Survey, years: int) -> tuple[pd.DataFrame, list[str]]:
    (scale, survey, found, table), unread = latest_sections(models, slot, survey)
    dated = "_year" in survey.visits.rows
    first = np.floor(found.seen.to_numpy()).astype(int) if dated else np.zeros(len(table.rows), int)
    spans = ((int(found.latest) if dated else 0) + years - first).clip(0, YEARS - 1)
    road, year = np.nonzero(np.arange(spans.max() + 1) <= spans[:, None])
    values = np.array(readings_ahead(scale, survey, found, table, road, year)[: len(COLUMNS)])
    if scale.measure in AMOUNTS:
        values[:3] = amount_unit(survey.visits, survey.mapping, scale.measure).from_base(values[:3])
    named = {"section": table.rows.index.astype(str)[road], "year": first[road] + year, "measure": scale.measure}
    warnings = []
    if unread:
        warnings.append(f"With no reading of {scale.measure}, and so no forecast of it: {counted(unread, 'section')}.")
    if retired := table.rows.index.isin(survey.retired).sum():
        warnings.append(f"This includes {counted(retired, 'section')} that plans leave out as probably retired.")
    if not dated:
        warnings.append("The survey has no dates, so years count from each section's last reading.")
    if np.isnan(values[1]).all():
        warnings.append(f"The model of {scale.measure} does not say how far readings scatter, so they have no range.")
    return pd.DataFrame(named | dict(zip(COLUMNS, values, strict=True))), warnings


def section_forecasts(models: ModelSet, survey: Survey, years: int) -> tuple[pd.DataFrame, list[str]]:
    """Return a table of forecasts, and any warnings.

    The table has a row for each section, measure and year, from the section's last survey to `years` after the latest
    one.
    """
    if not 0 <= years <= LAST_YEAR:
        raise InputError(f"A forecast can look from 0 to {LAST_YEAR} years ahead, not {years}.")
    tables, warnings = zip(
        *(_of_measure(models, slot, survey, years) for slot in measured_slots(models, survey)), strict=True
    )
    doubts = [doubt.text for doubt in survey.issues if doubt.of_curves]
    return pd.concat(tables, ignore_index=True), list(dict.fromkeys(t for each in (doubts, *warnings) for t in each))
