"""Asks the questions that a survey leaves open, and shows the settings for its rating scale and units."""

from collections.abc import Collection
from contextlib import suppress
from functools import partial
from typing import get_args

import streamlit as st

from pavecore.errors import InputError
from pavecore.quantities import AMOUNTS, QUANTITIES, counted
from pavecore.survey import ROLES, StateScale, Survey
from pavecore.survey.answers import agreeing, effect
from pavecore.survey.meaning.issues import About, DataIssue, IssueAnswer
from pavecore.ui.inputs import number_box
from pavecore.ui.views.my_data.reading import answer, change, current, length_box, threshold_box, unit_box, year_box
from pavecore.ui.widgets import action, bound, explained, literal, restated
from pavecore.ui.workspace import Workspace

_DECISIVE = (*(measure.start for measure in AMOUNTS.values()), "section_length")


def ask_questions(space: Workspace, about: str | Collection[str] | None = None) -> None:
    """Ask the survey's open questions, or those `about` some things. One click settles each.

    The most important comes first, and the rest wait behind it because its answer may settle them. Whatever keeps the
    network's size unknown counts as being about "sections" and about "unit".
    """
    if (survey := space.survey) is None:
        return
    wanted = {about} if isinstance(about, str) else set(about or get_args(About))
    found = space.remembered("issues", (survey,), lambda: survey.issues, "Checking the survey")
    issues = [each for each in found if each.about in wanted or (each.of_size and wanted & {"sections", "unit"})]
    for issue in issues[:1]:
        _ask(space, survey, issue)
    if later := issues[1:]:
        serious = sum(issue.serious for issue in later)
        title = f"{counted(serious, 'more question')}" if serious else counted(len(later), "note")
        with st.expander(title, icon=":material/help:" if serious else ":material/info:"):
            for issue in later:
                _ask(space, survey, issue)


def _ask(space: Workspace, survey: Survey, issue: DataIssue) -> None:
    """Show an issue with a button for each answer. Under each button is the result that it gives."""
    answers, system = [*([agreeing(issue)] if issue.agree else []), *issue.answers], space.study.system
    effects = space.remembered(
        f"effects of {issue.key}", (survey, system), lambda: [effect(survey, each, system) for each in answers]
    )
    (st.warning if issue.serious else st.info)(restated(issue.text), icon=":material/help:")
    with st.container(horizontal=True, gap="medium"):
        for index, (each, gives) in enumerate(zip(answers, effects, strict=True)):
            with st.container(width="content", gap="xxsmall"):
                answering = action(answer, space, each, doing=f"Answering “{each.label}”")
                st.button(literal(each.label), key=f"{issue.key} {index}", on_click=answering)
                st.caption(literal(gives[:1].upper() + gives[1:]), width=260)
        for field in issue.fields:
            if field.file:
                year_box(space, field.file, literal(field.label), key=f"{issue.key} {field.file}")
            elif field.setting == "poor_limit":
                number_box(field.label, None, partial(change, space, field.setting), key=issue.key, width=230)
            else:
                length_box(space, field.setting, key=f"{issue.key} {field.setting}")
        if issue.role:
            bound(
                st.selectbox,
                f"Other column for “{ROLES[issue.role].partition(' (')[0]}”",
                None,
                lambda column: answer(space, IssueAnswer("", {issue.role: column or ""})),
                options=list(survey.table.columns),
                index=None,
                key=f"{issue.key} column",
                label_visibility="visible" if issue.fields else "collapsed",
                placeholder="Choose another column",
                width=230,
            )


def show_questions(space: Workspace) -> None:
    """Show the open questions, and then the settings that already have a value, which need no click."""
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
        "Poor condition is",
        scale.graded("poor"),
        lambda count: change(space, "poor_limit", scale.cuts[-count - 1] if scale.cuts else scale.ratings[-count]),
        options=range(1, len(scale.labels)),
        format_func=scale.worst,
        width=210,
    )
