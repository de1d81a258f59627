"""The few things about a survey that decide its answers: its scale, what is poor, and its units."""

from contextlib import suppress
from functools import partial

import streamlit as st

from pavecore.errors import InputError, Question
from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.survey import ROLES, StateScale, Survey
from pavecore.survey.overview import likely_columns, unsure_direction
from pavecore.survey.tables.measurements import assumed_sizes
from pavecore.ui.inputs import number_box
from pavecore.ui.places import page_path
from pavecore.ui.views.my_data.reading import ask, change, current, set_unit, threshold_box, unit_box
from pavecore.ui.widgets import action, bound, explained, literal
from pavecore.ui.workspace import Workspace

_DECISIVE = (*(measure.start for measure in AMOUNTS.values()), "section_length")


def show_questions(space: Workspace) -> None:
    """Each has an answer already, so a user who agrees need not click."""
    survey = current(space)
    mapping, sizes = survey.mapping, assumed_sizes(survey.visits, survey.mapping)
    likely, unsure = space.remembered("doubts", (survey,), lambda: (likely_columns(survey), unsure_direction(survey)))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if "rating" in mapping.roles:
            with explained():
                _rating(space, survey.scale)
        if "cracking" in mapping.roles:
            threshold_box(space)
        for column, measure in mapping.measures.items():
            matters = measure.quantity in _DECISIVE or column in mapping.assumed
            if matters and column not in sizes and len(QUANTITIES[measure.quantity].units) > 1:
                unit_box(space, st, column, literal(f"Unit of '{column}'"), width=170)
    if "rating" in mapping.roles:
        with suppress(InputError):
            st.caption(literal(survey.scale.basis.replace("(set poor_limit to use yours)", "(choose yours above)")))
    for column in sizes:
        _ask_unit(space, survey, column)
    if unsure:
        question = f"Is a high '{mapping.roles['rating']}' good? Nothing in the file tells, so it is taken to be."
        ask(Question(question, "rating_best", {"high": "is best", "low": "is best"}), partial(change, space))
    for role, columns in likely.items():
        names = ", ".join(f"'{column}'" for column in columns)
        st.info(literal(f"No column was recognised as: {ROLES[role]}. It may be {names}."))
    if likely:
        st.page_link(page_path("columns"), label="Choose it under Columns and rows", icon=":material/arrow_forward:")


def _rating(space: Workspace, scale: StateScale) -> None:
    points = scale.cuts or scale.ratings
    ends = {"Best rating": points[0], "Worst rating": points[-1]}

    def set_end(label: str, value: float) -> None:
        best, worst = (ends | {label: value}).values()
        if best == worst:
            raise InputError("The best and the worst rating must differ.")
        changes = {"rating_best": "high" if best > worst else "low", "rating_range": sorted((best, worst))}
        survey = current(space).changed(**changes, good_limit=None, poor_limit=None)
        _ = survey.scale
        space.use_survey(survey)

    for label, end in ends.items():
        number_box(label, float(end), partial(set_end, label), width=140)
    bound(
        st.selectbox,
        "A road is poor at",
        scale.graded("poor"),
        lambda count: change(space, "poor_limit", scale.cuts[-count - 1] if scale.cuts else scale.ratings[-count]),
        options=range(1, len(scale.labels)),
        format_func=scale.worst,
        width=210,
    )


def _ask_unit(space: Workspace, survey: Survey, column: str) -> None:
    """Budgets rest on this unit, and the file does not settle it."""
    measure, why = survey.mapping.measures[column], survey.mapping.assumed[column]
    question = f"What unit is '{column}' in? Until you say, it is taken as {measure.unit}, as {why}."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(literal(question), icon=":material/help:")
        for unit in QUANTITIES[measure.quantity].units:
            st.button(
                unit.label,
                key=f"{column} in {unit.label}",
                on_click=action(set_unit, space, column, unit.label, doing=f"Setting the unit of '{column}'"),
            )
