"""Several models' curves for the same road, drawn together over the survey's own data."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series
from pavecore.charts.fits import binned
from pavecore.errors import InputError
from pavecore.fitting.comparison import Comparison
from pavecore.models.core.measure_model import MeasureModel
from pavecore.projection.typical import typical_outputs
from pavecore.quantities import AMOUNTS, LAST_YEAR, QUANTITIES, System, Unit, capitalized, number
from pavecore.sets.model_set import ModelSet
from pavecore.survey.tables.readings import Readings
from pavecore.types import Array
from pavecore.validation.held_out_lives import lives_of
from pavecore.validation.nonparametric import observed_survival
from pavecore.validation.splits import LIFE, sample_of

_MOST_VISITS, _BANDS, _FEWEST_CHANGES = 30_000, 10, 20


def shown_unit(measure: str, system: System) -> Unit:
    """Return the unit in which a measure's readings are shown."""
    if measure in AMOUNTS:
        return QUANTITIES[AMOUNTS[measure].start].shown_in(system)
    return Unit("percentage points" if measure == "cracking" else "points")


def _years(comparison: Comparison) -> Array:
    lives = [row.median_life for row in comparison.rows if np.isfinite(row.median_life)]
    longest = np.clip(2 * np.median(lives), 20, LAST_YEAR) if lives else 30
    return np.arange(0, 5 * np.ceil(longest / 5) + 0.25, 0.5)


def _curves(comparison: Comparison, output: str, years: Array, unit: Unit) -> list[Series]:
    """Draw the recommended model solid and in the main color. Each of the others has a color and a dash of its own."""
    found = []
    others = [row for row in comparison.rows if row.model and row is not comparison.recommended]
    for index, row in enumerate([comparison.recommended, *others]):
        assert row.model
        if output in (outputs := typical_outputs(row.model, comparison.road, years)):
            color = colors.OTHERS[(index - 1) % (len(colors.OTHERS) - 1)] if index else colors.MAIN
            dash = colors.PINS[(index - 1) % len(colors.PINS)][1] if index else ""
            found.append(Series(capitalized(row.name), years, unit.from_base(outputs[output]), color=color, dash=dash))
    return found


def _chained_changes(readings: Readings, new_level: float) -> tuple[Array, Array]:
    """Follow a road from new through ten bands of condition, at the mean change that was observed in each band."""
    changes, worse = readings.changes, readings.worse
    start = worse * readings.levels_changed_from
    edges = np.linspace(worse * new_level, start.quantile(0.95), _BANDS + 1)
    bands = changes.groupby(np.searchsorted(edges[1:], start))
    totals = bands[["_change", "_gap"]].sum()[bands.size() >= _FEWEST_CHANGES].reindex(range(_BANDS))
    rate = worse * totals["_change"] / totals["_gap"]
    rate = rate.where(rate > 0).interpolate(limit_direction="both")
    return np.r_[0, np.cumsum(np.diff(edges) / rate)], worse * edges


def _mean_readings(comparison: Comparison, model: MeasureModel, unit: Unit) -> tuple[list[Series], str]:
    readings = model.readings_in(sample_of(comparison.survey, _MOST_VISITS))
    rows = readings.rows
    if "_age" in rows and rows["_age"].notna().mean() > 0.5:
        rows = rows.dropna(subset="_age")
        points = binned(
            "Your data: average reading", rows["_age"].to_numpy(), unit.from_base(rows["_level"].to_numpy())
        )
        return [points], (
            "The points cover all your roads. Old roads can read better than the curves, because the worst were "
            "repaved."
        )
    if len(readings.changes) < _FEWEST_CHANGES:
        return [], "The survey has too few ages or repeat readings to draw."
    years, levels = _chained_changes(readings, float(comparison.road.get(model.measure.start, model.new_level)))
    points = Series("Your data: average changes", years, unit.from_base(levels), color=colors.OBSERVED, style="points")
    return [points], "The survey has no ages, so the points add up its average yearly change at each level."


def comparison_chart(comparison: Comparison, system: System) -> Chart:
    """Draw survival where lives are compared, and otherwise the measure itself, for the survey's typical new road."""
    years, source = _years(comparison), "The curves are for your survey's typical new surface."
    source = f"SIMULATED. {source}" if comparison.survey.simulated else source
    layout: dict[str, Any] = {"x_range": (0.0, float(years[-1])), "legend_beside": True}
    if comparison.target in (LIFE, "cracking"):
        series = _curves(comparison, "survival", years, Unit(""))
        with suppress(InputError):  # A survey with no ages has no lives to draw.
            method, seen = observed_survival(lives_of(sample_of(comparison.survey, _MOST_VISITS)).rows)
            style = "points" if method == "Turnbull" else "step"
            series.append(Series(f"Your data ({method})", *seen, color=colors.OBSERVED, style=style))  # type: ignore[arg-type]
            source += " The estimate from your data is for all your roads."
        end = (
            "failure"
            if comparison.survey.is_ready_table
            else f"{number(comparison.survey.mapping.threshold)}% cracking"
        )
        title = f"Survival until {end}"
        return Chart("models", title, "Age (years)", "Survival probability", series, source, percent=True, **layout)
    unit, recommended = shown_unit(comparison.target, system), comparison.recommended
    assert recommended.model
    model = ModelSet.of(recommended.model).measure_models[recommended.model.slot]
    points, note = (
        _mean_readings(comparison, model, unit) if "response" not in comparison.survey.mapping.roles else ([], "")
    )
    label = capitalized(comparison.survey.mapping.measure_name(comparison.target))
    series = [*_curves(comparison, model.measure.name, years, unit), *points]
    return Chart(
        "models",
        f"{label} with no work",
        "Age (years)",
        f"{label} ({unit.label})",
        series,
        f"{source} {note}",
        **layout,
    )


def decline_chart(model: MeasureModel, noun: str, system: System) -> Chart:
    """Draw the observed yearly change of untreated roads beside the expected one, for each pavement family."""
    unit, table = (
        shown_unit(model.measure.name, system),
        pd.DataFrame([dict(each) for each in model.yearly_changes[:9]]),
    )
    names = table["family"].replace("", "All roads").tolist()
    sign = -1 if table["observed"].iloc[0] < 0 else 1
    observed, expected = (sign * table[name].to_numpy() / unit.factor for name in ("observed", "expected"))
    series = [
        Series("Observed", names, observed, color=colors.OBSERVED, style="bars"),
        Series("Expected by the model", names, expected, style="bars"),
    ]
    title = f"Yearly {'fall' if sign < 0 else 'rise'} in {noun} on untreated roads"
    return Chart(
        f"decline-{model.slot}", title, "Pavement family", f"Change ({unit.label} per year)", series, side_by_side=True
    )
