"""Each pavement family's fitted curve, drawn through its readings."""

import numpy as np
import pandas as pd

from pavecore.charts.chart import Chart, Series
from pavecore.charts.fits import binned, mean_line, next_readings
from pavecore.fitting.one_family import job_of
from pavecore.fitting.steps import some_of
from pavecore.models.condition.base import ChainModel
from pavecore.models.condition.continuous import ContinuousChain
from pavecore.models.core.model import BY_LOAD, Model
from pavecore.models.index.base import Index
from pavecore.projection.effects import state_after
from pavecore.quantities import MEASURES, QUANTITIES, System, counted
from pavecore.quantities.units import Unit
from pavecore.scenario.forecast import forecast
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario, complete
from pavecore.survey import Survey
from pavecore.survey.columns import labels
from pavecore.types import Array

_MOST_FAMILIES, _FEWEST, _ROWS = 6, 15, 60_000
_YEARS = 60


def _curve(model: Model, measure: str, family: Scenario) -> tuple[Array, Array]:
    """The years and levels of the family's typical road, from new."""
    models = ModelSet(title="", models=(model,))
    new = {model.measure.start: model.new_level} if isinstance(model, Index) and measure != "rating" else {}
    new |= {"start_state": state_after(model) + 1.0} if isinstance(model, ContinuousChain) else {}
    values = complete(models, new | family | {"traffic_growth": 0.0, BY_LOAD: 0.0})
    found = forecast(models, [values], _YEARS, bands=False)
    return found.years, found.outputs[measure].value[0]


def _by_age(rows: pd.DataFrame, years: Array, level: Array, unit: Unit) -> list[Series]:
    shown = years <= rows["_age"].quantile(0.99) + 1
    readings = binned("Mean reading", rows["_age"].to_numpy(), unit.from_base(rows["_level"].to_numpy()))
    return [readings, Series("Fitted curve", years[shown], unit.from_base(level[shown]))]


def _changes(model: Index | ChainModel, survey: Survey) -> pd.DataFrame:
    """Pairs of readings with no repair between: the level `_from`, and the yearly change `_seen` and `_expected`.
    A reading that was high by chance is followed by a fall, and the model expects that too."""
    if isinstance(model, Index):
        known = model.readings(survey)
        later = np.flatnonzero(np.diff(known["_life"]) == 0) + 1
        later = later[known["_repair_chance"][later] < 0.5]
        rows, gap = known.rows.iloc[later], known["_clock"][later] - known["_clock"][later - 1]
        start, seen = (model.axis.level(known["_wear"][at]) for at in (later - 1, later))
        expected = model.reading_mean(known.conditions.of_rows(later - 1), gap[:, None])[:, 0]
    else:
        (rows, shares, *_), ratings = next_readings(job_of(model, survey), model), np.array(model.scale.ratings)
        start, seen, expected, gap = ratings[rows["_from"]], ratings[rows["_to"]], shares @ ratings, rows["_gap"]
    gap = np.where(gap >= 0.5, gap, np.nan)
    changes = {"_seen": (seen - start) / gap, "_expected": (expected - start) / gap}
    return rows.assign(_from=start, **changes).dropna(subset="_seen")


def _by_level(rows: pd.DataFrame, unit: Unit) -> list[Series]:
    start, seen, expected = (unit.from_base(rows[name].to_numpy()) for name in ("_from", "_seen", "_expected"))
    return [binned("Mean change, without repairs", start, seen), mean_line("Fitted curve", start, expected)]


def family_charts(model: Model, survey: Survey, system: System) -> list[Chart]:
    """Of an index, or of the one click's chain of ratings, the largest family first: by age where ages are known, or
    else as change by level."""
    rated = isinstance(model, ContinuousChain) and "rating" in survey.mapping.roles and not model.scale.bounds
    if not isinstance(model, Index | ChainModel) or not (rated or isinstance(model, Index)) or survey.is_ready_table:
        return []
    measure, survey = MEASURES[model.measured if isinstance(model, Index) else "rating"], some_of(survey, _ROWS)
    rows = survey.readings(measure.name).with_covariates.rows
    aged = "_age" in rows and (rows["_age"].notna().mean() > 0.5 or not rows["_life"].duplicated().any())
    rows = rows.dropna(subset="_age") if aged else _changes(model, survey)
    unit = QUANTITIES[measure.start].shown_in(system) if measure.amount else Unit("points")
    item = next((each for each in model.design.inputs if each.levels and each.column in rows), None)
    names = labels(rows[item.column]) if item else pd.Series("", rows.index)
    counts, charts, named = names.value_counts(), list[Chart](), f"{measure.label} ({unit.label})"
    for name in counts.index[counts >= _FEWEST][:_MOST_FAMILIES]:
        if item and name not in item.levels:
            continue
        own = rows[(names == name).to_numpy()]
        title = f"{measure.label}{f', {name}' if item else ''}: {counted(len(own), 'reading' if aged else 'change')}"
        key = f"fit-curve-{'age' if aged else 'level'}-{measure.name}-{len(charts)}"
        if aged:
            series = _by_age(own, *_curve(model, measure.name, {item.name: name} if item else {}), unit)
            charts.append(Chart(key, title, "Age (years)", named, series))
        else:
            charts.append(Chart(key, title, f"{named} before", f"Change ({unit.label} a year)", _by_level(own, unit)))
    return charts
