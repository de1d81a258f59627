"""A link that carries a built-in model and its sliders."""

from urllib.parse import urlencode, urlsplit

import streamlit as st

from pavecore.scenario.presets import preset, preset_names
from pavecore.scenario.values import parse_values
from pavecore.study.study import Study
from pavecore.ui.undo import undoable
from pavecore.ui.workspace import Workspace


def link_to(study: Study, page: str = "") -> str | None:
    """None where the models are the user's own, which only a study file can carry."""
    name = next((name for name in preset_names() if preset(name) == study.models), None)
    if name is None:
        return None
    values = {key: value for key, value in study.what_if().values.items() if key in study.values}
    here, prefix = urlsplit(st.context.url or ""), st.get_option("server.baseUrlPath").strip("/")
    query = urlencode({"preset": name, "units": study.system, **values})
    return f"{here.scheme}://{here.netloc}/{prefix}{'/' * bool(prefix)}{page}?{query}"


def follow_link(space: Workspace) -> None:
    """The link's values then leave the address, or a refresh would undo what the visitor did next."""
    state = st.session_state
    if "preset" in st.query_params:
        state["link"] = st.query_params.to_dict()
        state.pop("link followed", None)
        st.query_params.clear()
    if "link" in state and "link followed" not in state:
        state["link followed"] = True
        given = dict(state["link"])
        models, system = preset(given.pop("preset")), "us" if given.pop("units", "") == "us" else "metric"
        with undoable(space, "Following the link"):
            space.update(models=models, values=parse_values(models, given), system=system)
