"""The programme's map. Every year is sent at once, so its slider needs no trip to the server."""

from functools import cache
from typing import Any

import streamlit as st
from pydantic_core import to_json

from pavecore.charts.road_map import RoadMap
from pavecore.ui.panel import FRONTEND


@cache
def _component() -> Any:
    js, css = ((FRONTEND / f"map.{kind}").read_text(encoding="utf-8") for kind in ("js", "css"))
    return st.components.v2.component("pavecore_map", js=js, css=css, isolate_styles=False)


def pack_map(drawing: RoadMap | None) -> bytes | None:
    """The length of some JSON, the JSON, and then each array that it lists."""
    if drawing is None:
        return None
    kinds = {"points": "<f4", "part": "<u4", "section": "<u4", "work": "u1", "levels": "u1", "grades": "u1"}
    arrays = {name: getattr(drawing, name).astype(kind).tobytes() for name, kind in kinds.items()}
    text = to_json(drawing.words | {"arrays": [[name, kinds[name], len(each)] for name, each in arrays.items()]})
    return b"".join([len(text).to_bytes(4, "little"), text, *arrays.values()])


def show_map(key: str, content: bytes) -> None:
    _component()(key=key, data=content)
