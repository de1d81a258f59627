"""Each pavement family's fitted curve, drawn through its readings."""

import numpy as np
import pandas as pd

from pavecore.charts.chart import Chart, Series
from pavecore.charts.fits import binned, mean_line
from pavecore.fitting.calibration import paired_changes
from pavecore.models.core.measure_model import MeasureModel
from pavecore.models.core.model import BY_LOAD, Model
from pavecore.projection.typical import typical_outputs
from pavecore.quantities import QUANTITIES, System, capitalized, counted
from pavecore.quantities.units import Unit
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import Scenario
from pavecore.survey import Survey
from pavecore.survey.columns import labels
from pavecore.types import Array
from pavecore.validation.splits import sample_of

_MOST_FAMILIES, _FEWEST, _ROWS = 6, 15, 60_000
_YEARS = 60


def _curve(model: MeasureModel, family: Scenario) -> tuple[Array, Array]:
    """Return the years and levels of the family's typical road, from new."""
    years, values = (
        np.arange(0, _YEARS + 0.5, 0.5),
        {**model.new_surface(), **family, "traffic_growth": 0.0, BY_LOAD: 0.0},
    )
    return years, typical_outputs(model, values, years)[model.measure.name]


def _by_age(rows: pd.DataFrame, years: Array, level: Array, unit: Unit) -> list[Series]:
    shown = years <= rows["_age"].quantile(0.99) + 1
    readings = binned("Average reading", rows["_age"].to_numpy(), unit.from_base(rows["_level"].to_numpy()))
    return [readings, Series("Fitted curve", years[shown], unit.from_base(level[shown]))]


def _changes(model: MeasureModel, survey: Survey) -> pd.DataFrame:
    """Return each untreated road's yearly change, `_seen` and `_expected`, and the level `_from` which it started."""
    pairs = paired_changes(model, survey).query("_gap >= 0.5")
    yearly = {"_seen": pairs["_observed"] / pairs["_gap"], "_expected": pairs["_expected"] / pairs["_gap"]}
    first = pairs["_level"] - pairs["_change"]  # A chain's expected change allows for the error in that reading.
    return pairs.assign(_from=model.readings_in(survey).levels_changed_from if model.has_own_start else first, **yearly)


def _by_level(rows: pd.DataFrame, unit: Unit) -> list[Series]:
    start, seen, expected = (unit.from_base(rows[name].to_numpy()) for name in ("_from", "_seen", "_expected"))
    return [binned("Average change, without repairs", start, seen), mean_line("Fitted curve", start, expected)]


def family_charts(fitted: Model, survey: Survey, system: System) -> list[Chart]:
    """Draw a chart for each pavement family, largest first: readings by age, or else yearly change by level."""
    model = ModelSet.of(fitted).measure_models.get(fitted.slot)
    if model is None or survey.is_ready_table or not (model.measure.name == "rating" or model.estimates_new_level):
        return []
    measure, survey = model.measure, sample_of(survey, _ROWS)
    rows = survey.readings(measure.name).with_covariates.rows
    aged = "_age" in rows and (rows["_age"].notna().mean() > 0.5 or not rows["_life"].duplicated().any())
    rows = rows.dropna(subset="_age") if aged else _changes(model, survey)
    unit = QUANTITIES[measure.start].shown_in(system) if measure.amount else Unit("points")
    item = next((each for each in model.design.inputs if each.levels and each.column in rows), None)
    names = labels(rows[item.column]) if item else pd.Series("", rows.index)
    label = capitalized(survey.mapping.measure_name(measure.name))
    counts, charts, named = names.value_counts(), list[Chart](), f"{label} ({unit.label})"
    for name in counts.index[counts >= _FEWEST][:_MOST_FAMILIES]:
        if item and name not in item.levels:
            continue
        own = rows[(names == name).to_numpy()]
        title = f"{label}{f', {name}' if item else ''}: {counted(len(own), 'reading' if aged else 'change')}"
        key = f"fit-curve-{'age' if aged else 'level'}-{measure.name}-{len(charts)}"
        if aged:
            series = _by_age(own, *_curve(model, {item.name: name} if item else {}), unit)
            charts.append(Chart(key, title, "Age (years)", named, series))
        else:
            charts.append(Chart(key, title, named, f"Change ({unit.label} per year)", _by_level(own, unit)))
    return charts
