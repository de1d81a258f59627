"""Solve backwards: the thinnest overlay that meets a goal."""

import math

import streamlit as st

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.charts.forecasts import WhatIf
from pavecore.quantities import LAST_YEAR, QUANTITIES
from pavecore.scenario.explaining.extrapolation import extrapolation
from pavecore.scenario.explaining.sensitivity import Goal, thinnest_overlay
from pavecore.sets.controls import controls
from pavecore.summaries import provenance
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept, kept_choice
from pavecore.ui.panel import show_charts
from pavecore.ui.views.explore.no_effects import offer_effects
from pavecore.ui.widgets import literal
from pavecore.ui.workspace import workspace


def _a_little_longer(scenario: WhatIf) -> int:
    """Than the road lasts now, so that the page opens on a goal that is likely to be within reach."""
    life = scenario.result.outputs.get("median_life")
    return min(round(life.value[0]) + 1, LAST_YEAR) if life and math.isfinite(life.value[0]) else 10


def view() -> None:
    with toolbar():
        st.caption("For the road set up under What if.", width="content")
    scenario = workspace().study.what_if()
    models, values, system = scenario.models, scenario.values, scenario.system
    limit = QUANTITIES["iri_limit"].show(float(values["iri_limit"]), system) if "iri_limit" in values else ""
    wanted_of: dict[Goal, str] = {"life": "stays sound", "roughness": f"keeps IRI under {limit}"}
    goals = {slot: text for slot, text in wanted_of.items() if slot in controls(models)["overlay_thickness"].slots}
    if not goals:
        offer_effects(
            "These models say nothing of how thickness changes life or IRI, so there is nothing to solve for."
        )
        return
    with st.container(horizontal=True):
        goal = kept_choice("The thinnest overlay that", goals, format_func=goals.__getitem__, width=280)
        years = kept(
            st.number_input,
            "For so many years",
            _a_little_longer(scenario),
            min_value=1,
            max_value=LAST_YEAR,
            width=170,
        )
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
