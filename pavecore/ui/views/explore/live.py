"""The what-if panel on a page, and what its controls do to the study."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from pavecore.panel.content import BORROW
from pavecore.panel.what_if import ignored_controls, live_content
from pavecore.sets.values import Scenario, parse_values
from pavecore.study.study import Study
from pavecore.ui.links import address_of
from pavecore.ui.panel import show_panel
from pavecore.ui.typical_road import borrow_effects, may_borrow
from pavecore.ui.views.explore.pins import PIN_ACTIONS
from pavecore.ui.workspace import Workspace

_OPEN_FOLDS = "open folds"
_ON_VIEW = "pin on view"
"""In Present, this input holds the name of the pin on view, and the controls that have been moved since."""


def _content(space: Workspace, study: Study, charts: Sequence[str], **options: Any) -> tuple[bytes, bytes]:
    work = study.planning and (study.planning.treatments, study.planning.usual_overlay)
    pins = (list(study.pins.items()), study.pin_models)
    inputs = (study.models, work, study.given, pins, study.system, study.defaults_in, study.bands, [*charts], options)
    ignored = space.remembered("ignored", (study.models,), lambda: ignored_controls(study.models))
    return space.remembered("live", inputs, lambda: live_content(study, charts, ignored, **options))


def _parsed(study: Study, values: Mapping[str, Any]) -> Scenario:
    return parse_values(study.with_treatments, values, on_screen=True)


def _set(space: Workspace, values: Mapping[str, Any]) -> None:
    space.update(values=space.study.values | _parsed(space.study, values))


def _fold(space: Workspace, title: str, opened: bool) -> None:
    others = [each for each in space.inputs.get(_OPEN_FOLDS, ()) if each != title]
    space.inputs[_OPEN_FOLDS] = (*others, *([title] if opened else []))


def show_live(space: Workspace, charts: Sequence[str], redraws: Sequence[str] = ()) -> None:
    """Show the panel with all of its controls, as Explore does."""
    folds = space.inputs.get(_OPEN_FOLDS, ())
    actions: dict[str, Callable[..., None]] = PIN_ACTIONS | {"fold": _fold, BORROW: borrow_effects}
    show_panel(
        "what-if",
        _content(space, space.study, charts, folds=folds, may_borrow=may_borrow(space)),
        partial(_set, space),
        columns=min(len(charts), 2),
        actions={name: partial(act, space) for name, act in actions.items()},
        address=address_of(space),
        redraws=redraws,
    )


def presented_study(space: Workspace) -> Study:
    """Return the study as Present shows it, which is at a pin while one is on view. The study itself is unchanged."""
    name, moved = space.inputs.get(_ON_VIEW, ("", {}))
    if name not in space.study.pins:
        return space.study
    study = space.study.at_pin(name)
    return study.changed(values=study.values | moved)


def _pin_on_view(space: Workspace) -> str:
    name = space.inputs.get(_ON_VIEW, ("", {}))[0]
    return name if name in space.study.pins else ""


def _view(space: Workspace, name: str) -> None:
    """Show a pin, or return to the current scenario if that pin is already on view."""
    space.inputs[_ON_VIEW] = ("" if name == _pin_on_view(space) else name, {})


def _step(space: Workspace, by: int) -> None:
    """Show the next or the previous pin. After the last one comes the current scenario."""
    names = ["", *space.study.pins]
    space.inputs[_ON_VIEW] = (names[(names.index(_pin_on_view(space)) + by) % len(names)], {})


def _set_presented(space: Workspace, values: Mapping[str, Any]) -> None:
    if name := _pin_on_view(space):
        space.inputs[_ON_VIEW] = (name, space.inputs[_ON_VIEW][1] | _parsed(presented_study(space), values))
    else:
        _set(space, values)


def _pin_presented(space: Workspace) -> None:
    shown = presented_study(space)
    pinned = shown.pinning_current().pins
    for name in pinned.keys() - shown.pins.keys():
        space.study = space.study.pinning(pinned[name], name, shown.models)


def present_live(space: Workspace, charts: Sequence[str]) -> None:
    """Show the panel in large type, with only the controls that were chosen for Present."""
    study = presented_study(space)
    actions: dict[str, Callable[..., None]] = PIN_ACTIONS | {"go to": _view, "step": _step, "pin": _pin_presented}
    show_panel(
        "present",
        _content(space, study, charts, only=study.presented_controls, viewing=_pin_on_view(space)),
        partial(_set_presented, space),
        large=True,
        actions={name: partial(act, space) for name, act in actions.items()},
        address=address_of(space),
    )
