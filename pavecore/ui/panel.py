"""Charts, cards and sliders in one component, so that a drag needs no trip to the server.

Python sends every frame that one slider can reach from the current values; the script only picks among them.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

import numpy as np
import streamlit as st
from pydantic_core import to_json
from streamlit.components.v1 import declare_component

from pavecore.charts.chart import Chart, listed
from pavecore.types import Value
from pavecore.ui.widgets import action

FRONTEND = Path(__file__).parent / "frontend"
_LOADER = """
export default async function (component) {
  const bytes = component.data, size = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  const data = JSON.parse(new TextDecoder().decode(bytes.subarray(4, 4 + size)));
  data.numbers = new Float32Array(bytes.slice(4 + size).buffer);
  const { show } = await import(new URL(data.script, document.baseURI));
  return show(component, data);
}
"""
_FETCHER = """
export default function ({ data }) {
  import(new URL(data.script, document.baseURI)).then((panel) => panel.loadPlotly(data.plotly));
}
"""


@dataclass(frozen=True)
class Knob:
    """A control as the script draws it. It is a choice if it has `levels`, and otherwise a number."""

    name: str
    label: str
    value: Value
    text: str = ""
    unit: str = ""
    levels: Sequence[str] = ()
    stops: Sequence[float] = ()
    texts: Sequence[str] = ()
    """For each stop or level. Levels without them are shown as they are."""
    frames: Sequence[int] = ()
    """The frame for each stop. The slider called `horizon` has none, and sets the end of the charts' x axis."""
    moves: Sequence[str] | None = None
    """The keys of the charts it changes; None for all."""
    group: str = ""
    data_at: Sequence[float] = ()
    """Positions along the slider, from 0 to 1, of the data's evenly spaced quantiles."""
    place: Literal["side", "card"] = "side"
    kind: Literal["number", "words", "switch"] = "number"
    """Only a number can be typed. A switch has the stops 0 and 1."""
    fold: str = ""
    """The title under which it is folded away."""
    hint: str = ""
    """What it does."""
    basis: str = ""
    """How that is known."""
    note: str = ""
    offer: Sequence[str] = ()
    """A button under it: its label, its action and that action's arguments."""


@dataclass(frozen=True)
class Card:
    """`{name}` in the label stands for the knob of that name. Texts are for the values as they are, then each frame."""

    key: str
    label: str
    texts: Sequence[str]
    details: Sequence[str] = field(default_factory=list)
    help: str = ""
    """What the details mean."""


@dataclass(frozen=True)
class Pin:
    """The chip of a scenario that stays on the charts."""

    name: str
    colour: str
    dash: str
    inputs: str
    figure: str
    meaning: str
    """What the figure is."""
    gaps: Sequence[str]
    """How it stands to the live figure, for the values as they are and then each frame."""


@dataclass(frozen=True)
class Layer:
    """Of the pavement's cross-section. It follows the knob of its name."""

    name: str
    title: str
    mm: float
    text: str
    """Its thickness as shown; empty where the models do not use that."""
    material: str = ""


@dataclass(frozen=True)
class Scene:
    """What the what-if panel has beyond knobs, cards and charts."""

    answers: Sequence[tuple[str, str, str]]
    """The sentence, with its figure in the middle, for the values as they are and then each frame."""
    pins: Sequence[Pin]
    can_pin: bool
    layers: Sequence[Layer]
    open_folds: Sequence[str]
    hidden: str
    """A line on the controls that are not shown."""


@cache
def _component() -> Any:
    return st.components.v2.component(
        "pavecore_panel", js=_LOADER, css=(FRONTEND / "panel.css").read_text(encoding="utf-8"), isolate_styles=False
    )


def _served(name: str, folder: Path, file: str) -> str:
    """The address of a file in a folder that this server is told to serve."""
    prefix = st.get_option("server.baseUrlPath").strip("/")
    return f"{'/' if prefix else ''}{prefix}/component/{declare_component(name, path=folder).name}/{file}"


def _scripts() -> dict[str, str]:
    return {
        "script": _served("frontend", FRONTEND, "panel.js"),
        "plotly": _served("plotly", Path(str(files("plotly") / "package_data")), "plotly.min.js"),
    }


@cache
def _fetcher() -> Any:
    return st.components.v2.component("pavecore_fetcher", js=_FETCHER)


def fetch_scripts() -> None:
    """Have the browser load Plotly, which takes it a second, while the page's curves are being worked out."""
    _fetcher()(key="fetcher", data=_scripts(), height=0)


def _chart_data(chart: Chart, numbers: list[Any]) -> dict[str, Any]:
    frames: dict[int, dict[str, Any]] = {}
    for index, series in enumerate(chart.drawn()):
        if series.frames is not None:
            frames[index] = {"offset": sum(part.size for part in numbers), "shape": series.frames.shape}
            frames[index]["x"] = listed(
                series.x[: series.frames.shape[-1]] if series.frames_x is None else series.frames_x
            )
            numbers.append(series.frames.ravel())
    data = {"key": chart.key, "title": chart.title, "source": chart.source, "warnings": chart.warnings}
    table = chart.table()
    columns = [listed(v) if v.dtype.kind in "fiu" else list(map(str, v)) for _, v in table.items()]
    return data | {"figure": chart.figure(), "frames": frames, "headers": list(table.columns), "columns": columns}


def pack(
    charts: Sequence[Chart], knobs: Sequence[Knob] = (), cards: Sequence[Card] = (), scene: Scene | None = None
) -> tuple[bytes, bytes]:
    """The panel's content: JSON, and every frame as 32-bit numbers."""
    numbers: list[Any] = []
    content = {
        "charts": [_chart_data(chart, numbers) for chart in charts],
        "knobs": [vars(knob) for knob in knobs],
        "cards": [vars(card) for card in cards],
        "scene": scene,
    }
    frames = np.concatenate([[], *(part.clip(-1e30, 1e30) for part in numbers)], dtype="<f4")
    return to_json(content, inf_nan_mode="null"), frames.tobytes()


def show_panel(
    key: str,
    content: tuple[bytes, bytes],
    on_change: Callable[[Mapping[str, Any]], object] | None = None,
    *,
    height: int | None = None,
    columns: int = 2,
    large: bool = False,
    actions: Mapping[str, Callable[..., object]] | None = None,
    address: str | None = None,
) -> None:
    """Draw packed content. `height` is that of each chart; with none the panel fills the window.

    `on_change` gets the knobs that were set: a stop's value, a level, or typed text with its unit. `actions` are
    what its buttons do, by name. `address` is the query for the browser's address bar.
    """

    def changed() -> None:
        """Streamlit passes on only the latest message, so each one repeats the steps that have not been answered."""
        for step in st.session_state[key].get("steps") or ():
            if step["serial"] > st.session_state.get(f"{key}-heard", 0):
                st.session_state[f"{key}-heard"] = step["serial"]
                if step["values"] and on_change:
                    action(on_change, step["values"])()
                if step["action"] and actions:
                    name, *arguments = step["action"]
                    action(actions[name], *arguments)()

    settings = _scripts() | {
        "heard": st.session_state.get(f"{key}-heard", 0),
        "height": height,
        "columns": columns,
        "large": large,
        "address": address,
    }
    text = to_json(settings)[:-1] + b"," + content[0][1:]
    _component()(key=key, data=len(text).to_bytes(4, "little") + text + content[1], on_steps_change=changed)


def show_charts(key: str, charts: Sequence[Chart], height: int | None = 320, columns: int = 2) -> None:
    if charts:
        show_panel(key, pack(charts), height=height, columns=min(columns, len(charts)))
