"""Compares the last fit's forecast with a newly added survey, and shows what fitting again has changed."""

from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from pavecore.charts.budget import score_text
from pavecore.charts.budget_answers import budget_text
from pavecore.charts.next_survey import change_charts, change_table, check_chart, check_table, check_text, paired
from pavecore.errors import InputError
from pavecore.exports.result_table import NO_UNIT, ResultTable
from pavecore.planning.projects import limits_of, names_of
from pavecore.planning.stock.streets import places_of
from pavecore.projection.last_observations import section_table
from pavecore.quantities import MEASURES, System
from pavecore.scenario.performance_curves import performance_curves
from pavecore.study.limits import limits_in
from pavecore.study.plans import Plans
from pavecore.survey import Survey
from pavecore.ui.downloads import show_result
from pavecore.ui.inputs import kept_choice
from pavecore.ui.panel import show_charts
from pavecore.ui.views.my_data.fits import OwnFit, fit_in_use, is_of_open_survey, own_fits, survey_of
from pavecore.ui.widgets import explained, literal, show_table
from pavecore.ui.workspace import Workspace
from pavecore.validation.next_survey import ForecastCheck, forecast_checks


def _earlier_fit(space: Workspace, survey: Survey) -> OwnFit | None:
    """Return a fit to other files with the same section ID, preferring the one in use and then the latest."""
    section, in_use = survey.mapping.roles.get("section"), fit_in_use(space)
    for fit in (*filter(None, [in_use]), *reversed(own_fits(space))):
        files = [(name, space.fitted_files.get(digest)) for name, digest in fit.origin.files]
        if files != space.files and fit.origin.mapping.roles.get("section") == section:
            return fit
    return None


def _compared(fit: OwnFit, earlier: Survey, survey: Survey) -> list[ForecastCheck]:
    try:
        return forecast_checks(fit.models, earlier, survey)
    except InputError:  # These models do not forecast readings.
        return []


def show_next_survey(space: Workspace) -> None:
    """Show forecast versus actual condition, if the open survey continues one that was fitted."""
    survey, earlier = space.survey, None
    if survey and (fit := _earlier_fit(space, survey)):
        with suppress(InputError):
            earlier = survey_of(space, fit)
    if not (survey and fit and earlier):
        return
    work = partial(_compared, fit, earlier, survey)
    if found := space.remembered("forecast_checks", (fit.models, earlier, survey), work, "Checking the last forecast"):
        title = "Forecast versus actual in the new survey"
        box = st.expander(title, expanded=True, icon=":material/fact_check:", key="next survey", on_change="rerun")
        if box.open:
            with box, explained():
                _show(space, fit, earlier, survey, found)


def _streets(survey: Survey, system: System) -> pd.Series:
    table = section_table(survey, with_retired=True)
    places = places_of(table, survey.mapping).assign(section="")
    return (names_of(places) + ", " + limits_of(places, system)).str.strip(", ").set_axis(table.rows.index.astype(str))


def _show(space: Workspace, fit: OwnFit, earlier: Survey, survey: Survey, found: list[ForecastCheck]) -> None:
    system, called = space.study.system, survey.mapping.rating_name
    streets = space.remembered("streets", (survey, system), partial(_streets, survey, system))
    for each in found:
        st.markdown(literal(check_text(each, system, called)))
    by_name = {(each.measure == "rating" and called) or MEASURES[each.measure].label: each for each in found}
    shown = by_name[kept_choice("Measure", by_name, key="measure checked", width=200)] if len(found) > 1 else found[0]
    surprises, picture = st.columns([3, 2], gap="large")
    with surprises:
        st.markdown("**Sections with the largest forecast errors**")
        table = ResultTable.of(check_table(shown, streets, system, called), units={"Section": NO_UNIT})
        show_result(table, "Download every section", "forecast_and_found.csv", most_rows=10, worded=pd.DataFrame.copy)
    with picture:
        show_charts("forecast-versus-actual", [check_chart(shown, system, called)], 360)
    if (now := fit_in_use(space)) is None or not is_of_open_survey(space, now):
        st.info("Click Fit my data to see how the curves and the budget change.")
        return
    limits = limits_in(space.study.values)
    pairs = space.remembered(
        "refitted",
        (fit.models, now.models, limits, system),
        lambda: paired(*(performance_curves(each.models, limits, system, called) for each in (fit, now))),
    )
    if pairs:
        st.markdown("**How the curves changed**")
        show_charts("refit", change_charts(pairs)[:2], 260)
        show_table(change_table(pairs))
    if survey.size_known and earlier.size_known:
        _holding(space, fit, earlier, survey)


def _holding(space: Workspace, fit: OwnFit, earlier: Survey, survey: Survey) -> None:
    """Compare the budgets that maintain condition before and after the new survey, at the current prices and rules."""
    now = Plans(space.study, survey, space.remembered_long)
    if not now.has_sections:
        return
    before = Plans(
        space.study.with_models(fit.models),
        earlier,
        lambda name, depends_on, work: space.remembered_long(f"earlier {name}", depends_on, work),
    )
    parts = []
    for plans in (before, now):
        condition, year = plans.budgeting.condition, plans.network.first_year
        level = f"an average {condition.name} of {score_text(condition, plans.budgeting.problem.nothing.score[0])}"
        cost = (
            budget_text(plans.planning, plans.holding) if np.isfinite(plans.holding.value) else "more than any budget"
        )
        parts.append(f"{cost} to maintain {level}{f' from {year}' if year else ''}")
    example = " Both are at EXAMPLE prices." if now.planning.has_example_costs else ""
    st.markdown(f"**How the budget changed.** {literal(f'It took {parts[0]}. It now takes {parts[1]}.{example}')}")
