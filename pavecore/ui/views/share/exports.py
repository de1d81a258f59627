"""The download buttons of a study's exports."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from pavecore.exports.document import EXTRAS
from pavecore.exports.forms import MAP, SUFFIXES, exported
from pavecore.study.plans import Plans
from pavecore.types import Progress, no_progress
from pavecore.ui.downloads import download_button
from pavecore.ui.inputs import kept
from pavecore.ui.views.share.memo import memo_fields
from pavecore.ui.workspace import Workspace

T = TypeVar("T")
_WITH_MAP = "Put the map in the interactive file"


def _plans(space: Workspace) -> Plans:
    """Return plans that share their results with the Plan pages. They report no progress, since a download shows its
    own.
    """

    def keeper(name: str, depends_on: tuple[Any, ...], work: Callable[[Progress], T]) -> T:
        return space.remembered(name, depends_on, partial(work, no_progress))

    return Plans(space.study, space.survey, keeper, needs_size=True, this_year=date.today().year)


def _download(space: Workspace, label: str, form: str, include: list[str], text: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        name, kind = f"{form}{SUFFIXES[form]}", "primary" if form in ("interactive", "brief") else "secondary"
        made = partial(exported, _plans(space), form, include)
        download_button(label, made, name, type=kind, width=170)
        st.caption(text)


def show_exports(space: Workspace) -> None:
    st.subheader("Send it to someone", anchor=False)
    if space.study.planning and _plans(space).waits_for_size:
        st.info("These files leave out the budget until the network's size is known. Enter it under Plan.")
    slider = (
        "One file to email. It opens in a browser with no internet connection, and its sliders still move the charts."
    )
    ticked = bool(space.inputs.get(_WITH_MAP)) and _has_map(space)
    _download(
        space,
        "Interactive file",
        "interactive",
        [MAP] if ticked else [],
        f"{slider} It takes about ten seconds to create.",
    )
    if _has_map(space):
        kept(st.checkbox, _WITH_MAP, False, help="The file then names each street, with its condition and its work.")
    brief = "One printed page with your network and its budget or, if there is no network, your pinned designs."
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
            space,
            "Technical report",
            "report",
            extras,
            "The brief, followed by your inputs, the models and their limits.",
        )
        _download(space, "Workbook", "workbook", extras, "The same results as numbers, with Excel charts.")
    curves = (
        "A table by age, an equation and a transition matrix for each pavement family, to enter into PAVER or dTIMS."
    )
    _download(space, "Curves", "curves", [], curves)
    with st.expander("A design memo"):
        memo_fields(space)


def _has_map(space: Workspace) -> bool:
    if space.study.planning is None:
        return False
    with st.spinner("Looking for a map"):
        plans = _plans(space)
        return plans.reports_programme and bool(plans.inventory.sections[["geometry", "start"]].notna().any(axis=None))
