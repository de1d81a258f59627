"""The Papers page has a tab for each source paper, with its summary, equations, figures and errata."""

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
        _show_paper(PAPERS[name]())


def _show_paper(paper: Paper) -> None:
    summary, equations = st.columns([3, 2], gap="large")
    with summary:
        st.write(paper.summary)
        st.caption(literal(paper.citation))
        with st.container(horizontal=True):
            for models in map(preset, paper.presets):
                if st.button(f"Try {models.title}", icon=":material/tune:"):
                    use_models(workspace(), models)
                    st.switch_page(page_path(HOME))
    for equation in paper.equations:
        equations.latex(equation)
    show_charts("paper-figures", paper.charts, columns=3)
    checks, errata = st.columns([3, 2], gap="large")
    with checks:
        st.markdown("**Printed and computed values**, in the paper's own units")
        show_table([{name.capitalize(): text for name, text in check._asdict().items()} for check in paper.checks])
    errata.markdown("**Errata and cautions**\n\n" + "\n".join(f"- {literal(text)}" for text in paper.errata))
