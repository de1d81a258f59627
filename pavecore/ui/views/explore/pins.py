"""Pinned scenarios: what a user can do with one, and the tables that compare them."""

from collections.abc import Callable
from string import ascii_uppercase

import streamlit as st

from pavecore.errors import InputError
from pavecore.study.comparison import BANDS_EXPLAINED, difference_sentences, inputs_table, outcomes_table
from pavecore.study.limits import road_in
from pavecore.study.study import MOST_PINS, pin_name
from pavecore.ui.undo import undoable
from pavecore.ui.widgets import literal, show_table
from pavecore.ui.workspace import Workspace

_STEPPED_TO = "pin stepped to"


def _pin(space: Workspace) -> None:
    pins = space.study.pins
    if len(pins) == MOST_PINS:
        raise InputError(f"{MOST_PINS} scenarios are pinned already. Remove one first.")
    name = next(letter for letter in ascii_uppercase if letter not in pins)
    space.update(pins=pins | {name: road_in(space.study.what_if().values)})


def _go_to(space: Workspace, name: str) -> None:
    if name in space.study.pins:
        with undoable(space, f"Going to '{name}'"):
            space.study = space.study.with_road(space.study.pins[name])


def _step(space: Workspace, by: int) -> None:
    """To the next pin or the last, going round. Sliders that no pin holds can be had back."""
    view = space.study.what_if()
    names, last = list(view.pins), space.inputs.get(_STEPPED_TO)
    alike = [name for name in names if view.pins[name] == view.values]
    if not names:
        return
    here = names.index(last if last in alike else alike[0]) if alike else -(by > 0)
    space.inputs[_STEPPED_TO] = name = names[(here + by) % len(names)]
    if alike:
        space.study = space.study.with_road(space.study.pins[name])
    else:
        _go_to(space, name)


def _remove(space: Workspace, name: str) -> None:
    with undoable(space, f"Removing '{name}'"):
        space.update(pins={key: values for key, values in space.study.pins.items() if key != name})


def _rename(space: Workspace, name: str, typed: str) -> None:
    pins = space.study.pins
    new = pin_name(typed, pins.keys() - {name})
    space.update(pins={new if key == name else key: values for key, values in pins.items()})


PIN_ACTIONS: dict[str, Callable[..., None]] = {
    "pin": _pin,
    "go to": _go_to,
    "step": _step,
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
        if len(differing := inputs_table(view, only_differences=True)):
            show_table(differing)
    st.caption(BANDS_EXPLAINED)
