"""The menu in which a user says what ends a life, and what counts as good and as poor."""

from functools import partial

import streamlit as st

from pavecore.sets.controls import controls
from pavecore.sets.failure_criterion import CRITERION, FIRST_CRACKING, POOR, criteria
from pavecore.sets.grades import failure_name, federal_limits, poor_means
from pavecore.sets.values import Scenario, parse_values
from pavecore.study.limits import LIMITS
from pavecore.ui.inputs import number_box
from pavecore.ui.widgets import bound, literal, menu
from pavecore.ui.workspace import Workspace

_IN_THE_MENU = LIMITS - {"horizon"}
_CRITERIA = {POOR: "poor condition", FIRST_CRACKING: "first cracking"}
_MEANINGS = {POOR: "The service life, when it needs resurfacing", FIRST_CRACKING: "Crack initiation, as in the papers"}


def chosen_limits(space: Workspace) -> Scenario:
    return {name: value for name, value in space.study.values.items() if name in _IN_THE_MENU}


def limits_menu(space: Workspace, with_year: bool = False) -> None:
    study = space.study
    values = study.what_if().values
    offered = criteria(study.models)
    title = f"Life ends at: {_CRITERIA[str(values[CRITERION])]}" if len(offered) > 1 else "Limits"
    with menu(title, "limits menu", type="tertiary"):
        if len(offered) > 1:
            bound(
                st.radio,
                "Life ends at",
                values[CRITERION],
                lambda chosen: space.update(values=space.study.values | {CRITERION: chosen}),
                options=offered[::-1],
                format_func=lambda each: _CRITERIA[each].capitalize(),
                captions=[
                    literal(
                        f"{_MEANINGS[each]}: {failure_name(study.models, values | {CRITERION: each}, study.system)}."
                    )
                    for each in offered[::-1]
                ],
            )
        for name, control in controls(study.models).items():
            if name.endswith("_states"):
                scale, grade = study.models["condition"].scale, name.removesuffix("_states")
                named = scale.worst if grade == "poor" else scale.best
                counts = {count: named(count) for count in range(1, len(scale.labels) + 1)}
                bound(
                    st.selectbox,
                    f"{grade.capitalize()} is",
                    int(values[name]),
                    partial(set_limit, space, name, ""),
                    options=list(counts),
                    format_func=counts.get,
                )
            elif name in _IN_THE_MENU - {CRITERION} and (with_year or name != "target_year"):
                unit = control.quantity.shown_in(study.system)
                number_box(
                    control.quantity.label + (f" ({unit.label})" if unit.label else ""),
                    float(unit.from_base(values[name])),
                    partial(set_limit, space, name, unit.label),
                    units=(unit.label,),
                    digits=3,
                )
        if "poor_states" in values:
            scale = study.models["condition"].scale
            default = (
                f"When fitted: {scale.basis}"
                if scale.basis
                else "The default is the worst 30% of the scale, which is no agency's rule."
            )
            st.caption(literal(f"Poor means {poor_means(scale, values)}. {default}"))
        for text in federal_limits(values):
            st.caption(f"{text} A band of cracking counts as good or poor only if all of it is.")


def set_limit(space: Workspace, name: str, unit: str, value: float) -> None:
    space.update(
        values=space.study.values | parse_values(space.study.models, {name: f"{value} {unit}"}, on_screen=True)
    )
