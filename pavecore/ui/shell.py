"""The frame around every page: navigation, title and the units switch."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import streamlit as st

from pavecore.resources import ROOT
from pavecore.scenario.model_set import ModelSet
from pavecore.ui.keeper import keep_workspace
from pavecore.ui.links import follow_link
from pavecore.ui.panel import fetch_scripts
from pavecore.ui.undo import announce, undo_buttons, undoable
from pavecore.ui.widgets import action, bound, explained, show_complaint
from pavecore.ui.workspace import workspace

# No icons: Streamlit would fetch the open page's icon from the internet, to show it in the browser's tab.
PAGES = {
    "what_if": "What if",
    "sensitivity": "Sensitivity",
    "data": "Data",
    "fit": "Fit",
    "check": "Check",
    "one_road": "One road",
    "network": "Network",
    "programme": "Programme",
    "present": "Present",
    "study": "Study",
    "expected_life": "Expected life",
    "papers": "Papers",
}
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 3.9rem 1.5rem 2rem; }
[data-testid="stMainBlockContainer"] > [data-testid="stVerticalBlock"] { gap: 0.5rem; }
[data-testid="stMain"] h3 { padding: 0.3rem 0; }
[data-testid="stLayoutWrapper"]:has(> [data-testid="stVerticalBlock"]:empty) { display: none; }
[data-testid="stLayoutWrapper"]:has(> * > :only-child > [data-testid="stEmpty"]) { display: none; }
[data-testid="stLayoutWrapper"]:has(> .st-key-unseen) { position: absolute; }
[data-testid="stMain"] [data-testid="stMultiSelect"] div { max-height: none; }
[data-testid="stMain"] [data-testid="stTable"] :is(td, th, td *) { max-width: none; }
[data-testid="stToastContainer"] { top: auto; bottom: 1rem; }  /* at the top it would cover Undo */
</style>"""
_SYSTEMS = {"metric": "Metric", "us": "US"}


def page_path(name: str) -> str:
    return f"pages/{name}.py"


def _navigation() -> Any:
    st.session_state["navigated"] = True
    pages = [st.Page(ROOT / page_path(name), title=title, default=name == "what_if") for name, title in PAGES.items()]
    return st.navigation(pages, position="top")


def run_app() -> None:
    _navigation().run()


def run_page(view: Callable[[], None], opens_on_charts: bool = False) -> None:
    """Streamlit skips app.py for a link straight to a page, until navigation has been set up once; so set it up."""
    if "navigated" not in st.session_state:
        _navigation()
        st.rerun()
    st.set_page_config(layout="wide", page_icon="🛣️")
    st.html(_STYLE)
    with st.container(key="unseen"):
        keep_workspace()
        if opens_on_charts:
            fetch_scripts()
    action(follow_link, workspace())()
    announce()
    show_complaint()
    offered = workspace().to_undo
    with explained():
        view()
    if workspace().to_undo is not offered:  # the page replaced something after its header was drawn
        st.rerun()


def header(title: str | None = None) -> AbstractContextManager[Any]:
    """A row with the title, Undo and the units switch. The page may put its own tools in what this returns."""
    space = workspace()
    with st.container(horizontal=True, vertical_alignment="center"):
        tools = st.container(horizontal=True, vertical_alignment="center")
        if title:
            tools.subheader(title, anchor=False, width="content")
        with st.container(horizontal=True, width="content"):
            undo_buttons(space)
        bound(
            st.segmented_control,
            "Units",
            space.study.system,
            lambda system: space.update(system=system),
            options=list(_SYSTEMS),
            format_func=_SYSTEMS.get,
            required=True,
            label_visibility="collapsed",
        )
    return tools


def send_to_what_if(models: ModelSet, alone: bool = False) -> None:
    """Keep these models and show them: `alone`, or with the current ones for the charts that they leave empty."""
    space = workspace()
    models = space.keep(models)
    mixed = space.study.models.with_models_of(models, f"{models.title}, with other models")
    with undoable(space, f"Sending {models.title}"):
        space.update(models=models if alone or len(mixed.models) == len(models.models) else mixed)
    st.switch_page(page_path("what_if"))
