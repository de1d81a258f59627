"""The presentation view: large type, a few sliders, and one chart or four."""

import streamlit as st

from pavecore.charts.forecasts import KINDS, available
from pavecore.scenario.controls import controls
from pavecore.study.comparison import difference_sentences
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept
from pavecore.ui.views.explore.live import show_live
from pavecore.ui.views.plan import budget, one_road
from pavecore.ui.widgets import bound, literal
from pavecore.ui.workspace import Workspace, workspace

_SCENES = {"One road": one_road.present, "Network": budget.present}


def view() -> None:
    space = workspace()
    study = space.study
    charts = [key for key in study.presented_charts if key in available(study.models)] or study.chart_keys()
    panel = st.container()
    with toolbar():
        st.subheader(literal(study.title), anchor=False, width="stretch")
        scene = kept(
            st.segmented_control,
            "Show",
            "Curves",
            options=["Curves", *_SCENES],
            required=True,
            label_visibility="collapsed",
        )
        if scene == "Curves":
            _choose(space, charts)
    with panel:
        if scene in _SCENES:
            _SCENES[scene](space)
            return
        show_live(space, "present", charts, study.presented_controls)
    for sentence in difference_sentences(study.what_if()) if study.pins else ():
        st.subheader(literal(sentence), anchor=False)


def _choose(space: Workspace, charts: list[str]) -> None:
    study = space.study
    labels = {name: c.quantity.label for name, c in controls(study.models).items() if c.quantity.group != "Limits"}
    labels.setdefault("climate", "Climate")
    with st.popover("Choose", type="tertiary"):
        bound(
            st.multiselect,
            "Sliders",
            [name for name in study.presented_controls if name in labels],
            lambda names: space.update(presented_controls=tuple(names)),
            options=list(labels),
            format_func=labels.get,
            max_selections=5,
        )
        bound(
            st.selectbox,
            "Chart",
            charts[0] if len(charts) == 1 else "all",
            lambda key: space.update(presented_charts=(key,)),
            options=["all", *available(study.models)],
            format_func=lambda key: KINDS[key].name if key in KINDS else "All four",
        )
        st.caption("Light and dark are in the ⋮ menu at the top right.")
