"""The page that shows one section's history and sends it to the sliders."""

import streamlit as st

from pavecore.charts.surveys import history_charts
from pavecore.scenario.sections import section_scenario
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept_choice
from pavecore.ui.panel import show_charts
from pavecore.ui.places import HOME, page_path
from pavecore.ui.undo import undoable
from pavecore.ui.views.my_data.files import needs_survey
from pavecore.ui.widgets import explained, literal
from pavecore.ui.workspace import workspace

_MOST_LISTED = 2000


def view() -> None:
    space = workspace()
    with toolbar():
        st.page_link(page_path("fit"), label="Test and compare models", icon=":material/arrow_forward:")
    if not (survey := needs_survey(space)):
        return
    st.caption(f"Forecast one section from its own readings, using these models: {literal(space.study.models.title)}.")
    sections = survey.visits.rows["_section"].value_counts().index[:_MOST_LISTED].tolist()
    section = kept_choice("Section", sections, key=f"section of {survey.name}", accept_new_options=True, width=300)
    with explained():
        values, notes = section_scenario(space.study.models, survey, section)
        for note in notes:
            st.write(literal(note))
        show_charts("history", history_charts(survey, [section], space.study.system))
        if st.button("Forecast this section", type="primary"):
            with undoable(space, f"Forecasting {section}"):
                space.study = space.study.with_road(values)
            st.switch_page(page_path(HOME))
