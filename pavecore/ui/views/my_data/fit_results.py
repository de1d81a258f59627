"""Presents a fit's results in an engineer's terms."""

from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from pavecore.charts.chart import Chart
from pavecore.charts.family_curves import family_charts
from pavecore.charts.fits import plain_charts
from pavecore.charts.forecasts import WhatIf
from pavecore.charts.model_choice import decline_chart, shown_unit
from pavecore.fitting.assumed import YEARS_UNTIL_POOR, assumed_years, with_years_until_poor
from pavecore.fitting.calibration import decline_sentence
from pavecore.fitting.one_family import job_of
from pavecore.fitting.pavement_families import possible_families
from pavecore.models.core.effects import effects
from pavecore.models.core.terms import quoted
from pavecore.quantities import System, counted
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.values import complete
from pavecore.study.answer import answers, while_good
from pavecore.survey import Survey
from pavecore.ui.findings import show_verdict
from pavecore.ui.inputs import kept, number_box
from pavecore.ui.panel import show_charts
from pavecore.ui.places import HOME, page_path
from pavecore.ui.typical_road import show_typical_road
from pavecore.ui.undo import use_own_models
from pavecore.ui.views.my_data.fits import (
    OwnFit,
    is_in_use,
    is_of_open_survey,
    show_origin,
    survey_of,
    use_fit,
)
from pavecore.ui.views.my_data.running import run_fit, showing_median
from pavecore.ui.widgets import action, literal
from pavecore.ui.workspace import Workspace

_NAMED = ("overlay_thickness", "base_type", "traffic")


def _choose_families(space: Workspace, fit: OwnFit, survey: Survey) -> None:
    offered = space.remembered("possible families", (survey,), lambda: possible_families(survey))
    inputs = {item.column for model in fit.models.models for item in model.design.inputs}
    if not offered or survey.is_ready_table or not any(model.record for model in fit.models.models):
        return
    used = [column for column in offered if column in inputs]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = kept(
            st.multiselect,
            "Group into pavement families by",
            used,
            options=offered,
            key=f"families of {fit.models.title}",
            placeholder="None: one curve for all roads",
            help="The automatic fit keeps the columns that improve its forecasts of held-out roads.",
            width=420,
        )
        again = st.button("Fit with these families", disabled=set(chosen) == set(used))
    if again:
        run_fit(space, survey, {"families": " + ".join(map(quoted, chosen)) or "none"})


def show_headline(space: Workspace, fit: OwnFit) -> None:
    """Show a fit's headline result, with buttons for the next steps."""
    system, models = space.study.system, fit.models
    view = WhatIf(models, complete(models, {}), system, bands=False, rating_name=fit.origin.mapping.rating_name)
    show_origin(space, fit)
    before, figure, after = answers(view, "your roads")[0]
    ending = f" {literal(after)}" if after.startswith(" ") else literal(after)
    st.subheader(f"{literal(before)} {figure and f':primary[{literal(figure)}]'}{ending}", anchor=False)
    survey = survey_of(space, fit)
    if more := f"{_projected(view, survey) if survey else ''} {while_good(view)} {_typical(view)}".strip():
        st.markdown(literal(more))
    if survey and (years := assumed_years(models)):
        _ask_years(space, fit, survey, years)
    with st.container(horizontal=True, vertical_alignment="center"):
        if not is_in_use(space, models):
            st.button("Use these models", type="primary", on_click=action(use_own_models, space, models, fit.whole))
            return
        if st.button("Ask what if", type="primary", icon=":material/tune:"):
            st.switch_page(page_path(HOME))
        if space.study.models.measure_models and st.button("Plan a budget", icon=":material/payments:"):
            st.switch_page(page_path("network"))
        st.caption("These models are now in use on every page.", width="content")
    show_typical_road(space)


def _ask_years(space: Workspace, fit: OwnFit, survey: Survey, years: float) -> None:
    """Let the user set the years until poor, for a curve that is assumed and not fitted."""

    def change(typed: float | None) -> None:
        choices = () if typed is None else (f"poor after {typed:g} years",)
        models = showing_median(with_years_until_poor(fit.models, survey, typed))
        use_fit(space, models, fit.origin.model_copy(update={"choices": choices}))

    meaning = f"{YEARS_UNTIL_POOR.help} Leave it blank for the built-in curve."
    label = YEARS_UNTIL_POOR.label
    number_box(label, round(years, 1), change, may_be_blank=True, units=("years",), help=meaning, width=170)


