"""Shows the work program's map. All the years are sent at once, so its slider never calls the server."""

from functools import cache
from typing import Any

import streamlit as st

from pavecore.resources import FRONTEND


@cache
def _component() -> Any:
    js, css = ((FRONTEND / f"map.{kind}").read_text(encoding="utf-8") for kind in ("js", "css"))
    return st.components.v2.component("pavecore_map", js=js, css=css, isolate_styles=False)


def show_map(key: str, content: bytes) -> None:
    _component()(key=key, data=content)
