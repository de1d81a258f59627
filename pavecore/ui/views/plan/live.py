"""The budget panel on a page, and what its controls and pins do to the study."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from pavecore.charts.budget import NO_WORK
from pavecore.errors import InputError
from pavecore.panel.budget import AUTOMATIC, GROWTH, HOLD, OWN_CLIMATE, budget_content, frames_of
from pavecore.panel.content import BORROW, pack
from pavecore.planning.money import as_meant
from pavecore.planning.pins import as_pinned, with_pin
from pavecore.quantities import read_number
from pavecore.sets.values import parse_values
from pavecore.study.plans import Plans
from pavecore.study.study import pin_name
from pavecore.ui.panel import show_panel
from pavecore.ui.typical_road import borrow_effects, may_borrow
from pavecore.ui.undo import undoable
from pavecore.ui.views.plan.shared import change, planning_of
from pavecore.ui.views.plan.tables import budget_units
from pavecore.ui.workspace import Workspace

_STEPPED_TO = "budget stepped to"


def _budget(space: Workspace, shown: float) -> float:
    """The user's, or else the one on show, which holds today's condition."""
    own = planning_of(space).budget
    return shown if own is None else own


def _set(space: Workspace, shown: float, values: Mapping[str, Any]) -> None:
    """Another scenario is tried with the same money, as the curves were during the drag."""
    planning = planning_of(space)
    if values.keys() & {GROWTH, "climate", "inflation_percent"}:
        change(space, "budget", _budget(space, shown))
    for name, given in values.items():
        if name == "budget" and isinstance(given, str):
            try:
                change(space, name, as_meant(planning, read_number(given, *budget_units(planning)) * 1e6))
            except InputError:
                raise InputError(f"Budget a year must be a number of millions, such as 2.5, not '{given}'.") from None
        elif name == GROWTH:
            typed = read_number(given, "%") if isinstance(given, str) else given
            space.update(values=space.study.values | parse_values(space.study.models, {name: typed}))
        elif name == "climate":
            change(space, name, "" if given == OWN_CLIMATE else given)
        elif name == "inflation_percent":
            change(space, name, read_number(str(given), "%"))
        elif name in ("budget", "steady"):
            change(space, name, bool(given) if name == "steady" else given)


def _pin(space: Workspace, shown: float) -> None:
    space.update(planning=with_pin(planning_of(space), space.study.values, _budget(space, shown)))
    space.name_step(f"Pinning '{planning_of(space).pins[-1].name}'")


def _go_to(space: Workspace, name: str) -> None:
    for pin in (pin for pin in planning_of(space).pins if pin.name == name):
        planning, values = as_pinned(pin, planning_of(space), space.study.values)
        repriced = planning.treatments != planning_of(space).treatments
        with undoable(space, f"Going to '{name}'") if repriced else space.step(f"Going to '{name}'"):
            space.update(planning=planning, values=values)
        space.inputs[_STEPPED_TO] = name


def _step(space: Workspace, by: int) -> None:
    """To the next pin or the last, going round."""
    if names := [pin.name for pin in planning_of(space).pins]:
        last = space.inputs.get(_STEPPED_TO)
        _go_to(space, names[((names.index(last) if last in names else -(by > 0)) + by) % len(names)])


def _remove(space: Workspace, name: str) -> None:
    with space.step(f"Removing '{name}'"):
        change(space, "pins", [pin for pin in planning_of(space).pins if pin.name != name])


def _rename(space: Workspace, name: str, typed: str) -> None:
    pins = planning_of(space).pins
    new = pin_name(typed, {NO_WORK, "Today", *(pin.name for pin in pins)} - {name})
    change(space, "pins", [pin.model_copy(update={"name": new}) if pin.name == name else pin for pin in pins])


def show_budget_panel(space: Workspace, plans: Plans, large: bool = False) -> Callable[[], None]:
    """The figures are drawn at once. What this gives works out the sliders' frames, so the page calls it last."""
    depends_on = (plans.budgeting, plans.budget, plans.budget_stops)
    frames = space.recall("budget frames", depends_on)
    actions: dict[str, Callable[..., None]] = {
        "pin": partial(_pin, space, plans.budget),
        BORROW: partial(borrow_effects, space),
        HOLD: partial(change, space, "budget", None),
        AUTOMATIC: partial(change, space, "steady", None),
    }
    actions |= {"go to": partial(_go_to, space), "step": partial(_step, space)}
    actions |= {"remove": partial(_remove, space), "rename": partial(_rename, space)}
    content = pack(*budget_content(plans, frames, not large and may_borrow(space)))
    show_panel("network", content, partial(_set, space, plans.budget), large=large, actions=actions)
    waiting = st.container()

    def finish() -> None:
        if frames is None:
            with waiting:
                space.remembered_long("budget frames", depends_on, partial(frames_of, plans))
            st.rerun()

    return finish