def _projected(view: WhatIf, survey: Survey) -> str:
    """Return a caution if the median life is longer than the age of nearly every surveyed road."""
    ages, life = survey.visits.rows.get("_age"), view.result.outputs.get("median_life")
    beyond = life is not None and view.models["life"].outlives_data and np.isfinite(life.value[0])
    subject = f"Their median life, {life.value[0]:.0f} years," if life and beyond else "That"
    if ages is None or life is None or not life.value[0] > (oldest := ages.quantile(0.95)):
        return f"{subject} is an extrapolation: few roads were surveyed in poor condition." if beyond else ""
    years = np.floor(oldest) + 1
    return f"{subject} is an extrapolation: 95% of your readings are of surfaces under {years:.0f} years old."


def _typical(view: WhatIf) -> str:
    known = controls(view.models)
    own = {item.name for model in view.models.models for item in model.design.inputs} - {"age"}
    if not own:
        return ""
    named = [
        f"{known[n].quantity.label.lower()} {known[n].show(view.values[n], view.system)}" for n in _NAMED if n in own
    ]
    named += [f"{each.quantity.label} {view.values[n]}" for n, each in known.items() if each.is_family]
    return f"That is for a road typical of this survey{': ' if named else ''}{', '.join(named)}."


def show_fit_results(space: Workspace, fit: OwnFit) -> None:
    show_headline(space, fit)
    show_verdict(fit.models)
    system, survey = space.study.system, survey_of(space, fit)
    if declines := _declines(fit.models, survey, system):
        st.markdown(literal(" ".join(sentence for sentence, _ in declines)))
    draw = partial(_charts, fit.models, survey, system)
    charts = space.remembered("fit results", (fit.models, survey, system), draw, "Drawing")
    show_charts("fit-results", [*(chart for _, chart in declines), *charts], height=290, columns=3)
    if any(chart.key == "fit-poor" for chart in charts):
        st.caption(
            "The model forecasts each survey from the same road's earlier ones. These charts look better than the "
            "headline, which is for untreated roads, because poor roads drop out when they are repaved."
        )
    if any(chart.key.startswith("fit-curve-age") for chart in charts):
        st.caption("The curve is for untreated roads. Old roads can rate higher, because the worst were repaved.")
    if survey and fit.whole and is_of_open_survey(space, fit):
        _choose_families(space, fit, survey)
    _show_effects(fit.models, system)
    findings = [finding for model in fit.models.models for finding in model.findings if finding.severity != "note"]
    label = f"How it was fitted, with {counted(len(findings), 'caution')}" if findings else "How it was fitted"
    with st.expander(label, icon=":material/warning:" if findings else ":material/info:"):
        for text in [*(finding.text for finding in findings), *fit.origin.skipped]:
            st.markdown(literal(text))
        st.page_link(
            page_path("fit"),
            label="See the statistics, or compare other model families",
            icon=":material/arrow_forward:",
        )


def _declines(models: ModelSet, survey: Survey | None, system: System) -> list[tuple[str, Chart]]:
    """Return a sentence and a chart for each model that sets its expected decline beside the observed one."""
    found = []
    for model in (model for model in models.measure_models.values() if model.yearly_changes):
        noun = survey.mapping.measure_name(model.measure.name) if survey else model.measure.noun
        sentence = decline_sentence(model, noun, shown_unit(model.measure.name, system))
        source = ". ".join([*model.status_labels, model.source])
        found.append((sentence, replace(decline_chart(model, noun, system), source=source)))
    return found


def _charts(models: ModelSet, survey: Survey | None, system: System) -> list[Chart]:
    if survey is None:
        return []
    source = f"SIMULATED. {survey.name}" if survey.simulated else survey.name
    found = [
        family_charts(model, survey, system) or plain_charts(job_of(model, survey), model, system)
        for model in models.models
        if model.record
    ]
    most = 6 if any(chart.key.startswith("fit-curve") for charts in found for chart in charts) else 3
    return [replace(chart, source=source) for charts in found for chart in charts[: max(most // len(found), 2)]][:most]


def _show_effects(models: ModelSet, system: System) -> None:
    clear = [effect for effect in effects(models.models[0], system) if effect.evidence == "clear"]
    if clear:
        lines = "\n".join(f"- {literal(effect.change)}: {literal(effect.outcome)}" for effect in clear)
        st.markdown(f"**Factors significantly associated with deterioration of your roads**\n{lines}")
