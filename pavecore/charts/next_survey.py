"""Charts of an earlier forecast beside the survey that followed it, and of the curves before and after a refit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Series
from pavecore.charts.fits import binned
from pavecore.quantities import AMOUNTS, MEASURES, QUANTITIES, System, counted, number
from pavecore.quantities.units import Unit
from pavecore.scenario.performance_curves import PerformanceCurve
from pavecore.validation.next_survey import ForecastCheck

_MOST_DRAWN, _AGES = 4, 31


def _shown_as(measure: str, system: System, called: str) -> tuple[str, Unit]:
    if measure in AMOUNTS:
        unit = QUANTITIES[AMOUNTS[measure].start].shown_in(system)
        return f"{AMOUNTS[measure].noun} ({unit.label})", unit
    return "cracking (%)" if measure == "cracking" else called or MEASURES[measure].noun, Unit("points")


def check_text(found: ForecastCheck, system: System, called: str) -> str:
    (name, unit), rows = _shown_as(found.measure, system, called), found.rows
    last, expected, seen = (number(unit.from_base(rows[each].mean())) for each in ("last", "expected", "found"))
    own, naive = (number(unit.from_base(found.rmse(each)), 2) for each in ("expected", "last"))
    text = (
        f"The average {name} of {counted(len(rows), 'section')} was forecast to go from {last} to {expected}, and "
        f"the new survey found {seen}. Forecasts of single sections were typically within {own}, compared with "
        f"{naive} when assuming no change."
    )
    if np.isfinite(found.covered):
        text += f" {found.covered:.0%} of the readings were within their 90% intervals."
    if found.repaired:
        text += f" Sections left out because they were repaired, or improved as if they had been: {found.repaired:,}."
    return text


def check_chart(found: ForecastCheck, system: System, called: str) -> Chart:
    name, unit = _shown_as(found.measure, system, called)
    expected, seen = (unit.from_base(found.rows[each].to_numpy()) for each in ("expected", "found"))
    means = binned("Average of similar sections", expected, seen)
    ends = np.array([min(means.x), max(means.x)])
    series = [means, Series("A perfect forecast", ends, ends, color=colors.MAIN, style="dashed")]
    return Chart(f"outturn-{found.measure}", f"Forecast and actual: {name}", "Forecast", "Actual", series)


def check_table(found: ForecastCheck, streets: pd.Series, system: System, called: str) -> pd.DataFrame:
    """List every section, with the largest forecast errors first. `streets` is indexed by section."""
    (name, unit), rows = _shown_as(found.measure, system, called), found.surprises(len(found.rows))
    label = unit.label if found.measure in AMOUNTS else "%" if found.measure == "cracking" else name
    later = {"expected": "Forecast", "low": "90% low", "high": "90% high", "found": "Found"}
    headings = {"last": f"Last reading ({name})" if label == name else f"Last {name}"}
    headings |= {each: f"{heading} ({label})" for each, heading in later.items()}
    digits = 2 if unit.from_base(found.rows["found"].median()) < 20 else 1
    table = pd.DataFrame(
        {"Section": rows.index, "Street": streets.reindex(rows.index).to_numpy(), "Year": rows["year"].astype(str)}
    )
    table = table.assign(**{heading: unit.from_base(rows[each]).round(digits) for each, heading in headings.items()})
    return table.replace("", None).dropna(axis=1, how="all").reset_index(drop=True)


def paired(before: Sequence[PerformanceCurve], after: Sequence[PerformanceCurve]) -> list[tuple[PerformanceCurve, ...]]:
    """Pair each new curve with the old one of its pavement family or, if the families changed, of its measure."""
    by_family = {(each.measure, each.family): each for each in before}
    first = {each.measure: each for each in reversed(before)}
    return [
        (by_family.get((each.measure, each.family), first[each.measure]), each)
        for each in after
        if each.measure in first
    ]


def change_table(pairs: Sequence[tuple[PerformanceCurve, ...]]) -> pd.DataFrame:
    def until(curve: PerformanceCurve) -> str:
        return f"over {len(curve.level) - 1}" if np.isnan(curve.years_until_poor) else f"{curve.years_until_poor:.1f}"

    return pd.DataFrame(
        {
            "Measure": new.name,
            "Family": new.family if new.family == old.family else f"{new.family} (before: {old.family})",
            "At age 10, before": number(old.level[10]),
            "At age 10, now": number(new.level[10]),
            "Years until half are poor, before": until(old),
            "Years until half are poor, now": until(new),
        }
        for old, new in pairs
    )


def change_charts(pairs: Sequence[tuple[PerformanceCurve, ...]]) -> list[Chart]:
    """Draw one chart for each measure, with its first few pavement families."""
    charts, ages = [], np.arange(float(_AGES))
    for measure in dict.fromkeys(new.measure for _, new in pairs):
        own, series = [pair for pair in pairs if pair[1].measure == measure][:_MOST_DRAWN], []
        for index, (old, new) in enumerate(own):
            color, several = colors.nth(index), len(own) > 1
            series.append(Series(new.family if several else "Now", ages, new.level[:_AGES], color=color))
            earlier = f"{new.family}, before" if several else "Before"
            series.append(Series(earlier, ages, old.level[:_AGES], color=color, style="dashed", legend=not several))
        charts.append(
            Chart(f"refit-{measure}", "The curves now (solid) and before (dashed)", "Age (years)", new.name, series)
        )
    return charts
