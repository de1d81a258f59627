"""Solve backward: the least thickness of a new surface that meets the project's goal."""

import numpy as np
import streamlit as st

from pavecore.charts import colors
from pavecore.charts.chart import Chart, Limit, Series
from pavecore.quantities import QUANTITIES, listed
from pavecore.scenario.explaining.extrapolation import data_end, extrapolation
from pavecore.scenario.explaining.thickness import Goal, ThicknessDesign, goals_of
from pavecore.sets.controls import controls
from pavecore.sets.grades import failure_name, poor_means
from pavecore.study.goal import design_study, structural_number_text
from pavecore.study.least_thickness import LeastThickness
from pavecore.summaries.models import provenance
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept_choice
from pavecore.ui.limits import limits_menu
from pavecore.ui.links import address_of
from pavecore.ui.panel import show_charts
from pavecore.ui.places import HOME, page_path
from pavecore.ui.project import goal_boxes, project_menu, show_design_models
from pavecore.ui.typical_road import offer_effects
from pavecore.ui.undo import undoable
from pavecore.ui.widgets import literal
from pavecore.ui.workspace import Workspace, workspace


def view() -> None:
    space = workspace()
    with toolbar():
        project_menu(space)
        limits_menu(space)
    study = design_study(space.study.changed(pins={}))
    scenario = study.what_if()
    designs = {
        goal: ThicknessDesign(scenario.models, scenario.values, goal, study.system)
        for goal in goals_of(scenario.models)
    }
    if not designs:
        offer_effects(space, "These models do not say how thickness changes life or IRI, so there is nothing to solve.")
        return
    wanted, first = {goal: _goal_text(each) for goal, each in designs.items()}, next(iter(designs.values()))
    st.caption(literal(_road_text(first)))
    show_design_models(space, study)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        goal: Goal = kept_choice(f"The thinnest {_layer(first)} that", wanted, format_func=wanted.get, width=300)
        goal_boxes(space, "solve")
    found = LeastThickness(study, designs[goal])
    _answer(space, found)
    st.write(literal(_requirements_text(found)))
    charts = [_life_chart(found), *([_structure_chart(found)] if found.structure else [])]
    show_charts("solve", charts, height=None, address=address_of(space))


def _layer(design: ThicknessDesign) -> str:
    return "overlay" if design.control.name == "overlay_thickness" else "asphalt layer"


def _goal_text(design: ThicknessDesign) -> str:
    if design.goal == "life":
        return f"does not reach {failure_name(design.models, design.road, design.system)}"
    if design.goal == "condition":
        return f"is not poor ({poor_means(design.models['condition'].scale, design.road)})"
    return f"keeps IRI under {QUANTITIES['iri_limit'].show(design.target(0), design.system)}"


def _road_text(design: ThicknessDesign) -> str:
    known = controls(design.models)
    text = f"This is for a new {_layer(design)} laid today, with no later treatment, on the road under What if"
    if "prior_cracking" in known and known["prior_cracking"].slots:
        text += f", which has {known['prior_cracking'].show(design.road['prior_cracking'], design.system)} cracking"
    aside = [known[name].quantity.phrase for name, value in design.road.items() if value != design.values[name]]
    return f"{text}. A new surface does not keep that road's {listed(aside)}." if aside else f"{text}."


def _answer(space: Workspace, found: LeastThickness) -> None:
    design, thickness = found.design, found.thickness
    if thickness is None:
        st.warning(
            "No thickness meets the goal. Shorten the design life, lower a reliability or rebuild the structure."
        )
        return
    shown, model = found.show(thickness), design.models[design.goal]
    road = design.road | found.milling | {design.control.name: thickness}
    texts = [f"{found.governing} governs." if found.governing else "Nothing thinner was tried."]
    texts += extrapolation(model, [road | {"horizon": found.years}], design.system)
    if (end := data_end(model, road)) is not None and end < found.years:
        texts.append(f"The data end at year {end:.0f}.")
    if too_high := found.grade_text():
        st.warning(literal(f"The goal needs {shown}, but {too_high}"))
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.success(f"**{shown}**{' after milling' * bool(road['milled'])} meets the goal. {literal(' '.join(texts))}")
        if st.button("Put this road on the sliders", type="primary"):
            with undoable(space, f"Putting {shown} on the sliders"):
                space.study = space.study.with_road(found.kept(space.study.values) | found.change(thickness))
            st.switch_page(page_path(HOME))


def _requirements_text(found: LeastThickness) -> str:
    life, tried = found.for_life, found.design.tried
    needed = found.show(life.thickness) if life.thickness else f"more than {found.show(tried[-1])}, the thickest tried"
    texts = [f"{found.life_name} needs {needed}."]
    if life.has_band and life.thickness:
        surer = found.show(life.cautious) if life.cautious else f"more than {found.show(tried[-1])}"
        texts.append(f"At the unfavorable end of its 90% interval, it would need {surer}.")
    if found.structure:
        figures, modulus = found.structure.figures, QUANTITIES["subgrade_modulus"]
        subgrade = modulus.show(modulus.unit("psi").to_base(figures.modulus[0]), found.design.system)
        enough = f"takes {found.show(found.for_structure)}" if found.for_structure else "no overlay tried provides"
        texts.append(
            f"At {found.structure.reliability_percent:g}% reliability, {figures.loads[0]:,.0f} ESALs on a subgrade of "
            f"{subgrade} need a structural number of {structural_number_text(figures.required[0])}, which {enough}."
        )
    return " ".join([*texts, found.unchecked_text]).strip()


def _life_chart(found: LeastThickness) -> Chart:
    design = found.design
    unit, iri = (each.shown_in(design.system) for each in (design.control.quantity, QUANTITIES["iri_limit"]))
    achieved, target = found.for_life.achieved, design.target(found.share)
    label = f"Roads that last {found.years:g} years"
    if design.goal == "roughness":
        label = f"Highest IRI in {found.years:g} years ({iri.label})"
        achieved, target = iri.from_base(achieved), float(iri.from_base(target))
    tried = unit.from_base(design.tried)
    low, high = (float(unit.from_base(end)) for end in design.control.data_range(design.road) or design.tried[[0, -1]])
    return Chart(
        "solve",
        label,
        f"Thickness of the {_layer(design)} ({unit.label})",
        label,
        [Series(label, tried, achieved)],
        provenance(model := design.models[design.goal], borrowed=design.control.name in model.borrows),
        percent=design.goal != "roughness",
        limits=(Limit("the goal", target, colors.POOR),),
        shaded=tuple((start, end) for start, end in ((tried[0], low), (high, tried[-1])) if start < end),
    )


def _structure_chart(found: LeastThickness) -> Chart:
    assert found.structure
    figures, unit = found.structure.figures, found.design.control.quantity.shown_in(found.design.system)
    return Chart(
        "solve-structure",
        "Structural number provided",
        f"Thickness of the {_layer(found.design)} ({unit.label})",
        "Structural number",
        [Series("Provided", unit.from_base(found.thicknesses), figures.provided)],
        "The 1993 AASHTO design equation",
        limits=tuple(Limit("required", each, colors.POOR) for each in figures.required[:1] if np.isfinite(each)),
    )
