"""The Data page: bring in a survey, say what its columns mean, and see what follows from it."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from pavecore.errors import InputError, Question
from pavecore.quantities import QUANTITIES, counted
from pavecore.survey import ROLES, Survey
from pavecore.survey.overview import decisions, likely_columns, losses, plain_reading, unsure_direction
from pavecore.survey.tables.lives import censoring_counts
from pavecore.survey.tables.measurements import assumed_sizes, assumptions
from pavecore.ui.inputs import open_tab
from pavecore.ui.shell import header, page_path
from pavecore.ui.views import data_tables
from pavecore.ui.views.data_columns import show_columns, show_filter
from pavecore.ui.views.data_reading import ask, bring_in, change, current, show_reading
from pavecore.ui.widgets import action, explained, literal, show_left_out
from pavecore.ui.workspace import Workspace, workspace

_TABS = {
    "Columns": show_columns,
    "Readiness": data_tables.show_readiness,
    "Section histories": data_tables.show_histories,
    "Surface lives": data_tables.show_lives,
    "IRI increments": data_tables.show_increments,
    "State transitions": data_tables.show_transitions,
    "File and rows": show_reading,
}


def view() -> None:
    space = workspace()
    header("Data")
    bring_in(space)
    if space.survey is None:
        st.info(
            "Upload condition surveys with one row for each visit to a section. A section ID, a date and one "
            "measurement (cracking, IRI or a rating) are enough to begin."
        )
        return
    with st.container(), explained():
        try:
            _summary(space, space.survey)
        except Question as question:
            ask(question, partial(change, space))
    show_filter(space)
    with open_tab("data-tab", list(_TABS)) as name:
        _TABS[name](space)


def _summary(space: Workspace, survey: Survey) -> None:
    if survey.simulated:
        st.warning("This survey is SIMULATED. Its roads and its effects are made up.", icon=":material/science:")
    with st.spinner("Putting each section's surveys in order"):
        visits = survey.visits
        system = space.study.system
        reading, decided, likely, unsure = space.remembered(
            "reading",
            (survey, system),
            lambda: (
                plain_reading(survey, system),
                decisions(survey),
                likely_columns(survey),
                unsure_direction(survey),
            ),
        )
    st.markdown(f"#### {literal(reading)}")
    used = visits.rows["_section"].nunique()
    text = f"**{literal(survey.name)}**: {len(survey.table):,} rows, of which {len(visits.rows):,} are in use, on "
    text += f"{used:,} of the sections." if used < survey.section_count else f"{counted(used, 'section')}."
    with suppress(InputError):
        lives, cracked, early, sound = censoring_counts(survey.lives.rows).values()
        text += (
            f" Of {counted(lives, 'surface')}, {cracked:,} cracked ({early:,} before their first survey) and "
            f"{sound:,} were still sound."
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(text)
        st.page_link(page_path("fit"), label="Next: fit models", icon=":material/arrow_forward:")
    _doubts(space, likely, unsure)
    asked = assumptions(visits, survey.mapping)
    lost, flagged = losses(visits), replace(visits, flags=tuple(f for f in visits.flags if f[1] not in asked)).flagged()
    if flagged or lost:
        label = f"{counted(sum(lost.values()), 'row')} left out; {counted(len(flagged), 'column')} to check"
        with st.expander(label, icon=":material/warning:"):
            show_left_out(lost)
            for sentence in flagged.values():
                st.markdown(literal(sentence))
    for note in visits.notes:
        st.caption(literal(note))
    harmless = [f"{counted(count, 'row')}: {why}." for why, count in visits.left_out.items() if why not in lost]
    if told := [*decided, *harmless, *survey.notes]:
        with st.expander("How it was read", icon=":material/info:"):
            st.markdown("\n".join(f"- {literal(sentence)}" for sentence in told))


def _doubts(space: Workspace, likely: dict[str, list[str]], unsure: bool) -> None:
    """What the file does not settle. The page goes on meanwhile, on the assumption that each question states."""
    survey = current(space)

    def set_unit(column: str, unit: str) -> None:
        space.use_survey(current(space).with_units({column: unit}))

    for column in assumed_sizes(survey.visits, survey.mapping):
        measure, why = survey.mapping.measures[column], survey.mapping.assumed[column]
        question = f"What unit is '{column}' in? Until you say, it is taken as {measure.unit}, as {why}."
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(literal(question), icon=":material/help:")
            for unit in QUANTITIES[measure.quantity].units:
                st.button(unit.label, key=f"{column} in {unit.label}", on_click=action(set_unit, column, unit.label))
    if unsure:
        question = (
            f"Is a high '{survey.mapping.roles['rating']}' good? Nothing in the file tells, so it is taken to be."
        )
        ask(Question(question, "rating_best", {"high": "is best", "low": "is best"}), partial(change, space))
    for role, columns in likely.items():
        names = ", ".join(f"'{column}'" for column in columns)
        st.info(literal(f"No column was recognised as: {ROLES[role]}. It may be {names}. Choose it under Columns."))
