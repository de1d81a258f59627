"""The Sensitivity page: what matters most, by how much, and what it takes to meet a goal."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.charts.forecasts import WhatIf
from pavecore.charts.sensitivity import about_the_mean_charts, response_charts, tornado_chart, two_way_chart
from pavecore.errors import InputError
from pavecore.quantities import LAST_YEAR, QUANTITIES
from pavecore.scenario.extrapolation import extrapolation
from pavecore.scenario.outcomes import Outcome, outcomes
from pavecore.scenario.sensitivity import Goal, inputs_of, thinnest_overlay
from pavecore.summaries import provenance
from pavecore.ui.inputs import kept, kept_choice, open_tab
from pavecore.ui.panel import show_charts
from pavecore.ui.shell import header
from pavecore.ui.widgets import literal
from pavecore.ui.workspace import workspace


def view() -> None:
    study = workspace().study
    scenario = replace(study.what_if(), pins={})
    offered = {each.name: each for each in outcomes(study.models, scenario.values, study.system)}
    labels = {name: each.label(scenario.values, study.system) for name, each in offered.items()}
    with header("Sensitivity"):
        outcome = offered[
            kept_choice("Outcome", offered, format_func=labels.get, label_visibility="collapsed", width=330)
        ]
        st.caption(f"Around the what-if page's scenario. Models: {literal(study.models.title)}.")
    with open_tab("sensitivity-tab", list(_TABS)) as name:
        _TABS[name](scenario, outcome)


def _tornado(scenario: WhatIf, outcome: Outcome) -> None:
    chart = tornado_chart(scenario, outcome)
    if chart.table().empty:
        raise InputError("This model has no inputs to vary. Fit one with covariates, or choose a built-in set.")
    st.caption(
        "Each input is set alone to the two values beside its name: its 10th and 90th percentiles in the data, where "
        "those are known."
    )
    show_charts("tornado", [chart], height=None)


def _responses(scenario: WhatIf, outcome: Outcome) -> None:
    st.caption("All charts share one scale, so a steeper line is a stronger effect. Grey lies outside the data.")
    show_charts("responses", response_charts(scenario, outcome), height=250, columns=4)


def _about_the_mean(scenario: WhatIf, outcome: Outcome) -> None:
    st.caption(
        "The Washington report's own study (its Figures 9 to 21 and 26 to 30): each input at its mean and one and "
        "three standard deviations either side, with the others at their means. Impossible values are left out."
    )
    charts = about_the_mean_charts(scenario, outcome)
    if not charts:
        st.info("This model's source gives no standard deviations. The response curves cover its sliders instead.")
    show_charts("mean-all", charts[:1], height=420)
    show_charts("mean-each", charts[1:], height=270, columns=3)


def _two_way(scenario: WhatIf, outcome: Outcome) -> None:
    sliders = {control.quantity.label: control for control in inputs_of(scenario.models, outcome) if not control.levels}
    if len(sliders) < 2:
        raise InputError("A map needs two sliders that change this outcome. Choose another outcome or model.")
    growth = QUANTITIES["traffic_growth"].label
    with st.container(horizontal=True, vertical_alignment="bottom"):
        across = kept_choice("Across", sliders, width=260)
        others = [label for label in sliders if label != across]
        up = kept_choice("Up", others, growth if growth in others else None, width=260)
        st.caption("The dot is the what-if page's scenario.")
    show_charts("two-way", [two_way_chart(scenario, outcome, sliders[across], sliders[up])], height=None)


def _solve(scenario: WhatIf, outcome: Outcome) -> None:
    models, values, system = scenario.models, scenario.values, scenario.system
    limit = QUANTITIES["iri_limit"].show(float(values["iri_limit"]), system) if "iri_limit" in values else ""
    wanted_of: dict[Goal, str] = {"life": "stays sound", "roughness": f"keeps IRI under {limit}"}
    goals = {slot: text for slot, text in wanted_of.items() if models.get(slot)}
    if not goals:
        raise InputError("Solving for thickness needs a model of life or of roughness. Choose a set that has one.")
    with st.container(horizontal=True):
        goal = kept_choice("The thinnest overlay that", goals, format_func=goals.__getitem__, width=280)
        years = kept(st.number_input, "For so many years", 10, min_value=1, max_value=LAST_YEAR, width=170)
        reliability = 0.0
        if goal == "life":
            share = kept(st.number_input, "On this share of roads (%)", 50, min_value=1, max_value=99, width=210)
            reliability = share / 100
    found = thinnest_overlay(models, values, goal, float(years), reliability)
    thickness, model = QUANTITIES["overlay_thickness"], models.get(goal)
    if found.thickness is None:
        st.warning(
            f"Nothing from {thickness.show(found.tried[0], system)} to {thickness.show(found.tried[-1], system)} "
            "does. Ask for less, or strengthen the structure."
        )
    else:
        surer = f"{thickness.show(found.cautious, system)} would" if found.cautious else "nothing in range would"
        margin = f" At the unfavourable edge of the 90% band, {surer}." * found.has_band
        warning = extrapolation(model, [values | {"overlay_thickness": found.thickness}], system)[0]
        st.success(f"**{thickness.show(found.thickness, system)}** does.{margin} {literal(warning)}")
    unit, iri = thickness.shown_in(system), QUANTITIES["start_iri"].shown_in(system)
    achieved, wanted = (
        (found.achieved, reliability)
        if goal == "life"
        else map(iri.from_base, (found.achieved, float(values["iri_limit"])))
    )
    label = f"Still sound after {years} years" if goal == "life" else f"Highest IRI in {years} years ({iri.label})"
    series, limits = [Series(label, unit.from_base(found.tried), achieved)], (Limit("the goal", wanted, colours.POOR),)
    chart = Chart(
        "solve",
        label,
        f"Overlay thickness ({unit.label})",
        label,
        series,
        provenance(model),
        percent=goal == "life",
        limits=limits,
    )
    show_charts("solve", [chart], height=None)


_TABS: dict[str, Callable[[WhatIf, Outcome], None]] = {
    "Tornado": _tornado,
    "Response curves": _responses,
    "The report's study": _about_the_mean,
    "Two-way map": _two_way,
    "Solve backwards": _solve,
}
