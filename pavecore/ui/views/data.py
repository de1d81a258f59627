"""The Data page: bring in a survey, say what its columns mean, and see what follows from it."""

from contextlib import suppress
from typing import Any

import streamlit as st

from pavecore.errors import InputError
from pavecore.resources import DATA
from pavecore.survey import Survey, load_survey
from pavecore.survey.lives import censoring_counts
from pavecore.survey.simulated import simulated_survey
from pavecore.ui.shell import header, page_path
from pavecore.ui.views.data_columns import show_columns, show_filter
from pavecore.ui.views.data_tables import show_histories, show_increments, show_lives, show_transitions
from pavecore.ui.widgets import action, explained, literal, open_tab, show_left_out
from pavecore.ui.workspace import Workspace, workspace


def view() -> None:
    space = workspace()
    header("Data")
    _bring_in(space)
    survey = space.survey
    if survey is None:
        st.info(
            "Upload condition surveys with one row for each visit to a section. A section ID, a date and one "
            "measurement (cracking, IRI or a rating) are enough to begin."
        )
        return
    if survey.simulated:
        st.warning("This survey is SIMULATED. Its roads and its effects are made up.", icon=":material/science:")
    with explained(), st.container(horizontal=True, vertical_alignment="center"):
        visits = survey.visits
        st.markdown(
            f"**{literal(survey.name)}**: {len(survey.table):,} rows, of which {len(visits.rows):,} are in use, "
            f"on {visits.rows['_section'].nunique():,} sections."
        )
        st.page_link(page_path("fit"), label="Next: fit models", icon=":material/arrow_forward:")
    with suppress(InputError):
        counts = censoring_counts(survey.lives.rows)
        st.caption(f"Surface {', '.join(f'{kind} {count:,}' for kind, count in counts.items())}.")
    show_filter(space)
    tabs = {
        "Columns": show_columns,
        "Section histories": show_histories,
        "Surface lives": show_lives,
        "IRI increments": show_increments,
        "State transitions": show_transitions,
        "Rows": _show_rows,
    }
    with open_tab("data-tab", list(tabs)) as name:
        tabs[name](space)


def needs_survey(space: Workspace) -> Survey | None:
    """The survey, or else the ways to get one."""
    if space.survey is None:
        st.info("This page needs a survey. Upload one on the Data page, or try the simulated one.")
        with st.container(horizontal=True, vertical_alignment="center", width=480):
            st.page_link(page_path("data"), label="Go to the Data page", icon=":material/table:")
            _offer_simulated(space)
    return space.survey


def _offer_simulated(space: Workspace) -> None:
    def simulate() -> None:
        space.use_survey(simulated_survey())
        space.files = []

    st.button("Try a simulated survey", on_click=simulate, icon=":material/science:", width="stretch")


def _bring_in(space: Workspace) -> None:
    def read() -> None:
        uploads: list[Any] = st.session_state["uploads"]
        if uploads:
            files = [(upload.name, upload.getvalue()) for upload in uploads]
            space.use_survey(load_survey(files))
            space.files = files

    left, right = st.columns([3, 1], vertical_alignment="bottom")
    left.file_uploader("Survey files", key="uploads", accept_multiple_files=True, on_change=action(read))
    with right:
        _offer_simulated(space)
    right.download_button(
        "Blank template",
        (DATA / "survey_template.csv").read_bytes(),
        "survey_template.csv",
        icon=":material/download:",
        width="stretch",
        on_click="ignore",
    )


def _show_rows(space: Workspace) -> None:
    assert space.survey
    st.caption("The first 1,000 rows, as read.")
    st.dataframe(space.survey.table.head(1000))
    show_left_out(space.survey.visits.left_out)
