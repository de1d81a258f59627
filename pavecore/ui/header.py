"""The header of every page, and the row under it that lists the pages of the current place."""

from functools import partial
from typing import Literal

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pavecore.sets.presets import DESIGN_PRESETS, preset, preset_names
from pavecore.study.file import MOST_MEGABYTES, write_study
from pavecore.ui.downloads import download_button
from pavecore.ui.places import PLACES, page_path, place_of
from pavecore.ui.undo import change_models, undo_buttons
from pavecore.ui.widgets import bound, literal, menu
from pavecore.ui.workspace import Workspace

WITH_SURVEY = "Include the survey data"
_MODELS_MENU = "models-menu"
_SYSTEMS = {"metric": "Metric", "us": "US"}
_row = partial(st.container, horizontal=True, vertical_alignment="center")


def show_header(space: Workspace) -> None:
    here = place_of(st.session_state["page"])
    with _row(key="header"):
        st.html('<p class="pv-brand"><b>pavecore</b>How long will a road last?</p>', width="content")
        with _row(key="places", width="content", gap=None):
            for index, place in enumerate(PLACES):
                with st.container(key="place-here" if place is here else f"place-{index}", width="content"):
                    st.page_link(page_path(next(iter(place.pages))), label=place.title)
        with _row(key="in-use", horizontal_alignment="right", wrap=False):
            if st.session_state["page"] == "present" and space.survey:  # An audience is never shown file names.
                st.text("Data: your survey")
            else:
                st.text(f"Data: {space.survey.name if space.survey else 'none yet'}")
                _choose_models(space)
        with st.container(key="steps", width="content"):
            undo_buttons()
        with _row(key="keep", width="content", wrap=False):
            bound(
                st.segmented_control,
                "Units",
                space.study.system,
                lambda system: space.update(**dict(space.study.in_units(system))),
                options=list(_SYSTEMS),
                format_func=_SYSTEMS.get,
                required=True,
                label_visibility="collapsed",
            )
            save_button(space, "Save", "secondary")


def toolbar() -> DeltaGenerator:
    """Draw the links to the current place's pages, and return the container for the page's own tools."""
    with _row(key="toolbar"):
        with _row(key="pages", width="content", gap=None):
            for name, title in place_of(st.session_state["page"]).pages.items():
                with st.container(
                    key="page-here" if name == st.session_state["page"] else f"to-{name}", width="content"
                ):
                    st.page_link(page_path(name), label=title)
        return _row(key="tools", horizontal_alignment="right")


def save_button(space: Workspace, label: str, kind: Literal["primary", "secondary"]) -> None:
    survey = space.survey if space.inputs.get(WITH_SURVEY, True) else None

    def made() -> str:
        most = min(MOST_MEGABYTES, st.get_option("server.maxUploadSize"))
        text = write_study(*space.saved(with_data=survey is not None), most_megabytes=most)
        # A file that leaves out the survey does not count as saving the survey.
        space.in_a_file = space.work()._replace(files=space.files if survey else [])
        return text

    download_button(
        label,
        made,
        "study.pavecore.json",
        help=f"Your work in one file, with the data of {literal(survey.name)}" if survey else None,
        type=kind,
    )


def _choose_models(space: Workspace) -> None:
    """Draw the menu of model sets, under the headings of the user's fits, the design models and the papers' models."""
    current = space.study.models
    offered = space.offered() | {current.title: current}
    for_design = [preset(name).title for name in DESIGN_PRESETS]
    papers = [preset(name).title for name in preset_names() if name not in DESIGN_PRESETS]
    own = [title for title in offered if title not in (*for_design, *papers)]

    def choose(title: str) -> None:
        st.session_state[_MODELS_MENU] = False
        change_models(space, offered[title])

    with menu(f"Models: {literal(current.title)}", _MODELS_MENU, width=300):
        for heading, titles in {
            "Your fits": own,
            "Models for design": for_design,
            "The papers' models": papers,
        }.items():
            if titles:
                bound(
                    st.radio,
                    heading,
                    current.title if current.title in titles else None,
                    choose,
                    options=titles,
                    index=None,
                    format_func=literal,
                )
