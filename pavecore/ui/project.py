"""The menu in which a user describes a real project: its traffic, its existing pavement, its size and its goal."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from pavecore.errors import InputError
from pavecore.planning.money import LANES
from pavecore.quantities import LAST_YEAR, QUANTITIES, number
from pavecore.sets.controls import controls
from pavecore.sets.model_set import ModelSet
from pavecore.sets.presets import DEFAULT_PRESET, STRUCTURAL_PRESET, preset
from pavecore.sets.values import is_older, parse_values
from pavecore.study.goal import GoalCheck, design_study
from pavecore.study.same_road import is_new_pavement
from pavecore.study.structural import usual_milled_depth
from pavecore.study.study import Study
from pavecore.ui.inputs import number_box
from pavecore.ui.limits import set_limit
from pavecore.ui.widgets import bound, literal
from pavecore.ui.workspace import Workspace

_TRAFFIC = ("aadt", "trucks_percent", "lanes", "truck_factor", "design_lane_percent")
_LAYERS = ("asphalt_thickness", "base_thickness", "base_type", "soil")
_SURFACE = ("prior_cracking", "prior_iri", "milled_depth", "subgrade_modulus")
_IN_SERVICE = ("age", "start_state", "start_iri")
_ASSUMED = ("base_type", "soil", "milled_depth")
"""These inputs have a stated default. The others stay blank until the user or the models give them."""
_WIDTH = 152
_row = partial(st.container, horizontal=True, vertical_alignment="bottom")


def change_project(space: Workspace, field: str, value: Any) -> None:
    """Change one field of the project. New traffic counts replace whatever the traffic slider was set to."""
    project, values = space.study.project.changed({field: value}), space.study.values
    if field in _TRAFFIC and project.esals:
        values = {name: each for name, each in values.items() if name != "traffic"}
    space.update(project=project, values=values)


def _box(space: Workspace, label: str, field: str, factor: float = 1.0, place: str = "project", **options: Any) -> None:
    value, change = getattr(space.study.project, field), partial(change_project, space, field)
    options.setdefault("width", _WIDTH)
    number_box(label, value, change, factor, key=f"{place} {field}", **options)


def _set_input(space: Workspace, models: ModelSet, name: str, unit: str, value: Any) -> None:
    """Set one input. A fact about the existing road goes in the project, where it outlasts Reset sliders."""
    study, typed = space.study, value if isinstance(value, str) else f"{value} {unit}"
    new = {} if value is None else parse_values(models, {name: typed}, on_screen=True)
    values, road = ({key: each[key] for key in each if key != name} for each in (study.values, study.project.road))
    if name in (*_IN_SERVICE, "traffic_growth"):
        space.update(values=values | new)
        return
    if name == "prior_cracking":
        values.pop("old_asphalt", None)
    space.update(values=values, project=study.project.changed({"road": road | new}))


def _input_box(space: Workspace, name: str) -> None:
    """Draw one input of the road. If the models in use lack it, it belongs to the structural check."""
    study = space.study
    sets = (study.models, preset(STRUCTURAL_PRESET), preset(DEFAULT_PRESET))
    models = next(each for each in sets if name in (known := controls(each)) and known[name].slots)
    control, values = controls(models)[name], study.given
    if models is study.models:
        values = study.what_if().values
    usual = usual_milled_depth(study) if name == "milled_depth" else control.default
    value = values.get(name, usual if name in (*_ASSUMED, "traffic_growth") else None)
    label, unit = control.quantity.label, control.quantity.shown_in(study.system)
    change, key = partial(_set_input, space, models, name, unit.label), f"project {name}"
    if options := [*(control.levels or (state + 1.0 for state in range(len(control.words))))]:
        words = partial(control.show, system=study.system)
        bound(st.selectbox, label, value, change, options=options, format_func=words, key=key, width=_WIDTH)
        return
    unknown = value is None or (control.quantity.zero and not value)
    number_box(
        label.replace(" a year", "").replace(" per year", "") + (unit.label and f" ({unit.label})"),
        None if unknown else float(unit.from_base(float(value or 0))),
        change,
        may_be_blank=True,
        key=key,
        placeholder=control.quantity.zero or None,
        units=(unit.label,),
        digits=3,
        width=_WIDTH,
    )


def _traffic(space: Workspace) -> None:
    study, project = space.study, space.study.project
    unit = QUANTITIES["section_length"].unit("mi" if study.system == "us" else "km")
    with _row():
        _box(space, f"Length ({unit.label})", "length", unit.factor, may_be_blank=True, units=(unit.label,))
        _box(space, "Lanes, both ways", "lanes")
        _box(space, "AADT, both ways", "aadt", may_be_blank=True)
        _box(space, "Trucks (%)", "trucks_percent", units=("%",))
    with _row():
        _input_box(space, "traffic_growth")
        _box(space, "Truck factor", "truck_factor", help="The ESALs per truck. The default of 1 is an example.")
        usual = f"typical: {number(100 * project.design_lane_share)}"
        _box(space, "In the design lane (%)", "design_lane_percent", may_be_blank=True, units=("%",), placeholder=usual)
    lane, size = LANES[study.system], project.lane_km
    traffic = study.traffic_working() or "Enter the AADT to calculate the ESALs."
    st.caption(literal(f"{traffic} Costs are for {lane.show(size) if size else f'one {lane.name}'}."))


def _pavement(space: Workspace) -> None:
    study = space.study
    known = controls(study.models)
    if is_older(study.models, study.what_if().values):
        rows = [tuple(name for name in _IN_SERVICE if name in known and known[name].slots)]
    else:
        rows = [(*_LAYERS[1:], "subgrade_modulus")] if is_new_pavement(study.models) else [_LAYERS, _SURFACE]
    for names in rows:
        with _row():
            for name in names:
                _input_box(space, name)


def goal_boxes(space: Workspace, place: str, width: int = _WIDTH) -> None:
    """Draw the one goal that every design page shares. `place` tells these boxes from others on the same page."""
    study, box = space.study, partial(_box, space, place=place, width=width)
    values, unit = study.what_if().values, QUANTITIES["overlay_thickness"].shown_in(study.system)
    with _row():
        years, change = float(values["target_year"]), partial(set_limit, space, "target_year", "")
        number_box("Design life (years)", years, change, key=f"{place} life", help=f"Up to {LAST_YEAR}.", width=width)
        lasting = "The share of such roads that must last the design life. At 50%, the median life must reach it."
        box("Roads that last (%)", "reliability_percent", units=("%",), help=lasting)
        box(
            "AASHTO reliability (%)",
            "structural_reliability_percent",
            may_be_blank=True,
            units=("%",),
            help="The reliability of the structural check. Leave it blank to design on life alone.",
        )
        box(f"Max. grade rise ({unit.label})", "max_grade_rise", unit.factor, may_be_blank=True, units=(unit.label,))
        change = partial(change_project, space, "require_milling")
        bound(st.checkbox, "Require milling", study.project.require_milling, change, key=f"{place} milling")


def project_menu(space: Workspace) -> None:
    """Draw the menu's button, and its contents only while it is open."""
    menu = st.popover("Your project", type="tertiary", key="project menu", on_change="rerun")
    if not menu.open:
        return
    with menu, st.container(width=4 * _WIDTH + 50, gap="xsmall"):
        _traffic(space)
        _pavement(space)
        st.markdown("**Design goal**")
        goal_boxes(space, "project")


def show_design_models(space: Workspace, designed: Study) -> None:
    """Say so if a design page takes its service life from other models than those in the header."""
    if designed.models != space.study.models:
        st.caption(
            literal(
                f"{space.study.models.title} cannot say when a surface will need resurfacing, so the service life and "
                f"the costs on this page come from {designed.models.title}."
            )
        )


def show_design_check(space: Workspace) -> None:
    """Say whether the road on the sliders meets the goal, once the user has described a project."""
    project = space.study.project
    if not (project.road or project.aadt or project.length):
        return
    with suppress(InputError):  # The page already says why a road cannot be forecast.
        check = GoalCheck(design_study(space.study.changed(pins={})))
        show = st.success if check.meets[0] else st.warning
        show(literal(f"The design on the sliders {check.verdict(0)} {check.goal_text()}"))
