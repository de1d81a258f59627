"""The menu in which a user describes a real project: its traffic, its condition today and its size."""

from functools import partial
from typing import Any

import streamlit as st

from pavecore.planning.money import LANES
from pavecore.quantities import QUANTITIES, number
from pavecore.sets.controls import controls
from pavecore.sets.values import counts_esals, is_older, parse_values
from pavecore.ui.inputs import number_box
from pavecore.ui.widgets import bound, literal
from pavecore.ui.workspace import Workspace

_TRAFFIC = ("aadt", "trucks_percent", "lanes", "truck_factor", "design_lane_percent")
_BEFORE_AN_OVERLAY, _IN_SERVICE = ("prior_cracking", "old_asphalt", "prior_iri"), ("age", "start_state", "start_iri")
_row = partial(st.container, horizontal=True, vertical_alignment="bottom")


def change_project(space: Workspace, field: str, value: Any) -> None:
    """New figures for its traffic take the traffic slider back."""
    project, values = space.study.project.changed({field: value}), space.study.values
    if field in _TRAFFIC and project.esals:
        values = {name: each for name, each in values.items() if name != "traffic"}
    space.update(project=project, values=values)


def _box(space: Workspace, label: str, field: str, factor: float = 1.0, **options: Any) -> None:
    value = getattr(space.study.project, field)
    number_box(
        label, value, partial(change_project, space, field), factor, key=f"project {field}", width=150, **options
    )


def _traffic(space: Workspace) -> None:
    project = space.study.project
    with _row():
        _box(space, "AADT, both ways", "aadt", may_be_blank=True)
        _box(space, "Trucks (%)", "trucks_percent", units=("%",))
        _box(space, "Lanes, both ways", "lanes")
    with _row():
        _box(space, "Truck factor", "truck_factor", help="ESALs for each truck. The 1 that it begins at is an example.")
        usual = f"typical: {number(100 * project.design_lane_share)}"
        _box(space, "In the design lane (%)", "design_lane_percent", may_be_blank=True, units=("%",), placeholder=usual)
    st.caption(literal(space.study.traffic_working() or "Give the AADT to set the traffic in ESALs."))


def _set(space: Workspace, name: str, unit: str, value: Any) -> None:
    typed = value if isinstance(value, str) else f"{value or 0} {unit}"
    space.update(values=space.study.values | parse_values(space.study.models, {name: typed}, on_screen=True))


def _today(space: Workspace) -> None:
    study = space.study
    values, known = study.what_if().values, controls(study.models)
    before = [name for name in _BEFORE_AN_OVERLAY if name in known and not is_older(study.models, values)]
    with _row():
        for control in (known[name] for name in before or _IN_SERVICE if name in known and known[name].slots):
            value, label, unit = values[control.name], control.quantity.label, control.quantity.shown_in(study.system)
            change, key = partial(_set, space, control.name, unit.label), f"project {control.name}"
            if options := [*(control.levels or (state + 1.0 for state in range(len(control.words))))]:
                words = partial(control.show, system=study.system)
                bound(st.selectbox, label, value, change, options=options, format_func=words, key=key, width=220)
            else:
                blank = bool(control.quantity.zero)
                number_box(
                    label + (unit.label and f" ({unit.label})"),
                    None if blank and not value else float(unit.from_base(value)),
                    change,
                    may_be_blank=blank,
                    key=key,
                    units=(unit.label,),
                    digits=3,
                    width=220 if before else 150,
                )
    if before:
        st.caption("Today's condition, of the surface that is to be overlaid.")


def project_menu(space: Workspace) -> None:
    """It is drawn only while it is open."""
    menu = st.popover("Your project", type="tertiary", key="project menu", on_change="rerun")
    if not menu.open:
        return
    study = space.study
    with menu, st.container(width=490):
        if counts_esals(study.models):
            _traffic(space)
        else:
            st.caption("These models do not count traffic in ESALs. Set it with their own slider.")
        _today(space)
        unit = QUANTITIES["section_length"].unit("mi" if study.system == "us" else "km")
        with _row():
            _box(space, f"Length ({unit.label})", "length", unit.factor, may_be_blank=True, units=(unit.label,))
            if not counts_esals(study.models):
                _box(space, "Lanes, both ways", "lanes")
            lane, size = LANES[study.system], study.project.lane_km
            st.caption(f"Costs are for {lane.show(size) if size else f'a {lane.name}'}.")
