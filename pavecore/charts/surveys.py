"""Charts of a survey with no model: the network by year, the histories of sections, and survival by group."""

from collections.abc import Sequence
from dataclasses import replace

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.errors import InputError
from pavecore.quantities import AMOUNTS, QUANTITIES, System, number
from pavecore.survey import Survey
from pavecore.survey.balance import network_by_survey
from pavecore.survey.columns import labels
from pavecore.survey.tables.measurements import amount_unit
from pavecore.validation.nonparametric import log_rank, observed_hazard, observed_survival

MOST_GROUPS = 7


def _source(survey: Survey) -> str:
    return f"{'SIMULATED. ' if survey.simulated else ''}{survey.name}"


def _measured(survey: Survey, system: System) -> dict[str, tuple[str, str, float]]:
    """Return the title, the axis label and the unit conversion factor of each measure in the survey."""
    measured = {"cracking": ("Cracking", "Cracking (%)", 1.0)}
    for name, measure in AMOUNTS.items():
        shown, stored = QUANTITIES[measure.start].shown_in(system), amount_unit(survey.visits, survey.mapping, name)
        measured[name] = (measure.slot.capitalize(), f"{measure.label} ({shown.label})", stored.factor / shown.factor)
    measured |= {"rating": ("Rating", "Rating", 1.0), "state": ("Condition state", "State", 1.0)}
    return {role: each for role, each in measured.items() if role in survey.mapping.roles}


def network_charts(survey: Survey, system: System) -> list[Chart]:
    """Draw the number of sections, the length and the mean condition in each year's survey."""
    found = network_by_survey(survey)
    unit, factor = ("mi", 1 / 1.609344) if system == "us" else ("km", 1.0)
    drawn = {"sections": ("Sections surveyed", "Sections", 1.0), "km": ("Length surveyed", f"Length ({unit})", factor)}
    drawn |= {
        role: (f"Average {title.lower()}", axis, factor)
        for role, (title, axis, factor) in _measured(survey, system).items()
    }
    charts = []
    for name, (title, axis, factor) in drawn.items():
        if found[name].count():
            series = Series(axis, list(found.index), factor * found[name].to_numpy(), style="bars")
            chart = Chart(f"by-survey-{name}", title, "Year of survey", axis, [series], _source(survey))
            figure = chart.figure()
            figure["layout"]["xaxis"] |= {"type": "category"}
            charts.append(replace(chart, custom=(figure, chart.table())))
    return charts


def history_charts(survey: Survey, sections: Sequence[str], system: System) -> list[Chart]:
    """Draw a chart for each measure, with a line for each surface of these sections."""
    rows, mapping = survey.visits.rows, survey.mapping
    if "_clock" not in rows:
        return []
    rows = rows[rows["_section"].isin(sections)]
    charts = []
    for role, (title, axis, factor) in _measured(survey, system).items():
        series = []
        for index, section in enumerate(sections):
            surveyed = rows[(rows["_section"] == section) & rows[f"_{role}"].notna()]
            for count, (_, life) in enumerate(surveyed.groupby("_life")):
                x, y, color = life["_clock"].to_numpy(), factor * life[f"_{role}"].to_numpy(), colors.nth(index)
                series.append(Series(str(section), x, y, color=color, style="points", legend=count == 0))
                series.append(Series(str(section), x, y, color=color, style="thin", legend=False))
        limit = Limit(f"{number(mapping.threshold)}% threshold", mapping.threshold, colors.POOR)
        x_label = "Year" if "_year" in rows else "Age (years)"
        limits = (limit,) if role == "cracking" else ()
        charts.append(Chart(f"history-{role}", title, x_label, axis, series, _source(survey), limits=limits))
    return charts


def group_charts(survey: Survey, column: str | None) -> list[Chart]:
    """Draw nonparametric survival and hazard, for all lives or for the most common values of a column."""
    lives = survey.lives.rows.query("_time > 0")
    if not lives["_event"].any():
        raise InputError("No surface has failed yet, so there is no survival curve to draw. Lower the threshold.")
    groups = labels(lives[column]) if column else lives["_event"].map(lambda _: "All lives")
    levels = groups.value_counts().index[:MOST_GROUPS]
    survival, hazard, methods = [], [], set()
    for index, level in enumerate(levels):
        members = lives[groups == level]
        method, curve = observed_survival(members)
        methods.add(method)
        name, color = f"{level} ({len(members):,})", colors.nth(index)
        survival.append(Series(name, *curve, color=color, style="line" if method == "Turnbull" else "step"))
        hazard.append(Series(name, *observed_hazard(curve), color=color))
    source = f"{_source(survey)}. {' and '.join(sorted(methods))} estimate"
    if len(levels) > 1:
        shown = groups.isin(levels)
        source += f"; log-rank p = {log_rank(lives[shown], groups[shown]):.2g}"
    return [
        Chart(
            "group-survival",
            "Survival in the data",
            "Age (years)",
            "Survival probability",
            survival,
            source,
            percent=True,
        ),
        Chart(
            "group-hazard",
            "Smoothed hazard in the data",
            "Age (years)",
            "Hazard rate (per year)",
            hazard,
            source,
            percent=True,
        ),
    ]
