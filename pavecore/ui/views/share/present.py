"""The presentation view: any panel, the map or a lesson, in large type."""

from collections.abc import Callable

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pavecore.charts.forecasts import KINDS, available
from pavecore.learn.lessons import LESSONS
from pavecore.panel.content import pack
from pavecore.sets.controls import controls
from pavecore.study.comparison import difference_sentences
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import kept, kept_choice
from pavecore.ui.panel import show_panel
from pavecore.ui.source_name import ask_source_name
from pavecore.ui.views.explore import sensitivity
from pavecore.ui.views.explore.live import present_live, presented_study
from pavecore.ui.views.learn import lessons
from pavecore.ui.views.plan import budget, one_road, programme
from pavecore.ui.widgets import bound, literal, menu
from pavecore.ui.workspace import Workspace, workspace


def view() -> None:
    space = workspace()
    panel = st.container()
    with toolbar():
        st.subheader(literal(space.study.title), anchor=False, width="stretch")
        scene = kept(
            st.segmented_control, "Show", "Curves", options=list(_SCENES), required=True, label_visibility="collapsed"
        )
        tools = st.container(width="content")
    with panel:
        _SCENES[scene](space, tools)


def _curves(space: Workspace, tools: DeltaGenerator) -> None:
    study = presented_study(space)
    charts = [key for key in study.presented_charts if key in available(study.models)] or study.chart_keys()
    with tools:
        _choose(space, charts)
    present_live(space, charts)
    for sentence in difference_sentences(space.study.what_if()) if study.pins else ():
        st.subheader(literal(sentence), anchor=False)


def _sensitivity(space: Workspace, tools: DeltaGenerator) -> None:
    scenario = space.study.what_if().alone
    with tools:
        outcome = sensitivity.choose_outcome(scenario)
    show_panel("presented tornado", pack([sensitivity.tornado_of(scenario, outcome)]), columns=1, large=True)


def _lesson(space: Workspace, tools: DeltaGenerator) -> None:
    titles = {slug: lesson.short_title for slug, lesson in LESSONS.items()}
    with tools:
        slug = kept_choice("Lesson shown", titles, format_func=titles.get, label_visibility="collapsed", width=170)
    lessons.present(slug)


_SCENES: dict[str, Callable[[Workspace, DeltaGenerator], None]] = {
    "Curves": _curves,
    "Sensitivity": _sensitivity,
    "Budget": lambda space, _: budget.present(space),
    "Map": lambda space, _: programme.present(space),
    "Life-cycle cost": lambda space, _: one_road.present(space),
    "Lesson": _lesson,
}


def _choose(space: Workspace, charts: list[str]) -> None:
    study = space.study
    labels = {name: c.quantity.label for name, c in controls(study.models).items() if c.quantity.group != "Limits"}
    labels.setdefault("climate", "Climate")
    with menu("Choose", "present menu", type="tertiary"):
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
            format_func=lambda key: KINDS[key].name if key in KINDS else "All, one or two at a time",
        )
        ask_source_name(space)
        st.caption("Use a clicker, or Page Down and Page Up, to view each pinned scenario. Your study does not change.")
        st.caption("The light and dark themes are in the ⋮ menu at the top right.")
