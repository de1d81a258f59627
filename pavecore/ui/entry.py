"""The first code to run on every visit. It imports no models, so the browser can load Plotly while they load."""

from typing import Any

import streamlit as st

from pavecore.resources import ROOT
from pavecore.ui.places import HOME, PAGES, page_path
from pavecore.ui.scripts import fetch_scripts


def navigation() -> Any:
    # No icons: Streamlit would fetch the open page's icon from the internet, to show it in the browser's tab.
    pages = [st.Page(ROOT / page_path(name), title=title, default=name == HOME) for name, title in PAGES.items()]
    page = st.navigation(pages, position="hidden")
    st.session_state["page"] = page.url_path or HOME
    return page


def run_app() -> None:
    page = navigation()
    fetch_scripts()
    page.run()
