"""Shows the charts, cards and sliders in one component, so that dragging a slider never calls the server.

Python sends every frame that one slider can reach from the current values, and the script only selects among them.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import streamlit as st
from pydantic_core import to_json

from pavecore.charts.chart import Chart
from pavecore.panel.content import pack
from pavecore.resources import FRONTEND
from pavecore.study.file_names import panel_without_file_names, with_brief_sources
from pavecore.study.plans import Plans
from pavecore.ui.scripts import script_addresses
from pavecore.ui.widgets import action
from pavecore.ui.workspace import workspace

_LOADER = """
export default async function (component) {
  const bytes = component.data, size = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  const data = JSON.parse(new TextDecoder().decode(bytes.subarray(4, 4 + size)));
  data.numbers = new Float32Array(bytes.slice(4 + size).buffer);
  const { show } = await import(new URL(data.script, document.baseURI));
  return show(component, data);
}
"""


@cache
def _component() -> Any:
    return st.components.v2.component(
        "pavecore_panel", js=_LOADER, css=(FRONTEND / "panel.css").read_text(encoding="utf-8"), isolate_styles=False
    )


def show_panel(
    key: str,
    content: tuple[bytes, bytes],
    on_change: Callable[[Mapping[str, Any]], object] | None = None,
    *,
    height: int | None = None,
    columns: int = 2,
    large: bool = False,
    compact: bool = False,
    actions: Mapping[str, Callable[..., object]] | None = None,
    address: str | None = None,
    redraws: Sequence[str] = (),
) -> None:
    """Draw packed content. `height` is that of each chart; with none the panel fills the window.

    `on_change` gets the knobs that were set: a stop's value, a level, or typed text with its unit. `actions` are
    what its buttons do, by name. `address` is the query for the browser's address bar. `redraws` are the keys of
    the fragments to run after a change, where that need not be the whole page. A `compact` panel has up to three
    sliders, and lays them out so that they fit on one phone screen together with its cards and charts.
    """

    def changed() -> None:
        """Apply the new steps. Streamlit delivers only the latest message, so each repeats the unanswered steps."""
        for step in st.session_state[key].get("steps") or ():
            if step["serial"] > st.session_state.get(f"{key}-heard", 0):
                st.session_state[f"{key}-heard"] = step["serial"]
                if step["values"] and on_change:
                    action(on_change, step["values"])()
                if step["action"] and actions:
                    name, *arguments = step["action"]
                    action(actions[name], *arguments)()
        if redraws:
            st.rerun(redraws)

    settings = script_addresses() | {
        "heard": st.session_state.get(f"{key}-heard", 0),
        "height": height,
        "columns": columns,
        "large": large,
        "compact": compact,
        "address": address,
    }
    space = workspace()
    words = (panel_without_file_names if large else with_brief_sources)(Plans(space.study, space.survey), content[0])
    text = to_json(settings)[:-1] + b"," + words[1:]
    _component()(key=key, data=len(text).to_bytes(4, "little") + text + content[1], on_steps_change=changed)


def show_charts(
    key: str, charts: Sequence[Chart], height: int | None = 320, columns: int = 2, address: str | None = None
) -> None:
    if charts:
        show_panel(key, pack(charts), height=height, columns=min(columns, len(charts)), address=address)
