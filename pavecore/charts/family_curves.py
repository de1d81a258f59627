"""Each pavement family's fitted curve, drawn through its readings."""

import numpy as np
import pandas as pd

from pavecore.charts.chart import Chart, Series
from pavecore.charts.fits import binned
from pavecore.models.condition.base import ChainModel
from pavecore.models.core.model import Model
from pavecore.models.index.base import Index
from pavecore.quantities import MEASURES, QUANTITIES, System, counted
from pavecore.quantities.units import Unit
from pavecore.scenario.fitted.steps import Steps, some_of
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
    values = complete(models, new | family | {"traffic_growth": 0.0})
    found = forecast(models, [values], _YEARS, bands=False)
    return found.years, found.outputs[measure].value[0]


def _by_age(rows: pd.DataFrame, years: Array, level: Array, unit: Unit) -> list[Series]:
    shown = years <= rows["_age"].quantile(0.99) + 1
    readings = binned("Mean reading", rows["_age"].to_numpy(), unit.from_base(rows["_level"].to_numpy()))
    return [readings, Series("Fitted curve", years[shown], unit.from_base(level[shown]))]


def _by_level(rows: pd.DataFrame, sign: int, years: Array, level: Array, unit: Unit) -> list[Series]:
    """A change is placed midway between its two readings, so that their errors do not tilt the points."""
    change = sign * rows["_change"].to_numpy()
    middle = unit.from_base(rows["_level"].to_numpy() - change / 2)
    level, slope = unit.from_base(level), unit.from_base(np.gradient(level, years))
    shown = (level >= np.quantile(middle, 0.01)) & (level <= np.quantile(middle, 0.99)) & (years > 0)
    readings = binned("Mean change, without repairs", middle, unit.from_base(change / rows["_gap"].to_numpy()))
    order = np.argsort(level[shown])
    return [readings, Series("Fitted curve", level[shown][order], slope[shown][order])]


def family_charts(model: Model, survey: Survey, system: System) -> list[Chart]:
    """Of a rating or an index, the largest family first: by age where ages are known, or else as change by level."""
    rated = isinstance(model, ChainModel) and "rating" in survey.mapping.roles and not model.scale.bounds
    if not (rated or isinstance(model, Index)) or survey.is_ready_table:
        return []
    measure = MEASURES[model.measured if isinstance(model, Index) else "rating"]
    steps = Steps.of(some_of(survey, _ROWS), measure.name)
    aged = "_age" in steps.rows and steps.rows["_age"].notna().mean() > 0.5
    rows = steps.rows.dropna(subset="_age") if aged else steps.changes[steps.changes["_gap"] >= 0.5]
    unit = QUANTITIES[measure.start].shown_in(system) if measure.amount else Unit("points")
    item = next((each for each in model.design.inputs if each.levels and each.column in rows), None)
    names = labels(rows[item.column]) if item else pd.Series("", rows.index)
    counts, charts, named = names.value_counts(), list[Chart](), f"{measure.label} ({unit.label})"
    for name in counts.index[counts >= _FEWEST][:_MOST_FAMILIES]:
        if item and name not in item.levels:
            continue
        own, curve = rows[names == name], _curve(model, measure.name, {item.name: name} if item else {})
        title = f"{measure.label}{f', {name}' * bool(item)}: {counted(len(own), 'reading' if aged else 'change')}"
        key = f"fit-curve-{'age' if aged else 'level'}-{measure.name}-{len(charts)}"
        if aged:
            charts.append(Chart(key, title, "Age (years)", named, _by_age(own, *curve, unit)))
        else:
            series = _by_level(own, steps.sign, *curve, unit)
            charts.append(Chart(key, title, named, f"Change ({unit.label} a year)", series))
    return charts
