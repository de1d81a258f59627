"""Pinned scenarios: what a user can do with one, and the tables that compare them."""

from collections.abc import Callable

import streamlit as st

from pavecore.study.comparison import (
    BANDS_EXPLAINED,
    difference_sentences,
    inputs_table,
    outcomes_table,
    pins_beyond_the_data,
)
from pavecore.study.study import pin_name
from pavecore.ui.undo import undoable
from pavecore.ui.widgets import literal, show_table
from pavecore.ui.workspace import Workspace


def _pin(space: Workspace) -> None:
    space.study = space.study.pinning_current()


def _go_to(space: Workspace, name: str) -> None:
    if name in space.study.pins:
        with undoable(space, f"Going to '{name}'"):
            space.study = space.study.at_pin(name)


def _remove(space: Workspace, name: str) -> None:
    with undoable(space, f"Removing '{name}'"):
        space.update(pins={key: values for key, values in space.study.pins.items() if key != name})


def _rename(space: Workspace, name: str, typed: str) -> None:
    new, held = pin_name(typed, space.study.pins.keys() - {name}), dict(space.study)
    space.update(**{f: {new if key == name else key: v for key, v in held[f].items()} for f in ("pins", "pin_models")})


PIN_ACTIONS: dict[str, Callable[..., None]] = {
    "pin": _pin,
    "go to": _go_to,
    "remove": _remove,
    "rename": _rename,
}


def show_comparison(space: Workspace) -> None:
    study = space.study
    if study.pins:
        view = study.what_if()
        st.subheader("Scenarios compared in full", anchor=False)
        for sentence in difference_sentences(view):
            st.write(literal(sentence))
        show_table(outcomes_table(view))
        for text in pins_beyond_the_data(view):
            st.caption(literal(text))
        if len(differing := inputs_table(view, only_differences=True)):
            show_table(differing)
    st.caption(BANDS_EXPLAINED)
