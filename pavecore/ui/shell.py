"""Running a page inside the frame that all of them share."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import streamlit as st

from pavecore.resources import ROOT
from pavecore.ui.header import show_header
from pavecore.ui.keeper import keep_workspace
from pavecore.ui.links import follow_link
from pavecore.ui.panel import fetch_scripts
from pavecore.ui.places import HOME, PAGES, page_path
from pavecore.ui.undo import announce
from pavecore.ui.widgets import action, explained, show_complaint
from pavecore.ui.workspace import workspace

_STYLE = f"<style>{(Path(__file__).with_name('shell.css')).read_text(encoding='utf-8')}</style>"


def _navigation() -> Any:
    # No icons: Streamlit would fetch the open page's icon from the internet, to show it in the browser's tab.
    pages = [st.Page(ROOT / page_path(name), title=title, default=name == HOME) for name, title in PAGES.items()]
    page = st.navigation(pages, position="hidden")
    st.session_state["page"] = page.url_path or HOME
    return page


def run_app() -> None:
    _navigation().run()


def run_page(view: Callable[[], None], opens_on_charts: bool = False) -> None:
    """Streamlit skips app.py for a link straight to a page, until navigation has been set up once; so set it up.

    A page that opens on charts comes before the header in the document, so that Tab reaches its sliders first.
    """
    if "page" not in st.session_state:
        _navigation()
        st.rerun()
    st.set_page_config(f"{PAGES[st.session_state['page']]} · pavecore", layout="wide", page_icon="🛣️")
    st.html(_STYLE)
    with st.container(key="unseen"):
        keep_workspace()
        if opens_on_charts:
            fetch_scripts()
    space = workspace()
    action(follow_link, space)()
    announce()
    before_the_header = st.container(key="page-first")
    show_header(space)
    shown = space.in_header()
    with before_the_header if opens_on_charts else nullcontext():
        show_complaint()
        with explained():
            view()
    if space.in_header() != shown:  # the page changed something after the header was drawn
        st.rerun()
