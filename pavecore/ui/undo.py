"""Taking back whatever replaced a visitor's work: a survey, fits, pins, sliders, plans or the whole study."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from pavecore.quantities import counted
from pavecore.scenario.model_set import ModelSet
from pavecore.study.study import Study
from pavecore.ui.widgets import literal
from pavecore.ui.workspace import Step, Workspace

MOST_STEPS = 20
MOST_SURVEYS = 3
"""Among those steps, since a survey may take gigabytes."""
_BESIDE_THE_STUDY = ("survey", "files", "life_table", "last_fit", "inputs")


@contextmanager
def undoable(space: Workspace, doing: str) -> Iterator[None]:
    """Everything that replaces work happens inside this. `doing` begins a sentence, as "Opening a.json" does.

    If work was in fact lost, the user is told what, and offered it back. Undo restores only the parts that changed
    here, so what the user does to other parts meanwhile stays.
    """
    before = _parts(space)
    yield
    after = _parts(space)
    changed = {
        name: part
        for name, part in before.items()
        if (part is not after[name] if name in _BESIDE_THE_STUDY else part != after[name])
    }
    if lost := _lost(changed, space):
        listed = f"{', '.join(lost[:-1])} and {lost[-1]}" if len(lost) > 1 else lost[0]
        step = Step(f"{doing} replaced {listed}.", changed)
        space.to_undo = _with(space.to_undo, step)  # Redo stays on offer, since it may hold work too
        st.session_state["replaced"] = f"{literal(step.text)} **Undo**, in the header, takes that back."


def use_models(space: Workspace, models: ModelSet) -> None:
    """Put these behind the charts, with their own default sliders."""
    with undoable(space, "Changing the models"):
        space.update(models=models, values={})


def use_own_models(space: Workspace, models: ModelSet, alone: bool = False) -> ModelSet:
    """Keep these and put them in use: `alone`, or with the user's other models for the charts that they leave empty.

    Gives them as kept. Built-in models are never mixed in unasked.
    """
    models, current = space.keep(models), space.study.models
    mixed = current.with_models_of(models, f"{models.title}, with other models")
    if alone or space.uses_built_in() or len(mixed.models) == len(models.models):
        use_models(space, models)
    else:
        with undoable(space, "Changing the models"):
            space.update(models=mixed)
    return models


def _with(steps: tuple[Step, ...], step: Step) -> tuple[Step, ...]:
    steps = (*steps, step)[-MOST_STEPS:]
    while sum(each.parts.get("survey") is not None for each in steps) > MOST_SURVEYS:
        steps = steps[1:]
    return steps


def _parts(space: Workspace) -> dict[str, Any]:
    return dict(space.study) | {name: getattr(space, name) for name in _BESIDE_THE_STUDY}


def _lost(earlier: dict[str, Any], space: Workspace) -> list[str]:
    """Names for the work that was in these earlier parts and is no longer in the workspace."""
    study, lost = space.study, []
    if (survey := earlier.get("survey")) and earlier.get("files", space.files) != space.files:
        lost.append(f"the survey {survey.name}")
    if earlier.get("mapping") and not lost:
        lost.append("the survey's settings")
    if table := earlier.get("life_table"):
        lost.append(f"the table {table.name}")
    if (models := earlier.get("models")) and models not in space.offered().values():
        lost.append(f"the set '{models.title}'")
    if fits := sum(models not in study.library for models in earlier.get("library", ())):
        lost.append(counted(fits, "fit"))
    if pins := sum(study.pins.get(name) != values for name, values in earlier.get("pins", {}).items()):
        lost.append(counted(pins, "pinned scenario"))
    if earlier.get("values") and earlier["values"] not in study.pins.values():
        lost.append("your slider settings")
    if earlier.get("planning"):
        lost.append("your planning inputs")
    if earlier.get("title", Study.model_fields["title"].default) != Study.model_fields["title"].default:
        lost.append("the study's title")
    return lost


def _restore(space: Workspace, step: Step) -> Step:
    """Gives the step that leads back."""
    now = _parts(space)
    parts = step.parts
    if "survey" in parts:  # its files and settings go with it
        parts = {"files": space.files, "mapping": getattr(parts["survey"], "mapping", now["mapping"])} | parts
        space.reading = None
    space.update(**{name: part for name, part in parts.items() if name not in _BESIDE_THE_STUDY})
    vars(space).update({name: part for name, part in parts.items() if name in _BESIDE_THE_STUDY})
    return Step(step.text, {name: now[name] for name in parts})


def undo(space: Workspace) -> None:
    """Work done since on the same parts is not lost either: Redo brings it back."""
    if space.to_undo:  # a double click may ask for one too many
        *earlier, step = space.to_undo
        space.to_undo, space.to_redo = tuple(earlier), _with(space.to_redo, _restore(space, step))


def redo(space: Workspace) -> None:
    if space.to_redo:
        *earlier, step = space.to_redo
        space.to_redo, space.to_undo = tuple(earlier), _with(space.to_undo, _restore(space, step))


def undo_buttons(space: Workspace) -> None:
    """Both or neither, so that Redo never moves under a pointer that has just clicked Undo."""
    if space.to_undo or space.to_redo:
        for label, steps, move in (("Undo", space.to_undo, undo), ("Redo", space.to_redo, redo)):
            st.button(
                label,
                key=label,
                help=literal(steps[-1].text) if steps else None,
                on_click=move,
                args=(space,),
                type="tertiary",
                icon=f":material/{label.lower()}:",
                disabled=not steps,
            )


def announce() -> None:
    """Say what has just been replaced."""
    if text := st.session_state.pop("replaced", None):
        st.toast(text, icon=":material/undo:", duration="long")
