"""The page Columns and rows shows what each column means, which rows are used and what is derived from them."""

from functools import partial

import streamlit as st

from pavecore.errors import Question
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import open_tab
from pavecore.ui.views.my_data import tables
from pavecore.ui.views.my_data.columns import show_columns, show_filter
from pavecore.ui.views.my_data.files import needs_survey
from pavecore.ui.views.my_data.reading import ask, change, read_again, show_reading
from pavecore.ui.views.my_data.upload import rows_in_use
from pavecore.ui.widgets import explained
from pavecore.ui.workspace import workspace

_TABS = {
    "Columns": show_columns,
    "Section histories": tables.show_histories,
    "Surface lives": tables.show_lives,
    "IRI increments": tables.show_increments,
    "State transitions": tables.show_transitions,
    "File and rows": show_reading,
}


def view() -> None:
    space = workspace()
    toolbar()
    with st.container():
        read_again(space)
    if not (survey := needs_survey(space)):
        return
    with st.container(), explained():
        try:
            st.markdown(rows_in_use(survey))
        except Question as question:
            ask(question, partial(change, space))
    show_filter(space)
    with open_tab("data-tab", list(_TABS)) as name:
        _TABS[name](space)
