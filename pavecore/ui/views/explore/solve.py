"""Solve backwards: the least thickness of a new surface that meets a goal."""

import math

import streamlit as st

from pavecore.charts import colours
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.models.aashto.models import DesignCheck
from pavecore.quantities import LAST_YEAR, QUANTITIES, listed
from pavecore.scenario.explaining.extrapolation import data_end, extrapolation
from pavecore.scenario.explaining.thickness import Design, Goal, Solution, goals_of
from pavecore.sets.controls import controls
from pavecore.sets.grades import failure_name, poor_means
from pavecore.summaries.models import provenance
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept, kept_choice
from pavecore.ui.limits import limits_menu
from pavecore.ui.links import address_of
from pavecore.ui.panel import show_charts
from pavecore.ui.places import HOME, page_path
from pavecore.ui.project import project_menu
from pavecore.ui.typical_road import offer_effects
from pavecore.ui.undo import undoable
from pavecore.ui.widgets import literal
from pavecore.ui.workspace import Workspace, workspace


def view() -> None:
    space = workspace()
    with toolbar():
        project_menu(space)
        limits_menu(space)
    study, scenario = space.study, space.study.what_if()
    designs = {goal: Design(scenario.models, scenario.values, goal, study.system) for goal in goals_of(scenario.models)}
    if not designs:
        offer_effects(
            space, "These models say nothing of how thickness changes life or IRI, so there is nothing to solve for."
        )
        return
    wanted, first = {goal: _goal_text(each) for goal, each in designs.items()}, next(iter(designs.values()))
    st.caption(literal(_road_text(first)))
    with st.container(horizontal=True):
        goal: Goal = kept_choice(f"The thinnest {_layer(first)} that", wanted, format_func=wanted.get, width=340)
        design, depends_on = designs[goal], (study.models, study.given, study.system, goal)
        usual = space.remembered("years within reach", depends_on, design.years_within_reach)
        years = kept(st.number_input, "Design life (years)", usual, min_value=1, max_value=LAST_YEAR, width=170)
        percent = 50
        if goal != "roughness":
            percent = kept(st.number_input, "Reliability (%)", 50, min_value=1, max_value=99, width=210)
    found = design.thinnest(years, percent / 100)
    _answer(space, design, found, years)
    if check := design.check(found.thickness or design.tried[-1], years, percent / 100):
        st.write(_check_text(design, check))
    show_charts("solve", [_chart(design, found, years, percent / 100)], height=None, address=address_of(space))


def _layer(design: Design) -> str:
    return "overlay" if design.control.name == "overlay_thickness" else "asphalt layer"


def _goal_text(design: Design) -> str:
    if design.goal == "life":
        return f"stays short of {failure_name(design.models['life'], design.road, design.system)}"
    if design.goal == "condition":
        return f"is not poor ({poor_means(design.models['condition'].scale, design.road)})"
    return f"keeps IRI under {QUANTITIES['iri_limit'].show(design.target(0), design.system)}"


def _road_text(design: Design) -> str:
    known = controls(design.models)
    text = f"For a new {_layer(design)} laid today, with no later treatment. The rest of the road is as under What if"
    if "prior_cracking" in known and known["prior_cracking"].slots:
        text += f", with {known['prior_cracking'].show(design.road['prior_cracking'], design.system)} cracking beneath"
    aside = [known[name].quantity.phrase for name, value in design.road.items() if value != design.values[name]]
    return f"{text}. Not carried over from there: {listed(aside)}." if aside else f"{text}."


def _answer(space: Workspace, design: Design, found: Solution, years: int) -> None:
    def show(mm: float) -> str:
        return design.control.show(mm, design.system)

    if found.thickness is None:
        low, high = map(show, design.tried[[0, -1]].tolist())
        st.warning(f"Nothing from {low} to {high} does. Ask for less, or strengthen the structure.")
        return
    road, model = design.road | {design.control.name: found.thickness}, design.models[design.goal]
    texts = ["Nothing thinner was tried."] if found.thickness == design.tried[0] else []
    if found.has_band:
        surer = show(found.cautious) if found.cautious else "nothing in range"
        texts.append(f"At the unfavourable edge of the 90% band, {surer} would.")
    texts += extrapolation(model, [road | {"horizon": years}], design.system)
    if (end := data_end(model, road)) is not None and end < years:
        texts.append(f"The data end at year {end:.0f}.")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.success(f"**{show(found.thickness)}** does. {literal(' '.join(texts))}")
        if st.button("Put this road on the sliders", type="primary"):
            with undoable(space, f"Putting {show(found.thickness)} on the sliders"):
                space.study = space.study.with_road(road)
            st.switch_page(page_path(HOME))


def _check_text(design: Design, check: DesignCheck) -> str:
    modulus = QUANTITIES["subgrade_modulus"]
    needed = f"{check.needed:.2f}" if math.isfinite(check.needed) else "over 20"
    return (
        f"Structural number: **{needed} needed, {check.provided:.2f} provided**. That is for {check.loads:,.0f} ESALs "
        f"on a subgrade of {modulus.show(modulus.unit('psi').to_base(check.modulus), design.system)}."
    )


def _chart(design: Design, found: Solution, years: int, share: float) -> Chart:
    unit, iri = (each.shown_in(design.system) for each in (design.control.quantity, QUANTITIES["iri_limit"]))
    achieved, target = found.achieved, design.target(share)
    if design.goal == "roughness":
        label = f"Highest IRI in {years} years ({iri.label})"
        achieved, target = iri.from_base(achieved), float(iri.from_base(target))
    else:
        label = f"{'Still sound' if design.goal == 'life' else 'Not poor'} after {years} years"
    tried = unit.from_base(design.tried)
    low, high = (float(unit.from_base(end)) for end in design.control.data_range(design.road) or design.tried[[0, -1]])
    return Chart(
        "solve",
        label,
        f"Thickness of the {_layer(design)} ({unit.label})",
        label,
        [Series(label, tried, achieved)],
        provenance(design.models[design.goal]),
        percent=design.goal != "roughness",
        limits=(Limit("the goal", target, colours.POOR),),
        shaded=tuple((start, end) for start, end in ((tried[0], low), (high, tried[-1])) if start < end),
    )
