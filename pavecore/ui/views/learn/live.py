"""A teaching picture on the live panel, with its sliders' values kept in the workspace."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from pavecore.learn.picture import Picture, Setting
from pavecore.panel.content import Card, Knob, pack
from pavecore.quantities import System
from pavecore.ui.inputs import keep_input
from pavecore.ui.panel import show_panel
from pavecore.ui.workspace import workspace


def setting_of(picture: Picture) -> Setting:
    return workspace().inputs.get(f"picture {picture.key}", picture.defaults)


def change(picture: Picture, given: Mapping[str, Any]) -> None:
    keep_input(f"picture {picture.key}", picture.changed(setting_of(picture), given))


@st.cache_resource(max_entries=200, show_spinner="Drawing the picture", hash_funcs={Picture: lambda each: each.key})
def _content(picture: Picture, setting: Setting, system: System) -> tuple[tuple[bytes, bytes], int]:
    """Packed, with the number of charts. It is shared, so a class that opens one link waits for it only once."""
    settings, knobs = [setting], []
    for slider in picture.sliders:
        reach, value = picture.reach(setting, slider), setting[slider.name]
        stops, frames = [each[slider.name] for each in reach], range(len(settings), len(settings) + len(reach))
        texts = [f"{stop:g}" for stop in stops]
        knobs.append(Knob(slider.name, slider.label, value, f"{value:g}", slider.unit, (), stops, texts, list(frames)))
        settings += reach
    charts, readouts = picture.draw(settings, system)
    return pack(charts, knobs, [Card(*readout) for readout in readouts]), len(charts)


def show_picture(picture: Picture, height: int | None, large: bool = False, address: str | None = None) -> None:
    content, charts = _content(picture, setting_of(picture), workspace().study.system)
    key, changed = f"picture-{picture.key}", partial(change, picture)
    show_panel(key, content, changed, height=height, columns=charts, large=large, compact=True, address=address)
