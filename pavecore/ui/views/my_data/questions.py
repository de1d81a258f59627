"""The few things about a survey that decide its answers: its issues, its scale, what is poor, and its units."""

from collections.abc import Collection
from contextlib import suppress
from functools import partial
from typing import get_args

import streamlit as st

from pavecore.errors import InputError
from pavecore.quantities import AMOUNTS, QUANTITIES
from pavecore.survey import StateScale
from pavecore.survey.answers import agreeing
from pavecore.survey.meaning.issues import About, DataIssue
from pavecore.ui.inputs import number_box
from pavecore.ui.views.my_data.reading import answer, change, current, length_box, threshold_box, unit_box, year_box
from pavecore.ui.widgets import action, bound, explained, literal
from pavecore.ui.workspace import Workspace

_DECISIVE = (*(measure.start for measure in AMOUNTS.values()), "section_length")


def ask_questions(space: Workspace, about: str | Collection[str] | None = None) -> None:
    """Each open issue of the survey, or those `about` some things, with its answers. One click settles each.

    Whatever keeps the network's size unknown is among those about "sections", and among those about "unit".
    """
    if (survey := space.survey) is None:
        return
    wanted = {about} if isinstance(about, str) else set(about or get_args(About))
    for issue in space.remembered("issues", (survey,), lambda: survey.issues, "Checking the survey"):
        if issue.about in wanted or (issue.of_size and wanted & {"sections", "unit"}):
            _ask(space, issue)


def _ask(space: Workspace, issue: DataIssue) -> None:
    box = st.warning if issue.serious else st.info
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        box(literal(issue.text), icon=":material/help:", width=700)
        for index, each in enumerate([*([agreeing(issue)] if issue.agree else []), *issue.answers]):
            answering = action(answer, space, each, doing=f"Answering “{each.label}”")
            st.button(literal(each.label), key=f"{issue.key} {index}", on_click=answering)
        for blank in issue.fields:
            if blank.file:
                year_box(space, blank.file, literal(blank.label), key=f"{issue.key} {blank.file}")
            elif blank.setting == "poor_limit":
                number_box(blank.label, None, partial(change, space, blank.setting), key=issue.key, width=230)
            else:
                length_box(space, blank.setting, key=f"{issue.key} {blank.setting}")


def show_questions(space: Workspace) -> None:
    """The issues, and then the settings that have an answer already, so that a user who agrees need not click."""
    survey = current(space)
    mapping = survey.mapping
    ask_questions(space)
    asked = {column for issue in survey.issues for each in issue.answers for column in each.units}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if "rating" in mapping.roles:
            with explained():
                _rating(space, survey.scale)
        if "cracking" in mapping.roles:
            threshold_box(space)
        for column, measure in mapping.measures.items():
            matters = measure.quantity in _DECISIVE or column in mapping.assumed
            if matters and column not in asked and len(QUANTITIES[measure.quantity].units) > 1:
                unit_box(space, st, column, literal(f"Unit of '{column}'"), width=170)
    if "rating" in mapping.roles:
        with suppress(InputError):
            st.caption(literal(survey.scale.basis))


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
