"""The Papers page: each paper for the classroom, and the censoring demonstration."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import streamlit as st

from pavecore.errors import InputError
from pavecore.learn.papers import PAPERS
from pavecore.learn.papers.censoring import LENGTHS, censoring_charts, demonstration
from pavecore.learn.papers.paper import Paper
from pavecore.scenario.presets import preset
from pavecore.ui.header import toolbar
from pavecore.ui.inputs import keep_input, open_tab
from pavecore.ui.panel import Card, Knob, pack, show_charts, show_panel
from pavecore.ui.places import HOME, page_path
from pavecore.ui.undo import use_models
from pavecore.ui.widgets import literal, show_table
from pavecore.ui.workspace import workspace

_DEMONSTRATION = "Why censoring matters"


def view() -> None:
    toolbar()
    with open_tab("paper", [*PAPERS, _DEMONSTRATION]) as name:
        if name == _DEMONSTRATION:
            _censoring()
        else:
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


def _censoring() -> None:
    st.write(
        "Stop a study early and only the weakest roads have cracked. Their average says little about the rest. A "
        "survival model also counts each sound road, as lasting *at least* that long. Drag the study's length and see "
        "which holds."
    )
    length = workspace().inputs.get("study length", 10.0)

    def changed(values: Mapping[str, Any]) -> None:
        typed = str(values["length"]).split()[0].removesuffix(".0") if values["length"] else ""
        if typed not in [f"{each:g}" for each in LENGTHS]:
            raise InputError(
                f"The study's length must be a whole number of years from {LENGTHS[0]:g} to {LENGTHS[-1]:g}."
            )
        keep_input("study length", float(typed))

    demo, order = demonstration(), np.append(np.searchsorted(LENGTHS, length), np.arange(len(LENGTHS)))
    texts = [f"{each:g}" for each in LENGTHS]
    knob = Knob(
        "length",
        "Length of the study",
        length,
        f"{length:g}",
        "years",
        (),
        LENGTHS.tolist(),
        texts,
        list(range(1, len(order))),
    )
    cards = [Card("cracked", "Cracked by its end", [f"{share:.0%}" for share in demo.cracked[order]])]
    cards += [
        Card(f"mean-{i}", f"Mean life: {name.lower()}", [f"{m:.1f} years" for m in means[order]])
        for i, (name, means) in enumerate(demo.means.items())
    ]
    show_panel("censoring", pack(censoring_charts(order), [knob], cards), changed, height=380)
