"""This module shows the Markov lesson's transition matrix as boxes that the student can type in."""

from functools import partial

import streamlit as st

from pavecore.errors import InputError
from pavecore.learn.formulas import STATES
from pavecore.learn.lessons.markov import LESSON, TRANSITIONS, percentages
from pavecore.ui.inputs import number_box
from pavecore.ui.views.learn.demo import set_sliders, slider_values
from pavecore.ui.widgets import literal

_NAME_PX, _CELL_PX = 76, 84
_row = partial(st.container, horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall")
_cell = partial(number_box, units=("%",), label_visibility="collapsed", width=_CELL_PX)


def _set_entry(name: str, value: float) -> None:
    """Change one entry. An error is shown under the matrix, because a phone has scrolled past the top of the page."""
    try:
        set_sliders(LESSON.demo, {name: value})
    except InputError as error:
        st.session_state["matrix error"] = str(error)


def edit_matrix() -> None:
    cells, messages = st.container(gap="xsmall"), st.container(gap="xsmall")
    with cells:
        with _row():
            st.caption("% per year", width=_NAME_PX)
            for state in STATES:
                st.markdown(f"**to {state}**", width=_CELL_PX)
        for row, entries in enumerate(percentages(slider_values(LESSON.demo))):
            with _row():
                st.markdown(f"**From {STATES[row]}**", width=_NAME_PX)
                for column, value in enumerate(entries):
                    if transition := TRANSITIONS.get((row, column)):
                        label, typed = f"{transition.label}, % per year", partial(_set_entry, transition.name)
                        _cell(label, float(value), typed, messages=messages)
                    else:
                        st.markdown(f"&ensp;{value:g} stay", width=_CELL_PX)
    if error := st.session_state.pop("matrix error", None):
        messages.error(literal(error), icon=":material/error:")
