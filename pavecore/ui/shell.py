"""Runs a page inside the frame that all pages share."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

import streamlit as st

from pavecore.errors import InputError
from pavecore.ui.entry import navigation
from pavecore.ui.header import show_header
from pavecore.ui.keeper import WARNED, keep_workspace
from pavecore.ui.links import follow_link
from pavecore.ui.places import PAGES
from pavecore.ui.restoring import offer_restore
from pavecore.ui.undo import announce
from pavecore.ui.uploads import release_uploads
from pavecore.ui.widgets import complain, explained, show_complaint
from pavecore.ui.workspace import Workspace, workspace

_STYLE = f"<style>{(Path(__file__).with_name('shell.css')).read_text(encoding='utf-8')}</style>"
_ICON = Path(__file__).with_name("icon.svg")  # An emoji would make Streamlit load its emoji list, which is slow.


def _in_frame(space: Workspace) -> tuple[int, ...]:
    return *space.in_header(), id(space.history), id(space.in_a_file)


def run_page(view: Callable[[], None], opens_on_charts: bool = False) -> None:
    """Run a page's view. Streamlit skips app.py for a direct link to a page, so navigation is set up here too.

    A page that opens on charts comes before the header in the document, so that the Tab key reaches its sliders first.
    """
    if "page" not in st.session_state:
        navigation()
        st.rerun()
    st.set_page_config(f"{PAGES[st.session_state['page']]} · pavecore", layout="wide", page_icon=_ICON)
    st.html(_STYLE)
    st.session_state.pop(WARNED, None)
    with st.container(key="unseen"):
        keep_workspace()
    space = workspace()
    try:
        follow_link(space)
    except InputError as error:
        complain(error)
    announce()
    shown = _in_frame(space)
    before_the_header = st.container(key="page-first")
    show_header(space)
    with before_the_header if opens_on_charts else nullcontext():
        offer_restore(space)
        show_complaint()
        with explained():
            view()
    release_uploads()
    if _in_frame(space) != shown:  # The page changed something after the header was drawn.
        st.rerun()
