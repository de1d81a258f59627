"""The table of cases: choose values for any inputs, and compare every combination."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from pavecore.errors import InputError
from pavecore.exports.cases_file import cases_on_screen
from pavecore.exports.forms import exported
from pavecore.quantities import QUANTITIES, counted, editable_number
from pavecore.sets.controls import Control
from pavecore.study.case_findings import (
    case_cautions,
    cases_answer,
    cost_against_life,
    robustness,
)
from pavecore.study.cases import Cases, parsed, read_values, usual_values, variable
from pavecore.study.plans import Plans
from pavecore.study.study import MOST_PINS
from pavecore.types import Value
from pavecore.ui.costing import base_price_boxes, later_work_box
from pavecore.ui.downloads import download_button, show_result
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import text_box
from pavecore.ui.limits import limits_menu
from pavecore.ui.links import address_of
from pavecore.ui.panel import show_charts
from pavecore.ui.places import HOME, page_path
from pavecore.ui.project import change_project, goal_boxes, project_menu, show_design_models
from pavecore.ui.views.share.memo import memo_fields
from pavecore.ui.widgets import action, bound, explained, literal, show_answer
from pavecore.ui.workspace import Workspace, workspace

_ROW_HEIGHT, _MOST_ROWS = 30, 12
_ROW: dict[str, Any] = {"horizontal": True, "vertical_alignment": "center"}


def view() -> None:
    space = workspace()
    with toolbar():
        project_menu(space)
        limits_menu(space)
    side, main = st.columns([3, 8], gap="medium")
    study, cases = space.study, None
    described = study.project.model_copy(update={"client": "", "author": "", "recommendation": ""})
    depends_on = (study.models, study.library, study.values, study.planning, study.system, [described])
    found = space.remembered("cases", depends_on, lambda: Cases.of(study.changed(pins={})))
    with side, st.container(gap="xsmall"):
        _choose(space, found)
    with main, explained():
        _answer(space, found)
        cases = found
    if cases:
        _table(space, cases)
    st.subheader("Memo", anchor=False)
    memo_fields(space, with_title=True)
    if cases:
        st.caption(literal(" ".join([cases.costing.later_text(), *cases.costing.notes(cases.appraisals)])))


def _vary(space: Workspace, cases: Cases, name: str, values: Sequence[Value]) -> None:
    if not values:
        raise InputError("Keep at least one value, or take that input out of Inputs to vary.")
    change_project(space, "vary", dict(cases.vary) | {name: tuple(values)})


def _values_box(space: Workspace, cases: Cases, control: Control, values: Sequence[Value]) -> None:
    system, label, change = space.study.system, control.quantity.label, partial(_vary, space, cases, control.name)
    unit, key = control.quantity.shown_in(system), f"values of {control.name}"
    shown = label if control.name in QUANTITIES else literal(label)  # a screen reader says the marks that this adds
    if options := list(
        control.levels or (control.stops(system) if control.words or control.quantity.yes_or_no else ())
    ):
        words = partial(control.show, system=system)
        chosen = [each for each in values if each in options]
        pills = {"options": options, "format_func": lambda value: literal(words(value)), "selection_mode": "multi"}
        bound(st.pills, shown, chosen, change, key=key, wrap=True, **pills)
        return

    def take(typed: str) -> None:
        found = read_values(typed, control, system)
        for value in found:
            amount = f"{unit.from_base(value):.9g} {unit.label}".strip()
            parsed(cases.study, control.name, amount, on_screen=True)
        change(found)

    text = ", ".join(editable_number(float(unit.from_base(each))) for each in values)
    text_box(shown + (unit.label and f" ({unit.label})"), text, take, key=key)


def _choose(space: Workspace, cases: Cases) -> None:
    vary, offered = cases.vary, variable(cases.study)

    def choose(names: list[str]) -> None:
        change_project(
            space, "vary", {name: vary.get(name) or usual_values(offered[name], cases.study) for name in names}
        )

    labels = {name: control.quantity.label for name, control in offered.items()}
    bound(
        st.multiselect,
        "Inputs to vary",
        list(vary),
        choose,
        help="Every other input is as under What if. Put commas between values.",
        options=list(offered),
        format_func=labels.get,
        wrap=True,
    )
    for name, chosen in vary.items():
        _values_box(space, cases, offered[name], chosen)
    goal_boxes(space, "cases", width=140)
    later_work_box(space)
    if "base_type" in offered and vary.keys() & {"base_type", "base_thickness"}:
        with st.expander("Prices of bases"):
            base_price_boxes(space, offered["base_type"].levels)


def _pin(space: Workspace, cases: Cases, rows: Sequence[int]) -> None:
    """Pin some cases under their numbers. One whose number is already a pin's name takes a letter instead."""
    study = space.study
    new = [row for row in rows if cases.scenarios[row] not in study.what_if().pins.values()]
    if (extra := len(study.pins) + len(new) - MOST_PINS) > 0:
        raise InputError(f"{MOST_PINS} scenarios can be pinned. Choose {extra} fewer, or remove pins under What if.")
    for row in new:
        name = "" if f"Case {row + 1}" in study.pins else f"Case {row + 1}"
        study = study.pinning(cases.scenarios[row], name, cases.study.models)
    space.study = study


def _use(space: Workspace, cases: Cases, row: int) -> None:
    space.update(values=space.study.values | cases.check.changes[row])


def _answer(space: Workspace, cases: Cases) -> None:
    show_answer(cases_answer(cases))
    st.write(literal(f"{cases.check.goal_text()} {robustness(cases)}"))
    show_design_models(space, cases.study)
    show_charts("cases", [cost_against_life(cases)], height=300, address=address_of(space))
    st.caption(literal(" ".join(case_cautions(cases))))


def _table(space: Workspace, cases: Cases) -> None:
    table, grid, tools = cases_on_screen(cases), st.container(), st.container(**_ROW)
    pin_button, files = (tools.container(width="content", **_ROW) for _ in range(2))
    with grid:
        picked = show_result(
            table,
            "CSV",
            "cases.csv",
            button_in=files,
            on_select="rerun",
            key=f"cases {hash(tuple((name, *values) for name, values in cases.vary.items()))}",
            row_height=_ROW_HEIGHT,
            height=38 + _ROW_HEIGHT * min(len(table.rows), _MOST_ROWS),
            placeholder="not reached",
        )
    rows = picked or ([] if cases.cheapest is None else [cases.cheapest])
    with pin_button:
        label = f"Pin {counted(len(rows), 'case')}" if picked else "Pin the cheapest"
        pin = action(_pin, space, cases, rows)
        st.button(label, on_click=pin, disabled=not rows, key="pin cases", help="Select rows to pin other cases.")
        if len(rows) == 1:
            label = f"Put case {rows[0] + 1} on the sliders"
            st.button(
                label,
                on_click=action(_use, space, cases, rows[0], doing=label.replace("Put", "Putting")),
                key="use case",
            )
    with tools:
        book = partial(exported, Plans(space.study), "workbook", ["cases"])
        download_button("Workbook", book, "cases.xlsx", icon=":material/download:")
        st.page_link(page_path("one_road"), label="Prices and strategies", icon=":material/sell:")
        if pins := space.study.pins:
            st.page_link(page_path(HOME), label=f"See {counted(len(pins), 'pin')} under What if")
