"""The Data page: bring in a survey, say what its columns mean, and see what follows from it."""

from contextlib import suppress
from functools import partial

import streamlit as st

from pavecore.errors import InputError, Question
from pavecore.quantities import counted
from pavecore.survey import Survey
from pavecore.survey.tables.lives import censoring_counts
from pavecore.ui.inputs import open_tab
from pavecore.ui.shell import header, page_path
from pavecore.ui.views import data_tables
from pavecore.ui.views.data_columns import show_columns, show_filter
from pavecore.ui.views.data_reading import ask, bring_in, change, show_reading
from pavecore.ui.widgets import explained, literal, show_left_out
from pavecore.ui.workspace import workspace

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
            _summary(space.survey)
        except Question as question:
            ask(question, partial(change, space))
    show_filter(space)
    with open_tab("data-tab", list(_TABS)) as name:
        _TABS[name](space)


def _summary(survey: Survey) -> None:
    if survey.simulated:
        st.warning("This survey is SIMULATED. Its roads and its effects are made up.", icon=":material/science:")
    with st.spinner("Putting each section's surveys in order"):
        visits = survey.visits
    text = (
        f"**{literal(survey.name)}**: {len(survey.table):,} rows, of which {len(visits.rows):,} are in use, "
        f"on {counted(visits.rows['_section'].nunique(), 'section')}."
    )
    with suppress(InputError):
        lives, cracked, early, sound = censoring_counts(survey.lives.rows).values()
        text += (
            f" Of {counted(lives, 'surface')}, {cracked:,} cracked ({early:,} before their first survey) and "
            f"{sound:,} were still sound."
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(text)
        st.page_link(page_path("fit"), label="Next: fit models", icon=":material/arrow_forward:")
    for note in visits.notes:
        st.caption(literal(note))
    flagged = visits.flagged()
    if flagged or visits.left_out:
        label = f"{counted(sum(visits.left_out.values()), 'row')} left out; {counted(len(flagged), 'column')} to check"
        with st.expander(label, icon=":material/warning:"):
            show_left_out(visits.left_out)
            for sentence in flagged.values():
                st.markdown(literal(sentence))
