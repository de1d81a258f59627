"""The Papers page: each paper for the classroom."""

import streamlit as st

from pavecore.learn.papers import PAPERS
from pavecore.learn.papers.paper import Paper
from pavecore.sets.presets import preset
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import open_tab
from pavecore.ui.panel import show_charts
from pavecore.ui.places import HOME, page_path
from pavecore.ui.undo import use_models
from pavecore.ui.widgets import literal, show_table
from pavecore.ui.workspace import workspace


def view() -> None:
    toolbar()
    with open_tab("paper", list(PAPERS)) as name:
        _show(PAPERS[name]())


def _show(paper: Paper) -> None:
    words, equations = st.columns([3, 2], gap="large")
    with words:
        st.write(paper.idea)
        st.caption(literal(paper.citation))
        with st.container(horizontal=True):
            for models in map(preset, paper.presets):
                if st.button(f"Try {models.title}", icon=":material/tune:"):
                    use_models(workspace(), models)
                    st.switch_page(page_path(HOME))
    for equation in paper.equations:
        equations.latex(equation)
    show_charts("paper-figures", paper.charts, columns=3)
    checks, misprints = st.columns([3, 2], gap="large")
    with checks:
        st.markdown("**Printed against computed**, in the paper's own units")
        show_table([{name.capitalize(): text for name, text in check._asdict().items()} for check in paper.checks])
    misprints.markdown("**Misprints and traps**\n\n" + "\n".join(f"- {literal(text)}" for text in paper.misprints))
