"""The Undo and Redo buttons, and the notice that a step has replaced some of a visitor's work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from pavecore.quantities import listed
from pavecore.sets.model_set import ModelSet
from pavecore.study.same_road import road_changes, with_same_road
from pavecore.study.study import new_study
from pavecore.ui.describing import replaced
from pavecore.ui.widgets import literal
from pavecore.ui.workspace import Workspace, workspace

UNDO_BUTTONS = "undo buttons"
"""The key of the buttons' fragment, by which other fragments have them redrawn."""


@contextmanager
def undoable(space: Workspace, doing: str) -> Iterator[None]:
    """Run a step that may replace work, and announce what it replaced. `doing` names it, as in "Opening a.json"."""
    before = space.work()
    with space.step(doing):
        yield
    if lost := replaced(before, space.work()):
        text = literal(f"{doing} replaced {listed(lost)}.")
        st.session_state["replaced"] = f"{text} Use **Undo** in the header to reverse that."


def use_models(space: Workspace, models: ModelSet) -> None:
    """Put these models in use on their own typical road, as after a fit. The study's limits are kept."""
    with undoable(space, f"Using '{models.title}'"):
        space.study = space.study.with_models(models).with_road({})


def change_models(space: Workspace, models: ModelSet) -> None:
    """Put other models in use on the same road, and say which of its inputs they ignore."""
    before = space.study
    with undoable(space, f"Using '{models.title}'"):
        space.study = with_same_road(before, models)
    if changes := road_changes(before, space.study):
        st.session_state["replaced"] = f"{literal(changes)} {st.session_state.get('replaced', '')}".strip()


def use_own_models(space: Workspace, models: ModelSet, alone: bool = False) -> ModelSet:
    """Add the user's models to the library, put them in use, and return them as they were stored.

    Unless `alone` is set, the user's other models fill any charts that these leave empty. Built-in models are never
    mixed in without being asked for.
    """
    with space.step():
        models, current = space.keep(models), space.study.models
        mixed = current.with_models_of(models, f"{models.title}, with other models")
        if alone or space.uses_built_in() or len(mixed.models) == len(models.models):
            use_models(space, models)
        else:
            with undoable(space, f"Using '{models.title}'"):
                space.study = space.study.with_models(mixed)
    return models


def start_new_study(space: Workspace) -> None:
    """Clear the survey, fits, pins and settings, except the units. The old study stays among the autosaves."""
    with undoable(space, "Starting a new study"):
        space.take(Workspace(new_study().in_units(space.study.system)).work())


def _move(move: Callable[[], None]) -> None:
    move()
    st.rerun()


@st.fragment(key=UNDO_BUTTONS)
def undo_buttons() -> None:
    """Draw both buttons or neither, so that Redo never moves under a pointer that has just clicked Undo."""
    space = workspace()
    history = space.history
    if history.to_undo or history.to_redo:
        with st.container(key="undo", width="content", horizontal=True, vertical_alignment="center"):
            for label, steps, move in (("Undo", history.to_undo, space.undo), ("Redo", history.to_redo, space.redo)):
                st.button(
                    label,
                    key=label,
                    help=literal(f"{label}: {steps[-1].text}") if steps else None,
                    on_click=_move,
                    args=(move,),
                    type="tertiary",
                    icon=f":material/{label.lower()}:",
                    disabled=not steps,
                )


def announce() -> None:
    """Say what has just been replaced."""
    if text := st.session_state.pop("replaced", None):
        st.toast(text, icon=":material/undo:", duration="long")
