"""The files that a study can be sent to someone as."""

from functools import partial

import streamlit as st

from pavecore.exports.document import EXTRAS
from pavecore.exports.forms import MAP, SUFFIXES, exported
from pavecore.exports.plans import Plans
from pavecore.ui.downloads import download_button
from pavecore.ui.inputs import kept
from pavecore.ui.workspace import Workspace

_WITH_MAP = "Put the map in the interactive file"


def _download(space: Workspace, label: str, form: str, include: list[str], text: str) -> None:
    plans = Plans(space.study, space.survey)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        name, kind = f"{form}{SUFFIXES[form]}", "primary" if form in ("interactive", "brief") else "secondary"
        made = partial(exported, plans, form, include)
        download_button(label, made, name, type=kind, width=170)
        st.caption(text)


def show_exports(space: Workspace) -> None:
    st.subheader("Send it to someone", anchor=False)
    slider = "One file to e-mail. It opens in a browser with no connection, and its sliders still move the charts."
    ticked = bool(space.inputs.get(_WITH_MAP)) and _has_map(space)
    _download(space, "Interactive file", "interactive", [MAP] * ticked, f"{slider} Making it takes about ten seconds.")
    if _has_map(space):
        kept(st.checkbox, _WITH_MAP, False, help="The file then names each street, with its condition and its work.")
    brief = "Prints on one sheet: your network and its budget or, without a network, the pinned designs compared."
    _download(space, "One-page brief", "brief", [], brief)
    more = st.container()
    extras = kept(
        st.pills,
        "Add to the report and workbook",
        [],
        options=list(EXTRAS),
        format_func=EXTRAS.get,
        selection_mode="multi",
    )
    with more:
        _download(
            space, "Technical report", "report", extras, "The brief, then what you set up, the models and limits."
        )
        _download(space, "Workbook", "workbook", extras, "The same results as numbers, with Excel charts.")


def _has_map(space: Workspace) -> bool:
    if space.study.planning is None:
        return False

    def placed() -> list[bool]:
        plans = Plans(space.study, space.survey)
        drawn = plans.inventory and plans.inventory.sections[["geometry", "start"]].notna().any(axis=None)
        return [bool(drawn) and plans.budget is not None]

    return space.remembered(
        "has a map", (space.survey, space.study.models, space.study.planning), placed, "Looking for a map"
    )[0]
