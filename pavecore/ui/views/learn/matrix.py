"""The Markov lesson's matrix, as boxes to type in."""

from functools import partial

import streamlit as st

from pavecore.errors import InputError
from pavecore.learn.lessons.markov import LESSON, MOVES, STATES, matrix
from pavecore.ui.inputs import number_box
from pavecore.ui.views.learn.demo import set_sliders, slider_values
from pavecore.ui.widgets import literal

_NAME_PX, _CELL_PX = 76, 84
_row = partial(st.container, horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall")
_cell = partial(number_box, units=("%",), label_visibility="collapsed", width=_CELL_PX)


def _type(name: str, value: float) -> None:
    """A refusal is shown under the matrix, since on a phone the top of the page is out of sight."""
    try:
        set_sliders(LESSON.demo, {name: value})
    except InputError as error:
        st.session_state["matrix complaint"] = str(error)


def edit_matrix() -> None:
    cells, messages = st.container(gap="xsmall"), st.container(gap="xsmall")
    with cells:
        with _row():
            st.caption("% a year", width=_NAME_PX)
            for state in STATES:
                st.markdown(f"**to {state}**", width=_CELL_PX)
        for row, percentages in enumerate(matrix(slider_values(LESSON.demo))):
            with _row():
                st.markdown(f"**From {STATES[row]}**", width=_NAME_PX)
                for column, value in enumerate(percentages):
                    if move := MOVES.get((row, column)):
                        label, typed = f"{move.label}, % a year", partial(_type, move.name)
                        _cell(label, float(value), typed, messages=messages)
                    else:
                        st.markdown(f"&ensp;{value:g} stay", width=_CELL_PX)
    if complaint := st.session_state.pop("matrix complaint", None):
        messages.error(literal(complaint), icon=":material/error:")
