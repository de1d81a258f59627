"""Serves the JavaScript of the dashboard, the panel and Plotly to the browser."""

import inspect
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components.v1 import declare_component

from pavecore.resources import FRONTEND

# Streamlit names a component after the module that declared it. Without this, Python searches every loaded module.
inspect.modulesbyfile[__file__] = __name__

_FETCHER = """
export default function ({ data }) {
  if (window.Plotly) return;
  const link = Object.assign(document.createElement("link"), { rel: "preload", as: "script", href: data.plotly });
  document.head.append(link);
  import(new URL(data.script, document.baseURI)).then(
    (panel) => panel.loadPlotly(data.plotly),
    () => {}, // a panel that needs it reports the failure
  );
}
"""


@cache
def component(name: str) -> Any:
    """Return the component made of `frontend/NAME.js` and any `NAME.css`. Such a script cannot import others."""
    script = Path(__file__).with_name("frontend") / f"{name}.js"
    style = script.with_suffix(".css")
    js, css = script.read_text(encoding="utf-8"), style.read_text(encoding="utf-8") if style.exists() else None
    return st.components.v2.component(f"pavecore_{name}", js=js, css=css, isolate_styles=False)


def _served(name: str, folder: Path, file: str) -> str:
    """Have the server serve a folder, and return the address of one of its files."""
    prefix = st.get_option("server.baseUrlPath").strip("/")
    return f"{'/' if prefix else ''}{prefix}/component/{declare_component(name, path=folder).name}/{file}"


def script_addresses() -> dict[str, str]:
    return {
        "script": _served("frontend", FRONTEND, "panel.js"),
        "plotly": _served("plotly", Path(str(files("plotly") / "package_data")), "plotly.min.js"),
    }


@cache
def _fetcher() -> Any:
    return st.components.v2.component("pavecore_fetcher", js=_FETCHER)


def fetch_scripts() -> None:
    """Have the browser load Plotly, which takes about a second, while the page's curves are being calculated."""
    _fetcher()(key="fetcher", data=script_addresses(), height=0)
