"""The budget panel on a page, and what its controls and pins do to the study."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from pavecore.charts.budget import NO_WORK
from pavecore.errors import InputError
from pavecore.panel.budget import STOP_VIEWING, UPDATE, USE, VIEW, budget_content
from pavecore.panel.budget_controls import AUTOMATIC, BUDGET, HOLD, OVERLAY, OWN_CLIMATE, frames_of, sliders
from pavecore.panel.content import BORROW, pack
from pavecore.planning.money import as_meant
from pavecore.planning.pins import OUTSIDE_CHANGES, as_pinned, updated, with_pin
from pavecore.quantities import QUANTITIES, read_number
from pavecore.sets.values import parse_values
from pavecore.study.plans import Plans
from pavecore.study.study import pin_name
from pavecore.ui.panel import show_panel
from pavecore.ui.typical_road import borrow_effects, may_borrow
from pavecore.ui.undo import undoable
from pavecore.ui.views.plan.shared import change, keep_budget, planning_of
from pavecore.ui.views.plan.tables import budget_units
from pavecore.ui.workspace import Workspace

_VIEWED, _LAST_MOVED = "viewed budget pin", "budget slider last moved"
"""Keys in the browser session's state. They are no part of the study, so viewing a pin changes nothing."""


def _view(name: str) -> None:
    st.session_state[_VIEWED] = name


def _typed_budget(space: Workspace, text: str) -> float:
    try:
        return as_meant(planning_of(space), read_number(text, *budget_units(planning_of(space))) * 1e6)
    except InputError:
        raise InputError(f"Annual budget must be a number of millions, such as 2.5, not '{text}'.") from None


def _set(space: Workspace, shown: float, values: Mapping[str, Any]) -> None:
    """Apply the controls that were set. Another scenario is tried with the same money, as it was during the drag."""
    _view("")
    if values.keys() - {BUDGET, "steady"}:
        keep_budget(space, shown)
    for name, given in values.items():
        st.session_state[_LAST_MOVED] = name
        if name == BUDGET:
            change(space, name, _typed_budget(space, given) if isinstance(given, str) else given)
        elif name == OVERLAY:
            unit = QUANTITIES["overlay_thickness"].shown_in(space.study.system)
            change(space, name, read_number(given, unit.label) * unit.factor if isinstance(given, str) else given)
        elif name in OUTSIDE_CHANGES:
            typed = read_number(given, "%") if isinstance(given, str) and name != "warming" else given
            space.update(values=space.study.values | parse_values(space.study.models, {name: typed}, on_screen=True))
        elif name == "climate":
            change(space, name, "" if given == OWN_CLIMATE else given)
        elif name == "inflation_percent":
            change(space, name, read_number(str(given), "% per year", "%"))
        elif name == "steady":
            change(space, name, bool(given))


def _pin(space: Workspace, shown: float) -> None:
    planning = planning_of(space)
    budget = shown if planning.budget is None else planning.budget
    space.update(planning=with_pin(planning, space.study.values, budget, space.study.system))
    if len(pins := planning_of(space).pins) > len(planning.pins):
        space.name_step(f"Pinning '{pins[-1].name}'")


def _use(space: Workspace, name: str) -> None:
    for pin in (pin for pin in planning_of(space).pins if pin.name == name):
        planning, values = as_pinned(pin, planning_of(space), space.study.values)
        with undoable(space, f"Using '{name}'"):
            space.update(planning=planning, values=values)
    _view("")


def _update(space: Workspace, name: str) -> None:
    planning = planning_of(space)
    with space.step(f"Updating '{name}'"):
        change(space, "pins", [updated(pin, planning) if pin.name == name else pin for pin in planning.pins])


def _step(space: Workspace, by: int) -> None:
    """View the next pin or the previous one. The current scenario comes between the last pin and the first."""
    names, viewed = ["", *(pin.name for pin in planning_of(space).pins)], st.session_state.get(_VIEWED)
    _view(names[((names.index(viewed) if viewed in names else 0) + by) % len(names)])


def _remove(space: Workspace, name: str) -> None:
    with space.step(f"Removing '{name}'"):
        change(space, "pins", [pin for pin in planning_of(space).pins if pin.name != name])
    if st.session_state.get(_VIEWED) == name:
        _view("")


def _rename(space: Workspace, name: str, typed: str) -> None:
    pins = planning_of(space).pins
    new = pin_name(typed, {NO_WORK, "Today", *(pin.name for pin in pins)} - {name})
    change(space, "pins", [pin.model_copy(update={"name": new}) if pin.name == name else pin for pin in pins])
    if st.session_state.get(_VIEWED) == name:
        _view(new)


def show_budget_panel(space: Workspace, plans: Plans, large: bool = False) -> Callable[[], None]:
    """Draw the panel. Return a function that prepares the sliders' frames, which the page must call last."""
    depends_on: dict[str, tuple[Any, ...]] = dict.fromkeys(
        sliders(plans), (plans.budgeting, plans.budget, plans.study.system)
    )
    depends_on[BUDGET] = (plans.budgeting, plans.budget_stops)
    frames = {name: found for name, key in depends_on.items() if (found := space.recall(f"frames of {name}", key))}
    actions: dict[str, Callable[..., None]] = {
        "pin": partial(_pin, space, plans.budget),
        "step": partial(_step, space),
        "remove": partial(_remove, space),
        "rename": partial(_rename, space),
        VIEW: _view,
        STOP_VIEWING: lambda _: _view(""),
        UPDATE: partial(_update, space),
        USE: partial(_use, space),
        BORROW: partial(borrow_effects, space),
        HOLD: partial(change, space, "budget", None),
        AUTOMATIC: partial(change, space, "steady", None),
    }
    viewed = st.session_state.get(_VIEWED, "")
    content = pack(*budget_content(plans, frames, viewed, not large, not large and may_borrow(space)))
    show_panel("network", content, partial(_set, space, plans.budget), large=large, actions=actions)
    waiting = st.container()

    def finish() -> None:
        """Solve the remaining stops, starting with the slider that was moved last, as it is likeliest to be dragged
        next.
        """
        if missing := [name for name in depends_on if name not in frames]:
            likeliest = st.session_state.get(_LAST_MOVED, BUDGET)
            for name in [likeliest] if likeliest in missing else missing:
                with waiting:
                    space.remembered_long(f"frames of {name}", depends_on[name], partial(frames_of, plans, name))
            st.rerun()

    return finish
