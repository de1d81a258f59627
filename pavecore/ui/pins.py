"""Pinning scenarios, and the table and sentences that compare them."""

import streamlit as st

from pavecore.charts.forecasts import LIVE
from pavecore.errors import InputError
from pavecore.study.comparison import BANDS_EXPLAINED, difference_sentences, inputs_table, outcomes_table
from pavecore.study.study import MOST_PINS
from pavecore.ui.undo import undoable
from pavecore.ui.widgets import action, literal, show_table
from pavecore.ui.workspace import Workspace


def pin_tools(space: Workspace) -> None:
    pins = space.study.pins

    def pin() -> None:
        name = " ".join(st.session_state["pin name"].split()) or next(
            f"Scenario {letter}" for letter in "ABCDEFG" if f"Scenario {letter}" not in pins
        )
        if name in (LIVE, "Input", "Outcome", *pins):
            raise InputError(f"The name '{name}' is taken. Choose another.")
        if len(pins) == MOST_PINS:
            raise InputError(f"{MOST_PINS} scenarios are pinned already. Remove one first.")
        space.update(pins=pins | {name: space.study.what_if().values})

    def go_to(name: str) -> None:
        with undoable(space, f"Going to '{name}'"):
            space.update(values=pins[name])

    def remove(name: str) -> None:
        with undoable(space, f"Removing '{name}'"):
            space.update(pins={key: each for key, each in space.study.pins.items() if key != name})

    with st.popover("Pin", icon=":material/push_pin:"):
        with st.form("pin", clear_on_submit=True, border=False):
            st.text_input("Name for this scenario", key="pin name", max_chars=40, placeholder="Optional")
            st.form_submit_button("Pin it to the charts", type="primary", on_click=action(pin))
        for index, name in enumerate(pins):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(literal(name), width="stretch")
                st.button("Go to", key=f"go to {index}", on_click=go_to, args=(name,))
                st.button("Remove", key=f"remove {index}", on_click=remove, args=(name,))


def show_comparison(space: Workspace) -> None:
    study = space.study
    if study.pins:
        view = study.what_if()
        st.subheader("Scenarios compared", anchor=False)
        for sentence in difference_sentences(view):
            st.write(literal(sentence))
        show_table(outcomes_table(view))
        if len(differing := inputs_table(view, only_differences=True)):
            show_table(differing)
    st.caption(BANDS_EXPLAINED)
