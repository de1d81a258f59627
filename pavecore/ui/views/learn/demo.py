"""This module shows a demo on the live panel, and keeps its sliders' values in the workspace."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from pavecore.learn.demo import Demo, SliderValues
from pavecore.panel.content import Card, Knob, pack
from pavecore.quantities import System
from pavecore.ui.inputs import keep_input
from pavecore.ui.panel import show_panel
from pavecore.ui.workspace import workspace


def slider_values(demo: Demo) -> SliderValues:
    """Return the values at which this visitor last left the demo's sliders."""
    return workspace().inputs.get(f"demo {demo.key}", demo.defaults)


def set_sliders(demo: Demo, given: Mapping[str, Any]) -> None:
    """Change some of the demo's sliders. If `InputError` is raised, none of them has changed."""
    keep_input(f"demo {demo.key}", demo.changed(slider_values(demo), given))


@st.cache_resource(max_entries=200, show_spinner="Drawing the charts", hash_funcs={Demo: lambda demo: demo.key})
def _content(demo: Demo, values: SliderValues, system: System) -> tuple[tuple[bytes, bytes], int]:
    """Return the panel's packed content and its number of charts.

    All visitors share the result, so a class that opens the same link waits for it only once.
    """
    frames, knobs = [values], []
    for slider in demo.sliders:
        reachable, value = demo.reachable(values, slider), values[slider.name]
        stops, indexes = [each[slider.name] for each in reachable], range(len(frames), len(frames) + len(reachable))
        texts = [f"{stop:g}" for stop in stops]
        knobs.append(Knob(slider.name, slider.label, value, f"{value:g}", slider.unit, (), stops, texts, list(indexes)))
        frames += reachable
    charts, readouts = demo.draw(frames, system)
    return pack(charts, knobs, [Card(*readout) for readout in readouts]), len(charts)


def show_demo(demo: Demo, height: int | None, large: bool = False, address: str | None = None) -> None:
    """Draw the demo's sliders, results and charts. The other arguments are those of `show_panel`."""
    content, charts = _content(demo, slider_values(demo), workspace().study.system)
    key, changed = f"demo-{demo.key}", partial(set_sliders, demo)
    show_panel(key, content, changed, height=height, columns=charts, large=large, compact=True, address=address)
